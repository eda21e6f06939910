"""The avoidance test, from sets to tables and sentences."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from spatialfish.indices.avoidance import sentences
from spatialfish.indices.avoidance.indicators import OVERALL, Indicator, fit_indicators, tests_table
from spatialfish.indices.avoidance.places import Fishing, value_places
from spatialfish.indices.avoidance.sample import take_sample
from spatialfish.indices.avoidance.split import split_change
from spatialfish.indices.avoidance.step import FEWEST_YEARS
from spatialfish.results import Result, count, percent
from spatialfish.sets.measures import Measures

_FEWEST_YEARS_EACH_SIDE = 2
_FEWEST_CATCHES = 30
_LEAST_COMMON_EFFORT = 0.1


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
    sets
        A set table with year, catch and effort, or densities; and position, depth or both.
    since
        The first year under the new rule. Take it from the rule, not from the data.
    size, crs
        The cells. By default, those that the swept-area index would take.
    depths_m
        The breaks between depth zones. By default, the edges of the middle 80 % of the catch.
    keep_unfinished_year
        Whether an unfinished last year counts in the test.

    Examples
    --------
    The fish are at 90 m, and from 2004 most sets are not:

    >>> year = np.repeat(range(2000, 2008), 40)
    >>> deep = np.arange(320) % 40 < np.where(year < 2004, 30, 10)
    >>> sets = pd.DataFrame({"year": year, "depth_m": np.where(deep, 90, 40), "effort_hr": 1})
    >>> avoidance_test(sets.assign(catch_kg=100 * deep), since=2004, depths_m=[50]).verdict
    'avoidance'
    """
    sample = take_sample(
        sets,
        since=since,
        size=size,
        crs=crs,
        depths_m=depths_m,
        keep_unfinished_year=keep_unfinished_year,
    )
    fishing, measures = Fishing.of(sample.sets, sample.grid, since), sample.measures
    values = value_places(
        fishing.catch, fishing.effort, fishing.places, after=fishing.after, sets=len(sample.sets)
    )
    indicators = fit_indicators(sample, fishing, values, since)
    if obstacle := _obstacle(sample.sets, fishing):
        indicators = {name: indicator.untested() for name, indicator in indicators.items()}
    tests, overall = tests_table(indicators), indicators[OVERALL]
    verdict = tests["verdict"].iloc[0]
    split = split_change(
        sample.sets.assign(after=fishing.after[fishing.year_of_set], place=fishing.places.of_set)
    )
    findings = [sentences.verdict_finding(verdict, since, overall.step.p_value, obstacle)]
    if verdict == "no evidence":
        findings.append(sentences.unseen_finding(overall.step.detectable, values, fishing))
    findings.append(sentences.split_finding(split, *fishing.cpues, measures.cpue_unit, verdict))
    unit = measures.cpue.removeprefix("cpue_")
    return Avoidance(
        tests=tests,
        decomposition=split.rename(
            columns={name: f"{name}_{unit}" for name in ("change", "lower", "upper")}
        ),
        yearly=_yearly(fishing, indicators, measures),
        since=since,
        measures=measures,
        findings=tuple(findings),
        warnings=(
            *sample.warnings,
            *sentences.disagreement(verdict, values, fishing),
            *sentences.steady_move(verdict, fishing.years, overall.yearly),
        ),
        notes=sample.notes,
    )


def _yearly(fishing: Fishing, indicators: dict[str, Indicator], measures: Measures) -> pd.DataFrame:
    totals = pd.DataFrame(
        {
            "year": fishing.years,
            "period": np.where(fishing.after, "after", "before"),
            "sets": np.bincount(fishing.year_of_set),
            "effort": fishing.effort.sum(axis=1),
            "cpue": fishing.catch.sum(axis=1) / fishing.effort.sum(axis=1),
        }
    )
    series = {name: indicator.yearly for name, indicator in indicators.items()}
    return measures.named(totals).assign(**series).rename(columns={OVERALL: "score"})


def _obstacle(sets: pd.DataFrame, fishing: Fishing) -> str | None:
    """Say why the data allow no test, if they do not."""
    after, shares = fishing.after, fishing.shares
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
