"""Fitting by a variational Gaussian approximation to the marginal likelihood.

The approximation is the Gaussian closest to the true posterior (Opper and Archambeau 2009). A
Tweedie log likelihood is a sum of two exponentials, so its mean under a Gaussian is exact. Unlike
a Laplace approximation it is centred on the mean, not the mode, which lies too high where sets are
empty; and its value is a lower bound on the likelihood, so every step can be checked.
"""

from collections.abc import Callable
from dataclasses import dataclass
from itertools import count

import numpy as np
from scipy.special import expit, logit, ndtri

from spatialfish.errors import ConvergenceError
from spatialfish.indices.arrays import Flags, Floats
from spatialfish.indices.spatiotemporal.posterior import Model, Parameters, Posterior
from spatialfish.indices.tweedie import log_normaliser
from spatialfish.workers import track

MOST_STEPS = 120
_LEAST_SD = 0.01

_CATCH_PARAMETERS = ["dispersion", "power"]
_LIMITS = {
    "lasting_sd": (_LEAST_SD, 10),
    "yearly_sd": (_LEAST_SD, 10),
    "carry": (-0.95, 0.98),
    "vessel_sd": (_LEAST_SD, 10),
    "depth_sd": (_LEAST_SD, 100),
    "dispersion": (1e-4, 1e4),
    "power": (1.05, 1.95),
}
_SCALES: dict[str, tuple[Callable, Callable]] = {
    "carry": (np.arctanh, np.tanh),
    "power": (lambda power: logit(power - 1), lambda free: 1 + expit(free)),
}
_LEAST_WEIGHT = 1e-8
_LONGEST_STEP = 0.7
_MEMORY = 5


@dataclass(frozen=True, eq=False)
class Guess:
    """Parameters, and the mean and variance of each set's log density, to start a fit from."""

    parameters: Parameters
    mean: Floats
    variance: Floats


@dataclass(frozen=True, eq=False)
class Fit:
    """A fitted model.

    Attributes
    ----------
    log_likelihood
        The lower bound on the marginal log likelihood of the model's scaled catches.
    at_limit
        The parameters that stopped at a limit: -1 for the lower, and 1 for the upper.
    """

    parameters: Parameters
    posterior: Posterior
    log_likelihood: float
    at_limit: dict[str, int]
    steps: int

    @property
    def flat(self) -> bool:
        """Whether the fields move density by under a tenth, so that their range means little."""
        return bool(self.posterior.kernel.time(np.array(0)) < 0.1**2)

    @property
    def guess(self) -> Guess:
        """A start for another fit to the same sets."""
        return Guess(self.parameters, self.posterior.mean, self.posterior.variance)


def first_guess(model: Model, *, carry: bool) -> Guess:
    """Start from each year's CPUE, and fields that reach a fifth of the way across."""
    year = model.slots.year[model.slot]
    rates = np.bincount(year, model.catch) / np.bincount(year, np.exp(model.offset))
    across_km = 4 * model.slots.side_km * np.sqrt(model.slots.nodes.var(axis=0).mean())
    parameters = {
        "range_km": max(across_km / 5, model.slots.side_km),
        "lasting_sd": 1.0,
        "yearly_sd": 0.5,
    }
    if len(rates) == 1:  # a single year's field is the lasting one
        del parameters["yearly_sd"]
    parameters |= {"carry": 0.3} if carry else {}
    parameters |= {f"{name}_sd": 0.5 for name in ("vessel", "depth") if name in model.terms.names}
    parameters |= {"dispersion": 2.0, "power": 1.6}
    return Guess(parameters, np.log(rates)[year], np.zeros(len(year)))


