"""Standard errors that allow for the sets of one vessel or trip being alike."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from spatialfish.errors import require_choice
from spatialfish.indices.arrays import Codes, Floats
from spatialfish.results import year_spans
from spatialfish.sets.measures import require_columns

CLUSTERS = ("vessel", "trip", "set")

# The first column labels a cluster. Trip numbers often start again with each vessel or year.
_KEYS = {
    "vessel": ["vessel"],
    "trip": ["trip", "vessel", "year"],
    "vessel and month": ["vessel", "year", "month"],
}
# With fewer vessels than this in the median year, their scatter says too little.
_ENOUGH_VESSELS = 8
_FEW_DEGREES = 4


@dataclass(frozen=True, eq=False)
class Clusters:
    """Groups of sets that may be alike.

    Attributes
    ----------
    of_set
        The number of each set's group.
    kind
        What a group is: one of `CLUSTERS`, or ``vessel and month``.
    warnings
        Of years whose sets are all of one vessel or trip.
    """

    of_set: Codes
    kind: str
    warnings: tuple[str, ...] = ()

    def note(self, intervals: str = "The intervals", *, regions: bool = False) -> str:
        """Say what the intervals allow for."""
        if self.kind == "set":
            return (
                f"{intervals} take no account of vessels or trips, so they are too narrow if the "
                "sets of one are alike."
            )
        also = ", and those of one region," if regions else ""
        return f"{intervals} allow for the sets of one {self.kind}{also} being alike."

    def doubts(self, annual: pd.DataFrame) -> tuple[str, ...]:
        """Return the warnings, and one for the years of an index that have few ``degrees``."""
        few = annual["year"][annual["degrees"] < _FEW_DEGREES]
        if few.empty:
            return self.warnings
        groups = "months of fishing" if self.kind == "vessel and month" else f"{self.kind}s"
        rough = (
            f"In {year_spans(few)} a few {groups} carry most of the error, so se_log is rough and "
            "the interval is widened for it. Larger cells (--size) may help."
        )
        return *self.warnings, rough


def clusters_of(sets: pd.DataFrame, kind: str | None = None) -> Clusters:
    """Group the sets that may be alike.

    By default a group is a vessel. Where vessels are few it is a trip, or failing that one
    vessel's month. Where the median year is a single such group, as a survey's is, no scatter among
    groups can be seen, and each set stands alone. So does a set with a blank label.

    Examples
    --------
    >>> sets = pd.DataFrame({"year": 2020, "vessel": "A", "trip": ["1", "1", "2", None]})
    >>> clusters = clusters_of(sets)
    >>> clusters.of_set.tolist(), clusters.kind
    ([0, 0, 1, 2], 'trip')
    """
    if kind is not None:
        require_choice("cluster", kind, CLUSTERS)
        require_columns(sets, {kind} - {"set"}, f"Clustering by {kind}")
    chosen, each_alone = kind or _usual_kind(sets), np.arange(len(sets))
    if chosen == "set":
        return Clusters(each_alone, "set")
    keys = [key for key in _KEYS[chosen] if key in sets]
    numbers = sets.groupby(keys, observed=True, dropna=False, sort=False).ngroup().to_numpy()
    of_set = pd.factorize(np.where(sets[keys[0]].isna(), len(sets) + each_alone, numbers))[0]
    by_year = pd.Series(of_set).groupby(sets["year"].to_numpy())
    lone = by_year.min() == by_year.max()
    if not lone.any():
        return Clusters(of_set, chosen)
    warning = (
        f"In {year_spans(lone.index[lone])}, all of a year's sets are of one {chosen}. Any luck "
        "that they share passes for a change in the stock, and the intervals cannot show it."
    )
    if kind is None and lone.mean() > 0.5:
        return Clusters(each_alone, "set", (warning,))
    return Clusters(of_set, chosen, (warning,))


def _usual_kind(sets: pd.DataFrame) -> str:
    def known(column: str) -> bool:
        return column in sets and sets[column].notna().mean() >= 0.5

    if known("vessel") and sets.groupby("year")["vessel"].nunique().median() >= _ENOUGH_VESSELS:
        return "vessel"
    if known("trip"):
        return "trip"
    return "vessel and month" if known("vessel") and known("month") else "set"


def clustered_error(pulls: np.ndarray, expected: np.ndarray) -> tuple[float, float]:
    """Return the standard error of an estimate, and its degrees of freedom.

    ``pulls`` is how far each cluster's residuals move the estimate, and ``expected`` is the
    variance of that, were sets independent. A cluster that carries much of the estimate draws the
    fit towards itself, so its pull is raised (Bell and McCaffrey 2002). The error is never less
    than that of independent sets.

    Examples
    --------
    The mean of 1, 2, 3 and 6 has a standard error of 1.08, on 3 degrees of freedom.

    >>> pulls = (np.array([1, 2, 3, 6]) - 3) / 4
    >>> np.round(clustered_error(pulls, np.full(4, 0.01)), 2).tolist()
    [1.08, 3.0]
    """
    if not (independent := expected.sum()) > 0:
        return np.nan, np.nan
    share = expected / independent
    variance = (pulls**2 / np.maximum(1 - share, 0.05)).sum()
    return float(np.sqrt(max(variance, independent))), float(max(1 / (share @ share) - 1, 2))


def two_way_error(
    pulls: Floats, expected: Floats, cluster: Codes, region: Codes
) -> tuple[float, float]:
    """Return `clustered_error`, widened for the sets of one region being alike as well.

    Fish shift from year to year, and all who fish a region share that luck. The arguments have an
    entry for each pair of a cluster and a region. The variance is that by cluster, plus that by
    region, less that by pair (Cameron et al. 2011), and never under the first.
    """
    error, degrees = clustered_error(np.bincount(cluster, pulls), np.bincount(cluster, expected))
    if not region.any():
        return error, degrees
    regional, regions = clustered_error(np.bincount(region, pulls), np.bincount(region, expected))
    further = max(regional**2 - clustered_error(pulls, expected)[0] ** 2, 0)
    variance = error**2 + further
    return float(np.sqrt(variance)), (error**2 * degrees + further * regions) / variance
