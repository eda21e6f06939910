"""The tables of a cohort analysis, with their intervals."""

from dataclasses import dataclass

import numpy as np
import pandas as pd
from scipy.special import ndtri

from spatialfish.assessment.arrays import Array
from spatialfish.assessment.cohort.reconstruction import cumulative_f
from spatialfish.assessment.cohort.search import with_derivatives
from spatialfish.assessment.cohort.tuning import Model, Solution, Trials
from spatialfish.indices.annual import LEVEL
from spatialfish.resampling import bias_corrected_interval

TONNES_PER_KG = {"fish": 1e-3, "thousands": 1.0, "millions": 1e3}
"""The weight in tonnes of one unit of catch, for fish of 1 kg."""

_REACH = ndtri((1 + LEVEL) / 2)


@dataclass(frozen=True)
class Summary:
    """How a stock is summed up by year: the columns of the mean F, and the unit of the catch."""

    f_columns: list[int]
    catch_unit: str | None

    @property
    def scale(self) -> float:
        """What puts catch × kg in tonnes; 1 where the unit of the catch is not known."""
        return TONNES_PER_KG[self.catch_unit] if self.catch_unit else 1.0

    def weight_column(self, name: str) -> str:
        """Name a weight: in tonnes only where the unit of the catch is known."""
        return f"{name}_t" if self.catch_unit else name

    def by_year(self, model: Model, numbers: Array, f: Array) -> dict[str, Array]:
        """Return each quantity by year and trial."""
        stock, numbers = model.stock, numbers[:-1]
        found = {"recruits": numbers[:, 0], "mean_f": f[:, self.f_columns].mean(axis=1)}
        none = np.zeros_like(stock.m)
        f_before = stock.biology.get("f_before_spawning", none)[..., None] * f
        m_before = (stock.biology.get("m_before_spawning", none) * stock.m)[..., None]
        for name in ("biomass", "ssb"):
            if (weights := stock.weights_for(name)) is not None:
                alive = numbers * np.exp(-f_before - m_before) if name == "ssb" else numbers
                total = np.einsum("yak,ya->yk", alive, weights * self.scale)
                found[self.weight_column(name)] = total
        return found

    def table(self, solution: Solution) -> pd.DataFrame:
        """Return the quantities by year, without intervals."""
        model = solution.model
        found = self.by_year(model, solution.numbers, solution.f)
        table = pd.DataFrame({"year": model.stock.years} | {k: v[:, 0] for k, v in found.items()})
        table["recruits"] = table["recruits"].mask(model.reconstruction.unknown[:-1, 0])
        return table


