"""Choosing a projection, and moving between it and longitude and latitude."""

import re
import warnings
from functools import lru_cache

import numpy as np
from numpy.typing import ArrayLike, NDArray
from pyproj import CRS, Transformer
from pyproj.exceptions import CRSError

from spatialfish.errors import InputError

Floats = NDArray[np.float64]

LON_LAT = CRS.from_epsg(4326)
CENTRE_STEP_DEG = 5
MOST_UNCOVERED = 0.05
COVER_MARGIN_DEG = 10  # people rightly use a UTM zone somewhat beyond its edges
_ONE_STEP = re.compile(
    r"proj=pipeline step proj=unitconvert xy_in=deg xy_out=rad step (proj=(?:(?!step).)+)"
)


def parse_crs(crs: str | int | CRS) -> CRS:
    """Return the CRS that a user named.

    >>> parse_crs("EPSG:3005").name
    'NAD83 / BC Albers'
    """
    if isinstance(crs, str) and crs.startswith("'+"):  # as copied from one of our CSV files
        crs = crs.strip("'")
    try:
        return CRS.from_user_input(crs).to_2d()
    except CRSError:
        raise InputError(
            f"{crs!r} is not a known coordinate system.",
            "Give a code such as EPSG:3005, or leave out --crs for an equal-area projection.",
        ) from None


def describe_crs(crs: CRS) -> str:
    """Return the shortest text that gives the same CRS back to ``--crs``."""
    if code := crs.to_json_dict().get("id"):
        return f"{code['authority']}:{code['code']}"
    with warnings.catch_warnings(action="ignore"):  # of lost names, which change no coordinate
        return crs.to_proj4().replace(" +no_defs", "").replace(" +type=crs", "")


def degree_counts(lon: ArrayLike, lat: ArrayLike) -> NDArray[np.int64]:
    """Count positions in each square degree. These counts add up across chunks and files."""
    east, north = np.asarray(lon, dtype=float), np.asarray(lat, dtype=float)
    known = np.isfinite(east) & np.isfinite(north)
    if not known.all():
        east, north = east[known], north[known]
    column = (east + 540).astype(np.int32)
    column -= column // 360 * 360  # several times as fast as %
    row = np.clip((north + 90).astype(np.int32), 0, 179)
    return np.bincount(row * 360 + column, minlength=180 * 360)


def equal_area_around(counts: NDArray[np.int64]) -> CRS:
    """Return the equal-area projection for positions counted by `degree_counts`."""
    if not counts.any():
        raise InputError("No set has a position.", "Name the columns with --col lon=… --col lat=….")
    row, column = np.divmod(np.flatnonzero(counts), 360)
    x, y, z = unit_vectors(column - 179.5, row - 89.5).T @ counts[counts > 0]
    centre = np.degrees([np.arctan2(y, x), np.arctan2(z, np.hypot(x, y))])
    lon, lat = (CENTRE_STEP_DEG * round(float(angle) / CENTRE_STEP_DEG) for angle in centre)
    if abs(lat) >= 85:  # longitude means little here, and would wander from year to year
        lon, lat = 0, 90 if lat > 0 else -90
    lon = 180 if lon == -180 else lon
    return CRS(f"+proj=laea +lat_0={lat} +lon_0={lon} +datum=WGS84 +units=m")


def local_equal_area(lon: ArrayLike, lat: ArrayLike) -> CRS:
    """Return a Lambert azimuthal equal-area projection centred on the positions.

    The centre is rounded to 5°, so that another year of data seldom moves the cells.

    >>> describe_crs(local_equal_area([179.2, -178.9], [-41.0, -39.5]))
    '+proj=laea +lat_0=-40 +lon_0=180 +x_0=0 +y_0=0 +datum=WGS84 +units=m'
    """
    return equal_area_around(degree_counts(lon, lat))


def unit_vectors(lon: ArrayLike, lat: ArrayLike) -> Floats:
    """Return positions as points on the unit sphere, along a new last axis."""
    east, north = np.radians(lon), np.radians(lat)
    return np.stack([np.cos(north) * np.cos(east), np.cos(north) * np.sin(east), np.sin(north)], -1)


@lru_cache(maxsize=32)
def _transformer(crs: str) -> Transformer:
    transformer = Transformer.from_crs(LON_LAT, crs, always_xy=True)
    # pyproj turns degrees into radians itself, a fifth faster than a pipeline that starts so.
    one_step = _ONE_STEP.fullmatch(transformer.definition)
    return Transformer.from_pipeline(one_step[1]) if one_step else transformer


def project(crs: CRS, lon: ArrayLike, lat: ArrayLike) -> tuple[Floats, Floats]:
    """Return positions in the units of a CRS."""
    return _transform(crs, lon, lat, "FORWARD")


def unproject(crs: CRS, x: ArrayLike, y: ArrayLike) -> tuple[Floats, Floats]:
    """Return the longitude and latitude of points in a CRS."""
    return _transform(crs, x, y, "INVERSE")


def _transform(crs: CRS, a: ArrayLike, b: ArrayLike, direction: str) -> tuple[Floats, Floats]:
    first, second = np.asarray(a, dtype=float), np.asarray(b, dtype=float)
    if crs.srs == LON_LAT.srs:
        return first, second
    flat = [part.item() if part.size == 1 else part.ravel() for part in (first, second)]
    x, y = _transformer(crs.srs).transform(flat[0], flat[1], direction=direction)
    return np.reshape(x, first.shape), np.reshape(y, first.shape)


def covers(crs: CRS, lon: Floats, lat: Floats) -> NDArray[np.bool_]:
    """Tell which positions lie in or near the area that a CRS was made for."""
    area = crs.area_of_use
    if area is None:
        return np.ones(lon.shape, dtype=bool)
    south, north = area.south - COVER_MARGIN_DEG, area.north + COVER_MARGIN_DEG
    west = area.west - COVER_MARGIN_DEG
    width = area.east - area.west + 360 * (area.east < area.west) + 2 * COVER_MARGIN_DEG
    inside = (lon >= west) & (lon <= west + width)
    if not inside.all():
        inside = (lon - west) % 360 <= width
    return inside & (lat >= south) & (lat <= north)


def require_cover(crs: CRS, uncovered: int, sets: int) -> None:
    """Refuse a CRS that leaves more than a few strays uncovered."""
    if uncovered <= MOST_UNCOVERED * sets:
        return
    cause = f"The CRS {describe_crs(crs)} does not cover {uncovered:,} of {sets:,} sets."
    if area := crs.area_of_use:
        cause += (
            f" It is made for longitudes {area.west:g} to {area.east:g} "
            f"and latitudes {area.south:g} to {area.north:g}."
        )
    raise InputError(
        cause,
        "Leave out --crs for an equal-area projection centred on the sets, "
        "or check the signs of the positions with spatialfish check.",
    )


def near_longitude(lon: ArrayLike, centre: ArrayLike) -> Floats:
    """Write longitudes within 180° of a centre, so that shapes stay whole across 180°.

    >>> near_longitude([179.0, -179.0], 178).tolist()
    [179.0, 181.0]
    """
    east = np.asarray(lon, dtype=float)
    return east - 360 * np.round((east - np.asarray(centre)) / 360)
