"""Totals by cell and period that add up across chunks and files."""

from __future__ import annotations

from collections import Counter
from collections.abc import Iterator
from dataclasses import dataclass, replace
from functools import cached_property
from typing import NamedTuple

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
from spatialfish.space.sums import Stack, Sums, merged
from spatialfish.workers import on_threads

_ROWS_UNSUMMED = 2_500_000


class Nesting(NamedTuple):
    """A grid, a finer one, and how many cells of that make up one of its own each way."""

    grid: Grid
    finer: Grid
    across: int
    up: int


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

    def summed_from(self, finest: Grid) -> list[Nesting]:
        """Return the grids that add up from one of the `finest`, each after its finer one."""
        steps: list[Nesting] = []
        for grid in sorted(self.grids, key=_cell_area):
            finer = self.finer_than(grid)
            if finer and finer.size in [finest.size, *(step.grid.size for step in steps)]:
                steps.append(Nesting(grid, finer, *grid.nesting(finer) or (1, 1)))
        return steps

    def __call__(self, sets: pd.DataFrame) -> Tally:
        return self.tally(sets, place(sets, self.grids, self.period, self.position))

    def tally(self, sets: pd.DataFrame, placed: Placed) -> Tally:
        """Total sets that have been placed already."""
        amounts = set_amounts(sets)
        lost = {reason: amounts["catch"][rows] for reason, rows in placed.left_out.items()}
        piles: dict[str, _Pile] = {}
        for grid in self.finest:
            rows = placed.in_cells(amounts, [grid])
            vessel = vessels_of(sets, rows.at) if self.by_vessel else None
            piles[grid.size] = _Pile((Sums(rows.keys[0], rows.amounts, vessel).summed(),))
        return Tally(
            recipe=self,
            measures=Measures.of(sets),
            period=placed.period,
            sets=len(sets),
            piles=piles,
            months=(calendar(sets),),
            counts=Counter({"no end": placed.without_end} | {k: len(v) for k, v in lost.items()}),
            catch_left_out=Counter({reason: catch.sum() for reason, catch in lost.items()}),
        )


@dataclass(frozen=True, eq=False)
class _Pile:
    """Pieces of one grid's totals. They are merged only when they have doubled, which is linear."""

    pieces: tuple[Sums, ...]
    rows_when_merged: int = 0

    def __len__(self) -> int:
        return sum(map(len, self.pieces))

    def __add__(self, other: _Pile) -> _Pile:
        pile = _Pile(self.pieces + other.pieces, self.rows_when_merged)
        if len(pile) < pile.rows_when_merged + max(pile.rows_when_merged, _ROWS_UNSUMMED):
            return pile
        pieces = tuple(pile.by_periods())
        return _Pile(pieces, sum(map(len, pieces)))

    def by_periods(self) -> Iterator[Sums]:
        """Yield the totals, a few periods at a time."""
        if any("ratio_sets" in piece.amounts for piece in self.pieces):
            return merged([replace(own, amounts=with_ratios(own.amounts)) for own in self.pieces])
        return merged(self.pieces)


@dataclass(frozen=True, eq=False, kw_only=True)
class Tally:
    """The totals of some sets. Two tallies of one recipe add with ``+``."""

    recipe: Recipe
    measures: Measures
    period: str
    sets: int
    piles: dict[str, _Pile]
    months: tuple[pd.DataFrame, ...]
    counts: Counter[str]
    catch_left_out: Counter[str]

    def __add__(self, other: Tally) -> Tally:
        if not (self.sets and other.sets):
            return self if self.sets else other
        return replace(
            self,
            sets=self.sets + other.sets,
            piles={size: pile + other.piles[size] for size, pile in self.piles.items()},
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
        pile, steps = self.piles[finest.size], self.recipe.summed_from(finest)
        stacks = {grid.size: Stack(len(pile)) for grid in [finest, *(step.grid for step in steps)]}
        for sums in pile.by_periods():
            found = {finest.size: sums}
            for grid, finer, across, up in steps:
                period, ix, iy = unpack(found[finer.size].key)
                key = pack(period, ix // across, iy // up)
                found[grid.size] = replace(found[finer.size], key=key).summed()
            for size, own in found.items():
                stacks[size].append(own.over_vessels())
        return {size: _table(stack.sums()) for size, stack in stacks.items()}


def _cell_area(grid: Grid) -> float:
    return grid.dx * grid.dy


def _table(sums: Sums) -> pd.DataFrame:
    amounts = dict(sums.amounts)
    last = {"vessels": amounts.pop("vessels")} if "vessels" in amounts else {}
    return pd.DataFrame({"key": sums.key, **with_ratios(amounts), **last}, copy=False)
