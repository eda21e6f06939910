"""The catch equation, solved both ways, and Pope's (1972) approximation to it."""

import numpy as np

from spatialfish.assessment.arrays import Array

_LEAST_Z = 1e-12  # keeps (1 − exp(−Z)) / Z defined where nothing dies
_NEWTON_STEPS = 30
_LAST_STEP = 1e-7  # Newton's method squares it


def mean_survival(z: Array) -> Array:
    """Return the mean share alive over a period whose total mortality is ``z``.

    >>> mean_survival(np.array([0.0, np.log(2)])).round(4).tolist()
    [1.0, 0.7213]
    """
    z = np.maximum(z, _LEAST_Z)
    return -np.expm1(-z) / z


def share_caught(f: Array, m: Array) -> Array:
    """Return the catch as a share of the numbers at the start of the year: Baranov's equation.

    >>> share_caught(np.log([2.0]), np.zeros(1)).round(6).tolist()
    [0.5]
    """
    return f * mean_survival(f + m)


def pope_f(catch: Array, survivors: Array, m: Array) -> Array:
    """Return F as if the whole catch were taken at mid-year."""
    return np.log1p(catch / survivors * np.exp(-m / 2))


def exact_f(catch: Array, survivors: Array, m: Array) -> Array:
    """Return the F at which the catch equation gives this catch and leaves these survivors.

    >>> exact_f(np.array([50.0]), np.array([50.0]), np.zeros(1)).round(4).tolist()
    [0.6931]
    """
    ratio = catch / survivors
    f = pope_f(catch, survivors, m)
    m = np.maximum(m, _LEAST_Z)
    for _ in range(_NEWTON_STEPS):
        z = f + m
        grown = np.expm1(z)
        step = (f * grown - ratio * z) / (grown * m / z + f * (grown + 1))
        f -= step
        if not np.abs(step).max() > _LAST_STEP:
            break
    return f
