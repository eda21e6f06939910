"""Finding the survivors that best fit the indices (Gavaris 1988), and how sure they are."""

from collections.abc import Collection
from dataclasses import dataclass
from functools import cached_property, partial

import numpy as np
import pandas as pd

from spatialfish.assessment.arrays import Array
from spatialfish.assessment.cohort.observations import Observations
from spatialfish.assessment.cohort.reconstruction import Reconstruction, Rules
from spatialfish.assessment.cohort.search import minimise, with_derivatives
from spatialfish.assessment.cohort.stock import Stock
from spatialfish.assessment.cohort.terminal import Terminal
from spatialfish.errors import ConvergenceError, InputError
from spatialfish.results import count
from spatialfish.workers import spread

_TIE_WEIGHT = 30.0  # makes a condition outweigh any index
_STARTING_F = np.array([0.1, 0.4, 1.2])
_SETTLED, _TRIAL_SETTLED = 1e-6, 1e-3
_BATCH = 25
_SINGULAR = 1e-12


class Model:
    """A stock, its rules and its indices. The parameters are the logarithms of the survivors."""

    def __init__(
        self,
        stock: Stock,
        rules: Rules,
        indices: pd.DataFrame | None,
        dropped: Collection[str] = (),
        powered: Collection[str] = (),
    ) -> None:
        if not stock.catch.any():
            raise InputError("Every catch at age is zero.", "Check the table of catches.")
        self.stock, self.rules, self.indices = stock, rules, indices
        self.dropped, self.powered = tuple(dropped), tuple(powered)
        self.reconstruction = Reconstruction(stock, rules)
        self.observations = (
            None
            if indices is None
            else Observations(indices, self.reconstruction, dropped=dropped, powered=powered)
        )
        self.terminal = Terminal(self.reconstruction, self.observations)
        self.tuned = rules.terminal_f is None
        positive = stock.catch[stock.catch > 0]
        self.bounds = (np.log(positive.min()) - 12, np.log(positive.max()) + 12)

    @property
    def seen(self) -> Observations:
        """The observations, for work that cannot be done without them."""
        if self.observations is None:
            raise InputError(
                "The cohort analysis has no indices.", "Give them with --indices FILE."
            )
        return self.observations

    def until(self, year: int) -> "Model":
        """Return the model as it would have been with ``year`` as the last catch year."""
        lead = max(0, self.seen.table["year"].max() - self.stock.years[-1])
        assert self.indices is not None
        indices = self.indices[self.indices["year"] <= year + lead]
        if lead:  # only the surveys that come in time for the assessment
            timely = self.seen.table.loc[self.seen.table["year"] > self.stock.years[-1], "index"]
            indices = indices[(indices["year"] <= year) | indices["index"].isin(timely)]
        return Model(self.stock.until(year), self.rules, indices, self.dropped, self.powered)

    def run(self, parameters: Array) -> tuple[Array, Array]:
        """Return numbers and F, by year, age and column of ``parameters``."""
        return self.reconstruction.run(np.exp(parameters))

    def _residuals(self, logs: Array, parameters: Array, which: Array) -> Array:
        numbers, f = self.run(parameters)
        ties = self.terminal.misfit(numbers, f) * _TIE_WEIGHT
        if not self.tuned:
            return ties
        seen = self.seen
        residuals = seen.calibrate(logs[:, which], seen.log_abundance(numbers, f))[2]
        residuals *= (np.sqrt(seen.weights) * seen.fitted)[:, None]
        return np.vstack([residuals, ties]) if len(ties) else residuals

    def search(self, logs: Array, start: Array, settled: float) -> tuple[Array, Array]:
        """Fit each column of log indices from its column of ``start``."""
        with np.errstate(all="ignore"):
            return minimise(partial(self._residuals, logs), start, self.bounds, settled=settled)

    def ran_away(self, parameters: Array) -> Array:
        """Tell which columns have survivors so many that fishing would not matter."""
        return (parameters > self.bounds[1] - 3).any(axis=0)

    def solve(self) -> "Solution":
        """Return the best fit from several levels of F."""
        stock = self.stock
        logs = np.empty((0, len(_STARTING_F)))
        if self.tuned:
            self._require_enough_data()
            logs = np.repeat(self.seen.logs[:, None], len(_STARTING_F), axis=1)
        recent = stock.catch[-3:, : stock.true_ages - 1].mean(axis=0)
        # Young fish are little selected, so they start no fewer than the older ones.
        recent = np.maximum.accumulate(recent[::-1])[::-1]
        recent = np.where(recent > 0, recent, stock.catch.mean())
        found, cost = self.search(logs, np.log(recent[:, None] / np.expm1(_STARTING_F)), _SETTLED)
        if np.isnan(cost).all() or (not self.tuned and np.nanmin(cost) > 1e-3):
            raise ConvergenceError(
                "The search for the survivors did not settle.",
                "Give a selection at age with --selection, or try other ages in --oldest-ages.",
            )
        best = found[:, [np.nanargmin(cost)]]
        if self.tuned and self.ran_away(best).any():
            raise ConvergenceError(
                "The indices do not fix the size of the stock: they fit best with ever more "
                "survivors and an F near zero.",
                "Check M and the rule for the oldest age, add indices, or set --terminal-f.",
            )
        return Solution(self, best)

    def _require_enough_data(self) -> None:
        series = self.seen.series[self.seen.series["fitted"]]
        survivors = max(1, self.terminal.basis.count("indices"))
        values, parameters = series["years"].sum(), len(series) + series["power"].sum() + survivors
        if values <= parameters:
            raise InputError(
                f"The fit has {count(values, 'index value')} for {count(parameters, 'parameter')}.",
                "Add indices, estimate fewer survivors with --estimate-ages, or set --terminal-f.",
            )


