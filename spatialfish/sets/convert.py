"""From the columns of a table to those of the set table."""

from collections import Counter

import numpy as np
import pandas as pd
import pyarrow as pa

from spatialfish.read.cells import as_arrow, labels, spoilt, trimmed
from spatialfish.read.columns import Table
from spatialfish.read.dates import parse_clock
from spatialfish.sets.draft import SET_ASIDE, UNKNOWN, Draft, Evidence, Rank
from spatialfish.sets.options import ROLES
from spatialfish.sets.positions import add_positions, companions
from spatialfish.sets.recipe import Recipe
from spatialfish.sets.roles import LABELS, POSITIONS
from spatialfish.sets.select import select, where_columns
from spatialfish.sets.times import add_calendar, hours_between
from spatialfish.units import UNITS, convert

FILLED_DEPTHS = "filled depths"
DEEPEST_M = 11_000
_EFFORTS = {
    "time": ("effort_hr", "hr"),
    "hooks": ("effort_hooks", "hooks"),
    "traps": ("effort_traps", "traps"),
    "area": ("swept_area_km2", "km2"),
}
# Each role's column in the set table, and its unit.
_OF_THE_SET = {
    "swept_area": ("swept_area_km2", "km2"),
    "distance": ("distance_km", "km"),
    "total_catch": ("total_catch_kg", "kg"),
}
OF_THE_SPECIES = {"density": ("density_kg_km2", "kg/km2"), "discard": ("discard_kg", "kg")}
_KINDS = {"set_id": "text", "date": "date", "start_time": "date", "end_time": "date"}
_ESSENTIAL = ("catch", "effort", "swept_area", "density")


def wanted_columns(head: Table, recipe: Recipe) -> dict[str, str]:
    """Return the columns that a recipe reads, each with the kind of its cells."""
    roles = recipe.roles
    wanted = dict.fromkeys(where_columns(head, recipe), "label") | dict(recipe.kept)
    for role, column in roles.columns.items():
        wanted[column] = "number" if ROLES[role] else _KINDS.get(role, "label")
        if role in POSITIONS:
            beside = companions(head, column)
            wanted |= {beside[part]: "label" if part == "side" else "number" for part in beside}
    return wanted


def start_draft(table: Table) -> Draft:
    """Return a draft that holds only where each row came from."""
    file = pd.Categorical.from_codes(np.zeros(len(table), np.int8), [table.name], validate=False)
    return Draft({"row": table.rows, "file": file}, evidence=Evidence(notes=table.notes))


def describe(table: Table, recipe: Recipe) -> Draft:
    """Read and select sets, with all that is known of them but the catch of the species."""
    draft, roles = start_draft(table), recipe.roles
    if "set_id" in roles:
        cells = table.frame[roles["set_id"]]
        plain = isinstance(cells.dtype, pd.StringDtype) or cells.dtype.kind in "iu"
        text = cells.astype("str") if plain else table.text(roles["set_id"])
        names = trimmed(as_arrow(text))
        draft.columns["set_id"] = pd.array(names, dtype="str")
        _flag_spoilt(draft, table, roles["set_id"], names)
    add_calendar(draft, table, recipe)
    add_positions(draft, table, recipe)
    _add_depth(draft, table, recipe)
    _add_effort(draft, table, recipe)
    for role, (name, unit) in _OF_THE_SET.items():
        if role in roles:
            draft.columns[name] = read_amount(draft, table, recipe, role, unit)
    _add_swept_area(draft, table, recipe)
    _add_labels(draft, table, recipe)
    select(draft, table, recipe)
    if recipe.reasons:
        reasons = table.text(recipe.reasons)
        for reason in reasons.dropna().unique():
            draft.exclude((reasons == reason).to_numpy(), reason, Rank.NOT_SELECTED)
    for name, nothing in recipe.blanks.items():
        draft.columns[name] = pd.api.extensions.take(
            nothing, np.full(len(table), -1), allow_fill=True
        )
    for name in recipe.lacking:
        draft.columns.pop(name, None)
    return draft


def read_amount(draft: Draft, table: Table, recipe: Recipe, role: str, unit: str) -> np.ndarray:
    """Return a role's values in a unit, NaN where they are blank, codes or impossible."""
    column, written = recipe.roles[role], recipe.roles.units[role]
    values, unreadable = table.parse_numbers(column, written)
    if unreadable.any() and UNITS[written].kind == "time":
        seconds = parse_clock(table.frame[column], bare=False).values
        # In a column of minutes, 1:30 could be an hour and a half or ninety seconds.
        timed = ~np.isnan(seconds) & (written == "hr")
        values, unreadable = np.where(timed, seconds / 3600, values), unreadable & ~timed
    draft.flag(table, column, unreadable, "not a number")
    lowest, highest = np.fmin.reduce(values, initial=0), np.fmax.reduce(values, initial=0)
    upwards = role == "depth" and recipe.options.negative_depths
    codes = [
        code
        for code in recipe.options.missing_codes
        if lowest <= code <= highest and not (upwards and code in (-9, -99, -999))
    ]
    if codes:
        coded = np.isin(values, codes)
        remedy = "If it is a real value, name the true codes with --missing-codes."
        draft.flag(table, column, coded, "a code for a missing value", remedy=remedy)
        values = np.where(coded, np.nan, values)
    if upwards:
        values, lowest = 0 - values, -highest
    if lowest < 0:
        action = SET_ASIDE if role in _ESSENTIAL else UNKNOWN
        remedy = "If depths are written below zero, say --negative-depths." * (
            role == "depth" and not upwards
        )
        problem = (
            "a depth above the sea" if role == "depth" else f"negative {role.replace('_', ' ')}"
        )
        draft.flag(table, column, values < 0, problem, action, remedy)
        values = np.where(values < 0, np.nan, values)
    return convert(values, written, unit)


