"""The quick way to parse delimited text, by Arrow, for lines that are clean."""

import os
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from dataclasses import dataclass, field
from pathlib import Path
from typing import NamedTuple

import pyarrow as pa
import pyarrow.csv as arrow_csv

from spatialfish.read.blanks import BLANKS
from spatialfish.read.text import reading

Columns = dict[int, pa.ChunkedArray]
"""Parsed columns, by their place in the file."""

TYPES = {
    "number": pa.float64(),
    "label": pa.dictionary(pa.int32(), pa.string()),
    "text": pa.large_string(),
    "date": pa.timestamp("s"),
}
_BLOCK_BYTES = 1 << 20  # Arrow's working memory is several times its block


class Stretch(NamedTuple):
    """Some bytes of a file, or of text in memory."""

    source: Path | bytes
    start: int
    end: int

    @property
    def size(self) -> int:
        """The number of bytes."""
        return self.end - self.start

    def within(self, skip: int, size: int) -> "Stretch":
        """Return at most ``size`` bytes, from ``skip`` bytes in."""
        return Stretch(self.source, self.start + skip, min(self.start + skip + size, self.end))

    def read(self) -> bytes:
        """Return the bytes."""
        with self.open() as stream:
            return stream.read(self.size)

    @contextmanager
    def open(self) -> Iterator[pa.NativeFile]:
        """Give the bytes as a stream that Arrow reads without holding Python's lock."""
        if isinstance(self.source, bytes):
            yield pa.BufferReader(memoryview(self.source)[self.start : self.end])
        else:
            with reading(self.source), pa.OSFile(os.fsencode(self.source)) as file:
                yield file.get_stream(self.start, self.size)


@dataclass(frozen=True, kw_only=True)
class Parser:
    """How to parse some lines. Two parsers are equal if they give the same columns.

    >>> lines = Stretch(b"a;1\\nb;NA\\n", 0, 9)
    >>> Parser(separator=";", width=2).parse(lines, {1: "number"})[1].to_pylist()
    [1.0, None]
    """

    separator: str
    width: int
    mark: str = "."
    blanks: frozenset[str] = BLANKS
    regular: bool = True  # each line is one row
    quoted: bool = field(default=True, compare=False)  # if not, parsing is a tenth faster

    def parse(self, stretch: Stretch, kinds: Mapping[int, str | None]) -> Columns | None:
        """Return some columns, or None if the lines are ragged or the cells not of these kinds.

        A kind of None leaves the type to Arrow.
        """
        names = [str(place) for place in range(self.width)]
        read = arrow_csv.ReadOptions(column_names=names, use_threads=False, block_size=_BLOCK_BYTES)
        parse = arrow_csv.ParseOptions(
            delimiter=self.separator,
            quote_char='"' if self.quoted else False,
            ignore_empty_lines=False,
            newlines_in_values=not self.regular,
        )
        convert = arrow_csv.ConvertOptions(
            column_types={names[place]: TYPES[kind] for place, kind in kinds.items() if kind},
            include_columns=[names[place] for place in kinds],
            null_values=sorted(self.blanks),
            strings_can_be_null=True,
            decimal_point=self.mark,
            check_utf8=False,
        )
        with stretch.open() as stream:
            try:
                table = arrow_csv.read_csv(stream, read, parse, convert)
            except pa.ArrowInvalid:
                return None
        return dict(zip(kinds, table.columns, strict=True))
