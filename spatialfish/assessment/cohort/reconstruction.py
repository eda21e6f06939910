"""Following every cohort back from its survivors, for many sets of survivors at once.

Arrays here run by year, age and trial. Numbers have one more year than the catch: the survivors.
"""

from dataclasses import dataclass

import numpy as np

from spatialfish.assessment.arrays import Array, Mask
from spatialfish.assessment.cohort.equations import exact_f, pope_f, share_caught
from spatialfish.assessment.cohort.stock import Stock
from spatialfish.errors import InputError

CONVERGED_F = 2.0
"""The cumulative F beyond which a cohort's numbers hardly depend on its survivors.

It is the criterion of Swain et al. (1994).
"""


@dataclass(frozen=True, kw_only=True)
class Rules:
    """What the analyst decides about the model. Ages are given as columns of the stock."""

    oldest_f: str
    oldest_columns: tuple[int, ...]
    oldest_ratio: float = 1.0
    plus_ratio: float = 1.0
    pope: bool = False
    terminal_f: float | None = None
    selection: tuple[float, ...] | None = None
    estimated_columns: tuple[int, ...] | None = None


@dataclass(frozen=True)
class _Year:
    """The ages of one year that are carried back from the next, and those that start in it."""

    carried: Array
    started: Array
    ratio: Array
    reference: Array
    heincke: bool


class Reconstruction:
    """The order in which a stock's cells are worked out, which depends only on its zero catches.

    A cohort starts at the oldest true age, with the F that the rule gives. If nothing was caught
    there, it starts at the last age at which something was, and is run forward from there.

    Attributes
    ----------
    early
        Cells at which a cohort starts before the oldest true age.
    unknown
        Cells of cohorts that were never caught, whose numbers nothing tells. They hold zero.
    """

    def __init__(self, stock: Stock, rules: Rules) -> None:
        self.stock, self.rules = stock, rules
        years, ages = stock.catch.shape
        oldest = stock.true_ages - 1
        known = np.zeros((years + 1, ages), dtype=bool)
        known[years, 1 : oldest + 1] = True
        self.early = np.zeros((years, ages), dtype=bool)
        self._years: dict[int, _Year] = {}
        for year in reversed(range(years)):
            carried = np.zeros(ages, dtype=bool)
            carried[:oldest] = known[year + 1, 1 : oldest + 1]
            started = ~carried & (stock.catch[year] > 0)
            known[year] = carried | started
            self.early[year, :oldest] = started[:oldest]
            self._years[year] = self._plan(year, carried, np.flatnonzero(started))
        self.unknown = ~known
        self._forward: list[tuple[int, int, list[int]]] = []
        for year, age in np.argwhere(~known[1:]) + np.array([1, 0]):
            sources = [age - 1, age] if age > oldest else [age - 1] if age else []
            self._forward.append((year, age, sources))
            self.unknown[year, age] = self.unknown[year - 1, sources].all()

    def _plan(self, year: int, carried: Mask, started: Array) -> _Year:
        stock, rules = self.stock, self.rules
        last_year = year == len(stock.years) - 1
        usable = np.flatnonzero(carried & (stock.catch[year] > 0))
        reference = np.intersect1d(usable, rules.oldest_columns)
        if started.size and not reference.size:
            if not usable.size:
                raise InputError(
                    f"Nothing gives F in {stock.years[year]}: no cohort caught in that year was "
                    "caught again or is followed to the last year.",
                    "Analyse the years before and after the break in fishing apart.",
                )
            reference = usable[[np.abs(usable - rules.oldest_columns[-1]).argmin()]]
        younger = reference[reference < rules.oldest_columns[-1]]
        heincke = rules.oldest_f == "heincke" and not last_year and younger.size > 0
        ratio = np.ones(len(stock.ages))
        ratio[stock.true_ages - 1 :] = rules.oldest_ratio
        ratio[stock.true_ages :] *= rules.plus_ratio
        if last_year and rules.selection is not None and started.size:
            ratio = np.array(rules.selection) / np.take(rules.selection, reference).mean()
        return _Year(
            np.flatnonzero(carried),
            started,
            ratio[started, None],
            younger if heincke else reference,
            heincke,
        )

    def run(self, survivors: Array) -> tuple[Array, Array]:
        """Return numbers and F, given the survivors of every true age but the oldest."""
        stock, rules = self.stock, self.rules
        years, ages = stock.catch.shape
        catch, m = stock.catch[..., None], stock.m[..., None]
        numbers = np.zeros((years + 1, ages, survivors.shape[1]))
        f = np.zeros_like(numbers[1:])
        numbers[years, 1 : stock.true_ages] = survivors
        for year, plan in self._years.items():
            if (at := plan.carried).size:
                # Like Pope, start from a given F with the catch equation itself.
                exact = not rules.pope or (year == years - 1 and rules.terminal_f is not None)
                after, natural = numbers[year + 1, at + 1], m[year, at]
                fishing = (exact_f if exact else pope_f)(catch[year, at], after, natural)
                f[year, at] = fishing
                numbers[year, at] = after * np.exp(fishing + natural)
            if (at := plan.started).size:
                ref = plan.reference
                if plan.heincke:
                    unfished = (numbers[year, ref] * np.exp(-m[year, ref])).sum(axis=0)
                    level = np.log(unfished / numbers[year + 1, ref + 1].sum(axis=0))
                else:
                    level = f[year, ref].sum(axis=0) / ref.size
                f[year, at] = fishing = plan.ratio * level
                numbers[year, at] = catch[year, at] / share_caught(fishing, m[year, at])
        for year, age, sources in self._forward:
            z = f[year - 1, sources] + m[year - 1, sources]
            numbers[year, age] = (numbers[year - 1, sources] * np.exp(-z)).sum(axis=0)
        return numbers, f


def cumulative_f(f: Array, true_ages: int) -> Array:
    """Sum each cohort's F from each age to the last true age at which it is followed.

    >>> cumulative_f(np.array([[0.1, 0.5], [0.2, 0.4]]), 2).tolist()
    [[0.5, 0.5], [0.2, 0.4]]
    """
    total = f.copy()
    for year in reversed(range(len(f) - 1)):
        total[year, : true_ages - 1] += total[year + 1, 1:true_ages]
    return total
