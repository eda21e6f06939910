"""Effort and catch by depth zone, and the shift index (Sinclair 2000)."""

from collections.abc import Sequence
from dataclasses import dataclass
from itertools import pairwise

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike, NDArray

from spatialfish.errors import InputError
from spatialfish.indices.usable import usable_sets
from spatialfish.indices.years import (
    held_out_notes,
    held_out_year,
)
from spatialfish.results import Result, count, listing, number
from spatialfish.sets.measures import Measures

_CURVE_POINTS = 200


@dataclass(frozen=True, eq=False, kw_only=True, repr=False)
class DepthZones(Result):
    """Fishing by depth.

    Attributes
    ----------
    zones
        By year and zone: sets, effort and its share, occurrence, mean depth and CPUE.
    shift
        Each year's CPUE, and the CPUE that its mix of zones alone would have given.
    cumulative
        The shares of effort and of catch at or above each of a series of round depths.
    depths_m
        The breaks between the zones.
    """

    zones: pd.DataFrame
    shift: pd.DataFrame
    cumulative: pd.DataFrame
    depths_m: tuple[float, ...]
    measures: Measures
    unfinished_year: int | None


def zone_numbers(depth_m: ArrayLike, breaks: Sequence[float]) -> NDArray[np.int64]:
    """Number the zones from 1, shallowest first. A depth on a break lies in the deeper zone.

    An unknown depth gets 0.

    >>> zone_numbers([49, 50, 125, np.nan], [50, 125]).tolist()
    [1, 2, 3, 0]
    """
    depths = np.asarray(depth_m, dtype=float)
    return np.where(np.isnan(depths), 0, np.searchsorted(breaks, depths, side="right") + 1)


def zone_names(breaks: Sequence[float]) -> list[str]:
    """Name the zones by their depths.

    >>> zone_names([50, 125])
    ['under 50 m', '50–125 m', '125 m and deeper']
    """
    between = [f"{top:g}–{bottom:g} m" for top, bottom in pairwise(breaks)]
    return [f"under {breaks[0]:g} m", *between, f"{breaks[-1]:g} m and deeper"]


def core_depths(sets: pd.DataFrame) -> tuple[float, float]:
    """Return the depths between which the middle 80 % of the catch was taken, in whole metres.

    The sets are those of `usable_sets`, each with a depth.
    """
    caught = sets[sets["catch"] > 0]
    if caught.empty:
        raise InputError(
            "No set with a depth caught anything, so the catch has no core depths.",
            "Check the catch column, or give the breaks with --depths.",
        )
    middle = np.quantile(
        caught["depth_m"], [0.1, 0.9], weights=caught["catch"], method="inverted_cdf"
    )
    top, bottom = np.round(middle).tolist()
    return (top, bottom) if bottom > top else (float(np.floor(middle[0])), top + 1)


def checked_breaks(depths_m: Sequence[float]) -> tuple[float, ...]:
    """Return a user's depth breaks, which must be positive and rising."""
    breaks = tuple(float(depth) for depth in depths_m)
    if not (np.diff([0, *breaks]) > 0).all():
        raise InputError(
            f"The depth breaks {listing(map(number, breaks))} do not rise from zero.",
            "Give them in metres from shallow to deep, as in --depths 50,125.",
        )
    return breaks


