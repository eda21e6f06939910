"""Where a tow lies between its start and its end."""

from collections.abc import Mapping

import numpy as np
import pandas as pd

from spatialfish.errors import InputError
from spatialfish.space.areas import WGS84
from spatialfish.space.grid import Grid, Integers
from spatialfish.space.projection import Floats, near_longitude

LONGEST_TOW_KM = 300  # past even a pelagic longline: such an end position is a slip
_MOST_PIECES = 30_000_000


def tow_lengths_km(sets: pd.DataFrame) -> Floats:
    """Return the distance from each set's start to its end, or NaN without both."""
    ends = (
        sets[name].to_numpy(float, na_value=np.nan) for name in ("lon", "lat", "lon_end", "lat_end")
    )
    return np.asarray(WGS84.inv(*ends)[2]) / 1000


def tow_ends(sets: pd.DataFrame) -> tuple[Floats, Floats, int]:
    """Return end positions, the start standing in for a missing or absurd one, and their count."""
    usable = tow_lengths_km(sets) <= LONGEST_TOW_KM
    lon = np.where(usable, sets["lon_end"], sets["lon"])
    lat = np.where(usable, sets["lat_end"], sets["lat"])
    return lon, lat, int((~usable).sum())


def midpoints(lon: Floats, lat: Floats, lon_end: Floats, lat_end: Floats) -> tuple[Floats, Floats]:
    """Return the points halfway along the geodesics from start to end."""
    heading, _, length = WGS84.inv(lon, lat, lon_end, lat_end)
    east, north, _ = WGS84.fwd(lon, lat, heading, length / 2)
    return np.where(length > 0, east, lon), np.where(length > 0, north, lat)


def pieces(
    lines: Mapping[Grid, tuple[Floats, Floats, Floats, Floats]],
) -> tuple[Integers, Floats, list[tuple[Integers, Integers]]]:
    """Cut straight tows at the cell edges of some grids.

    ``lines`` gives each grid the x and y of the starts, then of the ends, in its own CRS. Return
    each piece's tow, its share of that tow, and for each grid the column and row of its cell.
    """
    lines = {grid: _short_way(grid, *line) for grid, line in lines.items()}
    tows = np.arange(len(next(iter(lines.values()))[0]))
    cuts = [(tows, np.zeros(len(tows))), (tows, np.ones(len(tows)))]
    for grid, (x, y, x_end, y_end) in lines.items():
        cuts.append(_crossings(x / grid.dx, x_end / grid.dx, grid.size))
        cuts.append(_crossings(y / grid.dy, y_end / grid.dy, grid.size))
    tow, gone = (np.concatenate(parts) for parts in zip(*cuts, strict=True))
    order = np.lexsort([gone, tow])
    tow, gone = tow[order], gone[order]
    share = np.diff(gone)
    real = share > 1e-12  # drops the step from one tow to the next, and touches at a corner
    tow, share, middle = tow[1:][real], share[real], (gone[:-1] + share / 2)[real]
    cells = [
        grid.index(x[tow] + middle * (x_end - x)[tow], y[tow] + middle * (y_end - y)[tow])
        for grid, (x, y, x_end, y_end) in lines.items()
    ]
    return tow, share, cells


def _short_way(
    grid: Grid, x: Floats, y: Floats, x_end: Floats, y_end: Floats
) -> tuple[Floats, Floats, Floats, Floats]:
    if grid.in_degrees:
        return x, y, near_longitude(x_end, x), y_end
    torn = ~(np.hypot(x_end - x, y_end - y) < 1e7)  # across the cut of a world map
    return x, y, np.where(torn, x, x_end), np.where(torn, y, y_end)


def _crossings(start: Floats, end: Floats, size: str) -> tuple[Integers, Floats]:
    first = np.floor(np.minimum(start, end)) + 1
    counts = (np.floor(np.maximum(start, end)) - first + 1).astype(np.int64)
    if counts.sum() > _MOST_PIECES:
        raise InputError(
            f"Sharing these tows among cells of {size} gives over {_MOST_PIECES:,} pieces.",
            "Use larger cells, or --position midpoint.",
        )
    tow = np.repeat(np.arange(len(start)), counts)
    edge = first[tow] + np.arange(len(tow)) - np.repeat(np.cumsum(counts) - counts, counts)
    return tow, (edge - start[tow]) / (end - start)[tow]
