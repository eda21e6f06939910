"""One year of a stock under constant fishing mortality, on any Pella–Tomlinson curve.

dB/dt = r B (1 − (B/K)^(n − 1)) / (n − 1) − F B, where the shape n is 2 for Schaefer's curve and
tends to 1 for Fox's. Every biomass here is a *level*, ln(B/K), and all arguments broadcast.
"""

from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from spatialfish.assessment.arrays import Array

SCHAEFER, FOX = 2.0, 1.0
_NODES, _SHARES = np.polynomial.legendre.leggauss(6)
_TIMES = np.append((_NODES + 1) / 2, 1.0)  # the quadrature's moments, then the year's end
_SHARES = _SHARES / 2


def _exprel(x: Array) -> Array:
    x = np.where(np.abs(x) < 1e-30, 1e-30, x)
    return np.expm1(x) / x


def _log_exprel(x: Array) -> Array:
    size = np.maximum(np.abs(x), 1e-30)
    return np.maximum(x, 0) + np.log(-np.expm1(-size) / size)


def _power(shape: ArrayLike) -> Array:
    power = np.asarray(shape, dtype=float) - 1
    return np.where(np.abs(power) < 1e-12, 1e-12, power)


def peak_level(shape: ArrayLike) -> Array:
    """Return ln(Bmsy/K).

    >>> np.exp(peak_level([SCHAEFER, FOX])).round(4).tolist()
    [0.5, 0.3679]
    """
    power = _power(shape)
    return -np.log1p(power) / power


def shape_of(bmsy_over_k: float) -> float:
    """Return the shape whose production peaks at the given share of K.

    >>> round(shape_of(0.5), 9)
    2.0
    """
    from scipy.optimize import brentq

    return float(brentq(lambda n: peak_level(n) - np.log(bmsy_over_k), 1e-9, 1e6, xtol=1e-13))


@dataclass(frozen=True)
class Curve:
    """A production curve, or an array of them."""

    r: Array
    shape: Array | float = SCHAEFER

    @property
    def _closed(self) -> bool:
        return bool(np.all(self.shape == SCHAEFER))

    def growth(self, level: Array) -> Array:
        """Return surplus production per unit of biomass."""
        power = _power(self.shape)
        return -self.r * np.expm1(power * level) / power

    def forward(self, start: Array, f: Array) -> tuple[Array, Array]:
        """Return the year's mean level and its last, from its first.

        >>> mean, end = Curve(np.array(0.4)).forward(np.log(0.5), np.array(0.2))  # fished at MSY
        >>> np.exp([mean, end]).round(9).tolist()
        [0.5, 0.5]
        """
        if not self._closed:
            return _Year(self, start, f).follow(start)[:2]
        net = self.r - f
        crowding = np.log1p(self.r * np.exp(start) * _exprel(net))
        return np.log(crowding / self.r), start + net - crowding

    def around(self, mean: Array, f: Array) -> tuple[Array, Array]:
        """Return the year's first level and its last, from its mean."""
        if self._closed:
            net, crowding = self.r - f, self.r * np.exp(mean)
            start = mean + _log_exprel(crowding) - _log_exprel(net)
            return start, start + net - crowding
        year = _Year(self, mean, f)
        start = mean - _log_exprel(self.growth(mean) - f)
        for _ in range(8):
            reached, end, mean_slope, end_slope = year.follow(start)
            step = np.clip((mean - reached) / mean_slope, -1, 1)
            start, end = start + step, end + step * end_slope
            if not np.any(np.abs(step) > 1e-7):
                break
        return start, end

    def harvest(self, start: Array, catch: Array, max_f: float) -> tuple[Array, Array, Array]:
        """Take a catch, given as a share of K. Return F, the catch taken and the last level.

        Where no F up to ``max_f`` yields the catch, the stock is fished at ``max_f``.
        """
        size = np.broadcast(start, catch, self.r, self.shape).shape
        start, catch, r, shape = (
            np.broadcast_to(part, size).ravel() for part in (start, catch, self.r, self.shape)
        )
        before, taken_before, taken, end = np.zeros((4, start.size))
        f = np.minimum(catch / np.exp(Curve(r, shape).forward(start, before)[0]), max_f)
        # Yield is concave in F, so secants from below climb to its first root and never pass it.
        live = np.arange(start.size)
        for _ in range(60):
            mean, end[live] = Curve(r[live], shape[live]).forward(start[live], f[live])
            taken[live] = f[live] * np.exp(mean)
            live = live[(taken[live] < (1 - 1e-7) * catch[live]) & (f[live] < max_f)]
            if not live.size:
                break
            gain = np.maximum(taken[live] - taken_before[live], 1e-200)
            rise = (catch[live] - taken[live]) * (f[live] - before[live]) / gain
            before[live], taken_before[live] = f[live], taken[live]
            f[live] = np.minimum(f[live] + rise, max_f)
        return f.reshape(size), taken.reshape(size), end.reshape(size)


class _Year:
    """The path through a year, along which z = ((B/K)^(1 − n) − 1) / (n − 1) is linear."""

    def __init__(self, curve: Curve, level: Array, f: Array) -> None:
        self.power = _power(curve.shape)
        times = _TIMES.reshape(-1, *[1] * np.broadcast(level, f, curve.r).ndim)
        exponent = (self.power * f - curve.r) * times
        relative = _exprel(exponent)
        self.memory, self.fished = 1 + exponent * relative, f * times * relative

    def follow(self, start: Array) -> tuple[Array, Array, Array, Array]:
        """Return the mean level and the last, then their derivatives by the first."""
        first = np.expm1(-self.power * start)
        scaled = first * self.memory + self.power * self.fished
        levels = -np.log1p(scaled) / self.power
        slopes = (1 + first) * self.memory / (1 + scaled)
        sizes = np.exp(levels[:-1])
        mean = np.einsum("i,i...->...", _SHARES, sizes)
        mean_slope = np.einsum("i,i...,i...->...", _SHARES, sizes, slopes[:-1]) / mean
        return np.log(mean), levels[-1], mean_slope, slopes[-1]
