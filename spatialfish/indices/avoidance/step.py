"""A step in a short yearly series that wanders by itself."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike
from scipy.special import ndtr, softmax

from spatialfish.indices.annual import LEVEL

POWER = 0.8
FEWEST_YEARS = 5

_PERSISTENCES = np.sin(np.pi / 2 * (np.arange(20) + 0.5) / 20)
_WANDERING = np.exp(np.linspace(-7, 11, 73))  # variances, as multiples of the series' scatter


@dataclass(frozen=True)
class Step:
    """The levels of a series before and after a year, and the evidence that they differ.

    ``detectable`` is the smallest change that would be found with a chance of `POWER`.
    """

    before: float = np.nan
    after: float = np.nan
    lower: float = np.nan
    upper: float = np.nan
    p_value: float = np.nan
    detectable: float = np.nan

    @property
    def change(self) -> float:
        """After, less before."""
        return self.after - self.before


def fit_step(
    year: ArrayLike,
    value: ArrayLike,
    variance: ArrayLike,
    *,
    since: int,
    doubt: float = 0,
    weights: ArrayLike | None = None,
) -> Step:
    """Fit a step by generalised least squares, with AR(1) wandering and known sampling variances.

    A dozen years cannot fix the size of the wandering or its persistence, and a test that plugs in
    their estimates is too bold. So the fit is averaged over both, weighted by their restricted
    likelihood, with Jeffreys's prior on a persistence from 0 to 1, and one that is flat in the
    logarithm of the total variance. Too short a series gives its plain means, and no test.

    Parameters
    ----------
    doubt
        A further variance of the step, from an error that all the years share.
    weights
        Make the two levels the means of their years under these weights, which anyone can check,
        at some cost in power.

    Examples
    --------
    >>> step = fit_step(range(8), [5, 5.1, 4.9, 5, 3, 3.1, 2.9, 3], [0.01] * 8, since=4)
    >>> round(step.change, 1), step.p_value < 0.001
    (-2.0, True)
    """
    years, values, noise = (np.asarray(part, dtype=float) for part in (year, value, variance))
    after = years >= since
    sides = np.array([~after, after]) * (1.0 if weights is None else np.asarray(weights))
    sides /= sides.sum(axis=1, keepdims=True)
    plain = (sides @ values).tolist()
    scatter = np.var(values - np.where(after, plain[1], plain[0])) + np.median(noise)
    scale = np.sqrt(scatter)
    if len(years) < FEWEST_YEARS or scale <= 1e-9 * np.abs(values).max():
        return Step(*plain)

    noise = np.maximum(noise / scatter, 1e-6)
    columns = np.column_stack([np.ones(len(years)), after, (values - plain[0]) / scale])
    correlation = _PERSISTENCES[:, None, None] ** np.abs(years[:, None] - years)
    weight, level, change, spread = _fits(correlation, columns, noise)
    if weights is not None:
        contrast = sides[1] - sides[0]
        level, change = 0 * level, np.full_like(change, contrast @ columns[:, 2])
        spread = (
            np.outer(correlation @ contrast @ contrast, _WANDERING).ravel() + noise @ contrast**2
        )
    error = np.sqrt(spread + doubt / scatter)

    likely = weight > 1e-12
    weight, level, change, error = (part[likely] for part in (weight, level, change, error))
    weight /= weight.sum()
    shares = np.array([(1 - LEVEL) / 2, (1 + LEVEL) / 2, 1 - POWER, POWER])
    lower, upper, low, high = (scale * _quantiles(weight, change, error, shares)).tolist()
    before = float(plain[0] + scale * (weight @ level))
    return Step(
        before=before,
        after=before + float(scale * (weight @ change)),
        lower=lower,
        upper=upper,
        p_value=float(2 * min(weight @ ndtr(side * change / error) for side in (-1, 1))),
        detectable=(upper - lower + high - low) / 2,
    )


def _quantiles(
    weight: np.ndarray, mean: np.ndarray, error: np.ndarray, shares: np.ndarray
) -> np.ndarray:
    """Return quantiles of a mixture of normal distributions, by bisection."""
    low, high = (
        np.full(len(shares), end) for end in (min(mean - 3 * error), max(mean + 3 * error))
    )
    for _ in range(36):
        middle = (low + high) / 2
        short = ndtr((middle[:, None] - mean) / error) @ weight < shares
        low, high = np.where(short, middle, low), np.where(short, high, middle)
    return middle


def _fits(correlation: np.ndarray, columns: np.ndarray, noise: np.ndarray) -> list[np.ndarray]:
    """Fit the last column on the first two, at every persistence and variance of the wandering.

    Returns each fit's weight, first level, step, and the step's variance.
    """
    spread = np.sqrt(noise)
    roots, axes = np.linalg.eigh(correlation / np.outer(spread, spread))
    turned = axes.transpose(0, 2, 1) @ (columns / spread[:, None])
    variances = 1 + _WANDERING[:, None] * np.maximum(roots, 0)[:, None]
    sums = np.einsum("pvy,pyi,pyj->ijpv", 1 / variances, turned, turned, optimize=True)
    determinant = sums[0, 0] * sums[1, 1] - sums[0, 1] ** 2
    level = (sums[1, 1] * sums[0, 2] - sums[0, 1] * sums[1, 2]) / determinant
    change = (sums[0, 0] * sums[1, 2] - sums[0, 1] * sums[0, 2]) / determinant
    residual = sums[2, 2] - level * sums[0, 2] - change * sums[1, 2]
    deviance = np.log(variances).sum(axis=2) + np.log(determinant) + residual
    weight = softmax(np.log(_WANDERING / (_WANDERING + np.median(noise))) - deviance / 2)
    return [part.ravel() for part in (weight, level, change, sums[0, 0] / determinant)]
