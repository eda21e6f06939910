"""Tables at age, whether long or with a column for each age or for each year."""

import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass

import numpy as np
import pandas as pd

from spatialfish.errors import InputError
from spatialfish.read.cells import one_spelling
from spatialfish.read.layout import TOTALS
from spatialfish.read.table import Table
from spatialfish.results import Result, listing

OPEN_AGE = 999
"""The last age of a group such as 10+."""

YEAR = ("year", "yr", "annee")
AGE = ("age", "ages", "age_group")
_AGES = re.compile(
    r"(?:age|a|x)?[ _.]?(\d{1,3})(?:[.,]0*)?[ _]?(?:(\+|plus|p)|(?:-|–|to) ?(\d{1,3}))?", re.I
)
_YEAR_HEADER = re.compile(r"(?:year|y|x)?[ _.]?([12]\d{3})(?:\.0)?", re.I)


@dataclass(frozen=True, eq=False, kw_only=True, repr=False)
class AtAge(Result):
    """A long table at age, with what its file said about it.

    Attributes
    ----------
    table
        One row for each year and age.
    plus_group
        True if the oldest age was written as in ``10+``; None if nothing said.
    unit
        The unit of the catch, if the file gave one: ``fish``, ``thousands`` or ``millions``.
    hides_plus_group
        Whether the format has no way to mark a plus group.
    """

    table: pd.DataFrame
    plus_group: bool | None = None
    unit: str | None = None
    hides_plus_group: bool = False


def parse_ages(text: str) -> tuple[int, int] | None:
    """Return the first and last age that a label stands for, or None if it is not one of ages.

    >>> parse_ages("3"), parse_ages("Age 3-6"), parse_ages("10+"), parse_ages("total")
    ((3, 3), (3, 6), (10, 999), None)
    """
    if not (found := _AGES.fullmatch(text.strip())):
        return None
    return int(found[1]), OPEN_AGE if found[2] else int(found[3] or found[1])


def age_label(first: int, last: int, plus_age: int | None = None) -> str:
    """Write an age or a group of ages.

    >>> age_label(3, 3), age_label(3, 6), age_label(9, 11, plus_age=11)
    ('3', '3-6', '9+')
    """
    if last == plus_age:
        return f"{first}+"
    return f"{first}" if first == last else f"{first}-{last}"


def age_column(table: Table, column: str) -> np.ndarray:
    """Read a column of ages as two, the first age and the last."""
    text = table.text(column).fillna("")
    spans = {label: parse_ages(label) for label in text.unique()}
    for label, span in spans.items():
        if span is None or span[0] > span[1]:
            raise InputError(
                f"{table.name}, row {table.rows[(text == label).argmax()]}: {label!r} in column "
                f"{column!r} is not an age.",
                "Write a whole age, a group such as 3-6, or a plus group such as 10+.",
            )
    return np.array([spans[label] for label in text])


def year_column(table: Table, column: str) -> np.ndarray:
    """Read a column of whole years."""
    years = table.numbers(column).to_numpy()
    whole = (years % 1 == 0) & (np.abs(years) < 1e4)
    table.refuse_rows(~whole, "the year is blank or not a year", "Give every row a whole year.")
    return years.astype(int)


