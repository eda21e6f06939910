"""Fishing mortality, shared among gears by their catch at age."""

from typing import TypeAlias

import pandas as pd

from spatialfish.assessment.checks import require_table
from spatialfish.assessment.cohort.fit import CohortFit
from spatialfish.assessment.cohort.stock import checked_cells
from spatialfish.errors import InputError
from spatialfish.read.at_age import AtAge
from spatialfish.results import year_spans

Mortality: TypeAlias = pd.DataFrame | AtAge | CohortFit


def partial_f(catch: pd.DataFrame, mortality: Mortality, notes: list[str]) -> pd.DataFrame:
    """Return ``gear, year, age, catch, partial_f``, and the year's mean numbers as ``exposed``."""
    require_table(catch, ["gear", "year", "age", "catch"], "catch by gear")
    catch, f = catch[["gear", "year", "age", "catch"]].astype({"gear": str}), _f_table(mortality)
    for table, name in ((catch, "catch"), (f, "f")):
        if table.duplicated([key for key in ("gear", "year", "age") if key in table]).any():
            raise InputError(
                f"{name!r} is given twice for a year and age.", "Keep one row for each."
            )
        checked_cells(table.set_index(["year", "age"])[name])
    if _has_plus_group(mortality) and catch["age"].max() > (oldest := f["age"].max()):
        notes.append(f"The catches of ages {oldest} and over were added up, as F has a plus group.")
        catch = catch.assign(age=catch["age"].clip(upper=oldest))
        catch = catch.groupby(["gear", "year", "age"], as_index=False)[["catch"]].sum()
    table = catch.merge(f).sort_values(["gear", "year", "age"], ignore_index=True)
    if table.empty:
        raise InputError(
            "The catch and the fishing mortality share no year and age.",
            f"The catch covers {year_spans(catch['year'])}, and F {year_spans(f['year'])}.",
        )
    _require_every_age(table)
    if lost := len(catch) - len(table):
        notes.append(f"Left out {lost:,} of {len(catch):,} catches, whose year and age have no F.")
    summed = table.groupby(["year", "age"])["catch"].transform("sum")
    total = table.pop("total") if "total" in table else summed
    if (summed > 1.05 * total + 1).any():
        row = table[summed > 1.05 * total + 1].iloc[0]
        raise InputError(
            f"The gears caught more of age {row['age']} in {row['year']} than the cohort analysis "
            "has in all.",
            "Give both tables the same unit and the same ages.",
        )
    whole_f = table.pop("f")
    return table.assign(
        partial_f=(whole_f * table["catch"] / total).where(total > 0, 0),
        exposed=(total / whole_f).where(whole_f > 0, 0),  # the year's mean numbers
    )


def _f_table(f: Mortality) -> pd.DataFrame:
    if isinstance(f, CohortFit):
        table = f.numbers.dropna(subset="f")[["year", "age", "f"]]
        return table.assign(total=f.solution.model.stock.catch.ravel())
    table = f.table if isinstance(f, AtAge) else f
    require_table(table, ["year", "age", "f"], "fishing mortality")
    return table[["year", "age", "f"]].dropna()


def _has_plus_group(f: Mortality) -> bool:
    if isinstance(f, CohortFit):
        return f.solution.model.stock.plus_group
    return isinstance(f, AtAge) and bool(f.plus_group)


def _require_every_age(table: pd.DataFrame) -> None:
    """Refuse a gear that lacks an age in one of its years: its mean would skip the zeros."""
    cells = (
        table[["gear", "year"]].drop_duplicates().merge(table[["year", "age"]].drop_duplicates())
    )
    if len(absent := cells.merge(table, how="left").query("catch.isna()")):
        gear, year, age = absent[["gear", "year", "age"]].iloc[0]
        raise InputError(
            f"The catch by gear has no row for {gear} at age {age} in {year}.",
            "Give every age of each year that a gear fished, as 0 if it caught none.",
        )
