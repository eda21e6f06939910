"""Length frequencies in the report."""

from functools import partial
from math import ceil

import numpy as np
from matplotlib.figure import Figure

from spatialfish.indices.lengths.frequencies import LengthFrequencies
from spatialfish.indices.lengths.sets import period_names
from spatialfish.report.section import Listing, Plot, Section
from spatialfish.report.style import BLUE, GREY, new_figure

_METHOD = """\
Each sample is raised to the catch of its set, and the sampled catch of a stratum to its whole
catch. In a survey, each set is then divided by its swept area or effort, the sets of a stratum are
averaged with the empty ones, and the strata are weighted by area (Sinclair 2000)."""
_MOST_YEARS = {True: 12, False: 36}  # in a figure by quarter, and in one by year


def section(result: LengthFrequencies) -> Section:
    """Lay out a panel for each period: numbers for a survey, and percentages for a fishery."""
    column = result.column if result.survey and result.column else "percent"
    years = np.unique(result.periods["year"])
    most = _MOST_YEARS["quarter" in result.periods]
    plots = []
    for start in range(0, len(years), most):
        some = years[start : start + most]
        name = "frequencies" + (f"_{some[0]}" if len(years) > most else "")
        caption = f"Length frequencies in classes of {result.bin_cm:g} cm, all on one scale."
        plots.append(Plot(name, caption, partial(_panels, result, column, some)))
    periods = result.periods.assign(
        period=period_names(result.periods),
        share=(100 * result.periods["sampled_catch_share"]).round(),
    )
    headings = {
        "period": "Period",
        "samples": "Sets sampled",
        "mean_length_cm": "Mean length (cm)",
        "share": "Catch in sampled sets (%)",
    }
    return Section(
        title="Length frequencies",
        result=result,
        plots=tuple(plots),
        listings=(Listing.of("The samples of each period.", periods.round(1), headings),),
        method=_METHOD,
    )


def _panels(result: LengthFrequencies, column: str, years: np.ndarray) -> Figure:
    """Draw years down the page, with quarters across it if there are any."""
    table = result.frequencies[result.frequencies["year"].isin(years)]
    keys = [name for name in ("year", "quarter") if name in table]
    quarters = np.unique(table["quarter"]) if "quarter" in table else None
    columns = len(quarters) if quarters is not None else min(ceil(len(years) / 5), 3)
    rows = len(years) if quarters is not None else ceil(len(years) / columns)
    height = max(0.85 * rows + 0.7, 3)
    figure, grid = new_figure(
        rows, columns, height_in=height, squeeze=False, sharex=True, sharey=True
    )
    samples = result.periods.set_index(keys)["samples"]
    for period, some in table.groupby(keys):
        at = int(np.searchsorted(years, period[0]))
        place = (
            (at % rows, at // rows) if quarters is None else (at, quarters.searchsorted(period[1]))
        )
        edges = [*some["length_cm"], some["length_cm"].iloc[-1] + result.bin_cm]
        grid[place].stairs(some[column], edges, fill=True, color=BLUE)
        sets = samples[period if quarters is not None else period[0]]
        corner = {"ha": "right", "va": "top", "transform": grid[place].transAxes, "size": 8}
        grid[place].text(1, 1, f"{period_names(some)[0]}\nsets: {sets}", **corner)
    for axes in grid.flat:
        if not axes.has_data() and quarters is not None:
            axes.text(0.5, 0.5, "no sample", ha="center", color=GREY, transform=axes.transAxes)
    grid[0, 0].yaxis.set_major_formatter("{x:,.10g}")
    figure.supxlabel("Length (cm)", size=9)
    figure.supylabel(column.replace("_", " ").capitalize(), size=9)
    return figure
