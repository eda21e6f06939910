"""The tests of catchability in the report."""

from functools import partial

import numpy as np
import pandas as pd
from matplotlib import colormaps
from matplotlib.figure import Figure

from spatialfish.assessment.catchability.analysis import Catchability
from spatialfish.assessment.catchability.crowding import MEASURES
from spatialfish.assessment.catchability.pairs import label
from spatialfish.report.section import Listing, Plot, Section
from spatialfish.report.style import (
    BLUE,
    GREEN,
    GREY,
    INK,
    VERMILION,
    amount_axis,
    new_figure,
    panel_grid,
    plain_log_ticks,
    year_axis,
)

_KEYS = ["source", "series", "age"]
_MOST_SCATTERS = 6
_MOST_PANELS = 6
_MOST_LINKED = 4
_METHOD = (
    "Catchability q is an index over the abundance at its time of year. Following Swain et al. "
    "(1994), ln q is regressed on year, and ln index on ln abundance, where constant q gives a "
    "slope of 1. The classical p-value takes abundance as known and errors as independent. The "
    "adjusted one, which gives the verdict, allows for autocorrelation, for any stated error in "
    "abundance, and for the fit that the abundance came from, by repeating that fit on indices "
    "simulated with constant q. A change in natural mortality or in the reporting of catch can "
    "mimic a change in q."
)
_HEADINGS = {
    "series": "Index",
    "age": "Age",
    "years": "Years",
    "slope": "Slope",
    "se": "Standard error",
    "p_value": "Classical p",
    "p_adjusted": "Adjusted p",
    "verdict": "Verdict",
}


def section(result: Catchability) -> Section:
    """Lay out the tests of catchability."""
    if len(result.density) <= _MOST_SCATTERS and result.power is None:
        caption = (
            "Index against abundance, each over its geometric mean. The dashed line is what "
            "constant catchability gives, and the solid one is fitted."
        )
        plots = [Plot("density", caption, partial(_scatters, result))]
    else:
        caption = (
            "Slope of ln index on ln abundance, with two standard errors either way. Left of 1 is "
            "hyperstable. A filled mark differs from 1 by the adjusted test."
        )
        plots = [Plot("density", caption, partial(_slopes, result))]
    caption = "Catchability by year, over each series' geometric mean."
    plots.append(Plot("q", caption, partial(_by_year, result.q)))
    if result.crowding is not None and result.crowding["slope"].notna().any():
        caption = "Catchability against the range of the fish and their overlap with the fleet."
        plots.append(Plot("crowding", caption, partial(_crowding, result)))
    table = result.density.round({"p_value": 4, "p_adjusted": 4})
    return Section(
        title="Catchability",
        result=result,
        plots=tuple(plots),
        listings=(Listing.of("Density dependence", table, _HEADINGS),),
        method=_METHOD,
    )


def _relative(q: pd.DataFrame) -> pd.DataFrame:
    """Divide index, abundance and q by their geometric means in each series."""
    logs = np.log(q[["index", "abundance", "q"]])
    return q.assign(**np.exp(logs - logs.groupby([q[key] for key in _KEYS]).transform("mean")))


def _scatters(result: Catchability) -> Figure:
    groups = _relative(result.q).groupby(_KEYS, sort=False)
    slopes = result.density.set_index(_KEYS)["slope"]
    figure, panels = panel_grid(len(groups), 3, row_height_in=2.4)
    for axes, (key, rows) in zip(panels, groups, strict=True):
        ends = rows["abundance"].agg(["min", "max"])
        axes.plot(ends, ends ** slopes[key], color=VERMILION, lw=2.2)
        axes.plot(ends, ends, "--", color=INK, lw=1)
        axes.plot(rows["abundance"], rows["index"], "o", color=BLUE)
        title = f"{label(*key[1:])}: slope {slopes[key]:.2f}".removesuffix(": slope nan")
        axes.set(xscale="log", xlabel="Relative abundance", title=title)
        plain_log_ticks(axes.xaxis)
        amount_axis(axes, "Relative index", log=True)
    return figure


