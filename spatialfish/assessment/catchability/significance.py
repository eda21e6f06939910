"""From a slope to a p-value, and from that to a verdict."""

import numpy as np
from numpy.typing import ArrayLike
from scipy.special import stdtr, stdtrit

from spatialfish.assessment.arrays import Array
from spatialfish.assessment.catchability.lines import ROUNDING, Line

ALPHA = 0.05
FEWEST_FOR_VERDICT = 5
TOO_FEW, NO_EVIDENCE = "too few data", "no evidence"


def two_sided(t: ArrayLike, degrees: ArrayLike) -> Array:
    """Return the two-sided p-value of Student's t.

    >>> two_sided(2.093, 19).round(3).item()
    0.05
    """
    return 2 * stdtr(degrees, -np.abs(t))


def holm(p_values: ArrayLike) -> Array:
    """Return p-values that allow for the number of tests, by Holm's method. Blanks stay blank.

    statsmodels has this too, but importing it takes longer than testing a table does.

    >>> holm([0.04, np.nan, 0.01, 0.03]).round(2).tolist()
    [0.06, nan, 0.03, 0.06]
    """
    adjusted = np.array(p_values, dtype=float)
    order = np.argsort(adjusted)[: np.isfinite(adjusted).sum()]
    adjusted[order] = np.maximum.accumulate(adjusted[order] * np.arange(len(order), 0, -1))
    return np.minimum(adjusted, 1)


def adjusted_p(
    line: Line, years: Array, null: Line | None, error_variance: ArrayLike = 0.0
) -> tuple[Array, Array]:
    """Return the p-value and t of a slope, allowing for autocorrelation, error and the fit.

    ``null`` holds the same line in trials where the true slope is zero. Their t has some mean and
    spread where Student's would have none and its own, and the observed t is measured by them.
    """
    t, degrees = line.robust_t(years, error_variance)
    if len(years) < FEWEST_FOR_VERDICT:
        return np.full_like(t, np.nan), t
    if null is not None:
        # Quantiles, since a few trials in which a fit goes astray would swamp a variance.
        low, middle, high = np.nanquantile(null.robust_t(years)[0], [0.05, 0.5, 0.95])
        t = (t - middle) * 2 * stdtrit(line.degrees, 0.95) / max(high - low, ROUNDING)
    return two_sided(t, degrees), t


def verdict(p_value: float, slope: float, falling: str, rising: str) -> str:
    """Name the outcome of a test of a slope against zero."""
    if np.isnan(p_value):
        return TOO_FEW
    return NO_EVIDENCE if p_value >= ALPHA else falling if slope < 0 else rising
