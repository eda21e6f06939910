"""Indices of abundance, set beside the cells of a stock that each observation measures."""

from collections.abc import Collection

import numpy as np
import pandas as pd

from spatialfish.assessment.arrays import Array
from spatialfish.assessment.checks import require_table
from spatialfish.assessment.cohort.equations import mean_survival
from spatialfish.assessment.cohort.reconstruction import Reconstruction
from spatialfish.assessment.cohort.stock import Stock
from spatialfish.errors import InputError, require_choice
from spatialfish.read.at_age import OPEN_AGE, age_label
from spatialfish.results import count, listing

MEASURES = ("numbers", "biomass", "ssb")
SERIES = ["index", "first_age", "last_age"]
_FEWEST_FOR_POWER = 5


def tidy_indices(indices: pd.DataFrame) -> pd.DataFrame:
    """Check a long table of indices, and give it every optional column."""
    if "age" in indices and "first_age" not in indices:
        indices = indices.assign(first_age=indices["age"], last_age=indices["age"])
    require_table(indices, [*SERIES, "year", "value"], "indices")
    table = indices.reset_index(drop=True).assign(index=lambda t: t["index"].astype(str))
    defaults = {"time": 0.0, "weight": 1.0, "measure": "numbers", "survey": table["index"]}
    for name, default in defaults.items():
        table[name] = table[name].fillna(default) if name in table else default
    table["time_end"] = table.get("time_end", table["time"]).fillna(table["time"])
    for measure in table["measure"].unique():
        require_choice("measure", measure, MEASURES)
    whole = ["year", "first_age", "last_age"]
    real = ["value", "time", "time_end", "weight"]
    table[whole + real] = table[whole + real].apply(pd.to_numeric, errors="coerce").astype(float)
    faults = {
        "a year or an age that is not a whole number": (table[whole] % 1 != 0).any(axis=1),
        "a last age below its first": table["last_age"] < table["first_age"],
        "a time that is not a fraction of the year, from 0 to 1": ~(
            table["time"].between(0, table["time_end"]) & (table["time_end"] <= 1)
        ),
        "a weight that is not zero or more": ~table["weight"].between(0, np.inf, "left"),
        "an infinite value": np.isinf(table["value"]),
        "more than one value for an age": table.duplicated([*SERIES, "year"]),
    }
    for fault, wrong in faults.items():
        if wrong.any():
            row = table[wrong].iloc[0]
            raise InputError(
                f"Index {row['index']!r} has {fault} in {row['year']:.0f}.",
                f"Mend {count(wrong.sum(), 'such row')} in the table of indices.",
            )
    return table.astype(dict.fromkeys(whole, int))


def named_indices(indices: pd.DataFrame | None, names: Collection[str]) -> list[str]:
    """Return the indices that go by these names, their own or their survey's."""
    if indices is None:
        if names:
            raise InputError(
                f"There are no indices, so no {listing(names)}.", "Give --indices FILE."
            )
        return []
    chosen = [str(name) for name in names]
    for name in chosen:
        require_choice("index", name, dict.fromkeys([*indices["index"], *indices["survey"]]))
    return list(
        indices.loc[indices[["index", "survey"]].isin(chosen).any(axis=1), "index"].unique()
    )


