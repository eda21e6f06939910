"""Putting each set in its period and its cell, and counting those that cannot be put anywhere."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any, NamedTuple

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from spatialfish.errors import InputError
from spatialfish.sets.measures import Measures, require_columns
from spatialfish.space import tows
from spatialfish.space.grid import Grid, Integers
from spatialfish.space.keys import CALENDAR, MOST_CELLS, PERIODS, number_periods, pack
from spatialfish.space.projection import Floats, covers

Amounts = Mapping[str, Floats]

POSITIONS = ("start", "midpoint", "along")
_REACH = 8e7  # in the units of any CRS: twice round the Earth


class InCells(NamedTuple):
    """A row for each placed set or piece of a tow: which set, its amounts, and its keys."""

    at: NDArray[Any] | slice
    amounts: Amounts
    keys: list[Integers]


@dataclass(frozen=True, eq=False, kw_only=True)
class Placed:
    """Where and when some sets were made. It knows no catch, so it serves every species.

    Attributes
    ----------
    usable
        The sets that have a place and a period; ``left_out`` marks the others, by reason.
    periods, starts, ends
        Of the usable sets: numbered periods, points in each CRS, and ends if tows are shared.
    """

    grids: tuple[Grid, ...]
    period: str
    usable: NDArray[np.bool_] | slice
    left_out: dict[str, NDArray[np.bool_]]
    without_end: int
    periods: Integers
    starts: dict[str, tuple[Floats, Floats]]
    ends: tuple[Floats, Floats] | None
    source: pd.DataFrame
    _keys: dict[str, Integers] = field(default_factory=dict)

    def fits(self, sets: pd.DataFrame) -> bool:
        """Tell whether these are the sets that were placed, in the same order."""
        return self.source.equals(sets.filter(self.source.columns))

    def in_cells(self, amounts: Amounts, grids: Sequence[Grid]) -> InCells:
        """Return the `set_amounts` of the usable sets, and their keys in each grid.

        Shared tows give a row for each piece. The sets behind a ratio count whole in each piece.
        """
        if self.ends is None:
            usable = {name: values[self.usable] for name, values in amounts.items()}
            return InCells(self.usable, usable, [self._key(grid) for grid in grids])
        lines = {grid: (*self.starts[grid.crs.srs], *grid.project(*self.ends)) for grid in grids}
        tow, share, cells = tows.pieces(lines)
        at = np.arange(len(self.source))[self.usable][tow]
        shared = {
            name: values[at] * (1 if name in ("ratio_sets", "swept_sets") else share)
            for name, values in with_ratios(amounts).items()
        }
        return InCells(at, shared, [pack(self.periods[tow], *cell) for cell in cells])

    def _key(self, grid: Grid) -> Integers:
        if grid.size not in self._keys:
            self._keys[grid.size] = pack(self.periods, *grid.index(*self.starts[grid.crs.srs]))
        return self._keys[grid.size]


def place(sets: pd.DataFrame, grids: Sequence[Grid], period: str, position: str) -> Placed:
    """Project the sets once for each CRS. Where they give only a year, years stand for quarters."""
    period = "year" if period == "quarter" and "quarter" not in sets else period
    end_columns = [] if position == "start" else ["lon_end", "lat_end"]
    require_columns(sets.iloc[:0], ["lon", "lat", *PERIODS[period], *end_columns], "Gridding")
    start = end = (
        sets["lon"].to_numpy(float, na_value=np.nan),
        sets["lat"].to_numpy(float, na_value=np.nan),
    )
    without_end = 0
    if end_columns:
        lon_end, lat_end, without_end = tows.tow_ends(sets)
        end = lon_end, lat_end
    if position == "midpoint":
        start = tows.midpoints(*start, *end)
    planes = {grid.crs.srs: grid for grid in grids}
    points = {crs: grid.project(*start) for crs, grid in planes.items()}

    when = {name: _numbers(sets[name]) for name in PERIODS[period]}
    covered = [
        covers(planes[crs].crs, *start) & (np.abs(x) + np.abs(y) < _REACH)
        for crs, (x, y) in points.items()
    ]
    tests = {
        "no position": np.isfinite(start[0] + start[1]),
        "no period": np.logical_and.reduce(
            [(own >= CALENDAR[name][0]) & (own <= CALENDAR[name][-1]) for name, own in when.items()]
        ),
        "uncovered": np.logical_and.reduce(covered),
    }
    usable, left_out = np.ones(len(sets), dtype=bool), {}
    for reason, passed in tests.items():
        if (failed := usable & ~passed).any():
            left_out[reason] = failed
            usable &= passed
    keep = usable if left_out else slice(None)
    starts = {crs: (x[keep], y[keep]) for crs, (x, y) in points.items()}
    for grid in grids:
        _require_keys(grid, *starts[grid.crs.srs])
    return Placed(
        grids=tuple(grids),
        period=period,
        usable=keep,
        left_out=left_out,
        without_end=without_end,
        source=sets[["lon", "lat", *when, *end_columns]],
        periods=number_periods({name: values[keep] for name, values in when.items()}),
        starts=starts,
        ends=(end[0][keep], end[1][keep]) if position == "along" else None,
    )


def _require_keys(grid: Grid, x: Floats, y: Floats) -> None:
    """Refuse tiny cells that lie too far from the origin, as behind a zone's false easting."""
    reach = MOST_CELLS * min(grid.dx, grid.dy)
    if reach < _REACH and not grid.in_degrees and (np.abs([x, y]) > reach).any():
        raise InputError(
            f"Cells of {grid.size} are too small for coordinates as large as those of "
            f"{grid.crs.name}.",
            "Use cells of 20 m or more, or leave out --crs.",
        )


