"""Cell totals of files of any size, in memory that follows the cells and not the sets."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from functools import lru_cache, partial
from operator import add
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import NDArray
from pyproj import CRS

from spatialfish.results import Result
from spatialfish.sets.measures import require_columns
from spatialfish.sets.options import SetOptions
from spatialfish.sets.stream import SetStream
from spatialfish.space.cells import CellTotals, cell_totals
from spatialfish.space.grid import grids_in, needs_projection
from spatialfish.space.projection import degree_counts, equal_area_around
from spatialfish.space.tally import Recipe, Tally


def total_files(
    options: SetOptions,
    *,
    sizes: Sequence[str] = (),
    crs: str | None = None,
    period: str = "quarter",
    position: str = "start",
    by_vessel: bool = True,
    depth_at: Callable[..., Any] | None = None,
) -> tuple[CellTotals, Result]:
    """Total the sets in ``options.file`` part by part, and give the account of rows too."""
    stream = SetStream.open(options.file, options, depth_at)
    recipe = Recipe(grids=(), period=period, position=position, by_vessel=by_vessel)
    tally: Tally | None = None
    plane: str | CRS | None = crs
    if crs is None and needs_projection(sizes):
        expected = _suggested(stream.sample())
        guess, account = stream.fold(partial(_Guess.of, recipe, tuple(sizes), expected), add)
        plane = equal_area_around(guess.degrees)
        if guess.tally and guess.tally.recipe.grids == grids_in(sizes, plane):
            tally = guess.tally
    if tally is None:
        tally, account = stream.fold(replace(recipe, grids=grids_in(sizes, plane)), add)
    return cell_totals(tally, sizes_named=bool(sizes)), account


def _suggested(sample: pd.DataFrame | None) -> CRS | None:
    if sample is None or "lon" not in sample:
        return None
    degrees = degree_counts(sample["lon"], sample["lat"])
    return equal_area_around(degrees) if degrees.any() else None


@dataclass(frozen=True, eq=False)
class _Guess:
    """A tally in the projection that a sample suggests, or else the part itself.

    The default projection depends on all the sets. Most often the guess is right, and one reading
    is enough; otherwise the tally is dropped, and the files are read again.
    """

    degrees: NDArray[np.int64]
    tally: Tally | None

    @classmethod
    def of(
        cls, recipe: Recipe, sizes: tuple[str, ...], expected: CRS | None, sets: pd.DataFrame
    ) -> "_Guess":
        require_columns(sets.iloc[:0], ["lon", "lat"], "Gridding")
        degrees = degree_counts(sets["lon"], sets["lat"])
        if expected is None and not degrees.any():
            return cls(degrees, None)
        plane = equal_area_around(degrees) if expected is None else expected
        return cls(degrees, _in_plane(recipe, sizes, plane)(sets))

    def __add__(self, other: "_Guess") -> "_Guess":
        degrees = self.degrees + other.degrees
        if self.tally and other.tally and self.tally.recipe == other.tally.recipe:
            return _Guess(degrees, self.tally + other.tally)
        return _Guess(degrees, None)


@lru_cache(maxsize=8)
def _in_plane(recipe: Recipe, sizes: tuple[str, ...], plane: CRS) -> Recipe:
    return replace(recipe, grids=grids_in(sizes, plane))
