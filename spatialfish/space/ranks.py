"""Ranking integers of a known range, which is the costly step of any sum by groups."""

import numpy as np

from spatialfish.space.grid import Integers

_MOST_SLOTS_A_VALUE = 6


def ranked(values: Integers, limit: int) -> tuple[Integers, Integers]:
    """Return a row for each distinct value, in order of value, and the rank of each value.

    The values lie from 0 up to ``limit``.

    >>> ranked(np.array([7, 3, 7]), limit=10)
    (array([1, 2]), array([1, 0, 1]))
    """
    row_bits = len(values).bit_length()
    if limit <= _MOST_SLOTS_A_VALUE * len(values):
        return _ranked_by_table(values, limit)
    if limit.bit_length() + row_bits < 64:
        return _ranked_by_sorting(values, row_bits)
    return np.unique(values, return_index=True, return_inverse=True)[1:]


def _ranked_by_table(values: Integers, limit: int) -> tuple[Integers, Integers]:
    taken = np.zeros(limit, dtype=bool)
    taken[values] = True
    distinct = np.flatnonzero(taken)
    rank_of_value = np.empty(limit, np.int32)
    rank_of_value[distinct] = np.arange(len(distinct), dtype=np.int32)
    rank, rows = rank_of_value.take(values).astype(np.int64), np.empty_like(distinct)
    rows[rank] = np.arange(len(values))
    return rows, rank


def _ranked_by_sorting(values: Integers, row_bits: int) -> tuple[Integers, Integers]:
    """Sort values with their rows in the low bits, which is far quicker than ``argsort``."""
    rising = values << row_bits
    rising += np.arange(len(values))
    rising.sort()
    order = rising & (2**row_bits - 1)
    rising >>= row_bits
    new = np.ones(len(values), dtype=bool)
    np.not_equal(rising[1:], rising[:-1], out=new[1:])
    rising[:] = new
    rising[:1] = 0
    rank = np.empty_like(order)
    rank[order] = np.cumsum(rising, out=rising)
    return order.compress(new), rank
