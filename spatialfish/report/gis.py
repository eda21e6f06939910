"""Screened cells as files for a GIS: GeoPackage, NetCDF and GeoTIFF."""

from collections.abc import Sequence
from pathlib import Path

import numpy as np
import pandas as pd
import xarray as xr

from spatialfish.report.confidential import ScreenedCells
from spatialfish.report.cube_files import size_slug, write_geotiffs, write_netcdf
from spatialfish.report.maps.periods import period_times
from spatialfish.space.cube import cell_cube, fits_cube
from spatialfish.space.grid import Grid
from spatialfish.space.keys import PERIODS


def cube_sizes(screened: ScreenedCells, sizes: Sequence[str]) -> list[str]:
    """Return those of the sizes that have something to lay out, in a cube within the limit."""
    return [size for size in sizes if fits_cube(_reach(screened, size), screened.grids[size])]


def write_gis(screened: ScreenedCells, sizes: Sequence[str], folder: Path) -> None:
    """Write ``cells.gpkg``, ``cells.nc`` and ``geotiff/`` for some of the sizes."""
    path = folder / "cells.gpkg"
    for size in sizes:
        marks, name = screened.marks[size], size_slug(size)
        _write_layer(screened, screened.of_size(size), screened.grids[size], path, f"cells_{name}")
        if len(marks.blocks):
            _write_layer(screened, marks.blocks, marks.grid, path, f"withheld_{name}")
    cubes = [_cube(screened, size) for size in cube_sizes(screened, sizes)]
    if cubes:
        write_netcdf(cubes, folder / "cells.nc")
    for cube in cubes:
        write_geotiffs(cube, folder / "geotiff")


def _reach(screened: ScreenedCells, size: str) -> pd.DataFrame:
    """Return the shown cells, and blank ones at two corners of each marked block."""
    blocks, span = screened.marks[size].blocks, screened.marks[size].span
    corners = [
        blocks.assign(ix=blocks["ix"] * span + step, iy=blocks["iy"] * span + step)
        for step in (0, span - 1)
    ]
    return pd.concat([screened.of_size(size), *corners]).drop_duplicates(list(blocks))


def _cube(screened: ScreenedCells, size: str) -> xr.Dataset:
    measures = screened.measures
    amounts = [] if measures.densities_only else [measures.effort, measures.catch]
    variables = ["sets", *amounts, measures.cpue]
    grid = screened.grids[size]
    cube = cell_cube(_reach(screened, size), grid, variables, year_start=screened.year_start)
    if screened.rule_on:
        flags = np.where(cube["sets"] > 0, 0, np.where(_marked(screened, size, cube), 1, np.nan))
        meaning = "0 if shown, 1 if withheld or near a withheld cell, missing if not fished"
        cube["withheld"] = cube["sets"].copy(data=flags).assign_attrs(long_name=meaning)
    return cube.assign_attrs(confidentiality=screened.rule)


def _marked(screened: ScreenedCells, size: str, cube: xr.Dataset) -> np.ndarray:
    """Tell which cells of a cube lie in the marked blocks."""
    marks, keys = screened.marks[size], PERIODS[screened.period]
    ix, iy = screened.grids[size].index(cube["x"].to_numpy(), cube["y"].to_numpy())
    row, rows = pd.factorize(pd.Index(iy // marks.span))
    column, columns = pd.factorize(pd.Index(ix // marks.span))
    periods = pd.MultiIndex.from_arrays([cube[key].to_numpy() for key in keys])
    marked = np.zeros((len(periods), len(rows), len(columns)), dtype=bool)
    marked[
        periods.get_indexer(pd.MultiIndex.from_frame(marks.blocks[keys])),
        rows.get_indexer(marks.blocks["iy"]),
        columns.get_indexer(marks.blocks["ix"]),
    ] = True
    return marked[:, row[:, None], column]


def _write_layer(
    screened: ScreenedCells, table: pd.DataFrame, grid: Grid, path: Path, name: str
) -> None:
    """Write cells as polygons, with the first day of each period for a GIS's time slider."""
    import geopandas as gpd
    from pyogrio.errors import DataLayerError, DataSourceError

    years, _ = period_times(table[PERIODS[screened.period]], screened.year_start)
    months = np.round(12 * (years - 1970)).astype(np.int64) + screened.year_start - 1
    dated = table.assign(start=months.astype("datetime64[M]").astype("datetime64[ms]"))
    layer = gpd.GeoDataFrame(dated, geometry=grid.polygons(table["ix"], table["iy"]), crs=grid.crs)
    try:
        layer.to_file(
            path,
            layer=name,
            driver="GPKG",
            index=False,
            geometry_type="Polygon",
            layer_options={"DESCRIPTION": screened.rule},
        )
    except (DataLayerError, DataSourceError) as error:
        raise OSError(str(error)) from error
