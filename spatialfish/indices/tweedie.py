"""The Tweedie distribution of catches, for powers between 1 and 2.

A catch is the sum of a Poisson number of gamma lumps, so it can be exactly zero. Its variance is
``dispersion * mean**power``. The density is the series of Dunn and Smyth (2005).
"""

import numpy as np
from numpy.typing import ArrayLike
from scipy.special import gammainc, gammaln, ndtri, xlogy

from spatialfish.indices.arrays import Flags, Floats

# A sum over the number of lumps may skip terms once they change slowly. With this many kept in
# each standard deviation, and this many on either side of the largest, it is exact to rounding.
_TERMS_PER_SD = 2.5
_TERMS_EACH_SIDE = 45


def log_density(y: ArrayLike, mean: ArrayLike, dispersion: ArrayLike, power: float) -> Floats:
    """Return the log density of each catch, or the log probability of a catch of zero.

    Examples
    --------
    A mean of 4 is made of 4 lumps on average, so an empty set has probability exp(-4).

    >>> log_density([0], 4, 1, 1.5).tolist()
    [-4.0]
    """
    catch, expected = np.asarray(y, dtype=float), np.asarray(mean, dtype=float)
    kernel = _kernel(catch, expected, power)
    return kernel / np.asarray(dispersion) + log_normaliser(catch, dispersion, power)


def _kernel(catch: Floats, mean: Floats, power: float) -> Floats:
    return -(mean ** (1 - power)) * (catch / (power - 1) + mean / (2 - power))


def log_normaliser(y: ArrayLike, dispersion: ArrayLike, power: float) -> Floats:
    """Return the part of the log density that does not depend on the mean: zero for no catch."""
    catch, scale = np.broadcast_arrays(np.asarray(y, dtype=float), np.asarray(dispersion))
    caught = catch > 0
    log_catch = np.log(catch[caught])
    log_lumps = (2 - power) * log_catch - np.log(scale[caught] * (2 - power))
    shape = (2 - power) / (power - 1)
    values = np.zeros(catch.shape)
    values[caught] = (1 + shape) * np.exp(log_lumps) + _remainder(log_lumps, shape) - log_catch
    return values


def _remainder(log_lumps: Floats, shape: float) -> Floats:
    """The series is a smooth function of one number, so many catches can share a table of it."""
    if not log_lumps.size:
        return log_lumps
    spacing = 0.05 / (1 + shape)
    first, last = np.floor(log_lumps.min() / spacing) - 3, np.ceil(log_lumps.max() / spacing) + 3
    if last - first >= log_lumps.size:
        return _summed_remainder(log_lumps, shape)
    table = _summed_remainder(np.arange(first, last + 1) * spacing, shape)
    place = log_lumps / spacing - first
    at = place.astype(np.intp)
    t = place - at
    # The cubic through the four nearest entries.
    outer = t * (t - 1) * ((t + 1) * table[at + 2] - (t - 2) * table[at - 1]) / 6
    return outer + (t + 1) * (t - 2) * ((t - 1) * table[at] - t * table[at + 1]) / 2


def _summed_remainder(log_lumps: Floats, shape: float) -> Floats:
    """The log of the series, less its leading term, given the likeliest number of lumps."""
    lumps = np.exp(log_lumps)[:, None]
    step = _stride(lumps, shape)
    first = np.maximum(1, np.round(lumps) - _TERMS_EACH_SIDE * step)
    j = first + step * np.arange(2 * _TERMS_EACH_SIDE + 1)
    log_z = (1 + shape) * log_lumps[:, None] + shape * np.log(shape)
    terms = j * log_z - gammaln(j + 1) - gammaln(j * shape) - (1 + shape) * lumps
    largest = terms.max(axis=1, keepdims=True)
    return largest[:, 0] + np.log((step * np.exp(terms - largest)).sum(axis=1))


def _stride(lumps: Floats, shape: float) -> Floats:
    return np.maximum(1, np.floor(np.sqrt(lumps / (1 + shape)) / _TERMS_PER_SD))


def mean_lumps(mean: ArrayLike, dispersion: ArrayLike, power: float) -> Floats:
    """Return the mean number of lumps in a catch; ``exp(-mean_lumps)`` of sets are empty."""
    return np.asarray(mean, dtype=float) ** (2 - power) / (np.asarray(dispersion) * (2 - power))


def draw(mean: Floats, dispersion: float, power: float, rng: np.random.Generator) -> Floats:
    """Draw a catch for each mean."""
    lumps = rng.poisson(mean_lumps(mean, dispersion, power))
    return rng.gamma(lumps * (2 - power) / (power - 1), _lump_scale(mean, dispersion, power))


def _lump_scale(mean: ArrayLike, dispersion: ArrayLike, power: float) -> Floats:
    return np.asarray(dispersion) * (power - 1) * np.asarray(mean, dtype=float) ** (power - 1)


def deviance(y: Floats, mean: Floats, power: float) -> float:
    """Return the deviance of catches. statsmodels has it too, but takes a second to import.

    >>> deviance(np.array([0, 4]), np.array([4, 4]), 1.5)
    8.0
    """
    return float(
        2 * (y ** (2 - power) / ((1 - power) * (2 - power)) - _kernel(y, mean, power)).sum()
    )


def cdf(y: ArrayLike, mean: ArrayLike, dispersion: ArrayLike, power: float) -> Floats:
    """Return the probability of a catch no larger than ``y``, for one-dimensional arrays.

    >>> cdf([0, 1e6], 4, 1, 1.5).round(4).tolist()
    [0.0183, 1.0]
    """
    shape = (2 - power) / (power - 1)
    lumps = mean_lumps(mean, dispersion, power)
    lump_scale = _lump_scale(mean, dispersion, power)
    size, lumps = np.broadcast_arrays(np.atleast_1d(np.asarray(y) / lump_scale), lumps)
    total = np.exp(-lumps)
    step, reach = _stride(lumps, shape), 7 * np.sqrt(lumps) + 6
    j, last = np.maximum(1, np.floor(lumps - reach)), lumps + reach
    left = np.flatnonzero(size > 0)
    while left.size:
        chance = np.exp(xlogy(j[left], lumps[left]) - lumps[left] - gammaln(j[left] + 1))
        total[left] += step[left] * chance * gammainc(j[left] * shape, size[left])
        j[left] += step[left]
        left = left[j[left] <= last[left]]
    return np.minimum(total, 1)


def quantile_residuals(
    y: ArrayLike, mean: ArrayLike, dispersion: ArrayLike, power: float, rng: np.random.Generator
) -> Floats:
    """Return residuals that are standard normal if the model is right (Dunn and Smyth 1996)."""
    return normal_scores(cdf(y, mean, dispersion, power), np.asarray(y) == 0, rng)


def normal_scores(below: Floats, empty: Flags, rng: np.random.Generator) -> Floats:
    """Turn cumulative probabilities into normal scores, spreading empty sets over theirs."""
    spread = np.where(empty, rng.random(below.shape), 1)
    return ndtri(np.clip(below * spread, 1e-12, 1 - 1e-12))
