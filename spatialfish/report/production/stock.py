"""Figures of a stock's history and prospects."""

from typing import Any

import numpy as np
import pandas as pd
from matplotlib import colormaps
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.patches import Rectangle

from spatialfish.assessment.production.result import ProductionFit
from spatialfish.assessment.production.verdicts import undetermined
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
    amounts_across,
    new_figure,
    plain_log_ticks,
    year_axis,
)

RATIOS = {"b_over_bmsy": "B / Bmsy", "f_over_fmsy": "F / Fmsy"}
RISKS = {
    "p_decline": ("Decline", BLUE, "-"),
    "p_growth_under_10": ("Growth under 10 %", SKY, "--"),
    "p_growth_under_20": ("Growth under 20 %", GREEN, ":"),
    "p_below_bmsy": ("B < Bmsy", ORANGE, "-."),
    "p_above_fmsy": ("F > Fmsy", VERMILION, "-"),
}
_SQUEEZED = 0.1  # the share of an axis within which a series cannot be read
_LEGEND_BELOW: dict[str, Any] = {"loc": "upper center", "fontsize": 7, "columnspacing": 0.8}
_BEHIND_TEXT = {"facecolor": "white", "alpha": 0.7, "linewidth": 0, "pad": 1}


def unit_of(fit: ProductionFit) -> str:
    """Return the unit of catch and biomass, for a label."""
    return "t" if fit.solution.model.data.in_tonnes else "unit of the catches"


def log_floor(fit: ProductionFit) -> float | None:
    """Return the foot of a log scale for B/Bmsy, if a plain one would squeeze it against zero."""
    ratios = fit.trajectory["b_over_bmsy"]
    return ratios.min() / 5 if min(ratios.median(), ratios.iloc[-1]) < _SQUEEZED else None


def flagged(figure: Figure, fit: ProductionFit) -> Figure:
    """Head a figure with the fit's caveat, since a figure travels without its page."""
    if fit.caveat:
        figure.suptitle(fit.caveat.replace(". ", ".\n"), color=VERMILION, fontsize=9)
    return figure


def ratio_axis(axes: Axes, fit: ProductionFit, column: str) -> None:
    """Finish a panel of B/Bmsy or F/Fmsy by year."""
    axes.axhline(1, color=GREY, linewidth=0.8, linestyle="--")
    year_axis(axes)
    axes.locator_params("x", nbins=6)
    if column == "b_over_bmsy" and (floor := log_floor(fit)):
        axes.set_ylim(floor, 1.5 * axes.get_ylim()[1])
        amount_axis(axes, f"{RATIOS[column]} (log scale)", log=True)
    else:
        amount_axis(axes, RATIOS[column])
    if column in undetermined(fit.determined):
        axes.set_title("Level not determined", color=VERMILION)


def status(fit: ProductionFit) -> Figure:
    """Draw B/Bmsy, F/Fmsy, the Kobe plot and the production curve."""
    figure, (by_year, (kobe, curve)) = new_figure(2, 2, height_in=6)
    path = fit.trajectory
    for axes, column in zip(by_year, RATIOS, strict=True):
        ends = path[f"{column}_lower"], path[f"{column}_upper"]
        axes.fill_between(path["year"], *ends, color=BLUE, alpha=0.2, linewidth=0)
        axes.plot(path["year"], path[column], color=BLUE)
        ratio_axis(axes, fit, column)
    _kobe(kobe, fit)
    _curve(curve, fit)
    return flagged(figure, fit)


def _curve(axes: Axes, fit: ProductionFit) -> None:
    path, biomass = fit.trajectory, fit.curve["biomass_t"]
    production = fit.curve["surplus_production_t"]
    if (seen := 1.2 * path["biomass_mean_t"].max()) < _SQUEEZED * biomass.max():
        # The whole curve would leave the catches as one dot in its corner.
        biomass, production = fit.solution.production_curve(seen)
    axes.plot(biomass, production, label="Surplus production")
    axes.plot(
        path["biomass_mean_t"], path["catch_t"], "o-", color=GREY, lw=0.6, ms=3, label="Catch"
    )
    amounts_across(axes, f"Biomass ({unit_of(fit)})")
    axes.margins(y=0.2)
    amount_axis(axes, f"Per year ({unit_of(fit)})")
    if "msy" in undetermined(fit.determined):
        axes.set_title("MSY not determined", color=VERMILION)
    axes.legend(ncols=2, loc="upper center", fontsize=8)


def open_status(fit: ProductionFit) -> pd.DataFrame:
    """Return the ranges that the data allow for the ratios that may lie either side of 1."""
    judged = fit.determined.set_index("quantity")
    ratios = judged.loc[[name for name in undetermined(fit.determined) if name in RATIOS]]
    return ratios[(ratios["lower"] < 1) & (ratios["upper"] > 1)]


