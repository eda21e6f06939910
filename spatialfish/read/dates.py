"""Dates and times of day, in the forms that people and spreadsheets write."""

from dataclasses import dataclass, field, replace
from typing import NamedTuple

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc

from spatialfish.errors import InputError
from spatialfish.read.cells import as_arrow, distinct
from spatialfish.read.columns import Table
from spatialfish.read.numbers import Parsed, parse_numbers
from spatialfish.units import fold

FIRST_YEAR, LAST_YEAR = 1800, 2200
DAY_SECONDS = 86_400
_STAMP = "datetime64[s]"
_NO_DATE = np.datetime64("NaT", "s")
# Where the year, the month and the day stand in each order.
_ORDERS = {"dmy": [2, 1, 0], "mdy": [2, 0, 1], "ymd": [0, 1, 2]}
_SERIAL_ORIGIN = np.datetime64("1899-12-30", "s")
_SERIALS = (10_000, 80_000)  # 1927 to 2119
_MONTH_NAMES = (
    "jan ene",
    "feb fev",
    "mar mrz",
    "apr avr abr",
    "may mai mei",
    "jun juin",
    "jul juil",
    "aug aou ago",
    "sep",
    "oct okt",
    "nov",
    "dec dez dic des",
)
_MONTHS = {name: at for at, names in enumerate(_MONTH_NAMES, start=1) for name in names.split()}
_CLOCK = (
    r"(?P<hour>\d{1,3})[:h](?P<minute>\d\d)(?::(?P<second>\d\d)(?:[.,]\d+)?)?"
    r"\s*(?P<half>[ap]m)?"
)
_ZONE = r"\s*(?:z|utc|gmt|(?P<sign>[+-])(?P<east>\d\d):?(?P<past>\d\d)?)?"
_PIECE = r"\d{1,4}|\pL{3,10}"
_GAP = r"(?:st|nd|rd|th)?[-/., ]+"
_DATE = (
    r"(?i)^(?:(?:mon|tue|wed|thu|fri|sat|sun)[a-z]*,?\s+)?"
    rf"(?P<a>{_PIECE}){_GAP}(?P<b>{_PIECE}){_GAP}(?P<c>\d{{1,4}})"
    rf"(?:[T:, ]+{_CLOCK})?{_ZONE}$"
)
_MONTH = r"\d{1,2}|\pL{3,10}"
_YEAR_THEN_MONTH = rf"^(\d{{4}})(?:[-/ ]|-?[Mm])({_MONTH})$"  # 2020.1 may be a decimal year
_MONTH_THEN_YEAR = rf"^({_MONTH})(?:[-/ ]|\. ?)(\d{{4}})$"
MID_MONTH = 15


@dataclass(frozen=True)
class OrderEvidence:
    """What dates such as 05/03/1999 or 2011-12 prove. The parts of a column add up."""

    ruled_out: dict[str, str] = field(default_factory=dict)  # order: a date that it cannot read
    doubtful: str | None = None  # a date that day-first and month-first read differently
    assumed: frozenset[str] = frozenset()
    without_day: bool = False
    fishing_year: str | None = None  # a month, such as 2011-12, that may be a fishing year
    surely_dates: bool = False

    def __add__(self, other: "OrderEvidence") -> "OrderEvidence":
        return OrderEvidence(
            other.ruled_out | self.ruled_out,
            self.doubtful or other.doubtful,
            self.assumed | other.assumed,
            self.without_day or other.without_day,
            self.fishing_year or other.fishing_year,
            self.surely_dates or other.surely_dates,
        )

    def possible(self) -> list[str]:
        """Return the orders that fit every date. A short year comes first only if it must."""
        return [order for order in ("dmy", "mdy") if order not in self.ruled_out] or [
            order for order in ("ymd",) if order not in self.ruled_out
        ]

    def note(self, column: str) -> list[str]:
        """Say which order was found, if any date needed one, and what stands for a missing day."""
        notes = [f"A month with no day in {column!r} is dated at its middle."] * self.without_day
        if not self.assumed:
            return notes
        first = {"dmy": "day", "mdy": "month", "ymd": "year"}[self.possible()[0]]
        doubt = " If they start with a short year, say --date-order ymd."
        unproved = first != "year" and "ymd" not in self.ruled_out
        return [*notes, f"The dates in {column!r} were read {first} first.{doubt * unproved}"]

    def order(self, where: str) -> str:
        """Return the one order that fits, or raise an `InputError`."""
        possible = self.possible()
        if self.fishing_year and not self.surely_dates:
            raise InputError(
                f"{where}: {self.fishing_year!r} could be a month or a fishing year.",
                "Say --date-order ymd for months, or name the column with --col year=NAME.",
            )
        if not possible:
            raise InputError(
                f"{where} mixes orders: {self.ruled_out['mdy']!r} cannot be month first, and "
                f"{self.ruled_out['dmy']!r} cannot be day first.",
                "Write the dates as 1999-03-05, or say which order is right with --date-order.",
            )
        if len(possible) > 1 and self.doubtful:
            raise InputError(
                f"{where}: dates such as {self.doubtful!r} could be day first or month first.",
                "Say which with --date-order dmy or --date-order mdy, or write them as 1999-03-05.",
            )
        return possible[0]


