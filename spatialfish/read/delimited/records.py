"""The slow and careful way to parse delimited text, for lines that Arrow cannot take."""

import csv
import io
from collections.abc import Iterator

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from spatialfish.errors import InputError
from spatialfish.read.columns import Table
from spatialfish.read.delimited.dialect import Dialect
from spatialfish.read.layout import (
    data_rows,
    row_list,
    text_table,
)
from spatialfish.read.limits import MAX_FIELD_CHARACTERS, field_too_long


def split_records(text: str, separator: str, name: str) -> Iterator[list[str]]:
    lines = io.StringIO(text, newline="")
    try:
        for record in csv.reader(
            (line.strip() for line in lines) if separator == " " else lines,
            delimiter=separator,
            skipinitialspace=True,
        ):
            if max(map(len, record), default=0) > MAX_FIELD_CHARACTERS:
                raise field_too_long(name)
            yield record
    except csv.Error:
        raise field_too_long(name) from None


def records_table(records: list[list[str]], dialect: Dialect, first_row: int) -> Table:
    width, short = len(dialect.names), []
    for row, record in enumerate(records, start=first_row):
        if any(_holds_rows(cell, dialect) for cell in record if "\n" in cell):
            raise InputError(
                f"{dialect.name}, row {row}: a quotation mark opens and swallows later rows.",
                "Close it or remove it.",
            )
        if any(cell.strip() for cell in record[width:]):
            if not record[0].lstrip().startswith("#"):
                raise InputError(
                    f"{dialect.name}, row {row} has {len(record)} fields, and the header {width}.",
                    f"Put quotation marks around any value that holds {dialect.separator!r}.",
                )
            record[1:] = []
        if 1 < len(record) < width:
            short.append(row)
        record[:] = record[:width] + [""] * (width - len(record))
    cells = text_table(records, dialect.names)
    frame, rows, notes = data_rows(cells, np.arange(len(cells)) + first_row, dialect.name)
    if len(cut := np.intersect1d(short, rows).astype(int)):
        notes += (f"{dialect.name}: the last fields of {row_list(cut)} are missing, so blank.",)
    return dialect.table(frame, rows, notes)


def rows_are_whole(cells: pa.Table, dialect: Dialect) -> bool:
    broken = (column.filter(pc.match_substring(column, "\n")) for column in cells.columns)
    return not any(_holds_rows(cell, dialect) for own in broken for cell in own.to_pylist())


def _holds_rows(cell: str, dialect: Dialect) -> bool:
    """Tell whether most of the further lines of a cell have as many fields as a row."""
    lines = [line for line in cell.split("\n")[1:] if line.strip()]
    rows = sum(line.count(dialect.separator) >= len(dialect.names) - 1 for line in lines)
    return 2 * rows > len(lines)
