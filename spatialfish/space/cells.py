"""Effort, catch and CPUE by cell and period."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from typing import TYPE_CHECKING

import numpy as np
import pandas as pd
from pyproj import CRS

from spatialfish.errors import InputError, require_choice
from spatialfish.results import Result, count, number, percent
from spatialfish.sets.measures import MUCH_LEFT_OUT, Measures
from spatialfish.sets.periods import calendar, year_start
from spatialfish.space.grid import Grid, make_grids
from spatialfish.space.keys import CALENDAR, period_columns, ranked_keys, unpack
from spatialfish.space.placing import (
    Placed,
    place,
    set_amounts,
    vessels_of,
    with_ratios,
)
from spatialfish.space.projection import describe_crs, require_cover
from spatialfish.space.tally import Recipe, Tally
from spatialfish.space.tows import LONGEST_TOW_KM

if TYPE_CHECKING:
    import xarray as xr

_LEFT_OUT = {
    "no position": "with no position",
    "no period": "with no date",
    "uncovered": "far outside the area that the CRS covers",
}


@dataclass(frozen=True, eq=False, kw_only=True, repr=False)
class CellTotals(Result):
    """The sums behind a gridding, from which its tables and the swept-area index are made.

    Attributes
    ----------
    sums
        For each size, the amounts by packed cell and period; see `spatialfish.space.keys`.
    sizes
        One row for each size: its CRS, and how many of its fished cells hold a single set.
    index_size
        The size that gives the index: the first that was named, or one chosen from the data.
    """

    sizes: pd.DataFrame
    grids: dict[str, Grid]
    index_size: str
    period: str
    position: str
    measures: Measures
    sums: dict[str, pd.DataFrame]
    months: pd.DataFrame = field(repr=False)
    placed: Placed | None = None

    @property
    def year_start(self) -> int:
        """The month in which the year starts."""
        return year_start(self.months)


@dataclass(frozen=True, eq=False, kw_only=True, repr=False)
class GriddedSets(CellTotals):
    """Sets totalled by cell and period.

    Attributes
    ----------
    cells
        ``size, year, quarter, x, y, area_km2, sets, effort_hr, catch_kg, cpue_kg_per_hr`` and more.
        CPUE is ``ratio_catch_kg / ratio_effort_hr``, which count only the sets that have both.
    """

    cells: pd.DataFrame

    @property
    def tables(self) -> dict[str, pd.DataFrame]:
        """The cells, and the summary of each size."""
        return {"cells": self.cells, "sizes": self.sizes}

    def cube(self, size: str | None = None) -> xr.Dataset:
        """Return the cells of one size (by default the index's) as a CF cube: time, y, x."""
        from spatialfish.space.cube import cell_cube

        size = size or self.index_size
        require_choice("size", size, self.grids)
        cells = self.cells[self.cells["size"] == size]
        return cell_cube(cells, self.grids[size], year_start=self.year_start)


def grid_sets(
    sets: pd.DataFrame,
    *,
    sizes: Sequence[str] | str = (),
    crs: str | int | CRS | None = None,
    period: str = "quarter",
    position: str = "start",
) -> GriddedSets:
    """Total effort and catch by cell and period, at several sizes in one pass.

    Parameters
    ----------
    sets
        A set table with positions, years, catch and effort.
    sizes
        Such as ``"5km"``, ``"5x10km"``, ``"0.025deg"``, ``"ices"`` or ``"csquare0.05"``. By
        default 2, 5, 10, 20, 50 and 100 km.
    crs
        The projection of cells whose size is a length. By default an equal-area one.
    period
        ``"quarter"``, ``"month"`` or ``"year"``.
    position
        ``"start"``, ``"midpoint"``, or ``"along"`` to share each set along its tow.

    Examples
    --------
    >>> sets = pd.DataFrame({"lon": -131.0, "lat": 53.0, "effort_hr": [1, 3], "catch_kg": [0, 12]})
    >>> cells = grid_sets(sets.assign(year=2020, quarter=1), sizes=["5km"]).cells
    >>> cells[["size", "area_km2", "sets", "cpue_kg_per_hr"]]
      size  area_km2  sets  cpue_kg_per_hr
    0  5km      25.0     2             3.0
    """
    return with_cells(total_sets(sets, sizes=sizes, crs=crs, period=period, position=position))


def total_sets(
    sets: pd.DataFrame,
    *,
    sizes: Sequence[str] | str = (),
    crs: str | int | CRS | None = None,
    period: str = "quarter",
    position: str = "start",
    by_vessel: bool = True,
    placed: Placed | None = None,
) -> CellTotals:
    """Do the sums of `grid_sets`, without making its table of cells.

    ``placed`` may come from the same sets and settings with another species' catch.
    """
    named = [sizes] if isinstance(sizes, str) else sizes
    placed = placed if placed and placed.fits(sets) else None
    grids = placed.grids if placed else make_grids(sets, named, crs)
    recipe = Recipe(grids=grids, period=period, position=position, by_vessel=by_vessel)
    placed = placed or place(sets, grids, period, position)
    return replace(cell_totals(recipe.tally(sets, placed), sizes_named=bool(named)), placed=placed)


def assign_cells(sets: pd.DataFrame, grid: Grid) -> pd.DataFrame:
    """Return the sets with the column ``ix`` and row ``iy`` of the cell where each starts.

    Examples
    --------
    >>> assign_cells(pd.DataFrame({"lon": [-130.2], "lat": [52.7]}), Grid.of("1deg"))
         lon   lat   ix  iy
    0 -130.2  52.7 -131  52
    """
    ix, iy = grid.locate(sets["lon"], sets["lat"])
    return sets.assign(ix=ix, iy=iy)


def memberships(
    sets: pd.DataFrame, gridded: GriddedSets
) -> tuple[pd.DataFrame, dict[str, np.ndarray]]:
    """Say which cells the gridded sets went into, at all sizes together.

    Return a row for each placed set, or piece of a shared tow, with its period, vessel and plain
    amounts; and for each size, the position in ``gridded.cells`` of each row's cell.
    """
    grids = list(gridded.grids.values())
    placed = gridded.placed
    if placed is None or not placed.fits(sets):
        placed = place(sets, grids, gridded.period, gridded.position)
    at, amounts, keys = placed.in_cells(set_amounts(sets), grids)
    members, first = {}, 0
    for grid, key in zip(grids, keys, strict=True):
        known = gridded.sums[grid.size]["key"].to_numpy()
        distinct, rank = ranked_keys(key)
        if not np.array_equal(distinct, known):
            raise InputError("The cells were made from other sets.", "Give those of grid_sets.")
        members[grid.size] = first + rank
        first += len(known)
    when = period_columns(unpack(keys[0])[0], gridded.period)
    rows = pd.DataFrame({**with_ratios(amounts), **when}, copy=False)
    vessel = vessels_of(sets, at)
    return rows if vessel is None else rows.assign(vessel=vessel), members


def cell_totals(tally: Tally, *, sizes_named: bool) -> CellTotals:
    """Close a tally: check what it left out, and choose the size of the index."""
    grids = {grid.size: grid for grid in tally.recipe.grids}
    _require_cover(tally)
    sums = tally.totals()
    sizes = pd.DataFrame(
        {
            "size": size,
            "crs": describe_crs(grids[size].crs),
            "fished_cells": len(table),
            "one_set_share": ((table["ratio_sets"] <= 1) & (table["sets"] <= 1)).mean(),
        }
        for size, table in sums.items()
    )
    notes, warnings = _left_out(tally)
    notes += [f"Cells are in {crs}." for crs in sizes["crs"].unique()]
    months = calendar(pd.concat(tally.months, ignore_index=True))
    index_size = next(iter(grids))
    if not sizes_named:
        index_size, why = _choose_size(sizes)
        notes.append(why)
    return CellTotals(
        sizes=sizes,
        grids=grids,
        index_size=index_size,
        period=tally.period,
        position=tally.recipe.position,
        measures=tally.measures,
        sums=sums,
        months=months[months["year"].isin(CALENDAR["year"])],
        notes=tuple(notes),
        warnings=tuple(warnings),
    )


def with_cells(totals: CellTotals) -> GriddedSets:
    """Add the table of cells to their totals."""
    parts = []
    for size, grid in totals.grids.items():
        cells = _spelt_out(size, totals.sums[size], totals.period)
        ix, iy = cells.pop("ix"), cells.pop("iy")
        x, y = grid.corners(ix, iy)
        for name, values in {"x": x, "y": y, "area_km2": grid.areas_km2(ix, iy)}.items():
            cells.insert(cells.columns.get_loc("sets"), name, values)
        cpue = cells["ratio_catch"] / cells["ratio_effort"].where(cells["ratio_effort"] > 0)
        cells.insert(cells.columns.get_loc("catch") + 1, "cpue", cpue)
        parts.append(cells.assign(ix=ix, iy=iy))
        if grid.system:
            parts[-1]["code"] = grid.codes(ix, iy)
    cells = totals.measures.named(pd.concat(parts, ignore_index=True))
    if "quarter" not in cells:
        cells.insert(2, "quarter", pd.array([pd.NA] * len(cells), dtype="Int64"))
    shared = {name: getattr(totals, name) for name in totals.__dataclass_fields__}
    return GriddedSets(cells=cells, **shared)


def _spelt_out(size: str, sums: pd.DataFrame, period: str) -> pd.DataFrame:
    """Return sums with their keys unpacked into columns."""
    when, ix, iy = unpack(sums["key"].to_numpy())
    amounts = sums.drop(columns=["key", *sums.filter(like="swept_")])
    for name in ("sets", "ratio_sets", "vessels"):
        if name in amounts and (amounts[name] % 1 == 0).all():
            amounts[name] = amounts[name].astype(np.int64)
    for name in amounts.filter(like="ratio_"):  # which may be the very arrays of the plain columns
        amounts[name] = amounts[name].copy()
    keys = pd.DataFrame({"size": size, **period_columns(when, period), "ix": ix, "iy": iy})
    return pd.concat([keys, amounts], axis=1)


def _require_cover(tally: Tally) -> None:
    uncovered = tally.counts["uncovered"]
    placed = tally.sets - tally.counts["no position"] - tally.counts["no period"]
    if not placed:
        raise InputError(
            "No set has both a position and a date.", "Run spatialfish check to see why."
        )
    grids = tally.recipe.grids
    require_cover(next((g for g in grids if not g.in_degrees), grids[0]).crs, uncovered, placed)


def _left_out(tally: Tally) -> tuple[list[str], list[str]]:
    notes: list[str] = []
    warnings: list[str] = []
    for reason, wording in _LEFT_OUT.items():
        if sets := tally.counts[reason]:
            catch = f" ({number(tally.catch_left_out[reason])} {tally.measures.catch_unit})"
            serious = reason == "uncovered" or sets > MUCH_LEFT_OUT * tally.sets
            (warnings if serious else notes).append(
                f"The cells leave out {count(sets, 'set')} {wording}"
                f"{'' if tally.measures.densities_only else catch}."
            )
    if sets := tally.counts["no end"]:
        notes.append(
            f"The start position stands for {count(sets, 'set')} with no end position, "
            f"or one over {LONGEST_TOW_KM} km away."
        )
    if tally.period != tally.recipe.period:
        notes.append("The sets give only their year, so years stand for quarters.")
    return notes, warnings


def _choose_size(sizes: pd.DataFrame) -> tuple[str, str]:
    enough = sizes[sizes["one_set_share"] < 0.5]
    chosen = enough.iloc[0] if len(enough) else sizes.iloc[-1]
    share = percent(chosen["one_set_share"])
    why = (
        f"the smallest size at which under half of the fished cells hold a single set ({share})"
        if len(enough)
        else f"the largest size, though even there {share} of the fished cells hold a single set"
    )
    return chosen["size"], f"The index takes {chosen['size']} cells, {why}."
