"""Sharing sets among strata, and the variance that follows.

A stratum's *load* is its squared share of the area, times its variance, over the squared
stratified mean. With n sets in each stratum, CV² is the sum of load / n.
"""

import numpy as np


def allocate(loads: np.ndarray, total: int, least: int = 2) -> np.ndarray:
    """Return the whole numbers of sets that make the sum of load / n smallest.

    Each set beyond the ``least`` goes where it lowers that sum most, which is exact.

    >>> allocate(np.array([9.0, 1.0, 0.0]), 42).tolist()
    [30, 10, 2]
    """
    if not loads.any():
        loads = np.ones(len(loads))
    spare = total - least * len(loads)
    # No stratum can get fewer than this, so only the last few sets are placed one by one.
    roots = np.sqrt(loads)
    sets = np.maximum(least, np.floor((spare - len(loads)) * roots / roots.sum()).astype(int))
    for _ in range(total - sets.sum()):
        sets[np.argmax(loads / (sets * (sets + 1.0)))] += 1
    return sets


def expected_cv(loads: np.ndarray, sets: np.ndarray) -> np.ndarray:
    """Return the CV that an allocation gives; strata lie along the last axis."""
    return np.sqrt((loads / sets).sum(axis=-1))


def efficiency(
    weights: np.ndarray, sets: np.ndarray, means: np.ndarray, variances: np.ndarray
) -> dict[str, float]:
    """Split one survey's gain over simple random sampling between strata and allocation.

    Each gain is a share of the variance that as many sets would have had, placed at random.
    """
    total, mean = sets.sum(), weights @ means
    stratified = weights**2 @ (variances / sets)
    between = weights @ (means - mean) ** 2 - (weights * (1 - weights)) @ (variances / sets)
    proportional = weights @ variances / total
    random = proportional + between / total
    best = (weights @ np.sqrt(variances)) ** 2 / total
    return {
        "cv": np.sqrt(stratified) / mean,
        "cv_random": np.sqrt(random) / mean,
        "gain": 1 - stratified / random,
        "gain_strata": 1 - proportional / random,
        "gain_allocation": (proportional - stratified) / random,
        "gain_best_allocation": 1 - best / random,
    }
