"""A stratified survey in the report."""

from functools import partial
from math import ceil

import numpy as np
from matplotlib.figure import Figure
from matplotlib.lines import Line2D

from spatialfish.indices.survey.estimate import SurveyIndex
from spatialfish.indices.survey.sample import Sample
from spatialfish.report.maps.extent import Extent
from spatialfish.report.maps.static import base_map
from spatialfish.report.section import Listing, Plot, Section
from spatialfish.report.style import (
    BLUE,
    GREY,
    INK,
    SKY,
    WIDTH_IN,
    amount_axis,
    new_figure,
    year_axis,
)
from spatialfish.results import count, number

_METHOD = """\
Each set's catch is divided by its swept area (or effort), the sets of a stratum are averaged, and
the strata are weighted by their areas. A biomass assumes that the net takes every fish in its path.
The CV follows from the variance within strata. """
_INTERVALS = {
    "rescaling": "Intervals are percentiles of {:,} rescaling bootstrap trials (Smith 1997).",
    "plain": "Intervals are percentiles of {:,} plain bootstrap trials (Sinclair 2000).",
}
_CIRCLE_POINTS = 260  # the area of a large catch, on a map as wide as the page


def section(result: SurveyIndex) -> Section:
    """Lay out the index, and the catches of single sets if they may be shown."""
    label = {"t": "Biomass (t)", "fish": "Fish"}.get(result.unit, f"CPUE ({result.unit})")
    median = " Diamonds are the medians of the bootstrap." if result.trials else ""
    caption = f"The stratified estimate, with 95 % intervals.{median}"
    plots = [Plot("annual", caption, partial(_annual, result, label))]
    if sample := result.sample:
        placed = sample.sets.reindex(columns=["lon", "lat"]).notna().all(axis=1)
        caption = "Each set's catch, in proportion to the area of its circle. Crosses caught none."
        if not placed.all():
            caption += f" Not shown, for want of a position: {count((~placed).sum(), 'set')}."
        if placed.any():
            plots.append(Plot("sets", caption, partial(_sets, sample)))
    annual = result.annual.assign(
        cv=(100 * result.annual["cv"]).round(),
        largest_set_share=(100 * result.annual["largest_set_share"]).round(),
    )
    headings = {
        "year": "Year",
        "sets": "Sets",
        "index": label,
        "lower": "Lower",
        "upper": "Upper",
        "cv": "CV (%)",
        "largest_set_share": "From the largest set (%)",
    }
    intervals = _INTERVALS[result.resampling].format(result.trials)
    return Section(
        title="Stratified survey",
        result=result,
        plots=tuple(plots),
        listings=(Listing.of("The estimate of each year.", annual, headings),),
        method=_METHOD + (intervals if result.trials else "Intervals are log-t."),
    )


def _annual(result: SurveyIndex, label: str) -> Figure:
    annual = result.annual
    figure, axes = new_figure()
    axes.bar(annual["year"], annual["index"], 0.8, color=SKY, alpha=0.6)
    axes.vlines(annual["year"], annual["lower"], annual["upper"], color=INK, lw=1.1)
    if "median" in annual:
        axes.plot(annual["year"], annual["median"], "D", color=INK, ms=3.5)
    for row in annual[~(annual["index"] > 0)].itertuples():
        text = " no catch" if row.sets_with_catch == 0 else " no estimate"
        axes.text(row.year, 0, text, rotation=90, ha="center", va="bottom", color=GREY)
    axes.set_xlim(annual["year"].min() - 1, annual["year"].max() + 1)
    year_axis(axes)
    if len(annual) <= 12:
        axes.set_xticks(annual["year"])
    amount_axis(axes, label)
    return figure


def _sets(sample: Sample) -> Figure:
    sets = sample.sets.dropna(subset=["lon", "lat"]).sort_values("rate", ascending=False)
    years = sets.groupby("year")
    extent = Extent.around(sets["lon"], sets["lat"])
    aspect = (extent.north - extent.south) / ((extent.east - extent.west) * extent.squeeze)
    columns = int(np.clip(ceil(np.sqrt(1.2 * len(years) * aspect)), 1, len(years)))
    rows = ceil(len(years) / columns)
    height = min(rows * (aspect * (WIDTH_IN - 0.5) / columns + 0.25) + 0.7, 10)
    figure, grid = new_figure(rows, columns, height_in=height, squeeze=False)
    # A lone huge catch should not shrink all the others to nothing.
    caught = sets.loc[sets["rate"] > 0, "rate"]
    top = float(f"{caught.quantile(0.98):.1g}") if len(caught) else 1.0
    scale = _CIRCLE_POINTS / max(columns, 2) / top
    for at, (year, some) in enumerate(years):
        axes = grid.flat[at]
        lon = base_map(axes, sets["lon"], sets["lat"]).unwrap(some["lon"])
        full = (some["rate"] > 0).to_numpy()
        axes.plot(lon[~full], some["lat"][~full], "x", color=GREY, ms=2.5, mew=0.5)
        sizes = np.maximum(some["rate"][full] * scale, 1)
        axes.scatter(lon[full], some["lat"][full], sizes, color=BLUE, alpha=0.5, lw=0.4)
        axes.set_title(str(year), pad=2)
        if at != (rows - 1) * columns:
            axes.set(xticks=[], yticks=[])
        axes.tick_params(labelsize=6)
    for axes in grid.flat[len(years) :]:
        axes.set_axis_off()
    keys = [Line2D([], [], ls="", marker="x", color=GREY, ms=4, label="No catch")]
    for rate in (top / 20, top / 4, top):
        look = {"color": BLUE, "alpha": 0.5, "ms": np.sqrt(rate * scale)}
        keys.append(
            Line2D([], [], ls="", marker="o", label=f"{number(rate)} {sample.unit}", **look)
        )
    figure.legend(handles=keys, loc="outside lower center", ncols=4)
    return figure
