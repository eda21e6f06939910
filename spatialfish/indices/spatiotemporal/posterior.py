"""The Gaussian distribution of fields and effects, given a Gaussian stand-in for each set."""

from dataclasses import dataclass

import numpy as np
from scipy import sparse
from scipy.linalg import solve_triangular

from spatialfish.indices.arrays import Codes, Floats
from spatialfish.indices.spatiotemporal.covariance import ByYear, Joint, Kernel, Slots
from spatialfish.indices.spatiotemporal.terms import WIDE_SD, Rows, Terms

Parameters = dict[str, float]


@dataclass(frozen=True, eq=False, kw_only=True)
class Model:
    """Sets laid out for fitting.

    Attributes
    ----------
    catch, offset
        Each set's catch and the log of its effort, scaled so that both are usually near one.
    slot
        Each set's slot.
    """

    catch: Floats
    offset: Floats
    slot: Codes
    slots: Slots
    terms: Terms
    rows: Rows


def kernel_of(parameters: Parameters) -> Kernel:
    """Return the covariance of the fields."""
    lasting, yearly = parameters["lasting_sd"], parameters.get("yearly_sd", 0)
    return Kernel(parameters["range_km"], lasting**2, yearly**2, parameters.get("carry", 0))


class Posterior:
    """Fields and effects, had each set measured a log density ``target`` to precision ``weight``.

    Attributes
    ----------
    mean, variance
        Of each set's log density.
    effects, covariance
        Of the effects.
    pull
        The fields' mean at any place is its covariance with the slots, times this.
    divergence
        The Kullback–Leibler divergence from the prior.
    """

    def __init__(
        self, model: Model, parameters: Parameters, weight: Floats, target: Floats, *, learn: bool
    ) -> None:
        self.model, self.weight, self.kernel = model, weight, kernel_of(parameters)
        self.total = np.bincount(model.slot, weight).astype(float)
        shares = weight / self.total[model.slot], (model.slot, np.arange(len(weight)))
        self.averaging = sparse.csr_array(shares)
        solver = Joint if "carry" in parameters else ByYear
        self.solver = solver(model.slots, self.kernel, self.total)

        design = model.rows.matrix
        self.slot_design = (self.averaging @ design).toarray()
        self.solved_design = self.solver.solve(self.slot_design)
        # How far a slot's fields fall as an effect rises.
        self.giving = self.slot_design - self.solved_design / self.total[:, None]
        self.prior_sd = np.array(
            [WIDE_SD.get(kind) or parameters[f"{kind}_sd"] for kind in model.terms.kind]
        )
        precision = (design.T @ design.multiply(weight[:, None])).toarray()
        precision -= self.slot_design.T @ (self.total[:, None] * self.giving)
        root = np.linalg.cholesky(precision + np.diag(self.prior_sd**-2))
        half = solve_triangular(root, np.eye(len(root)), lower=True).T
        self.covariance = half @ half.T

        self.effects, self.pull, self.mean = self._smooth(target)
        less = np.c_[self.pull, self.solved_design @ half] if learn else None
        diagonal, self.sums = self.solver.inspect(less)
        fields = (1 - diagonal / self.total) / self.total
        effects = model.rows.variances(self.covariance, self.giving, model.slot)
        self.variance = np.maximum(fields[model.slot] + effects, 0)

        log_determinant = self.solver.log_determinant + np.log(self.total).sum()
        log_determinant += 2 * np.log(root.diagonal() * self.prior_sd).sum()
        roughness = self.mean @ (weight * (target - self.mean))
        self.divergence = (log_determinant + roughness - weight @ self.variance) / 2

    def _smooth(self, target: Floats) -> tuple[Floats, Floats, Floats]:
        design, average = self.model.rows.matrix, self.averaging @ target
        within = design.T @ (self.weight * (target - average[self.model.slot]))
        effects = self.covariance @ (within + self.solved_design.T @ average)
        left = average - self.slot_design @ effects
        pull = self.solver.solve(left)
        return effects, pull, design @ effects + (left - pull / self.total)[self.model.slot]

    def score(self, names: list[str]) -> tuple[Floats, Floats]:
        """Return the gradient of the likelihood in parameters of the prior, and their information.

        The gradient is exact. The information is the average of the observed and the expected
        (Gilmour, Thompson and Cullis 1995), which needs solves and no traces.
        """
        gradient, shifts = zip(*(self._derivative(name) for name in names), strict=True)
        solved = [self.weight * (shift - self._smooth(shift)[2]) for shift in shifts]
        information = np.array(shifts) @ np.array(solved).T
        return np.array(gradient), (information + information.T) / 4

    def _derivative(self, name: str) -> tuple[float, Floats]:
        """Return one gradient, and the covariance's derivative times the weighted residuals."""
        model, kernel, (lag, km) = self.model, self.kernel, self.model.slots.lags
        if name in ("vessel_sd", "depth_sd"):
            own = model.terms.kind == name.removesuffix("_sd")
            squares = (self.effects**2 + self.covariance.diagonal()) / self.prior_sd**2
            return (squares[own] - 1).sum(), 2 * (model.rows.matrix @ (self.effects * own))
        assert self.sums is not None
        gaps = np.arange(max(model.slots.gaps.max() + 1, len(self.sums)))
        if name == "range_km":
            space, time = kernel.space_slope(km), kernel.time(gaps)
            among = space[lag]
        else:
            space, time = kernel.space(km), kernel.time_slopes(gaps)[name]
            among = self.solver.correlation
        shift = model.slots.spread(self.pull, among, time[model.slots.gaps])
        return -float(time[: len(self.sums)] @ self.sums @ space) / 2, shift[model.slot]