def _kobe(axes: Axes, fit: ProductionFit) -> None:
    path, floor = fit.trajectory.iloc[:-1], log_floor(fit)
    right = max(2, 1.1 * fit.trajectory["b_over_bmsy"].max()) * (2 if floor else 1)
    top = max(1.25 * fit.settings.f_limit, 1.1 * path["f_over_fmsy"].max())
    axes.set(xlim=(floor or 0, right), ylim=(0, top), xlabel="B / Bmsy", ylabel="F / Fmsy")
    if floor:
        axes.set(xscale="log", xlabel="B / Bmsy (log scale)")
        plain_log_ticks(axes.xaxis)
    _zones(axes, fit)
    if fit.trials is not None:
        cloud = fit.trials[list(RATIOS)].head(600).to_numpy().T
        axes.plot(*cloud, ".", color=GREY, markersize=2, alpha=0.3, rasterized=True)
    axes.plot(path["b_over_bmsy"], path["f_over_fmsy"], "o-", color=INK, linewidth=0.7, ms=2)

    first = path["b_over_bmsy"].iloc[0], path["f_over_fmsy"].iloc[0]
    now = fit.solution.value("b_over_bmsy"), fit.solution.value("f_over_fmsy")
    allowed = open_status(fit)
    for name, row in allowed.iterrows():
        draw, at = (axes.hlines, now[1]) if name == "b_over_bmsy" else (axes.vlines, now[0])
        draw(at, row["lower"], row["upper"], color=VERMILION, lw=1.6)
    if len(allowed):
        axes.set_title("Status not determined", color=VERMILION)
    marks = (first, "^", path["year"].iloc[0]), (now, "o", "now?" if len(allowed) else "now")
    for place, marker, text in marks:
        axes.plot(*place, marker, color=INK, markerfacecolor="white", ms=7, clip_on=False)
        axes.annotate(
            text, place, xytext=(5, 5), textcoords="offset points", fontsize=8, bbox=_BEHIND_TEXT
        )


def _zones(axes: Axes, fit: ProductionFit) -> None:
    (left, right), top = axes.get_xlim(), axes.get_ylim()[1]
    low, high = fit.settings.b_limit, fit.settings.f_limit
    for name, colour, west, east, south, north in (
        ("target", GREEN, 1, right, 0, 1),
        ("overexploitation", SKY, 1, right, 1, high),
        ("overexploited", ORANGE, low, 1, 0, high),
        ("unacceptable", VERMILION, left, low, 0, high),
        ("unsustainable", PURPLE, left, right, high, top),
    ):
        box = Rectangle((west, south), east - west, north - south, label=name)
        box.set(facecolor=colour, alpha=0.25)
        axes.add_patch(box)
    axes.legend(bbox_to_anchor=(0.5, -0.2), ncols=3, **_LEGEND_BELOW)


def advice(fit: ProductionFit) -> Figure:
    """Draw the projections under constant catches, and the first year's risk curves."""
    figure, panels = new_figure(1, 1 if fit.risk is None else 2, height_in=3.6, squeeze=False)
    _projections(panels[0, 0], fit)
    if fit.risk is not None:
        _risks(panels[0, 1], fit, fit.risk)
    return flagged(figure, fit)


def _projections(axes: Axes, fit: ProductionFit) -> None:
    recent = fit.trajectory.tail(6)
    axes.plot(recent["year"], recent["b_over_bmsy"], color=INK)
    scenarios = list(fit.projections.groupby("constant_catch_t"))
    for at, (catch, rows) in enumerate(scenarios):
        years = np.append(recent["year"].iloc[-1], rows["year"] + 1)
        middle, lower, upper = (
            np.append(recent[f"b_over_bmsy{end}"].iloc[-1], rows[f"b_over_bmsy{end}"])
            for end in ("", "_lower", "_upper")
        )
        colour = colormaps["viridis"](0.85 * at / max(len(scenarios) - 1, 1))
        axes.plot(years, middle, color=colour, label=f"{catch:,.10g}")
        if at in (0, len(scenarios) - 1):
            axes.fill_between(years, lower, upper, color=colour, alpha=0.12, linewidth=0)
    ratio_axis(axes, fit, "b_over_bmsy")
    title = f"Yearly catch ({unit_of(fit)})"
    axes.legend(title=title, title_fontsize=8, bbox_to_anchor=(0.5, -0.1), ncols=4, **_LEGEND_BELOW)


def _risks(axes: Axes, fit: ProductionFit, risk: pd.DataFrame) -> None:
    year = risk["year"].min()
    rows = risk[risk["year"] == year]
    for column, (label, ink, style) in RISKS.items():
        axes.plot(rows["catch_t"], rows[column], style, color=ink, label=label)
    axes.axhline(fit.settings.risk, color=GREY, linewidth=0.8, linestyle="--")
    axes.set(ylim=(-0.02, 1.02), ylabel="Chance")
    amounts_across(axes, f"Catch in {year} ({unit_of(fit)})")
    axes.legend(bbox_to_anchor=(0.5, -0.2), ncols=2, **_LEGEND_BELOW)
