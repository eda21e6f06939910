"""How the fit worsens as each quantity is moved, and the range that the data allow it."""

import numpy as np
import pandas as pd
from scipy.special import stdtrit

from spatialfish.assessment.arrays import Array
from spatialfish.assessment.production.estimate import Estimate
from spatialfish.assessment.production.least_squares import STIFFNESS, Minima, descend, polish
from spatialfish.assessment.production.model import Model
from spatialfish.assessment.production.rules import from_log, log_unit, to_log
from spatialfish.assessment.production.solver import Targets
from spatialfish.assessment.production.stocks import Draws
from spatialfish.errors import ConvergenceError

LEVEL = 0.95
STATUS = ("b_over_bmsy", "f_over_fmsy")
MAIN = ("msy", "r", "k", "biomass", *STATUS)
_OFFSETS = np.array([0.03, 0.07, 0.15, 0.3, 0.5, 0.8, 1.3, 2.0, 3.0, 4.5, 6.5])


def _profiled(estimate: Estimate) -> list[str]:
    model = estimate.model
    names = [*MAIN, *(["shape"] if model.rules.shape is None else [])]
    names += model.q_changes
    return [n for n in names if n not in model.rules.settled and estimate.value(n) != 0]


def threshold(model: Model, level: float = LEVEL) -> float:
    """Return the rise in deviance that bounds a range, allowing for the estimated variance."""
    size, spare = len(model.observed), len(model.observed) - model.free
    return float(size * np.log1p(stdtrit(spare, (1 + level) / 2) ** 2 / spare))


def likelihood_profiles(estimate: Estimate) -> tuple[Estimate, pd.DataFrame]:
    """Refit with each quantity held at a range of values: ``quantity, value, deviance``.

    Should that turn up a lower minimum, the estimate that is returned is the better one.
    """
    table, found = _scan(estimate, _held_values(estimate))
    for _ in range(2):
        if not (rival := _better(estimate, found)):
            break
        estimate = rival
        table, found = _scan(estimate, _held_values(estimate))

    # The ends of each range are so far only interpolated, so refit there too.
    limit = threshold(estimate.model)
    ends = [
        (str(name), end)
        for name, rows in table.groupby("quantity", sort=False)
        for end in _range(rows["log"].to_numpy(), rows["deviance"].to_numpy(), limit)
    ]
    table = pd.concat([table, _scan(estimate, ends)[0]]).drop_duplicates(["quantity", "log"])
    parts = [
        _rows(str(name), *rows.sort_values("log")[["log", "deviance"]].to_numpy().T)
        for name, rows in table[np.isfinite(table["deviance"])].groupby("quantity", sort=False)
    ]
    return estimate, pd.concat(parts, ignore_index=True)


def _held_values(estimate: Estimate) -> list[tuple[str, float]]:
    """Return each quantity with logarithms ever farther from its estimate, within its bounds."""
    bounds, held = estimate.model.rules.bounds, []
    for name in _profiled(estimate):
        logs = to_log(name, estimate.value(name)) + np.r_[-_OFFSETS, 0, _OFFSETS] * log_unit(name)
        if name in bounds:
            logs = np.clip(logs, *to_log(name, bounds[name]))
        held += [(name, value) for value in np.unique(logs.round(7))]
    return held


def _scan(estimate: Estimate, held: list[tuple[str, float]]) -> tuple[pd.DataFrame, Minima]:
    """Refit with each of the logarithms held. Return ``quantity, log, deviance``, and the fits."""
    model, targets = estimate.model, Targets.of(estimate.model, len(held))
    for at, (name, value) in enumerate(held):
        targets.low[at, model.limit_row[name]] = targets.high[at, model.limit_row[name]] = value
    starts = np.tile(estimate.point, (len(held), 1))
    found = descend(model, targets, starts, STIFFNESS[1:4], steps=40)
    rise = np.maximum(found.deviance - estimate.deviance, 0)
    return pd.DataFrame(held, columns=["quantity", "log"]).assign(deviance=rise), found


def _better(estimate: Estimate, found: Minima) -> Estimate | None:
    """Return a lower minimum than the estimate's, if one of the refits leads to one."""
    if found.deviance.min() > estimate.deviance - 0.02:
        return None
    try:
        rival = polish(estimate.model, found.points[np.argsort(found.deviance)[:3]])
    except ConvergenceError:
        return None
    return rival if rival.deviance < estimate.deviance - 1e-3 else None


def _rows(name: str, logs: Array, deviance: Array) -> pd.DataFrame:
    return pd.DataFrame({"quantity": name, "value": from_log(name, logs), "deviance": deviance})


def _range(logs: Array, deviance: Array, limit: float) -> tuple[float, float]:
    """Return the outermost crossings of the limit; the root of the deviance is nearly straight."""
    root = np.sqrt(np.minimum(deviance, 1e6))
    inside = np.flatnonzero(deviance <= max(limit, deviance.min()))
    ends = []
    for at, beyond in ((inside[0], inside[0] - 1), (inside[-1], inside[-1] + 1)):
        pair = [at, beyond if 0 <= beyond < len(logs) else at]
        ends.append(float(np.interp(np.sqrt(limit), root[pair], logs[pair])))
    return ends[0], ends[1]


def likelihood_ranges(
    model: Model, profiles: pd.DataFrame, level: float = LEVEL
) -> dict[str, Array]:
    """Return the range of each profiled quantity that the data allow."""
    ranges = {}
    for name, rows in profiles.groupby("quantity", sort=False):
        logs, deviance = to_log(str(name), rows["value"].to_numpy()), rows["deviance"].to_numpy()
        ranges[str(name)] = from_log(str(name), _range(logs, deviance, threshold(model, level)))
    return ranges


def posterior_profiles(estimate: Estimate, draws: Draws) -> tuple[pd.DataFrame, dict[str, Array]]:
    """Return −2 ln of each quantity's smoothed posterior density, and its 95 % range."""
    parts, ranges = [], {}
    for name in _profiled(estimate):
        values = draws.stocks.quantities[name]
        logs = to_log(name, values)
        width = max(1.06 * logs.std() * len(logs) ** -0.2, 1e-6)
        grid = np.linspace(np.quantile(logs, 0.005), np.quantile(logs, 0.995), 30)
        density = np.exp(-0.5 * ((grid[:, None] - logs) / width) ** 2).sum(axis=1) + 1e-300
        parts.append(_rows(name, grid, 2 * np.log(density.max() / density)))
        ranges[name] = np.quantile(values, [(1 - LEVEL) / 2, (1 + LEVEL) / 2])
    return pd.concat(parts, ignore_index=True), ranges
