"""The fleet of the simulated fishery: who fishes, where and when."""

from dataclasses import dataclass

import numpy as np
import pandas as pd
from scipy.special import ndtri

from spatialfish.simulate.fishery.ground import Ground, smooth_fields
from spatialfish.simulate.fishery.settings import FisherySettings

_EFFORT_BY_QUARTER = (0.23, 0.28, 0.26, 0.23)
_HABIT_KM = 70
_FRINGE_KM = 5  # fishing thins out towards the edge of the ground
_SETS_A_DAY = 3


@dataclass(frozen=True, eq=False)
class Voyages:
    """For each set, in order of trip: positions in the tables of years, vessels and patches."""

    year: np.ndarray
    quarter: np.ndarray
    date: np.ndarray
    trip: np.ndarray
    vessel: np.ndarray
    patch: np.ndarray


def draw_vessels(settings: FisherySettings, rng: np.random.Generator) -> pd.DataFrame:
    """Return the vessels, with a mean power of 1, and the last year in which each may fish."""
    count = settings.vessels
    rank = rng.permutation(count)
    power = np.exp(settings.power_sd * ndtri((rank + 0.5) / count))
    leavers = int(settings.leaving_share * count)
    stay = np.where(rank < leavers, (rank + 0.5) / max(leavers, 1), 1)
    return pd.DataFrame(
        {
            "vessel": [f"V{at:0{len(str(count))}d}" for at in range(1, count + 1)],
            "power": power / power.mean(),
            "last_year": settings.first_year + (stay * (settings.years - 1)).astype(int),
        }
    )


def closed_patches(settings: FisherySettings, ground: Ground, habitat: np.ndarray) -> np.ndarray:
    """Mark the patches nearest to the locality that holds most fish."""
    richest = ground.locality == np.bincount(ground.locality, habitat).argmax()
    away = np.hypot(ground.x - ground.x[richest].mean(), ground.y - ground.y[richest].mean())
    return away < np.quantile(away, settings.closed_share)


def effort_shares(
    settings: FisherySettings,
    ground: Ground,
    habitat: np.ndarray,
    change: np.ndarray,
    rng: np.random.Generator,
) -> np.ndarray:
    """Return the chance that a set lies in each patch, by year; ``change`` holds from ``since``."""
    x, y = ground.x, ground.y
    grounds = smooth_fields(x, y, rng, 1, range_km=18) - 3 * np.exp(-ground.inset_km / _FRINGE_KM)
    drift = smooth_fields(
        x, y, rng, settings.years, range_km=40, persistence=settings.drift_persistence
    )
    pull = habitat**settings.preference * np.exp(
        settings.grounds_sd * grounds + settings.drift_sd * drift
    )
    pull[settings.first_changed_year - settings.first_year :] *= change
    return pull / pull.sum(axis=1, keepdims=True)


def draw_voyages(
    settings: FisherySettings,
    ground: Ground,
    vessels: pd.DataFrame,
    shares: np.ndarray,
    rng: np.random.Generator,
) -> Voyages:
    """Draw every set's vessel, trip, date and patch.

    A trip takes a locality, and each of its sets a patch there, so that sets follow ``shares``
    exactly. The vessel comes after the place: habits then tie vessels to places without changing
    where the fleet as a whole goes.
    """
    planned = settings.sets_per_year * np.linspace(1, settings.final_effort, settings.years)
    sets = np.maximum(np.rint(planned).astype(int), 1)
    trips = -(-sets // settings.sets_per_trip)
    year = np.repeat(np.arange(settings.years), trips)
    length = np.concatenate(
        [1 + rng.multinomial(n - k, np.full(k, 1 / k)) for n, k in zip(sets, trips, strict=True)]
    )
    quarter = rng.choice(4, len(year), p=_EFFORT_BY_QUARTER)

    patches = shares.shape[1]
    edges = np.flatnonzero(np.diff(ground.locality, prepend=-1, append=-1))
    locality = _choose(np.add.reduceat(shares, edges[:-1], axis=1), year, rng)
    vessel = _choose(
        _habits(settings, ground, vessels, rng), year * (len(edges) - 1) + locality, rng
    )
    first_day, days = _calendar(settings, year, quarter, vessel, length, rng)

    order = np.argsort(first_day, kind="stable")
    of_set = np.repeat(order, length[order])
    trip = np.repeat(np.arange(len(order)), length[order])
    done = (np.arange(len(trip)) - np.searchsorted(trip, trip)) / length[of_set]
    start = year[of_set] * patches
    low, high = start + edges[locality[of_set]], start + edges[locality[of_set] + 1]
    return Voyages(
        year=year[of_set],
        quarter=quarter[of_set],
        date=(first_day[of_set] + done * days[of_set]).astype(int).astype("datetime64[D]"),
        trip=trip,
        vessel=vessel[of_set],
        patch=_choose_between(shares.ravel(), low, high, rng) - start,
    )


def _habits(
    settings: FisherySettings, ground: Ground, vessels: pd.DataFrame, rng: np.random.Generator
) -> np.ndarray:
    """Weigh the vessels for each year and locality: each keeps mostly to its end of the ground."""
    north = np.bincount(ground.locality, ground.y) / np.bincount(ground.locality)
    home = rng.uniform(north.min(), north.max(), len(vessels))
    habit = 0.1 + np.exp(-0.5 * ((north[:, None] - home) / _HABIT_KM) ** 2)
    years = settings.first_year + np.arange(settings.years)
    active = years[:, None] <= vessels["last_year"].to_numpy()
    return (active[:, None] * habit * rng.uniform(0.5, 1.5, len(vessels))).reshape(-1, len(vessels))


def _calendar(
    settings: FisherySettings,
    year: np.ndarray,
    quarter: np.ndarray,
    vessel: np.ndarray,
    length: np.ndarray,
    rng: np.random.Generator,
) -> tuple[np.ndarray, np.ndarray]:
    """Return the day on which each trip starts, and its days; a vessel's trips never overlap."""
    month = (settings.first_year - 1970 + year) * 12 + 3 * quarter
    opens, closes = (
        (month + later).astype("datetime64[M]").astype("datetime64[D]").astype(int)
        for later in (0, 3)
    )
    turns = pd.Series(year).groupby((4 * year + quarter) * settings.vessels + vessel)
    slot = (closes - opens) / turns.transform("size").to_numpy()
    days = np.minimum(length / _SETS_A_DAY, slot)
    return opens + slot * turns.cumcount().to_numpy() + rng.random(len(year)) * (slot - days), days


def _choose(weights: np.ndarray, rows: np.ndarray, rng: np.random.Generator) -> np.ndarray:
    """Draw a column for each of the given rows of weights."""
    start = rows * weights.shape[1]
    return _choose_between(weights.ravel(), start, start + weights.shape[1], rng) - start


def _choose_between(
    weights: np.ndarray, low: np.ndarray, high: np.ndarray, rng: np.random.Generator
) -> np.ndarray:
    """Draw a position from each range ``low:high`` of the weights."""
    below = np.concatenate([[0], np.cumsum(weights)])
    points = below[low] + rng.random(len(low)) * (below[high] - below[low])
    return np.clip(np.searchsorted(below, points, side="right") - 1, low, high - 1)
