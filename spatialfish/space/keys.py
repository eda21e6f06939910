"""One integer that names a period and a cell: 17 bits of period, 23 of column and 23 of row."""

import math
from collections.abc import Mapping

import numpy as np

from spatialfish.space.grid import Integers

PERIODS = {"quarter": ["year", "quarter"], "month": ["year", "quarter", "month"], "year": ["year"]}
CALENDAR = {"year": range(1000, 3048), "quarter": range(1, 5), "month": range(1, 13)}
REACH = 8e7  # in the units of any CRS: twice round the Earth, and as far as 23 bits of 10 m go

_BITS = 23
_MASK = 2**_BITS - 1
_ZERO = 2 ** (_BITS - 1)
_MOST_SLOTS_A_KEY = 8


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
    """Do as `ranked` does, but with no sorting where the keys fill much of their box."""
    if not len(key):
        return ranked(key)
    fields = unpack(key)
    lowest = [int(field.min()) for field in fields]
    box = [int(field.max()) - low + 1 for field, low in zip(fields, lowest, strict=True)]
    if math.prod(box) > _MOST_SLOTS_A_KEY * len(key):
        return ranked(key)
    slot, ix, iy = fields
    slot *= box[1]
    slot += ix
    slot *= box[2]
    slot += iy
    slot -= (lowest[0] * box[1] + lowest[1]) * box[2] + lowest[2]
    taken = np.zeros(math.prod(box), dtype=bool)
    taken[slot] = True
    filled = np.flatnonzero(taken)
    rank_of_slot = np.empty(len(taken), np.int32)
    rank_of_slot[filled] = np.arange(len(filled), dtype=np.int32)
    rank, distinct = rank_of_slot.take(slot).astype(np.int64), np.empty_like(filled)
    distinct[rank] = key
    return distinct, rank


def ranked(values: Integers) -> tuple[Integers, Integers]:
    """Return the distinct values in order, and the rank of each value among them.

    Sorting is faster here than hashing, and this makes half the copies that ``np.unique`` does.

    >>> ranked(np.array([7, 3, 7]))
    (array([3, 7]), array([1, 0, 1]))
    """
    # Pieces that are each in order are quicker to merge than to sort afresh.
    runs = np.count_nonzero(values[1:] < values[:-1])
    order = np.argsort(values, kind="stable" if runs < 100 else None)
    rising = values.take(order)
    new = np.ones(len(values), dtype=bool)
    np.not_equal(rising[1:], rising[:-1], out=new[1:])
    distinct = rising.compress(new)
    new[:1] = False
    rising[:] = new
    rank = np.empty_like(order)
    rank[order] = np.cumsum(rising, out=rising)
    return distinct, rank
