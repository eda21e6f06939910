"""Delimited text: finding its separator, cutting it into parts, and parsing each part."""

import codecs
import csv
import io
import re
from collections import Counter
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from functools import reduce
from itertools import islice
from operator import itemgetter
from pathlib import Path

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc
import pyarrow.csv as arrow_csv

from spatialfish.errors import InputError
from spatialfish.read.cells import BLANKS, as_arrow, matches
from spatialfish.read.columns import Table
from spatialfish.read.encodings import decode
from spatialfish.read.layout import (
    TOTALS,
    data_rows,
    find_header,
    row_list,
    text_table,
    unique_names,
)
from spatialfish.read.limits import MAX_FIELD_CHARACTERS, check_columns, field_too_long
from spatialfish.read.lines import (
    LONGEST_LINE_BYTES,
    PART_BYTES,
    SEPARATORS,
    open_bytes,
    scan_lines,
)
from spatialfish.read.text import plain_line_ends, reading

_HEAD_ROWS = 500
_BLOCK_BYTES = 1 << 20  # Arrow's working memory is several times its block
_SAMPLE_BYTES = 2000
_ARROW_TYPES = {
    "number": pa.float64(),
    "label": pa.dictionary(pa.int32(), pa.string()),
    "text": pa.large_string(),
    "date": pa.timestamp("s"),
}


@dataclass(frozen=True, kw_only=True)
class Dialect:
    """What all the parts of one file share."""

    name: str
    separator: str
    names: list[str]
    padded: bool  # spaces stand between fields, or before their quotes, which Arrow cannot skip
    regular: bool  # each line is one row, and of modest length
    marks: Mapping[str, str]
    usual_mark: str | None
    iso_dates: frozenset[str] = frozenset()


@dataclass(frozen=True)
class TextPart:
    """Whole lines of a file, or of bytes in memory, that can be read on their own."""

    dialect: Dialect
    source: Path | bytes
    start: int
    end: int
    first_row: int

    def read(self, wanted: Mapping[str, str] | None = None) -> Table:
        """Parse the part. With ``wanted``, a clean part gives just those columns, typed."""
        data, dialect = self._bytes(), self.dialect
        frame = self._typed(data, wanted) if wanted and dialect.regular else None
        if frame is not None:
            rows = np.arange(self.first_row, self.first_row + len(frame))
            return _table(dialect, frame, rows, ())
        cells = _parsed(data, dialect, dict.fromkeys(dialect.names, "text"), blanks=[])
        if cells is None or not (dialect.regular or _rows_are_whole(cells, dialect)):
            records = _records(data.decode(), dialect.separator, dialect.name)
            return _from_records(list(records), dialect, self.first_row)
        rows = np.arange(self.first_row, self.first_row + len(cells))
        return _table(dialect, *data_rows(cells, rows, dialect.name))

    def _bytes(self) -> bytes:
        if isinstance(self.source, bytes):
            return self.source[self.start : self.end]
        with reading(self.source), self.source.open("rb") as file:
            file.seek(self.start)
            return file.read(self.end - self.start)

    def _typed(self, data: bytes, wanted: Mapping[str, str]) -> pd.DataFrame | None:
        """Parse a clean part. Return None for one with totals, empty rows or odd cells."""
        dialect = self.dialect
        marks = {dialect.marks.get(name, "") for name in wanted if wanted[name] == "number"} or {
            "."
        }
        footer = re.search(rf"(?i)\b{TOTALS}\b", data[-2000:].decode(errors="ignore"))
        if footer or marks not in ({"."}, {","}):
            return None
        kinds = {
            name: "label" if kind == "date" and name not in dialect.iso_dates else kind
            for name, kind in wanted.items()
        }
        table = _parsed(data, dialect, kinds, sorted(BLANKS), *marks)
        if table is None:
            return None
        gaps = all(column.null_count for column in table.columns)
        if gaps and pc.any(reduce(pc.and_, map(pc.is_null, table.columns))).as_py():
            return None
        return table.to_pandas(use_threads=False, split_blocks=True)


