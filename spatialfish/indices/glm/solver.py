"""Fitting a GLM whose terms are all factors, without ever forming its dense design matrix.

The families are statsmodels'. Its own solver needs a number for every set and level, which for a
million sets and a few hundred vessels and cells is several gigabytes.
"""

from collections.abc import Callable, Mapping
from dataclasses import dataclass
from functools import cached_property
from itertools import combinations
from typing import Any

import numpy as np
import pandas as pd
from scipy import sparse
from scipy.linalg import cho_factor, cho_solve

from spatialfish.errors import ConvergenceError
from spatialfish.indices.arrays import Codes, Flags, Floats

# Every level has a coefficient, so the equations are singular. This much damping picks one of
# the equivalent solutions, and moves no prediction.
_DAMPING = 1e-9
_TOLERANCE = 1e-10
_MOST_STEPS = 200


@dataclass(frozen=True, eq=False)
class Design:
    """The level of each term in each row, and the number of levels of each term.

    With no term at all there is one row.
    """

    codes: Mapping[str, Codes]
    sizes: Mapping[str, int]

    def __len__(self) -> int:
        return next(map(len, self.codes.values()), 1)

    @cached_property
    def columns(self) -> dict[str, slice]:
        """Where each term lies among the coefficients."""
        ends = np.cumsum(list(self.sizes.values())).tolist()
        return {
            term: slice(end - size, end)
            for (term, size), end in zip(self.sizes.items(), ends, strict=True)
        }

    @cached_property
    def matrix(self) -> sparse.csr_array:
        """The design matrix. A term without codes has only zeros."""
        places = np.empty((len(self), len(self.codes)), np.intp)
        for position, (term, at) in enumerate(self.codes.items()):
            places[:, position] = at + self.columns[term].start
        starts = np.arange(len(self) + 1) * len(self.codes)
        shape = (len(self), sum(self.sizes.values()))
        return sparse.csr_array((np.ones(places.size), places.ravel(), starts), shape=shape)

    def rows(self, chosen: Any) -> "Design":
        """Return the design of some of the rows."""
        return Design({term: at[chosen] for term, at in self.codes.items()}, self.sizes)

    def only(self, terms: list[str]) -> "Design":
        """Return the design of some of the terms, with the coefficients laid out as before."""
        return Design({term: self.codes[term] for term in terms}, self.sizes)

    def totals(self, term: str, values: Floats | None = None) -> Floats:
        """Add up values, or count rows, by the levels of a term."""
        return np.bincount(self.codes[term], values, self.sizes[term]).astype(float)

    def crossed(self, one: str, other: str, values: Floats | None = None) -> Floats:
        """Add up values, or count rows, by the levels of two terms."""
        height, width = self.sizes[one], self.sizes[other]
        pairs = self.codes[one] * width + self.codes[other]
        return np.bincount(pairs, values, height * width).reshape(height, width).astype(float)

    @cached_property
    def alike(self) -> tuple[Codes, "Design"]:
        """The group of each row, and the design of the groups: rows that share every level."""
        key = np.zeros(len(self), np.int64)
        for term, at in self.codes.items():
            key = key * self.sizes[term] + at
        group, keys = pd.factorize(key)
        member = np.empty(len(keys), np.intp)
        member[group] = np.arange(len(self))
        return group, self.rows(member)

    def inverse(self, weights: Floats) -> Callable[[Floats], Floats]:
        """Return a function that solves ``X'WX b = columns``.

        The term with most levels is eliminated first, as its block is diagonal. The work thus
        grows only in proportion to the number of cells, or of vessels.
        """
        largest = max(self.codes, key=self.sizes.__getitem__)
        others = [term for term in self.codes if term != largest]
        rest = Design({}, {term: self.sizes[term] for term in others}).columns
        every = np.arange(sum(self.sizes.values()))
        kept = np.concatenate([every[:0], *(every[self.columns[term]] for term in others)])
        block, side = np.zeros((len(kept), len(kept))), np.zeros((self.sizes[largest], len(kept)))
        for one, other in combinations(others, 2):
            block[rest[one], rest[other]] = self.crossed(one, other, weights)
        block += block.T
        for term in others:
            side[:, rest[term]] = self.crossed(largest, term, weights)
        block[np.diag_indices_from(block)] = _damped(side.sum(axis=0))
        diagonal = _damped(self.totals(largest, weights))[:, None]
        factor = cho_factor(block - side.T @ (side / diagonal))

        def solve(columns: Floats) -> Floats:
            solution, first = np.zeros_like(columns), columns[self.columns[largest]]
            solution[kept] = cho_solve(factor, columns[kept] - side.T @ (first / diagonal))
            solution[self.columns[largest]] = (first - side @ solution[kept]) / diagonal
            return solution

        return solve

    def estimable(self, contrasts: Floats) -> Flags:
        """Tell which columns of contrasts the rows determine."""
        groups = self.alike[1]
        ones = np.ones(len(groups))
        solution = groups.inverse(ones)(contrasts)
        missed = contrasts - groups.matrix.T @ (groups.matrix @ solution)
        return np.abs(missed).sum(axis=0) < 1e-3


