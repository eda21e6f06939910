"""The state-space fit, in which biomass strays from the curve as well as the indices from it.

The yearly biomasses are integrated out by Laplace's approximation. What remains is a posterior
of the parameters and the standard deviations, here called a *setting* of the model.
"""

from dataclasses import replace
from itertools import combinations
from typing import NamedTuple

import numpy as np

from spatialfish.assessment.arrays import Array
from spatialfish.assessment.production.estimate import Estimate
from spatialfish.assessment.production.least_squares import starting_points
from spatialfish.assessment.production.model import Model
from spatialfish.assessment.production.sampler import sample
from spatialfish.assessment.production.solver import Targets, minimise, solve_years, tame
from spatialfish.assessment.production.stocks import Draws, Stocks
from spatialfish.errors import ConvergenceError

_FIXED, _BOUNDED = 1e8, 1e4  # the weights of a miss: within 0.01 % and 1 %
_TRESPASS = 0.05
_PROBE = 0.03  # in standard deviations
_LEAST_DRAWS = 500


class Integral(NamedTuple):
    """The posterior at some settings, and the normal approximation to their yearly biomasses."""

    deviance: Array
    points: Array
    pivots: Array
    lower: Array


class Posterior:
    """−2 ln(posterior density) of a model's settings."""

    def __init__(self, model: Model) -> None:
        self.model = model
        self.split = len(model.parameters)
        base = Targets.of(model, 1)
        self.equal = base.low[0] == base.high[0]
        limits = [*range(len(self.equal))[model.mortalities], *model.limit_row.values()]
        base.weight[0, limits] = np.where(self.equal[limits], _FIXED, _BOUNDED)
        self.base, self.limits = base, limits
        rules = model.rules
        beliefs = rules.priors | {name: (value, _FIXED**-0.5) for name, value in rules.fix.items()}
        medians, self.spread = np.array([beliefs[name] for name in model.errors]).T
        self.centre = np.log(medians)
        self.range = np.log([rules.bounds.get(name, (1e-9, 1e9)) for name in model.errors]).T

    def targets(self, log_sd: Array) -> Targets:
        """Return the targets for some standard deviations: the process's, then each index's."""
        model, variance = self.model, np.exp(2 * np.clip(log_sd, -12, 5))
        targets = self.base.take(np.zeros(len(log_sd), dtype=int))
        targets.weight[:, model.gaps] = 1 / variance[:, :1]
        targets.weight[:, model.observations] /= model.se_log**2 + variance[:, 1 + model.index_of]
        return targets

    @np.errstate(all="ignore")
    def integrate(self, settings: Array, near: Array, steps: int = 5) -> Integral:
        """Integrate out the yearly biomasses, seeking their mode from that of a nearby point."""
        model, log_sd = self.model, settings[:, self.split :]
        targets = self.targets(log_sd)
        points = np.hstack([np.tile(near[: model.span], (len(settings), 1)), settings])
        points = points[:, : len(near)]
        scales = [model.span + model.parameters.index(f"q_{name}") for name in model.indices]
        points[:, : model.span] -= np.mean(points[:, scales] - near[scales], axis=1, keepdims=True)
        ridge, still = np.full((1, 1), 1e-9), np.zeros((1, 1))
        for _ in range(steps):
            linear = model.linearise(points, parameters=False)
            tame(linear)
            misses, weight = targets.squares(linear.values)
            step = solve_years(model, linear, weight, misses[None], ridge, still)[0][0]
            points[:, : model.span] -= step / np.maximum(np.abs(step).max(axis=1), 1)[:, None]

        linear = model.linearise(points, parameters=False)
        sound = tame(linear)
        smooth = targets.weight * self.equal  # a bound would make the determinant jump
        _, pivots, lower = solve_years(model, linear, smooth, linear.values[None], ridge, still)
        # The errors are in each year's first biomass, but the integral is over its mean.
        stretch = linear.by_year[:, [model.penalty_row, *range(model.span - 1)]]
        deviance = (
            targets.costs(linear.values).sum(axis=1)
            - np.log(targets.weight[:, : model.observations.stop]).sum(axis=1)
            + np.log(pivots / np.maximum(stretch, 0.05) ** 2).sum(axis=1)
            + np.sum(((log_sd - self.centre) / self.spread) ** 2, axis=1)
            + _BOUNDED * np.sum((log_sd - np.clip(log_sd, *self.range)) ** 2, axis=1)
        )
        deviance = np.where(sound & np.isfinite(deviance), deviance, np.inf)
        return Integral(deviance, points, pivots, lower)

    def stocks(self, settings: Array, points: Array, last_gap: Array | float = 0) -> Stocks:
        """Return the stocks at some points, with the standard deviations of their settings."""
        stocks, fix = self.model.stocks(points, last_gap), self.model.rules.fix
        errors = {
            name: np.full(len(sd), fix[name]) if name in fix else sd
            for name, sd in zip(self.model.errors, np.exp(settings[:, self.split :].T), strict=True)
        }
        return replace(stocks, quantities=stocks.quantities | errors)


