"""A grid: a CRS and a cell size. Cell edges lie on whole multiples of the size."""

from __future__ import annotations

import re
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any, Literal

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike, NDArray
from pyproj import CRS

from spatialfish.errors import InputError
from spatialfish.read.grid_codes import CSQUARE_SIZES_DEG, csquare_code, ices_code
from spatialfish.sets.measures import require_columns
from spatialfish.space import projection
from spatialfish.space.areas import band_area_km2, equal_area_km2, projected_area_km2
from spatialfish.space.projection import LON_LAT, Floats

Integers = NDArray[np.int64]

DEFAULT_SIZES = ("2km", "5km", "10km", "20km", "50km", "100km")
_METRES = {"km": 1000.0, "m": 1.0, "nm": 1852.0}
_SIDE_LIMITS = {"m": (10, 2_000_000), "deg": (0.0001, 30)}
_NUMBER = r"(\d+\.?\d*|\.\d+)"
_SIZE = re.compile(rf"{_NUMBER}(?:[x×]{_NUMBER})?(km|nm|m|deg|°)")
# A position this close below an edge is on it, as written in decimal: 1 µm, and 0.01 mm.
_EDGE_DEG, _EDGE_PROJECTED = 1e-11, 1e-5


@dataclass(frozen=True, kw_only=True)
class Grid:
    """Cells of one size in one CRS. Cell ``(ix, iy)`` starts at ``(ix * dx, iy * dy)``.

    Examples
    --------
    >>> grid = Grid.of("0.025deg")
    >>> x, y = grid.corners(*grid.locate([-131.01], [53.05]))
    >>> x.item(), y.item()
    (-131.025, 53.05)
    """

    size: str
    crs: CRS
    dx: float
    dy: float
    system: Literal["ices", "csquare"] | None = None

    @classmethod
    def of(cls, size: str, crs: str | int | CRS | None = None) -> Grid:
        """Make the grid of a size such as ``5km``, ``5x10km``, ``0.025deg`` or ``ices``.

        A size in kilometres needs a projected CRS. The others lie in longitude and latitude.
        """
        dx, dy, unit, system = _parse_size(size)
        if unit == "deg":
            return cls(size=size, crs=LON_LAT, dx=dx, dy=dy, system=system)
        plane = None if crs is None else projection.parse_crs(crs)
        if plane is None or not plane.is_projected:
            raise InputError(
                f"Cells of {size} need a projected CRS, and {crs} is not one.",
                "Leave out --crs for an equal-area projection, or give a size such as 0.1deg.",
            )
        metres = plane.axis_info[0].unit_conversion_factor
        return cls(size=size, crs=plane, dx=dx / metres, dy=dy / metres)

    @property
    def in_degrees(self) -> bool:
        """Whether the cells are rectangles of longitude and latitude."""
        return self.crs is LON_LAT or self.crs.is_geographic

    def project(self, lon: ArrayLike, lat: ArrayLike) -> tuple[Floats, Floats]:
        """Return positions in the units of the grid's CRS."""
        return projection.project(self.crs, lon, lat)

    def locate(self, lon: ArrayLike, lat: ArrayLike) -> tuple[Integers, Integers]:
        """Return the column and row of the cell that holds each position."""
        x, y = self.project(lon, lat)
        if lost := np.count_nonzero(~(np.isfinite(x) & np.isfinite(y))):
            raise InputError(
                f"{lost:,} positions are blank, or cannot be projected to {self.crs.name}.",
                "Leave them out, or choose a CRS that covers them.",
            )
        return self.index(x, y)

    def index(self, x: Floats, y: Floats) -> tuple[Integers, Integers]:
        """Return the column and row of points that are already in the grid's CRS."""
        if not self.in_degrees:
            return _floor(x, self.dx, _EDGE_PROJECTED), _floor(y, self.dy, _EDGE_PROJECTED)
        if self.system == "csquare":
            x = np.where(np.abs(x) > 180, projection.near_longitude(x, 0), x)
            return _floor_from_zero(x, self.dx, 180), _floor_from_zero(y, self.dy, 90)
        x = x - 360 * np.floor((x + 180 + _EDGE_DEG) / 360)
        return _floor(x, self.dx, _EDGE_DEG), _floor(np.minimum(y, 90 - 1e-9), self.dy, _EDGE_DEG)

    def corners(self, ix: ArrayLike, iy: ArrayLike) -> tuple[Floats, Floats]:
        """Return the south-west corners of cells, in the units of the CRS."""
        digits = 10 if self.in_degrees else 6
        return np.round(np.asarray(ix) * self.dx, digits), np.round(
            np.asarray(iy) * self.dy, digits
        )

    def bounds(self, ix: ArrayLike, iy: ArrayLike) -> tuple[Floats, Floats, Floats, Floats]:
        """Return west, south, east and north. Degree cells end at 180° and at the poles."""
        west, south = self.corners(ix, iy)
        east, north = self.corners(np.asarray(ix) + 1, np.asarray(iy) + 1)
        if self.in_degrees:
            return west.clip(-180), south.clip(-90), east.clip(max=180), north.clip(max=90)
        return west, south, east, north

    def centres(self, ix: ArrayLike, iy: ArrayLike) -> tuple[Floats, Floats]:
        """Return the longitude and latitude of the centres of cells."""
        west, south, east, north = self.bounds(ix, iy)
        return projection.unproject(self.crs, (west + east) / 2, (south + north) / 2)

    def areas_km2(self, ix: ArrayLike, iy: ArrayLike) -> Floats:
        """Return the true areas of cells on the ellipsoid."""
        if not self.in_degrees and np.size(ix):
            box = self.corners([np.min(ix), np.max(ix) + 1], [np.min(iy), np.max(iy) + 1])
            if area := equal_area_km2(self.crs, *box, self.dx, self.dy):
                return np.full(np.shape(ix), area)
        at, distinct = pd.factorize((np.asarray(ix, np.int64) << 32) + np.asarray(iy) + 2**31)
        west, south, east, north = self.bounds(distinct >> 32, (distinct & (2**32 - 1)) - 2**31)
        if self.in_degrees:
            return band_area_km2(south, north, east - west)[at]
        return projected_area_km2(self.crs, west, south, self.dx, self.dy)[at]

    def polygons(self, ix: ArrayLike, iy: ArrayLike) -> NDArray[Any]:
        """Return cells as shapely polygons in the grid's CRS."""
        import shapely

        return shapely.box(*self.bounds(ix, iy))

    def outlines(self, ix: ArrayLike, iy: ArrayLike, *, centre_lon: float | None = None) -> Floats:
        """Return the corners of cells in longitude and latitude, as an array (cells, 4, 2).

        They run anticlockwise from the south-west. Longitudes lie within 180° of ``centre_lon``
        (by default the middle of the cells), so they pass 180 where the cells do.
        """
        west, south, east, north = self.bounds(ix, iy)
        x, y = np.stack([west, east, east, west], -1), np.stack([south, south, north, north], -1)
        lon, lat = projection.unproject(self.crs, x, y)
        middle, _ = self.centres(ix, iy)
        if centre_lon is None:
            centre_lon = float(np.angle(np.exp(1j * np.radians(middle)).sum(), deg=True))
        middle = projection.near_longitude(middle, centre_lon)
        return np.stack([projection.near_longitude(lon, middle[:, None]), lat], -1)

    def codes(self, ix: ArrayLike, iy: ArrayLike) -> list[str | None]:
        """Return the ICES rectangles or c-squares that the cells of such a grid are."""
        centres = list(zip(*(part.tolist() for part in self.centres(ix, iy)), strict=True))
        code = {
            (x, y): ices_code(x, y) if self.system == "ices" else csquare_code(x, y, self.dx)
            for x, y in set(centres)
        }
        return [code[centre] for centre in centres]

    def nesting(self, finer: Grid) -> tuple[int, int] | None:
        """Return how many cells of a finer grid make up one of these each way, if they do."""
        across, up = self.dx / finer.dx, self.dy / finer.dy
        same_edges = (self.system == "csquare") == (finer.system == "csquare")
        whole = np.allclose([across, up], np.round([across, up]), rtol=1e-12, atol=0)
        if whole and same_edges and self.crs.srs == finer.crs.srs:
            return round(across), round(up)
        return None


