"""The sets that the avoidance test can use, and the account of those that it cannot."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import pandas as pd

from spatialfish.errors import InputError
from spatialfish.indices.clusters import cluster_note, clusters_of
from spatialfish.indices.distribution import choose_grid
from spatialfish.indices.zones import checked_breaks, core_depths, zone_numbers
from spatialfish.results import count, percent, year_spans
from spatialfish.sets.measures import Measures, require_columns
from spatialfish.sets.periods import partial_years, unfinished_year
from spatialfish.space.grid import Grid

_COORDINATES = {"position": ["lon", "lat"], "depth": ["depth_m"]}
_ENOUGH_KNOWN = 0.8
_MANY_LEFT_OUT = 0.05


@dataclass(frozen=True, eq=False, kw_only=True)
class Sample:
    """Sets with ``catch, effort, zone, cluster``, and the grid and depth breaks that place them."""

    sets: pd.DataFrame
    measures: Measures
    grid: Grid | None
    breaks: tuple[float, ...]
    core_zone: int | None
    notes: tuple[str, ...]
    warnings: tuple[str, ...]


def take_sample(
    sets: pd.DataFrame,
    since: int,
    size: str | None,
    crs: Any,
    depths_m: Sequence[float],
    keep_unfinished_year: bool,
) -> Sample:
    """Keep the sets of finished years that have a catch, an effort and a place."""
    require_columns(sets, ["year"], "The avoidance test")
    measures, breaks = Measures.of(sets), checked_breaks(depths_m)
    held_out = None if keep_unfinished_year else unfinished_year(sets)
    finished = measures.amounts(pd.DataFrame(sets))
    notes: list[str] = []
    warnings: list[str] = []
    if held_out is not None:
        finished = finished[finished["year"] != held_out]
        notes.append(f"The test leaves out {held_out}, which the data do not finish.")

    placing = _placing(finished, since, notes)
    needed = ["year", "catch", "effort", *(name for key in placing for name in _COORDINATES[key])]
    used = finished.dropna(subset=needed).astype({"year": int})
    _require_both_periods(used["year"], since, held_out)
    if lacking := len(finished) - len(used):
        (warnings if lacking > _MANY_LEFT_OUT * len(finished) else notes).append(
            f"The test leaves out {count(lacking, 'set')} with no year, {', '.join(placing)}, "
            "catch or effort."
        )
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
    cluster, kind = clusters_of(used, "trip" if has_trips else None)
    if kind == "set":
        notes.append(cluster_note(kind).replace("The intervals", "The decomposition's intervals"))
    return Sample(
        sets=used.assign(
            zone=zone_numbers(used["depth_m"], breaks) if breaks else 0, cluster=cluster
        ),
        measures=measures,
        grid=grid,
        breaks=breaks,
        core_zone=core_zone,
        notes=tuple(notes),
        warnings=tuple(warnings),
    )


def _placing(sets: pd.DataFrame, since: int, notes: list[str]) -> list[str]:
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
    for name in _COORDINATES.keys() - set(placing):
        why = (
            f"Only {percent(known[name])} of the sets of one period have a {name}"
            if name in known
            else f"The sets have no {name}s"
        )
        notes.append(f"{why}, so the test goes by {placing[0]} alone.")
    return placing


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
