"""The catch at age and the biology that goes with it, as checked year-by-age arrays."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from spatialfish.assessment.arrays import Array, Mask
from spatialfish.assessment.checks import require_table
from spatialfish.errors import InputError
from spatialfish.read.at_age import age_label
from spatialfish.results import count, listing, year_spans

DEFAULT_M = 0.2
_GREATEST = {
    "catch": np.inf,
    "m": 5.0,
    "stock_weight_kg": np.inf,
    "catch_weight_kg": np.inf,
    "maturity": 1.0,
    "f_before_spawning": 1.0,
    "m_before_spawning": 1.0,
}


@dataclass(frozen=True, eq=False)
class Stock:
    """Arrays with a row for each year and a column for each age.

    ``biology`` holds those of the weights, maturity and spawning times that were given.
    """

    years: Array
    ages: Array
    catch: Array
    m: Array
    biology: dict[str, Array]
    plus_group: bool

    @property
    def true_ages(self) -> int:
        """How many ages there are, not counting a plus group."""
        return len(self.ages) - self.plus_group

    def until(self, year: int) -> "Stock":
        """Return the stock as it was known at the end of a year."""
        keep = self.years <= year
        biology = {name: values[keep] for name, values in self.biology.items()}
        return replace(
            self, years=self.years[keep], catch=self.catch[keep], m=self.m[keep], biology=biology
        )

    def columns(
        self, span: tuple[int, int], what: str, *, start: int = 0, below: int | None = None
    ) -> list[int]:
        """Return the columns of a span of ages, which must lie among those given."""
        allowed = self.ages[start:below]
        if not allowed[0] <= span[0] <= span[1] <= allowed[-1]:
            raise InputError(
                f"{what} cannot be {age_label(*span)}.",
                f"Choose among ages {age_label(allowed[0], allowed[-1])}.",
            )
        return list(range(span[0] - self.ages[0], span[1] - self.ages[0] + 1))

    def weights_for(self, measure: str) -> Array | None:
        """Return what one fish adds to ``numbers``, ``biomass`` or ``ssb``, if that is known."""
        needs = {"numbers": [], "biomass": ["stock_weight_kg"]}
        names = needs.get(measure, ["stock_weight_kg", "maturity"])
        if any(name not in self.biology for name in names):
            return None
        return np.prod([np.ones_like(self.m), *(self.biology[name] for name in names)], axis=0)


def cell_names(years: Sequence[int], ages: Sequence[int], most: int = 4) -> str:
    """Name cells of a table at age.

    >>> cell_names([1990, 2001], [1, 2])
    'age 1 in 1990 and age 2 in 2001'
    """
    return listing((f"age {a} in {y}" for y, a in zip(years, ages, strict=True)), most)


def spread_over_ages(values: Sequence[float], ages: int, what: str) -> Array:
    """Give each age one of the values, youngest first, and the last to any that are left.

    >>> spread_over_ages([0.4, 0.2], 4, "M").tolist()
    [0.4, 0.2, 0.2, 0.2]
    """
    if not 0 < len(values) <= ages:
        raise InputError(
            f"{what} has {count(len(values), 'value')}, for {count(ages, 'age')}.",
            "Give one for each age from the youngest; the last also serves the older ages.",
        )
    return np.pad(np.asarray(values, dtype=float), (0, ages - len(values)), mode="edge")


def build_stock(
    table: pd.DataFrame,
    *,
    m: float | Sequence[float] | None,
    plus_group: bool,
    spawning_time: float | None,
) -> Stock:
    """Check a long table, and lay it out by year and age."""
    require_table(table, ["year", "age", "catch"], "catch at age")
    keys = table[["year", "age"]].apply(pd.to_numeric, errors="coerce")
    if (keys.isna() | (keys % 1 != 0)).any(axis=None):
        raise InputError(
            "The catch at age has a year or an age that is not a whole number.",
            "Mend it, or read the table with read_catch_at_age, which understands ages like 10+.",
        )
    table = table.assign(**keys.astype(int))
    if len(twice := table[table.duplicated(["year", "age"])]):
        raise InputError(
            f"The catch of {cell_names(twice['year'], twice['age'])} is given more than once.",
            "Keep one row for each year and age, with the catch of all gears added up.",
        )
    years, ages = _unbroken(table["year"], "year"), _unbroken(table["age"], "age")
    if len(years) < 2 or len(ages) - plus_group < 2:
        raise InputError(
            f"The catch covers {count(len(years), 'year')} and {count(len(ages), 'age')}.",
            "A cohort analysis needs at least two years, and two ages besides a plus group.",
        )
    cells = pd.MultiIndex.from_product([years, ages])
    table = table.set_index(["year", "age"]).reindex(cells)
    if m is not None or "m" not in table:
        by_age = np.atleast_1d(DEFAULT_M if m is None else m).tolist()
        table["m"] = np.tile(spread_over_ages(by_age, len(ages), "M"), len(years))
    if spawning_time is not None:
        table = table.assign(f_before_spawning=spawning_time, m_before_spawning=spawning_time)
    if "catch_weight_kg" in table:  # no fish, no weight to record
        table["catch_weight_kg"] = table["catch_weight_kg"].mask(table["catch"] == 0, 0)
    arrays = {
        name: checked_cells(table[name]).reshape(len(years), len(ages))
        for name in _GREATEST
        if name in table
    }
    return Stock(years, ages, arrays.pop("catch"), arrays.pop("m"), arrays, plus_group)


def _unbroken(values: pd.Series, what: str) -> Array:
    present = np.unique(values)
    if len(jumps := np.flatnonzero(np.diff(present) > 1)):
        gaps = listing(
            year_spans(range(low + 1, high)) if high - low < 1000 else f"{low + 1}–{high - 1}"
            for low, high in zip(present[jumps], present[jumps + 1], strict=True)
        )
        raise InputError(
            f"The catch at age has a gap: it has no {what} {gaps}.",
            f"A cohort cannot be followed across a gap. Fill it, with zeros only if nothing was "
            f"caught, or keep the {what}s on one side of it.",
        )
    return present


def checked_cells(column: pd.Series) -> Array:
    """Return a column that is indexed by year and age, if every value is there and possible."""
    name, values = str(column.name), pd.to_numeric(column, errors="coerce").to_numpy(float)

    def where(wrong: Mask) -> str:
        years, ages = zip(*column.index[wrong], strict=True)
        return cell_names(years, ages)

    if (blank := np.isnan(values)).any():
        hint = " If nothing was caught, write 0 or use --blank-catch zero." * (name == "catch")
        raise InputError(f"{name!r} is not given for {where(blank)}.", f"Fill it in.{hint}")
    limit = _GREATEST.get(name, np.inf)
    if (wrong := (values < 0) | (values > limit) | np.isinf(values)).any():
        raise InputError(
            f"{name!r} cannot be {values[wrong][0]:g}, as it is for {where(wrong)}.",
            "It must be zero or more." if np.isinf(limit) else f"It must be from 0 to {limit:g}.",
        )
    return values
