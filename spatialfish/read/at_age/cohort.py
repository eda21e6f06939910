"""What a cohort analysis reads: the catch at age with its biology, and indices."""

import re
from collections.abc import Sequence
from pathlib import Path

import pandas as pd

from spatialfish.errors import InputError, require_choice
from spatialfish.read.at_age import lowestoft
from spatialfish.read.at_age.tables import (
    AtAge,
    lengthen,
    require_found,
    require_unique,
    single_ages,
    unused_note,
)
from spatialfish.read.layout import TOTALS
from spatialfish.read.table import Source, Table, read_table
from spatialfish.results import count, listing
from spatialfish.units import convert, split_multiplier, unit_kind, words

BIOLOGY = {
    "m": ("m", "natural_mortality", "natmor"),
    "stock_weight_kg": ("stock_weight", "stock_wt", "west", "weight", "mean_weight"),
    "catch_weight_kg": ("catch_weight", "catch_wt", "weca"),
    "maturity": ("maturity", "mat", "proportion_mature", "matprop"),
    "f_before_spawning": ("f_before_spawning", "propf", "fprop"),
    "m_before_spawning": ("m_before_spawning", "propm", "mprop"),
}
GEAR = ("gear", "fleet", "metier")
INDEX_NAME = ("index", "index_name", "series", "fleet", "survey", "name")
_ALL_GEARS = re.compile(rf"(?:{TOTALS}|all|combined)(?: (?:all )?(?:gear|fleet|catch)e?s?)?")
_CATCH = words("catch catchthousands catchmillions catchnumbers canum numbers number")
_UNITS = {"1000": "thousands", "million": "millions"}
_INDEX_VALUES = {
    "value": ("value", "cpue", "observed", "obs"),
    "time": ("time", "time_of_year", "timing", "time_start"),
    "time_end": ("time_end",),
    "weight": ("weight",),
}


def _kind(source: Source) -> str | None:
    return None if isinstance(source, pd.DataFrame) else lowestoft.lowestoft_kind(source)


def read_catch_at_age(
    source: Source,
    *,
    biology: Sequence[Source] | Source = (),
    m: Source | None = None,
    stock_weights: Source | None = None,
    maturity: Source | None = None,
    blank_catch: str | None = None,
    by_gear: bool = False,
) -> AtAge:
    """Read the catch in numbers at age, and whatever biology comes with it.

    Parameters
    ----------
    source
        A long table ``year, age, catch``, a table of years by ages or ages by years, a Lowestoft
        index file, or a Lowestoft file of catch numbers. An age such as ``10+`` is a plus group.
    biology
        Long tables by year, age or both, with any of ``m, stock_weight_kg, catch_weight_kg,
        maturity, f_before_spawning, m_before_spawning``; or Lowestoft data files.
    m, stock_weights, maturity
        A table of that one quantity, in any of the layouts. Weights are in kg.
    blank_catch
        ``zero`` takes a catch that is blank, or absent from its year, as none.
    by_gear
        Keep a ``gear`` column. Otherwise the gears are added up.

    Examples
    --------
    >>> read_catch_at_age(pd.DataFrame({"year": [2020], "1": [5], "2+": [3]})).table
       year  age  catch
    0  2020    1    5.0
    1  2020    2    3.0
    """
    require_choice("meaning of a blank catch", blank_catch or "zero", ["zero"])
    read = _lowestoft_catch(Path(source)) if _kind(source) else _table_catch(read_table(source))
    table, notes = _completed(read.table), list(read.notes)
    if blank_catch and (blanks := table["catch"].isna().sum()):
        table["catch"] = table["catch"].fillna(0)
        notes.append(f"Took {count(blanks, 'blank catch', 'blank catches')} as zero.")
    if "gear" in table and not by_gear:
        notes.append(f"The catches of {listing(table['gear'].unique())} were added up.")
        table = _all_gears(table)
    several = [biology] if isinstance(biology, str | Path | pd.DataFrame) else biology
    named = {"m": m, "stock_weight_kg": stock_weights, "maturity": maturity}
    for wide, further in [*((None, one) for one in several), *named.items()]:
        if further is not None:
            values = _biology(further, wide, notes)
            oldest = table["age"].max()
            weighed = not {"stock_weight_kg", "catch_weight_kg"}.isdisjoint(values)
            if weighed and "age" in values and values["age"].max() > oldest:
                notes.append(
                    f"Weights at ages over {oldest} were not used. If age {oldest} is a plus "
                    "group, give it the mean weight of all its fish, or biomass will be too low."
                )
            table = _joined(table, values)
    return AtAge(
        table=table,
        plus_group=read.plus_group,
        unit=read.unit,
        hides_plus_group=read.hides_plus_group,
        notes=tuple(notes),
    )


