"""Longitudes and latitudes written in degrees and minutes."""

import re
import unicodedata

import numpy as np

from spatialfish.read.cells import distinct
from spatialfish.read.columns import Table
from spatialfish.read.numbers import Parsed

HEMISPHERES = {"lon": {"E": 1, "W": -1}, "lat": {"N": 1, "S": -1}}
_NUMBER = r"\d{1,3}(?:[.,]\d+)?"
_ANGLE = re.compile(
    rf"(?P<before>[NSEW])? ?(?P<sign>[-+])? ?(?P<degrees>{_NUMBER})"
    rf"(?:[°D: -]{{1,3}}(?P<minutes>{_NUMBER})(?:['M: -]{{1,3}}(?P<seconds>{_NUMBER}))?)?"
    r"""[°'" ]{0,4}(?P<after>[NSEW])?"""
)
_PACKED = re.compile(r"(\d{2,3})(\d\d(?:[.,]\d+)?) ?([NSEW])")  # 5130.5N, as a GPS writes it
_SIGNS = str.maketrans("º˚′’´″”−–", "°°'''\"\"--")
# A bare S is not enough: lat_s is as likely to be the start.
_BELOW_ZERO = {
    "lon": re.compile(r"[^a-z/](w|west)\W*$", re.IGNORECASE),
    "lat": re.compile(r"([(\[°] ?s|[^a-z/]south)\W*$", re.IGNORECASE),
}


def below_zero(header: str, axis: str) -> bool:
    """Tell whether a header says that its degrees are west, or south.

    >>> below_zero("Longitude (°W)", "lon"), below_zero("lat_s", "lat")
    (True, False)
    """
    return bool(_BELOW_ZERO[axis].search(header))


def parse_angle(text: str, axis: str) -> float:
    """Return the degrees in some text, or NaN if it is not a ``lon`` or ``lat``.

    >>> parse_angle("0°59.4'W", "lon"), parse_angle("S 42 30 36", "lat"), parse_angle("5 W", "lat")
    (-0.99, -42.51, nan)
    """
    plain = unicodedata.normalize("NFKC", text.translate(_SIGNS)).upper()
    if packed := _PACKED.fullmatch(plain):
        plain = " ".join(packed.groups())
    found = _ANGLE.fullmatch(plain)
    if not found or (found["before"] and found["after"]):
        return np.nan
    pieces = [
        float(piece.replace(",", "."))
        for piece in found.group("degrees", "minutes", "seconds")
        if piece
    ]
    side = HEMISPHERES[axis].get(found["before"] or found["after"] or "")
    if (found["before"] or found["after"]) and (
        side is None or (found["sign"] == "-" and side > 0)
    ):
        return np.nan
    if any(piece >= 60 for piece in pieces[1:]) or any(piece % 1 for piece in pieces[:-1]):
        return np.nan
    degrees = round(sum(piece / 60**place for place, piece in enumerate(pieces)), 12)
    return -degrees if found["sign"] == "-" or side == -1 else degrees


def parse_angles(table: Table, column: str, axis: str) -> Parsed:
    """Read a column of ``lon`` or ``lat`` in decimal degrees, or in degrees and minutes."""
    values, unreadable = table.parse_numbers(column, "deg")
    if not unreadable.any():
        return Parsed(values, unreadable)
    codes, text = distinct(table.frame[column][unreadable])
    angles = np.array([*(parse_angle(written, axis) for written in text[:-1]), np.nan])
    values = values.copy()
    values[unreadable] = angles[codes]
    return Parsed(values, unreadable & np.isnan(values))


def could_be_degrees(west: float, south: float, east: float, north: float) -> bool:
    """Tell whether a box could be one of longitude and latitude."""
    return max(abs(west), abs(east)) <= 360 + 1e-6 and max(abs(south), abs(north)) <= 90 + 1e-6
