"""Levenberg–Marquardt least squares for many problems of one shape, in step.

A cohort analysis costs little more for hundreds of sets of survivors than for one, so bootstrap
trials and their derivatives are worked out together. SciPy's solvers take one problem at a time.
"""

from collections.abc import Callable

import numpy as np

from spatialfish.assessment.arrays import Array

Residuals = Callable[[Array, Array], Array]
"""Takes parameters (parameter × column) and each column's problem; gives residual × column."""

_NUDGE = 1e-7
_LONGEST_STEP = 2.0
_MOST_STEPS = 200


def with_derivatives(function: Callable[[Array], Array], at: Array) -> tuple[Array, Array]:
    """Return a function's values (problem × value) and derivatives (problem × value × parameter).

    ``at`` is parameter × problem. The function sees each problem's columns side by side.
    """
    parameters, problems = at.shape
    nudges = np.eye(parameters, parameters + 1, 1) * _NUDGE
    values = function((at[:, :, None] + nudges[:, None, :]).reshape(parameters, -1))
    values = values.reshape(-1, problems, parameters + 1).transpose(1, 0, 2)
    return values[..., 0].copy(), (values[..., 1:] - values[..., :1]) / _NUDGE


def minimise(
    residuals: Residuals, start: Array, bounds: tuple[float, float], *, settled: float = 1e-5
) -> tuple[Array, Array]:
    """Return each problem's best parameters, and its sum of squares: NaN if it never settled.

    A problem has settled when its next step moves no parameter by more than ``settled``.

    Examples
    --------
    >>> targets = np.array([[4.0, 9.0]])
    >>> best, _ = minimise(lambda x, which: x**2 - targets[:, which], np.ones((1, 2)), (0, 10))
    >>> best.round(4).tolist()
    [[2.0, 3.0]]
    """
    parameters, problems = start.shape
    identity = np.eye(parameters)

    def local_model(at: Array, which: Array) -> tuple[Array, Array, Array]:
        columns = np.repeat(which, parameters + 1)
        value, slope = with_derivatives(lambda nudged: residuals(nudged, columns), at.T)
        across = slope.transpose(0, 2, 1)
        return (value**2).sum(axis=1), (across @ value[..., None])[..., 0], across @ slope

    best = np.clip(start.T, *bounds)
    active = np.arange(problems)
    cost, gradient, curvature = local_model(best, active)
    damping = np.full(problems, 1e-4)
    for _ in range(_MOST_STEPS):
        here, uphill = best[active], gradient[active]
        free = ~(((here <= bounds[0]) & (uphill > 0)) | ((here >= bounds[1]) & (uphill < 0)))
        matrix = curvature[active] * (free[:, :, None] & free[:, None, :])
        matrix += identity * (damping[active, None, None] + 1e-12)
        step = -np.linalg.solve(matrix, (uphill * free)[..., None])[..., 0]
        length = np.abs(step).max(axis=1)
        tried = np.clip(here + step / np.maximum(length / _LONGEST_STEP, 1)[:, None], *bounds)
        moving = ~(length < settled)
        best[active[~moving]] = tried[~moving]
        active, tried = active[moving], tried[moving]
        if not active.size:
            break
        found = local_model(tried, active)
        better = found[0] < cost[active]
        damping[active] = np.where(better, damping[active] / 5, damping[active] * 8 + 1e-4)
        for kept, new in zip((best, cost, gradient, curvature), (tried, *found), strict=True):
            kept[active[better]] = new[better]
    cost[active] = np.nan
    return best.T, cost
