"""The areas among which an analysis shares the sets: cells, or else strata."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from spatialfish.errors import InputError
from spatialfish.indices.arrays import Codes, Flags, Floats
from spatialfish.indices.domain import MOSTLY_OUTSIDE, as_domain
from spatialfish.results import count, percent
from spatialfish.space.cells import total_sets
from spatialfish.space.grid import Grid, make_grids
from spatialfish.space.projection import describe_crs

_SIZES_KM = (5, 10, 20, 50, 100, 200, 500)
_MUCH_UNFISHED = 0.2

Suits = Callable[[Codes], bool]


@dataclass(frozen=True, eq=False)
class Grounds:
    """Numbered areas, each holding at least one set.

    Attributes
    ----------
    inside
        Which of the given sets lie in one of them.
    of_set
        The area of each of those sets.
    regions
        For each area, which of up to 16 compact, equally fished groups of cells it belongs to.
        Each stratum is a region by itself.
    pieces
        ``ground, area_km2``, and ``depth_m`` if the domain gave it, in which case an area has
        several rows. Strata have an area of 1.
    name
        What to call them, such as "20km cells".
    """

    inside: Flags
    of_set: Codes
    regions: Codes
    pieces: pd.DataFrame
    name: str
    notes: tuple[str, ...] = ()
    warnings: tuple[str, ...] = ()

    @property
    def areas_km2(self) -> Floats:
        """The size of each area."""
        return np.bincount(self.pieces["ground"], self.pieces["area_km2"]).astype(float)

    @property
    def count(self) -> int:
        """The number of areas."""
        return len(self.areas_km2)

    @property
    def has_depths(self) -> bool:
        """Whether the pieces say how each area is shared among depths."""
        return "depth_m" in self.pieces and bool(self.pieces["depth_m"].notna().any())


def choose_grid(sets: pd.DataFrame, size: str | None, crs: Any) -> tuple[Grid, str]:
    """Return the grid of the given size, or else that of the swept-area index, and a note."""
    if size is not None:
        (grid,) = make_grids(sets, [size], crs)
        return grid, f"The cells are {size}, in {describe_crs(grid.crs)}."
    totals = total_sets(sets, crs=crs, by_vessel=False)
    grid = totals.grids[totals.index_size]
    return grid, (
        f"The cells are {grid.size}, the size that these sets give the swept-area index, "
        f"in {describe_crs(grid.crs)}. Choose another with --size."
    )


def ground_columns(sets: pd.DataFrame) -> list[str]:
    """Return the columns that place a set: its position, or without positions its stratum."""
    placed = "lon" in sets and sets["lon"].notna().any()
    return ["stratum"] if "stratum" in sets and not placed else ["lon", "lat"]


def grounds_of(
    sets: pd.DataFrame, *, size: str | None, crs: Any, domain: Any, suits: Suits, why: str
) -> Grounds:
    """Find the areas of sets that all have a place.

    Without ``size``, the cells are the smallest whose numbering of the sets ``suits``; ``why``
    puts that rule in words.
    """
    if ground_columns(sets) == ["stratum"]:
        if domain is not None:
            raise InputError(
                "A domain needs each set's position, and no column gives it.",
                "Name the columns with --col lon=NAME --col lat=NAME, or leave out --domain.",
            )
        return _of_strata(sets["stratum"])
    if size is not None:
        return _of_cells(sets, size, crs, domain, [])
    (fine,) = make_grids(sets, ["1km"], crs)
    ix, iy = fine.locate(sets["lon"].to_numpy(float), sets["lat"].to_numpy(float))
    suited = (km for km in _SIZES_KM if suits(pd.factorize(cell_keys(ix // km, iy // km))[0]))
    size = f"{next(suited, _SIZES_KM[-1])}km"
    note = f"The areas are {size} cells, the smallest {why}. Choose others with --size."
    return _of_cells(sets, size, fine.crs, domain, [note])


def _of_strata(stratum: pd.Series) -> Grounds:
    of_set, strata = pd.factorize(stratum)
    return Grounds(
        inside=np.ones(len(stratum), bool),
        of_set=of_set,
        regions=np.arange(len(strata)),
        pieces=pd.DataFrame({"ground": np.arange(len(strata)), "area_km2": 1.0}),
        name="strata",
        notes=("The sets have no positions, so the areas are their strata, weighted equally.",),
    )


def _of_cells(sets: pd.DataFrame, size: str, crs: Any, domain: Any, notes: list[str]) -> Grounds:
    (grid,) = make_grids(sets, [size], crs)
    ix, iy = grid.locate(sets["lon"].to_numpy(float), sets["lat"].to_numpy(float))
    set_keys = cell_keys(ix, iy)
    if domain is None:
        first = np.flatnonzero(~pd.Index(set_keys).duplicated())
        pieces = pd.DataFrame({"ix": ix[first], "iy": iy[first]})
        pieces["area_km2"] = grid.areas_km2(ix[first], iy[first])
    else:
        domain = as_domain(domain)
        pieces = domain.on_grid(grid).query("area_km2 > 0")
        notes += domain.notes
    piece_keys = cell_keys(pieces["ix"].to_numpy(), pieces["iy"].to_numpy())
    inside = pd.Index(set_keys).isin(piece_keys)
    if not inside.any():
        raise InputError(
            "No set lies in the domain.",
            "Check that the domain covers this fishery, and that its lon and lat are not swapped.",
        )
    warnings: list[str] = []
    if outside := int((~inside).sum()):
        (warnings if outside > MOSTLY_OUTSIDE * len(sets) else notes).append(
            f"Left out {count(outside, 'set')} ({percent(outside / len(sets))}) in cells outside "
            "the domain."
        )
    of_set, fished_keys = pd.factorize(set_keys[inside])
    pieces = pieces.assign(ground=pd.Index(fished_keys).get_indexer(piece_keys))
    fished = pieces[pieces["ground"] >= 0]
    if unfished := pieces["area_km2"][pieces["ground"] < 0].sum() / pieces["area_km2"].sum():
        (warnings if unfished > _MUCH_UNFISHED else notes).append(
            f"Cells that were never fished hold {percent(unfished)} of the domain, and the index "
            "says nothing of them."
        )
    places = fished.groupby("ground")[["ix", "iy"]].first().to_numpy()
    return Grounds(
        inside=inside,
        of_set=of_set,
        regions=_regions(places, np.bincount(of_set)),
        pieces=fished.drop(columns=["ix", "iy"]),
        name=f"{size} cells",
        notes=tuple(notes),
        warnings=tuple(warnings),
    )


def _regions(places: np.ndarray, sets: np.ndarray) -> Codes:
    """Halve the sets four times, each time across the direction in which they spread most."""
    regions = np.zeros(len(places), np.intp)
    for _ in range(4):
        halves = 2 * regions
        for region in np.unique(regions):
            cells = np.flatnonzero(regions == region)
            along = places[cells].std(axis=0).argmax()
            cells = cells[np.lexsort(places[cells][:, [1 - along, along]].T)]
            halves[cells] += np.cumsum(sets[cells]) - sets[cells] / 2 > sets[cells].sum() / 2
        regions = halves
    return regions


def cell_keys(ix: np.ndarray, iy: np.ndarray) -> NDArray[np.int64]:
    """Name each cell by one integer."""
    return (ix.astype(np.int64) << 32) + iy
