"""The one form that every analysis returns, and the wording of its sentences."""

from __future__ import annotations

from collections.abc import Iterable
from dataclasses import dataclass, fields
from html import escape
from itertools import groupby
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    import pandas as pd


@dataclass(frozen=True, eq=False, kw_only=True, repr=False)
class Result:
    """Named tables, with what they show and the reasons to doubt them.

    A subclass declares its tables as ``DataFrame`` fields, the main one first. A field made with
    ``field(repr=False)`` is working data: it is never printed or written.

    Attributes
    ----------
    findings
        What the tables show, in plain sentences.
    warnings
        Reasons to doubt the findings.
    notes
        Choices that were made, and data that were left out.

    Examples
    --------
    >>> import pandas as pd
    >>> @dataclass(frozen=True, eq=False, kw_only=True, repr=False)
    ... class Catches(Result):
    ...     annual: pd.DataFrame
    >>> list(Catches(annual=pd.DataFrame({"year": [2020], "catch_t": [5.0]})).tables)
    ['annual']
    """

    findings: tuple[str, ...] = ()
    warnings: tuple[str, ...] = ()
    notes: tuple[str, ...] = ()

    @property
    def tables(self) -> dict[str, pd.DataFrame]:
        """The tables by name, the main one first."""
        import pandas as pd  # late, so that the wording below loads without it

        shown = {field.name: getattr(self, field.name) for field in fields(self) if field.repr}
        return {name: value for name, value in shown.items() if isinstance(value, pd.DataFrame)}

    def _sentences(self) -> list[str]:
        return [
            *self.findings,
            *(f"Warning: {text}" for text in self.warnings),
            *(f"Note: {text}" for text in self.notes),
        ]

    def _on_show(self) -> dict[str, pd.DataFrame]:
        """The tables in a notebook, where the first lies open."""
        return self.tables

    def __repr__(self) -> str:
        tables = ", ".join(f"{name} ({len(table)} rows)" for name, table in self.tables.items())
        return "\n".join([f"{type(self).__name__}: {tables}", *self._sentences()])

    def _repr_html_(self) -> str:
        parts = [f"<h4>{type(self).__name__}</h4>"]
        said = (f"<p>{escape(text)}</p>" for text in self._sentences())
        parts += [text.replace("<p>Warning:", "<p><strong>Warning:</strong>") for text in said]
        for position, (name, table) in enumerate(self._on_show().items()):
            body = table.to_html(index=False, max_rows=20, na_rep="", float_format=number)
            state = "" if position else " open"
            parts.append(f"<details{state}><summary>{escape(name)}</summary>{body}</details>")
        return "".join(parts)


def number(value: float, digits: int = 4) -> str:
    """Write a number for people: all its whole digits, and at least ``digits`` significant ones.

    >>> number(22873.25), number(0.025314), number(2.569e-5)
    ('22,873', '0.02531', '2.569e-05')
    """
    if 10 ** (digits - 1) <= abs(value) < 1e12:
        return f"{value:,.0f}"
    return f"{value:,.{digits}g}"


def percent(share: float) -> str:
    """Write a share as a percentage, never rounding a part to none or to all.

    >>> percent(0.123), percent(0.0004), percent(0.9999)
    ('12 %', 'under 0.1 %', 'over 99 %')
    """
    if 0 < share < 0.001:
        return "under 0.1 %"
    if 0.995 <= share < 1:
        return "over 99 %"
    return f"{100 * share:.1f} %" if 0 < abs(share) < 0.0095 else f"{100 * share:,.0f} %"


def count(amount: int, noun: str, plural: str | None = None) -> str:
    """Write a count with its noun.

    >>> count(1, "set"), count(1200, "set"), count(2, "stratum", "strata")
    ('1 set', '1,200 sets', '2 strata')
    """
    return f"{amount:,} {noun if amount == 1 else plural or noun + 's'}"


def listing(items: Iterable[object], most: int = 8) -> str:
    """Join items as a sentence does.

    >>> listing(["a", "b", "c"]), listing(range(5), most=2)
    ('a, b and c', '0, 1 and 3 more')
    """
    words = [str(item) for item in items]
    if len(words) > most:
        words = [*words[:most], f"{len(words) - most:,} more"]
    return " and ".join(filter(None, [", ".join(words[:-1]), *words[-1:]]))


def year_spans(years: Iterable[int]) -> str:
    """Write years with their runs joined.

    >>> year_spans([1996, 1997, 1998, 2003])
    '1996–1998 and 2003'
    """
    ordered = enumerate(sorted({int(year) for year in years}))
    runs = [[year for _, year in run] for _, run in groupby(ordered, lambda at: at[1] - at[0])]
    return listing(f"{run[0]}–{run[-1]}" if len(run) > 1 else run[0] for run in runs)
