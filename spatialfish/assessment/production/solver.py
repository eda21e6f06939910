"""Levenberg–Marquardt on many points at once, using the band that the years make.

Every row has a target, which is a value or a range, and a weight. Observations, priors, bounds,
fixed values and the gaps between years differ only in those two.
"""

from dataclasses import dataclass, replace

import numpy as np
from scipy.linalg.lapack import dptsv

from spatialfish.assessment.arrays import Array, Mask
from spatialfish.assessment.production.model import Linear, Model
from spatialfish.assessment.production.rules import to_log

_PATIENCE = 4  # steps that may follow a trial which is no better, before it is given up
_STALLED, _NO_GAIN = 40, 1e-5
_LONGEST_STEP = 1.5
_LEAST_DAMPING = 1e-10


@dataclass(frozen=True)
class Targets:
    """The range that each row should lie in, and the weight of a miss; one line for each point.

    Rows marked ``absolute`` cost their distance, rounded off within ``rounding`` of zero. The
    others cost its square.
    """

    low: Array
    high: Array
    weight: Array
    absolute: Mask
    rounding: float = 0

    @classmethod
    def of(cls, model: Model, points: int) -> "Targets":
        """Return a model's targets. Gaps and limits weigh 1, for the caller to scale."""
        rules, rows = model.rules, len(model.row_year)
        low, high, weight = np.full(rows, -np.inf), np.full(rows, np.inf), np.ones(rows)
        low[model.gaps] = high[model.gaps] = 0
        low[model.observations] = high[model.observations] = model.observed
        weight[model.observations] = model.weights
        high[model.mortalities] = np.log(model.settings.max_f)
        limits = rules.bounds | {name: (value, value) for name, value in rules.fix.items()}
        for name, row in model.limit_row.items():
            if name in limits:
                low[row], high[row] = to_log(name, limits[name])
        for name, row in model.prior_row.items():
            median, spread = rules.priors[name]
            low[row] = high[row] = to_log(name, median)
            weight[row] = spread**-2
        high[model.penalty_row], weight[model.penalty_row] = 0, rules.b1_penalty
        absolute = np.zeros(rows, dtype=bool)
        if model.settings.objective == "absolute":
            absolute[model.observations] = absolute[model.penalty_row] = True
        low, high, weight = (np.tile(line, (points, 1)) for line in (low, high, weight))
        return cls(low, high, weight, absolute)

    def take(self, which: Array) -> "Targets":
        """Return the targets of some of the points."""
        return replace(self, low=self.low[which], high=self.high[which], weight=self.weight[which])

    def misses(self, values: Array) -> Array:
        """Return how far each row lies outside its range."""
        return values - np.minimum(np.maximum(values, self.low), self.high)

    def costs(self, values: Array) -> Array:
        """Return the cost of each row."""
        misses = self.misses(values)
        costs = misses**2
        if self.absolute.any():
            rounded = np.hypot(misses[:, self.absolute], self.rounding) - self.rounding
            costs[:, self.absolute] = rounded
        return self.weight * costs

    def squares(self, values: Array) -> tuple[Array, Array]:
        """Return the residuals and weights of the sum of squares that matches the cost here."""
        misses = self.misses(values)
        weight = self.weight * ((misses != 0) | (self.low == self.high))
        if self.absolute.any():
            distance = np.hypot(misses[:, self.absolute], self.rounding)
            weight[:, self.absolute] /= 2 * distance
        return misses, weight


def solve_years(
    model: Model, linear: Linear, weight: Array, columns: Array, damping: Array, pull: Array
) -> tuple[Array, Array, Array]:
    """Regress columns of rows on the yearly biomasses.

    ``damping`` is a ridge on the coefficients, which for the last column centres on ``pull``.
    Return the coefficients, and the diagonal and subdiagonal of the normal matrix's L D Lᵀ.
    """
    own, last = weight * linear.by_year, weight[:, model.gaps] * linear.by_last_year
    diagonal = model.sum_by_year(own * linear.by_year)
    diagonal[:, :-1] += last * linear.by_last_year
    beside = np.zeros_like(diagonal)
    beside[:, :-1] = last * linear.by_year[:, model.gaps]
    right = model.sum_by_year(own * columns)
    right[..., :-1] += last * columns[..., model.gaps]
    right[-1] += damping * pull
    # The points are strung into one system; the margin keeps it definite despite rounding.
    diagonal = diagonal * (1 + 4e-15) + damping
    pivots, lower, solved, _ = dptsv(
        diagonal.ravel(), beside.ravel()[:-1], right.reshape(len(right), -1).T
    )
    shape = diagonal.shape
    return solved.T.reshape(right.shape), pivots.reshape(shape), np.append(lower, 0).reshape(shape)


