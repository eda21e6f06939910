"""The conditions of ``--where``, which mean the same in every kind of table."""

import operator
from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np
import pandas as pd

from spatialfish.errors import InputError, suggest
from spatialfish.read.cells import distinct, label_key
from spatialfish.read.columns import Table
from spatialfish.results import count, listing

_BOUNDS = {">": operator.ge, "<": operator.le}


class Condition(NamedTuple):
    """One ``--where``. Its test is "" for =, "!" for !=, ">" for >= and "<" for <=.

    Examples
    --------
    >>> (condition,) = conditions({"gear!": ["otb,PTB"]})
    >>> condition.match(pd.Series(["OTB", "LL"]))
    (array([False,  True]), {'otb': True, 'PTB': False})
    """

    name: str
    test: str
    values: tuple[str, ...]

    @property
    def is_bound(self) -> bool:
        """Whether it compares numbers, and not labels."""
        return self.test in _BOUNDS

    def within(self, numbers: np.ndarray) -> np.ndarray:
        """Tell which numbers meet a bound."""
        try:
            (bound,) = map(float, self.values)
        except ValueError:
            raise InputError(
                f"--where {self.name}{self.test}= needs one number.",
                'Write it as in --where "depth_m>=50".',
            ) from None
        return _BOUNDS[self.test](numbers, bound)

    def match(
        self, cells: pd.Series, *, all_rows: bool = False
    ) -> tuple[np.ndarray, dict[str, bool]]:
        """Tell which cells meet a condition on labels, and whether each of its values was seen.

        A comma may belong to a value, as in "Cod, Pacific". Only ``all_rows`` can show that.
        """
        codes, text = distinct(cells)
        keys = text.map(label_key, na_action="ignore")
        named, seen = np.zeros(len(keys), bool), {}
        for listed in self.values:
            whole = (keys == label_key(listed)).to_numpy()
            for value in [listed] if all_rows and whole.any() else listed.split(","):
                hit = whole | (keys == label_key(value)).to_numpy()
                seen[value.strip()] = bool(hit.any())
                named |= hit
        return named[codes] ^ (self.test == "!"), seen

    def keep(self, table: Table, column: str) -> Table:
        """Return the rows of a whole table that meet the condition, with notes on the others."""
        unseen = []
        if self.is_bound:
            kept = self.within(table.numbers(column).to_numpy())
        else:
            kept, seen = self.match(table.frame[column], all_rows=True)
            unseen = [repr(value) for value in seen if not seen[value]]
        absent = f"No row of {table.name} has {listing(unseen)} in column {column!r}."
        if not kept.any() and self.test:
            cause = f"No row of {table.name} has {column} {self.test}= {listing(self.values)}."
            raise InputError(cause, "Widen the selection.")
        if not kept.any():
            raise InputError(
                absent, suggest(self.values[0], sorted(table.text(column).dropna().unique()))
            )
        notes = [absent] if unseen else []
        if not kept.all():
            notes.append(
                f"{table.name}: {kept.sum():,} of {count(len(kept), 'row')} are kept by column "
                f"{column!r}."
            )
        return replace(table.take(kept), notes=(*table.notes, *notes))


def conditions(where: Mapping[str, Sequence[str]]) -> list[Condition]:
    """Return the conditions of a ``where`` table, whose keys end in their test."""
    return [
        Condition(key.rstrip("!<> "), key[-1] if key.endswith(("!", "<", ">")) else "", tuple(own))
        for key, own in where.items()
    ]
