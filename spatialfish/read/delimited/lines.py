"""One quick pass over delimited text: whether it is plain UTF-8, and where it can be cut."""

import io
import math
from pathlib import Path
from typing import BinaryIO, NamedTuple

import numpy as np

from spatialfish.read.limits import MAX_FIELD_CHARACTERS, check_columns, field_too_long

SEPARATORS = ("\t", ";", "|", ",")
PART_BYTES = 16 << 20
_LONGEST_LINE_BYTES = 1 << 21
_BLOCK_BYTES = 1 << 19


class Cut(NamedTuple):
    """The end of a line: its place in the file, and how many lines stand before that."""

    offset: int
    lines: int


class Scan(NamedTuple):
    """What the pass found."""

    cuts: list[Cut]  # where the parts end
    regular: bool  # each line is one row, and of modest length
    quotes_end: int  # no quotation mark stands from here on


def open_bytes(source: Path | bytes) -> BinaryIO:
    """Open a file, or bytes in memory, for reading."""
    return io.BytesIO(source) if isinstance(source, bytes) else source.open("rb")


def part_ends(source: Path | bytes) -> list[int]:
    """Return line ends that cut text into parts of one size: one part, or an even number."""
    with open_bytes(source) as file:
        size = file.seek(0, io.SEEK_END)
        parts = 2 * math.ceil(size / PART_BYTES / 2) if size > PART_BYTES else 1
        ends = {size}
        for part in range(1, parts):
            file.seek(size * part // parts)
            if file.readline(_LONGEST_LINE_BYTES).endswith(b"\n"):
                ends.add(file.tell())
    return sorted(ends)


def scan_lines(source: Path | bytes, name: str) -> Scan | None:
    """Cut text into parts. Return None if it must first be decoded, or given plain line ends.

    >>> scan_lines(b'a,b\\n1,"two\\nlines"\\n', "example")
    Scan(cuts=[Cut(offset=18, lines=3)], regular=False, quotes_end=17)
    """
    cuts = []
    regular, quotes_end, offset, lines = True, 0, 0, 0
    with open_bytes(source) as file:
        for end in part_ends(source):
            while block := file.read(min(_BLOCK_BYTES, max(end - offset, 0))):
                rest = b"" if block.endswith(b"\n") else file.readline(_LONGEST_LINE_BYTES)
                block += rest
                ends = np.frombuffer(block, np.uint8) == ord("\n")
                if not _is_plain(block, ends):
                    return None
                if len(rest) == _LONGEST_LINE_BYTES:
                    check_columns(max(block.count(mark.encode()) for mark in SEPARATORS), name)
                    raise field_too_long(name)
                regular = regular and _lines_are_short(block)
                if b'"' in block:
                    regular = regular and _quotes_are_closed(block, ends)
                    quotes_end = offset + block.rindex(b'"') + 1
                offset, lines = offset + len(block), lines + int(np.count_nonzero(ends))
            cuts.append(Cut(offset, lines))
    return Scan(cuts, regular, quotes_end)


def _is_plain(block: bytes, ends: np.ndarray) -> bool:
    """Tell whether some lines are UTF-8, and end as on Unix or on Windows."""
    if b"\0" in block or block.endswith(b"\x1a"):
        return False
    if b"\r" in block and ((np.frombuffer(block, np.uint8)[:-1] == ord("\r")) & ~ends[1:]).any():
        return False
    try:
        return block.isascii() or bool(block.decode())
    except UnicodeDecodeError:
        return False


def _lines_are_short(block: bytes) -> bool:
    step = MAX_FIELD_CHARACTERS // 2
    return all(block.find(b"\n", at, at + step) >= 0 for at in range(0, len(block) - step, step))


def _quotes_are_closed(block: bytes, ends: np.ndarray) -> bool:
    """Tell whether each line closes the quotation marks that it opens."""
    quotes = np.flatnonzero(np.frombuffer(block, np.uint8) == ord('"'))
    return not (len(quotes) % 2 or (np.searchsorted(quotes, np.flatnonzero(ends)) % 2).any())
