"""A change in CPUE, split into moving, density, and places entered or left."""

import numpy as np
import pandas as pd
from scipy.special import stdtrit

from spatialfish.indices.annual import LEVEL

PARTS = ("moving", "density", "entered or left", "total")

# Each part is a sum of six CPUEs. The first four are over the places fished in both periods:
# b_a, for one, has the effort of before and the densities of after.
# b_b, b_a, a_b, a_a, all before, all after
_RECIPES = np.array(
    [
        [-0.5, -0.5, 0.5, 0.5, 0, 0],
        [-0.5, 0.5, -0.5, 0.5, 0, 0],
        [1, 0, 0, -1, -1, 1],
        [0, 0, 0, 0, -1, 1],
    ]
)


def split_change(sets: pd.DataFrame) -> pd.DataFrame:
    """Split the change in CPUE into parts that add up, each with a 95 % interval.

    ``sets`` has ``after``, the numbers of its ``place`` and ``cluster``, ``catch`` and ``effort``.
    Moving is the change in each place's share of effort times its mean CPUE, and density is the
    change in its CPUE times its mean share (Kitagawa 1955). The intervals are those of sampling,
    by linearisation over clusters.

    Examples
    --------
    CPUE halves in both places, and the fleet turns to the poorer:

    >>> sets = pd.DataFrame({"after": [False, False, True, True], "place": [0, 1, 0, 1]})
    >>> sets = sets.assign(cluster=range(4), effort=[3, 1, 1, 3], catch=[24, 4, 4, 6])
    >>> split_change(sets)["change"].tolist()
    [-1.5, -3.0, 0.0, -4.5]
    """
    visits = sets.groupby(["after", "cluster", "place"], as_index=False)[["catch", "effort"]].sum()
    cpues, pulls = _cpues(visits)
    change = _RECIPES @ cpues
    by_cluster = (
        pd.DataFrame(pulls @ _RECIPES.T).groupby([visits["after"], visits["cluster"]]).sum()
    )
    covariance = by_cluster.to_numpy().T @ by_cluster.to_numpy()
    fewest = visits.groupby("after")["cluster"].nunique().min()
    reach = stdtrit(fewest - 1, (1 + LEVEL) / 2) if fewest > 1 else np.nan
    margin = reach * np.sqrt(np.diag(covariance))
    share_lower, share_upper = _share_intervals(change, reach**2 * covariance, cpues[4])
    before = cpues[4] or np.nan
    return pd.DataFrame(
        {
            "part": PARTS,
            "change": change,
            "lower": change - margin,
            "upper": change + margin,
            "relative_change": change / before,
            "relative_lower": (change - margin) / before,
            "relative_upper": (change + margin) / before,
            "share": np.where(np.isnan(share_lower), np.nan, change / (change[-1] or np.nan)),
            "share_lower": share_lower,
            "share_upper": share_upper,
        }
    )


def _cpues(visits: pd.DataFrame) -> tuple[np.ndarray, np.ndarray]:
    """Return the six CPUEs of `_RECIPES`, and how far each visit pulls each of them."""
    side, place = visits["after"].to_numpy(int), visits["place"].to_numpy()
    catch, effort = visits["catch"].to_numpy(float), visits["effort"].to_numpy(float)
    width = place.max() + 1
    caught, tried = (
        np.bincount(side * width + place, amount, 2 * width).reshape(2, width)
        for amount in (catch, effort)
    )
    common = (tried[0] > 0) & (tried[1] > 0)
    density = caught / np.where(tried > 0, tried, 1)
    common_effort = np.where(common.any(), tried @ common, 1)
    share = tried * common / common_effort[:, None]
    crossed = share @ density.T
    whole = caught.sum(axis=1) / tried.sum(axis=1)

    # A visit that is much of a place's effort draws its CPUE to itself, and hides its own luck.
    part_of_place = effort / tried[side, place]
    residual = catch - density[side, place] * effort
    luck = residual / np.sqrt(np.maximum(1 - part_of_place, 0.05)) / tried[side, place]
    pulls = [
        (side == by) * common[place] * effort * (density[at, place] - crossed[by, at])
        / common_effort[by]
        + (side == at) * share[by, place] * luck
        for by in (0, 1)
        for at in (0, 1)
    ]  # fmt: skip
    pulls += [
        (side == at) * (effort * (density[at, place] - whole[at]) + luck * tried[at, place])
        / tried[at].sum()
        for at in (0, 1)
    ]  # fmt: skip
    return np.concatenate([crossed.ravel(), whole]), np.column_stack(pulls)


def _share_intervals(
    change: np.ndarray, spread: np.ndarray, before: float
) -> tuple[np.ndarray, np.ndarray]:
    """Return Fieller's intervals of each part over the total, or NaN if the total may be zero."""
    square = change[-1] ** 2 - spread[-1, -1]
    if not square > (1e-9 * before) ** 2:
        return np.full(len(change), np.nan), np.full(len(change), np.nan)
    middle = (change * change[-1] - spread[-1]) / square
    reach = np.sqrt(np.maximum(middle**2 - (change**2 - np.diag(spread)) / square, 0))
    return middle - reach, middle + reach