def depth_zones(
    sets: pd.DataFrame, *, depths_m: Sequence[float] = (), keep_unfinished_year: bool = False
) -> DepthZones:
    """Tabulate fishing by depth zone and year, and ask how much of CPUE a change of zones explains.

    The shift index is Σ E·Ū / Σ E over zones: the year's effort E, at each zone's CPUE Ū over all
    years. It moves only when the fleet changes depth.

    Parameters
    ----------
    sets
        A set table with year, depth, catch and effort, or densities. Positions are not needed.
    depths_m
        The breaks. By default, the edges of the middle 80 % of the catch.
    keep_unfinished_year
        Whether an unfinished last year counts in the findings.

    Examples
    --------
    The fleet moves to the poor zone, and the fish stay as they were:

    >>> sets = pd.DataFrame({"year": [1, 1, 2, 2], "depth_m": [40, 90] * 2})
    >>> sets["effort_hr"] = [1, 3, 3, 1]
    >>> depth_zones(sets.assign(catch_kg=[0, 24, 0, 8]), depths_m=[50]).shift
       year  cpue_kg_per_hr  shift_cpue_kg_per_hr
    0     1             6.0                   6.0
    1     2             2.0                   2.0
    """
    usable = usable_sets(sets, "The table of depth zones", ["depth_m"], need_cpue=False)
    known, measures = usable.sets, Measures.of(sets)
    breaks = checked_breaks(depths_m) or core_depths(known)
    zones = _by_zone(known.assign(zone=zone_numbers(known["depth_m"], breaks)), breaks)
    shift = _shift(zones)
    held_out = held_out_year(sets, keep_unfinished_year)

    notes = [] if depths_m else [f"The middle 80 % of the catch came from {zone_names(breaks)[1]}."]
    notes += usable.notes
    if unpaired := int(known[["catch", "effort"]].isna().any(axis=1).sum()):
        notes.append(f"CPUE by zone leaves out {count(unpaired, 'set')} with no catch or effort.")
    return DepthZones(
        zones=measures.named(zones.drop(columns=["ratio_catch", "ratio_effort"])),
        shift=measures.named(shift.reset_index()),
        cumulative=_cumulative(known),
        depths_m=breaks,
        measures=measures,
        unfinished_year=held_out,
        findings=_findings(shift[shift.index != held_out].dropna(), measures),
        warnings=usable.warnings,
        notes=(*notes, *held_out_notes(held_out, "the range of CPUE")),
    )


def _shift(zones: pd.DataFrame) -> pd.DataFrame:
    """Return each year's CPUE, and what its effort would have had at the zones' usual CPUE."""
    usual = _ratio(zones.groupby("zone")[["ratio_catch", "ratio_effort"]].transform("sum"))
    weights = zones["effort"].where(usual.notna(), 0)
    yearly = zones.assign(weight=weights, expected=weights * usual).groupby("year")
    sums = yearly[["ratio_catch", "ratio_effort", "weight", "expected"]].sum()
    return pd.DataFrame({"cpue": _ratio(sums), "shift_cpue": sums["expected"] / sums["weight"]})


def _ratio(sums: pd.DataFrame) -> pd.Series:
    return sums["ratio_catch"] / sums["ratio_effort"].where(sums["ratio_effort"] > 0)


def _by_zone(sets: pd.DataFrame, breaks: Sequence[float]) -> pd.DataFrame:
    """Return a row for every year and zone, fished or not."""
    paired = sets["catch"].notna() & sets["effort"].notna()
    grouped = sets.assign(
        ratio_catch=sets["catch"].where(paired),
        ratio_effort=sets["effort"].where(paired),
        present=(sets["catch"] > 0).astype(float).where(sets["catch"].notna()),
    ).groupby(["year", "zone"])
    every = pd.MultiIndex.from_product(
        [np.unique(sets["year"]), range(1, len(breaks) + 2)], names=["year", "zone"]
    )
    sums = grouped[["effort", "catch", "ratio_catch", "ratio_effort"]].sum()
    sums = sums.reindex(every, fill_value=0)
    table = pd.DataFrame(
        {
            "sets": grouped.size().reindex(every, fill_value=0),
            "effort": sums["effort"],
            "effort_share": sums["effort"] / sums["effort"].groupby("year").transform("sum"),
            "occurrence": grouped["present"].mean(),
            "mean_depth_m": grouped["depth_m"].mean(),
            "cpue": _ratio(sums),
        },
        index=every,
    )
    table = table.join(sums.drop(columns="effort")).reset_index()
    return table.assign(depths=np.array(zone_names(breaks))[table["zone"] - 1])


def _cumulative(sets: pd.DataFrame) -> pd.DataFrame:
    step = max(1, int(np.ceil(sets["depth_m"].quantile(0.99) / _CURVE_POINTS)))
    depth = (np.ceil(sets["depth_m"] / step) * step).rename("depth_m")
    running = sets[["effort", "catch"]].groupby(depth).sum().cumsum()
    return (running / running.iloc[-1]).add_suffix("_share").reset_index()


def _findings(shift: pd.DataFrame, measures: Measures) -> tuple[str, ...]:
    if len(shift) < 2 or not shift["cpue"].any():
        return ()
    seen, expected = (
        f"{number(shift[name].min(), 3)} to {number(shift[name].max(), 3)} {measures.cpue_unit}"
        for name in ("cpue", "shift_cpue")
    )
    return (
        f"Yearly CPUE ranged from {seen}; moves between depth zones alone would have given "
        f"{expected}.",
    )