def _numbers(column: pd.Series) -> NDArray[Any]:
    """Return a column as floats, but for plain integers, which need no copy."""
    plain = isinstance(column.dtype, np.dtype) and column.dtype.kind == "i"
    return column.to_numpy() if plain else column.to_numpy(float, na_value=np.nan)


def set_amounts(sets: pd.DataFrame) -> Amounts:
    """Return what each set adds to its cell.

    The ``ratio_`` columns count only sets with both catch and effort, and the ``swept_`` ones only
    sets with both catch and swept area. Where every set has both, the ``ratio_`` columns would
    repeat the plain ones, and are left for `with_ratios` to add after the summing.
    """
    measures = Measures.of(sets)
    catch, effort = measures.catch_and_effort(sets)
    rows = {"sets": np.ones(len(sets)), "effort": _known(effort), "catch": _known(catch)}
    divisors = {"ratio": effort}
    if "swept_area_km2" in sets and not measures.densities_only:
        divisors["swept"] = sets["swept_area_km2"].to_numpy(float, na_value=np.nan)
    for kind, divisor in divisors.items():
        both = (divisor > 0) & ~np.isnan(catch)
        if kind == "ratio" and both.all():
            continue
        rows[f"{kind}_sets"] = both.astype(float)
        rows[f"{kind}_effort"] = np.where(both, divisor, 0)
        rows[f"{kind}_catch"] = np.where(both, catch, 0)
    return rows


def with_ratios(amounts: Amounts) -> Amounts:
    """Add the ``ratio_`` columns where `set_amounts` left them out."""
    if "ratio_sets" in amounts:
        return amounts
    return {**amounts, **{f"ratio_{name}": amounts[name] for name in ("sets", "effort", "catch")}}


def vessels_of(sets: pd.DataFrame, at: NDArray[Any] | slice) -> pd.Categorical | None:
    """Return the vessels of some sets, if the table has vessels."""
    return sets["vessel"].astype("category").array[at] if "vessel" in sets else None


def _known(values: Floats) -> Floats:
    unknown = np.isnan(values)
    return np.where(unknown, 0, values) if unknown.any() else values