def _lowestoft_catch(path: Path) -> AtAge:
    if (kind := _kind(path)) == "index":
        found, notes = lowestoft.read_index_file(path)
    elif kind == "data" and (read := lowestoft.read_data_file(path))[0] == 2:
        found, notes = {"catch": read[1]}, ()
    else:
        raise InputError(
            f"{path.name} is a Lowestoft file, but not of catch numbers (type code 2).",
            "Give the index file that lists the others. A tuning file goes after --indices.",
        )
    table = found.pop("catch").rename(columns={"value": "catch"})
    if not {"year", "age"} <= set(table):
        raise InputError(f"The catch in {path.name} is not by year and age.", "Use layout 1.")
    for name, values in found.items():
        table = _joined(table, values.rename(columns={"value": name}))
    notes += ("Lowestoft files hold thousands of fish and weights in kg; these were taken so.",)
    return AtAge(table=table, unit="thousands", hides_plus_group=True, notes=notes)


def _table_catch(table: Table) -> AtAge:
    values = {"catch": _CATCH} | BIOLOGY
    long, headers = lengthen(table, values=values, labels={"gear": GEAR}, wide="catch")
    layout = "Give year, age and catch in numbers, or a year and a column for each age."
    require_found(long, table, ["year", "first_age", "catch"], layout)
    long, plus_group = single_ages(long, table.name)
    if "gear" in long:
        long["gear"] = long["gear"].fillna("unknown")
    require_unique(long, [key for key in ("gear", "year", "age") if key in long], table.name)
    notes = [*table.notes, *unused_note(table, headers)]
    if "gear" in long:
        long = _without_totals(long, table.name, notes)
    unit = _catch_unit(table, headers["catch"]) if "catch" in headers else None
    long = _in_kg(long.drop(columns="row"), table, headers, notes)
    return AtAge(table=long, plus_group=plus_group, unit=unit, notes=tuple(notes))


def _without_totals(long: pd.DataFrame, name: str, notes: list[str]) -> pd.DataFrame:
    """Drop a gear that is the sum of the others, which would double the catch."""
    gears = long["gear"].unique()
    totals = [gear for gear in gears if _ALL_GEARS.fullmatch(" ".join(words(gear)))]
    if len(totals) in (0, len(gears)):
        return long
    rest = long[~long["gear"].isin(totals)]
    summed = rest.groupby(["year", "age"], as_index=False)["catch"].sum()
    both = long[long["gear"].isin(totals)].merge(
        summed, "left", on=["year", "age"], suffixes=("", "_summed")
    )
    apart = (both["catch"] - both["catch_summed"].fillna(0)).abs()
    rounding = min(len(gears) / 2, 0.01 * both["catch"].max())
    if len(wrong := both[apart > 0.01 * both["catch"] + rounding]):
        raise InputError(
            f"{name}, row {wrong['row'].iloc[0]}: {wrong['gear'].iloc[0]!r} looks like a total, "
            f"but is not the sum of the other gears at age {wrong['age'].iloc[0]}.",
            "Take the totals out, and give any catch that they alone hold as a gear called other.",
        )
    notes.append(f"{name}: skipped {listing(totals)}, the sum of the other gears.")
    return rest


def _catch_unit(table: Table, header: str) -> str | None:
    if unit_kind(table.unit(header)) == "weight":
        raise InputError(
            f"{table.name}: {header!r} is a weight.", "Give the catch at age in numbers of fish."
        )
    return _UNITS.get(split_multiplier(header.casefold().removeprefix("catch"))[1] or "")


def _in_kg(
    long: pd.DataFrame, table: Table, headers: dict[str, str], notes: list[str]
) -> pd.DataFrame:
    for name in ("stock_weight_kg", "catch_weight_kg"):
        if name in long and (unit := table.unit(headers[name]) if name in headers else None):
            if unit_kind(unit) != "weight":
                raise InputError(f"{table.name}: {unit!r} is not a unit of weight.", "Use kg or g.")
            long[name] = convert(long[name], unit, "kg")
        elif name in long:
            notes.append(f"{table.name}: the {name[:-3].replace('_', ' ')}s were taken as kg.")
    return long


def _completed(table: pd.DataFrame) -> pd.DataFrame:
    """Give each year, of each gear, a row for every age that occurs."""
    keys = [key for key in ("gear", "year") if key in table]
    cells = table[keys].drop_duplicates().merge(table[["age"]].drop_duplicates(), how="cross")
    return cells.merge(table, how="left").sort_values([*keys, "age"], ignore_index=True)


def _all_gears(table: pd.DataFrame) -> pd.DataFrame:
    def by_cell(values: pd.Series | pd.DataFrame) -> "pd.api.typing.DataFrameGroupBy":
        return values.groupby([table["year"], table["age"]])

    total = by_cell(table.drop(columns=["gear", "year", "age"])).first()
    total["catch"] = by_cell(table["catch"]).sum(skipna=False)
    if "catch_weight_kg" in table:
        weight = (table["catch"] * table["catch_weight_kg"]).mask(table["catch"] == 0, 0)
        total["catch_weight_kg"] = by_cell(weight).sum(skipna=False) / total["catch"]
    return total.reset_index()


