"""Summaries of quantile residuals in which no single set shows."""

from dataclasses import dataclass

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike
from scipy.special import ndtr, ndtri

from spatialfish.indices.arrays import Floats
from spatialfish.results import Result, percent

MOST_RESIDUALS = 50_000
_QUANTILES = {"q05": 0.05, "q25": 0.25, "q50": 0.5, "q75": 0.75, "q95": 0.95}


@dataclass(frozen=True, eq=False, kw_only=True, repr=False)
class Residuals(Result):
    """Their ``spread`` by year and by fitted tenth, and their ``quantiles`` against the normal."""

    spread: pd.DataFrame
    quantiles: pd.DataFrame


def summarise_residuals(
    scores: Floats, year: ArrayLike, expected: Floats, *, family: str, remedy: str
) -> Residuals:
    """Summarise the residuals, and warn if they are far from normal."""
    groups = {
        "year": np.asarray(year),
        "fitted_tenth": 1 + 10 * expected.argsort(kind="stable").argsort() // len(scores),
    }
    summaries = []
    for by, group in groups.items():
        grouped = pd.Series(scores).groupby(group)
        quantiles = {name: grouped.quantile(share) for name, share in _QUANTILES.items()}
        summary = pd.DataFrame({"by": by, "sets": grouped.size(), **quantiles})
        summaries.append(summary.rename_axis("group").reset_index())
    spread = pd.concat(summaries, ignore_index=True)[["by", "group", "sets", *_QUANTILES]]
    points = min(len(scores), 200)
    shares = (np.arange(points) + 0.5) / points
    normal = pd.DataFrame({"normal": ndtri(shares), "residual": np.quantile(scores, shares)})
    gap = np.abs(ndtr(normal["residual"]) - shares).max()
    if gap <= max(0.05, 1.63 / np.sqrt(len(scores))):  # Kolmogorov's 1 % point, and large enough
        return Residuals(spread=spread, quantiles=normal)
    misfit = (
        f"The {family} distribution fits these catches poorly: it misplaces up to {percent(gap)} "
        f"of them. {remedy}"
    )
    return Residuals(spread=spread, quantiles=normal, warnings=(misfit,))
