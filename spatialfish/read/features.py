"""GIS files, whether they hold sets or polygons. GDAL reads them; nothing may be lost."""

import io
import json
import re
import warnings
from pathlib import Path
from typing import Any

import pandas as pd

from spatialfish.errors import InputError, suggest
from spatialfish.read.encodings import decode
from spatialfish.read.text import ZIP, first_bytes, is_packed, only_member, read_bytes, zip_members

Content = Path | bytes | str
"""A file, its bytes, or GDAL's address of a shapefile in a zip file."""

PARQUET = b"PAR1"
_SHAPEFILE = b"\x00\x00\x27\x0a"
_BINARY_STARTS = (b"SQLite format", b"fgb\x03", _SHAPEFILE)
_JSON_START = re.compile(rb'\W{0,99}?\{\s*"')
_SUFFIXES = re.compile(r"\.(shp|gpkg|geojson|json|fgb|dbf|kml|gml)(\.gz)?$", re.IGNORECASE)
_NOT_DATA = {"layer_styles", "qgis_projects"}  # what QGIS keeps in a GeoPackage
_INCOMPLETE = "Check that it is whole; a shapefile needs its .shx and .dbf beside it."


def is_features(start: bytes, name: str) -> bool:
    """Tell a GIS file by its first bytes, or else by its name."""
    return start.startswith(_BINARY_STARTS) or _is_json(start) or bool(_SUFFIXES.search(name))


def _is_json(start: bytes) -> bool:
    return bool(_JSON_START.match(start.replace(b"\0", b"")))


def zipped_shapefile(path: Path, member: str) -> str | None:
    """Return the address of a member of a zip file, if it is a shapefile and so needs the rest."""
    return f"/vsizip/{path.resolve()}/{member}" if member.lower().endswith(".shp") else None


def open_features(path: Path) -> pd.DataFrame | None:
    """Read a GIS file, packed or not, for its polygons. Return None for any other kind of file."""
    content: Path | bytes = path
    name, start = path.name, first_bytes(path)
    if start.startswith(ZIP):
        members = [member for member in zip_members(path) if _SUFFIXES.search(member)]
        if not members:
            return None
        name = only_member(path, members)
        content = read_bytes(path, name)
        if address := zipped_shapefile(path, name):
            return read_features(address, name)
    elif is_packed(start):
        content = read_bytes(path)
    start = content[:4096] if isinstance(content, bytes) else start
    if start.startswith(PARQUET):
        return _geoparquet(content)
    return read_features(content, name, for_polygons=True) if is_features(start, name) else None


def holds_polygons(source: object) -> bool:
    """Tell a file of polygons from a table, which may be a GIS file of points."""
    if not isinstance(source, str | Path) or not Path(source).expanduser().is_file():
        return False
    features = open_features(Path(source).expanduser())
    kinds = getattr(features, "geom_type", None)
    return kinds is not None and kinds.str.contains("Polygon|Collection").any()


def _geoparquet(content: Path | bytes) -> pd.DataFrame | None:
    import geopandas as gpd

    try:
        return gpd.read_parquet(io.BytesIO(content) if isinstance(content, bytes) else content)
    except (OSError, ValueError):  # plain or damaged Parquet, which the reader of tables explains
        return None


def read_features(
    content: Content, name: str, layer: str | None = None, *, for_polygons: bool = False
) -> pd.DataFrame:
    """Read one layer of a GeoPackage, a shapefile, GeoJSON or the like."""
    import pyogrio
    from pyogrio.errors import DataLayerError, DataSourceError
    from shapely.errors import ShapelyError

    start, listed = _start(content), None
    if not isinstance(content, str) and (_is_json(start) or "json" in Path(name).suffix.lower()):
        text = decode(content if isinstance(content, bytes) else read_bytes(content), name)[0]
        content, listed = text.encode(), _listed_features(text, name)  # GDAL reads only UTF-8
    try:
        with warnings.catch_warnings(action="ignore"):  # about cells, which we report ourselves
            layer = _layer(dict(pyogrio.list_layers(content)), layer, name, for_polygons)
            features = pyogrio.read_dataframe(content, layer=layer)
    except (DataSourceError, DataLayerError, ShapelyError, ValueError) as error:
        if isinstance(error, InputError):
            raise
        raise InputError(
            f"{name} cannot be read as a GIS file: {str(error).split(';')[0].rstrip('.')}.",
            _INCOMPLETE,
        ) from None
    if start.startswith(_SHAPEFILE):
        _require_whole_shapefile(content, name, features)
        features = features.assign(
            **{own: _as_utf8(features[own]) for own in features.select_dtypes("str")}
        )
    if listed and listed != (len(features), (features.count_coordinates() > 0).sum()):
        raise InputError(
            f"Some features of {name} are not valid GeoJSON, and would be lost.",
            'Each needs "type": "Feature", a known type of geometry, and numbers as coordinates.',
        )
    return features


def _start(content: Content) -> bytes:
    if isinstance(content, str):
        return _SHAPEFILE
    return content[:4096] if isinstance(content, bytes) else first_bytes(content)


def _layer(
    kinds: dict[str, str | None], asked: str | None, name: str, for_polygons: bool
) -> str | None:
    """Choose among a file's layers, each with its kind of shape."""
    layers = [layer for layer in kinds if layer not in _NOT_DATA]
    if not layers:
        raise InputError(f"{name} holds no layer.", _INCOMPLETE)
    if for_polygons:
        layers = [own for own in layers if re.search("Polygon|Unknown", kinds[own] or "")] or layers
    if len(layers) == 1:
        return layers[0] if len(kinds) > 1 else None  # a lone one's name may be made up afresh
    if asked is None:
        raise InputError(
            f"{name} has several layers: {', '.join(layers)}.",
            "Save the layer that you mean in a file of its own."
            if for_polygons
            else "Choose one with --sheet NAME.",
        )
    if asked not in layers:
        raise InputError(f"{name} has no layer {asked!r}.", suggest(asked, layers))
    return asked


def _require_whole_shapefile(content: Content, name: str, features: pd.DataFrame) -> None:
    """Refuse what GDAL reads without a word: a missing table, or shapes that were cut off."""
    if features.shape[1] < 2:
        raise InputError(f"{name} has no .dbf file, which holds its columns.", _INCOMPLETE)
    if isinstance(content, Path):
        stated_bytes = 2 * int.from_bytes(first_bytes(content)[24:28], "big")
        if content.stat().st_size < stated_bytes:
            raise InputError(f"{name} is cut short.", "Copy it again.")


def _as_utf8(text: pd.Series) -> pd.Series:
    """Mend UTF-8 that was read as Latin-1, as that of a shapefile with no .cpg file is."""
    try:
        return text.map(lambda cell: cell.encode("latin-1").decode(), na_action="ignore")
    except UnicodeError:
        return text


def _listed_features(text: str, name: str) -> tuple[int, int] | None:
    """Count the features of GeoJSON and their shapes, since GDAL skips broken ones in silence."""

    def is_drawn(feature: Any) -> bool:
        shape = feature.get("geometry") or {}
        return bool(shape.get("coordinates") or shape.get("geometries"))

    try:
        document = json.loads(text, strict=False)
        if "features" not in document and document["type"]:  # a lone feature or shape
            return None
        return len(document["features"]), sum(map(is_drawn, document["features"]))
    except (ValueError, RecursionError) as error:
        raise InputError(f"{name} is not valid JSON: {error}.", "Mend that place.") from None
    except (KeyError, TypeError, AttributeError):
        raise InputError(
            f"{name} is not a GeoJSON collection of features.", "Give GeoJSON, or a CSV file."
        ) from None
