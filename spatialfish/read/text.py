"""From a path to text: packed or not, in any encoding."""

import bz2
import gzip
import lzma
import zipfile
import zlib
from collections.abc import Iterator
from contextlib import contextmanager
from difflib import get_close_matches
from pathlib import Path
from typing import IO, Any

from spatialfish.errors import InputError
from spatialfish.read.encodings import decode
from spatialfish.read.limits import check_unpacked
from spatialfish.results import listing

ZIP = b"PK\x03\x04"
_PACKERS: dict[bytes, Any] = {b"\x1f\x8b": gzip.open, b"\xfd7zXZ": lzma.open}
_PACKERS |= {b"BZh%d1AY" % level: bz2.open for level in range(1, 10)}
TABLE_SUFFIXES = (".csv", ".tsv", ".xlsx", ".xls", ".ods", ".parquet", ".shp", ".gpkg", ".geojson")
_DAMAGE = (EOFError, zlib.error, lzma.LZMAError, zipfile.BadZipFile, RuntimeError, UnicodeError)


@contextmanager
def reading(path: Path) -> Iterator[None]:
    """Turn the errors of opening and unpacking a file into an `InputError`."""
    try:
        yield
    except FileNotFoundError:
        raise InputError(f"There is no file {path}.", _where_to_look(path)) from None
    except IsADirectoryError:
        raise InputError(f"{path} is a folder.", "Name a file in it.") from None
    except (OSError, *_DAMAGE) as error:
        raise InputError(
            f"{path} cannot be read: {getattr(error, 'strerror', None) or error}.",
            "Check that it is whole and that you may open it.",
        ) from None


def _where_to_look(path: Path) -> str:
    beside = sorted(item.name for item in path.parent.glob("*.*"))
    if nearest := get_close_matches(path.name, beside, n=1):
        return f"Did you mean {nearest[0]!r}?"
    quotes = " If it is part of a name with spaces, put that name in quotes." * (not path.suffix)
    return f"Check its path.{quotes}"


def first_bytes(path: Path, size: int = 4096) -> bytes:
    """Return the start of a file."""
    with reading(path), path.open("rb") as file:
        return file.read(size)


def is_packed(start: bytes) -> bool:
    """Tell from its first bytes whether a file is gzip, bzip2, xz or zip."""
    return start.startswith((ZIP, *_PACKERS))


def zip_members(path: Path, wanted: str | None = None) -> list[str]:
    """Return the tables in a zip file, or the one that is wanted."""
    with reading(path), zipfile.ZipFile(path) as archive:
        check_unpacked(
            sum(member.file_size for member in archive.infolist()), path.stat().st_size, path.name
        )
        names = [
            member.filename
            for member in archive.infolist()
            if not member.is_dir()
            and not any(part.startswith((".", "__MACOSX")) for part in Path(member.filename).parts)
        ]
    if not names:
        raise InputError(f"{path.name} holds no file.", "Give a zip file with a table in it.")
    named = [name for name in names if wanted in (name, Path(name).name, Path(name).stem)]
    return named or sorted(n for n in names if n.lower().endswith(TABLE_SUFFIXES)) or sorted(names)


def read_bytes(path: Path, member: str | None = None) -> bytes:
    """Return the content of a file, unpacked if it is packed."""
    with reading(path):
        if not path.is_file():  # a pipe can be read only once
            return path.read_bytes()
        start = first_bytes(path)
        if not is_packed(start):
            return path.read_bytes()
        blocks, size = [], 0
        with _unpacking(path, member) as file:
            while block := file.read(1 << 24):
                size += len(block)
                check_unpacked(size, path.stat().st_size, path.name)
                blocks.append(block)
        return b"".join(blocks)


def unpacked_start(path: Path, size: int = 4096) -> bytes:
    """Return the start of what a file holds, without unpacking the rest."""
    if not is_packed(start := first_bytes(path, size)):
        return start
    with reading(path), _unpacking(path, None) as file:
        return file.read(size)


@contextmanager
def _unpacking(path: Path, member: str | None) -> Iterator[IO[bytes]]:
    start = first_bytes(path)
    if start.startswith(ZIP):
        name = only_member(path, zip_members(path, member))
        with zipfile.ZipFile(path) as archive, archive.open(name) as file:
            yield file
    else:
        with next(_PACKERS[mark] for mark in _PACKERS if start.startswith(mark))(path) as file:
            yield file


def only_member(path: Path, members: list[str]) -> str:
    """Return the one member of a zip file that could be meant, or raise an `InputError`."""
    if len(members) > 1:
        raise InputError(
            f"{path.name} holds several files: {listing(members)}.",
            "Unpack it, and name the one to read.",
        )
    return members[0]


def read_text(path: str | Path) -> str:
    """Return the text of a file, whatever its encoding and packing, with plain line ends."""
    path = Path(path)
    return plain_line_ends(decode(read_bytes(path), path.name)[0])


def plain_line_ends(text: str) -> str:
    """Turn the line ends of Windows and of old Macs into line feeds."""
    return text.replace("\r\r\n", "\n").replace("\r\n", "\n").replace("\r", "\n")
