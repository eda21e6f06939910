"""Strata from a table of areas, a list of blocks, polygons, or depth breaks on a bathymetry."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path
from typing import TYPE_CHECKING

import pandas as pd

from spatialfish.errors import InputError
from spatialfish.read.cells import labels
from spatialfish.read.domains import charted_depths
from spatialfish.read.features import holds_polygons
from spatialfish.read.table import Source
from spatialfish.results import count
from spatialfish.sets.records.reader import RecordReader
from spatialfish.space.bathymetry import read_bathymetry
from spatialfish.space.strata.frame import Strata

if TYPE_CHECKING:
    import geopandas as gpd

_ROLES = {
    "stratum": "stratum, strata, stratum id, stratum code, grouping code, strat, name",
    "area": "area km2, area, stratum area, surface, size",
    "block": "block, block id, cell, cell id, id",
    "lon": "lon, longitude",
    "lat": "lat, latitude",
    "depth": "depth, mean depth",
}


def read_strata(
    source: Source | None = None,
    *,
    bathymetry: str | Path | None = None,
    bathymetry_positive: str | None = None,
    depths_m: Sequence[float] = (),
    depth_range_m: Sequence[float] = (),
    outline: str | Path | None = None,
    features: Sequence[str] = (),
    land: str | Path | None = None,
    keep_land: bool = False,
) -> Strata:
    """Read the strata of a survey, or make them from a bathymetry.

    Parameters
    ----------
    source
        A table of ``stratum, area_km2``; a table of sampling blocks, which also has ``lon, lat``;
        or a GIS file with the polygons of the strata.
    bathymetry, bathymetry_positive
        A raster of depths, and ``"up"`` or ``"down"`` if its sign is in doubt.
    depths_m, depth_range_m
        The depths at which strata break, and the shallowest and deepest that the survey covers.
        They divide the ``outline``, or each polygon of ``source``.
    outline, features
        A GIS file of the survey area, and which of its polygons (or those of ``source``) to use.
    land, keep_land
        Polygons of land to use in place of the built-in coastline, or no land at all.

    Examples
    --------
    >>> read_strata(pd.DataFrame({"Stratum": [72], "Area (ha)": [550_000]})).table
      stratum  area_km2
    0      72    5500.0
    """
    by_depth = bool(len(depths_m) or len(depth_range_m))
    if (source is None) == (outline is None):
        raise InputError(
            "The survey has no strata."
            if source is None
            else "Both strata and an outline are given.",
            "Give either --strata FILE, or --outline FILE with --bathymetry and --depths.",
        )
    if by_depth and bathymetry is None:
        raise InputError("Depth strata need a raster of depths.", "Give it with --bathymetry.")
    chart = None if bathymetry is None else read_bathymetry(bathymetry, bathymetry_positive)
    path = outline if source is None else source
    if isinstance(path, str | Path) and (outline or holds_polygons(path)):
        from spatialfish.read.shapes import read_shapes
        from spatialfish.space.strata.shapes import mapped_strata

        regions = read_shapes(path, features)
        names = _polygon_names(regions) if outline is None else "" if by_depth else "all"
        strata = mapped_strata(
            regions.assign(name=names),
            bathymetry=chart if by_depth else None,
            depths_m=tuple(depths_m),
            depth_range_m=tuple(depth_range_m),
            land=None if land is None else read_shapes(land),
            keep_land=keep_land,
        )
    elif by_depth or land or features:
        raise InputError(
            "Depths, land and features apply to polygons, and these strata are a table.",
            "Leave them out, or give the survey area with --outline in place of --strata.",
        )
    else:
        assert source is not None
        strata = _from_table(source)
    return replace(strata, bathymetry=chart)


def as_strata(strata: Strata | pd.DataFrame) -> Strata:
    """Return strata as they are, or those of a caller's table."""
    return strata if isinstance(strata, Strata) else _from_table(strata)


def _polygon_names(regions: gpd.GeoDataFrame) -> pd.Series:
    """Prefer a property that calls itself the stratum to one that is merely a name."""
    named = [column for column in regions if str(column).casefold().startswith("strat")]
    if not named:
        return regions["name"]
    column = min(named, key=lambda name: len(str(name)))  # STRATUM before STRATUM_AREA
    unnamed = pd.Series([f"unnamed {at + 1}" for at in regions.index], regions.index)
    return pd.Series(labels(regions[column]), regions.index).astype("str").fillna(unnamed)


def _from_table(source: Source) -> Strata:
    reader = RecordReader(source, _ROLES)
    table = reader.table
    _, area = (reader.find(role) or table.require(role) for role in ("stratum", "area"))
    if table.unit(area) is None:
        raise InputError(
            f"{table.name} does not give the unit of column {area!r}.",
            "Put it in the header, as in area_km2, area_ha or area_nmi2.",
        )
    rows = pd.DataFrame(reader.labels("block", "stratum")).assign(
        area_km2=reader.amount("area", "km2", area)
    )
    table.refuse_rows(rows["stratum"].isna(), "no stratum is named")
    table.refuse_rows(~(rows["area_km2"] > 0), "there is no area above zero")
    places = {role: column for role in ("lon", "lat") if (column := reader.find(role))}
    if len(places) < 2 or rows["stratum"].is_unique:
        return Strata(table=rows[["stratum", "area_km2"]], notes=tuple(reader.notes))
    for (role, column), limit in zip(places.items(), (360, 90), strict=True):
        rows[role] = table.numbers(column)
        table.refuse_rows(~(rows[role].abs() <= limit), f"{column} is not in degrees")
    table.refuse_rows(
        rows.duplicated(["stratum", "lon", "lat"]), "an earlier block is listed again"
    )
    if depth := reader.find("depth"):
        rows["depth_m"] = charted_depths(table, depth)
    areas = rows.groupby("stratum", sort=False, as_index=False)["area_km2"].sum()
    order = areas["stratum"].str.zfill(areas["stratum"].str.len().max()).argsort()
    note = f"{table.name} lists {count(len(rows), 'block')}, whose areas are summed by stratum."
    return Strata(
        table=areas.iloc[order].reset_index(drop=True), blocks=rows, notes=(*reader.notes, note)
    )
