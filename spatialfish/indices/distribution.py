"""Where the fish and the fleet are each year, how widely they spread, and how far they overlap."""

from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd
from pyproj import Geod

from spatialfish.indices.grounds import choose_grid
from spatialfish.indices.spread import area_holding, centre_of_gravity, gini, overlap
from spatialfish.indices.usable import usable_sets
from spatialfish.results import Result, number, percent, year_spans
from spatialfish.sets.periods import late_first_year, partial_years, unfinished_year
from spatialfish.sets.vessels import vessels_by
from spatialfish.space.cells import assign_cells
from spatialfish.space.grid import Grid

_COMPASS = (
    "north", "north-east", "east", "south-east", "south", "south-west", "west", "north-west",
)  # fmt: skip
_EARTH = Geod(ellps="WGS84")
_CENTRES = ["fish_lon", "fish_lat", "effort_lon", "effort_lat"]
_UNEVEN_SETS = 2
_UNEVEN_AREA = 1.5


@dataclass(frozen=True, eq=False, kw_only=True, repr=False)
class Distribution(Result):
    """Indicators of the distribution of fish and of effort.

    Attributes
    ----------
    annual
        By year: ``sets, cells, partial``; for ``fish_`` and for ``effort_``, the centre of gravity
        ``lon, lat``, and ``area_occupied_km2, d95_km2, gini``; and their ``overlap``.
    size
        The size of the cells.
    unfinished_year
        The last year, if the data stop before it ends.
    """

    annual: pd.DataFrame
    size: str
    unfinished_year: int | None = None


def distribution_indicators(
    sets: pd.DataFrame,
    *,
    size: str | None = None,
    crs: Any = None,
    min_vessels: int = 1,
    keep_unfinished_year: bool = False,
) -> Distribution:
    """Give each year's centre of gravity, area occupied, D95 and Gini index, of fish and of effort.

    The fish in a cell are its CPUE times its area, so they are known only where the fleet fished.

    Parameters
    ----------
    sets
        A set table with year, position, catch and effort, or densities.
    size, crs
        The cells. By default, those that the swept-area index would take.
    min_vessels
        Withhold the centres of gravity of a year in which fewer vessels fished.
    keep_unfinished_year
        Let a last year that the data do not finish count in the findings.

    Examples
    --------
    The fleet fishes two cells equally, and the fish are in one:

    >>> sets = pd.DataFrame({"year": 2020, "lon": [-131, -130], "lat": 53, "effort_hr": 1})
    >>> annual = distribution_indicators(sets.assign(catch_kg=[0, 9]), size="10km").annual
    >>> annual[["fish_area_occupied_km2", "effort_area_occupied_km2", "overlap"]].round(3)
       fish_area_occupied_km2  effort_area_occupied_km2  overlap
    0                   100.0                     200.0      0.5
    """
    usable = usable_sets(sets, "The distribution of the fish", ["lon", "lat"])
    grid, grid_note = choose_grid(sets, size, crs)
    cells = _cells(usable.sets, grid)
    annual = pd.DataFrame(
        [{"year": year} | _indicators(part) for year, part in cells.groupby("year")]
    )
    late, unfinished = late_first_year(sets), unfinished_year(sets)
    annual["partial"] = annual["year"].isin([*partial_years(sets), late, unfinished])

    notes = [grid_note, *usable.notes]
    if (barren := annual["year"][annual["fish_gini"].isna()]).size:
        notes.append(f"Nothing was caught in {year_spans(barren)}, so the fish have no centre.")
    if (few := annual["year"].isin(years_of_few_vessels(usable.sets, min_vessels))).any():
        annual.loc[few, _CENTRES] = np.nan
        notes.append(
            f"The centres of {year_spans(annual['year'][few])} are withheld: "
            f"fewer than {min_vessels} named vessels fished."
        )
    cut = annual["year"].isin([late, None if keep_unfinished_year else unfinished])
    finished = annual[~cut]
    if cut.any():
        notes.append(
            f"The findings leave out {year_spans(annual['year'][cut])}, which the data cover only "
            "in part."
        )
    return Distribution(
        annual=annual,
        size=grid.size,
        unfinished_year=unfinished,
        findings=_findings(finished[finished["fish_gini"].notna()]),
        warnings=(*usable.warnings, *_warnings(finished, cells)),
        notes=tuple(notes),
    )


