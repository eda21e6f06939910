"""How good each place is for the species, judged without the year that is being tested."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
import pandas as pd

from spatialfish.indices.arrays import Codes, Flags, Floats
from spatialfish.indices.grounds import cell_keys
from spatialfish.space.grid import Grid

REGION_KM = 40
REGION_WEIGHT = 0.75
BEST_EFFORT_SHARE = 1 / 3

# The number of average sets that draws a zone, a cell and a place towards what is expected of it.
_ZONE_PRIOR, _CELL_PRIOR, _PLACE_PRIOR = 3, 3, 15
_MOST_ROUNDS = 200


@dataclass(frozen=True, eq=False)
class Places:
    """Numbered places, each the part of one cell that lies in one depth zone."""

    of_set: np.ndarray
    zone: np.ndarray
    cell: np.ndarray
    region: np.ndarray


@dataclass(frozen=True, eq=False)
class Fishing:
    """Catch and effort as arrays of years by places. ``after`` marks the years of the new rule."""

    places: Places
    years: np.ndarray
    year_of_set: Codes
    after: Flags
    catch: Floats
    effort: Floats

    @classmethod
    def of(cls, sets: pd.DataFrame, grid: Grid | None, since: int) -> "Fishing":
        """Add up sets that have ``zone, catch, effort``."""
        places = _find_places(sets, grid)
        year_of_set, years = pd.factorize(sets["year"].to_numpy(), sort=True)
        height, width = len(years), len(places.cell)
        slot = year_of_set * width + places.of_set
        catch, effort = (
            np.bincount(slot, sets[name], height * width).reshape(height, width).astype(float)
            for name in ("catch", "effort")
        )
        return cls(places, years, year_of_set, years >= since, catch, effort)

    @cached_property
    def shares(self) -> Floats:
        """Each place's share of the effort: a row for before, and a row for after."""
        tried = np.array([self.effort[side].sum(axis=0) for side in (~self.after, self.after)])
        return tried / tried.sum(axis=1, keepdims=True)

    @property
    def moved(self) -> Floats:
        """The change in each place's share of the effort."""
        return self.shares[1] - self.shares[0]

    @property
    def cpues(self) -> tuple[float, float]:
        """The CPUE before, and after."""
        before, after = (
            self.catch[side].sum() / self.effort[side].sum() for side in (~self.after, self.after)
        )
        return before, after


@dataclass(frozen=True, eq=False)
class Values:
    """Arrays of years by places, in which no year's row rests on that year's catches.

    ``zone``, ``cell`` and ``place`` are densities, as multiples of the average. ``best`` marks the
    places in the richest cells, and ``score`` is what the test averages.
    """

    zone: np.ndarray
    cell: np.ndarray
    place: np.ndarray
    best: np.ndarray
    score: np.ndarray


def _find_places(sets: pd.DataFrame, grid: Grid | None) -> Places:
    """Number the places of sets. Without a grid they are the depth zones."""
    zone = sets["zone"].to_numpy()
    cell = region = np.zeros(len(sets), dtype=np.int64)
    if grid is not None:
        ix, iy = grid.locate(sets["lon"], sets["lat"])
        side_km = np.sqrt(np.median(grid.areas_km2(ix, iy)))
        block = max(2, round(REGION_KM / side_km))
        cell, region = (_numbered(ix // n, iy // n) for n in (1, block))
    of_set = _numbered(cell, zone)
    first = np.unique(of_set, return_index=True)[1]
    return Places(of_set, zone[first], cell[first], region[first])


def _numbered(first: np.ndarray, second: np.ndarray) -> np.ndarray:
    return pd.factorize(cell_keys(first, second), sort=True)[0]


def value_places(
    catch: np.ndarray, effort: np.ndarray, places: Places, *, after: np.ndarray, sets: int
) -> Values:
    """Value the places, from arrays of years by places.

    Catches are first divided by the year's level of abundance, or a place fished only after a
    decline would pass for a poor one. The years before and after count equally, or a fleet that
    followed the fish to new ground would seem to have left them.
    """
    one_set = effort.sum() / sets
    weights = _year_weights(effort.sum(axis=1) * catch.any(axis=1), after)
    tried = weights @ effort
    fish = _relative_catches(catch, effort, weights, _ZONE_PRIOR * one_set)

    def refine(expected: np.ndarray | float, groups: np.ndarray, prior: float) -> np.ndarray:
        return (
            expected * (_pooled(fish, groups) + prior) / (_pooled(tried * expected, groups) + prior)
        )

    zone = refine(1.0, places.zone, _ZONE_PRIOR * one_set)
    zone_in_cell = refine(zone, places.cell, _CELL_PRIOR * one_set)
    place = refine(zone_in_cell, np.arange(len(places.cell)), _PLACE_PRIOR * one_set)
    usual = effort.sum(axis=0, keepdims=True)

    def mean_over(values: np.ndarray, groups: np.ndarray) -> np.ndarray:
        return _pooled(usual * values, groups) / _pooled(usual, groups)

    cell = mean_over(place, places.cell)
    # Bounded, so that neither hot spots nor moves among barren places decide. A fleet drifts
    # between regions, so most of a region's mean is taken out.
    quality = place / (1 + place)
    score = quality - REGION_WEIGHT * (mean_over(quality, places.region) - 0.5)
    return Values(zone=zone, cell=cell, place=place, best=best_places(cell, usual[0]), score=score)


def best_places(value: np.ndarray, effort: np.ndarray) -> np.ndarray:
    """Mark, in each row, the richest places that together take a third of the effort."""
    least = np.quantile(
        value, 1 - BEST_EFFORT_SHARE, axis=1, weights=effort, method="inverted_cdf", keepdims=True
    )
    return value >= least


def _year_weights(effort: np.ndarray, after: np.ndarray) -> np.ndarray:
    """Weigh, in each year's row, the other years, so that the two periods have equal effort."""
    others = ~np.eye(len(effort), dtype=bool) & (effort > 0)
    sides = np.stack([others & ~after, others & after])
    held = sides @ effort
    fair = held.sum(axis=0) / np.maximum((held > 0).sum(axis=0), 1)
    return (sides * (fair / np.where(held > 0, held, 1))[:, :, None]).sum(axis=0)


def _relative_catches(
    catch: np.ndarray, effort: np.ndarray, weights: np.ndarray, prior: float
) -> np.ndarray:
    """For each row of weights, sum each place's catches after dividing by their years' levels.

    The levels come from fitting catch = effort × the year's level × the place's density.
    """
    yearly = np.where(catch.any(axis=1), catch.sum(axis=1), np.inf)
    tried, density = weights @ effort, np.ones(catch.shape)
    for _ in range(_MOST_ROUNDS):
        fish = (weights * (density @ effort.T) / yearly) @ catch
        fish *= (tried.sum(axis=1) / np.where(fish.any(axis=1), fish.sum(axis=1), 1))[:, None]
        former, density = density, (fish + prior) / (tried + prior)
        if np.allclose(density, former, rtol=1e-6, atol=0):
            break
    return fish


def _pooled(values: np.ndarray, groups: np.ndarray) -> np.ndarray:
    """Give each column the sum of its group's columns."""
    return np.array([np.bincount(groups, row)[groups] for row in values])
