"""The one style of all figures."""

from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

import matplotlib as mpl
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.rcsetup import cycler
from matplotlib.ticker import FuncFormatter, LogLocator, MaxNLocator, NullFormatter

# Okabe and Ito's colours, which colour-blind readers can tell apart.
BLUE, VERMILION, GREEN, ORANGE, PURPLE, SKY = COLOURS = (
    "#0072B2",
    "#D55E00",
    "#009E73",
    "#E69F00",
    "#CC79A7",
    "#56B4E9",
)
GREY = "#6b7280"
INK = "#1f2937"
WIDTH_IN = 7.5

_STYLE: dict[Any, Any] = {
    "axes.prop_cycle": cycler(color=[*COLOURS, INK, GREY]),
    "axes.spines.top": False,
    "axes.spines.right": False,
    "axes.edgecolor": GREY,
    "axes.titlesize": 10,
    "axes.titlelocation": "left",
    "axes.formatter.useoffset": False,
    "font.size": 9,
    "legend.frameon": False,
    "lines.linewidth": 1.6,
    "lines.markersize": 4,
    "svg.fonttype": "none",
    "svg.hashsalt": "spatialfish",
    "text.parse_math": False,  # a $ in a user's text is a dollar sign
    "axes.formatter.use_mathtext": False,
}


@contextmanager
def house_style() -> Iterator[None]:
    """Draw and save in the house style, leaving the caller's matplotlib settings alone."""
    with mpl.rc_context(_STYLE):
        yield


def new_figure(
    rows: int = 1, columns: int = 1, *, height_in: float = 3.2, **options: Any
) -> tuple[Figure, Any]:
    """Return a page-wide figure and its axes, as ``pyplot.subplots`` would."""
    figure = Figure(figsize=(WIDTH_IN, height_in), layout="constrained")
    return figure, figure.subplots(rows, columns, **options)


def panel_grid(
    count: int, most_columns: int, *, row_height_in: float, **options: Any
) -> tuple[Figure, list[Axes]]:
    """Return a page-wide figure with as many rows of panels as it takes, and those panels."""
    columns = min(count, most_columns)
    rows = -(-count // columns)
    height = 0.4 + row_height_in * rows
    figure, grid = new_figure(rows, columns, height_in=height, squeeze=False, **options)
    for spare in grid.flat[count:]:
        spare.remove()
    return figure, list(grid.flat[:count])


def amounts_across(axes: Axes, label: str) -> None:
    """Label the horizontal axis in plain numbers, from zero."""
    axes.set_xlabel(label)
    axes.set_xlim(left=0)
    axes.xaxis.set_major_locator(MaxNLocator(4))
    axes.xaxis.set_major_formatter(FuncFormatter(_plain))


def year_axis(axes: Axes) -> None:
    """Mark the horizontal axis in whole years."""
    axes.xaxis.set_major_locator(MaxNLocator("auto", integer=True, steps=[1, 2, 5, 10]))


def amount_axis(axes: Axes, label: str, *, log: bool = False) -> None:
    """Label the vertical axis in plain numbers, from zero or on a log scale. Call it last."""
    axes.set_ylabel(label)
    if log:
        axes.set_yscale("log")
        plain_log_ticks(axes.yaxis)
    else:
        axes.set_ylim(bottom=0)
        axes.yaxis.set_major_formatter(FuncFormatter(_plain))


def plain_log_ticks(axis: Any) -> None:
    """Write a log axis in plain numbers; matplotlib's own labels need maths, which is off."""
    low, high = sorted(axis.get_view_interval())
    steps = (1,) if high > 300 * low else (1, 2, 5) if high > 6 * low else tuple(range(1, 10))
    axis.set_major_locator(LogLocator(subs=steps))
    axis.set_major_formatter(FuncFormatter(_plain))
    axis.set_minor_formatter(NullFormatter())


def _plain(value: float, _position: object) -> str:
    return f"{value:,.10g}"
