"""Depth rasters, in any CRS and of either sign."""

from __future__ import annotations

import codecs
import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import TYPE_CHECKING

import numpy as np
from numpy.typing import ArrayLike, NDArray
from pyproj import CRS

from spatialfish.errors import InputError, require_choice
from spatialfish.read.angles import could_be_degrees
from spatialfish.read.text import first_bytes, is_packed, read_text
from spatialfish.results import count, listing
from spatialfish.sets.convert import DEEPEST_M
from spatialfish.space.projection import LON_LAT, Floats, near_longitude, project, unproject
from spatialfish.units import convert, fold, known_unit, unit_kind

if TYPE_CHECKING:
    from affine import Affine
    from rasterio.io import DatasetReader

MOST_PIXELS = 500_000_000
_CLEAR_MAJORITY = 0.7
_VARIABLES = ("elevation", "depth", "bathymetry", "z", "topo")


@dataclass(frozen=True, eq=False, kw_only=True)
class Bathymetry:
    """The seabed: metres below the surface, negative on land and NaN where unknown."""

    depth_m: NDArray[np.float32]
    transform: Affine
    crs: CRS
    notes: tuple[str, ...] = ()

    def pixels(self, lon: ArrayLike, lat: ArrayLike) -> tuple[Floats, Floats]:
        """Return the column and row of each position, with their fractions."""
        x, y = project(self.crs, lon, lat)
        rows, columns = self.depth_m.shape
        if self.crs.is_geographic:
            x = near_longitude(x, (self.transform @ (columns / 2, rows / 2))[0])
        with np.errstate(invalid="ignore"):
            return ~self.transform @ (x, y)

    def depth_at(self, lon: ArrayLike, lat: ArrayLike) -> Floats:
        """Return the depth of the pixel under each position, or NaN off the raster."""
        return self.depth_range_at(lon, lat, reach=0)[0]

    def depth_range_at(self, lon: ArrayLike, lat: ArrayLike, reach: int) -> tuple[Floats, Floats]:
        """Return the least and greatest depth within ``reach`` pixels of each position."""
        rows, columns = self.depth_m.shape
        column, row = np.floor(self.pixels(lon, lat))
        inside = (column >= 0) & (column < columns) & (row >= 0) & (row < rows)
        column, row = column[inside].astype(int), row[inside].astype(int)
        least, most = np.full(inside.shape, np.nan), np.full(inside.shape, np.nan)
        for down, across in np.ndindex(2 * reach + 1, 2 * reach + 1):
            depth = self.depth_m[
                (row + down - reach).clip(0, rows - 1),
                (column + across - reach).clip(0, columns - 1),
            ]
            least[inside] = np.fmin(least[inside], depth)
            most[inside] = np.fmax(most[inside], depth)
        return least, most


def read_bathymetry(path: str | Path, positive: str | None = None) -> Bathymetry:
    """Read a raster of depths or heights, such as a GeoTIFF, an ESRI ASCII grid or NetCDF.

    Parameters
    ----------
    path
        Its values are metres, unless it names another unit. With no CRS, it must be in degrees.
    positive
        ``"down"`` for depths and ``"up"`` for heights. By default it is the sign that the raster
        has where the coastline says that there is sea.

    Examples
    --------
    >>> import tempfile
    >>> grid = ["ncols 2", "nrows 1", "xllcorner -132", "yllcorner 52", "cellsize 1", "-900 -150"]
    >>> with tempfile.TemporaryDirectory() as folder:
    ...     _ = Path(folder, "heights.asc").write_text("\\n".join(grid))
    ...     seabed = read_bathymetry(Path(folder, "heights.asc"))
    >>> seabed.depth_at([-131.5, -130.5, -120], [52.5, 52.5, 52.5]).tolist()
    [900.0, 150.0, nan]
    """
    path, notes = Path(path).expanduser(), list[str]()
    with _opened(path) as raster:
        transform, crs = raster.transform, _crs(raster, path, notes)
        values, unit = _metres(raster, path, notes)
    if positive is None:
        positive = _sign_at_sea(values, transform, crs, path)
        notes.append(f"{path.name} is read as {unit}, positive {positive}, from its sign at sea.")
    require_choice("direction", positive, ("up", "down"))
    depth = values if positive == "down" else -values
    return Bathymetry(depth_m=depth, transform=transform, crs=crs, notes=tuple(notes))


