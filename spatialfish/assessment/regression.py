"""Ordinary least squares, for the few small regressions of an assessment.

Importing statsmodels takes a second, which is longer than the commands that need these.
"""

from dataclasses import dataclass

import numpy as np

from spatialfish.assessment.arrays import Array


@dataclass(frozen=True)
class Regression:
    """Coefficients with their covariance, and the residuals with their variance."""

    coefficients: Array
    covariance: Array
    residuals: Array
    variance: float
    degrees: int

    @property
    def se(self) -> Array:
        """The standard error of each coefficient."""
        return np.sqrt(np.diag(self.covariance))


def regress(design: Array, response: Array, *, least_variance: float = 0) -> Regression:
    """Regress on the columns of a design, which must be independent and fewer than its rows.

    Examples
    --------
    >>> mean = regress(np.ones((4, 1)), np.array([1.0, 1, 1, 5]))
    >>> mean.coefficients.round(9).tolist(), mean.se.round(9).tolist()
    ([2.0], [1.0])
    """
    lengths = np.linalg.norm(design, axis=0)  # columns such as effort and its square differ vastly
    inverse = np.linalg.pinv(design / lengths) / lengths[:, None]
    coefficients = inverse @ response
    residuals = response - design @ coefficients
    degrees = len(design) - design.shape[1]
    variance = max(residuals @ residuals / degrees, least_variance)
    return Regression(coefficients, variance * inverse @ inverse.T, residuals, variance, degrees)
