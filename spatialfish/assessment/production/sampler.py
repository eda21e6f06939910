"""Draws from a density that can be worked out for many points at once."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from spatialfish.assessment.arrays import Array

_DEGREES = 5
_MOST_ROUNDS = 12


@dataclass(frozen=True)
class _Student:
    centre: Array
    axes: Array

    @classmethod
    def fitted(cls, points: Array) -> "_Student":
        centre = points.mean(axis=0)
        _, lengths, turn = np.linalg.svd(points - centre, full_matrices=False)
        return cls(centre, turn.T * np.maximum(lengths / np.sqrt(len(points)), 1e-9))

    def draw(self, many: int, rng: np.random.Generator) -> Array:
        normal = rng.standard_normal((many, len(self.centre)))
        spread = np.sqrt(_DEGREES / rng.chisquare(_DEGREES, (many, 1)))
        return self.centre + spread * normal @ self.axes.T

    def energy(self, points: Array) -> Array:
        distance = np.sum(np.linalg.solve(self.axes, (points - self.centre).T) ** 2, axis=0)
        return (_DEGREES + len(self.centre)) / 2 * np.log1p(distance / _DEGREES)


def sample(
    energy: Callable[[Array], Array], mode: Array, axes: Array, many: int, rng: np.random.Generator
) -> tuple[Array, float]:
    """Draw from exp(−energy) by sequential Monte Carlo (Del Moral, Doucet and Jasra 2006).

    The points start from a Student t around the mode, and are reweighted, resampled and moved by
    Metropolis steps until they follow the density. Return them, and the share that are distinct.

    >>> rng = np.random.default_rng(1)
    >>> points, _ = sample(lambda x: (x[:, 0] - 1) ** 2 / 8, np.zeros(1), np.eye(1), 4000, rng)
    >>> round(float(points.mean())), round(float(points.std()))
    (1, 2)
    """
    first = _Student(mode, axes)
    points = first.draw(many, rng)
    energies, heat, finishing = energy(points), 0.0, 2
    for turn in range(_MOST_ROUNDS):
        if heat < 1:
            excess = energies - first.energy(points)
            for rise in (1 - heat) * 0.7 ** np.arange(20 if turn < _MOST_ROUNDS - 2 else 1):
                weights = np.exp(-rise * (excess - excess.min()))
                if weights.sum() ** 2 > 0.4 * many * (weights @ weights):
                    break
            heat = 1.0 if rise == 1 - heat else heat + rise
            marks = (rng.random() + np.arange(many)) / many
            chosen = rng.permutation(np.searchsorted(np.cumsum(weights) / weights.sum(), marks))
            points, energies = points[chosen], energies[chosen]

        spread = _Student.fitted(points)
        for leap in (True, False):
            if leap:
                offered = spread.draw(many, rng)
                gain = spread.energy(offered) - spread.energy(points)
            else:
                stride = rng.uniform(0.3, 2, (many, 1)) / np.sqrt(len(mode))
                offered = points + stride * rng.standard_normal(points.shape) @ spread.axes.T
                gain = np.zeros(many)
            theirs = energy(offered)
            gain += heat * (energies - theirs)
            gain += (1 - heat) * (first.energy(points) - first.energy(offered))
            moved = np.log(rng.random(many)) < gain
            points[moved], energies[moved] = offered[moved], theirs[moved]
        finishing -= heat == 1
        if not finishing:
            break
    return points, len(np.unique(points, axis=0)) / many