class Tables:
    """Lays out a solution. Intervals come from bootstrap trials if given, or are linearised."""

    def __init__(self, solution: Solution, summary: Summary, trials: Trials | None) -> None:
        self._solution, self._summary, self._trials = solution, summary, trials
        self._model = solution.model
        best = self._quantities(solution.parameters)
        values = np.vstack(list(best.values()))[:, 0]
        spread = np.full((3, len(values)), np.nan)
        if self._model.tuned:
            spread = self._linearised(values) if trials is None else self._resampled(values, trials)
        ends = np.cumsum([len(part) for part in best.values()])[:-1]
        self._spread = dict(zip(best, np.split(spread, ends, axis=1), strict=True))

    def _quantities(self, parameters: Array) -> dict[str, Array]:
        numbers, f = self._model.run(parameters)
        by_year = self._summary.by_year(self._model, numbers, f)
        return {"numbers": numbers.reshape(-1, parameters.shape[1])} | by_year

    def _stacked(self, parameters: Array) -> Array:
        return np.vstack(list(self._quantities(parameters).values()))

    def _linearised(self, values: Array) -> Array:
        slopes = with_derivatives(self._stacked, self._solution.parameters)[1][0]
        slopes = slopes / np.where(values > 0, values, np.nan)[:, None]
        variance = (slopes @ self._solution.errors.covariance * slopes).sum(axis=1)
        return _log_normal(values, np.sqrt(np.maximum(variance, 0)))

    def _resampled(self, values: Array, trials: Trials) -> Array:
        return _from_trials(values, self._stacked(trials.parameters))

    def numbers(self) -> pd.DataFrame:
        """Return numbers and F at age, with the survivors as a last year."""
        stock, solution = self._model.stock, self._solution
        years, ages = np.append(stock.years, stock.years[-1] + 1), stock.ages
        unknown, f = self._model.reconstruction.unknown.ravel(), solution.f[..., 0]

        def by_cell(values: Array) -> Array:
            return np.append(values, np.full(len(ages), np.nan))

        se_log, lower, upper = self._spread["numbers"]
        table = pd.DataFrame(
            {
                "year": np.repeat(years, len(ages)),
                "age": np.tile(ages, len(years)),
                "numbers": np.where(unknown, np.nan, solution.numbers.ravel()),
                "f": by_cell(f),
                "cumulative_f": by_cell(cumulative_f(f, stock.true_ages)),
                "se_log": se_log,
                "lower": lower,
                "upper": upper,
            }
        )
        return table.drop(index=f.size).reset_index(drop=True)  # recruits still to come

    def survivors(self) -> pd.DataFrame:
        """Return the numbers at the start of the year after the last catch, with their basis."""
        table = self.numbers()
        table = table[table["year"] == table["year"].max()].drop(columns=["f", "cumulative_f"])
        basis = [*self._model.terminal.basis, *["oldest age"] * self._model.stock.plus_group]
        return table.assign(basis=basis).reset_index(drop=True)

    def summary(self) -> pd.DataFrame:
        """Return recruits, mean F and biomass by year, and the weight of the catch."""
        table, stock = self._summary.table(self._solution), self._model.stock
        for name in table.columns[1:]:
            _, table[f"{name}_lower"], table[f"{name}_upper"] = self._spread[name]
        if (weights := stock.biology.get("catch_weight_kg")) is not None:
            name = "catch_t" if self._summary.catch_unit else "catch_weight"
            table[name] = (stock.catch * weights).sum(axis=1) * self._summary.scale
        return table

    def catchability(self) -> pd.DataFrame:
        """Return each series' q, its power if it has one, and its scatter."""
        solution, seen, errors = self._solution, self._model.seen, self._solution.errors
        q = np.exp(solution.log_q)
        if self._trials is None:
            se_log, lower, upper = _log_normal(q, errors.log_q)
        else:
            abundance = seen.log_abundance(*self._model.run(self._trials.parameters))
            redrawn = np.exp(seen.calibrate(self._trials.logs, abundance)[0])
            se_log, lower, upper = _from_trials(q, redrawn)
        return seen.series[["index", "age", "years"]].assign(
            q=q,
            se_log=se_log,
            lower=lower,
            upper=upper,
            power=solution.power,
            power_se=errors.power,
            residual_sd=errors.sd,
            fitted=seen.series["fitted"],
        )

    def residuals(self) -> pd.DataFrame:
        """Return each observation beside the abundance that it measures."""
        solution, seen = self._solution, self._model.seen
        return pd.DataFrame(
            {
                "index": seen.table["index"],
                "age": seen.series["age"].to_numpy()[seen.of],
                "year": seen.table["year"],
                "observed": seen.table["value"],
                "predicted": np.exp(seen.logs - solution.residuals),
                "residual": solution.residuals,
                "abundance": np.exp(solution.abundance),
            }
        )


def _log_normal(values: Array, se_log: Array) -> Array:
    with np.errstate(over="ignore"):
        factor = np.exp(_REACH * se_log)
    return np.array([se_log, values / factor, values * factor])


def _from_trials(values: Array, trials: Array) -> Array:
    rows = [
        (np.log(redrawn).std(ddof=1), *bias_corrected_interval(value, redrawn, LEVEL))
        if value > 0
        else (np.nan,) * 3
        for value, redrawn in zip(values, trials, strict=True)
    ]
    return np.array(rows).T
