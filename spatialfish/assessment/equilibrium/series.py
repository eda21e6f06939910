"""The catch, effort and CPUE that an equilibrium curve is fitted to."""

from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np
import pandas as pd

from spatialfish.assessment.arrays import Array
from spatialfish.errors import InputError, require_choice
from spatialfish.read.annual.table import effort_column, read_catch
from spatialfish.read.table import Table
from spatialfish.results import number, year_spans
from spatialfish.units import words

_OTHER_UNIT = 10  # a CPUE this many times beyond all those seen is taken for a slip of unit


@dataclass(frozen=True, eq=False)
class Fishery:
    """A fishery's record.

    Attributes
    ----------
    annual
        ``year, catch_t, effort, cpue``, with CPUE in the unit of catch / effort.
    cpue_factor
        What the table's own CPUE was multiplied by, to be in that unit.
    """

    annual: pd.DataFrame
    effort_name: str
    in_tonnes: bool
    cpue_factor: float
    notes: tuple[str, ...]

    def rescaled(self, cpue: float) -> float:
        """Put a CPUE that is in the table's own unit into that of catch / effort."""
        seen = self.annual["cpue"] / self.cpue_factor
        if not seen.min() / _OTHER_UNIT <= cpue <= seen.max() * _OTHER_UNIT:
            raise InputError(
                f"A current CPUE of {cpue:g} is far from those of the table, which run from "
                f"{number(seen.min(), 3)} to {number(seen.max(), 3)}.",
                "Give it in their unit.",
            )
        return cpue * self.cpue_factor


def fishery_of(table: Table, years: Array, named: Mapping[str, str], unit: str | None) -> Fishery:
    """Take a table's catch with its effort, its CPUE or both, and work out what it lacks."""
    for role in named:
        require_choice("role", role, ("catch", "effort", "cpue"))
    _, catch, in_tonnes = read_catch(table, unit, named.get("catch"))
    effort_name = table.require(named["effort"]) if "effort" in named else effort_column(table)
    cpue_name = _cpue_column(table, named.get("cpue"))
    if not effort_name and not cpue_name:
        raise InputError(
            f"{table.name} has no single column of effort or of CPUE.",
            "Name one with --col effort=NAME or --col cpue=NAME.",
        )
    factor = 1.0
    notes: list[str] = []
    if not effort_name:
        assert cpue_name
        cpue = _positive(table.amounts(cpue_name))
        effort, effort_name = catch / cpue, f"catch / {cpue_name}"
    else:
        effort = table.amounts(effort_name)
        cpue = _positive(catch / _positive(effort))
        if cpue_name:
            stated = _positive(table.amounts(cpue_name))
            cpue, factor = _stated_cpue(stated, cpue, cpue_name, years, notes)
    annual = pd.DataFrame({"year": years, "catch_t": catch, "effort": effort, "cpue": cpue})
    if (blank := annual.isna().any(axis=1)).any():
        notes.append(f"Catch, effort or CPUE is blank or zero in {year_spans(years[blank])}.")
    return Fishery(annual, effort_name, in_tonnes, factor, tuple(notes))


def _positive(values: Array) -> Array:
    return np.where(values > 0, values, np.nan)


def _cpue_column(table: Table, named: str | None) -> str | None:
    if named:
        return None if named == "none" else table.require(named)
    found = [name for name in table.columns if "cpue" in words(name)]
    return table.find("cpue") or (found[0] if len(found) == 1 else None)


def _stated_cpue(
    stated: Array, ratio: Array, name: str, years: Array, notes: list[str]
) -> tuple[Array, float]:
    """Return the table's own CPUE in the units of catch / effort, and the factor that took."""
    both = ~np.isnan(stated * ratio)
    if not both.any():
        return ratio, 1.0
    if abs(np.log(factor := float(np.median((ratio / stated)[both])))) <= 0.05:
        factor = 1.0
    else:
        stated = stated * factor
        notes.append(
            f"{name} is multiplied by {number(factor)} to be on the scale of catch / effort."
        )
    if (apart := np.abs(stated / ratio - 1) > 0.02).any():
        notes.append(
            f"CPUE is {name}, which differs from catch / effort in {year_spans(years[apart])}; "
            "--col cpue=none uses that ratio."
        )
    return stated, factor


def year_classes(table: Table, column: str) -> Array:
    """Return the number of year classes that each year's fishery took, which is its window."""
    classes = table.numbers(column).to_numpy()
    if (wrong := (classes < 1) | (classes % 1 > 0)).any():
        raise InputError(
            f"{table.name}, row {table.rows[wrong][0]}: {column} is {classes[wrong][0]:g}.",
            "Give a whole number of 1 or more, or leave it blank to leave the year out.",
        )
    return classes
