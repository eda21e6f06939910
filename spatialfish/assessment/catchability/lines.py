"""Straight lines through one series, or through many simulated ones at once.

Arrays run by year, and then by trial if there are several.
"""

import numpy as np
from numpy.typing import ArrayLike

from spatialfish.assessment.arrays import Array
from spatialfish.assessment.regression import Regression, regress

FEWEST_YEARS = 3
ROUNDING = 1e-6  # scatter in logs below this is the arithmetic's, not the data's
_CORRELATION_LIMITS = (-0.2, 0.9)


class Line:
    """The least-squares line of ``y`` on ``x``, for each trial."""

    def __init__(self, x: Array, y: Array) -> None:
        x, y = np.broadcast_arrays(x.reshape(len(x), -1), y.reshape(len(y), -1))
        self.degrees = len(x) - 2
        self.x, centred = x - x.mean(axis=0), y - y.mean(axis=0)
        squares = (self.x**2).sum(axis=0)
        self.squares = np.where(squares > ROUNDING**2, squares, np.nan)
        self.slope = (self.x * centred).sum(axis=0) / self.squares
        self.residuals = centred - self.slope * self.x
        self.variance = np.maximum((self.residuals**2).sum(axis=0) / self.degrees, ROUNDING**2)
        self.se = np.sqrt(self.variance / self.squares)

    def autocorrelation(self, years: Array) -> Array:
        """Estimate the correlation of errors a year apart, less the bias of short series."""
        follows = np.flatnonzero(np.diff(years) == 1)
        if not follows.size:
            return np.zeros_like(self.slope)

        def lagged(values: Array) -> Array:
            products = (values[follows] * values[follows + 1]).mean(axis=0)
            return products / np.maximum((values**2).mean(axis=0), ROUNDING**2)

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


def on_terms(y: Array, *terms: Array) -> Regression:
    """Regress on the terms, and last an intercept. All is blank if they cannot be told apart.

    >>> on_terms(np.array([1.0, 3, 5, 7]), np.arange(4.0)).coefficients.round(6).tolist()
    [2.0, 1.0]
    """
    design = np.column_stack(terms).astype(float)
    centred = design - design.mean(axis=0)
    degrees = len(y) - len(terms) - 1
    if degrees < 1 or np.linalg.matrix_rank(centred, tol=ROUNDING) < len(terms):
        blank = np.full(len(terms) + 1, np.nan)
        return Regression(blank, np.diag(blank), np.nan * y, np.nan, degrees)
    return regress(np.column_stack([design, np.ones(len(y))]), y, least_variance=ROUNDING**2)
