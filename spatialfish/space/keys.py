"""One integer that names a period and a cell: 17 bits of period, 23 of column and 23 of row."""

import math
from collections.abc import Mapping

import numpy as np

from spatialfish.space.grid import Integers
from spatialfish.space.ranks import ranked

PERIODS = {"quarter": ["year", "quarter"], "month": ["year", "quarter", "month"], "year": ["year"]}
CALENDAR = {"year": range(1000, 3048), "quarter": range(1, 5), "month": range(1, 13)}

_BITS = 23
_MASK = 2**_BITS - 1
_ZERO = 2 ** (_BITS - 1)
MOST_CELLS = _ZERO - 1  # from the origin of a CRS, each way


def number_periods(when: Mapping[str, np.ndarray]) -> Integers:
    """Return rising numbers for years, or for their quarters or months, within the `CALENDAR`.

    >>> quarters = number_periods({"year": np.array([2020, 2021]), "quarter": np.array([4, 1])})
    >>> np.diff(quarters), period_columns(quarters, "quarter")
    (array([1]), {'year': array([2020, 2021]), 'quarter': array([4, 1])})
    """
    numbers = np.zeros(len(when["year"]), np.int64)
    for name, values in when.items():
        numbers *= len(CALENDAR[name])
        numbers += values.astype(np.int32, copy=False) - CALENDAR[name].start
    return numbers


def period_columns(period: Integers, kind: str) -> dict[str, Integers]:
    """Return the year, quarter and month of numbered periods, as far as they have them."""
    names = PERIODS[kind]
    places = np.unravel_index(period, [len(CALENDAR[name]) for name in names])
    return {name: at + CALENDAR[name].start for name, at in zip(names, places, strict=True)}


def pack(period: Integers, ix: Integers, iy: Integers) -> Integers:
    """Return the keys that name periods and cells, and sort by period, column and row."""
    key = period << _BITS
    key += ix
    key <<= _BITS
    key += iy
    key += (_ZERO << _BITS) + _ZERO
    return key


def unpack(key: Integers) -> tuple[Integers, Integers, Integers]:
    """Return the period, column and row that keys name."""
    ix, iy = key >> _BITS, key & _MASK
    ix &= _MASK
    ix -= _ZERO
    iy -= _ZERO
    return key >> 2 * _BITS, ix, iy


def period_starts(key: Integers) -> Integers:
    """Return, in order, the lowest possible key of each period that some keys lie in."""
    return np.unique(key >> 2 * _BITS) << 2 * _BITS


def ranked_keys(key: Integers) -> tuple[Integers, Integers]:
    """Return the distinct keys in order, and the rank of each key among them.

    This is ``np.unique``, made several times as fast by numbering the slots of the keys' own box.
    """
    if not len(key):
        return key, key
    period, ix, iy = fields = unpack(key)
    lowest = [int(field.min()) for field in fields]
    box = [int(field.max()) - low + 1 for field, low in zip(fields, lowest, strict=True)]
    slot = period
    slot -= lowest[0]
    for field, low, side in ((ix, lowest[1], box[1]), (iy, lowest[2], box[2])):
        slot *= side
        slot += field
        slot -= low
    rows, rank = ranked(slot, math.prod(box))
    return key.take(rows), rank
