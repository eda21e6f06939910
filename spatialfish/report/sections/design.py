"""The design of the next survey in the report."""

from functools import partial

import numpy as np
import shapely
from matplotlib import colormaps
from matplotlib.figure import Figure
from matplotlib.patches import PathPatch
from matplotlib.path import Path

from spatialfish.indices.survey.design import SurveyDesign
from spatialfish.report.maps.static import base_map
from spatialfish.report.section import Listing, Plot, Section
from spatialfish.report.style import COLOURS, GREY, amount_axis, new_figure
from spatialfish.space.projection import unproject

_METHOD = """\
Each stratum's variance, relative to the year's squared mean, is averaged over past surveys. Neyman
allocation gives sets in proportion to area times standard deviation; with several species it makes
the mean of their squared CVs smallest. The gain over simple random sampling is split into what
the strata give under proportional allocation, and the rest. Depth breaks are judged on each year in
turn, with the breaks and the allocation chosen from the other years."""
_MOST_IN_LEGEND = 24


def section(result: SurveyDesign) -> Section:
    """Lay out the allocation, the precision to expect, and the stations."""
    caption = "The CV to expect: solid with Neyman allocation, dashed in proportion to area."
    plots = [Plot("precision", caption, partial(_precision, result))]
    if result.stations is not None:
        plots.append(Plot("stations", "The stations that were drawn.", partial(_stations, result)))
    headings = {
        "stratum": "Stratum",
        "area_km2": "Area (km²)",
        "past_sets": "Past sets",
        "proportional_sets": "Proportional",
        "neyman_sets": "Neyman",
    }
    return Section(
        title="Survey design",
        result=result,
        plots=tuple(plots),
        listings=(Listing.of("Sets by stratum.", result.allocation.round(1), headings),),
        method=_METHOD,
    )


def _precision(result: SurveyDesign) -> Figure:
    figure, axes = new_figure()
    for species, rows in result.precision.groupby("species"):
        (line,) = axes.plot(rows["sets"], 100 * rows["cv_neyman"], "o-", label=species)
        axes.plot(rows["sets"], 100 * rows["cv_proportional"], "--", color=line.get_color(), lw=1)
    axes.axhline(100 * result.needed["target_cv"].iloc[0], color=GREY, ls=":", lw=1, label="Target")
    axes.set_xlabel("Sets")
    figure.legend(loc="outside right upper")
    amount_axis(axes, "CV (%)")
    return figure


def _stations(result: SurveyDesign) -> Figure:
    stations, layout = result.stations, result.layout
    assert stations is not None
    figure, axes = new_figure(height_in=6)
    if layout.shapes is None:
        assert layout.blocks is not None
        extent = base_map(axes, layout.blocks["lon"], layout.blocks["lat"])
    else:
        crs = layout.shapes.crs
        extent = base_map(axes, *unproject(crs, *shapely.get_coordinates(layout.shapes).T))
    few = len(layout.names) <= len(COLOURS)
    for at, name in enumerate(layout.names):
        colour = COLOURS[at] if few else colormaps["tab20"](at % 20)
        if layout.shapes is not None:
            paths = []
            for ring in shapely.get_rings(shapely.orient_polygons(layout.shapes.iloc[at]).geoms):
                lon, lat = unproject(crs, *shapely.get_coordinates(ring).T)
                paths.append(Path(np.column_stack([extent.unwrap(lon), lat]), closed=True))
            patch = PathPatch(Path.make_compound_path(*paths), fc=colour, lw=0, alpha=0.25)
            axes.add_artist(patch).set_rasterized(True)
        elif layout.blocks is not None:
            blocks = layout.blocks[layout.blocks["stratum"] == name]
            look = {"color": colour, "alpha": 0.25, "ms": 2.5, "mew": 0, "rasterized": True}
            axes.plot(extent.unwrap(blocks["lon"]), blocks["lat"], "s", **look)
        some = stations[stations["stratum"] == name]
        label = f"{name} ({len(some)})"
        axes.plot(
            extent.unwrap(some["lon"]), some["lat"], "o", c=colour, mec="k", mew=0.4, label=label
        )
    if len(layout.names) <= _MOST_IN_LEGEND:
        figure.legend(loc="outside right upper", title="Stratum (stations)")
    return figure