def _start(posterior: Posterior) -> tuple[Array, Array]:
    """Return the best of the joint modes at small and large process error, and its point."""
    model, starts = posterior.model, starting_points(posterior.model)
    log_sd = np.tile(posterior.centre, (len(starts), 1))
    log_sd[::2, 0] += posterior.spread[0]
    points = minimise(model, posterior.targets(log_sd), starts, tolerance=1e-4, steps=30)[0]
    settings = np.hstack([points[:, model.span :], log_sd])
    _, distinct = np.unique(settings.round(1), axis=0, return_index=True)
    found = [posterior.integrate(settings[[at]], points[at], 1).deviance[0] for at in distinct]
    best = distinct[np.argmin(found)]
    return settings[best], points[best]


def _newton(posterior: Posterior, setting: Array, point: Array, axes: Array) -> tuple[Array, Array]:
    """Return Newton's step, and axes of one standard deviation, by differences along the old."""
    size = len(setting)
    first, second = np.array(list(combinations(range(size), 2))).T
    unit = np.eye(size)
    moves = np.vstack([unit, unit[first] + unit[second]])
    probes = setting + _PROBE * np.vstack([0 * unit[:1], moves, -moves]) @ axes.T
    values = posterior.integrate(probes, point).deviance / 2
    if not np.isfinite(values).all():
        return np.zeros(size), axes / 4
    ahead, behind = values[1:].reshape(2, -1)
    bend = (ahead + behind - 2 * values[0]) / _PROBE**2
    hessian = np.diag(bend[:size])
    hessian[first, second] = hessian[second, first] = (bend[size:] - bend[first] - bend[second]) / 2
    curvature, turn = np.linalg.eigh(hessian)
    whiten = turn / np.sqrt(np.maximum(np.abs(curvature), 1e-3))
    slope = whiten.T @ (ahead - behind)[:size] / (2 * _PROBE)
    turn, lengths, _ = np.linalg.svd(axes @ whiten)
    return -axes @ whiten @ slope, turn * np.minimum(lengths, 3)


def search(model: Model) -> Estimate:
    """Find the mode of the posterior."""
    posterior = Posterior(model)
    setting, point = _start(posterior)
    axes, shares = 0.1 * np.eye(len(setting)), np.append(0, 0.5 ** np.arange(-1, 12))
    for turn in range(60):
        step, axes = _newton(posterior, setting, point, axes)
        step /= max(np.abs(step).max(), 1)
        tried = setting + shares[:, None] * step
        found = posterior.integrate(tried, point, 12)
        best = int(np.argmin(found.deviance))
        setting, point = tried[best], found.points[best]
        if turn > 1 and found.deviance[0] - found.deviance[best] < 1e-6:
            break
    # What is left of Newton's step must be a small part of a standard deviation.
    left = np.linalg.norm(np.linalg.solve(axes, step))
    misses = np.abs(posterior.base.misses(model.values(point[None])))[0]
    if not (left < 0.3 and misses[posterior.limits].max() < _TRESPASS):
        raise ConvergenceError(
            "The state-space model did not converge.",
            "Check the units of fixed values, bounds and priors against the catches, or give a "
            "narrower --prior on r, k or process_sd.",
        )
    stock = posterior.stocks(setting[None], point[None])
    deviance = float(found.deviance[best])
    return Estimate(model, point, deviance / 2, deviance, stock, setting, axes)


def draw(estimate: Estimate, trials: int, seed: int) -> Draws:
    """Draw settings from the posterior, and yearly biomasses for each."""
    model, rng = estimate.model, np.random.default_rng(seed)
    posterior = Posterior(model)
    assert estimate.setting is not None and estimate.axes is not None
    settings, variety = sample(
        lambda batch: posterior.integrate(batch, estimate.point, 3).deviance / 2,
        estimate.setting,
        estimate.axes,
        max(trials, _LEAST_DRAWS),
        rng,
    )
    settings = settings[:trials]
    found = posterior.integrate(settings, estimate.point)
    noise = rng.standard_normal(found.pivots.shape) / np.sqrt(found.pivots)
    for year in reversed(range(model.span - 1)):
        noise[:, year] -= found.lower[:, year] * noise[:, year + 1]
    points = found.points
    points[:, : model.span] += noise
    last_gap = rng.normal(0, np.exp(settings[:, posterior.split]))
    with np.errstate(all="ignore"):
        misses = np.abs(posterior.base.misses(model.values(points)))
    kept = misses[:, posterior.limits].max(axis=1) < _TRESPASS
    stocks = posterior.stocks(settings[kept], points[kept], last_gap[kept])
    return Draws(stocks, variety=variety)
