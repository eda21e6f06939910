"""The report's section on indices: one of them, or several compared."""

from functools import partial
from typing import Any

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from scipy.special import ndtri

from spatialfish.indices.annual import AnnualIndex
from spatialfish.indices.compare import IndexComparison
from spatialfish.indices.glm.index import GlmIndex
from spatialfish.report import style
from spatialfish.report.section import Listing, Plot, Section

_COLOURS = {
    "glm": style.BLUE,
    "cpue": style.VERMILION,
    "imputed": style.GREEN,
    "swept-area": style.ORANGE,
    "qualified": style.PURPLE,
    "spatiotemporal": style.SKY,
    "survey": style.INK,
}
_MARKERS = "osD^vP*"
_METHODS = {
    "swept-area": "The swept-area index sums density times area over the cells fished in each "
    "quarter (Sinclair 2000).",
    "cpue": "The cpue index is each quarter's catch over its effort, empty sets included, averaged "
    "by a model of year and quarter on the log scale (Sinclair 2000).",
    "qualified": "The qualified index puts through that model the median CPUE of the sets in which "
    "the species is a large part of the catch.",
    "glm": "The glm index is what a generalised linear model predicts for the average vessel, over "
    "all quarters equally and all areas by their size. Its intervals are for each year against "
    "the mean year.",
    "imputed": "The imputed index averages CPUE over a fixed set of cells, filling each unfished "
    "one from its own history (Walters 2003).",
}


def section(result: AnnualIndex | IndexComparison) -> Section:
    """Lay out one index, or a comparison with the diagnostics of its GLM."""
    if isinstance(result, IndexComparison):
        title, indices = "Indices of abundance compared", result.indices
        caption = (
            "The indices on one scale, with the 95 % interval of the preferred one. A hollow mark "
            "is a year that lacks some quarters."
        )
        plots = [Plot("comparison", caption, partial(_comparison, result))]
        listings = [_comparison_listing(result)]
    else:
        title, indices = f"Index of abundance: {result.method}", {result.method: result}
        caption = "The index with its 95 % interval. A hollow mark is a year that lacks quarters."
        plots = [Plot("annual", caption, partial(_annual, result))]
        listings = [_annual_listing(result)]
    if isinstance(glm := indices.get("glm"), GlmIndex):
        plots += _glm_plots(glm, "" if glm is result else "glm_")
        listings.append(_terms_listing(glm))
    return Section(
        title=title,
        result=result,
        plots=tuple(plots),
        listings=tuple(listings),
        method=" ".join(text for method, text in _METHODS.items() if method in indices),
    )


def _glm_plots(glm: GlmIndex, prefix: str) -> list[Plot]:
    steps = Plot(
        f"{prefix}steps",
        "Left: the GLM's index as each term is added. Right: each term's influence, the mean "
        "effect of what was fished that year. Above 1, it flatters raw CPUE.",
        partial(_steps, glm),
    )
    residuals = Plot(
        f"{prefix}residuals",
        "The GLM's quantile residuals. If the model fits, they follow the grey lines. Bars span "
        "the middle 50 % and 90 % of the sets.",
        partial(residual_figure, glm),
    )
    return [steps, residuals] if len(glm.influence) else [residuals]


def _line(axes: Axes, rows: pd.DataFrame, column: str, method: str, marker: str = "o") -> str:
    """Draw an index, broken where it skips one of its usual steps, and return its colour."""
    known = np.sort(rows["year"].to_numpy(int))
    years = np.arange(known[0], known[-1] + 1, np.gcd.reduce(np.diff(known)) or 1)
    values = rows.set_index("year")[column].reindex(years)
    (line,) = axes.plot(years, values, marker=marker, label=method, color=_COLOURS.get(method))
    colour = str(line.get_color())
    if "partial" in rows:
        part = rows[rows["partial"].astype(bool)]
        axes.plot(part["year"], part[column], marker, color=colour, markerfacecolor="white")
    return colour


def _finish(axes: Axes, label: str, values: pd.Series) -> None:
    style.year_axis(axes)
    style.amount_axis(axes, label)
    if values.max() > 0:  # one vast interval must not flatten the index
        axes.set_ylim(top=min(axes.get_ylim()[1], 2 * values.max()))


def _annual(index: AnnualIndex) -> Figure:
    figure, axes = style.new_figure()
    rows = index.series(keep_unfinished_year=True)
    colour = _line(axes, rows, "index", index.method)
    axes.vlines(rows["year"], rows["lower"], rows["upper"], color=colour, lw=1, zorder=1)
    _finish(axes, f"Index ({index.unit})", rows["index"])
    return figure