def _slopes(result: Catchability) -> Figure:
    places = result.density[_KEYS].reset_index(names="place")
    figure, axes = new_figure(height_in=min(1.1 + 0.27 * len(places), 14))
    power = None if result.power is None else result.power.assign(source="cohort")
    tests = [
        ("all years", result.density, BLUE, -0.25),
        ("converged years", result.density_converged, GREEN, 0),
        ("power fitted with the survivors", power, VERMILION, 0.25),
    ]
    for name, table, colour, shift in tests:
        if table is not None and len(rows := table.merge(places).dropna(subset="p_adjusted")):
            y, reach = rows["place"] + shift, 2 * rows["se"]
            axes.hlines(
                y, rows["slope"] - reach, rows["slope"] + reach, color=colour, lw=1, label=name
            )
            fill = np.where(rows["verdict"] == "no evidence", "white", colour)
            axes.scatter(rows["slope"], y, s=16, facecolors=fill, edgecolors=colour, zorder=3)
    axes.axvline(1, color=GREY, lw=1, ls="--")
    low, high = axes.get_xlim()
    slopes = result.density["slope"].fillna(1)
    axes.set_xlim(max(low, min(slopes.min(), 0) - 0.5), min(high, max(slopes.max(), 2) + 0.5))
    axes.set_yticks(places["place"], map(label, places["series"], places["age"]))
    axes.set(ylim=(len(places) - 0.4, -0.6), xlabel="Slope of ln index on ln abundance")
    if axes.get_legend_handles_labels()[0]:
        figure.legend(loc="outside upper center", ncols=3)
    return figure


def _by_year(q: pd.DataFrame) -> Figure:
    q = _relative(q)
    # One panel for each index; or, if each age has been given as an index, for each source.
    indices = q.groupby(["source", "series"], sort=False)
    few = indices.ngroups <= _MOST_PANELS
    groups = indices if few else q.groupby(["source"], sort=False)
    ages = sorted(q["age"].astype(str).unique(), key=lambda age: (len(age.rstrip("+")), age))
    shades = colormaps["viridis"](np.linspace(0, 0.9, len(ages))) if len(ages) > 1 else [BLUE]
    colours, lines = dict(zip(ages, shades, strict=True)), {}
    figure, panels = panel_grid(groups.ngroups, 2, row_height_in=2.5, sharey=True)
    for axes, (key, rows) in zip(panels, groups, strict=True):
        for (_, age), own in rows.groupby(["series", "age"], sort=False):
            lines[str(age)] = axes.plot(
                own["year"], own["q"], ".-", color=colours[str(age)], lw=1, ms=3
            )[0]
        axes.axhline(1, color=GREY, lw=1, ls="--")
        axes.set_title(label(key[1], "all") if few else "All indices")
        year_axis(axes)
    for at, axes in enumerate(panels):
        amount_axis(axes, "" if at % 2 else "Relative q", log=True)
    if len(ages) > 1:
        figure.legend([lines[age] for age in ages], ages, title="Age", loc="outside right upper")
    return figure


def _crowding(result: Catchability) -> Figure:
    assert result.crowding is not None and result.measures is not None
    tested = result.crowding.dropna(subset="slope").sort_values("p_adjusted")
    shown = tested[_KEYS].drop_duplicates().head(_MOST_LINKED)
    q = _relative(result.q).merge(shown).merge(result.measures.reset_index())
    figure, panels = panel_grid(len(result.measures.columns), 3, row_height_in=2.7, sharey=True)
    for axes, name in zip(panels, result.measures, strict=True):
        for key, rows in q.groupby(_KEYS, sort=False):
            axes.plot(rows[name], rows["q"], "o", label=f" {label(*key[1:])}")
        text = MEASURES[name][0].removeprefix("the ").capitalize()
        axes.set_xlabel(text + " (km²)" * name.endswith("km2"), fontsize=8)
        axes.locator_params(axis="x", nbins=4)
    panels[0].set_ylabel("Relative q")
    figure.legend(
        *panels[0].get_legend_handles_labels(), loc="outside upper center", ncols=_MOST_LINKED
    )
    return figure
