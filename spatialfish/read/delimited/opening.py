"""Opening delimited text: its encoding, dialect and header, and the parts that hold its rows."""

import codecs
from dataclasses import replace
from itertools import islice, pairwise
from pathlib import Path

from spatialfish.read.cells import as_arrow, matches
from spatialfish.read.columns import Table
from spatialfish.read.delimited.dialect import Dialect, find_separator
from spatialfish.read.delimited.lines import (
    Cut,
    Scan,
    open_bytes,
    scan_lines,
)
from spatialfish.read.delimited.parser import Stretch
from spatialfish.read.delimited.parts import TextPart, ends_in_totals
from spatialfish.read.delimited.records import records_table, split_records
from spatialfish.read.encodings import decode
from spatialfish.read.layout import (
    find_header,
    unique_names,
)
from spatialfish.read.text import plain_line_ends

_HEAD_ROWS = 500


def open_delimited(
    source: Path | bytes, name: str, *, encoding: str | None = None, mark: str | None = None
) -> tuple[Table, list[TextPart]]:
    """Return the first rows of delimited text, and the parts that hold all its rows."""
    source, scan, notes = _plain_text(source, name, encoding)
    with open_bytes(source) as file:
        start = b"".join(islice(file, _HEAD_ROWS))
    text = start.removeprefix(codecs.BOM_UTF8).decode()
    separator = find_separator(text, name)
    records = list(split_records(text, separator, name))
    if len(start) < scan.cuts[-1].offset and not scan.regular and len(records) > 1:
        records.pop()  # it may have been cut inside quotes
    header = find_header(records, name)
    above, body = records[: header.skip], records[header.skip :]
    dialect = Dialect(
        name=name,
        separator=separator,
        names=unique_names(_with_unnamed_column(header.names, body, text)),
        padded=separator == " " or f'{separator} "' in text,
        regular=scan.regular,
        marks={},
        usual_mark=None if separator == ";" else ".",
    )
    head = records_table(body, dialect, header.skip + 1)
    # The first rows settle each column's decimal mark, so that no two parts can differ on it.
    marks = dict.fromkeys(dialect.names, mark) if mark else head.settled_marks()
    dialect = replace(dialect, marks=marks, iso_dates=_iso_dates(head))
    lines_above = len(above) + sum(cell.count("\n") for record in above for cell in record)
    offset = len(start) - len(b"".join(start.split(b"\n", lines_above)[lines_above:]))
    parts = _parts(source, dialect, scan, Cut(offset, header.skip))
    return replace(head, notes=notes + header.notes, marks=marks), parts


def _plain_text(
    source: Path | bytes, name: str, encoding: str | None
) -> tuple[Path | bytes, Scan, tuple[str, ...]]:
    """Return the text as UTF-8 with plain line ends, its scan, and a note of any guess."""
    if not encoding and (scan := scan_lines(source, name)):
        return source, scan, ()
    text, guess = decode(
        source if isinstance(source, bytes) else source.read_bytes(), name, encoding
    )
    plain = plain_line_ends(text).encode(errors="replace")
    scan = scan_lines(plain, name)
    assert scan is not None
    note = f"{name} was read as {guess}. If that is wrong, save it as UTF-8 (sets take --encoding)."
    return plain, scan, (note,) if guess else ()


def _with_unnamed_column(names: list[str], body: list[list[str]], text: str) -> list[str]:
    """Add a blank header where every row has one field more than the header."""
    longer = [record for record in body if len(record) > len(names)]
    if longer and len(longer) == sum(map(bool, body)) and max(map(len, longer)) == len(names) + 1:
        if not any(record[-1].strip() for record in longer):
            return [*names, ""]
        if text.startswith('"') and all(f'\n"{record[0]}"' in text for record in longer[:5]):
            return ["", *names]  # R writes row names without a header
    return names


def _parts(source: Path | bytes, dialect: Dialect, scan: Scan, header_end: Cut) -> list[TextPart]:
    """Cut the rows into parts, unless one part could be read otherwise than another."""
    divisible = dialect.regular and len(dialect.marks) == len(dialect.names)
    inner = [cut for cut in scan.cuts[:-1] if divisible and cut.offset > header_end.offset]
    parts = []
    for (start, lines), (end, _) in pairwise([header_end, *inner, scan.cuts[-1]]):
        if isinstance(source, bytes):  # a part that goes to a cluster takes only its own bytes
            stretch = Stretch(source[start:end], 0, end - start)
        else:
            stretch = Stretch(source.resolve(), start, end)
        parts.append(TextPart(dialect, stretch, lines + 1, quoted=start < scan.quotes_end))
    if ends_in_totals(parts[-1].stretch):
        return [replace(part, totalled=True) for part in parts]
    return parts


def _iso_dates(head: Table) -> frozenset[str]:
    """Return the columns whose first dates Arrow can read by itself."""
    pattern = r"^\d{4}-\d\d-\d\d([ T]\d\d:\d\d(:\d\d)?)?$"
    columns = {name: as_arrow(head.frame[name]).drop_null() for name in head.columns}
    return frozenset(name for name, cells in columns.items() if matches(cells, pattern).all())