class Observations:
    """The usable observations, in order of series. A series is one index at one age or group.

    Attributes
    ----------
    table
        The observations, with the number of their ``series``.
    series
        One row for each series, with whether it is ``fitted`` and whether it follows a ``power``.
    notes
        What was left out, and why.
    """

    def __init__(
        self,
        indices: pd.DataFrame,
        reconstruction: Reconstruction,
        *,
        dropped: Collection[str] = (),
        powered: Collection[str] = (),
    ) -> None:
        stock = reconstruction.stock
        self.notes: list[str] = []
        table = self._usable(self._within_ages(indices, stock), stock, reconstruction.unknown)
        order = pd.factorize(table["index"])[0]
        table = table.iloc[np.lexsort([table["year"], *(table[c] for c in SERIES[:0:-1]), order])]
        table = table.assign(series=table.groupby(SERIES, sort=False).ngroup())
        self.table = table.reset_index(drop=True)
        self.of = table["series"].to_numpy()
        self.starts = np.flatnonzero(np.diff(self.of, prepend=-1))
        plus_age = stock.ages[-1] if stock.plus_group else None
        series = self.table.loc[self.starts, [*SERIES, "survey"]].reset_index(drop=True)
        self.series = series.assign(
            age=[age_label(first, last, plus_age) for first, last in series[SERIES[1:]].to_numpy()],
            years=np.bincount(self.of),
            fitted=~series["index"].isin(dropped) & (reconstruction.rules.terminal_f is None),
            power=series["index"].isin(powered) & (np.bincount(self.of) >= _FEWEST_FOR_POWER),
        )
        self.logs = np.log(table["value"].to_numpy())
        self.weights = table["weight"].to_numpy()
        self.fitted = self.series["fitted"].to_numpy()[self.of]
        self._power = self.series["power"].to_numpy()[:, None]
        self._locate(stock)

    def _within_ages(self, table: pd.DataFrame, stock: Stock) -> pd.DataFrame:
        """Close open groups at the oldest age, and add an index's older ages to a plus group."""
        oldest = stock.ages[-1]
        open_ended = table["last_age"] == OPEN_AGE
        single = (table["first_age"] == oldest) & (table["last_age"] == oldest)
        table = table.assign(last_age=table["last_age"].mask(open_ended, oldest))
        if not stock.plus_group:
            if (cut := open_ended & (table["first_age"] <= oldest)).any():
                self.notes.append(
                    f"The plus group of {listing(table.loc[cut, 'index'].unique(), 4)} is set "
                    f"against no fish older than {oldest}, as the catch has no plus group."
                )
            return table
        old = table["first_age"] >= oldest
        older = table["index"].isin(table.loc[table["first_age"] > oldest, "index"])
        pooled = old & older & table["index"].isin(table.loc[table["first_age"] == oldest, "index"])
        if (single := single & ~older).any():
            self.notes.append(
                f"Age {oldest} of {listing(table.loc[single, 'index'].unique(), 4)} is taken to "
                "hold all older fish, as in the catch. If it is a true age, take it out."
            )
        if pooled.any():
            names = listing(table.loc[pooled, "index"].unique(), 4)
            self.notes.append(f"Ages {oldest} and over of {names} were added up, as in the catch.")
            # Scarce old ages may be left blank, but the sum means nothing without its first age.
            begun = (table["first_age"] == oldest) & (table["value"] >= 0)
            ages = table.assign(value=table["value"].clip(lower=0), begun=begun)[pooled]
            years = ages.groupby(["index", "year"])
            total = years["value"].sum().where(years["begun"].any())
            summed = years.first().drop(columns="begun").assign(value=total, first_age=oldest)
            table = pd.concat([table[~pooled], summed.reset_index()], ignore_index=True)
        return table.assign(last_age=table["last_age"].clip(upper=oldest))

    def _usable(self, table: pd.DataFrame, stock: Stock, unknown: Array) -> pd.DataFrame:
        row, first = table["year"] - stock.years[0], table["first_age"] - stock.ages[0]
        last = table["last_age"] - stock.ages[0]
        years, ages = stock.catch.shape
        at = np.clip(row, 0, years)
        blank = unknown[at, np.clip(first, 0, ages - 1)]
        reasons = {
            "blank, zero or negative, which counts as missing": ~(table["value"] > 0),
            "of no weight": table["weight"] == 0,
            "before the first catch, or over a year after the last": ~row.between(0, years),
            "of ages that the catch does not have": ~first.between(0, ages - 1) | (last >= ages),
            "of a cohort that has not been caught": blank & ((first == last) | (row == years)),
        }
        keep = pd.Series(True, table.index)
        for reason, wrong in reasons.items():
            self._leave_out(table, keep, wrong, reason)
        alone = keep.groupby([table[name] for name in SERIES]).transform("sum") < 2
        self._leave_out(table, keep, alone, "alone in a series, where q absorbs it")
        if not keep.any():
            raise InputError(
                f"No index value can be set beside the catch. {' '.join(self.notes)}",
                f"The catch has ages {age_label(*stock.ages[[0, -1]])} in "
                f"{stock.years[0]}–{stock.years[-1]}; check the years and ages of the indices.",
            )
        return table[keep]

    def _leave_out(self, table: pd.DataFrame, keep: pd.Series, wrong: pd.Series, why: str) -> None:
        if (lost := keep & wrong).any():
            names = listing(table.loc[lost, "index"].unique(), 4)
            self.notes.append(f"Left out {count(lost.sum(), 'index value')} (of {names}): {why}.")
            keep &= ~wrong

    def _locate(self, stock: Stock) -> None:
        """List every cell that an observation sums over; each observation's are adjacent."""
        table = self.table
        first = table["first_age"].to_numpy() - stock.ages[0]
        sizes = table["last_age"].to_numpy() - stock.ages[0] - first + 1
        self._first_cells = np.cumsum(sizes) - sizes
        self.owner = owner = np.repeat(np.arange(len(table)), sizes)
        self.rows = table["year"].to_numpy()[owner] - stock.years[0]
        self.columns = first[owner] + np.arange(len(owner)) - self._first_cells[owner]
        # The year after the last catch borrows that year's mortality and weights.
        self._rate_rows = np.minimum(self.rows, len(stock.years) - 1)
        self._m = stock.m[self._rate_rows, self.columns, None]
        self._time = table["time"].to_numpy()[owner, None]
        self._span = table["time_end"].to_numpy()[owner, None] - self._time
        self._worth = np.ones((len(owner), 1))
        for measure in table["measure"].unique():
            if (worth := stock.weights_for(measure)) is None:
                raise InputError(
                    f"An index measures {measure}, and the stock lacks what that needs.",
                    "Give stock weights, and for ssb maturity too, with --biology FILE.",
                )
            at = table["measure"].to_numpy()[owner] == measure
            self._worth[at, 0] = worth[self._rate_rows[at], self.columns[at]]
        if (empty := self.gather(self._worth)[:, 0] == 0).any():
            row = table[empty].iloc[0]
            raise InputError(
                f"Index {row['index']!r} measures {row['measure']} at ages that have none in "
                f"{row['year']}.",
                "Check its ages against the stock weights and the maturity.",
            )

    def cell_abundance(self, numbers: Array, f: Array) -> Array:
        """Return what each cell adds to its observation, at the time of the index."""
        alive = numbers[self.rows, self.columns] * self._worth
        if self._time.any() or self._span.any():
            z = f[self._rate_rows, self.columns] + self._m
            alive *= np.exp(-z * self._time)
            if self._span.any():
                alive *= mean_survival(z * self._span)
        return alive

    def gather(self, cells: Array) -> Array:
        """Sum the cells of each observation."""
        total = cells[self._first_cells]
        further = np.ones(len(cells), dtype=bool)
        further[self._first_cells] = False
        np.add.at(total, self.owner[further], cells[further])
        return total

    def log_abundance(self, numbers: Array, f: Array) -> Array:
        """Return the logarithm of the abundance that each observation measures."""
        return np.log(np.maximum(self.gather(self.cell_abundance(numbers, f)), 1e-300))

    def calibrate(self, logs: Array, abundance: Array) -> tuple[Array, Array, Array]:
        """Return each series' ln q and power, and each observation's residual."""
        shares = np.zeros((len(self.starts), len(self.of)))
        shares[self.of, np.arange(len(self.of))] = self.weights
        shares /= shares.sum(axis=1, keepdims=True)
        excess = logs - abundance
        power = np.ones((len(self.starts), abundance.shape[1]))
        if self._power.any():
            centred = abundance - (shares @ abundance)[self.of]
            spread = np.maximum(shares @ centred**2, 1e-300)
            power += self._power * (shares @ (centred * excess)) / spread
            excess = logs - power[self.of] * abundance
        log_q = shares @ excess
        return log_q, power, excess - log_q[self.of]
