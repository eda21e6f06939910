"""Maps of effort and CPUE, made only from cells that the confidentiality rule lets through."""

from calendar import month_abbr
from collections.abc import Sequence
from typing import Any

import folium
import numpy as np
import pandas as pd
from matplotlib.figure import Figure

from spatialfish.report.confidential import ScreenedCells, screen_cells
from spatialfish.report.maps.backdrop import Backdrop
from spatialfish.report.maps.extent import Extent
from spatialfish.report.maps.page import Panel, Reading, map_page, size_sheet
from spatialfish.report.maps.periods import period_labels, period_times
from spatialfish.report.maps.scale import CPUE_RAMP, EFFORT_RAMP, Scale
from spatialfish.report.maps.static import small_multiples
from spatialfish.results import count, listing, percent
from spatialfish.sets.measures import Measures
from spatialfish.space.cells import grid_sets
from spatialfish.space.keys import PERIODS

DEFAULT_TITLE = "Effort and CPUE"
MOST_PAGE_ROWS = 700_000  # about 7 MB
_MERCATOR_LIMIT = 85


def map_sets(
    sets: pd.DataFrame,
    *,
    sizes: Sequence[str] | str = (),
    crs: str | int | None = None,
    period: str = "quarter",
    position: str = "start",
    min_vessels: int = 3,
    withheld_km: float = 20,
    title: str = DEFAULT_TITLE,
    backdrop: Backdrop | None = None,
) -> folium.Map:
    """Map effort and CPUE through time, under the confidentiality rule.

    Parameters
    ----------
    sets, sizes, crs, period, position
        As for `grid_sets`.
    min_vessels, withheld_km
        As for `screen_cells`.
    backdrop
        Areas, closures, land, depth contours and online tiles.

    Returns
    -------
    folium.Map
        The map of effort, to which other folium layers can be added. A notebook shows the whole
        page, and ``save`` writes it.

    Examples
    --------
    >>> sets = pd.DataFrame({"lon": -131.0, "lat": 53.0, "vessel": list("abc"), "year": 2020})
    >>> page = map_sets(sets.assign(quarter=1, effort_hr=2, catch_kg=50), title="Cod")
    >>> "<h1>Cod</h1>" in page.get_root().render()
    True
    """
    gridded = grid_sets(sets, sizes=sizes, crs=crs, period=period, position=position)
    screened = screen_cells(gridded, sets, min_vessels=min_vessels, withheld_km=withheld_km)
    return fishing_map(screened, title=title, backdrop=backdrop)


def fishing_map(
    screened: ScreenedCells, *, title: str = DEFAULT_TITLE, backdrop: Backdrop | None = None
) -> folium.Map:
    """Return the interactive page of screened cells."""
    measures, periods, extent = screened.measures, screened.periods, _extent(screened)
    sizes = page_sizes(screened)
    readings = _readings(screened)
    labels = [reading.label for reading in readings]
    effort, cpue = (labels.index(name) for name, _ in quantities(measures).values())
    warnings = [*screened.warnings, *page_warnings(screened)]
    return map_page(
        title=title,
        rule=screened.rule if screened.rule_on else "",
        warnings=warnings,
        notes=[note for note in screened.notes if note != screened.rule],
        content={
            "period": screened.period,
            "periods": _described_periods(screened),
            "views": ["period", *_pools(screened), *(["change"] if len(periods) > 1 else [])],
            "sizes": [_sheet(screened, size, readings, extent) for size in sizes],
            "opening": screened.opening_size if screened.opening_size in sizes else sizes[0],
            "empty": "Not fished",
        },
        readings=readings,
        panels=[
            Panel(reading=effort, zero="", series=_series(periods[measures.effort])),
            Panel(reading=cpue, zero="Fished, no catch", series=_series(periods[measures.cpue])),
        ],
        extent=extent,
        backdrop=backdrop or Backdrop(),
    )


def fishing_figure(screened: ScreenedCells, quantity: str) -> Figure:
    """Draw ``effort`` or ``cpue`` at the opening size, as small maps of years by quarters."""
    size, keys = screened.opening_size, PERIODS[screened.period][:2]
    values = _pooled(screened.of_size(size), keys, screened.measures)
    values["value"] = values[quantity]
    marks = screened.marks[size]
    whole = screened.periods.assign(withheld=screened.periods["sets"].isna())
    return small_multiples(
        values,
        screened.grids[size],
        panels=whole.groupby(keys, as_index=False)["withheld"].all(),
        extent=_extent(screened),
        scale=Scale.of(values["value"], EFFORT_RAMP if quantity == "effort" else CPUE_RAMP),
        label=f"{axis_label(screened.measures, quantity)} in {size} cells",
        zero="No catch",
        withheld=marks.blocks[[*keys, "ix", "iy"]].drop_duplicates(),
        withheld_grid=marks.grid,
    )


def quantities(measures: Measures) -> dict[str, tuple[str, str]]:
    """Return the names and units by which people know ``effort`` and ``cpue``."""
    if measures.densities_only:
        return {"effort": ("Sets", ""), "cpue": ("Density", measures.cpue_unit)}
    return {"effort": ("Effort", measures.effort_unit), "cpue": ("CPUE", measures.cpue_unit)}


def axis_label(measures: Measures, quantity: str) -> str:
    """Return the name of ``effort`` or ``cpue`` with its unit."""
    name, unit = quantities(measures)[quantity]
    return f"{name} ({unit})" if unit else name


def page_sizes(screened: ScreenedCells) -> list[str]:
    """Return the sizes that fit in the page, smallest first. The largest always does."""
    rows = screened.cells["size"].value_counts()
    kept: list[str] = []
    total = 0
    for size in reversed(screened.grids):
        total += rows.get(size, 0) + len(screened.marks[size].blocks) // 10
        if kept and total > MOST_PAGE_ROWS:
            break
        kept.append(size)
    return kept[::-1]


