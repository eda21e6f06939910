"""What `selectivity` reads besides the catch: F at age, or selection already known."""

from collections.abc import Mapping

import pandas as pd

from spatialfish.errors import InputError
from spatialfish.read.at_age.cohort import GEAR
from spatialfish.read.at_age.tables import (
    AtAge,
    lengthen,
    require_found,
    require_unique,
    single_ages,
)
from spatialfish.read.conditions import Condition, conditions
from spatialfish.read.table import Source, Table, read_table
from spatialfish.results import listing


def read_f_at_age(source: Source, *, where: Mapping[str, str] | None = None) -> AtAge:
    """Read ``year, age, f``, long or with a column for each age or year.

    ``where`` picks the rows of one analysis from a table that holds several.

    Examples
    --------
    >>> runs = pd.DataFrame({"run": ["low", "high"], "year": 2020, "age": 3, "F": [0.1, 0.3]})
    >>> read_f_at_age(runs, where={"run": "high"}).table.f.tolist()
    [0.3]
    """
    table = read_table(source)
    for condition in conditions({key: [value] for key, value in (where or {}).items()}):
        column = table.require(condition.name)
        table = _as_written(condition, table, column).keep(table, column)
    long, headers = lengthen(table, values={"f": ("f", "fishing_mortality", "value")}, wide="f")
    layout = "Give year, age and f, or a year and a column for each age."
    require_found(long, table, ["year", "first_age", "f"], layout)
    long, plus_group = single_ages(long, table.name)
    others = [c for c in table.columns if c not in headers.values() and table.text(c).nunique() > 1]
    if others and long.duplicated(["year", "age"]).any():
        values = table.text(others[0]).dropna().unique()
        raise InputError(
            f"{table.name} has several values of F for a year and age; its column {others[0]!r} "
            f"holds {listing(values, 5)}.",
            f"Choose one analysis, as in --f-where '{others[0]}={values[0]}'.",
        )
    require_unique(long, ["year", "age"], table.name)
    return AtAge(table=long.drop(columns="row"), plus_group=plus_group, notes=table.notes)


def _as_written(condition: Condition, table: Table, column: str) -> Condition:
    """Let a value such as 0.2 pick the rows that say 0.20 or 0,2."""
    same = table.parse_numbers(column).values == pd.to_numeric(condition.values[0], errors="coerce")
    if condition.is_bound or not same.any():
        return condition
    return condition._replace(values=tuple(table.text(column)[same].unique()))


def read_selection(source: Source) -> pd.DataFrame | None:
    """Read ``gear, age, selection``, long or with a column for each gear; None if it has years."""
    table = read_table(source)
    long, headers = lengthen(
        table, values={"selection": ("selection", "selectivity")}, labels={"gear": GEAR}
    )
    if "year" in long or "first_age" not in long or ("gear" in long) != ("selection" in long):
        return None
    long = single_ages(long, table.name)[0]
    if "gear" not in long:
        gears = [column for column in table.columns if column not in headers.values()]
        if not gears:
            return None
        long = pd.concat(long.assign(gear=gear, selection=table.numbers(gear)) for gear in gears)
    require_unique(long, ["gear", "age"], table.name)
    return long[["gear", "age", "selection"]]
