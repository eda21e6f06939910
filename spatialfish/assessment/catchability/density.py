"""The test of density dependence (Swain et al. 1994), and what error in abundance does to it."""

from collections.abc import Sequence

import numpy as np
import pandas as pd

from spatialfish.assessment.catchability.lines import FEWEST_YEARS, Line, on_terms
from spatialfish.assessment.catchability.pairs import Pair
from spatialfish.assessment.catchability.significance import (
    ALPHA,
    TOO_FEW,
    adjusted_p,
    two_sided,
    verdict,
)

_USUAL_CVS = (0.1, 0.2, 0.3)
_COLUMNS = [
    *("age", "slope", "se", "f_statistic", "p_value", "series", "source", "years", "fitted"),
    *("p_adjusted", "verdict", "overturning_cv", "autocorrelation"),
    *("slope_with_trend", "se_with_trend"),
]
_CV_STEPS = np.arange(1, 151) / 100
_ERROR_TRIALS = 1000


def density_table(pairs: Sequence[Pair]) -> pd.DataFrame:
    """Regress ln index on ln abundance, and test the slope against 1."""
    return pd.DataFrame([_density(pair) for pair in pairs], columns=_COLUMNS)


def _density(pair: Pair) -> dict[str, object]:
    row = pair.key | {"years": len(pair.years), "fitted": pair.fitted, "verdict": TOO_FEW}
    if len(pair.years) < FEWEST_YEARS:
        return row
    # The slope of ln q on ln N is that of ln index, less 1, and has the same error.
    line, null = pair.lines()
    slope, se = line.slope.item(), line.se.item()
    known = pair.error_variance.mean()
    p, t = adjusted_p(line, pair.years, null, np.append(known, np.log1p(_CV_STEPS**2)))
    outcome = verdict(p[0], t[0], "hyperstable", "hyperdepleted")
    overturning = _CV_STEPS[(p[1:] >= ALPHA) | (t[1:] > 0)]
    with_trend = on_terms(pair.index, pair.abundance, pair.years)
    return row | {
        "slope": 1 + slope,
        "se": se,
        "f_statistic": (slope / se) ** 2,
        "p_value": two_sided(slope / se, line.degrees),
        "p_adjusted": p[0],
        "verdict": outcome,
        "overturning_cv": next(iter(overturning), np.nan) if outcome == "hyperstable" else np.nan,
        "autocorrelation": line.autocorrelation(pair.years).item(),
        "slope_with_trend": with_trend.coefficients[0],
        "se_with_trend": with_trend.se[0],
    }


def power_table(powers: Sequence[tuple[Pair, float]]) -> pd.DataFrame:
    """Test the powers that were fitted along with the survivors, whose error they share."""
    table = density_table([pair for pair, _ in powers]).assign(se=[se for _, se in powers])
    table["p_value"] = two_sided((table["slope"] - 1) / table["se"], table["years"] - 2)
    return table[["age", "slope", "se", "p_value", "series", "years", "p_adjusted", "verdict"]]


def error_table(pairs: Sequence[Pair], seed: int) -> pd.DataFrame:
    """Simulate each series with constant q and with error in abundance, and run the plain test.

    The true abundance is the given one, drawn in so that with the error it varies as much as it
    does. The index scatters by what the error leaves of the residual variance.
    """
    random = np.random.default_rng(seed)
    rows = []
    for pair in pairs:
        if len(pair.years) < FEWEST_YEARS:
            continue
        line = Line(pair.abundance, pair.q)
        spread = line.squares.item() / (len(pair.years) - 1)
        in_abundance, in_index = random.normal(size=(2, len(pair.years), _ERROR_TRIALS))
        given = round(float(np.sqrt(np.expm1(pair.error_variance.mean()))), 3)
        for cv in sorted({*_USUAL_CVS, given} - {0}):
            error = np.log1p(cv**2)
            row = pair.key | {"abundance_cv": cv}
            if error < spread:
                slip = np.sqrt(error) * in_abundance
                scatter = np.sqrt(max(line.variance.item() - error * (1 - error / spread), 0))
                trial = Line(line.x * np.sqrt(1 - error / spread) + slip, scatter * in_index - slip)
                rejected = two_sided(trial.slope / trial.se, trial.degrees) < ALPHA
                row |= {"mean_slope": 1 + trial.slope.mean(), "rejection_rate": rejected.mean()}
            rows.append(row)
    columns = ["age", "series", "source", "abundance_cv", "mean_slope", "rejection_rate"]
    return pd.DataFrame(rows, columns=columns)