def years_of_few_vessels(sets: pd.DataFrame, min_vessels: int) -> list[int]:
    """Return the years whose centre of gravity would point to the ground of too few vessels."""
    if min_vessels <= 1 or "vessel" not in sets:
        return []
    vessels = vessels_by(sets, ["year"])
    return vessels.index[vessels < min_vessels].tolist()


def _cells(sets: pd.DataFrame, grid: Grid) -> pd.DataFrame:
    located = assign_cells(sets[["year", "lon", "lat", "catch", "effort"]], grid)
    cells = (
        located.assign(present=located["catch"] > 0)
        .groupby(["year", "ix", "iy"], as_index=False)
        .agg(
            sets=("catch", "size"),
            catch=("catch", "sum"),
            effort=("effort", "sum"),
            occurrence=("present", "mean"),
        )
    )
    lon, lat = grid.centres(cells["ix"], cells["iy"])
    area = grid.areas_km2(cells["ix"], cells["iy"])
    return cells.assign(lon=lon, lat=lat, area=area, fish=area * cells["catch"] / cells["effort"])


def _indicators(cells: pd.DataFrame) -> dict[str, float]:
    row = {"sets": cells["sets"].sum(), "cells": len(cells)}
    area = cells["area"]
    for name, occupied in {"fish": area @ cells["occurrence"], "effort": area.sum()}.items():
        lon, lat = centre_of_gravity(cells["lon"], cells["lat"], cells[name])
        row |= {
            f"{name}_lon": lon,
            f"{name}_lat": lat,
            f"{name}_area_occupied_km2": occupied,
            f"{name}_d95_km2": area_holding(cells[name], area),
            f"{name}_gini": gini(cells[name], area),
        }
    return row | {"overlap": overlap(cells["fish"], cells["effort"])}


def _findings(annual: pd.DataFrame) -> tuple[str, ...]:
    """Compare the first third of the years with the last."""
    if len(annual) < 2:
        return ()
    span = max(1, len(annual) // 3)
    first, last = annual.head(span), annual.tail(span)

    def went(column: str) -> str:
        return f"from {number(first[column].mean(), 2)} to {number(last[column].mean(), 2)}"

    def moved(name: str) -> str:
        start, end = (
            centre_of_gravity(part[f"{name}_lon"], part[f"{name}_lat"], np.ones(span))
            for part in (first, last)
        )
        bearing, _, metres = _EARTH.inv(*start, *end)
        path = annual[[f"{name}_lon", f"{name}_lat"]].dropna().to_numpy()
        usual = np.median(_EARTH.line_lengths(*path.T))
        way = f" {_COMPASS[round(bearing / 45) % 8]}" if metres >= 500 else ""
        return f"{metres / 1000:,.0f} km{way} (a usual year's step is {usual / 1000:,.0f} km)"

    def period(years: pd.DataFrame) -> str:
        return "–".join(dict.fromkeys(map(str, years["year"].agg(["min", "max"]))))

    findings = [
        f"Between {period(first)} and {period(last)}, the area that holds "
        f"95 % of the fish went {went('fish_d95_km2')} km², the area fished "
        f"{went('effort_area_occupied_km2')} km², and the overlap of fish and effort "
        f"{went('overlap')}."
    ]
    if pd.concat([first, last])[_CENTRES].notna().all(axis=None):
        findings.append(
            f"The centre of the fish moved {moved('fish')}, and that of the fleet "
            f"{moved('effort')}."
        )
    return tuple(findings)


def _warnings(annual: pd.DataFrame, cells: pd.DataFrame) -> tuple[str, ...]:
    warnings = []
    sets, area = annual["sets"], annual["effort_area_occupied_km2"]
    if sets.max() > _UNEVEN_SETS * sets.min() or area.max() > _UNEVEN_AREA * area.min():
        warnings.append(
            f"The years hold {sets.min():,} to {sets.max():,} sets, over {number(area.min())} to "
            f"{number(area.max())} km². Fish are seen only where the fleet fished, so their range "
            "follows the fishing too."
        )
    if (single := (cells["sets"] == 1).mean()) >= 0.5:
        warnings.append(
            f"{percent(single).capitalize()} of the yearly cells hold a single set, so luck makes "
            "the fish look more concentrated than they are. Use a larger --size."
        )
    return tuple(warnings)
