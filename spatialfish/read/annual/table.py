"""Tables with a row for each year: the catch, and any indices of abundance."""

import re
from dataclasses import replace
from pathlib import Path

import numpy as np
import pandas as pd

from spatialfish.errors import InputError
from spatialfish.read.annual.aspic import is_aspic, read_aspic
from spatialfish.read.annual.data import AnnualData, Series
from spatialfish.read.annual.headers import is_index, is_removal, says_index
from spatialfish.read.table import Source, Table, read_table
from spatialfish.results import listing, year_spans
from spatialfish.units import convert, require_unit, split_unit, unit_kind, words

CATCH_PER_EFFORT = "catch_per_effort"

_CATCHES = ("catch_t", "catch", "total_catch", "catches", "yield", "landings")
_YEAR = re.compile(r"(\d{1,4})(?:[.,]0+|\s*[/–-]\s*(?:\d{2}|\d{4}))?")


def read_annual(
    source: Source, *, catch_unit: str | None = None, keep_unfinished_year: bool = False
) -> AnnualData:
    """Read an ASPIC input file, or a table of ``year``, ``catch_t`` and a column for each index.

    Columns that are plainly something else, such as effort, a TAC, ``lower`` or the parts that
    add up to the catch, are not indices.
    ``NAME_se_log`` or ``NAME_cv`` gives the standard errors of the index ``NAME``.

    Parameters
    ----------
    catch_unit
        The unit of the catches, where the file does not give it. They are converted to tonnes.
    keep_unfinished_year
        Keep a first or last row that a column ``partial`` marks.

    Examples
    --------
    >>> table = pd.DataFrame(
    ...     {"year": [2020, 2021], "catch_kg": [5e3, 8e3], "tac_t": [9, 9], "cpue": [2.0, 1.5]}
    ... )
    >>> data = read_annual(table)
    >>> data.catch.tolist(), [series.name for series in data.series]
    ([5.0, 8.0], ['cpue'])
    """
    if isinstance(source, str | Path) and is_aspic(Path(source)):
        return read_aspic(source, catch_unit=catch_unit)
    table, years = by_year(read_table(source))
    if not keep_unfinished_year:
        table, years = finished_years(table, years)
    column, catch, in_tonnes = read_catch(table, catch_unit)
    rest = {name: table.parse_numbers(name).values for name in table.columns}
    skipped = (_year_column(table), column)
    rest = {name: v for name, v in rest.items() if name not in skipped and np.isfinite(v).any()}
    parts = _parts(table.numbers(column).to_numpy(), rest)
    series, others = _series(table, catch, rest, parts)
    notes = list(table.notes)
    if len(parts) > 1:
        notes.append(f"The catch {column} is the sum of {listing(parts)}.")
    if further := [name for name in rest if name not in parts and is_removal(name)]:
        notes.append(f"The catch is {column} as it stands, without {listing(further)} added to it.")
    data = AnnualData(
        name=table.name,
        years=years,
        catch=catch,
        series=series,
        others=others,
        in_tonnes=in_tonnes,
        notes=tuple(notes),
        warnings=partial_warnings(table, years),
    )
    return _trimmed(data)


def _year_column(table: Table) -> str:
    return table.require("year", "fishing_year", "yr", "season")


def by_year(table: Table) -> tuple[Table, np.ndarray]:
    """Put a table in order of year, and return it with its years, which must run without a gap.

    A fishing year such as 1997/98 takes the year in which it starts.
    """
    found = []
    for row, text in zip(table.rows, table.text(_year_column(table)).fillna(""), strict=True):
        if not (year := _YEAR.fullmatch(text)):
            raise InputError(
                f"{table.name}, row {row}: {text!r} is not a year.", "Write it as 1997 or 1997/98."
            )
        found.append(int(year[1]))
    order = np.argsort(found, kind="stable")
    years = np.array(found)[order]
    if (twice := years[1:][np.diff(years) == 0]).size:
        raise InputError(
            f"{table.name} has more than one row for {year_spans(twice)}.",
            "Give one row for each year, with its total catch and a column for each index.",
        )
    if missing := set(range(years[0], years[-1])) - set(years):
        raise InputError(
            f"{table.name} has no row for {year_spans(missing)}.",
            "Give every year its catch, as 0 if nothing was caught; an index may be blank.",
        )
    return table.take(order), years


def finished_years(table: Table, years: np.ndarray) -> tuple[Table, np.ndarray]:
    """Leave out a first or last year that a column ``partial`` marks, with a note on the table."""
    kept, notes = np.ones(len(years), bool), table.notes
    for end in (-1, 0):
        if _partial(table)[end] and kept.sum() > 1:
            kept[end] = False
            notes += (
                f"{years[end]} is marked partial and stays out; --keep-unfinished-year keeps it.",
            )
    return replace(table.take(kept), notes=notes), years[kept]


def partial_warnings(table: Table, years: np.ndarray) -> tuple[str, ...]:
    """Warn of the years that are marked ``partial`` and are used all the same."""
    if not (marked := _partial(table)).any():
        return ()
    return (
        f"{table.name} marks {year_spans(years[marked])} as partial. If part of the catch is "
        "missing, the stock will seem to have yielded less than it did.",
    )


def _partial(table: Table) -> np.ndarray:
    column = table.find("partial")
    return table.marked(column) if column else np.zeros(len(table), bool)


