"""Where the table lies among rows of cells: its header, and the rows that are not data."""

import re
from collections import Counter
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc

from spatialfish.errors import InputError
from spatialfish.read.blanks import BLANKS
from spatialfish.read.cells import matches, trimmed
from spatialfish.read.limits import MAX_FIELD_CHARACTERS, check_columns, field_too_long
from spatialfish.results import listing
from spatialfish.units import known_unit, split_unit

TOTALS = r"(?:(?:grand|sub)[- ]?)?(?:totals?|totaux|totale|totalt|sum|summe|suma|gesamt|totaal)"
_VALUE = re.compile(r"[-+−(]?[.,]?\d[-\d.,:/ \xa0T+eE]*\)?")
_YEAR_OR_AGE = re.compile(r"\d{1,4}\+?")
_SEARCHED_ROWS = 240


class Header(NamedTuple):
    """The names of the columns, the number of rows before the data, and what was skipped."""

    names: list[str]
    skip: int
    notes: tuple[str, ...]


def _filled(row: Sequence[str]) -> list[str]:
    return [cell.strip() for cell in row if cell.strip()]


def _is_comment(row: Sequence[str]) -> bool:
    return bool(row) and row[0].lstrip().startswith("#")


def _has_values(row: Sequence[str]) -> bool:
    return any(_VALUE.fullmatch(cell) for cell in _filled(row))


def _is_units(row: Sequence[str]) -> bool:
    cells = [cell for cell in _filled(row) if cell not in BLANKS]
    units = sum(bool(known_unit(cell)) or cell[0] in "([%°" for cell in cells)
    return bool(_filled(row)) and not _has_values(row) and 2 * units >= len(cells)


def find_header(rows: Sequence[Sequence[str]], name: str) -> Header:
    """Find the header among the first rows, below any title and above any row of units.

    >>> find_header([["Landings"], [], ["year", "catch"], ["", "t"], ["2020", "5"]], "a.csv")[:2]
    (['year', 'catch (t)'], 4)
    """
    check_columns(max(map(len, rows), default=0), name)
    at = _header_row(rows[:_SEARCHED_ROWS], name)
    names = [" ".join(cell.split()) for cell in rows[at]]
    names[0] = names[0].lstrip("# ") or names[0]
    values = [cell for cell in names if _VALUE.fullmatch(cell)]
    measured = [cell for cell in values if not _YEAR_OR_AGE.fullmatch(cell)]
    if len(measured) > 1 or (len(values) == len(_filled(names)) and names[0]):
        raise InputError(
            f"{name} has no header: row {at + 1} holds values, such as {values[0]!r}.",
            "Put a row of column names above the data.",
        )
    padding = [""] * len(names)
    if at and len(_filled(rows[at - 1])) > 1 and not _is_comment(rows[at - 1]):
        # A heading merged down over two rows leaves its name in the upper one.
        upper = [*rows[at - 1], *padding]
        names = [own or over.strip() for own, over in zip(names, upper, strict=False)]
    below = rows[at + 1 : at + 5]
    has_units = len(below) > 1 and _is_units(below[0]) and any(map(_has_values, below[1:]))
    if has_units:
        units = [cell.strip("()[] ") for cell in [*below[0], *padding]]
        names = [
            own if unit in BLANKS or split_unit(own)[1] else f"{own} ({unit})"
            for own, unit in zip(names, units, strict=False)
        ]
    skipped = f"{name}: the header is in row {at + 1}; the rows above it were skipped."
    return Header(names, at + 1 + has_units, (skipped,) if any(map(_filled, rows[:at])) else ())


def _header_row(rows: Sequence[Sequence[str]], name: str) -> int:
    """Return the place of the fullest row of words above the first row of data."""
    widths = {at: len(_filled(row)) for at, row in enumerate(rows) if _filled(row)}
    if not widths:
        raise InputError(f"{name} is empty.", "Give a table with a header and rows below it.")
    plain = [at for at in widths if not _is_comment(rows[at])] or list(widths)
    usual = max(Counter(widths[at] for at in plain).items(), key=lambda seen: seen[::-1])[0]
    wide = [at for at in widths if widths[at] >= max(min(usual, 2), 0.6 * usual)]
    if not rows[plain[0]][0].strip() and _is_years_or_ages(["corner", *rows[plain[0]]], 2):
        return plain[0]
    full = [at for at in plain if widths[at] >= usual]
    data = next((at for at in full if _has_values(rows[at])), 0)
    worded = [at for at in wide if at < data and not _has_values(rows[at])]
    if any(at in plain and widths[at] >= usual for at in worded) or not worded:
        worded = [at for at in worded if at in plain]
    elif _is_years_or_ages(rows[data]):
        return data
    if not worded:  # a table of words, or a header of years or ages
        return max((at for at in plain if at <= full[0]), key=widths.__getitem__)
    return max(worded, key=lambda at: (not _is_units(rows[at]), widths[at], at in plain))


