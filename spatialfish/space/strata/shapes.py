"""Strata from polygons and from depth breaks, with true areas and without land.

All shapes are taken to one equal-area projection of the ellipsoid, where area is plain area and
180° is nothing special.
"""

from collections.abc import Sequence
from itertools import pairwise

import geopandas as gpd
import numpy as np
import pandas as pd
import shapely
from pyproj import CRS

from spatialfish.errors import InputError
from spatialfish.results import listing, number, percent
from spatialfish.space.bathymetry import Bathymetry
from spatialfish.space.coast import land as world_land
from spatialfish.space.projection import local_equal_area, near_longitude, project, unproject
from spatialfish.space.strata.frame import Strata

_EDGE_DEG = 0.01  # a straight edge bends when projected, so it is cut into pieces this long
_SLIVER = 0.001  # a share of area that rounded coordinates can explain


def mapped_strata(
    regions: gpd.GeoDataFrame,
    *,
    bathymetry: Bathymetry | None = None,
    depths_m: Sequence[float] = (),
    depth_range_m: Sequence[float] = (),
    land: gpd.GeoDataFrame | None = None,
    keep_land: bool = False,
) -> Strata:
    """Make a stratum of each named region, or of each depth band in each.

    Land is what ``land`` covers and what the bathymetry puts at or above sea level; with neither,
    it is the built-in coastline.
    """
    crs = local_equal_area(*shapely.get_coordinates(regions.geometry).T)
    shapes = {
        name: shapely.union_all(_equal_area(parts.geometry, crs))
        for name, parts in regions.groupby("name", sort=False)
    }
    _refuse_overlaps(shapes)
    notes: list[str] = []
    if not keep_land and (land is not None or bathymetry is None):
        shapes, notes = _without_land(shapes, crs, land)
    table = pd.DataFrame({"stratum": list(shapes), "shape": list(shapes.values())})
    warnings: list[str] = []
    if bathymetry is not None and shapely.area(table["shape"]).any():
        table, warnings = _by_depth(shapes, crs, bathymetry, _limits(depths_m, depth_range_m))
        notes += bathymetry.notes
    table.insert(1, "area_km2", shapely.area(table["shape"]) / 1e6)
    empty = table["area_km2"] <= 1e-9 * table["area_km2"].sum()
    if empty.all():
        raise InputError(
            "The strata hold no sea.",
            "Check that the polygons lie at sea, and that the bathymetry covers them and has the "
            "right sign. For a lake, or polygons that follow the shore already, use --keep-land.",
        )
    if empty.any():
        notes.append(f"These strata hold no sea: {listing(table.loc[empty, 'stratum'])}.")
    table = table[~empty].reset_index(drop=True)
    return Strata(
        table=table.drop(columns="shape"),
        shapes=gpd.GeoSeries([_areal(shape) for shape in table["shape"]], crs=crs),
        bathymetry=bathymetry,
        notes=tuple(notes),
        warnings=tuple(warnings),
    )


def _without_land(
    shapes: dict[str, shapely.Geometry], crs: CRS, land: gpd.GeoDataFrame | None
) -> tuple[dict[str, shapely.Geometry], list[str]]:
    """Return the sea in each shape, and a note of how much land there was."""
    whole = shapely.union_all(list(shapes.values()))
    shore = shapely.union_all(_equal_area(_land_near(whole, crs, land), crs))
    if not (dry := (whole & shore).area):
        return shapes, []
    source = "the land file" if land is not None else "the built-in coastline"
    note = (
        f"Land is left out of the strata by {source}: {number(dry / 1e6)} km², or "
        f"{percent(dry / whole.area)} of the polygons."
    )
    return {name: shape - shore for name, shape in shapes.items()}, [note]


def _by_depth(
    shapes: dict[str, shapely.Geometry], crs: CRS, bathymetry: Bathymetry, limits: list[float]
) -> tuple[pd.DataFrame, list[str]]:
    """Return a row for each depth band of each shape, and a warning of any uncharted part."""
    whole = shapely.union_all(list(shapes.values()))
    bands, charted = _depth_bands(bathymetry, whole, crs, limits)
    table = pd.DataFrame(
        {
            "stratum": _band_name(name, top, bottom, banded=len(bands) > 1),
            "shape": shape & band,
            "depth_min_m": top,
            "depth_max_m": bottom if np.isfinite(bottom) else np.nan,
        }
        for name, shape in shapes.items()
        for band, (top, bottom) in zip(bands, pairwise(limits), strict=True)
    )
    if (unknown := (whole - charted).area) <= _SLIVER * whole.area:
        return table, []
    return table, [
        f"The bathymetry has no depth for {number(unknown / 1e6)} km², or "
        f"{percent(unknown / whole.area)} of the area. That part is in no stratum, and its "
        "fish are not counted."
    ]


