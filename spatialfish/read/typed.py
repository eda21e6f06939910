"""Tables whose columns already have types: DataFrames, GeoDataFrames and Parquet."""

import io
import json
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from dataclasses import dataclass, replace
from itertools import islice
from pathlib import Path
from typing import Any
from urllib.parse import unquote

import numpy as np
import pandas as pd
import pyarrow as pa

from spatialfish.errors import InputError
from spatialfish.read.columns import Table
from spatialfish.read.layout import unique_names
from spatialfish.read.limits import check_columns
from spatialfish.units import fold

PART_ROWS = 200_000
_HEAD_ROWS = 500
_ENDS = ("lon", "lat", "lon_end", "lat_end")


def from_frame(frame: pd.DataFrame, name: str, first_row: int = 2) -> Table:
    """Wrap a DataFrame, numbering its rows as they would be in a file with a header."""
    check_columns(frame.shape[1], name)
    named = [level for level in frame.index.names if level is not None and level not in frame]
    plain = pd.DataFrame(frame.reset_index(named) if named else frame).reset_index(drop=True)
    plain.columns = unique_names(list(plain.columns))
    for column in plain.columns[[isinstance(kind, pd.ArrowDtype) for kind in plain.dtypes]]:
        plain[column] = pa.array(plain[column]).to_pandas(date_as_object=False)
    for column in plain.columns[plain.dtypes.astype(str) == "geometry"][:1]:
        shapes = plain.pop(column).array
        plain = _with_positions(plain, np.asarray(shapes), shapes.crs)
    return Table(frame=plain, name=name, rows=np.arange(first_row, first_row + len(plain)))


def _with_positions(frame: pd.DataFrame, shapes: np.ndarray, crs: Any) -> pd.DataFrame:
    """Add lon and lat: a point's own, a line's two ends, or the centre of a polygon.

    They take the place of columns with the same names, which a GIS does not keep up to date.
    """
    import shapely
    from pyproj import CRS, Transformer

    shapes = np.where(shapely.is_empty(shapes), np.array(None), shapes)
    if shapely.is_missing(shapes).all():
        return frame
    lines = shapely.get_dimensions(shapes) == 1
    starts = shapely.get_point(shapely.get_geometry(shapes, 0), 0)
    ends = [np.where(lines, starts, shapely.centroid(shapes))]
    if lines.any():
        ends.append(shapely.get_point(shapely.get_geometry(shapes, -1), -1))
    crs = CRS.from_user_input(crs) if crs else None
    on_earth = crs and (crs.is_geographic or crs.is_projected)
    values: list[np.ndarray] = []
    for points in ends:
        x, y = shapely.get_x(points), shapely.get_y(points)
        if on_earth:
            x, y = Transformer.from_crs(crs, 4326, always_xy=True).transform(x, y)
        values += [x, y]
    positions = dict(zip(_ENDS, values, strict=False))
    stale = [column for column in frame if fold(column) in map(fold, positions)]
    return frame.drop(columns=stale).assign(**positions)


@contextmanager
def _parquet(content: Path | bytes, name: str, labels: list[str] | None = None) -> Iterator[Any]:
    import pyarrow.parquet as pq

    try:
        source = io.BytesIO(content) if isinstance(content, bytes) else content
        with pq.ParquetFile(source, read_dictionary=labels) as file:
            yield file
    except (pa.ArrowException, OSError) as error:
        raise InputError(
            f"{name} cannot be read as Parquet: {str(error).strip().rstrip('.')}.",
            "Check that it was written and copied whole.",
        ) from None


@dataclass(frozen=True)
class ParquetPart:
    """Some row groups of a Parquet file."""

    content: Path | bytes
    name: str
    tags: Mapping[str, str]
    marks: Mapping[str, str]
    groups: range
    first_row: int

    def read(self, wanted: Mapping[str, str] | None = None) -> Table:
        """Read the row groups: all their columns, or those wanted."""
        with _parquet(self.content, self.name) as file:
            stored = file.schema_arrow.names
        names = dict(zip(unique_names(stored), stored, strict=True))
        labels = [
            names[own]
            for own, kind in (wanted or {}).items()
            if kind in ("label", "date") and own in names
        ]
        with _parquet(self.content, self.name, labels) as file:
            every = not wanted or _geometry(file.schema_arrow)
            columns = None if every else [names[own] for own in wanted or () if own in names]
            return self.table(file.read_row_groups(self.groups, columns, use_threads=False))

    def table(self, stored: pa.Table) -> Table:
        """Turn Arrow's columns into ours."""
        frame = stored.to_pandas(date_as_object=False, ignore_metadata=True, use_threads=False)
        if geometry := _geometry(stored.schema):
            import shapely

            column, described = geometry
            shapes = shapely.from_wkb(frame.pop(column).to_numpy(), on_invalid="ignore")
            frame = _with_positions(frame, shapes, described.get("crs"))
        for key, value in self.tags.items():
            if key not in frame:
                known = -1 if value == "__HIVE_DEFAULT_PARTITION__" else 0
                frame[key] = pd.Categorical.from_codes(np.full(len(frame), known), [unquote(value)])
        return replace(from_frame(frame, self.name, self.first_row), marks=self.marks)


def _geometry(schema: pa.Schema) -> tuple[str, dict[str, Any]] | None:
    """Return the column of shapes in GeoParquet, and what the file says of it."""
    described = json.loads((schema.metadata or {}).get(b"geo", "{}"))
    column = described.get("primary_column")
    if column not in schema.names:
        return None
    if described["columns"][column].get("encoding") != "WKB":
        raise InputError("The GeoParquet shapes are not stored as WKB.", "Write them as WKB.")
    return column, described["columns"][column]


def open_parquet(
    content: Path | bytes, name: str, tags: Mapping[str, str], mark: str | None
) -> tuple[Table, list[ParquetPart]]:
    """Return the first rows of a Parquet file, and its row groups gathered into parts."""
    with _parquet(content, name) as file:
        check_columns(len(file.schema_arrow), name)
        sizes = [file.metadata.row_group(at).num_rows for at in range(file.num_row_groups)]
        first = list(islice(file.iter_batches(_HEAD_ROWS), 1)) if sizes else []
        stored = pa.Table.from_batches(first, file.schema_arrow)
    content = content if isinstance(content, bytes) else content.resolve()
    head = ParquetPart(content, name, tags, {}, range(0), 2).table(stored)
    marks = dict.fromkeys(head.columns, mark) if mark else head.settled_marks(".")
    parts, start, divisible = [], 0, len(marks) == len(head.columns)
    for end in range(1, len(sizes) + 1) if sizes else [0]:
        if (divisible and sum(sizes[start:end]) >= PART_ROWS) or end == len(sizes):
            parts.append(
                ParquetPart(content, name, tags, marks, range(start, end), 2 + sum(sizes[:start]))
            )
            start = end
    return replace(head, marks=marks), parts