def lengthen(
    table: Table,
    *,
    values: Mapping[str, Sequence[str]],
    labels: Mapping[str, Sequence[str]] | None = None,
    wide: str | None = None,
) -> tuple[pd.DataFrame, dict[str, str]]:
    """Return a table in long form, and the header that each of its columns came from.

    The result has ``row``, whichever of ``year`` and ``first_age, last_age`` the table gives, and
    those of the numeric ``values`` and text ``labels`` that are found under their usual names. If
    the table has a column for each age or each year, their cells become the value ``wide``.

    Examples
    --------
    >>> from spatialfish.read.table import read_table
    >>> table = read_table(pd.DataFrame({"year": [2020], "1": [5], "2+": [3]}))
    >>> lengthen(table, values={}, wide="catch")[0]
       row  year  first_age  last_age  catch
    0    2  2020          1         1    5.0
    1    2  2020          2       999    3.0
    """
    year, age = table.find(*YEAR), table.find(*AGE)
    first = table.find("first_age", "min_age", "age_from")
    by_age = {c: span for c in table.columns if (span := parse_ages(c)) and not (age or first)}
    by_year = {c: int(y[1]) for c in table.columns if (y := _YEAR_HEADER.fullmatch(c)) and not year}
    across = list(by_age or by_year) if wide else []
    for column in across:
        table.require_single(column)
    if across and table.columns[0] not in across and not (year or age or first):
        corner = table.columns[0]  # blank, or something like "year/age"
        year, age = (corner, None) if by_age else (None, corner)

    long = pd.DataFrame({"row": table.rows})
    if year:
        long["year"] = year_column(table, year)
    last = table.require("last_age", "max_age", "age_to") if first else None
    if first and last:
        long["first_age"] = age_column(table, first)[:, 0]
        long["last_age"] = age_column(table, last)[:, 1]
    elif age:
        long[["first_age", "last_age"]] = age_column(table, age)
    keys = {"year": year, "age": age, "first_age": first, "last_age": last}
    headers = {name: column for name, column in keys.items() if column}
    for name, usual in {**(labels or {}), **values}.items():
        header = None if across and name == wide else table.find(*usual)
        if header and header not in headers.values():
            long[name] = (
                table.numbers(header) if name in values else one_spelling(table.text(header))
            )
            headers[name] = header
    if not across or wide is None:
        return long, headers
    _require_all_known(table, {*headers.values(), *across})
    parts = [
        long.assign(
            **dict(zip(("first_age", "last_age"), by_age[column], strict=True))
            if by_age
            else {"year": by_year[column]},
            **{wide: table.numbers(column)},
        )
        for column in across
    ]
    return pd.concat(parts, ignore_index=True), headers | {column: column for column in across}


def _require_all_known(table: Table, known: set[str]) -> None:
    """Refuse a column of numbers that may be an age whose header was not understood."""
    for column in table.columns:
        numbers = table.parse_numbers(column).values
        varied = len(np.unique(numbers[~np.isnan(numbers)])) > 1
        if varied and column not in known and not re.match(TOTALS, column, re.I):
            raise InputError(
                f"{table.name}: the numbers in column {column!r} are not of an age or a year.",
                "Give it a header such as 3, 10+ or 2020, or take it out.",
            )


def unused_note(table: Table, headers: Mapping[str, str]) -> tuple[str, ...]:
    """Name the columns that `lengthen` did not use."""
    unused = [repr(column) for column in table.columns if column not in headers.values()]
    return (f"{table.name}: did not use {listing(unused)}.",) if unused else ()


def require_found(long: pd.DataFrame, table: Table, needed: Sequence[str], layout: str) -> None:
    """Raise an `InputError` if `lengthen` did not find one of the needed columns."""
    for name in needed:
        if name not in long:
            raise InputError(
                f"{table.name} has no column {name.removeprefix('first_')!r}: it has "
                f"{listing(table.columns)}.",
                layout,
            )


def single_ages(long: pd.DataFrame, name: str) -> tuple[pd.DataFrame, bool | None]:
    """Replace ``first_age, last_age`` with ``age``, and say whether the oldest is a plus group."""
    first, last = long["first_age"], long["last_age"]
    plus = last == OPEN_AGE
    if (wrong := (first != last) & ~(plus & (first == first.max()))).any():
        raise InputError(
            f"{name}, row {long.loc[wrong, 'row'].iloc[0]}: a group of ages starts at "
            f"{first[wrong].iloc[0]}, and the ages run to {first.max()}.",
            "Give single ages, with at most one plus group, the same in every year.",
        )
    table = long.rename(columns={"first_age": "age"}).drop(columns="last_age")
    return table, True if plus.any() else None


def require_unique(long: pd.DataFrame, keys: Sequence[str], name: str) -> None:
    """Raise an `InputError` if two rows have the same keys."""
    if len(twice := long[long.duplicated(list(keys))]):
        row = twice[["row", *keys]].astype(object).iloc[0]
        raise InputError(
            f"{name}, row {row['row']}: {listing(f'{k} {row[k]}' for k in keys)} came before.",
            f"Keep one row for each {listing(keys)}.",
        )