def _equal_area(shapes: gpd.GeoSeries | np.ndarray, crs: CRS) -> np.ndarray:
    dense = shapely.segmentize(np.asarray(shapes), _EDGE_DEG)
    moved = shapely.transform(dense, lambda x, y: project(crs, x, y), interleaved=False)
    return shapely.make_valid(moved, method="structure", keep_collapsed=False)


def _areal(shape: shapely.Geometry) -> shapely.MultiPolygon:
    """Drop the lines and points that an intersection leaves where two shapes only touch."""
    parts = shapely.get_parts(shapely.get_parts(shape))
    return shapely.MultiPolygon(list(parts[shapely.area(parts) > 0]))


def _refuse_overlaps(shapes: dict[str, shapely.Geometry]) -> None:
    names, parts = list(shapes), list(shapes.values())
    for a, b in shapely.STRtree(parts).query(parts, "intersects").T:
        shared = (parts[a] & parts[b]).area if a < b else 0
        if shared > 10 * _SLIVER * min(parts[a].area, parts[b].area):
            raise InputError(
                f"Strata {names[a]} and {names[b]} overlap by {number(shared / 1e6)} km², whose "
                "fish would be counted twice.",
                "Mend the polygons.",
            )


def _land_near(whole: shapely.Geometry, crs: CRS, land: gpd.GeoDataFrame | None) -> np.ndarray:
    lon, lat = unproject(crs, *shapely.get_coordinates(whole).T)
    lon = near_longitude(lon, lon[0])
    box = shapely.box(lon.min() - 0.1, lat.min() - 0.1, lon.max() + 0.1, lat.max() + 0.1)
    if land is None:
        return np.array([world_land(*box.bounds)])
    turns = [
        land.geometry.translate(turn).clip(box, keep_geom_type=True) for turn in (-360, 0, 360)
    ]
    return np.concatenate(turns)


def _limits(depths_m: Sequence[float], depth_range_m: Sequence[float]) -> list[float]:
    if len(depth_range_m) not in (0, 2):
        raise InputError("A depth range takes two depths.", "Write it as in --depth-range 10,500.")
    top, bottom = depth_range_m or (0, np.inf)
    limits = [top, *depths_m, bottom]
    if top < 0 or not (np.diff(limits) > 0).all():
        raise InputError(
            f"The depths {listing(f'{m:g}' for m in limits if np.isfinite(m))} m do not rise.",
            "Give the breaks from shallow to deep, above 0 and inside the depth range.",
        )
    return limits


def _band_name(region: str, top: float, bottom: float, *, banded: bool) -> str:
    if region and not banded:
        return region
    return f"{region} {top:g}{f'-{bottom:g}' if np.isfinite(bottom) else '+'} m".strip()


def _depth_bands(
    bathymetry: Bathymetry, whole: shapely.Geometry, crs: CRS, limits: Sequence[float]
) -> tuple[list[shapely.Geometry], shapely.Geometry]:
    """Return the seabed between each two limits, and all that has a depth, around ``whole``.

    A depth equal to a break belongs to the deeper band; the deepest band keeps its own limit.
    """
    from rasterio.features import shapes as traced

    transform, (rows, columns) = bathymetry.transform, bathymetry.depth_m.shape
    across, down = bathymetry.pixels(*unproject(crs, *shapely.get_coordinates(whole).T))
    left, right = np.clip([across.min() - 1, across.max() + 2], 0, columns).astype(int)
    top, bottom = np.clip([down.min() - 1, down.max() + 2], 0, rows).astype(int)
    depth = bathymetry.depth_m[top:bottom, left:right]
    pixel = max(abs(transform.a), abs(transform.e)) / (1 if bathymetry.crs.is_geographic else 1e5)

    def placed(column: np.ndarray, row: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        return project(crs, *unproject(bathymetry.crs, *(transform @ (column + left, row + top))))

    def outline(mask: np.ndarray) -> shapely.Geometry:
        if not mask.any():
            return shapely.MultiPolygon()
        parts = [shapely.geometry.shape(part) for part, _ in traced(mask.view("uint8"), mask)]
        dense = shapely.segmentize(parts, 1.000001 / np.ceil(pixel / (2 * _EDGE_DEG)))
        moved = shapely.MultiPolygon(list(shapely.transform(dense, placed, interleaved=False)))
        return shapely.make_valid(moved, method="structure", keep_collapsed=False)

    band = np.searchsorted(limits[1:-1], depth, side="right")
    inside = (depth > 0) & (depth >= limits[0]) & (depth <= limits[-1])
    bands = [outline(inside & (band == at)) for at in range(len(limits) - 1)]
    return bands, outline(np.isfinite(depth))
