"""Figures of a stock's history and prospects."""

import numpy as np
import pandas as pd
from matplotlib import colormaps
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.patches import Rectangle
from matplotlib.ticker import MaxNLocator

from spatialfish.assessment.production.result import ProductionFit
from spatialfish.assessment.production.verdicts import UNDETERMINED
from spatialfish.report.style import (
    BLUE,
    GREEN,
    GREY,
    INK,
    ORANGE,
    PURPLE,
    SKY,
    VERMILION,
    amount_axis,
    new_figure,
    year_axis,
)

RATIOS = {"b_over_bmsy": "B / Bmsy", "f_over_fmsy": "F / Fmsy"}
_RISKS = {
    "p_decline": ("Decline", BLUE, "-"),
    "p_growth_under_10": ("Growth under 10 %", SKY, "--"),
    "p_growth_under_20": ("Growth under 20 %", GREEN, ":"),
    "p_below_bmsy": ("B < Bmsy", ORANGE, "-."),
    "p_above_fmsy": ("F > Fmsy", VERMILION, "-"),
}


def unit_of(fit: ProductionFit) -> str:
    """Return the unit of catch and biomass, for a label."""
    return "t" if fit.solution.model.data.in_tonnes else "unit of the catches"


def ratio_axis(axes: Axes, column: str) -> None:
    """Finish a panel of B/Bmsy or F/Fmsy by year."""
    axes.axhline(1, color=GREY, linewidth=0.8, linestyle="--")
    year_axis(axes)
    axes.locator_params("x", nbins=6)
    amount_axis(axes, RATIOS[column])


def amounts_across(axes: Axes, label: str) -> None:
    """Label the horizontal axis in plain numbers, from zero."""
    axes.set_xlabel(label)
    axes.set_xlim(left=0)
    axes.xaxis.set_major_locator(MaxNLocator(4))
    axes.xaxis.set_major_formatter("{x:,.10g}")


def status(fit: ProductionFit) -> Figure:
    """Draw B/Bmsy, F/Fmsy, the Kobe plot and the production curve."""
    figure, ((biomass, mortality), (kobe, curve)) = new_figure(2, 2, height_in=6)
    path = fit.trajectory
    for axes, column in ((biomass, "b_over_bmsy"), (mortality, "f_over_fmsy")):
        ends = path[f"{column}_lower"], path[f"{column}_upper"]
        axes.fill_between(path["year"], *ends, color=BLUE, alpha=0.2, linewidth=0)
        axes.plot(path["year"], path[column], color=BLUE)
        ratio_axis(axes, column)
    _kobe(kobe, fit)
    curve.plot(
        fit.curve["biomass_t"], fit.curve["surplus_production_t"], label="Surplus production"
    )
    curve.plot(
        path["biomass_mean_t"], path["catch_t"], "o-", color=GREY, lw=0.6, ms=3, label="Catch"
    )
    amounts_across(curve, f"Biomass ({unit_of(fit)})")
    curve.margins(y=0.2)
    amount_axis(curve, f"Per year ({unit_of(fit)})")
    if (fit.determined.query("quantity == 'msy'")["verdict"] == UNDETERMINED).any():
        curve.set_title("MSY not determined", color=VERMILION)
    curve.legend(ncols=2, loc="upper center", fontsize=8)
    return figure


def open_status(fit: ProductionFit) -> pd.DataFrame:
    """Return the ranges that the data allow for the ratios that may lie either side of 1."""
    judged = fit.determined.set_index("quantity")
    ratios = judged[judged.index.isin(list(RATIOS)) & (judged["verdict"] == UNDETERMINED)]
    return ratios[(ratios["lower"] < 1) & (ratios["upper"] > 1)]


