"""A stock's catches and indices by year, whichever kind of file they came from."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from spatialfish.errors import InputError, require_choice
from spatialfish.results import year_spans

_BY_YEAR = ("values", "se_log", "weights", "effort", "catch")


@dataclass(frozen=True, eq=False, kw_only=True)
class Series:
    """One index, with a value or NaN for each of the stock's years.

    ``timing`` says which biomass it follows: the year's ``start``, ``mean`` or ``end``. The CPUE
    of a fishery also carries that fishery's ``effort`` and ``catch``.
    """

    name: str
    values: np.ndarray
    se_log: np.ndarray
    weights: np.ndarray
    timing: str = "mean"
    effort: np.ndarray | None = None
    catch: np.ndarray | None = None

    @classmethod
    def of(cls, name: str, values: ArrayLike, **given: Any) -> "Series":
        """Make a series, by default with equal weights and no standard errors."""
        values = np.asarray(values, dtype=float)
        given = {"se_log": np.full(len(values), np.nan), "weights": np.ones(len(values))} | given
        return cls(name=name, values=values, **given)

    def take(self, which: np.ndarray) -> "Series":
        """Return some of the years."""
        arrays = {name: getattr(self, name) for name in _BY_YEAR}
        return replace(self, **{name: a[which] for name, a in arrays.items() if a is not None})


@dataclass(frozen=True, eq=False, kw_only=True)
class AnnualData:
    """The catch in each of a run of years, and the indices of abundance.

    Attributes
    ----------
    catch
        All removals, in tonnes if ``in_tonnes``; NaN where any part of them is unknown.
    series
        The indices that a model uses unless it is told otherwise.
    others
        Further columns of numbers, which are not taken for indices unless they are named.
    settings
        The model settings that the file states, as keys of ``[production]``.
    """

    name: str
    years: np.ndarray
    catch: np.ndarray
    series: tuple[Series, ...] = ()
    others: tuple[Series, ...] = ()
    in_tonnes: bool = True
    settings: Mapping[str, Any] = field(default_factory=dict)
    notes: tuple[str, ...] = ()
    warnings: tuple[str, ...] = ()

    @property
    def counted_catch(self) -> np.ndarray:
        """The catch, or the part of it that is known."""
        parts = [np.nan_to_num(one.catch) for one in self.series if one.catch is not None]
        return np.where(np.isnan(self.catch), sum(parts), self.catch)

    @property
    def top_catch(self) -> float:
        """The largest catch, which sets the scale of a model's defaults."""
        if not (top := float(self.counted_catch.max())) > 0:
            raise InputError(
                f"{self.name} has no catch above zero.",
                "A production model learns from the effect of catches; give them.",
            )
        return top

    def require_catches(self, excused: np.ndarray | None = None) -> None:
        """Raise an `InputError` unless every year, but for any excused, has its catch."""
        blank = np.isnan(self.catch) if excused is None else np.isnan(self.catch) & ~excused
        if blank.any():
            raise InputError(
                f"{self.name} has no catch for {year_spans(self.years[blank])}.",
                "Enter it, as 0 if nothing was caught, or choose other years with --years.",
            )

    def between(self, first: int, last: int) -> "AnnualData":
        """Return a span of years, with catches and indices cut alike."""
        kept = (self.years >= first) & (self.years <= last)
        if not kept.any():
            raise InputError(
                f"None of the chosen years is in {self.name}, which has {year_spans(self.years)}.",
                "Choose among those.",
            )
        return replace(
            self,
            years=self.years[kept],
            catch=self.catch[kept],
            series=tuple(one.take(kept) for one in self.series),
            others=tuple(one.take(kept) for one in self.others),
        )

    def choose(self, names: Sequence[str]) -> "AnnualData":
        """Return the data with the named columns as its indices."""
        known = {one.name: one for one in (*self.series, *self.others)}
        for name in names:
            require_choice("index", name, known)
        chosen = tuple(known.pop(name) for name in dict.fromkeys(names))
        return replace(self, series=chosen, others=tuple(known.values()))

    def noting(self, *notes: str) -> "AnnualData":
        """Return the data with further notes."""
        return replace(self, notes=(*self.notes, *notes))