def read_catch(
    table: Table, unit: str | None, column: str | None = None
) -> tuple[str, np.ndarray, bool]:
    """Return the catch's column, its values, and whether a unit let them be put in tonnes."""
    several = [name for name in table.columns if is_removal(name)]
    if not (column or table.find(*_CATCHES)) and len(several) > 1:
        raise InputError(
            f"{table.name} has {listing(several)}, but no column of the total catch.",
            "Add a column catch_t with the sum of all removals, in tonnes.",
        )
    column = table.require(*([column] if column else _CATCHES))
    values, stated = table.amounts(column).to_numpy(), table.unit(column)
    unit = unit or (stated if unit_kind(stated) == "weight" else None)
    if unit is None:
        return column, values, False
    return column, convert(values, require_unit(unit, ("weight",), "catch"), "t"), True


def effort_column(table: Table) -> str | None:
    """Return the column of total effort, in whatever unit."""
    named = [name for name in table.columns if "effort" in words(name) and not is_index(name)]
    return table.find("effort", "total_effort") or (named[0] if len(named) == 1 else None)


def _parts(catch: np.ndarray, columns: dict[str, np.ndarray]) -> list[str]:
    """Return the columns that add up to the catch, as those of its countries or gears do."""
    known = ~np.isnan(catch)
    unlabelled = [name for name in columns if is_index(name) and not says_index(name)]
    removals = [name for name in columns if is_removal(name)]
    # Subtotals among the removals would leave the sum ambiguous, so they are tried second.
    for names in (unlabelled, unlabelled + removals):
        if not 0 < len(names) < known.sum():
            continue
        design = np.nan_to_num([columns[name][known] for name in names]).T
        chosen = np.abs(np.linalg.lstsq(design, catch[known])[0] - 1) < 0.2
        misses = np.abs(design @ chosen - catch[known])
        if chosen.any() and np.median(misses) < 0.005 * catch[known].mean():
            return [name for name, part in zip(names, chosen, strict=True) if part]
    return []


def _series(
    table: Table, catch: np.ndarray, columns: dict[str, np.ndarray], parts: list[str]
) -> tuple[tuple[Series, ...], tuple[Series, ...]]:
    """Return the indices, and the other columns of numbers."""
    indices, others = [], []
    for name, values in columns.items():
        if is_index(name) and name not in parts and table.frame[name].dtype.kind != "b":
            table.require_single(name)
            indices.append(Series.of(name, table.numbers(name)))
        else:
            others.append(Series.of(name, values))
    indices = [one for one in indices if not one.name.endswith(" #2")]
    if table.find("se_log") and (main := [one for one in indices if one.name == "index"]):
        # A table of ours may give its index again in other units.
        repeats = [one for one in indices if one is not main[0] and same_shape(one, main[0], 1e-9)]
        indices, others = [one for one in indices if one not in repeats], [*others, *repeats]
    indices = [replace(one, se_log=_se_log(table, one, len(indices) == 1)) for one in indices]
    if column := effort_column(table):
        effort = table.parse_numbers(column).values
        cpue = np.divide(catch, effort, out=np.full(len(catch), np.nan), where=catch * effort > 0)
        fishery = Series.of(CATCH_PER_EFFORT, cpue, effort=effort, catch=catch)
        (others if indices else indices).append(fishery)
    return tuple(indices), tuple(others)


def same_shape(one: Series, other: Series, within: float) -> bool:
    """Tell whether two series are proportional, to within a standard deviation of logarithms."""
    both = (one.values > 0) & (other.values > 0)
    return both.sum() > 2 and np.log(one.values[both] / other.values[both]).std() < within


def _se_log(table: Table, series: Series, alone: bool) -> np.ndarray:
    stems = dict.fromkeys([series.name, split_unit(series.name)[0]])
    for kind in ("se_log", "cv", "cv_percent", "cv_pct"):
        names = [name for stem in stems for name in (f"{stem}_{kind}", f"{kind}_{stem}")]
        if column := table.find(*names, *([kind] if alone or series.name == "index" else [])):
            if kind != "se_log":
                return table.log_errors(column).to_numpy()
            return table.amounts(column).to_numpy() / (100 if "%" in column else 1)
    return series.se_log


def _trimmed(data: AnnualData) -> AnnualData:
    """Drop the years at either end that have no catch."""
    known = ~np.isnan(data.catch)
    for one in (*data.series, *data.others):
        known |= False if one.effort is None else ~np.isnan(one.effort)
    if not known.any():
        raise InputError(f"The catches of {data.name} are all blank.", "Enter them.")
    cut = data.between(data.years[known][0], data.years[known][-1])
    lost = np.setdiff1d(data.years, cut.years)
    if not lost.size:
        return data
    return cut.noting(f"Left out for want of a catch: {year_spans(lost)}.")


def unitless(name: str) -> str:
    """Return the warning for catches that could not be put in tonnes."""
    return (
        f"{name} gives no unit of weight for its catches. Every amount is in their unit, even "
        "under a heading in _t; give --unit catch=UNIT to have tonnes."
    )


def add_index(data: AnnualData, name: str, annual: pd.DataFrame) -> AnnualData:
    """Add an index, given as ``year, index, se_log``, to a stock's catches."""
    if any(one.name == name for one in (*data.series, *data.others)):
        raise InputError(
            f"{data.name} has a column {name!r}, which is also the name of an index of the sets.",
            "Rename the column.",
        )
    positive = annual[annual["index"] > 0].set_index("year")
    rows = positive.reindex(data.years)
    series = Series.of(name, rows["index"], se_log=rows["se_log"].to_numpy(float))
    reasons = {
        "for want of a catch": positive.index.difference(data.years),
        "as it is not above zero": np.setdiff1d(annual["year"], positive.index),
    }
    lost = [f"{year_spans(years)} {why}" for why, years in reasons.items() if len(years)]
    data = replace(data, series=(*data.series, series))
    return data.noting(f"The {name} index is left out in {listing(lost)}.") if lost else data