def fit_model(
    model: Model,
    guess: Guess,
    label: str,
    *,
    learn: bool = True,
    used: Flags | None = None,
    tolerance: float = 0.002,
) -> Fit:
    """Fit a model to the ``used`` sets, and unless told not to ``learn`` them, its parameters.

    Each step factorises once, and moves the parameters and the sets' stand-ins together. Anderson
    mixing hastens the steps; one that lowers the bound is taken back and shortened.
    """
    search = _Search(model, guess, learn, np.ones(len(model.catch), bool) if used is None else used)
    state = search.start
    history: list[tuple[Floats, Floats]] = []
    bounds, failures = [-np.inf], 0
    for steps in track(count(1), label):
        point = search.evaluate(state)
        if point is not None and point.bound > max(bounds) - 0.02:
            # Along a ridge the parameters can creep for ever, while the fit gets no better.
            level = point.bound < max(bounds[:-_MEMORY], default=-np.inf) + 0.01
            if point.distance < tolerance * (10 if level else 1):
                return search.finish(state, point, steps)
            bounds, failures = [*bounds, point.bound], 0
            history = [*history[-_MEMORY:], (state, point.step)]
            state = search.within_limits(_mixed(history, point.scale))
        elif history:
            history, failures = history[-1:], failures + 1
            shortened = history[0][1] / 2**failures
            if failures > 2:  # the stand-ins alone are sure to lead uphill
                shortened[: len(search.names)] = 0
            state = history[0][0] + shortened
        if steps >= MOST_STEPS or failures > 12 or not history:
            break
        del point  # its matrices are as large as those of the next
    raise ConvergenceError(
        f"The spatiotemporal model did not converge in {steps} steps.",
        "Look for extreme catches with spatialfish check, or try a larger --resolution-km, fewer "
        "--terms, or --method glm.",
    )


def intervals(fit: Fit) -> dict[str, tuple[float, float]]:
    """Return 95 % intervals for the parameters of the prior that did not stop at a limit."""
    names = [name for name in fit.parameters if name not in [*_CATCH_PARAMETERS, *fit.at_limit]]
    if not names:
        return {}
    information = fit.posterior.score(names)[1] + 1e-6 * np.eye(len(names))
    errors = np.sqrt(np.abs(np.linalg.inv(information).diagonal()))
    ends = {
        name: _free(name, fit.parameters[name]) + ndtri([0.025, 0.975]) * error
        for name, error in zip(names, errors, strict=True)
        if error < 3  # beyond that, the data say nothing of it
    }
    return {name: (_natural(name, low), _natural(name, high)) for name, (low, high) in ends.items()}


def _mixed(history: list[tuple[Floats, Floats]], scale: Floats) -> Floats:
    """Return the blend of recent states whose step would be least, moved on by that step."""
    states, steps = (np.array(part) for part in zip(*history, strict=True))
    changes = np.diff(steps, axis=0) * scale
    if not len(changes):
        return states[-1] + steps[-1]
    blend = np.linalg.lstsq(changes @ changes.T, changes @ (steps[-1] * scale), rcond=1e-8)[0]
    further = -blend @ np.diff(states + steps, axis=0)
    if (steps[-1] + further) * scale @ (steps[-1] * scale) < 0:  # growing steps point it backward
        return states[-1] + steps[-1]
    return states[-1] + steps[-1] + further / max(1, np.abs(further).max() / 2)


@dataclass(frozen=True, eq=False)
class _Point:
    posterior: Posterior
    bound: float
    step: Floats
    scale: Floats
    distance: float


