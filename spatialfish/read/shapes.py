"""Polygons from GIS files: areas, strata, closures and land."""

from __future__ import annotations

from collections.abc import Sequence
from pathlib import Path
from typing import TYPE_CHECKING

import numpy as np
import pandas as pd
import shapely
from shapely.affinity import translate

from spatialfish.errors import InputError, suggest
from spatialfish.read.angles import could_be_degrees
from spatialfish.read.cells import label_key, label_keys, labels
from spatialfish.read.features import open_features

if TYPE_CHECKING:
    import geopandas as gpd

_NAME_COLUMNS = ("name", "label", "stratum", "area", "code", "id")
_EDGE_M = 5000


def read_shapes(path: str | Path, features: Sequence[str] = ()) -> gpd.GeoDataFrame:
    """Read polygons into longitude and latitude, each with a ``name``.

    Parameters
    ----------
    path
        A GeoJSON, GeoPackage, shapefile, FlatGeobuf, KML or GeoParquet file, packed or not.
    features
        Those to keep, each as the value of any property (``5C``) or as ``PROPERTY=VALUE``.

    Examples
    --------
    >>> import geopandas, tempfile
    >>> boxes = shapely.box(-132, [52, 54], -130, [54, 55])
    >>> areas = geopandas.GeoDataFrame({"code": ["5C", "5D"]}, geometry=boxes, crs=4326)
    >>> with tempfile.TemporaryDirectory() as folder:
    ...     areas.to_file(f"{folder}/areas.gpkg")
    ...     chosen = read_shapes(f"{folder}/areas.gpkg", features=["5d"])
    >>> chosen["name"].item(), chosen.total_bounds.tolist()
    ('5D', [-132.0, 54.0, -130.0, 55.0])
    """
    path = Path(path).expanduser()
    shapes = _in_degrees(_polygon_features(path), path)
    properties = pd.DataFrame(
        {name: labels(shapes[name]) for name in shapes if name != shapes.geometry.name},
        shapes.index,
    ).astype("str")
    shapes["name"] = _names(shapes, properties)
    if features:
        shapes = shapes[np.logical_or.reduce([_matches(properties, own, path) for own in features])]
    return shapes.reset_index(drop=True)


def _names(shapes: pd.DataFrame, properties: pd.DataFrame) -> pd.Series:
    """Name each polygon by the likeliest property, or else by its number."""
    headers = {str(column).casefold(): column for column in properties}
    # An area with decimals is the size of a polygon, which many shapefiles carry, and not its name.
    area = shapes.get(headers.get("area"))
    if area is not None and area.dtype.kind == "f" and (area % 1 > 0).any():
        del headers["area"]
    numbered = pd.Series(np.arange(1, len(shapes) + 1), shapes.index).astype("str")
    label = next((headers[name] for name in _NAME_COLUMNS if name in headers), None)
    return numbered if label is None else properties[label].fillna("unnamed " + numbered)


def within_180(shape: shapely.Geometry) -> shapely.Geometry:
    """Move the parts of a shape that lie past 180° round to where they belong."""
    west, _, east, _ = shape.bounds
    if west >= -180 and east <= 180:
        return shape
    world = shapely.box(-180, -90, 180, 90)
    return _polygons(shapely.union_all([translate(shape, turn) & world for turn in (-360, 0, 360)]))


def _polygon_features(path: Path) -> gpd.GeoDataFrame:
    shapes = open_features(path)
    if shapes is None or not hasattr(shapes, "geom_type"):
        raise InputError(
            f"{path} cannot be read as polygons.",
            "Give a whole GeoJSON, GeoPackage, shapefile or GeoParquet file.",
        )
    others = ~shapes.geom_type.isin(["Polygon", "MultiPolygon", "GeometryCollection"])
    if shapes.empty or others.any():
        found = f"features that are not polygons ({others.sum():,})" if others.any() else "nothing"
        raise InputError(f"{path} holds {found}.", "Give a file of polygons alone.")
    return shapes


def _in_degrees(shapes: gpd.GeoDataFrame, path: Path) -> gpd.GeoDataFrame:
    crs = shapes.crs
    if crs and crs.is_projected:  # straight edges bend in longitude and latitude
        side = _EDGE_M / crs.axis_info[0].unit_conversion_factor
        shapes = shapes.set_geometry(shapes.geometry.segmentize(side))
    elif not could_be_degrees(*shapes.total_bounds):
        raise InputError(
            f"{path} is not in longitude and latitude, and does not say what its CRS is.",
            "Save it with its CRS (for a shapefile, the .prj file), and longitude first.",
        )
    elif not (crs and crs.is_geographic):
        shapes = shapes.set_crs(4326, allow_override=True)
    shapes = shapes.to_crs(4326)
    return shapes.set_geometry([_mended(shape) for shape in shapes.geometry], crs=4326)


def _mended(shape: shapely.Geometry) -> shapely.Geometry:
    """Return a valid shape, reading an edge that jumps across 180° or 360° the short way round."""
    parts = shapely.get_parts(shape)
    if shape.bounds[2] - shape.bounds[0] > 180:
        parts = [_unwrapped(part) for part in parts]
    elif shape.is_valid:
        return within_180(_polygons(shape))
    return shapely.union_all([within_180(_polygons(shapely.make_valid(part))) for part in parts])


def _unwrapped(part: shapely.Geometry) -> shapely.Geometry:
    lon = shapely.get_coordinates(part)[:, 0]
    steps = np.abs(np.diff(lon))
    if not ((steps > 180) & (steps < 360 - 1e-9)).any():
        return part
    west = -180 if lon.min() >= 0 else 0  # longitudes from 0 to 360 jump at Greenwich
    return shapely.transform(part, lambda x, y: ((x - west) % 360 + west, y), interleaved=False)


def _polygons(shape: shapely.Geometry) -> shapely.Geometry:
    if shape.geom_type != "GeometryCollection":
        return shape
    return shapely.union_all([part for part in shape.geoms if part.area > 0])


def _matches(properties: pd.DataFrame, feature: str, path: Path) -> np.ndarray:
    column, named, value = (part.strip() for part in feature.partition("="))
    columns = [name for name in properties if str(name).casefold() == column.casefold()]
    if not (named and columns):
        columns, value = list(properties), feature.strip()
    hits = {name: (label_keys(properties[name]) == label_key(value)).to_numpy() for name in columns}
    hits = {name: hit for name, hit in hits.items() if hit.any()}
    if not hits:
        known = properties[columns].melt()["value"].dropna().unique()
        raise InputError(f"No feature of {path} is called {value!r}.", suggest(value, known))
    if len({hit.tobytes() for hit in hits.values()}) > 1:
        raise InputError(
            f"In {path}, {value!r} names different features as {' and as '.join(hits)}.",
            f"Say which you mean, as in {next(iter(hits))}={value}.",
        )
    return next(iter(hits.values()))
