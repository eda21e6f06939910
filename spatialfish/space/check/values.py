"""Sets that are possible but doubtful: repeats, and odd durations, tow lengths and catches."""

from collections.abc import Iterator

import numpy as np
import pandas as pd

from spatialfish.sets.measures import CATCH_COLUMNS, DENSITY
from spatialfish.sets.repeats import REPEAT, repeated
from spatialfish.space.check.doubts import Doubt
from spatialfish.space.tows import LONGEST_TOW_KM, tow_lengths_km

FASTEST_TOW_KM_HR = 15  # 8 knots
_POSITION_SLACK_KM = 3


def value_doubts(sets: pd.DataFrame) -> list[Doubt]:
    """Find all that can be found without a map."""
    return [*_repeats(sets), *_durations(sets), *_catches(sets), *_tow_lengths(sets)]


def _repeats(sets: pd.DataFrame) -> Iterator[Doubt]:
    twins = repeated(sets) if {"lon", "set_id"} & set(sets) else np.zeros(len(sets), dtype=bool)
    yield Doubt(twins, "", REPEAT)
    if "set_id" in sets:  # sets are often numbered afresh in each trip or year
        within = sets.columns.intersection(["set_id", "trip", "vessel", "date", "year"])
        same = sets.duplicated(within) & sets["set_id"].notna()
        yield Doubt(same.to_numpy() & ~twins, "set_id", "the identifier of an earlier set")
    if {"lon", "date", "vessel", "set_id"} <= set(sets):
        renumbered = repeated(sets.drop(columns="set_id")) & ~twins
        yield Doubt(renumbered, "set_id", "a repeat of an earlier row under another identifier")


def _durations(sets: pd.DataFrame) -> Iterator[Doubt]:
    if "effort_hr" not in sets or not (sets["effort_hr"] > 0).any():
        return
    hours = sets["effort_hr"].to_numpy(float)
    usual = np.median(hours[hours > 0])
    # Judged against the fleet's own habit, since a trap may soak for days.
    minutes = (hours > max(12, 12 * usual)) & (hours / 60 < 4 * usual)
    yield Doubt(minutes, "effort", "the duration may be minutes that were called hours")
    yield Doubt(~minutes & (hours > max(24, 6 * usual)), "effort", "an impossibly long duration")
    yield Doubt(
        (hours > 0) & (hours < min(2 / 60, usual / 5)), "effort", "a duration under two minutes"
    )


def _tow_lengths(sets: pd.DataFrame) -> Iterator[Doubt]:
    if not {"lon", "lat", "lon_end", "lat_end"} <= set(sets):
        return
    longest = np.full(len(sets), float(LONGEST_TOW_KM))
    if "effort_hr" in sets:
        hours = sets["effort_hr"].where(sets["effort_hr"] > 0).to_numpy(float)
        longest = np.fmin(longest, hours * FASTEST_TOW_KM_HR + _POSITION_SLACK_KM)
    yield Doubt(
        tow_lengths_km(sets) > longest, "lon_end", "an impossibly long tow for its duration"
    )


def _catches(sets: pd.DataFrame) -> Iterator[Doubt]:
    for column in sets.columns.intersection([*CATCH_COLUMNS, DENSITY]):
        catch = sets[column].to_numpy(float)
        if (catch > 0).sum() >= 20:
            usual, large = np.quantile(catch[catch > 0], [0.5, 0.99], method="lower")
            role = "density" if column == DENSITY else "catch"
            yield Doubt(catch > max(5 * large, 20 * usual), role, "an outlying catch")
    if "catch_kg" in sets and "total_catch_kg" in sets:
        over = sets["catch_kg"] > 1.01 * sets["total_catch_kg"] + 0.5
        yield Doubt(over.to_numpy(), "catch", "more than the total catch")