@contextmanager
def _opened(path: Path) -> Iterator[DatasetReader]:
    """Open a raster, or the variable of depths in a file of several."""
    import rasterio

    try:
        with (
            warnings.catch_warnings(action="ignore"),  # of a missing CRS, which we report ourselves
            _plain_file(path) as plain,
            rasterio.open(plain) as raster,
        ):
            if raster.count:
                yield raster
                return
            variables = {fold(name.rpartition(":")[2]): name for name in raster.subdatasets}
            if not (found := [variables[name] for name in _VARIABLES if name in variables]):
                raise InputError(
                    f"{path} has no variable called depth or elevation, only {listing(variables)}.",
                    "Save the depths in a file of their own.",
                )
            with rasterio.open(found[0]) as variable:
                yield variable
    except rasterio.errors.RasterioError as error:
        raise InputError(
            f"{path} cannot be read as a raster: {str(error.__cause__ or error).rstrip('.')}.",
            "Give a whole GeoTIFF, ESRI ASCII grid or NetCDF file.",
        ) from None


@contextmanager
def _plain_file(path: Path) -> Iterator[Path]:
    """Give a file that GDAL can open: a text grid must not start with a byte-order mark."""
    start = first_bytes(path)
    if is_packed(start):
        raise InputError(f"{path} is packed.", "Unpack it, and name the raster.")
    if not start.startswith((codecs.BOM_UTF8, codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE)):
        yield path
        return
    with TemporaryDirectory() as folder:
        for file in (path, path.with_suffix(".prj")):
            if file.is_file():
                Path(folder, file.name).write_text(read_text(file), "utf-8")
        yield Path(folder, path.name)


def _crs(raster: DatasetReader, path: Path, notes: list[str]) -> CRS:
    crs = CRS.from_user_input(raster.crs) if raster.crs else None
    if crs and (crs.is_geographic or crs.is_projected):
        return crs
    # The centres of the outer pixels, since those of a world grid may lie on the poles.
    west, north = raster.transform @ (0.5, 0.5)
    east, south = raster.transform @ (raster.width - 0.5, raster.height - 0.5)
    if crs or raster.transform.is_identity or not could_be_degrees(west, south, east, north):
        raise InputError(
            f"{path} has no CRS, and is not in longitude and latitude.",
            "Save it as a GeoTIFF with its CRS, or put its .prj file beside it.",
        )
    notes.append(f"{path.name} has no CRS, and is taken to be in longitude and latitude.")
    return LON_LAT


def _metres(raster: DatasetReader, path: Path, notes: list[str]) -> tuple[NDArray[np.float32], str]:
    """Return the first band in metres, NaN where it has no value, and the unit that it was in."""
    if raster.width * raster.height > MOST_PIXELS:
        raise InputError(
            f"{path} has over {MOST_PIXELS:,} pixels.", "Cut it down to the study area."
        )
    if raster.colorinterp[0].name in ("red", "palette"):
        raise InputError(f"{path} is a coloured picture.", "Give the raster of the depths in it.")
    unit = known_unit(raster.units[0] or "m") or known_unit(raster.units[0].split()[0])
    if unit is None or unit_kind(unit) != "length":
        raise InputError(
            f"The values of {path} are in {raster.units[0]!r}.",
            "Give a raster in metres, feet or fathoms.",
        )
    stored = raster.read(1, masked=True, out_dtype="float32").filled(np.nan)
    with np.errstate(over="ignore"):
        values = stored * np.float32(raster.scales[0]) + np.float32(raster.offsets[0])
        values = convert(values, unit, "m")
    coded = (np.abs(values) > DEEPEST_M) | (np.abs(stored) == 9999)
    if coded.any():
        values[coded] = np.nan
        notes.append(
            f"{path.name}: values such as {stored.flat[coded.argmax()]:g} were taken for unknown "
            f"depths, in {count(int(coded.sum()), 'pixel')}."
        )
    if np.isnan(values).all():
        raise InputError(f"{path} holds no depths.", "Give a raster that covers the sea.")
    return values, "metres" if unit == "m" else unit


def _sign_at_sea(values: NDArray[np.float32], transform: Affine, crs: CRS, path: Path) -> str:
    from spatialfish.space.coast import on_land

    known = np.flatnonzero(np.abs(values) > 0)
    row, column = np.unravel_index(known[:: len(known) // 5000 + 1], values.shape)
    down = values[row, column] > 0
    if down.any() and not down.all():
        x, y, _ = np.array(transform).reshape(3, 3) @ [column + 0.5, row + 0.5, np.ones(len(row))]
        down = down[~on_land(*unproject(crs, x, y))]
    if not len(down) or 1 - _CLEAR_MAJORITY < down.mean() < _CLEAR_MAJORITY:
        raise InputError(
            f"It is not clear whether {path} holds depths or heights.",
            "Say which with --bathymetry-positive down or --bathymetry-positive up.",
        )
    return "down" if down.mean() > 0.5 else "up"