def text_parts(parts: Sequence[object]) -> list[TextPart]:
    """Return those of a table's parts that are text with one row on each line."""
    return [part for part in parts if isinstance(part, TextPart) and part.dialect.regular]


def sample_lines(parts: Sequence[TextPart], every_bytes: int) -> TextPart:
    """Return a part made of a few lines from each stretch of some `text_parts`."""
    lines = []
    for part in parts:
        with reading(Path(part.dialect.name)), open_bytes(part.source) as file:
            for start in range(part.start + every_bytes // 2, part.end, every_bytes):
                file.seek(start)
                lines += file.read(_SAMPLE_BYTES).split(b"\n")[1:-1]
    sample = b"\n".join([*lines, b""])
    return replace(parts[0], source=sample, start=0, end=len(sample))


def _table(
    dialect: Dialect, frame: pd.DataFrame, rows: np.ndarray, notes: tuple[str, ...]
) -> Table:
    return Table(
        frame=frame,
        name=dialect.name,
        rows=rows,
        notes=notes,
        marks=dialect.marks,
        usual_mark=dialect.usual_mark,
    )


def _parsed(
    data: bytes,
    dialect: Dialect,
    kinds: Mapping[str, str],
    blanks: list[str],
    mark: str = ".",
) -> pa.Table | None:
    """Parse regular lines quickly, or return None if they are ragged or not of these kinds."""
    if dialect.padded:
        return None
    try:
        return arrow_csv.read_csv(
            pa.py_buffer(data),
            arrow_csv.ReadOptions(
                column_names=dialect.names,
                use_threads=False,
                block_size=_BLOCK_BYTES if dialect.regular else 2 * PART_BYTES + LONGEST_LINE_BYTES,
            ),
            arrow_csv.ParseOptions(
                delimiter=dialect.separator,
                quote_char='"' if b'"' in data else False,  # a tenth faster without
                ignore_empty_lines=False,
                newlines_in_values=not dialect.regular,
            ),
            arrow_csv.ConvertOptions(
                column_types={name: _ARROW_TYPES[kind] for name, kind in kinds.items()},
                include_columns=list(kinds),
                null_values=blanks,
                strings_can_be_null=True,
                decimal_point=mark,
                check_utf8=False,
            ),
        )
    except pa.ArrowInvalid:
        return None


def _records(text: str, separator: str, name: str) -> Iterator[list[str]]:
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


def _from_records(records: list[list[str]], dialect: Dialect, first_row: int) -> Table:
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
    return _table(dialect, frame, rows, notes)


def _rows_are_whole(cells: pa.Table, dialect: Dialect) -> bool:
    broken = (column.filter(pc.match_substring(column, "\n")) for column in cells.columns)
    return not any(_holds_rows(cell, dialect) for own in broken for cell in own.to_pylist())


def _holds_rows(cell: str, dialect: Dialect) -> bool:
    """Tell whether most of the further lines of a cell have as many fields as a row."""
    lines = [line for line in cell.split("\n")[1:] if line.strip()]
    rows = sum(line.count(dialect.separator) >= len(dialect.names) - 1 for line in lines)
    return 2 * rows > len(lines)


def _separator(text: str, name: str) -> str:
    """Choose the separator that splits the most lines, the header among them, alike."""
    if hint := re.match(r'"?sep=(.)"?\W*?\n', text, re.IGNORECASE):
        return hint[1] if hint[1].isascii() and hint[1] not in '"\r' else ","
    lines = [line for line in text.split("\n", 200)[:200] if line.strip() and line[0] != "#"]
    sample = [re.sub(r'"[^"]*"', "x", line) for line in lines]

    def agreement(separator: str) -> tuple[float, int]:
        counts = Counter(line.count(separator) for line in sample if separator in line)
        fields, alike = max(counts.items(), key=lambda seen: seen[::-1], default=(0, 0))
        check_columns(fields + 1, name)
        # Decimal commas split the rows of data alike too, but never the header.
        between_words = re.compile(rf"(?<!\d){re.escape(separator)}|{re.escape(separator)}(?!\d)")
        in_header = any(between_words.search(line) for line in sample[:60])
        share = (alike + counts.total()) / (2 * len(sample)) if sample else 0
        return share * (1 if in_header else 0.6), -SEPARATORS.index(separator)

    best = max(SEPARATORS, key=agreement)
    share = agreement(best)[0]
    fields, alike = max(
        Counter(len(line.split()) for line in sample).items(), key=itemgetter(1), default=(0, 0)
    )
    if fields > 1 and alike > 0.6 * len(sample) and share <= (0.6 if best == "," else 0.3):
        return " "
    return best if share else ","


def open_delimited(
    source: Path | bytes, name: str, *, encoding: str | None = None, mark: str | None = None
) -> tuple[Table, list[TextPart]]:
    """Return the first rows of delimited text, and the parts that hold all its rows."""
    notes: tuple[str, ...] = ()
    scanned = None if encoding else scan_lines(source, name)
    if scanned is None:
        text, guess = decode(
            source if isinstance(source, bytes) else source.read_bytes(), name, encoding
        )
        notes = (f"{name} was read as {guess}; --encoding names another.",) if guess else ()
        source = plain_line_ends(text).encode(errors="replace")
        scanned = scan_lines(source, name)
    assert scanned is not None
    cuts, regular = scanned
    with open_bytes(source) as file:
        start = b"".join(islice(file, _HEAD_ROWS))
    marked = len(start) - len(start.removeprefix(codecs.BOM_UTF8))
    text = start[marked:].decode()
    separator = _separator(text, name)
    records = list(_records(text, separator, name))
    if len(start) < cuts[-1].offset and not regular and len(records) > 1:
        records.pop()  # it may have been cut inside quotes
    header = find_header(records, name)
    names, body = header.names, records[header.skip :]
    longer = [record for record in body if len(record) > len(names)]
    if longer and len(longer) == sum(map(bool, body)) and max(map(len, longer)) == len(names) + 1:
        if not any(record[-1].strip() for record in longer):
            names = [*names, ""]
        elif text.startswith('"') and all(f'\n"{record[0]}"' in text for record in longer[:5]):
            names = ["", *names]  # R writes row names without a header
    above = header.skip + sum(cell.count("\n") for row in records[: header.skip] for cell in row)
    offset = len(start) - len(b"".join(start.split(b"\n", above)[above:]))
    dialect = Dialect(
        name=name,
        separator=separator,
        names=unique_names(names),
        padded=separator == " " or f'{separator} "' in text,
        regular=regular,
        marks={},
        usual_mark=None if separator == ";" else ".",
    )
    head = _from_records(body, dialect, header.skip + 1)
    # The first rows settle each column's decimal mark, so that no two parts can differ on it.
    marks = dict.fromkeys(dialect.names, mark) if mark else head.settled_marks()
    dialect = replace(dialect, marks=marks, iso_dates=_iso_dates(head))
    if not (dialect.regular and len(marks) == len(names)):
        cuts = cuts[-1:]
    parts, row = [], header.skip + 1
    for end, lines in cuts:
        if end > offset or (end, lines) == cuts[-1]:
            if isinstance(source, bytes):
                parts.append(TextPart(dialect, source[offset:end], 0, end - offset, row))
            else:
                parts.append(TextPart(dialect, source.resolve(), offset, end, row))
            offset, row = end, lines + 1
    return replace(head, notes=notes + header.notes, marks=marks), parts


def _iso_dates(head: Table) -> frozenset[str]:
    """Return the columns whose first dates Arrow can read by itself."""
    pattern = r"^\d{4}-\d\d-\d\d([ T]\d\d:\d\d(:\d\d)?)?$"
    columns = {name: as_arrow(head.frame[name]).drop_null() for name in head.columns}
    return frozenset(name for name, cells in columns.items() if matches(cells, pattern).all())
