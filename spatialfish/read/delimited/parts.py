"""Stretches of delimited text that are parsed on their own, by Arrow where they are clean."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from functools import reduce

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc

from spatialfish.read.cells import matches
from spatialfish.read.columns import Table
from spatialfish.read.delimited.ahead import parsed_ahead
from spatialfish.read.delimited.dialect import Dialect
from spatialfish.read.delimited.parser import Parser, Stretch
from spatialfish.read.delimited.records import records_table, rows_are_whole, split_records
from spatialfish.read.layout import TOTALS, data_rows

_FEW_LINES_BYTES = 2000


@dataclass(frozen=True)
class TextPart:
    """Whole lines of a file, or of bytes in memory, that can be read on their own."""

    dialect: Dialect
    stretch: Stretch
    first_row: int
    quoted: bool
    totalled: bool = False  # the file ends in totals, so subtotals may stand anywhere in it

    def read(self, wanted: Mapping[str, str] | None = None) -> Table:
        """Parse the part. With ``wanted``, a clean part gives just those columns, typed."""
        dialect = self.dialect
        frame = self._typed(wanted) if wanted and dialect.regular and not dialect.padded else None
        if frame is not None:
            return dialect.table(frame, self._rows(len(frame)), ())
        cells = None if dialect.padded else self._text()
        if cells is not None and (dialect.regular or rows_are_whole(cells, dialect)):
            return dialect.table(*data_rows(cells, self._rows(len(cells)), dialect.name))
        records = split_records(self.stretch.read().decode(), dialect.separator, dialect.name)
        return records_table(list(records), dialect, self.first_row)

    def _rows(self, count: int) -> np.ndarray:
        return np.arange(self.first_row, self.first_row + count)

    @property
    def _parser(self) -> Parser:
        dialect = self.dialect
        return Parser(
            separator=dialect.separator,
            width=len(dialect.names),
            regular=dialect.regular,
            quoted=self.quoted,
        )

    def _text(self) -> pa.Table | None:
        """Parse every cell as text. Return None if the lines are ragged."""
        names = self.dialect.names
        parser = replace(self._parser, blanks=frozenset())
        columns = parser.parse(self.stretch, dict.fromkeys(range(len(names)), "text"))
        return None if columns is None else pa.table(list(columns.values()), names)

    def _typed(self, wanted: Mapping[str, str]) -> pd.DataFrame | None:
        """Parse a clean part. Return None for one with totals, empty rows or odd cells."""
        dialect = self.dialect
        numbers = [name for name, kind in wanted.items() if kind == "number"]
        marks = {dialect.marks.get(name, "") for name in numbers} or {"."}
        if marks not in ({"."}, {","}) or self._has_totals():
            return None
        parser = replace(self._parser, mark=marks.pop())
        kinds = {
            dialect.names.index(name): (
                "label" if kind == "date" and name not in dialect.iso_dates else kind
            )
            for name, kind in wanted.items()
        }
        ready = parsed_ahead(self.stretch, parser, kinds)
        lacking = {place: kind for place, kind in kinds.items() if place not in ready}
        rest = parser.parse(self.stretch, lacking) if lacking else {}
        if rest is None:
            return None
        columns = [(ready | rest)[place] for place in kinds]
        gaps = all(column.null_count for column in columns)
        if gaps and pc.any(reduce(pc.and_, map(pc.is_null, columns))).as_py():
            return None
        return pa.table(columns, list(wanted)).to_pandas(use_threads=False, split_blocks=True)

    def _has_totals(self) -> bool:
        return _speaks_of_totals(self.stretch) if self.totalled else ends_in_totals(self.stretch)


def ends_in_totals(stretch: Stretch) -> bool:
    """Tell whether the last few lines may hold a row of totals."""
    skip = max(stretch.size - _FEW_LINES_BYTES, 0)
    return _speaks_of_totals(stretch.within(skip, _FEW_LINES_BYTES))


def _speaks_of_totals(stretch: Stretch) -> bool:
    text = pa.array([stretch.read()], pa.large_binary())
    return bool(matches(text, rf"(?i)\b{TOTALS}\b").any())


def text_parts(parts: Sequence[object]) -> list[TextPart]:
    """Return those of a table's parts that are text with one row on each line."""
    return [part for part in parts if isinstance(part, TextPart) and part.dialect.regular]


def sample_lines(parts: Sequence[TextPart], every_bytes: int) -> TextPart:
    """Return a part made of a few lines from each stretch of some `text_parts`."""
    lines = []
    for part in parts:
        for skip in range(every_bytes // 2, part.stretch.size, every_bytes):
            lines += part.stretch.within(skip, _FEW_LINES_BYTES).read().split(b"\n")[1:-1]
    sample = b"\n".join([*lines, b""])
    return replace(parts[0], stretch=Stretch(sample, 0, len(sample)))