def _kobe(axes: Axes, fit: ProductionFit) -> None:
    path, low, high = fit.trajectory.iloc[:-1], fit.settings.b_limit, fit.settings.f_limit
    right = max(2, 1.1 * fit.trajectory["b_over_bmsy"].max())
    top = max(1.25 * high, 1.1 * path["f_over_fmsy"].max())
    for name, colour, west, east, south, north in (
        ("target", GREEN, 1, right, 0, 1),
        ("overexploitation", SKY, 1, right, 1, high),
        ("overexploited", ORANGE, low, 1, 0, high),
        ("unacceptable", VERMILION, 0, low, 0, high),
        ("unsustainable", PURPLE, 0, right, high, top),
    ):
        box = Rectangle((west, south), east - west, north - south, label=name)
        box.set(facecolor=colour, alpha=0.25)
        axes.add_patch(box)
    if fit.trials is not None:
        cloud = fit.trials[list(RATIOS)].head(600).to_numpy().T
        axes.plot(*cloud, ".", color=GREY, markersize=2, alpha=0.3, rasterized=True)
    axes.plot(path["b_over_bmsy"], path["f_over_fmsy"], "o-", color=INK, linewidth=0.7, ms=2)
    first = path[list(RATIOS)].iloc[0].tolist()
    now = [fit.trajectory["b_over_bmsy"].iloc[-1], path["f_over_fmsy"].iloc[-1]]
    allowed = open_status(fit)
    for name, row in allowed.iterrows():
        draw, at, edge = (
            (axes.hlines, now[1], right) if name == "b_over_bmsy" else (axes.vlines, now[0], top)
        )
        draw(at, np.fmax(row["lower"], 0), np.fmin(row["upper"], edge), color=VERMILION, lw=1.6)
    if len(allowed):
        axes.set_title("Status not determined", color=VERMILION)
    label = "now?" if len(allowed) else "now"
    for place, marker, text in ((first, "^", path["year"].iloc[0]), (now, "o", label)):
        axes.plot(*place, marker, color=INK, markerfacecolor="white", ms=7, clip_on=False)
        axes.annotate(text, tuple(place), xytext=(5, 5), textcoords="offset points", fontsize=8)
    axes.set(xlim=(0, right), ylim=(0, top), xlabel="B / Bmsy", ylabel="F / Fmsy")
    axes.legend(
        loc="upper center", bbox_to_anchor=(0.5, -0.2), ncols=3, fontsize=7, columnspacing=0.8
    )


def advice(fit: ProductionFit) -> Figure:
    """Draw the projections under constant catches, and the first year's risk curves."""
    figure, panels = new_figure(1, 1 if fit.risk is None else 2, height_in=3.6, squeeze=False)
    ahead, recent = panels[0, 0], fit.trajectory.tail(6)
    ahead.plot(recent["year"], recent["b_over_bmsy"], color=INK)
    scenarios = list(fit.projections.groupby("constant_catch_t"))
    for at, (catch, rows) in enumerate(scenarios):
        years = np.append(recent["year"].iloc[-1], rows["year"] + 1)
        middle, lower, upper = (
            np.append(recent[f"b_over_bmsy{end}"].iloc[-1], rows[f"b_over_bmsy{end}"])
            for end in ("", "_lower", "_upper")
        )
        colour = colormaps["viridis"](0.85 * at / max(len(scenarios) - 1, 1))
        ahead.plot(years, middle, color=colour, label=f"{catch:,.10g}")
        if at in (0, len(scenarios) - 1):
            ahead.fill_between(years, lower, upper, color=colour, alpha=0.12, linewidth=0)
    ratio_axis(ahead, "b_over_bmsy")
    below = {"loc": "upper center", "fontsize": 7, "columnspacing": 0.8}
    title = f"Yearly catch ({unit_of(fit)})"
    ahead.legend(title=title, title_fontsize=8, bbox_to_anchor=(0.5, -0.1), ncols=4, **below)
    if fit.risk is not None:
        risks, year = panels[0, 1], fit.risk["year"].min()
        rows = fit.risk[fit.risk["year"] == year]
        for column, (label, ink, style) in _RISKS.items():
            risks.plot(rows["catch_t"], rows[column], style, color=ink, label=label)
        risks.axhline(fit.settings.risk, color=GREY, linewidth=0.8, linestyle="--")
        risks.set(ylim=(-0.02, 1.02), ylabel="Chance")
        amounts_across(risks, f"Catch in {year} ({unit_of(fit)})")
        risks.legend(bbox_to_anchor=(0.5, -0.2), ncols=2, **below)
    return figure
