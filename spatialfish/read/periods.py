"""Columns that hold a year, a quarter, a month or a day, each on its own."""

from typing import NamedTuple

import numpy as np
import pandas as pd

from spatialfish.errors import InputError
from spatialfish.read.cells import distinct
from spatialfish.read.columns import Table
from spatialfish.read.dates import FIRST_YEAR, LAST_YEAR, full_years, month_numbers
from spatialfish.read.numbers import parse_numbers
from spatialfish.units import words

RANGES = {"year": (FIRST_YEAR, LAST_YEAR), "quarter": (1, 4), "month": (1, 12), "day": (1, 31)}
YEAR_AND_MONTH = ("yearmonth", "monthyear")  # headers that give a date only for want of better
_SPAN = r"^(\d{4})\s*[-/–]\s*(\d\d|\d{4})$"
_OF_FISHING_YEARS = {"fishing", "quota", "season"}


class Periods(NamedTuple):
    """A column's whole numbers, which are 0 where a cell is blank or cannot be read.

    ``spans`` marks the years that were written as in 1997/98.
    """

    values: np.ndarray
    blank: np.ndarray
    spans: np.ndarray

    @property
    def unreadable(self) -> np.ndarray:
        """The cells that hold something else."""
        return (self.values == 0) & ~self.blank


def parse_periods(column: pd.Series, role: str, *, first_year: int = FIRST_YEAR) -> Periods:
    """Read a column of one of the `RANGES`, such as 1997/98, Q1 or March.

    >>> parse_periods(pd.Series(["1997/98", "98", "1997/99"]), "year").values.tolist()
    [1997, 1998, 0]
    """
    codes, text = distinct(column)
    plain = text.str.replace(r"^(\d),(\d{3})$", r"\1\2", regex=True)
    if role == "quarter":
        plain = plain.str.replace(r"(?i)^(?:\d{4}[- ]?)?Q([1-4])$", r"\1", regex=True)
    values, unreadable = parse_numbers(plain)
    spans = np.zeros(len(text), bool)
    if role == "month":
        values = np.where(unreadable, month_numbers(text), values)
    if role == "year" and unreadable.any():
        first, last = (parse_numbers(part).values for _, part in text.str.extract(_SPAN).items())
        spans = (last - first - 1) % 100 == 0
        values = np.where(spans, first, values)
    values = full_years(values) if role == "year" else values
    lowest, highest = (first_year, LAST_YEAR) if role == "year" else RANGES[role]
    valid = (values >= lowest) & (values <= highest) & (values % 1 == 0)
    whole = np.where(valid, values, 0).astype(np.int32)
    return Periods(whole[codes], text.isna().to_numpy()[codes], spans[codes])


def fishing_years(table: Table, column: str, years: Periods, year_start: int) -> np.ndarray:
    """Tell which years are fishing years, whose last months lie in the next calendar year.

    They are those written as in 1997/98, or under a header such as ``fishing_year``.
    """
    if year_start == 1 and years.spans.any():
        raise InputError(
            f"{table.name} has years such as {table.text(column)[years.spans.argmax()]}.",
            "Say in which month they start, with --year-start.",
        )
    return years.spans | (not _OF_FISHING_YEARS.isdisjoint(words(column)))
