"""How far a swept-area index depends on the size of its cells."""

from collections.abc import Sequence
from itertools import pairwise

import numpy as np
import pandas as pd
from scipy.special import stdtr

_COMPARISON = [
    *("size", "smaller_size", "quarters", "r_squared", "slope", "slope_se", "p_slope_1"),
    *("intercept_t", "intercept_se_t", "p_intercept_0"),
]


def compare_sizes(quarterly: pd.DataFrame, ascending: Sequence[str]) -> pd.DataFrame:
    """Regress each size's quarterly biomass on the next smaller size's, over quarters used at both.

    If the size did not matter, the slope would be 1 and the intercept 0.
    """
    used = quarterly[quarterly["used"]].fillna({"quarter": 0})
    series = used.pivot(index=["year", "quarter"], columns="size", values="biomass_t")
    series = series.reindex(columns=ascending)
    rows = [
        (larger, smaller, *_regression(*series[[smaller, larger]].dropna().to_numpy(float).T))
        for smaller, larger in pairwise(ascending)
    ]
    return pd.DataFrame(rows, columns=_COMPARISON)


def _regression(x: np.ndarray, y: np.ndarray) -> tuple[float, ...]:
    if len(x) < 3 or not np.ptp(x) or not np.ptp(y):
        return len(x), *[np.nan] * 7
    spread = np.sum((x - x.mean()) ** 2)
    slope = (x - x.mean()) @ y / spread
    intercept = y.mean() - slope * x.mean()
    degrees = len(x) - 2
    variance = np.sum((y - intercept - slope * x) ** 2) / degrees
    errors = np.sqrt(variance * np.array([1 / spread, 1 / len(x) + x.mean() ** 2 / spread]))
    with np.errstate(divide="ignore", invalid="ignore"):
        p = 2 * stdtr(degrees, -np.abs([slope - 1, intercept]) / errors)
    fit = np.corrcoef(x, y)[0, 1] ** 2
    return len(x), fit, slope, errors[0], p[0], intercept, errors[1], p[1]
