"""What standardising did, what the model is, and the reasons to doubt it."""

import numpy as np
import pandas as pd

from spatialfish.indices.arrays import Floats
from spatialfish.indices.glm.model import POWER_BOUNDS, Model
from spatialfish.indices.glm.terms import Factors
from spatialfish.results import count, listing, percent, year_spans

_SETS_PER_COEFFICIENT = 5
# Empty sets fix no ratio. With fewer catches than this, errors are understated in simulations.
_CATCHES_PER_COEFFICIENT = 3


def step_finding(steps: pd.DataFrame, unfinished_year: int | None) -> tuple[str, ...]:
    """Say how standardising changed the last finished year against the first, and which term."""
    wide = steps.pivot_table("relative_index", "year", "step", sort=False)
    wide = wide[(wide.index != unfinished_year) & (wide > 0).all(axis=1)]
    if min(wide.shape) < 2:
        return ()
    ratio = wide.iloc[-1] / wide.iloc[0]
    most = np.log(ratio).diff().abs().idxmax().removeprefix("+ ")
    return (
        f"CPUE in {wide.index[-1]} is {percent(ratio.iloc[-1])} of that in {wide.index[0]} when "
        f"standardised, and {percent(ratio.iloc[0])} by years alone. The {most} term moves "
        "it most.",
    )


def model_notes(model: Model, factors: Factors, cpue: Floats) -> list[str]:
    """Name the model, and the levels that it could not fit in the usual way."""
    design = factors.design
    form = f"Tweedie with power {model.power:.2f}" if model.family == "tweedie" else model.family
    notes = [f"The GLM is {form}, on {listing(design.codes)}, with effort as offset."]
    barren = [
        count(int(levels.sum()), "depth band" if term == "depth" else term)
        for term, levels in model.barren.items()
        if term != "year" and levels.any()
    ]
    if barren:
        idle = 1 - len(model.parts[-1].rows) / len(cpue)
        notes.append(
            f"Nothing was ever caught by or in {listing(barren)} ({percent(idle)} of the sets). "
            "Their effects are zero, and they have no say in the trend."
        )
    if np.count_nonzero(~model.barren["year"]) == 1:
        notes.append("Intervals are against the mean of the years, so a single year has none.")
    full = design.totals("year", cpue == 0) == 0
    if model.family != "tweedie" and full.any():
        notes.append(
            f"No set was empty in {year_spans(factors.labels['year'][full])}, so the chance of a "
            "catch is taken as 1 there, and the interval is that of the catch rate alone."
        )
    return notes


def power_warnings(model: Model) -> list[str]:
    """Warn of an estimated Tweedie power that stopped at a bound."""
    if not np.isclose(model.power, POWER_BOUNDS, atol=0.002).any():
        return []
    cause = "are small counts" if model.power < 1.5 else "are seldom zero, or very skewed"
    return [
        f"The Tweedie power stopped at its bound, {model.power:.2f}, as it does when catches "
        f"{cause}. See whether --family delta-gamma gives the same trend."
    ]


def overfitted(model: Model, cpue: Floats) -> str | None:
    """Say that the model has too many coefficients for its sets or its catches, if it has."""
    sets, coefficients = len(model.amount.rows), model.amount.fitted_coefficients
    catches = np.count_nonzero(cpue)
    if coefficients <= min(sets / _SETS_PER_COEFFICIENT, catches / _CATCHES_PER_COEFFICIENT):
        return None
    return (
        f"The GLM fits {count(coefficients, 'coefficient')} to only {count(int(catches), 'set')} "
        "with a catch, so the index is unsteady and its intervals too narrow. Use larger cells "
        "with --size, or fewer --terms."
    )