class Dates(NamedTuple):
    """A column of dates, as the clock showed them, with any offset from UTC in seconds."""

    values: np.ndarray
    unreadable: np.ndarray
    offsets: np.ndarray | int = 0
    evidence: OrderEvidence = OrderEvidence()


def month_numbers(text: pd.Series) -> np.ndarray:
    """Return the months that some names stand for, and NaN for other text.

    >>> month_numbers(pd.Series(["MAR", "août", "3"]))
    array([ 3.,  8., nan])
    """
    known = {
        name: _MONTHS.get(fold(name)[:4], _MONTHS.get(fold(name)[:3]))
        for name in text[text.str.fullmatch(r"\pL+\.?", na=False)].unique()
    }
    return text.map(known).to_numpy(float, na_value=np.nan)


def full_years(years: np.ndarray) -> np.ndarray:
    """Put years of two digits between 1950 and 2049."""
    return np.where((years >= 0) & (years < 100), years + np.where(years < 50, 2000, 1900), years)


def from_calendar(year: np.ndarray, month: np.ndarray, day: np.ndarray) -> np.ndarray:
    """Return dates, with NaT where there is no such day."""
    valid = (year >= FIRST_YEAR) & (year <= LAST_YEAR) & (month >= 1) & (month <= 12)
    valid &= (day >= 1) & (day <= 31)
    months = np.where(valid, (year - 1970) * 12 + month - 1, 0).astype(int).astype("datetime64[M]")
    days = months.astype("datetime64[D]") + np.where(valid, day - 1, 0).astype(int)
    return np.where(valid & (days < months + 1), days.astype(_STAMP), _NO_DATE)


def parse_dates(column: pd.Series, order: str | None = None) -> Dates:
    """Read dates. Without an order, use the first that fits, and return the evidence for it.

    >>> mixed = pd.Series(["05-MAR-99", "31/01/2024 14:30", "45322", "soon"])
    >>> parse_dates(mixed).values.astype(str).tolist()
    ['1999-03-05T00:00:00', '2024-01-31T14:30:00', '2024-01-31T00:00:00', 'NaT']
    """
    if column.dtype.kind == "M":
        zoned = column.dt.tz is not None
        local, offsets = (column.dt.tz_localize(None) if zoned else column).to_numpy(_STAMP), 0
        if zoned:
            offsets = (local - column.dt.tz_convert(None).to_numpy(_STAMP)).astype(int)
        values = _plausible(local)
        return Dates(values, values.view(np.int64) != local.view(np.int64), offsets)
    codes, text = distinct(column)
    try:
        stamps = pc.cast(as_arrow(text), pa.timestamp("s")).to_numpy(zero_copy_only=False)
        values = _plausible(stamps)
        own = Dates(values, np.isnat(values) & ~np.isnat(stamps))
    except pa.ArrowInvalid:
        own = _written_dates(text, order)
    return Dates(
        own.values.take(codes),
        own.unreadable.take(codes) if own.unreadable.any() else np.zeros(len(codes), bool),
        own.offsets if isinstance(own.offsets, int) else own.offsets.take(codes),
        own.evidence,
    )


