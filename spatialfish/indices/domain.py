"""The fixed ground that an index stands for, as small pieces of known area."""

from dataclasses import dataclass
from itertools import product
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike
from pyproj import CRS

from spatialfish.errors import InputError
from spatialfish.indices.arrays import Floats
from spatialfish.read.domains import DomainTable, read_domain
from spatialfish.space import projection
from spatialfish.space.areas import band_area_km2, projected_area_km2
from spatialfish.space.grid import Grid

# A domain that leaves out more than this share of the sets may be the wrong one.
MOSTLY_OUTSIDE = 0.5
EARTH_RADIUS_KM = 6371.0
_KM_PER_DEGREE = np.radians(EARTH_RADIUS_KM)
_POLYGON_PIECES = 40_000
_MOST_POINTS = 2_000_000
_LEAST_SPAN_M = 5000  # a domain narrower than this was written in kilometres


@dataclass(frozen=True, eq=False)
class Domain:
    """Ground, in pieces.

    Attributes
    ----------
    pieces
        ``lon, lat, area_km2``, and perhaps ``depth_m``.
    sides_km
        How far each piece reaches from west to east, and from south to north.
    """

    pieces: pd.DataFrame
    sides_km: Floats
    notes: tuple[str, ...] = ()

    @classmethod
    def of_squares(cls, pieces: pd.DataFrame, notes: tuple[str, ...] = ()) -> "Domain":
        """Take each piece to be a square around its position."""
        return cls(pieces, np.sqrt(pieces[["area_km2", "area_km2"]].to_numpy(float)), notes)

    @property
    def area_km2(self) -> float:
        """The area of the whole."""
        return float(self.pieces["area_km2"].sum())

    def on_grid(self, grid: Grid) -> pd.DataFrame:
        """Share the domain among cells: ``ix, iy, area_km2``, and a row for each ``depth_m``."""
        lon, lat = self.pieces["lon"].to_numpy(), self.pieces["lat"].to_numpy()
        cell_km = np.sqrt(grid.areas_km2(*grid.locate(lon[:1], lat[:1])).item())
        cuts = np.ceil(3 * self.sides_km.max() / cell_km)
        cuts = int(np.clip(cuts, 1, max(1, np.sqrt(_MOST_POINTS / len(lon)))))
        across, up = np.array(list(product((np.arange(cuts) + 0.5) / cuts - 0.5, repeat=2))).T
        width, height = (self.sides_km / _KM_PER_DEGREE).T
        east = lon[:, None] + np.outer(width / np.cos(np.radians(lat)), across)
        north = np.clip(lat[:, None] + np.outer(height, up), -90, 90)
        parts = self.pieces.drop(columns=["lon", "lat"]).iloc[np.arange(east.size) // cuts**2]
        parts["ix"], parts["iy"] = grid.locate(
            projection.near_longitude(east, 0).ravel(), north.ravel()
        )
        keys = [name for name in ("ix", "iy", "depth_m") if name in parts]
        return (parts.groupby(keys, dropna=False)["area_km2"].sum() / cuts**2).reset_index()

    def distance_km(self, lon: ArrayLike, lat: ArrayLike) -> Floats:
        """Return how far positions lie outside the domain, to within the size of a piece."""
        km, piece = nearest(self.pieces["lon"], self.pieces["lat"], lon, lat)
        return np.maximum(0, km - np.hypot(*self.sides_km[piece].T) / 2)


def nearest(
    lon: ArrayLike, lat: ArrayLike, from_lon: ArrayLike, from_lat: ArrayLike, k: int = 1
) -> tuple[Floats, np.ndarray]:
    """Return the km from each ``from`` position to the nearest others, and which they are."""
    from scipy.spatial import KDTree

    def points(east: ArrayLike, north: ArrayLike) -> Floats:
        return EARTH_RADIUS_KM * projection.unit_vectors(np.asarray(east), np.asarray(north))

    return KDTree(points(lon, lat)).query(points(from_lon, from_lat), k)


def as_domain(given: Any) -> Domain:
    """Return the domain of what `read_domain` gave, of a GeoDataFrame, or of a table of pieces.

    Examples
    --------
    >>> as_domain(pd.DataFrame({"lon": [5, 6], "lat": [60, 60], "area_km2": [30, 12]})).area_km2
    42.0
    """
    if isinstance(given, Domain):
        return given
    if hasattr(given, "geom_type") and not (given.geom_type == "Point").all():
        return _of_polygons(given)
    source = given if isinstance(given, DomainTable) else read_domain(given)
    return _of_table(source) if isinstance(source, DomainTable) else _of_polygons(source)


def _of_polygons(shapes: Any) -> Domain:
    import shapely

    degrees = (shapes.to_crs(4326) if shapes.crs else shapes).geometry.make_valid().to_numpy()
    crs = projection.local_equal_area(*shapely.get_coordinates(degrees).T)
    flat = shapely.transform(
        shapely.segmentize(degrees, 0.05),
        lambda points: np.column_stack(projection.project(crs, *points.T)),
    )
    parts = shapely.get_parts(shapely.union_all(shapely.make_valid(flat)))
    parts = parts[shapely.area(parts) > 0]
    if not len(parts):
        raise InputError("The domain's shapes have no area.", "Give polygons.")
    area, boxes = shapely.area(parts).sum(), shapely.area(shapely.envelope(parts)).sum()
    side = np.sqrt(max(area / _POLYGON_PIECES, boxes / _MOST_POINTS))
    found = []
    for part in parts:
        west, south, east, north = np.ceil(np.array(part.bounds) / side)
        x, y = np.meshgrid(np.arange(west, east) * side, np.arange(south, north) * side)
        inside = shapely.contains_xy(part, x, y)
        points = np.c_[x[inside], y[inside]] if inside.any() else part.point_on_surface().coords
        found.append(np.c_[points, np.full(len(points), part.area / len(points) / 1e6)])
    x, y, areas = np.vstack(found).T
    lon, lat = projection.unproject(crs, x, y)
    return Domain.of_squares(pd.DataFrame({"lon": lon, "lat": lat, "area_km2": areas}))


def _of_table(table: DomainTable) -> Domain:
    crs = projection.parse_crs(table.crs) if table.crs else projection.LON_LAT
    x, y, notes = _in_crs_units(table, crs)
    lon, lat = projection.unproject(crs, x, y)
    if not np.isfinite([lon, lat]).all():
        raise InputError(
            f"Some positions in {table.name} are not on Earth in {crs.name}.", "Check --domain-crs."
        )
    pieces = table.pieces.drop(columns=["x", "y"])
    pieces.insert(0, "lon", projection.near_longitude(lon, 0))
    pieces.insert(1, "lat", lat)

    dx, dy = _spacing(x), _spacing(y)
    regular = dx > 0 and dy > 0
    if "area_km2" not in pieces:
        if not regular:
            raise InputError(
                f"{table.name} gives no areas, and its positions are not a regular lattice.",
                "Add a column area_km2.",
            )
        pieces["area_km2"] = (
            projected_area_km2(crs, x - dx / 2, y - dy / 2, dx, dy)
            if crs.is_projected
            else band_area_km2(y - dy / 2, y + dy / 2, dx)
        )
        notes.append(f"The areas in {table.name} are those of the cells of its regular lattice.")
    pieces = pieces[pieces["area_km2"] > 0].reset_index(drop=True)
    if pieces.empty:
        raise InputError(f"Every area in {table.name} is zero.", "Give the areas in km².")
    if regular and not crs.is_projected:
        width = dx * np.cos(np.radians(pieces["lat"].to_numpy()))
        sides = _KM_PER_DEGREE * np.c_[width, np.full(len(pieces), dy)]
        if 0.9 < (pieces["area_km2"] / sides.prod(axis=1)).max() < 1.1:
            return Domain(pieces, sides, tuple(notes))
    return Domain.of_squares(pieces, tuple(notes))


def _in_crs_units(table: DomainTable, crs: CRS) -> tuple[Floats, Floats, list[str]]:
    """Return the table's positions in the unit of its CRS, and its notes."""
    x, y, notes = table.pieces["x"].to_numpy(), table.pieces["y"].to_numpy(), list(table.notes)
    if not crs.is_projected:
        return x, y, notes
    metres = crs.axis_info[0].unit_conversion_factor
    scale = 1 / metres if table.in_metres else 1
    if not table.in_metres and metres == 1 and max(np.ptp(x), np.ptp(y)) < _LEAST_SPAN_M:
        scale = 1000
        notes.append(
            f"The positions in {table.name} are taken to be kilometres, since as metres they "
            "would span under 5 km. Headers such as X_m and Y_m settle it."
        )
    return x * scale, y * scale, notes


def _spacing(values: Floats) -> float:
    """Return the step of the lattice on which values lie, or zero if there is none."""
    distinct = np.unique(values.round(6))
    if len(distinct) < 2 or len(distinct) == len(values):
        return 0
    gaps = np.diff(distinct)
    steps = gaps / gaps.min()
    on_lattice = np.abs(steps - steps.round()).max() < 0.02 and np.median(steps) < 1.5
    return float(gaps.sum() / steps.round().sum()) if on_lattice else 0
