"""Any table, from any kind of file, whole or in parts."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Protocol, TypeAlias

import pandas as pd

from spatialfish.errors import InputError
from spatialfish.read.columns import Table, no_rows
from spatialfish.read.delimited.opening import open_delimited
from spatialfish.read.features import PARQUET, is_features, read_features, zipped_shapefile
from spatialfish.read.numbers import MARKS
from spatialfish.read.text import (
    TABLE_SUFFIXES,
    ZIP,
    first_bytes,
    is_packed,
    read_bytes,
    reading,
    zip_members,
)
from spatialfish.read.typed import from_frame, open_parquet
from spatialfish.read.workbooks import is_workbook, read_workbook
from spatialfish.results import listing

__all__ = ["Opened", "Part", "Source", "Table", "open_tables", "read_table", "stack"]

Source: TypeAlias = str | Path | pd.DataFrame
_FOLDER_SUFFIXES = {".parquet", ".pq", ".csv", ".tsv", ".gz"}


class Part(Protocol):
    """Some rows of a table that can be read without the rest, here or on another machine."""

    def read(self, wanted: Mapping[str, str] | None = None) -> Table:
        """Read all columns, or at least those wanted as a "number", "date", "label" or "text"."""
        ...


@dataclass(frozen=True)
class Whole:
    """A table that is already in memory, as its own only part."""

    table: Table

    def read(self, wanted: Mapping[str, str] | None = None) -> Table:
        """Return the table. Its notes went with the head."""
        return replace(self.table, notes=())


@dataclass(frozen=True)
class Opened:
    """The first rows of a table, and the parts that together hold all its rows."""

    head: Table
    parts: Sequence[Part]

    @classmethod
    def of(cls, table: Table) -> "Opened":
        """Wrap a table that is already in memory."""
        return cls(table, [Whole(table)])

    def read(self, wanted: Mapping[str, str] | None = None) -> Table:
        """Read every part."""
        table = stack([part.read(wanted) for part in self.parts])
        return replace(table, notes=self.head.notes + table.notes)


def stack(tables: Sequence[Table]) -> Table:
    """Join the parts of one table."""
    if len(tables) == 1:
        return tables[0]
    return replace(
        tables[0],
        frame=pd.concat([table.frame for table in tables], ignore_index=True, join="inner"),
        rows=pd.concat([pd.Series(table.rows) for table in tables]).to_numpy(),
        notes=tuple(note for table in tables for note in table.notes),
    )


def open_tables(
    source: Source,
    *,
    sheet: str | None = None,
    encoding: str | None = None,
    decimal: str | None = None,
) -> list[Opened]:
    """Open the table in a file or a DataFrame, or each table in a folder or a zip file."""
    opener = _Opener(sheet, encoding, MARKS[decimal] if decimal else None)
    if isinstance(source, pd.DataFrame):
        return [opener.whole(from_frame(source, "the table"))]
    if not isinstance(source, str | Path):
        raise InputError(
            f"A {type(source).__name__} is not a table.", "Give a file's path or a DataFrame."
        )
    path = Path(source).expanduser()
    with reading(path):
        if path.is_dir():
            return opener.folder(path)
        if not path.is_file():  # a pipe, or nothing
            return opener.file(read_bytes(path), path.name, {})
        if first_bytes(path).startswith(ZIP) and not is_workbook(path, ZIP):
            return opener.archive(path)
        return opener.file(path, path.name, {})


@dataclass(frozen=True)
class _Opener:
    """What the user said about how to read, and the way into each kind of container."""

    sheet: str | None
    encoding: str | None
    mark: str | None

    def whole(self, table: Table) -> Opened:
        marks = dict.fromkeys(table.columns, self.mark) if self.mark else table.marks
        return Opened.of(replace(table, marks=marks))

    def file(self, content: Path | bytes, name: str, tags: Mapping[str, str]) -> list[Opened]:
        """Open a file by what it holds, whatever it is called."""
        start = content[:4096] if isinstance(content, bytes) else first_bytes(content)
        if start.startswith(PARQUET):
            return [Opened(*open_parquet(content, name, tags, self.mark))]
        if is_workbook(content, start):
            return [self.whole(table) for table in read_workbook(content, name, self.sheet)]
        if isinstance(content, Path) and is_packed(start):
            return self.file(read_bytes(content), name, tags)
        if is_features(start, name):
            return [self.whole(from_frame(read_features(content, name, self.sheet), name))]
        return [Opened(*open_delimited(content, name, encoding=self.encoding, mark=self.mark))]

    def archive(self, path: Path) -> list[Opened]:
        opened = []
        for member in zip_members(path, self.sheet):
            if address := zipped_shapefile(path, member):
                opened.append(self.whole(from_frame(read_features(address, member), member)))
            else:
                opened += self.file(read_bytes(path, member), member, {})
        return opened

    def folder(self, path: Path) -> list[Opened]:
        files = [file.relative_to(path) for file in sorted(path.rglob("*")) if file.is_file()]
        files = [file for file in files if not any(part[0] in "._" for part in file.parts)]
        read = [file for file in files if file.suffix.lower() in _FOLDER_SUFFIXES]
        if not read:
            raise InputError(f"The folder {path} holds no Parquet or CSV file.", "Name a file.")
        first, *rest = (
            opened
            for file in read
            for opened in self.file(path / file, file.as_posix(), _partition(file))
        )
        maybe_tables = {*TABLE_SUFFIXES, ".txt", ".zip", ".bz2", ".xz"} - _FOLDER_SUFFIXES
        if unread := [file for file in files if file.suffix.lower() in maybe_tables]:
            note = f"Only a folder's Parquet and CSV files are read, and not {listing(unread)}."
            first = replace(first, head=replace(first.head, notes=(note, *first.head.notes)))
        return [first, *rest]


def _partition(file: Path) -> dict[str, str]:
    """Return the columns that folders such as ``year=2020`` stand for."""
    return dict(part.split("=", 1) for part in file.parent.parts if "=" in part)


def read_table(source: Source | Table, *, sheet: str | None = None) -> Table:
    """Read a table from delimited text, a workbook, Parquet, a GIS file or a DataFrame.

    Parameters
    ----------
    source
        A path, which may be packed with gzip or zip, or a DataFrame.
    sheet
        The sheet of a workbook, the layer of a GeoPackage or the member of a zip file.

    Examples
    --------
    >>> table = read_table(pd.DataFrame({"Stratum": [72], "Area (km²)": ["5,500.0"]}))
    >>> table.text(table.require("stratum")).item(), table.numbers(table.require("area")).item()
    ('72', 5500.0)
    """
    if isinstance(source, Table):
        return source
    opened = open_tables(source, sheet=sheet)
    if len(opened) > 1:
        names = ", ".join(one.head.name for one in opened[:8])
        raise InputError(f"{source} holds several tables: {names}.", "Give one of them alone.")
    table = opened[0].read()
    if not len(table):
        raise no_rows(table.name)
    unnamed = [
        column
        for place, column in enumerate(table.columns, start=1)
        if column == f"column {place}" and table.frame[column].isna().all()
    ]
    return replace(table, frame=table.frame.drop(columns=unnamed))
