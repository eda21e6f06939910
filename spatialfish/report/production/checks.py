"""Figures by which to judge a production fit."""

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import LogLocator, MaxNLocator, NullLocator

from spatialfish.assessment.production.result import ProductionFit
from spatialfish.assessment.production.rules import from_log, to_log
from spatialfish.assessment.production.sentences.words import label
from spatialfish.report.production.stock import RATIOS, flagged, ratio_axis
from spatialfish.report.style import (
    BLUE,
    GREY,
    INK,
    VERMILION,
    amount_axis,
    new_figure,
    panel_grid,
    year_axis,
)

_DEEPEST = 12  # the largest deviance that a profile shows


def indices(fit: ProductionFit) -> Figure:
    """Draw each index with its fitted values, and its residuals."""
    many = len(fit.indices)
    figure, panels = new_figure(many, 2, height_in=0.5 + 1.9 * many, squeeze=False, sharex=True)
    groups = fit.residuals.groupby("index_name", sort=False)
    for (series, errors), (name, rows) in zip(panels, groups, strict=True):
        series.plot(rows["year"], rows["observed"], "o", color=INK, label="Observed")
        series.plot(rows["year"], rows["predicted"], color=BLUE, label="Fitted")
        series.set_title(name)
        amount_axis(series, "Index")
        errors.vlines(rows["year"], 0, rows["residual"], color=BLUE, linewidth=2)
        errors.axhline(0, color=GREY, linewidth=0.8)
        errors.set_ylabel("ln(observed / fitted)")
    year_axis(panels[-1, 0])
    panels[-1, 0].locator_params("x", nbins=6)
    figure.legend(*panels[0, 0].get_legend_handles_labels(), loc="outside lower left", ncols=2)
    return figure


def _value_axis(axes: Axes, low: float, high: float) -> None:
    axes.set_xlim(low, high)
    if low > 0 and high > 8 * low:
        axes.set_xscale("log")
        axes.xaxis.set_major_locator(
            LogLocator(subs=(1,) if high > 50 * low else (1, 3), numticks=4)
        )
        axes.xaxis.set_minor_locator(NullLocator())
    else:
        axes.xaxis.set_major_locator(MaxNLocator(3))
    axes.xaxis.set_major_formatter("{x:,.10g}")
    axes.tick_params(labelsize=8)


def profiles(fit: ProductionFit) -> Figure:
    """Draw the profile of each quantity, with its 95 % range."""
    assert fit.profiles is not None
    groups, judged = (
        fit.profiles.groupby("quantity", sort=False),
        fit.determined.set_index("quantity"),
    )
    figure, panels = panel_grid(len(groups), 3, row_height_in=1.9)
    for axes, (name, rows) in zip(panels, groups, strict=True):
        low = np.flatnonzero(rows["deviance"] <= max(_DEEPEST, rows["deviance"].min()))
        shown, row = rows.iloc[max(low[0] - 1, 0) : low[-1] + 2], judged.loc[name]
        axes.axvspan(row["lower"], row["upper"], color=BLUE, alpha=0.12, linewidth=0)
        axes.plot(shown["value"], shown["deviance"], color=BLUE)
        axes.plot(row["estimate"], 0, "^", color=INK, clip_on=False)
        axes.set_ylim(0, _DEEPEST)
        axes.set_title(f"{label(str(name))}\n{row['verdict']}", fontsize=9)
        _value_axis(axes, shown["value"].min(), shown["value"].max())
    for axes in panels[::3]:
        axes.set_ylabel("Rise in deviance")
    return figure


def priors(fit: ProductionFit) -> Figure:
    """Draw each prior over the trials or draws of its quantity."""
    assert fit.priors is not None
    figure, panels = panel_grid(len(fit.priors), 3, row_height_in=1.9)
    for axes, prior in zip(panels, fit.priors.itertuples(), strict=True):
        name, centre = prior.quantity, to_log(prior.quantity, prior.median)
        results = to_log(name, [prior.estimate] if fit.trials is None else fit.trials[name])
        reach = np.append(results, centre + 2.5 * prior.sd_log * np.array([-1, 1]))
        logs = np.linspace(reach.min(), reach.max(), 61)
        bell = np.exp(-0.5 * ((logs - centre) / prior.sd_log) ** 2)
        if name == "b1_over_k" and fit.settings.model == "state-space":
            bell *= np.exp(-0.5 * fit.solution.model.rules.b1_penalty * np.maximum(logs, 0) ** 2)
        bell /= np.trapezoid(bell, logs)
        if fit.trials is not None:
            heights = np.histogram(results, logs, density=True)[0]
            axes.stairs(heights, from_log(name, logs), fill=True, alpha=0.5, label="With the data")
        axes.plot(from_log(name, logs), bell, color=VERMILION, label="Prior")
        axes.axvline(prior.estimate, color=INK, linewidth=1, label="Estimate")
        axes.set(yticks=[], ylim=(0, None), xlabel=label(name))
        _value_axis(axes, *from_log(name, logs[[0, -1]]))
    figure.legend(*panels[0].get_legend_handles_labels(), loc="outside lower center", ncols=3)
    return figure


def _paths(fit: ProductionFit, table: pd.DataFrame | None, by: str) -> Figure:
    assert table is not None
    figure, panels = new_figure(1, 2)
    for axes, column in zip(panels, RATIOS, strict=True):
        for at, (name, rows) in enumerate(table.dropna(subset=column).groupby(by, sort=False)):
            style = {"linewidth": 1.1} if at else {"color": INK, "linewidth": 2.2, "zorder": 1}
            axes.plot(rows["year"], rows[column], "o-", markevery=[-1], label=name, **style)
        ratio_axis(axes, fit, column)
    figure.legend(*panels[0].get_legend_handles_labels(), loc="outside lower center", ncols=4)
    return flagged(figure, fit)


def retrospective(fit: ProductionFit) -> Figure:
    """Draw the status that each peel gives."""
    return _paths(fit, fit.retrospective_paths, "last_year")


def sensitivity(fit: ProductionFit) -> Figure:
    """Draw the status that each other fit gives."""
    return _paths(fit, fit.sensitivity_paths, "case")