def page_warnings(screened: ScreenedCells) -> list[str]:
    """Say what the interactive page cannot show."""
    warnings, kept = [], page_sizes(screened)
    if dropped := [size for size in screened.grids if size not in kept]:
        warnings.append(
            f"The interactive maps leave out cells of {listing(dropped)}, which would make the "
            "file too large to mail. To see them, select fewer years or a smaller area."
        )
    extent = _extent(screened)
    if far := _cells_outside(screened, extent):
        warnings.append(
            "Far from the rest, and outside the still maps and the opening view: "
            f"{count(far, 'fished cell')} of {screened.opening_size}. The tables keep every cell."
        )
    if max(extent.north, -extent.south) > _MERCATOR_LIMIT:
        warnings.append(
            f"The interactive maps end at latitude {_MERCATOR_LIMIT}°. "
            "For cells nearer the pole, open cells.gpkg in a GIS."
        )
    return warnings


def _cells_outside(screened: ScreenedCells, extent: Extent) -> int:
    """Count the shown cells of the opening size whose centres the extent leaves out."""
    size = screened.opening_size
    cells = screened.of_size(size)[["ix", "iy"]].drop_duplicates()
    if cells.empty:
        return 0
    outlines = screened.grids[size].outlines(cells["ix"], cells["iy"], centre_lon=extent.centre_lon)
    centres = outlines.mean(axis=1)
    beyond = (centres < [extent.west, extent.south]) | (centres > [extent.east, extent.north])
    return int(beyond.any(axis=1).sum())


def _extent(screened: ScreenedCells) -> Extent:
    size = screened.opening_size
    marks = screened.marks[size]
    drawn = ((screened.of_size(size), screened.grids[size]), (marks.blocks, marks.grid))
    corners = [
        grid.outlines(*table[["ix", "iy"]].drop_duplicates().to_numpy().T).reshape(-1, 2)
        for table, grid in drawn
        if len(table)
    ]
    return Extent.around(*np.concatenate(corners or [screened.region]).T, margin=0.02, strays=False)


def _readings(screened: ScreenedCells) -> list[Reading]:
    measures, cells = screened.measures, screened.cells
    # Where every set has both catch and effort, the page needs no second copy of either.
    top, bottom = (
        name if cells[name].equals(cells[f"ratio_{name}"]) else f"ratio_{name}"
        for name in (measures.catch, measures.effort)
    )
    sets = Reading("Sets", "", "sets", needs="sets")
    cpue = Reading(*quantities(measures)["cpue"], top, bottom)
    if measures.densities_only:
        return [sets, cpue]
    effort = Reading(*quantities(measures)["effort"], measures.effort, needs=bottom)
    return [sets, effort, Reading("Catch", measures.catch_unit, measures.catch, needs=bottom), cpue]


def _pools(screened: ScreenedCells) -> dict[str, list[str]]:
    """Return the views that pool periods, with the columns that name their frames."""
    if screened.period == "year":
        return {}
    return {"season": [screened.period], "year": ["year"]}


def _pooled(cells: pd.DataFrame, keys: list[str], measures: Measures) -> pd.DataFrame:
    """Add up shown cells. Such sums tell nothing that the cells do not."""
    top, bottom = f"ratio_{measures.catch}", f"ratio_{measures.effort}"
    sums = cells.groupby([*keys, "ix", "iy"], as_index=False)[[measures.effort, top, bottom]].sum()
    effort = sums[measures.effort]
    return sums.assign(effort=effort.where(effort > 0), cpue=sums[top] / sums[bottom])


def _sheet(
    screened: ScreenedCells, size: str, readings: list[Reading], extent: Extent
) -> dict[str, Any]:
    measures, keys = screened.measures, PERIODS[screened.period]
    numbered = screened.periods[keys].assign(period=np.arange(len(screened.periods)))
    cells, marks = screened.of_size(size), screened.marks[size]
    cpue = Scale.of(cells[measures.cpue], CPUE_RAMP)
    efforts = {"period": cells[measures.effort]} | {
        view: _pooled(cells, by, measures)["effort"] for view, by in _pools(screened).items()
    }
    lost = screened.withheld.set_index("size").loc[size]
    note = f"At {size}, {percent(lost['effort_share'])} of the effort"
    if not measures.densities_only:
        note += f" and {percent(lost['catch_share'])} of the catch"
    return size_sheet(
        cells.merge(numbered),
        screened.grids[size],
        columns=sorted({name for r in readings for name in (r.top, r.bottom) if name}),
        scales={view: [Scale.of(effort, EFFORT_RAMP), cpue] for view, effort in efforts.items()},
        marks=marks.blocks.merge(numbered),
        marks_grid=marks.grid,
        periods=len(numbered),
        extent=extent,
        note=f"{note} is withheld." if screened.rule_on else "",
    )


def _described_periods(screened: ScreenedCells) -> list[dict[str, Any]]:
    periods = screened.periods
    times, length = period_times(periods, screened.year_start)
    seasons = periods[screened.period]
    described = {
        "label": period_labels(periods, screened.year_start),
        "year": periods["year"],
        "season": [month_abbr[n] if "month" in periods else f"Q{n}" for n in seasons],
        "time": times.round(4),
        "length": length,
        "withheld": periods["sets"].isna(),
    }
    return pd.DataFrame(described).to_dict("records")


def _series(values: pd.Series) -> list[float | None]:
    return [None if np.isnan(value) else float(f"{value:.6g}") for value in values]
