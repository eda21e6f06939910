"""The yearly series of the avoidance test, and the step in each."""

from dataclasses import dataclass, replace

import numpy as np
import pandas as pd
from scipy.special import ndtri, stdtrit

from spatialfish.indices.annual import LEVEL
from spatialfish.indices.arrays import Floats, number_pairs
from spatialfish.indices.avoidance.places import Fishing, Values
from spatialfish.indices.avoidance.sample import Sample
from spatialfish.indices.avoidance.step import Step, fit_step

OVERALL = "overall"


@dataclass(frozen=True, eq=False)
class Indicator:
    """The yearly mean of something that is known for each set, and the step in it."""

    yearly: Floats
    step: Step

    def untested(self) -> "Indicator":
        """Keep the levels, but give no test."""
        return replace(self, step=Step(self.step.before, self.step.after))


def fit_indicators(
    sample: Sample, fishing: Fishing, values: Values, since: int
) -> dict[str, Indicator]:
    """Return each row of the tests by name, the overall one first."""
    sets, year = sample.sets, fishing.year_of_set
    group, _, year_of_group = number_pairs(sets["cluster"].to_numpy(), year)

    def fit(
        value: np.ndarray, weight: Floats, doubt: float = 0, *, pooled: bool = True
    ) -> Indicator:
        total = np.bincount(year, weight)
        mean = np.bincount(year, weight * value) / total
        apart = value - mean[year]
        clustered = np.bincount(year_of_group, np.bincount(group, weight * apart) ** 2)
        # A year of one trip shows no scatter, so none is trusted beyond independent sets.
        independent = np.average(apart**2, weights=weight) * np.bincount(year, weight**2)
        variance = np.maximum(clustered, independent) / total**2
        weights = total if pooled else None
        step = fit_step(fishing.years, mean, variance, since=since, doubt=doubt, weights=weights)
        return Indicator(mean, step)

    indicators = {
        name: fit(
            table[year, fishing.places.of_set],
            sets["effort"].to_numpy(),
            _doubt(table, fishing),
            pooled=name != OVERALL,
        )
        for name, table in _by_place(sample, fishing, values).items()
    }
    each_set = np.ones(len(sets))
    indicators["occurrence"] = fit(sets["catch"].to_numpy() > 0, each_set)
    if sample.core_zone:
        indicators["mean_depth_m"] = fit(sets["depth_m"].to_numpy(float), each_set)
    return indicators


def _by_place(sample: Sample, fishing: Fishing, values: Values) -> dict[str, np.ndarray]:
    """Return, by year and place, each thing whose mean over effort is an indicator."""
    cpue, cpue_name = fishing.catch.sum() / fishing.effort.sum(), sample.measures.cpue
    tables = {OVERALL: values.score}
    if sample.core_zone:
        in_core = fishing.places.zone == sample.core_zone
        tables["core_zone_effort_share"] = np.broadcast_to(in_core, values.zone.shape)
        tables[f"zone_shift_{cpue_name}"] = cpue * values.zone
    if sample.grid is not None:
        tables["best_cells_effort_share"] = values.best
        tables[f"cell_shift_{cpue_name}"] = cpue * values.cell
    return tables


def _doubt(table: np.ndarray, fishing: Fishing) -> float:
    """Return the variance that luck in valuing the places adds to a step, by jackknife on years.

    Without it, any large move among places that are all alike would pass for a verdict.
    """
    steps, after = table @ fishing.moved, fishing.after
    degrees = np.array([(~after).sum(), after.sum()]) - 1
    parts = degrees * np.array([steps[~after].var(), steps[after].var()])
    if not (parts**2).any():
        return 0.0
    # Few years give this variance, so widen it as Student's t would, on Satterthwaite's degrees.
    degrees = parts.sum() ** 2 / (parts**2 / np.maximum(degrees, 1)).sum()
    tail = (1 + LEVEL) / 2
    return float(parts.sum() * (stdtrit(degrees, tail) / ndtri(tail)) ** 2)


def tests_table(indicators: dict[str, Indicator]) -> pd.DataFrame:
    """Return a row for each indicator's step."""
    steps = {name: indicator.step for name, indicator in indicators.items()}
    return pd.DataFrame(
        {
            "test": name,
            "before": step.before,
            "after": step.after,
            "change": step.change,
            "lower": step.lower,
            "upper": step.upper,
            "p_value": step.p_value,
            "verdict": _verdict(step, overall=name == OVERALL),
            "detectable_change": step.detectable,
        }
        for name, step in steps.items()
    )


def _verdict(step: Step, *, overall: bool) -> str:
    if np.isnan(step.p_value):
        return "too few data"
    if step.p_value >= 1 - LEVEL:
        return "no evidence"
    down, up = ("avoidance", "targeting") if overall else ("fell", "rose")
    return down if step.change < 0 else up