class _Search:
    """The state is the free parameters, the logs of the sets' weights, and their targets."""

    def __init__(self, model: Model, guess: Guess, learn: bool, used: Flags) -> None:
        self.model, self.given, self.used = model, guess.parameters, used
        self.names = list(guess.parameters) if learn else []
        side_km = model.slots.side_km
        limits = _LIMITS | {"range_km": (side_km / 2, 3 * max(model.slots.lags[1].max(), side_km))}
        self.lower, self.upper = (
            np.array([_free(name, limits[name][end]) for name in self.names]) for end in (0, 1)
        )
        free = [_free(name, guess.parameters[name]) for name in self.names]
        stand_ins = self._stand_ins(guess.parameters, guess.mean, guess.variance)
        self.start = self.within_limits(np.r_[free, stand_ins])

    def within_limits(self, state: Floats) -> Floats:
        state[: len(self.names)] = np.clip(state[: len(self.names)], self.lower, self.upper)
        return state

    def _parameters(self, free: Floats) -> Parameters:
        pairs = zip(self.names, free, strict=False)
        return self.given | {name: _natural(name, value) for name, value in pairs}

    def _parts(self, parameters: Parameters, mean: Floats, variance: Floats) -> tuple[Floats, ...]:
        """Return the expected pulls of each set's catch, upward, and of its effort, downward."""
        power, log_mean = parameters["power"], mean + self.model.offset
        up, down = (
            np.exp(np.minimum(rate * log_mean + rate**2 * variance / 2, 50))
            * (self.used / parameters["dispersion"])
            for rate in (1 - power, 2 - power)
        )
        return self.model.catch * up, down

    def _stand_ins(self, parameters: Parameters, mean: Floats, variance: Floats) -> Floats:
        up, down = self._parts(parameters, mean, variance)
        power = parameters["power"]
        weight = np.maximum((power - 1) * up + (2 - power) * down, _LEAST_WEIGHT)
        return np.r_[np.log(weight), mean + (up - down) / weight]

    def _expected(self, parameters: Parameters, posterior: Posterior) -> float:
        """Return the mean log likelihood of the catches."""
        up, down = self._parts(parameters, posterior.mean, posterior.variance)
        power = parameters["power"]
        normaliser = log_normaliser(self.model.catch[self.used], parameters["dispersion"], power)
        return normaliser.sum() - up.sum() / (power - 1) - down.sum() / (2 - power)

    def evaluate(self, state: Floats) -> _Point | None:
        """Return the bound at a state, and the step from it; None if it cannot be computed."""
        free, log_weight, target = np.split(state, [len(self.names), -len(self.used)])
        parameters, weight = self._parameters(free), np.exp(log_weight)
        try:
            posterior = Posterior(self.model, parameters, weight, target, learn=bool(self.names))
        except np.linalg.LinAlgError:
            return None
        expected = self._expected(parameters, posterior)
        if not np.isfinite(expected - posterior.divergence):
            return None
        move, sureness = self._move(free, posterior, expected) if self.names else (free, free)
        moved = self._stand_ins(self._parameters(free + move), posterior.mean, posterior.variance)
        step = np.r_[free + move, moved] - state
        # A change matters as far as its set, or its parameter, is well enough known to tell.
        say = np.sqrt(weight / weight.sum())
        scale = np.r_[np.minimum(sureness / 15, 1), say, say]
        distance = float(np.linalg.norm(step * scale))
        return _Point(posterior, expected - posterior.divergence, step, scale, distance)

    def _move(self, free: Floats, posterior: Posterior, expected: float) -> tuple[Floats, Floats]:
        """Return a damped Newton step of the parameters, and the inverse of their errors."""
        gradient, information = np.zeros(len(free)), np.zeros((len(free), len(free)))
        prior = self.names[: -len(_CATCH_PARAMETERS)]
        gradient[:-2], information[:-2, :-2] = posterior.score(prior)

        def rise(dispersion: float, power: float, by: float = 1e-3) -> float:
            nudge = np.r_[np.zeros(len(prior)), dispersion * by, power * by]
            return (self._expected(self._parameters(free + nudge), posterior) - expected) / by

        up, down = np.array([[rise(way, 0), rise(0, way)] for way in (1, -1)])
        gradient[-2:] = (up - down) / 2
        curvature = np.diag(up + down)
        curvature[0, 1] = curvature[1, 0] = rise(1, 1) - up.sum()
        sizes, axes = np.linalg.eigh(curvature / 1e-3)
        information[-2:, -2:] = axes * np.abs(sizes) @ axes.T

        held = np.where(gradient < 0, free <= self.lower, free >= self.upper)
        damped = information + np.diag(np.abs(gradient) / _LONGEST_STEP + 1e-3)
        move = np.zeros(len(free))
        move[~held] = np.linalg.solve(damped[np.ix_(~held, ~held)], gradient[~held])
        move /= max(1, np.abs(move).max() / _LONGEST_STEP)
        move = np.clip(free + move, self.lower, self.upper) - free
        return move, np.sqrt(np.abs(information.diagonal()))

    def finish(self, state: Floats, point: _Point, steps: int) -> Fit:
        free = state[: len(self.names)]
        ends = (free > self.upper - 0.01).astype(int) - (free < self.lower + 0.01)
        at_limit = {name: int(end) for name, end in zip(self.names, ends, strict=True) if end}
        return Fit(self._parameters(free), point.posterior, point.bound, at_limit, steps)


def _free(name: str, value: float) -> float:
    return float(_SCALES.get(name, (np.log, np.exp))[0](value))


def _natural(name: str, value: float) -> float:
    return float(_SCALES.get(name, (np.log, np.exp))[1](value))
