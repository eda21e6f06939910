"""When each set was made, and for how long."""

import numpy as np

from spatialfish.read.columns import Table
from spatialfish.read.dates import DAY_SECONDS, Dates, from_calendar, parse_clock, parse_dates
from spatialfish.read.periods import RANGES, Periods, fishing_years, parse_periods
from spatialfish.sets.draft import SET_ASIDE, Draft
from spatialfish.sets.recipe import Recipe

OTHER_YEAR = "sets whose date is not in their year"
_DATE_FORMS = "Write dates as 1999-03-05; a column of years needs --col year=NAME."


def add_calendar(draft: Draft, table: Table, recipe: Recipe) -> None:
    """Add those of date, year, quarter and month that the table gives."""
    roles = recipe.roles
    if "year" in roles and "date" not in roles:
        _add_from_parts(draft, table, recipe)
    elif column := roles.columns.get("date") or roles.columns.get("start_time"):
        _add_from_dates(draft, table, recipe, column)


def _add_from_parts(draft: Draft, table: Table, recipe: Recipe) -> None:
    roles, start = recipe.roles, recipe.year_start
    parts = {role: _required(draft, table, roles[role], role) for role in RANGES if role in roles}
    if "month" not in parts:
        draft.columns |= {role: parts[role].values for role in ("year", "quarter") if role in parts}
        return
    year, month = parts["year"].values, parts["month"].values
    known = (year > 0) & (month > 0)
    year = year + (fishing_years(table, roles["year"], parts["year"], start) & (month < start))
    if "day" in parts:
        day = parts["day"].values
        draft.columns["date"] = dates = from_calendar(year, month, day)
        wrong = np.isnat(dates) & known & (day > 0)
        draft.flag(table, roles["day"], wrong, "no such day", SET_ASIDE)
    draft.columns |= _periods(np.where(known, 12 * year + month - 1, -1), recipe)


def _add_from_dates(draft: Draft, table: Table, recipe: Recipe, column: str) -> None:
    roles, columns = recipe.roles, draft.columns
    dates = _dates(draft, table, column, recipe)
    undated = np.isnat(dates.values)
    draft.flag(table, column, dates.unreadable, "not a date", SET_ASIDE, _DATE_FORMS)
    draft.flag(table, column, undated & ~dates.unreadable, "no date", SET_ASIDE)
    columns["date"] = dates.values
    columns |= _periods_of_dates(dates.values, undated, recipe)
    if "year" in recipe.options.columns and "year" in roles:
        columns["year"] = _required(draft, table, roles["year"], "year").values
    elif "year" in roles:
        written = parse_periods(table.frame[roles["year"]], "year").values
        differing = (written != columns["year"]) & (written > 0) & ~undated
        draft.evidence.counts[OTHER_YEAR] += int(differing.sum())


def _dates(draft: Draft, table: Table, column: str, recipe: Recipe) -> Dates:
    key = (recipe.origin, column)
    settled = recipe.settled.date_orders.get(key)
    order = recipe.options.date_order or (settled.possible()[0] if settled else None)
    dates = parse_dates(table.frame[column], order)
    draft.evidence.date_orders[key] = settled or dates.evidence
    return dates


def _periods(months: np.ndarray, recipe: Recipe) -> dict[str, np.ndarray]:
    """Turn months since the year 0 into periods. Unknown months, -1, become zeros."""
    year, elapsed = np.divmod(months - (recipe.year_start - 1), 12)
    periods = {"year": year, "quarter": elapsed // 3 + 1, "month": months % 12 + 1}
    if recipe.year_start != 1:  # a short season's months would not show it
        periods["year_start"] = np.full(len(months), recipe.year_start)
    return {
        name: np.where(months < 0, 0, values).astype(np.int32) for name, values in periods.items()
    }


def _periods_of_dates(
    dates: np.ndarray, undated: np.ndarray, recipe: Recipe
) -> dict[str, np.ndarray]:
    """Work out the periods once for each day, and look them up for each set."""
    days = dates.view(np.int64) // DAY_SECONDS
    known = days[~undated] if undated.any() else days
    first, last = (known.min(), known.max()) if len(known) else (0, 0)
    calendar = np.arange(first, last + 1).astype("datetime64[D]").astype("datetime64[M]")
    days -= first
    days[undated] = -1
    lookup = _periods(np.append(calendar.astype(np.int64) + 12 * 1970, -1), recipe)
    return {name: values.take(days) for name, values in lookup.items()}


def _required(draft: Draft, table: Table, column: str, role: str) -> Periods:
    periods = parse_periods(table.frame[column], role)
    draft.flag(table, column, periods.blank, f"no {role}", SET_ASIDE)
    draft.flag(table, column, periods.unreadable, f"not a {role}", SET_ASIDE)
    return periods


def hours_between(draft: Draft, table: Table, recipe: Recipe) -> np.ndarray:
    """Return the hours from start to end. An end with no date is the next such time of day."""
    roles, end_date = recipe.roles, None
    if "end_date" in roles:
        ends = _dates(draft, table, roles["end_date"], recipe)
        draft.flag(table, roles["end_date"], ends.unreadable, "not a date")
        end_date = ends.values
    start_date = draft.columns.get("date")
    start, start_clock = _moments(draft, table, recipe, roles["start_time"], start_date)
    end, end_clock = _moments(draft, table, recipe, roles["end_time"], end_date)
    seconds = np.where(np.isnan(end - start), (end_clock - start_clock) % DAY_SECONDS, end - start)
    draft.flag(table, roles["end_time"], seconds < 0, "ends before it starts", SET_ASIDE)
    return np.where(seconds < 0, np.nan, seconds / 3600)


def _moments(
    draft: Draft, table: Table, recipe: Recipe, column: str, day: np.ndarray | None
) -> tuple[np.ndarray, np.ndarray]:
    """Return times in seconds: those whose day is known, and all that tell the time of day."""
    clock = parse_clock(table.frame[column]).values
    clock = np.where(clock <= DAY_SECONDS, clock, np.nan)
    dates = _dates(draft, table, column, recipe)
    # 63000 could be 06:30 or a spreadsheet's date, and neither may be guessed.
    digits = table.text(column).str.fullmatch(r"\d{5,6}", na=False).to_numpy()
    draft.flag(table, column, (dates.unreadable | digits) & np.isnan(clock), "not a time")
    stamps = np.where(digits, np.nan, _seconds(dates.values) - dates.offsets)
    if day is not None:
        midnight = _seconds(day) // DAY_SECONDS * DAY_SECONDS
        stamps = np.where(np.isnan(stamps), midnight + clock, stamps)
    return stamps, np.where(np.isnan(stamps), clock, stamps)


def _seconds(dates: np.ndarray) -> np.ndarray:
    return np.where(np.isnat(dates), np.nan, dates.view(np.int64))
