"""What catch and effort are measured in, so that one analysis serves trawls, hooks and counts."""

from collections.abc import Iterable
from dataclasses import dataclass

import numpy as np
import pandas as pd

from spatialfish.errors import InputError
from spatialfish.results import count

CATCH_COLUMNS = {"catch_kg": "kg", "catch_n": "fish"}
# In order of preference. Each gives the unit of effort, and the unit of one.
EFFORT_COLUMNS = {
    "effort_hr": ("hr", "hr"),
    "effort_hooks": ("hooks", "hook"),
    "effort_traps": ("traps", "trap"),
    "swept_area_km2": ("km²", "km²"),
}
DENSITY = "density_kg_km2"
# To leave out more than this share of the sets, or of the catch, is a reason for doubt.
MUCH_LEFT_OUT = 0.05

_ROLES = {
    "depth_m": "depth",
    "effort_hr": "effort",
    "swept_area_km2": "swept_area",
    "total_catch_kg": "total_catch",
    "discard_kg": "discard",
    "year": "date",
    "quarter": "date",
    "month": "date",
}


@dataclass(frozen=True)
class Measures:
    """The names that catch, effort and CPUE take in a set table, and in tables made from it.

    Analyses work on plain ``catch`` and ``effort`` columns from `amounts`, and give their tables
    unit-carrying names with `named`.

    Examples
    --------
    >>> Measures.of(pd.DataFrame(columns=["catch_kg", "effort_hooks"])).cpue
    'cpue_kg_per_hook'
    """

    catch: str = "catch_kg"
    effort: str = "effort_hr"
    cpue: str = "cpue_kg_per_hr"
    catch_unit: str = "kg"
    effort_unit: str = "hr"
    cpue_unit: str = "kg/hr"

    @classmethod
    def of(cls, sets: pd.DataFrame, *, prefer_swept_area: bool = False) -> "Measures":
        """Find the measures of a set table.

        Where there are densities alone, each set counts as one unit of effort, so that CPUE is
        the mean density.
        """
        catch = next((name for name in CATCH_COLUMNS if name in sets), None)
        efforts = [name for name in EFFORT_COLUMNS if name in sets]
        if catch and efforts:
            swept = prefer_swept_area and "swept_area_km2" in efforts
            effort = "swept_area_km2" if swept else efforts[0]
            unit, one = EFFORT_COLUMNS[effort]
            cpue = f"cpue_{catch.removeprefix('catch_')}_per_{one.replace('²', '2')}"
            caught = CATCH_COLUMNS[catch]
            return cls(catch, effort, cpue, caught, unit, f"{caught}/{one}")
        if DENSITY in sets:
            return cls("density_sum_kg_km2", "effort_sets", DENSITY, "kg/km²", "sets", "kg/km²")
        role, unit = ("effort", "hr") if catch else ("catch", "kg")
        raise InputError(
            f"The sets have no {role} column.",
            f"Name it with --col {role}=NAME, and give its unit, as in --unit {role}={unit}.",
        )

    @property
    def densities_only(self) -> bool:
        """Whether the sets hold densities, and neither catch nor effort."""
        return self.cpue == DENSITY

    def catch_and_effort(self, sets: pd.DataFrame) -> tuple[np.ndarray, np.ndarray]:
        """Return each set's catch and effort.

        An unknown catch is NaN, and so is an effort that is unknown or zero. A set belongs in a
        ratio only if it has both.
        """
        if self.densities_only:
            catch, effort = sets[DENSITY].to_numpy(float, na_value=np.nan), np.ones(len(sets))
        else:
            catch, effort = (
                sets[self.catch].to_numpy(float, na_value=np.nan),
                sets[self.effort].to_numpy(float, na_value=np.nan),
            )
        if wrong := np.count_nonzero((catch < 0) | np.isinf(catch) | np.isinf(effort)):
            raise InputError(
                f"In {count(int(wrong), 'set')}, the catch is negative or an amount is infinite.",
                "Mend those values, or make them blank if they are unknown.",
            )
        return catch, effort if (effort > 0).all() else np.where(effort > 0, effort, np.nan)

    def amounts(self, sets: pd.DataFrame) -> pd.DataFrame:
        """Return the sets with `catch_and_effort` added as plain ``catch`` and ``effort``."""
        catch, effort = self.catch_and_effort(sets)
        return sets.assign(catch=catch, effort=effort)

    def named(self, table: pd.DataFrame) -> pd.DataFrame:
        """Give units to columns that are, or end in, ``catch``, ``effort`` or ``cpue``."""
        names = {"catch": self.catch, "effort": self.effort, "cpue": self.cpue}

        def with_unit(column: str) -> str:
            head, mark, last = column.rpartition("_")
            return head + mark + names.get(last, last)

        return table.rename(columns=with_unit)


def role_of(column: str) -> str:
    """Return the role that gives a column of the set table."""
    return _ROLES.get(column, column)


def require_columns(sets: pd.DataFrame, columns: Iterable[str], purpose: str) -> None:
    """Raise an `InputError` if the sets lack a column that ``purpose`` needs, or it is blank."""
    for column in columns:
        role = role_of(column)
        if column not in sets:
            raise InputError(
                f"{purpose} needs each set's {column}, and no column gives it.",
                f"Name the column with --col {role}=NAME.",
            )
        if len(sets) and sets[column].isna().all():
            raise InputError(
                f"{purpose} needs each set's {column}, which is blank in every set.",
                f"Fill it in, or name another column with --col {role}=NAME.",
            )
