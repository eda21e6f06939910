"""The covariance of the fields, and two exact ways to solve with it.

A *slot* is a cell that was fished in a year. Both solvers stand for ``P = (K + 1/W)⁻¹``, where
``K`` is the covariance of the fields among slots and ``W`` holds the slots' weights. They work with
covariances, not precisions, so they need no mesh and no boundary, and unfished ground costs nothing
until it is predicted.
"""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
import pandas as pd
from numpy.typing import NDArray
from scipy import sparse
from scipy.linalg import blas, cho_solve, lapack, solve_triangular
from scipy.special import k0, k1

from spatialfish.indices.arrays import Codes, Floats

_FLOOR = 1e-12  # added to every correlation: smaller numbers underflow, which is very slow
_WIDEST = 1_000_003  # more cells than any ground spans
# How three by three points in one cell lie from those in another, and how often.
_ACROSS, _UP = np.mgrid[-2:3, -2:3].reshape(2, -1) / 3
_SHARES = np.outer([1, 2, 3, 2, 1], [1, 2, 3, 2, 1]).ravel() / 81


@dataclass(frozen=True)
class Kernel:
    """Matérn fields of smoothness 1 that share a range, at which the correlation is 0.14.

    A cell holds their mean over its ground, so the parameters mean the same on cells of any size.

    >>> lag, km = lags_between(np.array([[0, 0]]), np.array([[0, 0], [60, 80]]), side_km=0.1)
    >>> Kernel(10, 1, 1, 0).space(km)[lag].round(2).tolist()
    [[1.0, 0.14]]
    """

    range_km: float
    lasting_variance: float
    yearly_variance: float
    carry: float

    def _scaled(self, km: Floats) -> Floats:
        return np.maximum(np.sqrt(8) * km / self.range_km, 1e-12)

    def space(self, km: Floats) -> Floats:
        """Return the mean correlation between points of two cells, for each lag."""
        scaled = self._scaled(km)
        return (scaled * k1(scaled)) @ _SHARES + _FLOOR

    def space_slope(self, km: Floats) -> Floats:
        """Return the derivative of the correlation in the log of the range."""
        scaled = self._scaled(km)
        return (scaled**2 * k0(scaled)) @ _SHARES + _FLOOR

    def time(self, gap: NDArray) -> Floats:
        """Return the covariance at one place of years this far apart."""
        return self.lasting_variance + self.yearly_variance * self.carry ** np.abs(gap)

    def time_slopes(self, gap: NDArray) -> dict[str, Floats]:
        """Return its derivatives in the logs of the two deviations, and in ``artanh(carry)``."""
        gap = np.abs(gap)
        carried = gap * self.carry ** np.maximum(gap - 1, 0) * (1 - self.carry**2)
        return {
            "lasting_sd": np.full(gap.shape, 2 * self.lasting_variance),
            "yearly_sd": 2 * self.yearly_variance * self.carry**gap,
            "carry": self.yearly_variance * carried,
        }


def lags_between(first: Codes, second: Codes, side_km: float) -> tuple[Codes, Floats]:
    """Number the distinct lags between cells, and return the distances that each spans."""
    key = np.abs(first[:, :1] - second[:, 0]) * _WIDEST
    key += np.abs(first[:, 1:] - second[:, 1])
    codes, distinct = pd.factorize(key.ravel())
    across, up = np.divmod(distinct[:, None], _WIDEST)
    return codes.reshape(key.shape), side_km * np.hypot(across + _ACROSS, up + _UP)


