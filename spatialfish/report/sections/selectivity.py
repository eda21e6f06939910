"""Gear selectivity in the report."""

from functools import partial

import pandas as pd
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from spatialfish.assessment.selectivity.mix import Selectivity
from spatialfish.report.section import Listing, Plot, Section
from spatialfish.report.style import BLUE, GREY, INK, amount_axis, new_figure, panel_grid, year_axis

_COLUMNS = 3
_METHOD = (
    "A gear's partial F is F times its share of the catch at that age. Its selection is that over "
    "the mean at its fully recruited ages, averaged over years (Gavaris and Bishop 1984). The "
    "selection of a mix is the weighted mean of the gears', rescaled. It reflects where and when a "
    "gear is fished as well as its mesh or hooks."
)


def section(result: Selectivity) -> Section:
    """Lay out the selection of the gears and of their mix."""
    gears = " Coloured lines are the mean of each gear." * (result.mean is not None)
    plots = [Plot("combined", f"Selection of the mix of gears.{gears}", partial(_combined, result))]
    if result.annual is not None and result.mean is not None:
        caption = (
            "Selection of each gear. The heavy line is the mean of the years in grey; dotted years "
            "are not averaged."
        )
        plots.append(Plot("gears", caption, partial(_gears, result.annual, result.mean)))
    headings = {"weight": "Weight in the mix", "full_ages": "Fully recruited ages"}
    table = result.gears.rename(columns=lambda name: headings.get(name, name.capitalize()))
    return Section(
        title="Gear selectivity",
        result=result,
        plots=tuple(plots),
        listings=(Listing("The gears", table),),
        method=_METHOD,
    )


def _frame(axes: Axes) -> None:
    year_axis(axes)  # ages are whole too
    axes.set_xlabel("Age")
    amount_axis(axes, "Selection")


def _combined(result: Selectivity) -> Figure:
    figure, axes = new_figure()
    if result.mean is not None:
        for gear, rows in result.mean.groupby("gear", sort=False):
            axes.plot(rows["age"], rows["selection"], lw=1.2, label=f" {gear}")
    mix = result.combined
    axes.plot(mix["age"], mix["selection"], "o-", color=INK, lw=2.4, label=" the mix")
    _frame(axes)
    figure.legend(loc="outside right upper")
    return figure


def _gears(annual: pd.DataFrame, mean: pd.DataFrame) -> Figure:
    gears = mean["gear"].unique()
    figure, panels = panel_grid(len(gears), _COLUMNS, row_height_in=2.1, sharey=True)
    for axes, gear in zip(panels, gears, strict=True):
        for (_, averaged), year in annual[annual["gear"] == gear].groupby(["year", "averaged"]):
            axes.plot(year["age"], year["selection"], "-" if averaged else ":", color=GREY, lw=0.7)
        own = mean[mean["gear"] == gear]
        axes.plot(own["age"], own["selection"], color=BLUE, lw=2.4)
        axes.set_title(gear)
    for at, axes in enumerate(panels):
        axes.set_ylim(top=1.5 * mean["selection"].max())  # single years of a few fish go far higher
        _frame(axes)
        if at % _COLUMNS:
            axes.set_ylabel("")
    return figure
