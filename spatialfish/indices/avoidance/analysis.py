"""Did the fleet move away from a species? A test whose error rate is known."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd
from scipy.special import ndtri, stdtrit

from spatialfish.indices.annual import LEVEL
from spatialfish.indices.avoidance.places import Values, best_places, find_places, value_places
from spatialfish.indices.avoidance.sample import Sample, take_sample
from spatialfish.indices.avoidance.sentences import (
    split_finding,
    unseen_finding,
    verdict_finding,
)
from spatialfish.indices.avoidance.split import split_change
from spatialfish.indices.avoidance.step import FEWEST_YEARS, Step, fit_step
from spatialfish.indices.zones import zone_names
from spatialfish.results import Result, count, percent
from spatialfish.sets.measures import Measures

TOO_FEW = "too few data"

_FEWEST_YEARS_EACH_SIDE = 2
_FEWEST_CATCHES = 30
_LEAST_COMMON_EFFORT = 0.1
_CORE_CATCH_SHARE = 0.1
_STEADY_CORRELATION = 0.75


@dataclass(frozen=True, eq=False, kw_only=True, repr=False)
class Avoidance(Result):
    """Where the fleet fished before and after a year.

    Attributes
    ----------
    tests
        ``test, before, after, change, lower, upper, p_value, verdict, detectable_change``. The row
        ``overall`` is the one test; the others describe.
    decomposition
        The change in CPUE, as ``moving``, ``density``, ``entered or left`` and their ``total``.
    yearly
        The yearly series behind each row of ``tests``, with CPUE.
    """

    tests: pd.DataFrame
    decomposition: pd.DataFrame
    yearly: pd.DataFrame
    since: int
    measures: Measures

    @property
    def verdict(self) -> str:
        """``avoidance``, ``targeting``, ``no evidence`` or ``too few data``."""
        return self.tests["verdict"].iloc[0]


def avoidance_test(
    sets: pd.DataFrame,
    *,
    since: int,
    size: str | None = None,
    crs: Any = None,
    depths_m: Sequence[float] = (),
    keep_unfinished_year: bool = False,
) -> Avoidance:
    """Test whether a fleet moved to poorer ground for a species, and split its change in CPUE.

    Each place, a cell's part of a depth zone, is scored by the catches of the other years. The
    test is for a step in the yearly mean score of the ground fished, against the way that the
    fleet wanders from year to year. It needs depths, positions or both.

    Parameters
    ----------
    since
        The first year under the new rule. Take it from the rule, not from the data.
    size, crs
        The cells. By default, those that the swept-area index would take.
    depths_m
        The breaks between depth zones. By default, the edges of the middle 80 % of the catch.

    Examples
    --------
    The fish are at 90 m, and from 2004 most sets are not:

    >>> year = np.repeat(range(2000, 2008), 40)
    >>> deep = np.arange(320) % 40 < np.where(year < 2004, 30, 10)
    >>> sets = pd.DataFrame({"year": year, "depth_m": np.where(deep, 90, 40), "effort_hr": 1})
    >>> avoidance_test(sets.assign(catch_kg=100 * deep), since=2004, depths_m=[50]).verdict
    'avoidance'
    """
    sample = take_sample(sets, since, size, crs, depths_m, keep_unfinished_year)
    used, measures = sample.sets, sample.measures
    places = find_places(used, used["zone"].to_numpy(), sample.grid)
    at, years = pd.factorize(used["year"], sort=True)
    after = np.asarray(years >= since)
    shape = (len(years), len(places.cell))
    catch, effort = (
        np.bincount(at * shape[1] + places.of_set, used[name], np.prod(shape)).reshape(shape)
        for name in ("catch", "effort")
    )
    values = value_places(catch, effort, places, after=after, sets=len(used))
    shares = np.array([effort[side].sum(axis=0) / effort[side].sum() for side in (~after, after)])
    obstacle = _obstacle(used, after, shares)

    by_place, core_note = _place_indicators(sample, values, places.zone)
    series = _Series(np.asarray(years), at, used["cluster"].to_numpy(), since)
    each_set, hours = np.ones(len(used)), used["effort"].to_numpy()
    for name, table in by_place.items():
        doubt = _doubt(table, shares[1] - shares[0], after)
        series.add(name, table[at, places.of_set], hours, doubt, pooled=name != "overall")
    series.add("occurrence", used["catch"].to_numpy() > 0, each_set)
    if sample.breaks:
        series.add("mean_depth_m", used["depth_m"].to_numpy(float), each_set)
    if obstacle:
        series.withdraw()

    tests = series.tests()
    split = split_change(used.assign(after=after[at], place=places.of_set))
    overall = series.steps["overall"]
    verdict = tests["verdict"].iloc[0]
    findings = [verdict_finding(verdict, since, overall.p_value, obstacle)]
    if verdict == "no evidence":
        findings.append(_unseen(overall.detectable, values, shares[0]))
    earlier, later = (catch[side].sum() / effort[side].sum() for side in (~after, after))
    findings.append(split_finding(split, earlier, later, measures.cpue_unit, verdict))
    yearly = pd.DataFrame(
        {
            "year": years,
            "period": np.where(after, "after", "before"),
            "sets": np.bincount(at),
            "effort": effort.sum(axis=1),
            "cpue": catch.sum(axis=1) / effort.sum(axis=1),
        }
    )
    unit = measures.cpue.removeprefix("cpue_")
    return Avoidance(
        tests=tests,
        decomposition=split.rename(
            columns={n: f"{n}_{unit}" for n in ("change", "lower", "upper")}
        ),
        yearly=measures.named(yearly).assign(**series.means).rename(columns={"overall": "score"}),
        since=since,
        measures=measures,
        findings=tuple(findings),
        warnings=(
            *sample.warnings,
            *_disagreement(verdict, values, shares),
            *_steady_move(verdict, series.years, series.means["overall"]),
        ),
        notes=(*sample.notes, *core_note),
    )


class _Series:
    """Yearly weighted means of things known for each set, and the step in each."""

    def __init__(self, years: np.ndarray, at: np.ndarray, cluster: np.ndarray, since: int) -> None:
        self.years, self.at, self.since = years, at, since
        self.group, keys = pd.factorize(cluster * len(years) + at)
        self.year_of_group = keys % len(years)
        self.means: dict[str, np.ndarray] = {}
        self.steps: dict[str, Step] = {}

    def add(
        self,
        name: str,
        value: np.ndarray,
        weight: np.ndarray,
        doubt: float = 0,
        *,
        pooled: bool = True,
    ) -> None:
        total = np.bincount(self.at, weight)
        mean = np.bincount(self.at, weight * value) / total
        pulls = np.bincount(self.group, weight * (value - mean[self.at]))
        clustered = np.bincount(self.year_of_group, pulls**2) / total**2
        # A year of one trip shows no scatter, so none is trusted beyond independent sets.
        scatter = np.average((value - mean[self.at]) ** 2, weights=weight)
        variance = np.maximum(clustered, scatter * np.bincount(self.at, weight**2) / total**2)
        self.means[name] = mean
        self.steps[name] = fit_step(
            self.years,
            mean,
            variance,
            since=self.since,
            doubt=doubt,
            weights=total if pooled else None,
        )

    def withdraw(self) -> None:
        """Keep the levels, but give no test."""
        self.steps = {name: Step(step.before, step.after) for name, step in self.steps.items()}

    def tests(self) -> pd.DataFrame:
        return pd.DataFrame(
            {
                "test": name,
                "before": step.before,
                "after": step.after,
                "change": step.change,
                "lower": step.lower,
                "upper": step.upper,
                "p_value": step.p_value,
                "verdict": _verdict(step, overall=name == "overall"),
                "detectable_change": step.detectable,
            }
            for name, step in self.steps.items()
        )


def _verdict(step: Step, *, overall: bool) -> str:
    down, up, neither = (
        ("avoidance", "targeting", "no evidence") if overall else ("fell", "rose", "no evidence")
    )
    if np.isnan(step.p_value):
        return TOO_FEW
    return neither if step.p_value >= 1 - LEVEL else down if step.change < 0 else up


def _place_indicators(
    sample: Sample, values: Values, zone: np.ndarray
) -> tuple[dict[str, np.ndarray], list[str]]:
    """Return, by year and place, each thing whose mean over effort is a row of the tests."""
    used, name = sample.sets, sample.measures.cpue
    cpue = used["catch"].sum() / used["effort"].sum()
    tables, notes = {"overall": values.score}, []
    if sample.breaks:
        sums = used.groupby("zone")[["catch", "effort"]].sum()
        rich = sums[
            sums["catch"] >= min(_CORE_CATCH_SHARE * sums["catch"].sum(), sums["catch"].max())
        ]
        core = sample.core_zone or (rich["catch"] / rich["effort"]).idxmax()
        tables["core_zone_effort_share"] = np.broadcast_to(zone == core, values.zone.shape)
        tables[f"zone_shift_{name}"] = cpue * values.zone
        notes.append(
            f"The core depth zone is {zone_names(sample.breaks)[core - 1]}, which gave "
            f"{percent(sums['catch'].get(core, 0) / (sums['catch'].sum() or 1))} of the catch."
        )
    if sample.grid is not None:
        tables["best_cells_effort_share"] = values.best
        tables[f"cell_shift_{name}"] = cpue * values.cell
    return tables, notes


def _doubt(table: np.ndarray, moved: np.ndarray, after: np.ndarray) -> float:
    """Return the variance that luck in valuing the places adds to a step, by jackknife on years.

    Without it, any large move among places that are all alike would pass for a verdict.
    """
    steps = table @ moved
    degrees = np.array([(~after).sum(), after.sum()]) - 1
    parts = degrees * np.array([steps[~after].var(), steps[after].var()])
    if not (parts**2).any():
        return 0.0
    # Few years give this variance, so widen it as Student's t would, on Satterthwaite's degrees.
    degrees = parts.sum() ** 2 / (parts**2 / np.maximum(degrees, 1)).sum()
    tail = (1 + LEVEL) / 2
    return float(parts.sum() * (stdtrit(degrees, tail) / ndtri(tail)) ** 2)


def _obstacle(sets: pd.DataFrame, after: np.ndarray, shares: np.ndarray) -> str | None:
    """Say why the data allow no test, if they do not."""
    later, earlier = int(after.sum()), int((~after).sum())
    if len(after) < FEWEST_YEARS or min(earlier, later) < _FEWEST_YEARS_EACH_SIDE:
        return (
            f"it takes {FEWEST_YEARS} years, with {_FEWEST_YEARS_EACH_SIDE} on each side, to see "
            f"how the fleet wanders anyway, and the sets have {earlier} before and {later} after"
        )
    caught = sets["year"][sets["catch"] > 0]
    if len(caught) < _FEWEST_CATCHES or caught.nunique() < 2:
        return (
            f"it takes {_FEWEST_CATCHES} sets with a catch, from more than one year, to tell good "
            f"ground from poor, and the species is in {count(len(caught), 'set')}"
            f"{', all of one year' if caught.nunique() == 1 else ''}"
        )
    if shares.shape[1] < 2:
        return "all the sets lie in one place; try a smaller --size, or other --depths"
    if (common := (shares @ (shares > 0).all(axis=0)).max()) < _LEAST_COMMON_EFFORT:
        return (
            f"places fished in both periods took only {percent(common)} of the effort, so poorer "
            "ground cannot be told from fewer fish; try a larger --size"
        )
    return None


def _unseen(detectable: float, values: Values, before: np.ndarray) -> str:
    """Put the smallest step in score that would have shown as a move off the best ground."""
    score, density = values.score.mean(axis=0), values.place.mean(axis=0)
    best = best_places(density[None], before)[0]
    held = before @ best
    move = before * np.where(best, -1 / held, 1 / max(1 - held, 1e-12))
    lost = detectable / -(move @ score) if move @ score < 0 else np.inf
    return unseen_finding(held, lost, -lost * (move @ density) / (before @ density))


def _disagreement(verdict: str, values: Values, shares: np.ndarray) -> list[str]:
    richer = (shares[1] - shares[0]) @ values.place.mean(axis=0) > 0
    if verdict != ("avoidance" if richer else "targeting"):
        return []
    return [
        f"Within its regions the fleet moved to {'poorer' if richer else 'richer'} ground, but its "
        f"moves as a whole {'raised' if richer else 'lowered'} CPUE. Read the verdict together "
        "with the decomposition."
    ]


def _steady_move(verdict: str, years: np.ndarray, score: np.ndarray) -> list[str]:
    if verdict != "no evidence" or not np.ptp(score):
        return []
    if abs(trend := np.corrcoef(years, score)[0, 1]) < _STEADY_CORRELATION:
        return []
    return [
        f"The ground fished grew {'poorer' if trend < 0 else 'richer'} for this species through "
        "the record as a whole. The test looks for a step, and takes a gradual move for wandering; "
        "but such a move biases raw CPUE all the same."
    ]
