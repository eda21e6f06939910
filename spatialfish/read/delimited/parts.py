"""Stretches of delimited text that are parsed on their own, by Arrow where they are clean."""

import os
import re
from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, replace
from functools import reduce
from pathlib import Path

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc
import pyarrow.csv as arrow_csv

from spatialfish.read.cells import BLANKS
from spatialfish.read.columns import Table
from spatialfish.read.delimited.dialect import Dialect
from spatialfish.read.delimited.records import records_table, rows_are_whole, split_records
from spatialfish.read.layout import (
    TOTALS,
    data_rows,
)
from spatialfish.read.text import reading

_BLOCK_BYTES = 1 << 20  # Arrow's working memory is several times its block
_FEW_LINES_BYTES = 2000
_ARROW_TYPES = {
    "number": pa.float64(),
    "label": pa.dictionary(pa.int32(), pa.string()),
    "text": pa.large_string(),
    "date": pa.timestamp("s"),
}


@dataclass(frozen=True)
class TextPart:
    """Whole lines of a file, or of bytes in memory, that can be read on their own."""

    dialect: Dialect
    source: Path | bytes
    start: int
    end: int
    first_row: int
    quoted: bool

    def read(self, wanted: Mapping[str, str] | None = None) -> Table:
        """Parse the part. With ``wanted``, a clean part gives just those columns, typed."""
        dialect = self.dialect
        frame = self._typed(wanted) if wanted and dialect.regular else None
        if frame is not None:
            return dialect.table(frame, self._rows(len(frame)), ())
        cells = self._parsed(dict.fromkeys(dialect.names, "text"), blanks=[])
        if cells is not None and (dialect.regular or rows_are_whole(cells, dialect)):
            return dialect.table(*data_rows(cells, self._rows(len(cells)), dialect.name))
        with self._stream() as stream:
            text = stream.read(self.end - self.start).decode()
        records = split_records(text, dialect.separator, dialect.name)
        return records_table(list(records), dialect, self.first_row)

    def few_lines(self, skip: int) -> bytes:
        """Return a few lines from ``skip`` bytes into the part; the first and last may be cut."""
        with self._stream(skip) as stream:
            return stream.read(_FEW_LINES_BYTES)

    @contextmanager
    def _stream(self, skip: int = 0) -> Iterator[pa.NativeFile]:
        """Open the bytes of the part, but for the first ``skip`` of them."""
        start, source = self.start + skip, self.source
        if isinstance(source, bytes):
            yield pa.BufferReader(memoryview(source)[start : self.end])
        else:
            with reading(source), pa.OSFile(os.fsencode(source)) as file:
                yield file.get_stream(start, self.end - start)

    def _rows(self, count: int) -> np.ndarray:
        return np.arange(self.first_row, self.first_row + count)

    def _typed(self, wanted: Mapping[str, str]) -> pd.DataFrame | None:
        """Parse a clean part. Return None for one with totals, empty rows or odd cells."""
        dialect = self.dialect
        numbers = [name for name, kind in wanted.items() if kind == "number"]
        marks = {dialect.marks.get(name, "") for name in numbers} or {"."}
        if marks not in ({"."}, {","}) or self._ends_in_totals():
            return None
        kinds = {
            name: "label" if kind == "date" and name not in dialect.iso_dates else kind
            for name, kind in wanted.items()
        }
        table = self._parsed(kinds, sorted(BLANKS), *marks)
        if table is None:
            return None
        gaps = all(column.null_count for column in table.columns)
        if gaps and pc.any(reduce(pc.and_, map(pc.is_null, table.columns))).as_py():
            return None
        return table.to_pandas(use_threads=False, split_blocks=True)

    def _ends_in_totals(self) -> bool:
        last_lines = self.few_lines(max(self.end - self.start - _FEW_LINES_BYTES, 0))
        return bool(re.search(rf"(?i)\b{TOTALS}\b", last_lines.decode(errors="ignore")))

    def _parsed(
        self, kinds: Mapping[str, str], blanks: list[str], mark: str = "."
    ) -> pa.Table | None:
        """Parse the lines quickly, or return None if they are ragged or not of these kinds."""
        dialect = self.dialect
        if dialect.padded:
            return None
        read = arrow_csv.ReadOptions(
            column_names=dialect.names, use_threads=False, block_size=_BLOCK_BYTES
        )
        parse = arrow_csv.ParseOptions(
            delimiter=dialect.separator,
            quote_char='"' if self.quoted else False,  # a tenth faster without
            ignore_empty_lines=False,
            newlines_in_values=not dialect.regular,
        )
        convert = arrow_csv.ConvertOptions(
            column_types={name: _ARROW_TYPES[kind] for name, kind in kinds.items()},
            include_columns=list(kinds),
            null_values=blanks,
            strings_can_be_null=True,
            decimal_point=mark,
            check_utf8=False,
        )
        with self._stream() as stream:
            try:
                return arrow_csv.read_csv(stream, read, parse, convert)
            except pa.ArrowInvalid:
                return None


def text_parts(parts: Sequence[object]) -> list[TextPart]:
    """Return those of a table's parts that are text with one row on each line."""
    return [part for part in parts if isinstance(part, TextPart) and part.dialect.regular]


def sample_lines(parts: Sequence[TextPart], every_bytes: int) -> TextPart:
    """Return a part made of a few lines from each stretch of some `text_parts`."""
    lines = []
    for part in parts:
        for skip in range(every_bytes // 2, part.end - part.start, every_bytes):
            lines += part.few_lines(skip).split(b"\n")[1:-1]
    sample = b"\n".join([*lines, b""])
    return replace(parts[0], source=sample, start=0, end=len(sample))