def _damped(diagonal: Floats) -> Floats:
    return np.where(diagonal > 0, diagonal * (1 + _DAMPING), 1)


def fit_factors(
    design: Design, response: Floats, weights: Floats, family: Any, start: Floats | None = None
) -> Floats:
    """Return the coefficients of greatest likelihood, by Newton's method.

    ``family`` is statsmodels' Tweedie or Gamma with a log link, or its Binomial or Gaussian.
    ``weights`` divide the variance. The first term carries the intercept.

    Examples
    --------
    >>> from statsmodels.genmod.families import Tweedie
    >>> design = Design({"year": np.array([0, 0, 1])}, {"year": 2})
    >>> fitted = fit_factors(design, np.array([0.0, 8, 2]), np.ones(3), Tweedie(var_power=1.5))
    >>> np.exp(fitted).round(6).tolist()
    [4.0, 2.0]
    """
    # Rows that share every level say no more about the coefficients than their mean does.
    group, design = design.alike
    totals = np.bincount(group, weights).astype(float)
    response, weights = np.bincount(group, weights * response) / totals, totals
    if start is None:
        start = np.zeros(design.matrix.shape[1])
        middle = family.starting_mu(np.array([np.average(response, weights=weights)]))
        start[design.columns[next(iter(design.codes))]] = family.link(middle)

    def deviance_at(coefficients: Floats) -> tuple[Floats, float]:
        with np.errstate(all="ignore"):
            mean = fitted_means(design, coefficients, family)
            return mean, family.deviance(response, mean, var_weights=weights)

    coefficients, enough = start, None
    mean, deviance = deviance_at(coefficients)
    for _ in range(_MOST_STEPS):
        information, score = working(response, mean, weights, family)
        enough = enough or _TOLERANCE * information.sum()
        if power := _log_link_power(family):
            information = information * (2 - power + (power - 1) * response / mean)
        gradient = design.matrix.T @ score
        step = design.inverse(information)(gradient[:, None])[:, 0]
        if gradient @ step < enough:
            return coefficients + step
        step /= max(1, np.abs(step).max() / 5)
        for _ in range(30):
            mean, tried = deviance_at(coefficients + step)
            if tried <= deviance + enough:
                break
            step /= 2
        coefficients, deviance = coefficients + step, tried
    raise ConvergenceError(
        f"The model of CPUE did not settle in {_MOST_STEPS} steps.",
        "Use larger cells with --size, fewer terms with --terms, or another --family.",
    )


def fitted_means(design: Design, coefficients: Floats, family: Any) -> Floats:
    """Return the mean of each row, kept just short of any limit of the family."""
    reach = 30 if type(family).__name__ == "Binomial" else 100
    return family.fitted(np.clip(design.matrix @ coefficients, -reach, reach))


def working(response: Floats, mean: Floats, weights: Floats, family: Any) -> tuple[Floats, Floats]:
    """Return each row's expected information about its linear predictor, and its score."""
    information = weights * family.weights(mean)
    return information, information * (response - mean) * family.link.deriv(mean)


def _log_link_power(family: Any) -> float | None:
    """The variance power of a family whose link is the log, and so not its canonical one."""
    return {"Tweedie": getattr(family, "var_power", None), "Gamma": 2}.get(type(family).__name__)
