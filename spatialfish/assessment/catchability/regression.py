"""Straight lines through one series, or through many simulated ones at once.

Arrays run by year, and then by trial if there are several.
"""

from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike
from scipy.special import stdtr, stdtrit

from spatialfish.assessment.arrays import Array

ALPHA = 0.05
FEWEST_YEARS = 3
FEWEST_FOR_VERDICT = 5
_CORRELATION_LIMITS = (-0.2, 0.9)
_ROUNDING = 1e-6  # scatter in logs below this is the arithmetic's, not the data's


def two_sided(t: ArrayLike, degrees: ArrayLike) -> Array:
    """Return the two-sided p-value of Student's t.

    >>> two_sided(2.093, 19).round(3).item()
    0.05
    """
    return 2 * stdtr(degrees, -np.abs(t))


def holm(p_values: ArrayLike) -> Array:
    """Return p-values that allow for how many tests were made (Holm 1979). Blanks stay blank.

    >>> holm([0.04, np.nan, 0.01, 0.03]).round(2).tolist()
    [0.06, nan, 0.03, 0.06]
    """
    adjusted = np.array(p_values, dtype=float)
    order = np.argsort(adjusted)[: np.isfinite(adjusted).sum()]
    adjusted[order] = np.maximum.accumulate(adjusted[order] * np.arange(len(order), 0, -1))
    return np.minimum(adjusted, 1)


class Line:
    """The least-squares line of ``y`` on ``x``, for each trial."""

    def __init__(self, x: Array, y: Array) -> None:
        x, y = np.broadcast_arrays(x.reshape(len(x), -1), y.reshape(len(y), -1))
        self.degrees = len(x) - 2
        self.x, centred = x - x.mean(axis=0), y - y.mean(axis=0)
        squares = (self.x**2).sum(axis=0)
        self.squares = np.where(squares > _ROUNDING**2, squares, np.nan)
        self.slope = (self.x * centred).sum(axis=0) / self.squares
        self.residuals = centred - self.slope * self.x
        self.variance = np.maximum((self.residuals**2).sum(axis=0) / self.degrees, _ROUNDING**2)
        self.se = np.sqrt(self.variance / self.squares)

    def autocorrelation(self, years: Array) -> Array:
        """Estimate the correlation of errors a year apart, less the bias of short series."""
        follows = np.flatnonzero(np.diff(years) == 1)
        if not follows.size:
            return np.zeros_like(self.slope)

        def lagged(values: Array) -> Array:
            products = (values[follows] * values[follows + 1]).mean(axis=0)
            return products / np.maximum((values**2).mean(axis=0), _ROUNDING**2)

        seen = lagged(self.residuals)
        return np.clip(seen + (1 + lagged(self.x) + 2 * seen) / len(years), *_CORRELATION_LIMITS)

    def robust_t(self, years: Array, error_variance: ArrayLike = 0.0) -> tuple[Array, Array]:
        """Return t for a slope of zero, with its degrees of freedom, for errors that run in spells.

        ``error_variance`` is that of an error which adds to ``x`` and takes from ``y``, as error
        in ln N does when ``y`` is ln q. It gives the two a covariance, which is taken out.
        """
        size, rho = len(years), self.autocorrelation(years)
        lags = np.abs(years[:, None] - years)
        kernel = (rho[:, None] ** np.arange(lags.max() + 1))[:, lags]
        along = np.einsum("ik,kij,jk->k", self.x, kernel, self.x) / self.squares
        left = size - kernel.sum(axis=(1, 2)) / size - along
        shared = (size - 1) * np.asarray(error_variance) / self.squares
        variance = (self.se**2 + 2 * shared**2 / self.degrees) * along * self.degrees / left
        spells = np.maximum(rho, 0) ** 2
        degrees = np.maximum(self.degrees * (1 - spells) / (1 + spells), 1)
        return (self.slope + shared) / np.sqrt(variance), degrees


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
        t = (t - middle) * 2 * stdtrit(line.degrees, 0.95) / max(high - low, _ROUNDING)
    return two_sided(t, degrees), t


@dataclass(frozen=True)
class Terms:
    """The coefficients of a regression on several terms and an intercept, with their errors."""

    estimate: Array
    se: Array
    squares: float
    degrees: int


def regress(y: Array, *terms: Array) -> Terms:
    """Regress on the terms, each about its mean. All is blank if they cannot be told apart.

    >>> regress(np.array([1.0, 3, 5, 7]), np.arange(4.0)).estimate.round(6).tolist()
    [2.0]
    """
    design = np.column_stack(terms).astype(float)
    design -= design.mean(axis=0)
    degrees = len(y) - len(terms) - 1
    if degrees < 1 or np.linalg.svd(design, compute_uv=False)[-1] < _ROUNDING:
        return Terms(np.full(len(terms), np.nan), np.full(len(terms), np.nan), np.nan, degrees)
    inverse = np.linalg.pinv(design)
    estimate = inverse @ y
    squares = max(((y - y.mean() - design @ estimate) ** 2).sum(), degrees * _ROUNDING**2)
    return Terms(estimate, np.sqrt((inverse**2).sum(axis=1) * squares / degrees), squares, degrees)
