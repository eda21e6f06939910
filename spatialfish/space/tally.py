"""Totals by cell and period that add up across chunks and files."""

from __future__ import annotations

from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property

import pandas as pd

from spatialfish.errors import require_choice
from spatialfish.sets.measures import Measures
from spatialfish.sets.periods import calendar
from spatialfish.space.grid import Grid
from spatialfish.space.keys import PERIODS, pack, unpack
from spatialfish.space.placing import (
    POSITIONS,
    Placed,
    place,
    set_amounts,
    vessels_of,
    with_ratios,
)
from spatialfish.space.sums import Sums, merged
from spatialfish.workers import on_threads

_ROWS_UNSUMMED = 2_500_000


@dataclass(frozen=True, kw_only=True)
class Recipe:
    """What to total. Calling it on a chunk of sets gives that chunk's `Tally`."""

    grids: tuple[Grid, ...]
    period: str = "quarter"
    position: str = "start"
    by_vessel: bool = True

    def __post_init__(self) -> None:
        require_choice("period", self.period, PERIODS)
        require_choice("position", self.position, POSITIONS)

    def finer_than(self, grid: Grid) -> Grid | None:
        """Return the coarsest finer grid whose totals add up to this grid's, if there is one."""
        if self.position == "along":  # a tow through two small cells is one set of the large cell
            return None
        finer = [other for other in self.grids if grid.nesting(other) not in (None, (1, 1))]
        return max(finer, key=_cell_area, default=None)

    @cached_property
    def finest(self) -> list[Grid]:
        """The grids that sets are counted into; the others are summed from these."""
        return [grid for grid in self.grids if self.finer_than(grid) is None]

    def __call__(self, sets: pd.DataFrame) -> Tally:
        return self.tally(sets, place(sets, self.grids, self.period, self.position))

    def tally(self, sets: pd.DataFrame, placed: Placed) -> Tally:
        """Total sets that have been placed already."""
        amounts = set_amounts(sets)
        lost = {reason: amounts["catch"][rows] for reason, rows in placed.left_out.items()}
        pieces: dict[str, tuple[Sums, ...]] = {}
        for grid in self.finest:
            rows = placed.in_cells(amounts, [grid])
            vessel = vessels_of(sets, rows.at) if self.by_vessel else None
            pieces[grid.size] = (Sums(rows.keys[0], rows.amounts, vessel).summed(),)
        return Tally(
            recipe=self,
            measures=Measures.of(sets),
            period=placed.period,
            sets=len(sets),
            pieces=pieces,
            months=(calendar(sets),),
            counts=Counter({"no end": placed.without_end} | {k: len(v) for k, v in lost.items()}),
            catch_left_out=Counter({reason: catch.sum() for reason, catch in lost.items()}),
        )


@dataclass(frozen=True, eq=False, kw_only=True)
class Tally:
    """The totals of some sets. Two tallies of one recipe add with ``+``."""

    recipe: Recipe
    measures: Measures
    period: str
    sets: int
    pieces: dict[str, tuple[Sums, ...]]
    months: tuple[pd.DataFrame, ...]
    counts: Counter[str]
    catch_left_out: Counter[str]

    def __add__(self, other: Tally) -> Tally:
        if not (self.sets and other.sets):
            return self if self.sets else other
        return replace(
            self,
            sets=self.sets + other.sets,
            pieces={size: _joined(mine, other.pieces[size]) for size, mine in self.pieces.items()},
            months=self.months + other.months,
            counts=self.counts + other.counts,
            catch_left_out=self.catch_left_out + other.catch_left_out,
        )

    def totals(self) -> dict[str, pd.DataFrame]:
        """Return each size's totals by ``key``, with a count of ``vessels`` if they were kept."""
        found: dict[str, pd.DataFrame] = {}
        for tables in on_threads(self._totals_from, self.recipe.finest):
            found |= tables
        return {grid.size: found[grid.size] for grid in self.recipe.grids}

    def _totals_from(self, finest: Grid) -> dict[str, pd.DataFrame]:
        """Return the totals of one of the finest grids, and of all that are summed from it."""
        found = {finest.size: _merged(self.pieces[finest.size])}
        for grid in sorted(self.recipe.grids, key=_cell_area):
            finer = self.recipe.finer_than(grid)
            if finer and finer.size in found:
                across, up = grid.nesting(finer) or (1, 1)
                period, ix, iy = unpack(found[finer.size].key)
                key = pack(period, ix // across, iy // up)
                found[grid.size] = replace(found[finer.size], key=key).summed()
        return {size: _with_ratios(sums).over_vessels().table() for size, sums in found.items()}


def _cell_area(grid: Grid) -> float:
    return grid.dx * grid.dy


def _with_ratios(sums: Sums) -> Sums:
    return replace(sums, amounts=with_ratios(sums.amounts))


def _merged(pieces: Sequence[Sums]) -> Sums:
    if any("ratio_sets" in piece.amounts for piece in pieces):
        pieces = [_with_ratios(piece) for piece in pieces]
    return merged(pieces)


def _joined(first: Sequence[Sums], second: Sequence[Sums]) -> tuple[Sums, ...]:
    """Put pieces together, adding them up only when they have doubled, which keeps it linear."""
    pieces = (*first, *second)
    if sum(map(len, pieces[1:])) < max(len(pieces[0]), _ROWS_UNSUMMED):
        return pieces
    return (_merged(pieces),)