def tame(linear: Linear) -> Mask:
    """Blank the points at which the model overflowed, lest they spoil others. Mark the rest."""
    size = np.abs(linear.values).max(axis=1) + np.abs(linear.by_year).max(axis=1)
    size += np.abs(linear.by_last_year).max(axis=1)
    sound = size + np.abs(linear.by_parameter).max(axis=(0, 2), initial=0) < 1e6
    if not sound.all():
        for part in linear:
            part[..., ~sound, :] = 0
    return sound


def _step(
    model: Model, linear: Linear, targets: Targets, damping: Array, moved: Array
) -> tuple[Array, Array]:
    """Return the Gauss–Newton step, damped towards the best point, and the fall it promises."""
    residuals, weight = targets.squares(linear.values)
    columns = np.concatenate([linear.by_parameter, residuals[None]])
    ridge, moved_years = damping[:, None], moved[:, : model.span]
    slopes = solve_years(model, linear, weight, columns, ridge, moved_years)[0]
    # Squaring what the years leave over, and not subtracting squares, survives weights of 1e10.
    left = columns - linear.by_year * slopes[..., model.row_year]
    left[..., model.gaps] -= linear.by_last_year * slopes[..., :-1]
    strayed = -slopes
    strayed[-1] += moved_years
    stacked = np.concatenate([left * np.sqrt(weight), strayed * np.sqrt(ridge)], axis=-1)
    stacked = stacked.transpose(1, 0, 2)
    normal = stacked @ stacked.transpose(0, 2, 1)
    square = normal[:, :-1, :-1]
    square = square + np.eye(square.shape[1]) * (ridge[..., None] + 4e-15 * square)
    right = normal[:, :-1, -1] + ridge * moved[:, model.span :]
    parameters = -np.linalg.solve(square, right[..., None])[..., 0]
    years = -slopes[-1] - np.einsum("pby,bp->by", slopes[:-1], parameters)
    after = left[-1] + np.einsum("pbr,bp->br", left[:-1], parameters)
    promise = np.sum(weight * (residuals**2 - after**2), axis=1)
    step = np.hstack([years, parameters])
    share = _LONGEST_STEP / np.maximum(np.abs(step).max(axis=1), _LONGEST_STEP)
    return step * share[:, None], promise * share


@np.errstate(all="ignore")
def minimise(
    model: Model, targets: Targets, starts: Array, *, tolerance: float, steps: int
) -> tuple[Array, Mask]:
    """Return the minimum nearest each start, and whether the search settled there.

    Heavy rows make a narrow, curved valley, which any useful step leaves. So a trial that is no
    better gets a few more steps to fall back into the valley before the damping is raised.
    """
    best, trial = starts.copy(), starts.copy()
    lowest, promised = np.full(len(best), np.inf), np.zeros(len(best))
    damping, tries = np.full(len(best), 1e-3), np.zeros(len(best), dtype=int)
    settled, rebuffed = np.zeros(len(best), dtype=bool), np.zeros(len(best), dtype=bool)
    live, milestone = np.arange(len(best)), lowest.copy()
    for turn in range(1, steps + 1):
        linear, aims = model.linearise(trial[live]), targets.take(live)
        sound = tame(linear)
        cost = np.where(sound, aims.costs(linear.values).sum(axis=1), np.inf)
        fall, fresh = lowest[live] - cost, tries[live] == 0
        spent = tries[live] >= _PATIENCE
        better = sound & (fresh | (fall > np.where(spent, 0, 0.25 * promised[live])))
        failed = ~better & (spent | ~sound)

        middling = fall < 0.6 * promised[live]
        change = np.select([failed, fresh | ~better, spent, middling], [10, 1, 3, 1], 0.25)
        damping[live] = np.maximum(damping[live] * change, _LEAST_DAMPING)
        rebuffed[live] |= change > 1
        best[live[better]], lowest[live[better]] = trial[live[better]], cost[better]

        step, promise = _step(model, linear, aims, damping[live], trial[live] - best[live])
        trial[live] = np.where(failed[:, None], best[live], trial[live] + step)
        tries[live] = np.select([failed, better], [0, 1], tries[live] + 1)
        promised[live[better]] = promise[better]
        # A small promise means a minimum, unless it is only the damping that makes it small.
        small = better & (promise <= tolerance * cost + 1e-15)
        settled[live] = small & (rebuffed[live] | (damping[live] <= 1e-3 * cost + 1e-7))
        if turn % _STALLED == 0:  # large residuals can keep the promises up while nothing is gained
            settled[live] |= milestone[live] - lowest[live] < _NO_GAIN * lowest[live]
            milestone = lowest.copy()
        live = live[~settled[live] & np.isfinite(lowest[live])]
        if not live.size:
            break
    return best, settled
