"""The sets that the avoidance test can use, and the account of those that it cannot."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import pandas as pd

from spatialfish.errors import InputError
from spatialfish.indices.clusters import clusters_of
from spatialfish.indices.grounds import choose_grid
from spatialfish.indices.usable import usable_sets
from spatialfish.indices.years import (
    held_out_notes,
    held_out_year,
)
from spatialfish.indices.zones import checked_breaks, core_depths, zone_names, zone_numbers
from spatialfish.results import Result, count, percent, year_spans
from spatialfish.sets.measures import Measures, require_columns
from spatialfish.sets.periods import partial_years
from spatialfish.space.grid import Grid

_PURPOSE = "The avoidance test"
_COORDINATES = {"position": ["lon", "lat"], "depth": ["depth_m"]}
_ENOUGH_KNOWN = 0.8
_CORE_CATCH_SHARE = 0.1


@dataclass(frozen=True, eq=False, kw_only=True, repr=False)
class Sample(Result):
    """Sets with ``catch, effort, zone, cluster``.

    There is no ``grid`` if places go by depth alone, and no ``core_zone`` if by position alone.
    """

    sets: pd.DataFrame
    measures: Measures
    grid: Grid | None
    core_zone: int | None


def take_sample(
    sets: pd.DataFrame,
    *,
    since: int,
    size: str | None,
    crs: Any,
    depths_m: Sequence[float],
    keep_unfinished_year: bool,
) -> Sample:
    """Keep the sets of finished years that have a catch, an effort and a place."""
    require_columns(sets, ["year"], _PURPOSE)
    measures, breaks = Measures.of(sets), checked_breaks(depths_m)
    held_out = held_out_year(sets, keep_unfinished_year)
    finished = sets if held_out is None else sets[sets["year"] != held_out]
    placing, placing_notes = _placing(finished, since)
    usable = usable_sets(finished, _PURPOSE, [c for name in placing for c in _COORDINATES[name]])
    used = usable.sets
    _require_both_periods(used["year"], since, held_out)
    notes = [*held_out_notes(held_out, "the test"), *placing_notes, *usable.notes]
    warnings = list(usable.warnings)
    if partial := partial_years(used):
        warnings.append(
            f"Some quarters are missing from {year_spans(partial)}. Where fishing follows the "
            "seasons, that looks like a move."
        )

    grid = core_zone = None
    if "position" in placing:
        grid, note = choose_grid(sets, size, crs)
        notes.append(note)
    if "depth" not in placing:
        breaks = ()
    elif not breaks and used["catch"].any():
        breaks, core_zone = core_depths(used), 2
    # A vessel's habits last, so they belong with the wandering of the years, and not here.
    has_trips = "trip" in used and used["trip"].notna().mean() >= 0.5
    clusters = clusters_of(used, "trip" if has_trips else None)
    if clusters.kind == "set":
        notes.append(clusters.note("The decomposition's intervals"))
    used = used.assign(
        zone=zone_numbers(used["depth_m"], breaks) if breaks else 0, cluster=clusters.of_set
    )
    if breaks:
        core_zone = core_zone or _richest_zone(used)
        caught = used["catch"][used["zone"] == core_zone].sum() / (used["catch"].sum() or 1)
        notes.append(
            f"The core depth zone is {zone_names(breaks)[core_zone - 1]}, which gave "
            f"{percent(caught)} of the catch."
        )
    return Sample(
        sets=used,
        measures=measures,
        grid=grid,
        core_zone=core_zone,
        notes=tuple(notes),
        warnings=tuple(warnings),
    )


def _richest_zone(sets: pd.DataFrame) -> int:
    """Return the zone of highest CPUE, among those that gave a fair part of the catch."""
    sums = sets.groupby("zone")[["catch", "effort"]].sum()
    rich = sums[sums["catch"] >= min(_CORE_CATCH_SHARE * sums["catch"].sum(), sums["catch"].max())]
    return int((rich["catch"] / rich["effort"]).idxmax())


def _placing(sets: pd.DataFrame, since: int) -> tuple[list[str], list[str]]:
    """Choose whether position, depth or both make a place: each must be known in both periods."""
    known = {
        name: sets[columns].notna().all(axis=1).groupby(sets["year"] >= since).mean().min()
        for name, columns in _COORDINATES.items()
        if set(columns) <= set(sets) and sets[columns].notna().any(axis=None)
    }
    if not known:
        raise InputError(
            "The avoidance test needs each set's position or depth, and no column gives either.",
            "Name the columns with --col lon=NAME --col lat=NAME, or --col depth=NAME.",
        )
    placing = [name for name in known if known[name] >= min(_ENOUGH_KNOWN, max(known.values()))]
    notes = []
    for name in _COORDINATES.keys() - set(placing):
        why = (
            f"Only {percent(known[name])} of the sets of one period have a {name}"
            if name in known
            else f"The sets have no {name}s"
        )
        notes.append(f"{why}, so the test goes by {placing[0]} alone.")
    return placing, notes


def _require_both_periods(years: pd.Series, since: int, held_out: int | None) -> None:
    if years.nunique() < 2:
        raise InputError(
            "The avoidance test compares years, and the sets that have a place, a catch and an "
            f"effort cover {count(years.nunique(), 'finished year')}.",
            "Add the sets of other years, or run spatialfish check to see what they lack.",
        )
    if not years.min() < since <= years.max():
        side = "before" if since <= years.min() else "in or after"
        keep = f" Or use {held_out} with --keep-unfinished-year." if since == held_out else ""
        raise InputError(
            f"No usable set lies {side} {since}: they cover {year_spans(years.unique())}.",
            f"Give --since a year from {years.min() + 1} to {years.max()}.{keep}",
        )
