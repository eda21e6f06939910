"""Total mortality from catch curves that allow for the strength of each year-class."""

from collections.abc import Sequence

import numpy as np
import pandas as pd

from spatialfish.assessment.catchability.pairs import Pair
from spatialfish.assessment.regression import regress

_RECENT_YEARS = 6
_FEWEST_AGES = 3
_COLUMNS = ["series", "z", "se", "first_age", "last_age", "first_year", "last_year", "r2"]


def mortality_table(
    pairs: Sequence[Pair], *, years: tuple[int, int] | None, ages: tuple[int, int] | None
) -> pd.DataFrame:
    """Fit ln index = age + year-class to each survey, and take Z from the slope of the ages.

    A survey with too few single ages, or too few years to tell age from year-class, has no row.
    """
    rows = []
    for survey in dict.fromkeys(pair.survey for pair in pairs):
        parts = [
            pd.DataFrame({"year": pair.years, "age": int(pair.age), "log": pair.index})
            for pair in pairs
            if pair.survey == survey and pair.age.isdigit()
        ]
        if len(parts) < _FEWEST_AGES:
            continue
        values = pd.concat(parts)
        last = values["year"].max()
        recent = values[values["year"].between(*years or (last - _RECENT_YEARS + 1, last))]
        if curve := _curve(recent, ages):
            rows.append({"series": survey} | curve)
    return pd.DataFrame(rows, columns=_COLUMNS)


def _curve(values: pd.DataFrame, span: tuple[int, int] | None) -> dict[str, float] | None:
    ages, age_of = np.unique(values["age"], return_inverse=True)
    born, class_of = np.unique(values["year"] - values["age"], return_inverse=True)
    design = np.hstack([np.eye(len(ages))[age_of], np.eye(len(born))[class_of][:, 1:]])
    if len(design) <= design.shape[1] or np.linalg.matrix_rank(design) < design.shape[1]:
        return None
    logs = values["log"].to_numpy()
    fitted = regress(design, logs)
    if span is None:
        peak = fitted.coefficients[: len(ages)].argmax()  # which may not be fully selected itself
        span = ages[peak + (len(ages) - peak > _FEWEST_AGES)], ages[-1]
    used = np.flatnonzero((ages >= span[0]) & (ages <= span[1]))
    if len(used) < 2:
        return None
    centred = ages[used] - ages[used].mean()
    contrast = -centred / (centred @ centred)  # minus the slope of the ages' effects
    return {
        "z": contrast @ fitted.coefficients[used],
        "se": np.sqrt(contrast @ fitted.covariance[np.ix_(used, used)] @ contrast),
        "first_age": ages[used[0]],
        "last_age": ages[used[-1]],
        "first_year": values["year"].min(),
        "last_year": values["year"].max(),
        "r2": 1 - fitted.residuals.var() / logs.var() if logs.var() else np.nan,
    }
