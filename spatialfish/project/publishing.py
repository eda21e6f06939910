"""What the confidentiality rule asks of a run, whose results are read side by side."""

from collections.abc import Mapping
from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd

from spatialfish.indices.swept_area import SweptAreaIndex
from spatialfish.indices.zones import DepthZones, zone_numbers
from spatialfish.project.study import Study
from spatialfish.report.confidential import ScreenedCells
from spatialfish.report.maps.periods import period_labels
from spatialfish.results import listing, year_spans
from spatialfish.sets.periods import year_start
from spatialfish.sets.vessels import vessels_by

_MOST_PERIODS = 12


def fit_to_publish(study: Study, results: Mapping[str, Any]) -> dict[str, Any]:
    """Withhold the error of each quarter's biomass, if the maps withhold any cell.

    That error is a sum of squares over the cells. With the quarter's catch, effort and biomass it
    makes four equations, which give the catch and the effort of two withheld cells. The models
    have been fitted by now, and so are the same as outside a run.
    """
    cells, biomass = results.get("map"), results.get("biomass")
    if not (cells and biomass and cells.withheld["withheld_cells"].any()):
        return dict(results)
    note = (
        "Each quarter's se_log is withheld, since with the maps it could give a withheld cell "
        "away. The biomass command gives it."
    )
    quarterly = biomass.quarterly.assign(se_log=np.nan)
    biomass = replace(biomass, quarterly=quarterly, notes=(*biomass.notes, note))
    # Where every period has too few vessels, as in a survey, `unprotected_totals` warns instead.
    if cells.periods["sets"].notna().any():
        biomass = _without_errors_of_quarters(biomass)
    study.revise("biomass", biomass, outdating=("index", "export"))
    return {step: study.result(step) for step in results}


def _without_errors_of_quarters(biomass: SweptAreaIndex) -> SweptAreaIndex:
    """Blank the yearly errors that, for want of residuals, are made of the quarters' own."""
    sizes = biomass.anova.query("term == 'residual' and df == 0")["size"]
    if sizes.empty:
        return biomass
    annual = biomass.annual.copy()
    annual.loc[annual["size"].isin(sizes), ["se_log", "lower", "upper"]] = np.nan
    warning = (
        f"The swept-area index in cells of {listing(sizes)} is published without its errors and "
        "intervals: they are those of single quarters, and could give a withheld cell away. The "
        "biomass command gives them."
    )
    return replace(biomass, annual=annual, warnings=(*biomass.warnings, warning))


def unprotected_totals(study: Study, results: Mapping[str, Any]) -> tuple[str, ...]:
    """Return warnings of the periods and depth zones whose totals a few vessels make up.

    Blanking such a quarter would hide nothing. Its catch is the year's less the other quarters',
    and its CPUE follows from the year's index, which must use every set.
    """
    fewest = study.project.map.min_vessels
    if fewest == 1 or not study.has_sets or not {"vessel", "year"} <= set(study.sets):
        return ()
    thin = []
    if periods := _thin_periods(study.sets, results.get("map"), fewest):
        thin.append(listing(periods, _MOST_PERIODS))
    if "zones" in results:
        thin += _thin_zones(study.sets, results["zones"], fewest)
    if not thin:
        return ()
    return (
        f"Fewer than {fewest} vessels make up the totals of {'; '.join(thin)}. The report and the "
        "tables give those totals, or let them be worked out. Unless they may be shown, pass on "
        "only maps.html and the files of cells.",
    )


def _thin_periods(sets: pd.DataFrame, cells: ScreenedCells | None, fewest: int) -> list[str]:
    """Name the thin quarters, and the periods that the maps withhold whole, which may be months."""
    by_quarter = "quarter" in sets and sets["quarter"].notna().any()
    vessels = vessels_by(sets, ["year", "quarter"] if by_quarter else ["year"])
    thin = [vessels.index[vessels < fewest].to_frame(index=False).astype(int)]
    if cells:
        thin.append(cells.periods[cells.periods["sets"].isna()])
    labels = (label for periods in thin for label in period_labels(periods, year_start(sets)))
    return list(dict.fromkeys(labels))


def _thin_zones(sets: pd.DataFrame, zones: DepthZones, fewest: int) -> list[str]:
    zoned = sets.assign(zone=zone_numbers(sets["depth_m"], zones.depths_m))
    vessels = vessels_by(zoned, ["year", "zone"]).rename("vessels").reset_index()
    thin = zones.zones.merge(vessels[vessels["vessels"] < fewest])
    return [
        f"the zone {depths} in {year_spans(rows['year'])}"
        for (_, depths), rows in thin.groupby(["zone", "depths"])
    ]
