"""Amounts summed by an integer key, and by vessel where there is one.

These are plain arrays, and not DataFrames, whose overhead would hold Python's lock for as long as
the sums themselves take, and keep a second thread waiting.
"""

from __future__ import annotations

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, replace

import numpy as np
import pandas as pd
from pandas.api.types import union_categoricals

from spatialfish.space.grid import Integers
from spatialfish.space.keys import period_starts, ranked_keys
from spatialfish.space.projection import Floats
from spatialfish.space.ranks import ranked

_ROWS_IN_CACHE = 100_000


@dataclass(frozen=True, eq=False)
class Sums:
    """Rows of amounts. `summed` gives one row for each key and vessel, in that order.

    >>> sums = Sums(np.array([7, 3, 7]), {"catch": np.array([1.0, 2.0, 4.0])}).summed()
    >>> sums.key, sums.amounts
    (array([3, 7]), {'catch': array([2., 5.])})
    """

    key: Integers
    amounts: Mapping[str, Floats]
    vessel: pd.Categorical | None = None

    def __len__(self) -> int:
        return len(self.key)

    def __getitem__(self, rows: slice) -> Sums:
        amounts = {name: values[rows] for name, values in self.amounts.items()}
        return Sums(self.key[rows], amounts, None if self.vessel is None else self.vessel[rows])

    def summed(self) -> Sums:
        """Add up the rows that share a key and a vessel."""
        key, group = ranked_keys(self.key)
        vessel = self.vessel
        if vessel is not None:
            fleet = len(vessel.categories) + 1
            rows, group = ranked(group * fleet + vessel.codes + 1, len(key) * fleet)
            key, vessel = self.key.take(rows), vessel.take(rows)
        amounts = {
            name: np.bincount(group, own, len(key)).astype(float, copy=False)
            for name, own in self.amounts.items()
        }
        return Sums(key, amounts, vessel)

    def over_vessels(self) -> Sums:
        """Add up the vessels of each key, and count those that have a name as ``vessels``."""
        if self.vessel is None:
            return self
        named = (self.vessel.codes >= 0).astype(float)
        return Sums(self.key, {**self.amounts, "vessels": named}).summed()


class Stack:
    """Sums put end to end, in arrays that are made once. Pages never filled take no memory."""

    def __init__(self, most_rows: int) -> None:
        self._most_rows, self._rows = most_rows, 0
        self._columns: dict[str, np.ndarray] = {}
        self._fleet: pd.CategoricalDtype | None = None

    def append(self, sums: Sums) -> None:
        """Add rows that have the same amounts and the same fleet as those before."""
        columns: dict[str, np.ndarray] = {"key": sums.key, **sums.amounts}
        if sums.vessel is not None:
            columns["vessel"], self._fleet = sums.vessel.codes, sums.vessel.dtype
        for name, values in columns.items():
            if name not in self._columns:
                self._columns[name] = np.empty(self._most_rows, values.dtype)
            self._columns[name][self._rows : self._rows + len(sums)] = values
        self._rows += len(sums)

    def sums(self) -> Sums:
        """Return all the rows."""
        columns = {name: values[: self._rows] for name, values in self._columns.items()}
        key, codes = columns.pop("key"), columns.pop("vessel", None)
        vessel = None if codes is None else pd.Categorical.from_codes(codes, dtype=self._fleet)
        return Sums(key, columns, vessel)


def merged(pieces: Sequence[Sums]) -> Iterator[Sums]:
    """Add up pieces that are each in order, and yield the sums a few periods at a time.

    That keeps the work in the processor's cache, and makes no long arrays.
    """
    if vessels := [piece.vessel for piece in pieces if piece.vessel is not None]:
        fleet = union_categoricals([own[:0] for own in vessels]).categories
        pieces = [
            replace(piece, vessel=own.set_categories(fleet))
            for piece, own in zip(pieces, vessels, strict=True)
        ]
    every_hundredth = np.sort(np.concatenate([piece.key[::100] for piece in pieces]))
    limits = period_starts(every_hundredth[_ROWS_IN_CACHE // 100 :: _ROWS_IN_CACHE // 100])
    ends = [[0, *piece.key.searchsorted(limits), len(piece)] for piece in pieces]
    for at in range(len(limits) + 1):
        stretch = [
            piece[own[at] : own[at + 1]]
            for piece, own in zip(pieces, ends, strict=True)
            if own[at] < own[at + 1]
        ]
        yield _stacked(stretch or [pieces[0][:0]]).summed()


def _stacked(pieces: Sequence[Sums]) -> Sums:
    """Put pieces of one fleet end to end."""
    stack = Stack(sum(map(len, pieces)))
    for piece in pieces:
        stack.append(piece)
    return stack.sums()
