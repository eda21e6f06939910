"""The cells that may be published, and the account of those that may not."""

from dataclasses import dataclass, field, replace
from math import ceil

import numpy as np
import pandas as pd

from spatialfish.errors import InputError
from spatialfish.report.confidential.groups import Flags, Layer
from spatialfish.report.confidential.sizes import OPENING_SHARE, Screen
from spatialfish.results import Result, count, listing, percent
from spatialfish.sets.measures import Measures
from spatialfish.sets.vessels import NO_VESSEL, vessel_codes
from spatialfish.space.cells import GriddedSets, memberships
from spatialfish.space.grid import DEFAULT_SIZES, Grid
from spatialfish.space.keys import PERIODS

_NEARLY_NOTHING = 0.2
_TURN_OFF = "If the data are not confidential, as in a research survey, give --min-vessels 1."


@dataclass(frozen=True, eq=False, kw_only=True)
class Marks:
    """Where fishing was withheld: ``blocks`` of ``span`` by ``span`` cells, on their own grid."""

    grid: Grid
    span: int
    blocks: pd.DataFrame


@dataclass(frozen=True, eq=False, kw_only=True, repr=False)
class ScreenedCells(Result):
    """Cells under the confidentiality rule. Nothing here gives a withheld value.

    Attributes
    ----------
    cells
        The rows of the gridded cells that may be published, unchanged.
    withheld
        For each size, the number of cells withheld, and their share of sets, effort and catch.
    periods
        The totals of each period over all its cells; blank where it has too few vessels.
    grids
        The sizes that were kept, smallest first.
    marks
        For each size, the blocks and periods in which some cell is withheld.
    region
        Two corners of a box of whole degrees round the fishing, for a map with nothing to show.
    rule
        A sentence that says what the rule is, or that there is none.
    """

    cells: pd.DataFrame
    withheld: pd.DataFrame
    periods: pd.DataFrame
    grids: dict[str, Grid]
    marks: dict[str, Marks] = field(repr=False)
    region: np.ndarray = field(repr=False)
    opening_size: str
    period: str
    measures: Measures
    year_start: int
    rule: str
    rule_on: bool

    def of_size(self, size: str) -> pd.DataFrame:
        """Return the cells of one size."""
        return self.cells[self.cells["size"] == size]


def screen_cells(
    gridded: GriddedSets,
    sets: pd.DataFrame,
    *,
    min_vessels: int = 3,
    withheld_km: float = 20,
) -> ScreenedCells:
    """Withhold cells with too few vessels, and those from which they could be worked out.

    Parameters
    ----------
    gridded, sets
        The result of `grid_sets`, and the sets that it was given.
    min_vessels
        The fewest vessels behind any published value. 1 turns the rule off.
    withheld_km
        Withheld fishing is marked in blocks at least this wide, so that no mark gives a spot away.

    Examples
    --------
    The lone vessel's cell goes, and so does the next smallest: the total less the rest would
    otherwise give it.

    >>> from spatialfish.space.cells import grid_sets
    >>> sets = pd.DataFrame({"lon": [0.5] * 4 + [1.5] * 3 + [2.5], "vessel": list("abcdabca")})
    >>> sets = sets.assign(lat=0.5, year=2020, quarter=1, effort_hr=1.0, catch_kg=10.0)
    >>> screen_cells(grid_sets(sets, sizes=["1deg"]), sets).cells[["x", "sets"]]
         x  sets
    0  0.0     4
    """
    if min_vessels < 1:
        raise InputError(f"min_vessels cannot be {min_vessels}.", "Give 1 to turn the rule off.")
    keys, measures = PERIODS[gridded.period], gridded.measures
    by_size = {str(size): cells for size, cells in gridded.cells.groupby("size", sort=False)}
    by_size = dict(sorted(by_size.items(), key=lambda item: item[1]["area_km2"].median()))
    periods = _period_totals(next(iter(by_size.values())), keys, measures)

    if rule_on := min_vessels > 1 and "vessel" in sets:
        screen = _screen(gridded, sets, by_size, min_vessels)
        shown = screen.best() if tuple(gridded.grids) == DEFAULT_SIZES else screen.of(list(by_size))
        periods.loc[screen.too_few(), periods.columns.difference(keys)] = np.nan
        withheld = _shares_withheld(by_size, shown, measures)
        opening = _opening_size(withheld)
        rule = (
            f"A cell and {gridded.period} with fewer than {min_vessels} vessels is withheld, "
            "and so are enough others that it cannot be found by subtraction."
        )
        findings, warnings = _opening_sentences(withheld, opening, min_vessels, measures)
        notes = [rule, *_rule_notes(by_size, shown, sets, periods, gridded.period)]
    else:
        shown = {size: np.ones(len(cells), dtype=bool) for size, cells in by_size.items()}
        withheld = _shares_withheld(by_size, shown, measures)
        opening = gridded.index_size
        rule, warning = _no_rule(min_vessels)
        findings, warnings, notes = (), [warning], []

    open_periods = periods.dropna(subset="sets")[keys]
    return ScreenedCells(
        cells=pd.concat([by_size[size][shown[size]] for size in shown])
        .sort_index()
        .reset_index(drop=True),
        withheld=withheld.round(3),  # exact shares would give the totals of a withheld period
        periods=periods,
        grids={size: gridded.grids[size] for size in shown},
        marks={
            size: _marks(by_size[size], shown[size], gridded.grids[size], open_periods, withheld_km)
            for size in shown
        },
        region=_region(by_size[opening], gridded.grids[opening]),
        opening_size=opening,
        period=gridded.period,
        measures=measures,
        year_start=gridded.year_start,
        rule=rule,
        rule_on=rule_on,
        findings=findings,
        warnings=tuple(warnings),
        notes=tuple(notes),
    )


