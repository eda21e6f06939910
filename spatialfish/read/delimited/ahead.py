"""Parsing the start of a large file on a spare core, while pandas and the rest are still loading.

That is before the file's dialect and the kinds of its columns are known, so both are guessed from
its first lines. A column is used only if it was parsed just as its part would have parsed it: a
wrong guess wastes a core that was idle, and changes no result.

Nothing that this module imports may import pandas.
"""

from collections.abc import Iterator, Mapping
from concurrent.futures import Future, ThreadPoolExecutor
from contextlib import contextmanager, suppress
from itertools import pairwise
from pathlib import Path

import pyarrow as pa

from spatialfish.errors import InputError
from spatialfish.read.delimited.lines import SEPARATORS, part_ends
from spatialfish.read.delimited.parser import TYPES, Columns, Parser, Stretch

_MOST_PARTS = 10
_FIRST_BYTES = 100_000
_ahead: dict[Stretch, tuple[Parser, Future[Columns | None]]] = {}


@contextmanager
def reading_ahead(path: Path) -> Iterator[None]:
    """Start on a file that the ``with`` block is going to read, unless one is started already."""
    if _ahead:
        yield
        return
    pool = ThreadPoolExecutor(1)
    try:
        with suppress(OSError, InputError):  # the reading itself will report these
            if path.is_file():
                _start(path.resolve(), pool)
        yield
    finally:
        _ahead.clear()
        pool.shutdown(cancel_futures=True)


def parsed_ahead(stretch: Stretch, parser: Parser, kinds: Mapping[int, str]) -> Columns:
    """Return whichever of some columns were parsed ahead, and start on no further part."""
    for _, waiting in list(_ahead.values()):
        waiting.cancel()
    guessed, future = _ahead.pop(stretch, (None, None)) if _ahead else (None, None)
    if future is None or future.cancelled() or guessed != parser:
        return {}
    return {
        place: column
        for place, column in (future.result() or {}).items()
        if place in kinds and column.type == TYPES[kinds[place]]
    }


def _start(path: Path, pool: ThreadPoolExecutor) -> None:
    ends = part_ends(path)
    if len(ends) < 2:
        return
    first_lines = Stretch(path, 0, _FIRST_BYTES).read().rpartition(b"\n")[0]
    header, _, rows = first_lines.partition(b"\n")
    separator = max(SEPARATORS, key=lambda mark: header.count(mark.encode()))
    parser = Parser(separator=separator, width=header.count(separator.encode()) + 1)
    first = parser.parse(Stretch(rows, 0, len(rows)), dict.fromkeys(range(parser.width)))
    kinds = {place: kind for place, column in (first or {}).items() if (kind := _kind(column))}
    if kinds:
        for start, end in pairwise([len(header) + 1, *ends[:_MOST_PARTS]]):
            stretch = Stretch(path, start, end)
            _ahead[stretch] = parser, pool.submit(parser.parse, stretch, kinds)


def _kind(column: pa.ChunkedArray) -> str | None:
    """Return the kind that a column is likeliest to be wanted as, or None for free text."""
    if pa.types.is_integer(column.type) or pa.types.is_floating(column.type):
        return "number"
    if pa.types.is_date(column.type) or pa.types.is_timestamp(column.type):
        return "date"
    repeats = pa.types.is_string(column.type) and 2 * len(column.unique()) < len(column)
    return "label" if repeats else None
