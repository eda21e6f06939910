"""Choosing sets by year, quarter, area or the value of any column."""

import numpy as np
import pandas as pd

from spatialfish.errors import InputError, suggest
from spatialfish.read.columns import Table
from spatialfish.read.conditions import Condition, conditions
from spatialfish.results import year_spans
from spatialfish.sets.draft import Draft, Rank
from spatialfish.sets.measures import role_of
from spatialfish.sets.options import SetOptions
from spatialfish.sets.recipe import Recipe

MATCHES = "rows that match --where "
_OF_A_ROW = ("catch", "count", "density", "discard", "species")
_DERIVED = ("year", "quarter", "month", "lon", "lat", "depth_m", "effort_hr", "swept_area_km2")


def where_column(condition: Condition, table: Table, recipe: Recipe) -> str | None:
    """Return the header that a condition is about: that of its role, or of its name."""
    return recipe.roles.columns.get(condition.name) or table.find(condition.name)


def where_columns(table: Table, recipe: Recipe) -> list[str]:
    """Return the headers that ``--where`` reads."""
    found = (where_column(own, table, recipe) for own in conditions(recipe.options.where))
    return [column for column in found if column]


def unknown_conditions(tables: list[tuple[Table, Recipe]]) -> list[InputError]:
    """Return an error for each ``--where`` that is about no column of these tables."""
    headers = [column for table, _ in tables for column in table.columns]
    return [
        InputError(
            f"{tables[0][0].name} has no column {condition.name!r} (--where).",
            suggest(condition.name, headers),
        )
        for condition in conditions(tables[0][1].options.where)
        if condition.name not in _DERIVED
        and not any(where_column(condition, *own) for own in tables)
    ]


def outlines(options: SetOptions) -> dict[str, bytes]:
    """Return the shapes that a set must lie in, as WKB, by the option that asks for each."""
    shapes = {}
    if options.features and not options.area:
        raise InputError("--feature names no file of areas.", "Give the file with --area FILE.")
    if options.area:
        from spatialfish.read.shapes import read_shapes

        shapes["--area"] = read_shapes(options.area, options.features).union_all().wkb
    if options.grid:
        from spatialfish.read.study_areas import read_study_area

        shapes["--grid"] = read_study_area(options.grid).outline.wkb
    return shapes


def select(draft: Draft, table: Table, recipe: Recipe) -> None:
    """Leave out the rows that the options do not choose."""
    options, columns = recipe.options, draft.columns
    apply_conditions(draft, table, recipe)
    if options.years:
        year = _needed(draft, table, "year", "--years")
        outside = ~np.isin(year, options.years) & (year > 0)
        draft.exclude(outside, f"outside {year_spans(options.years)}", Rank.NOT_SELECTED)
    for name in options.drop_quarters:
        quarter = _needed(draft, table, "quarter", "--drop-quarter")
        dropped = (columns["year"] == int(name[:4])) & (quarter == int(name[-1]))
        draft.exclude(dropped, f"in the dropped quarter {name}", Rank.NOT_SELECTED)
    for option, outline in recipe.outlines.items():
        import shapely

        if option == "--grid" and "lon" not in columns:
            continue  # its zones and its year serve without positions
        lon, lat = _needed(draft, table, "lon", option), columns["lat"]
        shape = shapely.from_wkb(outline)  # a prepared shape must not be shared between threads
        shapely.prepare(shape)
        unplaced = np.isnan(lon)
        outside = ~shapely.intersects_xy(shape, lon, lat) & ~unplaced
        draft.exclude(outside, f"outside {option}", Rank.NOT_SELECTED)
        draft.exclude(unplaced, f"no position to test against {option}", Rank.UNPLACED)


def apply_conditions(draft: Draft, table: Table, recipe: Recipe, *, of_sets: bool = True) -> None:
    """Leave out the rows that fail a ``--where`` about one of this table's columns."""
    for condition in conditions(recipe.options.where):
        column, derived = where_column(condition, table, recipe), condition.name in _DERIVED
        if derived and of_sets:
            cells = pd.Series(_needed(draft, table, condition.name, "--where"))
        elif column and not derived:
            cells = table.frame[column]
        else:
            continue
        if condition.is_bound:
            numbers = cells.to_numpy() if derived else table.parse_numbers(str(column)).values
            chosen = condition.within(numbers)
        else:
            chosen, seen = condition.match(cells)
            for value, found in seen.items():
                draft.evidence.counts[f"{MATCHES}{condition.name}={value}"] += found
        draft.exclude(~chosen, not_chosen(condition), Rank.NOT_SELECTED)


def not_chosen(condition: Condition) -> str:
    """Say why a row is left out. It shows no value, which might name a vessel."""
    return f"not chosen by --where {condition.name}"


def is_about_sets(condition: Condition, table: Table, recipe: Recipe) -> bool:
    """Tell whether a condition is on a role that describes a whole set, such as its gear."""
    of_sets = [column for role, column in recipe.roles.columns.items() if role not in _OF_A_ROW]
    return condition.name in _DERIVED or where_column(condition, table, recipe) in of_sets


def _needed(draft: Draft, table: Table, name: str, option: str) -> np.ndarray:
    if name not in draft.columns:
        raise InputError(
            f"{option} needs each set's {name}, which {table.name} does not give.",
            f"Name the column with --col {role_of(name)}=NAME.",
        )
    return draft.columns[name]
