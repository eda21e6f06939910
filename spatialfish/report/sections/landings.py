"""Landings in the report."""

from functools import partial

import pandas as pd
from matplotlib.figure import Figure

from spatialfish.indices.landings import Landings
from spatialfish.report.section import Listing, Plot, Section
from spatialfish.report.style import COLOURS, GREY, INK, amount_axis, new_figure, year_axis
from spatialfish.sets.records.weights import UNKNOWN_AREA

_METHOD = """\
Records are added up by year. A fishing year is numbered by the calendar year in which it starts.
The share of the TAC counts landings alone."""


def section(result: Landings) -> Section:
    """Lay out the landings against the TAC."""
    headings = {
        "fishing_year": "Year",
        "landings_t": "Landings (t)",
        "discard_t": "Discards (t)",
        "tac_t": "TAC (t)",
        "percent_caught": "Of the TAC (%)",
    }
    annual = result.annual.round({"percent_caught": 0})
    known = {name: text for name, text in headings.items() if annual[name].notna().any()}
    parts = annual.assign(area="Landings") if result.areas is None else result.areas
    return Section(
        title="Landings",
        result=result,
        plots=(Plot("annual", "Landings by year.", partial(stacked_landings, parts, annual)),),
        listings=(Listing.of("Landings by year.", annual, known),),
        method=_METHOD,
    )


def stacked_landings(areas: pd.DataFrame, annual: pd.DataFrame | None = None) -> Figure:
    """Draw each year's landings as a stack of areas, with its discards and TAC if given."""
    figure, axes = new_figure()
    named = areas[areas["area"] != UNKNOWN_AREA].groupby("area")["landings_t"].sum()
    shown = sorted(named.nlargest(len(COLOURS)).index)
    colours = dict(zip(shown, COLOURS, strict=False)) | {
        "other areas": "#d1d5db",
        UNKNOWN_AREA: GREY,
    }
    area = areas["area"].where(areas["area"].isin(colours), "other areas")
    tonnes = areas["landings_t"].groupby([areas["year"], area]).sum().unstack(fill_value=0)
    top = pd.Series(0.0, tonnes.index)
    for name in (name for name in colours if name in tonnes):
        axes.bar(tonnes.index, tonnes[name], bottom=top, color=colours[name], label=name)
        top += tonnes[name]
    if annual is not None:
        years = annual["year"]
        if annual["discard_t"].sum() > 0:
            look = {"fc": "white", "ec": GREY, "lw": 0.5, "hatch": "////", "label": "Discards"}
            axes.bar(years, annual["discard_t"], bottom=annual["landings_t"].fillna(0), **look)
        if annual["tac_t"].notna().any():
            axes.hlines(annual["tac_t"], years - 0.5, years + 0.5, color=INK, label="TAC")
        if annual["fishing_year"].str.contains("/").any():
            axes.set_xlabel("Start of the fishing year")
    axes.use_sticky_edges = False
    figure.legend(loc="outside right upper")
    year_axis(axes)
    amount_axis(axes, "Tonnes")
    return figure