def _plausible(stamps: np.ndarray) -> np.ndarray:
    first, last = (
        np.datetime64(str(year), "s").astype(int) for year in (FIRST_YEAR, LAST_YEAR + 1)
    )
    seconds = stamps.view(np.int64)
    within = (seconds >= first) & (seconds < last)
    return stamps if within.all() else np.where(within, stamps, _NO_DATE)


def _fields(text: pd.Series, pattern: str) -> pd.DataFrame:
    """Return a pattern's named groups as columns, missing where they do not match."""
    found = pc.extract_regex(as_arrow(text), pattern)
    columns = zip(found.type, found.flatten(), strict=True)
    fields = pd.DataFrame({group.name: pd.Series(own, dtype="str") for group, own in columns})
    return fields.mask(fields == "")


def _floats(text: pd.Series) -> np.ndarray:
    return parse_numbers(text.where(text.str.isdecimal())).values


def _written_dates(text: pd.Series, order: str | None) -> Dates:
    text = text.str.normalize("NFKC")
    full = text.str.replace(_YEAR_THEN_MONTH, rf"\1-\2-{MID_MONTH}", regex=True)
    full = full.str.replace(_MONTH_THEN_YEAR, rf"\2-\1-{MID_MONTH}", regex=True)
    spaced = full.str.replace(r"^(\d{1,2})([A-Za-z]{3})(\d\d)", r"\1-\2-\3", regex=True)
    spaced = spaced.str.replace(r"^(\d{4})(\d\d)(\d\d)(?:\.0+$|\b)", r"\1-\2-\3", regex=True)
    fields = _fields(spaced, _DATE)
    values, evidence = _days(text, fields, order)

    clock = _clock_seconds(fields)
    clock = np.where(fields["hour"].isna(), 0, np.where(clock <= DAY_SECONDS, clock, np.nan))
    values = values + clock.astype("m8[s]")
    serial = parse_numbers(text.str.replace(",", ".")).values
    is_serial = (serial >= _SERIALS[0]) & (serial < _SERIALS[1])
    values[is_serial] = _SERIAL_ORIGIN + np.rint(serial[is_serial] * DAY_SECONDS).astype("m8[s]")

    read = ~np.isnat(values)
    spans = read & _like_fishing_years(text) & (order != "ymd")
    evidence = replace(
        evidence,
        without_day=bool((read & (full != text)).any()),
        fishing_year=next(iter(text[spans]), None),
        surely_dates=bool((read & ~spans).any()),
    )
    return Dates(values, ~read & text.notna().to_numpy(), _utc_offsets(fields), evidence)


def _days(
    text: pd.Series, fields: pd.DataFrame, order: str | None
) -> tuple[np.ndarray, OrderEvidence]:
    """Return the day that each date's three pieces name, and what they prove of their order."""
    pieces = np.array([_floats(fields[name]) for name in "abc"])
    named = np.array([month_numbers(fields[name]) for name in "ab"])
    pieces[:2] = np.where(np.isnan(named), pieces[:2], named)
    long = np.array([fields[name].str.fullmatch(r"\d{3,4}", na=False) for name in "abc"])

    read = {}
    for name, places in _ORDERS.items():
        year, month, day = pieces[places]
        read[name] = from_calendar(np.where(long[places[0]], year, full_years(year)), month, day)
    read["ymd"][long[2]] = _NO_DATE
    # A long year in front, or a month in words, tells the order.
    plain_order = [long[0], ~np.isnan(named[0]), ~np.isnan(named[1])]
    by_name = np.where(long[2], read["dmy"], read["ymd" if order == "ymd" else "dmy"])
    values = np.select(plain_order, [read["ymd"], read["mdy"], by_name], _NO_DATE)

    in_doubt = ~np.any(plain_order, axis=0) & ~np.all([np.isnat(own) for own in read.values()], 0)
    evidence = OrderEvidence()
    if order is None and in_doubt.any():
        failures = {name: text[in_doubt & np.isnat(own)] for name, own in read.items()}
        differing = text[in_doubt & (read["dmy"] != read["mdy"])]
        ruled_out = {name: own.iloc[0] for name, own in failures.items() if len(own)}
        order = [*OrderEvidence(ruled_out).possible(), "dmy"][0]
        evidence = OrderEvidence(ruled_out, next(iter(differing), None), frozenset([order]))
    return np.where(in_doubt, read[order or "dmy"], values), evidence


