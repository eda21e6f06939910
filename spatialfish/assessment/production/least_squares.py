"""The classical fit, in which only the indices err: its search and its bootstrap."""

from dataclasses import dataclass, replace
from functools import partial
from itertools import product

import numpy as np

from spatialfish.assessment.arrays import Array, Mask
from spatialfish.assessment.production.curve import SCHAEFER, peak_level
from spatialfish.assessment.production.estimate import Estimate
from spatialfish.assessment.production.model import Model
from spatialfish.assessment.production.solver import Targets, minimise
from spatialfish.assessment.production.stocks import Draws
from spatialfish.errors import ConvergenceError
from spatialfish.workers import spread

# The gaps between years are closed by stages; at the last they are about 1e-9 of the biomass.
STIFFNESS = (3.0, 30.0, 300.0, 3e3, 1e5)
_CLOSED = 1e-5
_BATCH = 100


@dataclass(frozen=True)
class Minima:
    """Where some searches ended."""

    points: Array
    objective: Array
    deviance: Array  # −2 ln(likelihood × prior), but for a constant
    breach: Array  # the widest gap between years, or step past a limit
    settled: Mask

    @property
    def sound(self) -> Mask:
        """Which of them are minima that obey the model."""
        return self.settled & (self.breach < _CLOSED)


def _hard_rows(model: Model) -> Mask:
    hard = np.ones(len(model.row_year), dtype=bool)
    hard[model.observations] = False
    hard[[*model.prior_row.values(), model.penalty_row]] = False
    return hard


def _power(model: Model) -> int:
    return 1 if model.settings.objective == "absolute" else 2


def _objective(model: Model, targets: Targets, values: Array) -> Array:
    costs = targets.costs(values)
    return costs[:, model.observations].sum(axis=1) + costs[:, model.penalty_row]


@np.errstate(all="ignore")
def descend(
    model: Model, targets: Targets, starts: Array, stiffness: tuple[float, ...], steps: int = 300
) -> Minima:
    """Minimise from each start, stiffening the gaps and limits by stages."""
    hard, priors = _hard_rows(model), list(model.prior_row.values())
    size, unit = len(model.observed), model.weights.mean()
    # Priors are weighed against the variance of the residuals, which the fit itself changes.
    stages = stiffness + stiffness[-1:] * (3 if priors else 0)
    points, variance = starts, np.full(len(starts), 0.04 * unit)
    for stiff in stages:
        weight = targets.weight / unit
        weight[:, hard] = max(stiff, 100) ** 2
        weight[:, model.gaps] = stiff**2
        weight[:, priors] *= variance[:, None]
        stage = replace(targets, weight=weight, rounding=0.3 / stiff)
        tolerance = 1e-9 if stiff == STIFFNESS[-1] else 1e-5
        points, settled = minimise(model, stage, points, tolerance=tolerance, steps=steps)
        values = model.values(points)
        objective = _objective(model, targets, values)
        strain = unit * stage.costs(values)[:, hard].sum(axis=1)
        misfit = np.maximum(objective + strain, size * unit * 1e-6 ** _power(model))
        variance = misfit / size * _power(model) / 2
    deviance = 2 / _power(model) * size * np.log(misfit)
    deviance += targets.costs(values)[:, priors].sum(axis=1)
    breach = np.abs(targets.misses(values)[:, hard]).max(axis=1)
    return Minima(points, objective, np.nan_to_num(deviance, nan=np.inf), breach, settled)


def starting_points(model: Model) -> Array:
    """Return stocks that follow the indices, over a range of size, depletion and growth."""
    years = np.arange(model.span)
    design = np.hstack(
        [np.eye(model.span)[model.year_of], np.eye(len(model.indices))[model.index_of]]
    )
    smooth = 2 * np.diff(np.eye(model.span, design.shape[1]), axis=0)
    effects = np.linalg.lstsq(
        np.vstack([design, smooth]), np.append(model.observed, np.zeros(len(smooth)))
    )[0]
    trend, log_q = effects[years], effects[model.span :]
    catch = np.maximum(model.data.counted_catch, 1e-9 * model.data.top_catch)
    shape = model.rules.shape or SCHAEFER
    starts = []
    for r, f, room in product((0.15, 0.5, 1.4), (0.03, 0.15, 0.6), (1.1, 4.0)):
        size = np.log(np.mean(catch / np.exp(trend)) / f)
        mean = np.maximum(trend + size, np.log(catch / 3))
        bmsy = mean.max() + np.log(room) + peak_level(shape)
        guess = {"msy": bmsy + np.log(r / shape), "r": np.log(r), "shape": np.log(shape)}
        guess |= {f"q_{name}": q - size for name, q in zip(model.indices, log_q, strict=True)}
        starts.append([*mean, *(guess.get(name, 0) for name in model.parameters)])
    return np.array(starts)


