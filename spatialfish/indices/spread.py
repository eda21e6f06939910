"""Where an amount lies, and how widely it is spread over cells."""

import numpy as np
from numpy.typing import ArrayLike

from spatialfish.space.projection import unit_vectors


def centre_of_gravity(lon: ArrayLike, lat: ArrayLike, amount: ArrayLike) -> tuple[float, float]:
    """Return the weighted mean position, on the sphere, so that it holds across 180° and poles.

    >>> np.round(centre_of_gravity([179, -177], [0, 0], [1, 1]), 6).tolist()
    [-179.0, 0.0]
    """
    weights = np.asarray(amount, dtype=float)
    if not weights.sum() > 0:
        return np.nan, np.nan
    x, y, z = weights @ unit_vectors(lon, lat)
    return float(np.degrees(np.arctan2(y, x))), float(np.degrees(np.arctan2(z, np.hypot(x, y))))


def area_holding(amount: ArrayLike, area_km2: ArrayLike, share: float = 0.95) -> float:
    """Return the least area that holds a share of the amount: D95, by default.

    Cells are taken densest first, and the last one in part.

    >>> round(area_holding([10, 90, 0], [100, 100, 100]), 6)
    150.0
    """
    area, held = _densest_first(amount, area_km2)
    return float(np.interp(share, held, area)) if held[-1] > 0 else np.nan


def gini(amount: ArrayLike, area_km2: ArrayLike) -> float:
    """Return the Gini index over the area: 0 for an even spread, and near 1 for a single spot.

    >>> gini([0, 0, 0, 8], [1, 1, 1, 1])
    0.75
    """
    area, held = _densest_first(amount, area_km2)
    return float(2 * np.trapezoid(held, area / area[-1]) - 1) if held[-1] > 0 else np.nan


def overlap(first: ArrayLike, second: ArrayLike) -> float:
    """Return Schoener's D: the share of one distribution that need not move to match the other.

    >>> overlap([1, 1, 0], [0, 5, 5])
    0.5
    """
    amounts = np.array([first, second], dtype=float)
    totals = amounts.sum(axis=1, keepdims=True)
    return float((amounts / totals).min(axis=0).sum()) if (totals > 0).all() else np.nan


def _densest_first(amount: ArrayLike, area_km2: ArrayLike) -> tuple[np.ndarray, np.ndarray]:
    """Return the running area, and the running share of the amount, each from zero."""
    amounts, areas = np.broadcast_arrays(np.asarray(amount, float), np.asarray(area_km2, float))
    order = np.argsort(-amounts / np.where(areas > 0, areas, np.inf))
    area, held = (np.concatenate([[0], part[order].cumsum()]) for part in (areas, amounts))
    return area, held / (held[-1] or 1)