@dataclass(frozen=True, eq=False)
class Slots:
    """The fished cells of each year, in order of year.

    Attributes
    ----------
    nodes
        ``ix, iy`` of each fished cell. The cells are ``side_km`` apart on the ground.
    node, year
        Each slot's node, and its year as a position in ``years``.
    """

    nodes: Codes
    side_km: float
    node: Codes
    year: Codes
    years: Codes

    @cached_property
    def lags(self) -> tuple[Codes, Floats]:
        """The lags between nodes, as `lags_between` gives them."""
        return lags_between(self.nodes, self.nodes, self.side_km)

    @cached_property
    def spans(self) -> list[slice]:
        """The slots of each year."""
        edges = np.searchsorted(self.year, np.arange(len(self.years) + 1))
        return [slice(*edges[at : at + 2]) for at in range(len(self.years))]

    @property
    def gaps(self) -> Codes:
        """The years between each pair of years."""
        return np.abs(self.years[:, None] - self.years)

    def summing(self, weights: Floats | float = 1) -> sparse.csr_array:
        """Return the matrix that sums weighted slots by node."""
        every = np.arange(len(self.node))
        return sparse.csr_array((weights * np.ones(len(every)), (self.node, every)))

    def spread(self, values: Floats, space: Floats, time: Floats) -> Floats:
        """Multiply values at slots by a covariance that is a product of space and time."""
        laid_out = np.zeros((len(self.nodes), len(self.years)))
        laid_out[self.node, self.year] = values
        return (space @ laid_out @ time)[self.node, self.year]


class ByYear:
    """Independent years: eliminate each year alone, then solve for the lasting field."""

    def __init__(self, slots: Slots, kernel: Kernel, weights: Floats) -> None:
        self.slots, self.kernel = slots, kernel
        lag, km = slots.lags
        self.correlation = kernel.space(km)[lag]
        self.log_determinant = 0.0
        self.inverses = []
        evidence = np.zeros(lag.shape)
        for span in slots.spans:
            nodes = slots.node[span]
            block = kernel.yearly_variance * _among(self.correlation, nodes)
            self.inverses.append(_inverse(self._factor(block, 1 / weights[span])))
            evidence[np.ix_(nodes, nodes)] += self.inverses[-1]
        # All years together see the lasting field through noise whose covariance is 1/evidence.
        lasting = kernel.lasting_variance * self.correlation
        self.root = self._factor(_inverse(self._factor(evidence)) + lasting)
        self.learnt = solve_triangular(self.root, lasting.T, lower=True, check_finite=False)
        self.doubt = lasting - self.learnt.T @ self.learnt

    def _factor(self, matrix: Floats, diagonal: Floats | float = 0) -> Floats:
        root = _cholesky(matrix, diagonal)
        self.log_determinant += 2 * np.log(root.diagonal()).sum()
        return root

    def _each_year(self, values: Floats) -> Floats:
        pairs = zip(self.inverses, self.slots.spans, strict=True)
        return np.concatenate([inverse @ values[span] for inverse, span in pairs])

    def solve(self, values: Floats) -> Floats:
        """Multiply by P."""
        alone = self._each_year(values)
        lasting = self.doubt @ (self.slots.summing() @ alone)
        return alone - self._each_year(lasting[self.slots.node])

    def inspect(self, less: Floats | None) -> tuple[Floats, Floats | None]:
        """Return the diagonal of P, and the sums of ``P - less @ less.T`` by gap and by lag.

        Every gap of a year or more has the same covariance, so all count as a gap of one.
        """
        lag, km = self.slots.lags
        diagonal, same_year = np.empty(len(self.slots.node)), np.zeros(len(km))
        for inverse, span in zip(self.inverses, self.slots.spans, strict=True):
            nodes = self.slots.node[span]
            root = _cholesky(_among(self.doubt, nodes), 1e-10 * self.kernel.lasting_variance)
            half = blas.dtrmm(1, root, inverse.T, side=1, lower=1)
            diagonal[span] = inverse.diagonal() - np.einsum("ij,ij->i", half, half)
            if less is not None:
                block = inverse - half @ half.T - less[span] @ less[span].T
                same_year += np.bincount(_among(lag, nodes).ravel(), block.ravel(), len(km))
        if less is None:
            return diagonal, None
        summed = self.slots.summing() @ less
        every = np.bincount(lag.ravel(), (_inverse(self.root) - summed @ summed.T).ravel())
        return diagonal, np.stack([same_year, every - same_year])

    def variances(self, correlation: Floats) -> Floats:
        """Return the fields' variance in each year at places, given their correlation to nodes."""
        kernel = self.kernel
        crossed = kernel.lasting_variance * correlation
        learnt = solve_triangular(self.root, crossed, lower=True, check_finite=False)
        crossed -= self.learnt.T @ learnt
        prior = kernel.time(np.array(0)) * self.correlation[0, 0] - (learnt**2).sum(axis=0)
        rows = []
        for inverse, span in zip(self.inverses, self.slots.spans, strict=True):
            nodes = self.slots.node[span]
            yearly = kernel.yearly_variance * correlation[nodes]
            kriging = inverse @ yearly
            seen = np.einsum("ij,ij->j", kriging, yearly + 2 * crossed[nodes])
            rows.append(prior - seen + _quadratic(_among(self.doubt, nodes), kriging))
        return np.array(rows)