def add_catch(draft: Draft, table: Table, recipe: Recipe) -> None:
    """Add each row's catch, in kilograms or in numbers, and what else is of the species."""
    roles = recipe.roles
    for role, (name, unit) in OF_THE_SPECIES.items():
        if role in roles:
            draft.columns[name] = read_amount(draft, table, recipe, role, unit)
    role = "catch" if "catch" in roles else "count"
    if role not in roles:
        return
    unit = "n" if roles.units[role] == "n" else "kg"
    values = read_amount(draft, table, recipe, role, unit)
    blank = np.isnan(values)
    if blank.any():
        blank &= table.text(roles[role]).isna().to_numpy()
        if role == "catch" and "count" in roles:  # counted but not weighed
            blank &= ~(table.parse_numbers(roles["count"]).values > 0)
        if recipe.options.blank_catch == "zero":
            values = np.where(blank, 0.0, values)
    draft.evidence.blank_catches += Counter({table.name: int(blank.sum())})
    draft.evidence.zero_catches += Counter({table.name: int(np.count_nonzero(values == 0))})
    draft.columns[f"catch_{unit}"] = values


def _add_depth(draft: Draft, table: Table, recipe: Recipe) -> None:
    columns = draft.columns
    if "depth" in recipe.roles:
        depth = read_amount(draft, table, recipe, "depth", "m")
        too_deep = depth > DEEPEST_M
        draft.flag(table, recipe.roles["depth"], too_deep, "deeper than any sea")
        columns["depth_m"] = np.where(too_deep, np.nan, depth) if too_deep.any() else depth
    if recipe.depth_at and "lon" in columns:
        depth = np.array(columns.get("depth_m", np.full(len(table), np.nan)))
        lacking = np.isnan(depth) & ~np.isnan(columns["lon"])
        if lacking.any():
            found = np.asarray(recipe.depth_at(columns["lon"][lacking], columns["lat"][lacking]))
            depth[lacking] = np.where(found > 0, found, np.nan)
            draft.evidence.counts[FILLED_DEPTHS] += int((found > 0).sum())
        columns["depth_m"], columns["depth_filled"] = depth, lacking & ~np.isnan(depth)


def _add_effort(draft: Draft, table: Table, recipe: Recipe) -> None:
    roles = recipe.roles
    if "effort" in roles:
        name, unit = _EFFORTS[UNITS[roles.units["effort"]].kind]
        draft.columns[name] = read_amount(draft, table, recipe, "effort", unit)
    elif "start_time" in roles and "end_time" in roles:
        draft.columns["effort_hr"] = hours_between(draft, table, recipe)


def _add_swept_area(draft: Draft, table: Table, recipe: Recipe) -> None:
    """Work out swept area as spread times distance, or else times speed and duration."""
    roles, columns = recipe.roles, draft.columns
    if "spread" not in roles or "swept_area_km2" in columns:
        return
    distance = columns.get("distance_km")
    if "speed" in roles and "effort_hr" in columns:
        towed = read_amount(draft, table, recipe, "speed", "km/hr") * columns["effort_hr"]
        distance = towed if distance is None else np.where(distance > 0, distance, towed)
    if distance is not None:
        columns["swept_area_km2"] = distance * read_amount(draft, table, recipe, "spread", "km")


def _flag_spoilt(
    draft: Draft, table: Table, column: str, names: pa.Array, codes: np.ndarray | None = None
) -> None:
    """Warn of identifiers that may have run together. ``codes`` picks each row's, or is -1."""
    if (wrong := spoilt(names)).any():
        draft.flag(
            table,
            column,
            wrong if codes is None else np.append(wrong, False)[codes],
            "an identifier that a spreadsheet has rewritten",
            "kept",
            "Different ones may now count as one: export the column again, as text.",
        )


def _add_labels(draft: Draft, table: Table, recipe: Recipe) -> None:
    for role in LABELS:
        if role not in recipe.roles:
            continue
        usual = recipe.settled.spellings.get(role)
        draft.columns[role] = own = labels(table.frame[recipe.roles[role]], usual)
        if role in ("trip", "vessel"):
            _flag_spoilt(draft, table, recipe.roles[role], as_arrow(own.categories), own.codes)
        if role != "trip":  # trips grow in number with the sets, and are seldom typed by hand
            counts = np.bincount(own.codes + 1, minlength=len(own.categories) + 1)[1:].tolist()
            keys = ((role, label) for label in own.categories.tolist())
            draft.evidence.spellings += Counter(dict(zip(keys, counts, strict=True)))
    for column, kind in recipe.kept.items():
        if column in draft.columns:
            continue
        if kind == "label":
            draft.columns[column] = labels(table.frame[column])
        else:
            draft.columns[column], unreadable = table.parse_numbers(column)
            draft.flag(table, column, unreadable, "not a number")
