"""Tables that are not of sets, read by the roles of their columns."""

from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np
import pandas as pd

from spatialfish.errors import InputError, require_choice
from spatialfish.read.cells import label_key, label_keys, one_spelling
from spatialfish.read.conditions import Condition, conditions
from spatialfish.read.dates import MID_MONTH, from_calendar, holds_dated_months, read_dates
from spatialfish.read.periods import RANGES, YEAR_AND_MONTH, Periods, fishing_years, parse_periods
from spatialfish.read.table import Source, Table, read_table
from spatialfish.results import Result, listing
from spatialfish.sets.records.options import RecordOptions
from spatialfish.units import convert, fold

_FIRST_YEAR = 1500  # histories of landings reach further back than any logbook
_COMMON = {
    "date": "date, landing date, date landed, offload date, sample date, set date, fishing date",
    "year": "fishing year, year, yr, quota year, annee",
    "quarter": "quarter, qtr",
    "month": "month, mois",
    "species": "species, species code, species name, species common name, common name, spp",
    "vessel": "vessel, vessel id, vessel name, cfv, vrn, boat, ship",
}


@dataclass(frozen=True, eq=False, kw_only=True, repr=False)
class Records(Result):
    """A table under our own column names and units."""

    table: pd.DataFrame


class RecordReader:
    """Finds the columns of one table by role, in the rows that the options keep."""

    def __init__(
        self,
        source: Source | Table,
        roles: Mapping[str, str],
        options: RecordOptions | None = None,
        *,
        flag: str = "--",
    ) -> None:
        self.options = options or RecordOptions()
        self.roles = {role: names.split(", ") for role, names in (_COMMON | dict(roles)).items()}
        self.flag = flag
        for role in [*self.options.columns, *self.options.units]:
            require_choice("role", role, self.roles)
        self.table = read_table(source, sheet=self.options.sheet)
        self._guessed: dict[str, str] = {}
        for condition in conditions(self.options.where):
            name = condition.name
            column = self.table.find(name) or (self.find(name) if name in self.roles else None)
            self.table = condition.keep(self.table, column or self.table.require(name))
        if column := self.find("species"):
            self._one_species(column)
        self.notes = list(self.table.notes)

    def _one_species(self, column: str) -> None:
        if wanted := self.options.species:
            others = filter(None, map(self.table.find, self.roles["species"]))
            holding = (
                name
                for name in [column, *others]
                if (label_keys(self.table.text(name)) == label_key(wanted)).any()
            )
            species = Condition("species", "", (wanted,))
            self.table = species.keep(self.table, next(holding, column))
        elif label_keys(names := self.table.text(column)).nunique() > 1:
            raise InputError(
                f"{self.table.name} holds several species: {listing(names.dropna().unique())}.",
                f"Choose one with --species, or add them all up with {self.flag}col species=none.",
            )

    def find(self, role: str) -> str | None:
        """Return the column that has a role, if any."""
        named = self.options.columns.get(role)
        if named is None:
            column = self.table.find(*self.roles[role])
            taken = {self.table.find(name) for name in self.options.columns.values()}
            if column is None or column in taken:
                return None
            if fold(role) not in fold(column):
                self._guessed[role] = column
            return column
        return None if named.casefold() == "none" else self.table.require(named)

    def records(self, table: pd.DataFrame) -> Records:
        """Return what was read, with notes on how."""
        guessed = "; ".join(f"{role} = {column}" for role, column in self._guessed.items())
        found = [f"Columns recognised in {self.table.name}: {guessed}."] if guessed else []
        return Records(table=table, notes=(*found, *self.notes))

    def missing(self, role: str) -> InputError:
        """Return the error for a role that no column has."""
        return InputError(
            f"{self.table.name} has no {role} column. It has {listing(self.table.columns, 20)}.",
            f"Name it with {self.flag}col {role}=NAME.",
        )

    def labels(self, *roles: str) -> dict[str, pd.Series]:
        """Return the text of those roles that have a column, each label in one spelling."""
        return {
            role: one_spelling(self.table.identifiers(column))
            for role in roles
            if (column := self.find(role))
        }

    def amount(self, role: str, to: str | None = None, column: str | None = None) -> pd.Series:
        """Return a role's numbers, which cannot be negative, in the unit ``to``."""
        column = column or self.find(role)
        if column is None:
            raise self.missing(role)
        values = self.table.amounts(column)
        if to is None or values.isna().all():
            return values
        unit = self.options.units.get(role) or self.table.unit(column)
        if unit is None:
            raise InputError(
                f"{self.table.name} does not give the unit of column {column!r}.",
                f"Put it in the header, or give it as in {self.flag}unit {role}={to}.",
            )
        return convert(values, unit, to)

    def periods(self) -> pd.DataFrame:
        """Return ``year, fishing_year`` and, from dates, ``date, quarter, month``; or no columns.

        A month or a quarter without a day is dated at its middle.
        """
        start = self.options.year_start or 1
        years = self._periods("year") if self.find("year") else None
        written = pd.DataFrame(index=range(len(self.table)))
        if years:
            written = _named_years(pd.Series(years.values).mask(years.blank), years.spans)
        month = self.find("month")
        months = month or self.table.find(*YEAR_AND_MONTH)
        dated_months = months if months and holds_dated_months(self.table.frame[months]) else None
        if column := self.find("date") or dated_months:
            dates = read_dates(self.table, column, self.options.date_order)
        elif years and (month or self.find("quarter")):
            dates = self._middles(years, "month" if month else "quarter", start)
        else:
            return written
        dated = _named_years(dates.dt.year - (dates.dt.month < start), start != 1)
        if years:  # a year without a date will do, if it is the same kind of year
            dated = dated.fillna(written[years.spans == (start != 1)])
        quarter = (dates.dt.month - start) % 12 // 3 + 1
        return dated.assign(date=dates, quarter=quarter, month=dates.dt.month)

    def _periods(self, role: str) -> Periods:
        column = str(self.find(role))
        periods = parse_periods(self.table.frame[column], role, first_year=_FIRST_YEAR)
        form = "as in 1997 or 1997/98" if role == "year" else f"from 1 to {RANGES[role][1]}"
        self.table.refuse(column, periods.unreadable, f"a {role}", f"Write it {form}")
        return periods

    def _middles(self, years: Periods, role: str, start: int) -> pd.Series:
        parts = self._periods(role)
        fishing = fishing_years(self.table, str(self.find("year")), years, start)
        month = parts.values
        if role == "quarter":  # those of a fishing year count from its start
            if start % 3 != 1 and not (fishing | years.blank).all():
                raise InputError(
                    f"The calendar quarters of {self.table.name} do not fit a year that starts in "
                    f"month {start}.",
                    "Give dates or months.",
                )
            month = (3 * month - 2 + np.where(fishing, start - 1, 0)) % 12 + 1
        year = years.values + (fishing & (month < start))
        day = np.where(parts.blank, 0, MID_MONTH)
        return pd.Series(from_calendar(year, month, day))


def _named_years(years: pd.Series, spans: np.ndarray | bool) -> pd.DataFrame:
    """Return ``year``, and ``fishing_year`` as in 1997, or 1997/98 where it spans two."""
    years = years.astype("Int64")
    ending = "/" + (years + 1).astype("str").str[2:]
    name = years.astype("str") + ending.where(np.broadcast_to(spans, len(years)), "")
    return pd.DataFrame({"year": years, "fishing_year": name})
