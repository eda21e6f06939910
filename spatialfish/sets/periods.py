"""Which quarters and years the data finish.

Each function takes a set table, or the much smaller `calendar` of one.
"""

import numpy as np
import pandas as pd

WELL_SHORT_DAYS = 30
_MONTH_DAYS = 30.4


def calendar(sets: pd.DataFrame) -> pd.DataFrame:
    """Return the months that were fished, with the last ``date`` of each where there are dates.

    The calendar of several calendars put together is the calendar of all their sets.
    """
    keys = [name for name in ("year", "quarter", "month") if name in sets]
    if not keys or sets.empty:
        return pd.DataFrame(sets.filter([*keys, "date", "year_start"]).iloc[:0])
    if unusual := [name for name in keys if not _is_ordinary(sets[name])]:
        sets = sets.astype(dict.fromkeys(unusual, "Int64"))
    month = np.zeros(len(sets), dtype=np.intp)
    for name in keys:
        month *= 13
        month += sets[name].to_numpy(np.intp, na_value=0)
    month -= month.min()
    candidates = np.arange(len(sets))
    if "date" in sets:
        dates = sets["date"] if sets["date"].dtype.kind == "M" else pd.to_datetime(sets["date"])
        stamps, latest = dates.array.asi8, np.full(month.max() + 1, np.iinfo(np.int64).min)
        np.maximum.at(latest, month, stamps)
        candidates = np.flatnonzero(stamps == latest[month])
    rows = np.full(month.max() + 1, -1)
    rows[month[candidates]] = candidates
    names = [*keys, *(name for name in ("date", "year_start") if name in sets)]
    months = pd.DataFrame({name: sets[name].array.take(rows[rows >= 0]) for name in names})
    return months.dropna(subset=keys[0], ignore_index=True) if months[keys[0]].hasnans else months


def _is_ordinary(periods: pd.Series) -> bool:
    """Tell whether periods can be ordered and divided, as categories and Arrow's types cannot."""
    return not isinstance(periods.dtype, pd.CategoricalDtype | pd.ArrowDtype)


def year_start(sets: pd.DataFrame) -> int:
    """Return the month in which the year starts, from its own column or else from the quarters."""
    if "year_start" in sets and len(sets):
        return int(sets["year_start"].iloc[0])
    if "month" not in sets or "quarter" not in sets:
        return 1
    months = calendar(sets).dropna(subset=["month", "quarter"])
    for start in (1, 4, 7, 10, 2, 3, 5, 6, 8, 9, 11, 12):
        if ((months["month"] - start) % 12 // 3 + 1 == months["quarter"]).all():
            return start
    return 1


def unfinished_quarter(sets: pd.DataFrame) -> tuple[int, int] | None:
    """Return the last year and quarter, if the data stop well short of its end.

    That is over 30 days before fishing in that quarter ended in the median earlier year, so that
    a season which always closes early is not taken for an unfinished one. A record of a single
    quarter, such as one survey, is taken to be whole.

    >>> unfinished_quarter(pd.DataFrame({"year": [2020, 2021], "quarter": 1, "month": [3, 1]}))
    (2021, 1)
    """
    if "month" not in sets or "quarter" not in sets:
        return None
    every = calendar(sets)
    months = every.dropna(subset=["month", "quarter"])
    quarters = months.groupby(["year", "quarter"]).ngroups
    if quarters < 2 or months["year"].max() < every["year"].max():
        return None
    day = pd.to_datetime(months["date"]).dt.day.fillna(30) if "date" in months else 30
    reached = (months["month"] - year_start(months)) % 3 * _MONTH_DAYS + day
    ends = reached.groupby([months["year"], months["quarter"]]).max()
    year, quarter = ends.index[-1]
    earlier = ends.xs(quarter, level="quarter").iloc[:-1]
    usual = earlier.median() if len(earlier) else 3 * _MONTH_DAYS
    return (int(year), int(quarter)) if usual - ends.iloc[-1] > WELL_SHORT_DAYS else None


def unfinished_year(sets: pd.DataFrame) -> int | None:
    """Return the last year, if the data stop before the point that most earlier years reach.

    >>> unfinished_year(pd.DataFrame({"year": [2020, 2020, 2021], "quarter": [1, 4, 1]}))
    2021
    """
    months = calendar(sets)
    reached = _quarter_by_year(months, "max")
    if reached.empty or reached.index[-1] < months["year"].max():
        return None
    usual = reached.iloc[:-1].quantile(0.5, interpolation="lower") if len(reached) > 1 else 0
    stops_early = reached.iloc[-1] == usual and unfinished_quarter(months) is not None
    return int(reached.index[-1]) if reached.iloc[-1] < usual or stops_early else None


def late_first_year(sets: pd.DataFrame) -> int | None:
    """Return the first year, if the data start in a later quarter of it than most other years do.

    Records kept by calendar year always do, once they are put into fishing years.

    >>> late_first_year(pd.DataFrame({"year": [2019, 2020, 2020], "quarter": [4, 1, 4]}))
    2019
    """
    months = calendar(sets)
    began = _quarter_by_year(months, "min")
    if len(began) < 2 or began.index[0] > months["year"].min():
        return None
    usual = began.iloc[1:].quantile(0.5, interpolation="higher")
    return int(began.index[0]) if began.iloc[0] > usual else None


def _quarter_by_year(months: pd.DataFrame, which: str) -> pd.Series:
    """Return the first or last quarter of each year that gives its quarters."""
    if "quarter" not in months:
        return pd.Series(dtype=float)
    return months.groupby("year")["quarter"].agg(which).dropna()


def partial_years(sets: pd.DataFrame) -> list[int]:
    """Return the years that lack a quarter which at least half of the years have."""
    months = calendar(sets)
    if "quarter" not in months or months["quarter"].isna().all():
        return []
    fished = pd.crosstab(months["year"], months["quarter"]) > 0
    complete = fished.loc[:, fished.mean() >= 0.5].all(axis=1)
    return [int(year) for year in complete.index[~complete]]
