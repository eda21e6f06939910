"""The annual table that every index gives, so that any of them can feed any model."""

from dataclasses import dataclass

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike
from scipy.special import ndtri, stdtrit

from spatialfish.results import Result, percent

LEVEL = 0.95


@dataclass(frozen=True, eq=False, kw_only=True, repr=False)
class AnnualIndex(Result):
    """An index of abundance by year.

    Attributes
    ----------
    annual
        ``year, index, se_log, lower, upper``, with 95 % intervals, and ``partial`` for a year that
        rests on only some of the quarters.
    method
        The name that ``--method`` and the project file use for it.
    unit
        The unit of ``index``: ``t`` for a biomass.
    unfinished_year
        The last year, if the data stop before it ends. It stays out of trends and models.
    unfit_for_status
        The reason, if there is one, not to judge the stock by this index unless the user chose it.
    """

    annual: pd.DataFrame
    method: str
    unit: str
    unfinished_year: int | None = None
    unfit_for_status: str | None = None

    def series(self, *, keep_unfinished_year: bool = False) -> pd.DataFrame:
        """Return the rows that a trend or a model should use: one for each finished year."""
        rows = self._rows().dropna(subset="index")
        if keep_unfinished_year or self.unfinished_year is None:
            return rows
        return rows[rows["year"] != self.unfinished_year]

    def _rows(self) -> pd.DataFrame:
        return self.annual

    def _on_show(self) -> dict[str, pd.DataFrame]:
        if next(iter(self.tables)) == "annual" and len(self._rows()) == len(self.annual):
            return self.tables
        return {"series()": self.series(), **self.tables}


def annual_table(
    year: ArrayLike, index: ArrayLike, se_log: ArrayLike, *, degrees: ArrayLike | None = None
) -> pd.DataFrame:
    """Return the common annual table, with log-normal intervals, or log-t ones given ``degrees``.

    >>> annual_table([2020], [100], [0.1]).round(1)
       year  index  se_log  lower  upper
    0  2020  100.0     0.1   82.2  121.7
    """
    tail = (1 + LEVEL) / 2
    middle, error = np.asarray(index, dtype=float), np.asarray(se_log, dtype=float)
    reach = ndtri(tail) if degrees is None else stdtrit(np.asarray(degrees, dtype=float), tail)
    factor = np.exp(reach * error)
    return pd.DataFrame(
        {
            "year": np.asarray(year, dtype=int),
            "index": middle,
            "se_log": error,
            "lower": middle / factor,
            "upper": middle * factor,
        }
    )


def trend_finding(name: str, annual: pd.DataFrame, unfinished_year: int | None) -> tuple[str, ...]:
    """Say how an index moved over its finished years, by a straight line through its logarithm.

    >>> halving = annual_table([2020, 2021, 2022], [8, 4, 2], [0.1] * 3)
    >>> print(*trend_finding("The index", halving, None))
    The index fell by 75 % from 2020 to 2022 along its trend (95 % interval -75 % to -75 %).
    >>> turning = annual_table(range(2011, 2019), [64, 32, 16, 8, 4, 2, 3, 4], [0.1] * 8)
    >>> print(*trend_finding("The index", turning, None))
    The index fell by ..., but has risen by 100 % since 2016.
    """
    rows = annual[(annual["year"] != unfinished_year) & (annual["index"] > 0)]
    if len(rows) < 2:
        return ()
    years, logs = rows["year"].to_numpy(float), np.log(rows["index"].to_numpy(float))
    span, period = years[-1] - years[0], f"from {years[0]:.0f} to {years[-1]:.0f}"
    centred = years - years.mean()
    slope = centred @ logs / (centred @ centred)
    change = np.expm1(slope * span)
    moved = f"{name} {'fell' if change < 0 else 'rose'} by {_extent(change)} {period}"
    if len(rows) == 2:
        return (f"{moved}; two years cannot show a trend.",)
    residuals = logs - logs.mean() - slope * centred
    error = np.sqrt(residuals @ residuals / (len(rows) - 2) / (centred @ centred))
    reach = stdtrit(len(rows) - 2, (1 + LEVEL) / 2) * error
    low, high = np.expm1((slope - reach) * span), np.expm1((slope + reach) * span)
    interval = f"95 % interval {100 * low:+,.0f} % to {100 * high:+,.0f} %"
    if low <= 0 <= high:
        flat = f"{name} shows no clear trend {period} ({100 * change:+z,.0f} %; {interval})"
        return (f"{flat}{_swing(years, logs, rows['se_log'].to_numpy(float))}.",)
    return (f"{moved} along its trend ({interval}){_turn(years, logs, slope)}.",)


def _extent(change: float) -> str:
    """Write the size of a change. A fall stops short of 100 %, but a rise may be just that.

    >>> _extent(-0.998), _extent(0.998)
    ('over 99 %', '100 %')
    """
    return percent(round(change, 2) if change > 0.99 else abs(change))


def _turn(years: np.ndarray, logs: np.ndarray, slope: float) -> str:
    """Say if the last years ran well against the trend, which a straight line would hide."""
    turn = int(np.argmax(np.sign(slope) * logs))
    since = logs[-1] - logs[turn]
    if turn > len(logs) - 3 or abs(since) < np.log(1.25):
        return ""
    moved = "risen" if since > 0 else "fallen"
    return f", but has {moved} by {_extent(np.expm1(since))} since {years[turn]:.0f}"


def _swing(years: np.ndarray, logs: np.ndarray, errors: np.ndarray) -> str:
    """Say if a series with no trend went far down and back, or far up and back.

    Each leg must be a factor of 1.5, and three standard errors, as the year is the most extreme.

    >>> _swing(np.arange(2001, 2006), np.log([8, 4, 2, 4, 6]), np.full(5, 0.1))
    ', but fell by 75 % until 2003 and has risen by 200 % since'
    >>> _swing(np.arange(2001, 2006), np.log([8, 4, 2, 4, 6]), np.full(5, 0.4))
    ''
    """
    turn = int(np.argmax(np.abs(logs - (logs[0] + logs[-1]) / 2)))
    legs = np.diff(logs[[0, turn, -1]])
    least = np.maximum(np.log(1.5), 3 * np.hypot(errors[[0, -1]], errors[turn]))
    if legs.prod() > 0 or not (np.abs(legs) > least).all():
        return ""
    first, then = ("fell", "risen") if legs[0] < 0 else ("rose", "fallen")
    until, since = map(_extent, np.expm1(legs))
    return f", but {first} by {until} until {years[turn]:.0f} and has {then} by {since} since"