def _distinct(found: Minima, most: int) -> Array:
    kept: list[Array] = []
    for point in found.points[np.argsort(found.deviance, kind="stable")]:
        if all(np.abs(point - other).max() > 0.05 for other in kept):
            kept.append(point)
    return np.array(kept[:most])


def search(model: Model) -> Estimate:
    """Find the lowest minimum.

    Loose gaps let every start slide to the same few minima, which need not lead to the best one
    when the gaps close. So each start is also tried with the gaps stiff from the outset.
    """
    starts = starting_points(model)
    loose = descend(model, Targets.of(model, len(starts)), starts, STIFFNESS[:1], steps=25)
    starts = np.vstack([_distinct(loose, 4), starts])
    firm = descend(model, Targets.of(model, len(starts)), starts, STIFFNESS[1:2], steps=50)
    return polish(model, _distinct(firm, 5))


def polish(model: Model, starts: Array) -> Estimate:
    """Close the gaps from some good starts, and return the best result."""
    found = descend(model, Targets.of(model, len(starts)), starts, STIFFNESS[2:])
    closed = found.breach < _CLOSED
    if not closed.any():
        raise ConvergenceError(
            "The production model did not converge: no stock within the fixed values and bounds "
            f"can give these catches with F under {model.settings.max_f:g}.",
            "Check their units against the catches, free a fixed value, or widen --bounds.",
        )
    deviance = np.where(closed, found.deviance, np.inf)
    best = int(np.argmin(deviance + 1e-3 * ~found.settled))
    if not found.settled[best]:
        raise ConvergenceError(
            "The production model did not converge: its search was still moving when it stopped.",
            "Fix a parameter with --fix, give a --prior, or try --model state-space.",
        )
    point = found.points[best]
    objective, stock = float(found.objective[best]), model.stocks(point[None])
    return Estimate(model, point, objective, float(deviance[best]), stock)


def inflation(model: Model) -> float:
    """Return √(n / (n − p)), by which residuals understate the errors."""
    return float(np.sqrt(len(model.observed) / (len(model.observed) - model.free)))


def bootstrap(estimate: Estimate, trials: int, seed: int) -> Draws:
    """Refit to indices rebuilt from redrawn residuals. Return the trials that converged.

    A prior counts as one more observation, and is redrawn too; otherwise every trial would be
    pulled to the same value, and the intervals would be too narrow.
    """
    model, rng = estimate.model, np.random.default_rng(seed)
    fitted = model.values(estimate.point[None])[0]
    scale = model.weights ** (1 / _power(model))
    residuals = (model.observed - fitted[model.observations]) * scale * inflation(model)
    targets = Targets.of(model, trials)
    redrawn = fitted[model.observations] + rng.choice(residuals, (trials, len(scale))) / scale
    targets.low[:, model.observations] = targets.high[:, model.observations] = redrawn
    for name, row in model.prior_row.items():
        centre = rng.normal(fitted[row], model.rules.priors[name][1], trials)
        targets.low[:, row] = targets.high[:, row] = centre
    batches = [targets.take(np.arange(trials)[at : at + _BATCH]) for at in range(0, trials, _BATCH)]
    refit = partial(_refit, model, estimate.point)
    found = list(spread(refit, batches, "Batches of bootstrap trials"))
    sound = np.concatenate([batch.sound for batch in found])
    points = np.vstack([batch.points for batch in found])[sound]
    bounded = [model.limit_row[name] for name in model.rules.bounds]
    pressed = targets.take(sound).misses(model.values(points))[:, bounded].any(axis=1)
    # Around an estimate on a bound, the correction for bias would shrink intervals to nothing.
    interior = not Targets.of(model, 1).misses(fitted[None])[0, bounded].any()
    return Draws(model.stocks(points), np.exp(redrawn[sound]), int(pressed.sum()), interior)


def _refit(model: Model, point: Array, targets: Targets) -> Minima:
    return descend(model, targets, np.tile(point, (len(targets.low), 1)), STIFFNESS[1:])