def _is_years_or_ages(row: Sequence[str], fewest: int = 3) -> bool:
    """Tell a header such as ``year, 1, 2, 3+`` from data."""
    cells = _filled(row)
    steps = [int(cell.rstrip("+")) for cell in cells[1:] if _YEAR_OR_AGE.fullmatch(cell)]
    worded = not _VALUE.fullmatch(cells[0])
    return worded and len(steps) >= max(fewest, len(cells) - 2) and set(np.diff(steps)) == {1}


def row_list(rows: np.ndarray) -> str:
    """Name some rows in a sentence."""
    return f"{'row' if len(rows) == 1 else 'rows'} {listing(rows, 5)}"


def unique_names(names: Sequence[object]) -> list[str]:
    """Name the columns that have no header, and number those that repeat one.

    >>> unique_names(["a", "", "a "])
    ['a', 'column 2', 'a #2']
    """
    seen: Counter[str] = Counter()
    unique: dict[str, None] = {}
    for place, given in enumerate(names, start=1):
        name = str(given).strip() or f"column {place}"
        seen[name] += 1
        while (label := name if seen[name] == 1 else f"{name} #{seen[name]}") in unique:
            seen[name] += 1
        unique[label] = None
    return list(unique)


def text_table(rows: Sequence[Sequence[str]], names: list[str]) -> pa.Table:
    """Turn rows of text, all as long as the names, into columns."""
    columns = zip(*rows, strict=True) if rows else [()] * len(names)
    return pa.table([pa.array(column, pa.large_string()) for column in columns], names)


def data_rows(
    cells: pa.Table, rows: np.ndarray, name: str
) -> tuple[pd.DataFrame, np.ndarray, tuple[str, ...]]:
    """Trim cells of text, and drop the rows that are empty, totals, remarks or the header again.

    Returns the cells that are left, their row numbers, and a note of what was dropped.
    """
    columns = [trimmed(column.combine_chunks()) for column in cells.columns]
    table = pa.table(columns, cells.column_names)
    widths, repeats = np.zeros((2, len(table)), int)
    for header, column in zip(table.column_names, columns, strict=True):
        if max(pc.max(pc.binary_length(column)).as_py() or 0, len(header)) > MAX_FIELD_CHARACTERS:
            raise field_too_long(name)
        widths += column.is_valid().to_numpy(zero_copy_only=False)
        if not _VALUE.fullmatch(header):
            repeats += pc.equal(column, header).fill_null(False).to_numpy(zero_copy_only=False)
    usual = np.median(widths[widths > 0]) if widths.any() else 0
    first = pc.coalesce(*columns)

    again = (repeats >= 2) & (2 * repeats > widths)
    remarks = matches(first, r"^#(?:\s|$|#)|^```") & (widths < usual)
    # A footnote is a lone piece of prose below the last row of data.
    prose = (widths == 1) & matches(first, r"^\PL?\s*\pL.*[ :]")
    footer = np.logical_and.accumulate((prose | remarks | (widths == 0))[::-1])[::-1]
    remarks |= footer & prose & (usual > 1)
    totals = _totals(columns, first, widths < usual)

    kinds = {"totals": totals, "remarks": remarks & ~totals, "the header again": again}
    notes = tuple(
        f"{name}: skipped {row_list(rows[found])} ({kind})."
        for kind, found in kinds.items()
        if found.any()
    )
    keep = (widths > 0) & ~(totals | remarks | again)
    return (table if keep.all() else table.filter(keep)).to_pandas(), rows[keep], notes


def _totals(columns: list[pa.Array], first: pa.Array, has_gaps: np.ndarray) -> np.ndarray:
    """Find rows of totals, and tell them from those of, say, a vessel called Total Recall."""
    totals = np.zeros(len(first), bool)
    pattern = rf"(?i)^(?:\d{{4}} )?{TOTALS}"
    starts = matches(first, pattern + "(?:[ :].*)?$")
    bare = matches(first, pattern + r"\W*$") if starts.any() else starts
    for column in columns:
        if not starts.any():
            break
        filled = column.is_valid().to_numpy(zero_copy_only=False)
        here, starts = starts & filled, starts & ~filled
        among_values = 2 * matches(column, r"^[-+.]?\d").sum() > (filled & ~here).sum()
        totals |= here & (among_values | (bare & (has_gaps | ((here & bare).sum() == 1))))
    return totals