def _biology(source: Source, wide: str | None, notes: list[str]) -> pd.DataFrame:
    """Read one quantity, or all that a long table has, by whichever of year and age it gives."""
    if _kind(source) == "data":
        code, values = lowestoft.read_data_file(Path(source))
        name = lowestoft.QUANTITIES.get(code, "")
        if name not in BIOLOGY or wide not in (None, name):
            raise InputError(
                f"{source} has type code {code}, which is not that of {wide or 'any biology'}.",
                "Give another file, or mend the second number on its line 2.",
            )
        return values.rename(columns={"value": name})
    table = read_table(source)
    wanted = {wide: (*BIOLOGY[wide], "value")} if wide else BIOLOGY
    long, headers = lengthen(table, values=wanted, wide=wide)
    if "first_age" in long:
        long = single_ages(long, table.name)[0]
    keys = [key for key in ("year", "age") if key in long]
    if not keys or not set(wanted) & set(long):
        raise InputError(
            f"{table.name} does not give {' or '.join(wanted)} by year or age.",
            "Give a long table with those columns. A table with a column for each age goes after "
            "--m, --stock-weights or --maturity.",
        )
    require_unique(long, keys, table.name)
    notes += [*table.notes, *unused_note(table, headers)]
    return _in_kg(long.drop(columns="row"), table, headers, notes)


def _joined(table: pd.DataFrame, values: pd.DataFrame) -> pd.DataFrame:
    keys = [key for key in ("year", "age") if key in values]
    table = table.drop(columns=values.columns.drop(keys), errors="ignore")
    return table.merge(values, how="left", on=keys) if keys else table.merge(values, how="cross")


def read_age_indices(
    sources: Sequence[Source] | Source, *, ages: tuple[int, int] | None = None
) -> AtAge:
    """Read indices of abundance at age, from tables or Lowestoft tuning files.

    A table is long, ``index, year, age, value`` (or ``first_age, last_age``), or has a column for
    each age. It may add ``time``, ``time_end``, ``weight``, ``measure`` and ``survey``. Without an
    ``index`` column it is one index, named after its file.

    Parameters
    ----------
    ages
        The ages whose biomass is measured by an index that has no ages, such as the ``year,
        index`` of any spatialfish index. Unless it has a ``time``, it is a mean over the year.

    Examples
    --------
    >>> spring = pd.DataFrame({"index": ["spring"], "year": [2020], "1": [5], "2-4": [3]})
    >>> read_age_indices(spring).table[["index", "first_age", "last_age", "value"]]
        index  first_age  last_age  value
    0  spring          1         1    5.0
    1  spring          2         4    3.0
    """
    several = [sources] if isinstance(sources, str | Path | pd.DataFrame) else sources
    read = [
        lowestoft.read_tuning_file(Path(source))
        if _kind(source) == "tuning"
        else _table_indices(read_table(source), ages)
        for source in several
    ]
    table = pd.concat([one.table for one in read], ignore_index=True)
    return AtAge(table=table, notes=tuple(note for one in read for note in one.notes))


def _table_indices(table: Table, ages: tuple[int, int] | None) -> AtAge:
    labels = {"index": INDEX_NAME, "survey": ("survey", "name"), "measure": ("measure",)}
    long, headers = lengthen(table, values=_INDEX_VALUES, labels=labels, wide="value")
    if "value" not in long and table.find("index"):  # the column holds the index, not its name
        labels["index"] = INDEX_NAME[1:]
        long, headers = lengthen(table, values=_INDEX_VALUES | {"value": ("index",)}, labels=labels)
    notes = [*table.notes, *unused_note(table, headers)]
    if "first_age" not in long and ages is not None:
        defaults = {"measure": "biomass"} | ({} if "time" in long else {"time": 0, "time_end": 1})
        long = long.assign(first_age=ages[0], last_age=ages[1])
        long = long.assign(**{name: value for name, value in defaults.items() if name not in long})
    layout = (
        "Give index, year, age and value, or a year and a column for each age. For an index of "
        "biomass without ages, say which it measures with --index-ages."
    )
    require_found(long, table, ["year", "value", "first_age"], layout)
    if "index" not in long:
        long["index"] = Path(table.name).stem
    if (blank := long["index"].isna()).any():
        raise InputError(
            f"{table.name}, row {long.loc[blank, 'row'].iloc[0]}: the index has no name.",
            "Name it in every row.",
        )
    if "measure" in long:
        long["measure"] = long["measure"].str.casefold()
    return AtAge(table=long.drop(columns="row"), notes=tuple(notes))
