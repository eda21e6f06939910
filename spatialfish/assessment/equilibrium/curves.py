"""The two curves: how each averages effort, what it regresses, and where it peaks."""

from abc import ABC, abstractmethod
from typing import NamedTuple

import numpy as np
import pandas as pd

from spatialfish.assessment.arrays import Array


class Quantity(NamedTuple):
    """A function of a and b, and the gradient of its logarithm by them."""

    value: float
    gradient: Array


class Peak(NamedTuple):
    """MSY, its effort, and the catch at ⅔ of that effort.

    The gradient of that catch takes its effort as given, as in Gavaris (1979).
    """

    msy: Quantity
    effort: Quantity
    catch_at_two_thirds: Quantity


class Curve(ABC):
    """A curve on which CPUE, or its logarithm, is a + b·f at a mean effort f."""

    powers: tuple[int, int]  # of f, in the regression
    reach: float  # how far the curve is drawn, in efforts at MSY

    @abstractmethod
    def weights(self, window: int) -> Array:
        """Return the weights of a window's years, the earliest first."""

    @abstractmethod
    def response(self, annual: pd.DataFrame) -> pd.Series:
        """Return what is regressed on the powers of f."""

    @abstractmethod
    def straightened(self, cpue: pd.Series) -> pd.Series:
        """Return CPUE on the scale on which it is a + b·f."""

    @abstractmethod
    def cpue(self, line: Array) -> Array:
        """Return CPUE, given a + b·f."""

    @abstractmethod
    def peak(self, a: float, b: float) -> Peak:
        """Return the top of the curve."""

    def mean_effort(self, effort: pd.Series, windows: Array | int) -> Array:
        """Average each year's effort with the years before it; blank unless its window is full.

        >>> Schaefer().mean_effort(pd.Series([3, 6, 12]), 2).tolist()
        [nan, 5.0, 10.0]
        """
        means = np.full(len(effort), np.nan)
        for at, window in enumerate(np.broadcast_to(windows, len(effort))):
            if window <= at + 1:
                within = effort.to_numpy()[at + 1 - int(window) : at + 1]
                means[at] = np.average(within, weights=self.weights(int(window)))
        return means


class Schaefer(Curve):
    """C = a·f + b·f², where f weights the last k years by k, k − 1, …, 1 (Gavaris 1979)."""

    powers, reach = (1, 2), 2

    def weights(self, window: int) -> Array:
        """Return 1 to k."""
        return np.arange(1, window + 1)

    def response(self, annual: pd.DataFrame) -> pd.Series:
        """Return the catch."""
        return annual["catch_t"]

    def straightened(self, cpue: pd.Series) -> pd.Series:
        """Return CPUE as it is."""
        return cpue

    def cpue(self, line: Array) -> Array:
        """Return the line as it is."""
        return line

    def peak(self, a: float, b: float) -> Peak:
        """Return the top of the parabola."""
        msy = -(a**2) / (4 * b)
        return Peak(
            Quantity(msy, np.array([2 / a, -1 / b])),
            Quantity(-a / (2 * b), np.array([1 / a, -1 / b])),
            Quantity(8 / 9 * msy, np.array([1.5 / a, -0.5 / b])),
        )


class Fox(Curve):
    """ln CPUE = a + b·f, where f is the plain mean of the last years (Berthome and Forest 1976)."""

    powers, reach = (0, 1), 3

    def weights(self, window: int) -> Array:
        """Return equal weights."""
        return np.ones(window)

    def response(self, annual: pd.DataFrame) -> pd.Series:
        """Return the logarithm of CPUE."""
        return self.straightened(annual["cpue"])

    def straightened(self, cpue: pd.Series) -> pd.Series:
        """Return the logarithm of CPUE."""
        return np.log(cpue)

    def cpue(self, line: Array) -> Array:
        """Return the antilogarithm of the line."""
        return np.exp(line)

    def peak(self, a: float, b: float) -> Peak:
        """Return the top of f·exp(a + b·f)."""
        msy = -np.exp(a - 1) / b
        return Peak(
            Quantity(msy, np.array([1, -1 / b])),
            Quantity(-1 / b, np.array([0, -1 / b])),
            Quantity(2 / 3 * np.exp(1 / 3) * msy, np.array([1, -2 / (3 * b)])),
        )


CURVES = {"schaefer": Schaefer(), "fox": Fox()}
