"""What the data determine, judged by each quantity's range and by how it follows the bounds."""

from dataclasses import replace

import numpy as np
import pandas as pd

from spatialfish.assessment.arrays import Array
from spatialfish.assessment.production.estimate import Estimate
from spatialfish.assessment.production.methods import try_search
from spatialfish.assessment.production.model import Model
from spatialfish.assessment.production.profile import MAIN, STATUS, likelihood_ranges
from spatialfish.assessment.production.rules import from_log, log_unit, parameter_of, to_log

FIXED = "fixed"
DETERMINED = "determined"
LOOSE = "loosely determined"
UNDETERMINED = "not determined"

_LOOSE_RATIO, _OPEN_RATIO = 4, 10
_MOVED = np.log(1.25)
_COLUMNS = ["quantity", "estimate", "lower", "upper", "verdict", "reason"]


def verdict_table(estimate: Estimate, ranges: dict[str, Array]) -> pd.DataFrame:
    """Judge each quantity that has a range, and list the main ones that are fixed."""
    freer = try_search(_loosened(estimate)) if estimate.bounds_reached else None
    rows: list[tuple[object, ...]] = []
    sizeless = False
    for name in dict.fromkeys([*MAIN, *ranges]):
        if name in ranges:
            verdict, reason = _verdict(estimate, name, ranges[name], freer, sizeless=sizeless)
            rows.append((name, estimate.value(name), *ranges[name], verdict, reason))
            sizeless |= name == "biomass" and verdict == UNDETERMINED
        elif name in estimate.model.rules.settled:
            rows.append((name, estimate.value(name), np.nan, np.nan, FIXED, ""))
    return pd.DataFrame(rows, columns=_COLUMNS)


def _verdict(
    estimate: Estimate, name: str, allowed: Array, freer: Estimate | None, *, sizeless: bool
) -> tuple[str, str]:
    """Return a verdict and its reason. ``freer`` is the fit with its bounds loosened."""
    resting = {parameter_of(bounded) for bounded in estimate.bounds_reached}
    value, (low, high) = to_log(name, estimate.value(name)), to_log(name, allowed)
    floor, ceiling = _limits(estimate, name)
    if name in resting:
        return UNDETERMINED, "it rests on a bound"
    if freer and abs(to_log(name, freer.value(name)) - value) > _MOVED:
        return UNDETERMINED, "it moves with a bound"
    if max(abs(low - value), abs(high - value)) > np.log(_OPEN_RATIO):
        return UNDETERMINED, f"it could be out by more than {_OPEN_RATIO}-fold"
    if low < floor + 1e-3 or high > ceiling - 1e-3:
        return UNDETERMINED, "its range reaches a bound"
    if name in STATUS and resting and sizeless:
        return UNDETERMINED, "the fit is on a bound, and the stock's size is open"
    if high - low > np.log(_LOOSE_RATIO):
        return LOOSE, f"its range spans more than {_LOOSE_RATIO}-fold"
    return DETERMINED, ""


def _loosened(estimate: Estimate) -> Model:
    """Return the model with each bound that the estimate rests on three times as far out."""
    model = estimate.model
    bounds = dict(model.rules.bounds)
    for name, side in estimate.bounds_reached.items():
        low, high = to_log(name, bounds[name])
        reach = np.log(3) * log_unit(name)
        wider = from_log(name, [low - reach * (side == "lower"), high + reach * (side == "upper")])
        bounds[name] = (float(wider[0]), float(wider[1]))
    return model.with_rules(replace(model.rules, bounds=bounds))


def _limits(estimate: Estimate, name: str) -> Array:
    """Return the logarithms of a quantity's bounds, under whichever name they were given."""
    for bounded, limits in estimate.model.rules.bounds.items():
        if parameter_of(bounded) == name:
            shift = to_log(name, estimate.value(name)) - to_log(bounded, estimate.value(bounded))
            return to_log(bounded, limits) + shift
    return np.array([-np.inf, np.inf])


def undetermined(verdicts: pd.DataFrame) -> list[str]:
    """Return the quantities that the data leave open."""
    return list(verdicts.loc[verdicts["verdict"] == UNDETERMINED, "quantity"])


def widened(
    estimates: pd.DataFrame, estimate: Estimate, profiles: pd.DataFrame, verdicts: pd.DataFrame
) -> pd.DataFrame:
    """Stretch intervals over their profile ranges: all on a bound, and else the undetermined.

    Bootstrap trials gather round the estimate, wherever on a flat likelihood that happens to be.
    """
    model, table = estimate.model, estimates.copy()
    ranges = likelihood_ranges(model, profiles, model.settings.level)
    for name in ranges if estimate.bounds_reached else undetermined(verdicts):
        row = table["quantity"] == name
        table.loc[row, "lower"] = np.minimum(table["lower"], ranges[name][0])
        table.loc[row, "upper"] = np.maximum(table["upper"], ranges[name][1])
    return table
