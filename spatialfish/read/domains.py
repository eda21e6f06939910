"""The ground that an index stands for, from a file of polygons or a table of pieces."""

from __future__ import annotations

from dataclasses import dataclass
from pathlib import Path
from typing import TYPE_CHECKING

import pandas as pd

from spatialfish.errors import InputError
from spatialfish.read.features import holds_polygons
from spatialfish.read.table import Table, read_table
from spatialfish.results import count
from spatialfish.units import convert, require_unit

if TYPE_CHECKING:
    import geopandas as gpd

_DEGREES = ("lon", "longitude", "long"), ("lat", "latitude")
_PLANE = ("x", "easting"), ("y", "northing")


@dataclass(frozen=True, eq=False, kw_only=True)
class DomainTable:
    """A table of pieces of ground, as it was read.

    Attributes
    ----------
    pieces
        ``x, y`` of each centre, with ``area_km2`` and ``depth_m`` where the table gave them.
    crs
        The CRS of ``x, y``, or None for longitude and latitude.
    in_metres
        Whether the headers gave a unit, from which ``x, y`` were converted to metres.
    """

    pieces: pd.DataFrame
    name: str
    crs: str | None
    in_metres: bool
    notes: tuple[str, ...]


def read_domain(
    source: str | Path | pd.DataFrame, *, crs: str | None = None
) -> DomainTable | gpd.GeoDataFrame:
    """Read the domain of an index.

    Parameters
    ----------
    source
        A file of polygons, or a table of ``lon, lat, area_km2`` and perhaps ``depth_m``. On a
        regular lattice the area may be left out.
    crs
        The CRS of a table that gives ``X, Y`` in place of longitude and latitude.

    Examples
    --------
    >>> read_domain(pd.DataFrame({"lon": [5], "lat": [60], "Area (ha)": [250]})).pieces
         x     y  area_km2
    0  5.0  60.0       2.5
    """
    if holds_polygons(source):
        from spatialfish.read.shapes import read_shapes

        if crs:
            raise InputError(
                f"{source} holds polygons, which carry their own CRS.", "Leave out --domain-crs."
            )
        return read_shapes(source)
    table = read_table(source)
    pieces, in_metres = _positions(table, crs)
    notes = list(table.notes)
    if area := table.find("area_km2", "area", "cell_area"):
        if not (unit := table.unit(area)):
            raise InputError(
                f"In {table.name}, the column {area!r} has no unit.", "Call it area_km2."
            )
        unit = require_unit(unit, ("area",), "the domain's area")
        pieces["area_km2"] = convert(table.numbers(area), unit, "km2")
        table.refuse_rows(~(pieces["area_km2"] >= 0), "the area is blank or negative")
    if depth := table.find("depth_m", "depth"):
        pieces["depth_m"] = charted_depths(table, depth)
        if not table.unit(depth):
            notes.append(f"The depths in {table.name} are taken to be metres.")

    repeated = pieces.duplicated()
    clash = pieces.duplicated(["x", "y"]) & ~repeated
    table.refuse_rows(clash, "the position is that of an earlier row, with another area or depth")
    if repeated.any():
        notes.append(f"Left out {count(repeated.sum(), 'repeated row')} of {table.name}.")
    return DomainTable(
        pieces=pieces[~repeated].reset_index(drop=True),
        name=table.name,
        crs=crs,
        in_metres=in_metres,
        notes=tuple(notes),
    )


def charted_depths(table: Table, column: str) -> pd.Series:
    """Return a column of depths in metres, positive down whichever sign the chart gave them."""
    unit = require_unit(table.unit(column) or "m", ("length",), "depth")
    metres = convert(table.numbers(column), unit, "m")
    return -metres if metres.median() < 0 else metres


def _positions(table: Table, crs: str | None) -> tuple[pd.DataFrame, bool]:
    first, second = (_PLANE, _DEGREES) if crs else (_DEGREES, _PLANE)
    names = first if table.find(*first[0]) or not table.find(*second[0]) else second
    x, y = (table.require(*usual) for usual in names)
    pieces = pd.DataFrame({"x": table.numbers(x), "y": table.numbers(y)})
    table.refuse_rows(pieces.isna().any(axis=1), "the position is blank")
    if crs is None:
        beyond = (pieces["x"].abs() > 360) | (pieces["y"].abs() > 90)
        remedy = "Check that they are not swapped. If they are projected, give --domain-crs."
        table.refuse_rows(beyond, f"{x} and {y} are not a longitude and a latitude", remedy)
    elif unit := table.unit(x) or table.unit(y):
        return convert(pieces, require_unit(unit, ("length",), "the domain's x and y"), "m"), True
    return pieces, False
