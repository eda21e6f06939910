"""Trends in the logarithm of catchability, straight and curved (Swain et al. 1994)."""

from collections.abc import Sequence

import numpy as np
import pandas as pd

from spatialfish.assessment.catchability.lines import FEWEST_YEARS, on_terms
from spatialfish.assessment.catchability.pairs import Pair
from spatialfish.assessment.catchability.significance import (
    ALPHA,
    TOO_FEW,
    adjusted_p,
    two_sided,
    verdict,
)

_COLUMNS = [
    *("age", "series", "source", "years", "slope", "se", "p_value", "p_adjusted", "verdict"),
    *("p_quadratic", "model", "middle_year", "intercept", "linear", "quadratic", "adjusted_r2"),
]


def trend_table(pairs: Sequence[Pair]) -> pd.DataFrame:
    """Regress ln q on year, and add its square where that explains significantly more."""
    return pd.DataFrame([_trend(pair) for pair in pairs], columns=_COLUMNS)


def _trend(pair: Pair) -> dict[str, object]:
    row = pair.key | {"years": len(pair.years), "verdict": TOO_FEW}
    if len(pair.years) < FEWEST_YEARS:
        return row
    time = pair.years - pair.years.mean()
    line, null = pair.lines(time)
    (p_adjusted,), (t,) = adjusted_p(line, pair.years, null)
    straight, curved = on_terms(pair.q, time), on_terms(pair.q, time, time**2)
    # The t test of the last term is the F test of its sequential sum of squares.
    p_quadratic = two_sided(curved.coefficients[1] / curved.se[1], curved.degrees)
    chosen = curved if p_quadratic < ALPHA else straight
    quadratic = curved.coefficients[1] if chosen is curved else 0.0
    variance = pair.q.var(ddof=1)
    return row | {
        "slope": line.slope.item(),
        "se": line.se.item(),
        "p_value": two_sided(line.slope / line.se, line.degrees).item(),
        "p_adjusted": p_adjusted,
        "verdict": verdict(p_adjusted, t, "falling", "rising"),
        "p_quadratic": p_quadratic,
        "model": "quadratic" if chosen is curved else "linear",
        "middle_year": pair.years.mean(),
        "intercept": chosen.coefficients[-1],
        "linear": chosen.coefficients[0],
        "quadratic": quadratic,
        "adjusted_r2": 1 - chosen.variance / variance if variance > 1e-12 else np.nan,
    }