def _screen(
    gridded: GriddedSets, sets: pd.DataFrame, by_size: dict[str, pd.DataFrame], min_vessels: int
) -> Screen:
    """Tell the rule each set's vessel, and its cell at each size."""
    points, rows = memberships(sets, gridded)
    # A vessel whose catch or effort is unknown gives the others no cover.
    vessel = np.where(points["ratio_sets"] > 0, vessel_codes(points["vessel"]), NO_VESSEL)
    layers = {
        size: Layer(
            cell=rows[size] - cells.index[0],
            period=cells.groupby(PERIODS[gridded.period]).ngroup().to_numpy(),
            effort=cells[gridded.measures.effort].to_numpy(float),
        )
        for size, cells in by_size.items()
    }
    return Screen(layers, vessel, min_vessels)


def _no_rule(min_vessels: int) -> tuple[str, str]:
    """Return the sentence that says why nothing is withheld, and the warning that gives it."""
    effect = "so nothing is withheld: a cell may show a single vessel's fishing."
    if min_vessels == 1:
        rule = f"The confidentiality rule is off (--min-vessels 1), {effect}"
        return rule, rule
    rule = f"The sets have no vessel column, {effect}"
    return rule, f"{rule} Name the column with --col vessel=NAME."


def _period_totals(cells: pd.DataFrame, keys: list[str], measures: Measures) -> pd.DataFrame:
    catch, effort = f"ratio_{measures.catch}", f"ratio_{measures.effort}"
    amounts = ["sets", measures.effort, measures.catch, catch, effort]
    totals = cells.groupby(keys)[amounts].sum().astype(float).round({"sets": 0})
    totals[measures.cpue] = totals.pop(catch) / totals.pop(effort)
    return totals.astype({"sets": "Int64"}).reset_index()


def _shares_withheld(
    by_size: dict[str, pd.DataFrame], shown: dict[str, Flags], measures: Measures
) -> pd.DataFrame:
    amounts = {"sets_share": "sets", "effort_share": measures.effort, "catch_share": measures.catch}
    rows = []
    for size, flags in shown.items():
        cells, withheld = by_size[size], by_size[size][~flags]
        shares = {
            share: withheld[amount].sum() / (cells[amount].sum() or 1)
            for share, amount in amounts.items()
        }
        rows.append({"size": size, "cells": len(cells), "withheld_cells": len(withheld), **shares})
    return pd.DataFrame(rows)


def _opening_size(withheld: pd.DataFrame) -> str:
    lost = withheld.set_index("size")["effort_share"]
    enough = lost[1 - lost >= OPENING_SHARE - 1e-12]
    return enough.index[0] if len(enough) else lost[::-1].idxmin()


def _opening_sentences(
    withheld: pd.DataFrame, size: str, min_vessels: int, measures: Measures
) -> tuple[tuple[str, ...], list[str]]:
    effort, catch = withheld.set_index("size").loc[size, ["effort_share", "catch_share"]]
    lost = (
        f"{percent(effort)} of the sets"
        if measures.densities_only
        else f"{percent(effort)} of the effort and {percent(catch)} of the catch"
    )
    finding = f"In {size} cells, the rule of {min_vessels} vessels withholds {lost}."
    shows = f"shows {percent(OPENING_SHARE)} of the effort"
    if 1 - effort < _NEARLY_NOTHING:
        hidden = "everything" if effort > 1 - 1e-12 else "nearly everything"
        return (finding,), [f"The confidentiality rule hides {hidden}. {_TURN_OFF}"]
    if 1 - effort < OPENING_SHARE - 1e-12:
        return (finding,), [f"No size {shows}. Larger cells or longer periods would show more."]
    if len(withheld) > 1:
        finding += f" The maps open at that size, the smallest that {shows}."
    return (finding,), []


def _rule_notes(
    by_size: dict[str, pd.DataFrame],
    shown: dict[str, Flags],
    sets: pd.DataFrame,
    periods: pd.DataFrame,
    period: str,
) -> list[str]:
    notes = []
    if larger := [size for size in by_size if size not in shown]:
        notes.append(
            f"Cells of {listing(larger)} are left out: beside them, more of the smaller cells "
            "would have to be withheld. Choose the sizes with --size."
        )
    if blank := int(np.sum(vessel_codes(sets["vessel"]) == NO_VESSEL)):
        notes.append(
            f"An unknown vessel, as in {count(blank, 'set')}, never counts as a further one."
        )
    if few := periods["sets"].isna().sum():
        notes.append(
            f"Too few vessels fished in {count(few, period)} for even a total to be shown."
        )
    return notes


def _marks(
    cells: pd.DataFrame, shown: Flags, grid: Grid, periods: pd.DataFrame, withheld_km: float
) -> Marks:
    """Mark withheld cells in the given periods. The total of any other must not gain a place."""
    span = max(1, ceil(withheld_km / cells["area_km2"].median() ** 0.5 - 0.05))
    hidden = cells.loc[~shown, [*periods.columns, "ix", "iy"]]
    blocks = hidden.assign(ix=hidden["ix"] // span, iy=hidden["iy"] // span).drop_duplicates()
    return Marks(
        grid=replace(grid, dx=grid.dx * span, dy=grid.dy * span),
        span=span,
        blocks=blocks.merge(periods),
    )


def _region(cells: pd.DataFrame, grid: Grid) -> np.ndarray:
    corners = grid.outlines(*cells[["ix", "iy"]].drop_duplicates().to_numpy().T).reshape(-1, 2)
    return np.array([np.floor(corners.min(axis=0)) - 1, np.ceil(corners.max(axis=0)) + 1])
