"""An index beside the abundance that it should follow: what every test of catchability takes."""

from dataclasses import dataclass, field, replace

import numpy as np

from spatialfish.assessment.arrays import Array
from spatialfish.assessment.catchability.lines import Line
from spatialfish.assessment.cohort.reconstruction import CONVERGED_F


@dataclass(frozen=True, eq=False, kw_only=True)
class Pair:
    """One index at one age, by year in order, on the log scale.

    Attributes
    ----------
    survey
        The name that the ages of one survey or fleet share.
    source
        Where the abundance came from: ``table``, ``cohort`` or ``production``.
    fitted
        Whether the abundance was fitted to this very index.
    error_variance
        The variance of an independent error in each year's log abundance.
    null_q, null_abundance
        By year and trial: what the whole analysis gives when q is in truth constant.
    """

    series: str
    survey: str
    age: str
    source: str
    years: Array
    index: Array
    abundance: Array
    cumulative_f: Array
    error_variance: Array
    fitted: bool = False
    null_q: Array | None = None
    null_abundance: Array | None = None

    @classmethod
    def unnamed(cls, *, source: str, years: Array, index: Array, abundance: Array) -> "Pair":
        """Return all the observations of a fit as one pair, for `where` to take apart."""
        return cls(
            series="",
            survey="",
            age="all",
            source=source,
            years=years,
            index=index,
            abundance=abundance,
            cumulative_f=np.full(len(years), np.nan),
            error_variance=np.zeros(len(years)),
        )

    @property
    def q(self) -> Array:
        """The logarithm of catchability."""
        return self.index - self.abundance

    @property
    def key(self) -> dict[str, object]:
        """The columns that name this pair in a table."""
        return {"age": self.age, "series": self.series, "source": self.source}

    def where(self, keep: Array) -> "Pair":
        """Return some of the years."""
        arrays = {name: v[keep] for name, v in vars(self).items() if isinstance(v, np.ndarray)}
        return replace(self, **arrays)

    def converged(self) -> "Pair":
        """Return the years in which the abundance hardly depends on the survivors."""
        return self.where(self.cumulative_f >= CONVERGED_F)

    def lines(self, x: Array | None = None) -> tuple[Line, Line | None]:
        """Return the line of ln q on ``x``, or on log abundance, in the data and in the trials."""
        line = Line(self.abundance if x is None else x, self.q)
        if self.null_q is None or self.null_abundance is None:
            return line, None
        return line, Line(self.null_abundance if x is None else x, self.null_q)


@dataclass
class Evidence:
    """The pairs that the sources give, and what should be said of them.

    ``powers`` come from a cohort analysis in which each index follows a power of abundance, each
    with the standard error of that power.
    """

    pairs: list[Pair] = field(default_factory=list)
    powers: list[tuple[Pair, float]] = field(default_factory=list)
    notes: list[str] = field(default_factory=list)
    warnings: list[str] = field(default_factory=list)

    def uncalibrated(self, model: str) -> None:
        """Say that a model could not be refitted often enough to calibrate the tests."""
        self.warnings.append(
            f"Most refits of the {model} to simulated indices failed, so the tests do not allow "
            "for the error of that fit, and may reject too often."
        )


@dataclass(frozen=True)
class Refits:
    """How a fitted source is refitted: without the index under test, and to simulated indices."""

    without_index: bool
    trials: int
    seed: int


def label(series: str, age: object) -> str:
    """Name a series in a sentence.

    >>> label("trawl", 5), label("cpue", "all"), label("index", "8+")
    ('trawl at age 5', 'cpue', 'age 8+')
    """
    name = f"index {series}" if series.isdigit() else "the index" if series == "index" else series
    if age == "all":
        return name
    return f"age {age}" if series == "index" else f"{name} at age {age}"