def needs_projection(sizes: Sequence[str]) -> bool:
    """Tell whether any of the sizes is a length, not an angle."""
    return any(_parse_size(size)[2] == "m" for size in sizes or DEFAULT_SIZES)


def grids_in(sizes: Sequence[str], crs: str | int | CRS | None) -> tuple[Grid, ...]:
    """Return a grid for each distinct size, or for the default sizes."""
    plane = None if crs is None else projection.parse_crs(crs)
    return tuple(Grid.of(size, plane) for size in dict.fromkeys(sizes or DEFAULT_SIZES))


def make_grids(
    sets: pd.DataFrame, sizes: Sequence[str] = (), crs: str | int | CRS | None = None
) -> tuple[Grid, ...]:
    """Return a grid for each size; without a CRS, in an equal-area one centred on the sets."""
    require_columns(sets, ["lon", "lat"], "Gridding")
    if not needs_projection(sizes):
        return grids_in(sizes, crs)
    lon, lat = sets[["lon", "lat"]].dropna().to_numpy(float).T
    if crs is None:
        crs = projection.local_equal_area(lon, lat)
    else:
        crs = projection.parse_crs(crs)
        projection.require_cover(crs, int((~projection.covers(crs, lon, lat)).sum()), len(lon))
    return grids_in(sizes, crs)


def _parse_size(size: str) -> tuple[float, float, str, Any]:
    text = "".join(size.lower().split())
    if text == "ices":
        return 1.0, 0.5, "deg", "ices"
    if match := re.fullmatch(rf"c-?squares?:?{_NUMBER}?(?:deg|°)?", text):
        side = float(match[1] or 0.05)
        if side not in CSQUARE_SIZES_DEG:
            sides = ", ".join(f"csquare{side}" for side in CSQUARE_SIZES_DEG)
            raise InputError(f"No c-square has a side of {side:g}°.", f"Choose from {sides}.")
        return side, side, "deg", "csquare"
    if not (match := _SIZE.fullmatch(text)):
        raise InputError(
            f"{size!r} is not a cell size.",
            "Give a number with its unit, as in 5km, 5x10km or 0.025deg; or ices, or csquare0.05.",
        )
    unit = "m" if match[3] in _METRES else "deg"
    dx, dy = (float(side) * _METRES.get(match[3], 1) for side in (match[1], match[2] or match[1]))
    least, most = _SIDE_LIMITS[unit]
    if not least <= min(dx, dy) <= max(dx, dy) <= most:
        raise InputError(
            f"Cells of {size} are past the limits of a grid.",
            "Choose sides from 10 m to 2,000 km, or from 0.0001° to 30°.",
        )
    return dx, dy, unit, None


def _floor(values: Floats, side: float, edge: float) -> Integers:
    steps = values + edge
    steps /= side
    return np.floor(steps, out=steps).astype(np.int64)


def _floor_from_zero(values: Floats, side: float, end: float) -> Integers:
    outward = _floor(np.minimum(np.abs(values), end - 1e-9), side, _EDGE_DEG)
    return np.where(values < 0, -outward - 1, outward)
