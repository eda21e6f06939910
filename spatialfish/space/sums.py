"""Amounts summed by an integer key, and by vessel where there is one.

These are plain arrays, and not DataFrames, whose overhead would hold Python's lock for as long as
the sums themselves take, and keep a second thread waiting.
"""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from itertools import pairwise

import numpy as np
import pandas as pd
from pandas.api.types import union_categoricals

from spatialfish.space.grid import Integers
from spatialfish.space.keys import ranked, ranked_keys
from spatialfish.space.projection import Floats

_ROWS_IN_CACHE = 100_000


@dataclass(frozen=True, eq=False)
class Sums:
    """Rows of amounts. `summed` gives one row for each key and vessel, in that order.

    >>> Sums(np.array([7, 3, 7]), {"catch": np.array([1.0, 2.0, 4.0])}).summed().table()
       key  catch
    0    3    2.0
    1    7    5.0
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
            pairs, group = ranked(group * fleet + vessel.codes + 1)
            key = key[pairs // fleet]
            vessel = pd.Categorical.from_codes(pairs % fleet - 1, dtype=vessel.dtype)
        amounts = {name: np.bincount(group, own, len(key)) for name, own in self.amounts.items()}
        return Sums(key, amounts, vessel)

    def over_vessels(self) -> Sums:
        """Add up the vessels of each key, and count those that have a name as ``vessels``."""
        if self.vessel is None:
            return self
        named = (self.vessel.codes >= 0).astype(float)
        return Sums(self.key, {**self.amounts, "vessels": named}).summed()

    def table(self) -> pd.DataFrame:
        """Return the keys and the amounts as columns."""
        return pd.DataFrame({"key": self.key, **self.amounts}, copy=False)


def merged(pieces: Sequence[Sums]) -> Sums:
    """Add up pieces that are each summed already.

    They are merged a stretch of keys at a time, so that the work stays in the processor's cache
    and no long arrays are made but the result.
    """
    if len(pieces) == 1:
        return pieces[0]
    if vessels := [piece.vessel for piece in pieces if piece.vessel is not None]:
        fleet = union_categoricals([own[:0] for own in vessels]).categories
        pieces = [
            replace(piece, vessel=own.set_categories(fleet))
            for piece, own in zip(pieces, vessels, strict=True)
        ]
    every_hundredth = np.sort(np.concatenate([piece.key[::100] for piece in pieces]))
    limits = every_hundredth[_ROWS_IN_CACHE // 100 :: _ROWS_IN_CACHE // 100]
    stretches = [
        [piece[start:end] for start, end in pairwise([0, *piece.key.searchsorted(limits), None])]
        for piece in pieces
    ]
    return _stacked([_stacked(stretch).summed() for stretch in zip(*stretches, strict=True)])


def _stacked(pieces: Sequence[Sums]) -> Sums:
    """Put pieces of one fleet end to end."""
    vessel = pieces[0].vessel
    if vessel is not None:
        codes = [piece.vessel.codes for piece in pieces if piece.vessel is not None]
        vessel = pd.Categorical.from_codes(np.concatenate(codes), dtype=vessel.dtype)
    amounts = {
        name: np.concatenate([piece.amounts[name] for piece in pieces])
        for name in pieces[0].amounts
    }
    return Sums(np.concatenate([piece.key for piece in pieces]), amounts, vessel)