class Joint:
    """Years that carry over: solve for all slots at once."""

    def __init__(self, slots: Slots, kernel: Kernel, weights: Floats) -> None:
        self.slots, self.kernel = slots, kernel
        lag, km = slots.lags
        self.correlation = kernel.space(km)[lag]
        covariance = _among(self.correlation, slots.node)
        for span, time in zip(slots.spans, kernel.time(slots.gaps), strict=True):
            covariance[span] *= time[slots.year]
        self.root = _cholesky(covariance, 1 / weights)
        self.log_determinant = 2 * np.log(self.root.diagonal()).sum()
        self.inverse = _inverse(self.root)

    def solve(self, values: Floats) -> Floats:
        """Multiply by P."""
        return cho_solve((self.root, True), values, check_finite=False)

    def inspect(self, less: Floats | None) -> tuple[Floats, Floats | None]:
        """Return the diagonal of P, and the sums of ``P - less @ less.T`` by gap and by lag."""
        if less is None:
            return self.inverse.diagonal(), None
        slots, (lag, km) = self.slots, self.slots.lags
        sums = np.zeros((slots.gaps.max() + 1) * len(km))
        for span, gaps in zip(slots.spans, slots.gaps, strict=True):
            kind = lag[slots.node[span]][:, slots.node] + gaps[slots.year] * len(km)
            rows = self.inverse[span] - less[span] @ less.T
            sums += np.bincount(kind.ravel(), rows.ravel(), len(sums))
        return self.inverse.diagonal(), sums.reshape(-1, len(km))

    def variances(self, correlation: Floats) -> Floats:
        """Return the fields' variance in each year at places, given their correlation to nodes."""
        rows = []
        for at, time in enumerate(self.kernel.time(self.slots.gaps)):
            summing = self.slots.summing(time[self.slots.year])
            by_node = summing @ (summing @ self.inverse).T
            rows.append(time[at] * self.correlation[0, 0] - _quadratic(by_node, correlation))
        return np.array(rows)


def _among(matrix: NDArray, nodes: Codes) -> NDArray:
    return matrix.take(nodes, axis=0).take(nodes, axis=1)


def _cholesky(matrix: Floats, diagonal: Floats | float) -> Floats:
    """Return the lower root of a symmetric matrix plus a diagonal, using up the matrix."""
    matrix[np.diag_indices(len(matrix))] += diagonal
    root, failed = lapack.dpotrf(matrix.T, lower=1, overwrite_a=1)
    if failed:
        raise np.linalg.LinAlgError("The covariance is not positive definite.")
    return root


def _inverse(root: Floats) -> Floats:
    lower = lapack.dpotri(root, lower=1)[0]
    whole = np.add(lower, lower.T, order="C")
    whole[np.diag_indices(len(whole))] /= 2
    return whole


def _quadratic(matrix: Floats, columns: Floats) -> Floats:
    """Return ``c @ matrix @ c`` for each column, from one triangle, using up the matrix."""
    matrix[np.diag_indices(len(matrix))] /= 2
    product = blas.dtrmm(2, matrix.T, columns.T, side=1, lower=1)
    return np.einsum("ji,ij->j", product, columns)