@dataclass(frozen=True)
class Errors:
    """Linearised errors, with each series allowed a variance of its own."""

    covariance: Array
    """Of the log survivors."""
    sd: Array
    """Of each series' observations of unit weight."""
    log_q: Array
    power: Array


@dataclass(frozen=True)
class Trials:
    """Indices redrawn about a fit, and the fits to them, for the trials that converged."""

    logs: Array
    parameters: Array
    rejected: int


class Solution:
    """A model at its best parameters (one column)."""

    def __init__(self, model: Model, parameters: Array) -> None:
        self.model, self.parameters = model, parameters
        self.numbers, self.f = model.run(parameters)
        if (seen := model.observations) is not None:
            abundance = seen.log_abundance(self.numbers, self.f)
            found = (abundance, *seen.calibrate(seen.logs[:, None], abundance))
            self.abundance, self.log_q, self.power, self.residuals = (v[:, 0] for v in found)

    @property
    def objective(self) -> float:
        """The weighted sum of squared log residuals of the fitted indices."""
        return float((self.model.seen.weights * self.model.seen.fitted) @ self.residuals**2)

    @cached_property
    def errors(self) -> Errors:
        """Work out how each observation moves each estimate, and from that the errors."""
        model, seen = self.model, self.model.seen
        size, root = len(seen.of), np.sqrt(seen.weights)[:, None]

        def abundance_and_ties(parameters: Array) -> Array:
            state = model.run(parameters)
            return np.vstack([seen.log_abundance(*state), model.terminal.misfit(*state)])

        slopes = with_derivatives(abundance_and_ties, self.parameters)[1][0]
        moves, ties = slopes[:size] * self.power[seen.of, None] * root, slopes[size:] * _TIE_WEIGHT
        member = np.eye(len(seen.series))[seen.of]
        powered = seen.series["power"].to_numpy()
        design = np.hstack([member, member[:, powered] * self.abundance[:, None]]) * root
        on_terms = np.linalg.pinv(design)
        projected = (moves - design @ (on_terms @ moves)) * seen.fitted[:, None]
        information = projected.T @ projected + ties.T @ ties
        if 1 / np.linalg.cond(information) < _SINGULAR:
            raise ConvergenceError(
                "The indices cannot tell some of the survivors apart.",
                "Estimate fewer of them with --estimate-ages, or add indices.",
            )
        on_survivors = np.linalg.solve(information, projected.T)
        leverage = (design * on_terms.T).sum(axis=1) + (projected * on_survivors.T).sum(axis=1)
        squares, freedom = member.T @ (seen.weights * self.residuals**2), member.T @ (1 - leverage)
        # A series that the fit all but passes through borrows the variance of the whole.
        pooled = squares.sum() / freedom.sum()
        variance = np.where(freedom >= 1, squares / np.maximum(freedom, 1), pooled)
        terms = np.sqrt((on_terms - on_terms @ moves @ on_survivors) ** 2 @ variance[seen.of])
        power = np.full(len(powered), np.nan)
        power[powered] = terms[len(powered) :]
        covariance = on_survivors * variance[seen.of] @ on_survivors.T
        return Errors(covariance, np.sqrt(variance), terms[: len(powered)], power)

    def bootstrap(self, trials: int, seed: int, *, constant_q: bool = False) -> Trials:
        """Redraw each series' residuals, scaled to its own variance, and refit.

        They are added to the fitted indices or, for ``constant_q``, to those without any power.
        """
        seen = self.model.seen
        root, sizes = np.sqrt(seen.weights), seen.series["years"].to_numpy()
        pool = self.residuals * root
        pool -= (np.bincount(seen.of, pool) / sizes)[seen.of]
        scatter = np.sqrt(np.bincount(seen.of, pool**2) / sizes)
        pool *= (self.errors.sd / np.maximum(scatter, 1e-300))[seen.of]
        picks = np.random.default_rng(seed).integers(sizes[seen.of], size=(trials, len(pool)))
        expected = self.abundance if constant_q else seen.logs - self.residuals
        return self._refit((expected + pool[seen.starts[seen.of] + picks] / root).T)

    def _refit(self, logs: Array) -> Trials:
        """Fit each column of log indices, in batches that are the same wherever they run."""
        if not self.model.tuned:
            return Trials(logs, np.repeat(self.parameters, logs.shape[1], axis=1), 0)
        batches = np.split(logs, range(_BATCH, logs.shape[1], _BATCH), axis=1)
        found = np.hstack(
            list(spread(partial(_fit_batch, self.model, self.parameters), batches, "Cohort refits"))
        )
        good = ~np.isnan(found).any(axis=0)
        return Trials(logs[:, good], found[:, good], int((~good).sum()))


def _fit_batch(model: Model, start: Array, logs: Array) -> Array:
    found, cost = model.search(logs, np.repeat(start, logs.shape[1], axis=1), _TRIAL_SETTLED)
    return np.where(np.isnan(cost) | model.ran_away(found), np.nan, found)