def _comparison(result: IndexComparison) -> Figure:
    figure, axes = style.new_figure(height_in=3.6)
    for at, (method, rows) in enumerate(result.annual.groupby("method", sort=False)):
        colour = _line(axes, rows, "relative_index", str(method), _MARKERS[at % len(_MARKERS)])
        if method == result.preferred:
            bounds = rows["relative_lower"], rows["relative_upper"]
            axes.vlines(rows["year"], *bounds, color=colour, lw=7, alpha=0.22, zorder=1)
    _finish(axes, "Relative index (mean year = 1)", result.annual["relative_index"])
    figure.legend(loc="outside right upper")
    return figure


def _steps(glm: GlmIndex) -> Figure:
    figure, (left, right) = style.new_figure(1, 2, height_in=3.4)
    terms = list(glm.terms["term"])
    colours = dict(zip(reversed(terms[1:]), style.COLOURS, strict=False)) | {"year": style.GREY}
    for term, (step, rows) in zip(terms, glm.steps.groupby("step", sort=False), strict=True):
        left.plot(
            rows["year"],
            rows["relative_index"],
            "--" if term == "year" else "-",
            color=colours[term],
            lw=2.4 if term == terms[-1] else 1.2,
            label="year alone" if term == "year" else step,
        )
    right.axhline(1, color=style.GREY, lw=0.6)
    for term, rows in glm.influence.groupby("term", sort=False):
        right.plot(rows["year"], rows["influence"], color=colours[term], lw=1.2)
    left.set_title("Steps")
    right.set(title="Influence", ylabel="Multiplier of raw CPUE")
    style.year_axis(right)
    _finish(left, "Relative index (mean year = 1)", glm.steps["relative_index"])
    figure.legend(loc="outside lower center", ncols=len(terms))
    return figure


def residual_figure(fit: Any) -> Figure:
    """Draw the ``residuals`` and ``residual_quantiles`` of a model's result."""
    figure, (normal, *panels) = style.new_figure(1, 3, height_in=2.8, sharey=True)
    normal.axline((0, 0), slope=1, color=style.GREY, lw=0.6)
    normal.plot(*fit.residual_quantiles.to_numpy().T, ".", color=style.BLUE, ms=3)
    normal.set(xlabel="Normal quantile", ylabel="Quantile residual")
    labels = {"fitted_tenth": "Tenth of fitted CPUE", "year": "Year"}
    for axes, (by, label) in zip(panels, labels.items(), strict=True):
        rows = fit.residuals[fit.residuals["by"] == by]
        for level in ndtri([0.05, 0.25, 0.5, 0.75, 0.95]):
            axes.axhline(level, color=style.GREY, lw=0.6, zorder=0)
        axes.vlines(rows["group"], rows["q05"], rows["q95"], color=style.BLUE, lw=1)
        axes.vlines(rows["group"], rows["q25"], rows["q75"], color=style.BLUE, lw=3.5)
        axes.plot(rows["group"], rows["q50"], "o", color=style.INK, ms=3)
        axes.set_xlabel(label)
        style.year_axis(axes)
    return figure


def _annual_listing(index: AnnualIndex) -> Listing:
    headings = {
        "year": "Year",
        "index": f"Index ({index.unit})",
        "lower": "Lower 95 %",
        "upper": "Upper 95 %",
        "se_log": "SE of log",
    }
    return Listing.of("The index by year", index.series(keep_unfinished_year=True), headings)


def _comparison_listing(result: IndexComparison) -> Listing:
    table = result.comparison
    years = table["first_year"].astype(str) + "–" + table["last_year"].astype(str)
    headings = {
        "method": "Index",
        "years": "Years",
        "depletion": "Last ÷ first",
        "mean_se_log": "SE of log",
        "advice": "Advice",
    }
    shown = table.assign(years=years).round(2)
    return Listing.of("The indices, in order of preference", shown, headings)


def _terms_listing(glm: GlmIndex) -> Listing:
    shares = {
        "largest_change": "Largest change to a year (%)",
        "deviance_explained": "Deviance explained (%)",
        "presence_deviance_explained": "Of presence (%)",
    }
    shares = {name: heading for name, heading in shares.items() if name in glm.terms}
    table = glm.terms.assign(**(100 * glm.terms[list(shares)]).round(1)).iloc[1:]
    headings = {"term": "Term", "levels": "Levels", **shares}
    return Listing.of("The GLM's terms, in the order added after the year", table, headings)