def _like_fishing_years(text: pd.Series) -> np.ndarray:
    fields = _fields(text, r"^\d\d(?P<first>\d\d)[-/](?P<last>\d\d)$")
    return _floats(fields["last"]) == _floats(fields["first"]) + 1


def _utc_offsets(fields: pd.DataFrame) -> np.ndarray | int:
    hours, minutes = (np.nan_to_num(_floats(fields[name])) for name in ("east", "past"))
    seconds = (np.where(fields["sign"] == "-", -1, 1) * (3600 * hours + 60 * minutes)).astype(int)
    return seconds if seconds.any() else 0


def holds_dated_months(column: pd.Series) -> bool:
    """Tell a column of months that carry their year, as 2020-03 does, from one of 3 or March."""
    dates = parse_dates(column)
    return bool((~np.isnat(dates.values)).sum() > dates.unreadable.sum())


def _clock_seconds(fields: pd.DataFrame) -> np.ndarray:
    hour, minute, second = (_floats(fields[name]) for name in ("hour", "minute", "second"))
    half = fields["half"].str.lower()
    hour = np.where(half.notna(), hour % 12 + 12 * (half == "pm"), hour)
    second = np.nan_to_num(second)
    return np.where((minute < 60) & (second <= 60), hour * 3600 + minute * 60 + second, np.nan)


def parse_clock(column: pd.Series, *, bare: bool = True) -> Parsed:
    """Read times such as 14:30 as seconds.

    With ``bare``, 1430, 143000 and a spreadsheet's fraction of a day are times too.

    >>> parse_clock(pd.Series(["2:30 PM", "0030", "0.5", "14.30"])).values / 3600
    array([14.5,  0.5, 12. ,  nan])
    """
    codes, text = distinct(column)
    seconds = _clock_seconds(_fields(text, rf"(?i)^{_CLOCK}$"))
    if bare:
        number = parse_numbers(text.str.replace(",", ".")).values
        six = text.str.fullmatch(r"\d{6}", na=False).to_numpy()
        hhmm, ss = np.where(six, np.divmod(number, 100), [number, np.zeros(len(number))])
        digits = (hhmm >= 0) & (hhmm <= 2400) & (hhmm % 1 == 0) & (hhmm % 100 < 60) & (ss < 60)
        seconds = np.where(digits, hhmm // 100 * 3600 + hhmm % 100 * 60 + ss, seconds)
        seconds = np.where((number > 0) & (number < 1), np.rint(number * DAY_SECONDS), seconds)
    return Parsed(seconds[codes], (np.isnan(seconds) & text.notna().to_numpy())[codes])


def read_dates(table: Table, column: str, order: str | None = None) -> pd.Series:
    """Return a column as dates, NaT where it is blank. Anything else is an `InputError`.

    Parameters
    ----------
    order
        ``dmy``, ``mdy`` or ``ymd``. By default the whole column decides.
    """
    dates = parse_dates(table.frame[column], order)
    dates.evidence.order(f"{table.name}, column {column!r}")
    table.refuse(column, dates.unreadable, "a date", "Write it as 1999-03-05")
    return pd.Series(dates.values, name=column)
