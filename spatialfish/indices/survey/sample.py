"""The sets of a survey, each with its stratum and its density, and those that cannot be used."""

from dataclasses import dataclass, field
from typing import NamedTuple

import numpy as np
import pandas as pd

from spatialfish.errors import InputError
from spatialfish.results import Result, count, listing, percent, year_spans
from spatialfish.sets.measures import (
    CATCH_COLUMNS,
    DENSITY,
    EFFORT_COLUMNS,
    Measures,
    require_columns,
)
from spatialfish.sets.periods import year_start
from spatialfish.space.strata import Strata


@dataclass(frozen=True, eq=False, kw_only=True, repr=False)
class Sample(Result):
    """Survey sets that are ready to be averaged.

    Attributes
    ----------
    left_out
        ``row, year, reason`` for each set that cannot be used.
    sets
        The other sets, with ``stratum`` and ``rate``: catch per unit of swept area or of effort.
    column, unit
        The name that ``rate`` takes in a table, and its unit.
    """

    left_out: pd.DataFrame
    sets: pd.DataFrame = field(repr=False)
    column: str
    unit: str

    @property
    def per_area(self) -> bool:
        """Whether the rates are densities, which an area raises to a total."""
        return self.unit.endswith("/km²")


class _Amounts(NamedTuple):
    """Catch and effort, the ``column`` and ``unit`` of their ratio, and the word for the effort."""

    catch: pd.Series
    effort: pd.Series
    column: str
    unit: str
    effort_word: str = "swept area"


def survey_sample(sets: pd.DataFrame, strata: Strata) -> Sample:
    """Give each set its stratum and rate, and account for every set that lacks one."""
    require_columns(sets, ["year"], "A survey")
    sets = pd.DataFrame(sets).reset_index(drop=True)
    amounts = _amounts(sets)
    catch, effort = amounts.catch, amounts.effort
    stratum, placing = strata.locate(sets)
    if stratum.isna().all():
        raise InputError(
            f"No set lies in any of the strata ({listing(strata.names)}).",
            "Check that the strata belong to this survey, and that the sets use the same names.",
        )
    faults = {
        "no year": sets["year"].isna(),
        "no stratum": stratum.isna(),
        "an unknown or negative catch": ~(np.isfinite(catch) & (catch >= 0)),
        f"a zero or unknown {amounts.effort_word}": ~(np.isfinite(effort) & (effort > 0)),
    }
    reason = pd.Series(np.select(list(faults.values()), list(faults), ""))
    used = reason == ""
    rows = sets["row"] if "row" in sets else pd.Series(sets.index + 2)
    warnings = list(placing.warnings)
    warnings += [_left_out(f, reason == f, rows, catch) for f in faults if (reason == f).any()]
    if not used.any():
        raise InputError(f"No survey set can be used. {' '.join(warnings)}", "Mend those rows.")
    if emptied := set(sets["year"].dropna()) - set(sets["year"][used]):
        warnings.append(f"No set of {year_spans(emptied)} can be used, so there is no estimate.")
    kept = sets.assign(stratum=stratum, effort=effort, rate=catch / effort)[used]
    if "date" in kept or "month" in kept:
        kept["time_of_year"] = _time_of_year(kept)
    left_out = pd.DataFrame({"row": rows, "year": sets["year"].astype("Int64"), "reason": reason})
    return Sample(
        left_out=left_out[~used].reset_index(drop=True),
        sets=kept.astype({"year": int}),
        column=amounts.column,
        unit=amounts.unit,
        warnings=tuple(warnings),
        notes=placing.notes,
    )


def _left_out(fault: str, lost: pd.Series, rows: pd.Series, catch: pd.Series) -> str:
    caught = catch.clip(lower=0)
    held = caught[lost].sum()
    share = f", with {percent(held / caught.sum())} of the catch" if held else ""
    return (
        f"Left out for having {fault}: {count(lost.sum(), 'set')}{share} "
        f"({'row' if lost.sum() == 1 else 'rows'} {listing(rows[lost], 5)})."
    )


def _amounts(sets: pd.DataFrame) -> _Amounts:
    """Take densities if more sets have one than have a swept area; and lacking effort, the set."""
    ones = pd.Series(1.0, index=sets.index)
    known = sets.dropna(axis="columns", how="all")
    catch = next((name for name in CATCH_COLUMNS if name in known), None)
    swept = (sets[catch].notna() & (sets.get("swept_area_km2", 0) > 0)).sum() if catch else 0
    if DENSITY in known and known[DENSITY].count() > swept:
        return _Amounts(sets[DENSITY].astype(float), ones, DENSITY, "kg/km²")
    if catch and not any(name in known for name in EFFORT_COLUMNS):
        unit = f"{CATCH_COLUMNS[catch]}/set"
        return _Amounts(sets[catch].astype(float), ones, f"{catch}_per_set", unit)
    measures = Measures.of(known, prefer_swept_area=True)
    caught, effort = sets[measures.catch].astype(float), sets[measures.effort].astype(float)
    if measures.effort == "swept_area_km2":
        column = f"density_{measures.catch.removeprefix('catch_')}_km2"
        return _Amounts(caught, effort, column, measures.cpue_unit)
    return _Amounts(caught, effort, measures.cpue, measures.cpue_unit, "effort")


def _time_of_year(sets: pd.DataFrame) -> pd.Series:
    """Return the share of the fishing year that had gone at each set."""
    dates = pd.to_datetime(sets.get("date", pd.Series(pd.NaT, sets.index)))
    month = dates.dt.month.fillna(sets.get("month", np.nan)).astype(float)
    within = ((dates.dt.day - 0.5) / dates.dt.days_in_month).fillna(0.5)
    return ((month - year_start(sets)) % 12 + within) / 12


def stratum_moments(sets: pd.DataFrame, strata: Strata) -> pd.DataFrame:
    """Return ``sets, sets_with_catch, mean, variance`` of the rate in every year and stratum.

    A stratum with no set has no mean, and one with a single set has no variance: both are NaN.
    """
    groups = sets.assign(caught=sets["rate"] > 0).groupby(["year", "stratum"], observed=True)
    moments = groups.agg(
        sets=("rate", "size"),
        sets_with_catch=("caught", "sum"),
        mean=("rate", "mean"),
        variance=("rate", "var"),
    )
    every = pd.MultiIndex.from_product(
        [np.sort(sets["year"].unique()), strata.names], names=["year", "stratum"]
    )
    moments = moments.reindex(every)
    counts = ["sets", "sets_with_catch"]
    moments[counts] = moments[counts].fillna(0).astype(int)
    return moments


def by_year(moments: pd.DataFrame, column: str) -> np.ndarray:
    """Return one column of `stratum_moments` as an array of years by strata."""
    return moments[column].to_numpy(float).reshape(len(moments.index.unique("year")), -1)
