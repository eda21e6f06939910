"""Catchability against the range of the fish, and their overlap with the fleet."""

from collections.abc import Sequence

import numpy as np
import pandas as pd

from spatialfish.assessment.catchability.lines import FEWEST_YEARS, Line, on_terms
from spatialfish.assessment.catchability.pairs import Pair
from spatialfish.assessment.catchability.significance import TOO_FEW, adjusted_p, verdict
from spatialfish.assessment.checks import require_yearly
from spatialfish.errors import InputError
from spatialfish.results import listing

MEASURES = {
    "fish_area_occupied_km2": ("the area occupied", -1),
    "fish_d95_km2": ("the area that holds 95 % of the fish", -1),
    "overlap": ("the overlap of fish and effort", 1),
}
"""Each measure's name, and the way that it moves when fish and fleet crowd together."""

CROWDING = "crowding"
_COLUMNS = [
    *("age", "series", "source", "measure", "years", "slope", "se", "p_adjusted", "verdict"),
    *("correlation_with_abundance", "density_slope", "density_slope_given_measure"),
]


def yearly_measures(distribution: pd.DataFrame) -> pd.DataFrame:
    """Return the measures by year, blank where they have no logarithm or the year is partial."""
    require_yearly(distribution, [], "distribution")
    if not (present := [name for name in MEASURES if name in distribution]):
        raise InputError(
            "The table of distribution has no measure of it.", f"Give any of {listing(MEASURES)}."
        )
    if "partial" in distribution:
        distribution = distribution[~distribution["partial"].isin([True])]
    measures = distribution.set_index("year")[present].astype(float)
    return measures.where(measures > 0)


def crowding_table(pairs: Sequence[Pair], measures: pd.DataFrame) -> pd.DataFrame:
    """Regress ln q on the logarithm of each measure, and see what is left of density dependence."""
    rows = [_crowding(pair, measures[name].dropna()) for pair in pairs for name in measures]
    return pd.DataFrame(rows, columns=_COLUMNS)


def _crowding(whole: Pair, measure: pd.Series) -> dict[str, object]:
    pair, name = whole.where(np.isin(whole.years, measure.index)), str(measure.name)
    row = pair.key | {"measure": name, "years": len(pair.years), "verdict": TOO_FEW}
    if len(pair.years) < FEWEST_YEARS:
        return row
    logs = np.log(measure[pair.years].to_numpy())
    line, null = pair.lines(logs)
    (p_value,), (t,) = adjusted_p(line, pair.years, null)
    density = Line(pair.abundance, pair.index)
    return row | {
        "slope": line.slope.item(),
        "se": line.se.item(),
        "p_adjusted": p_value,
        "verdict": verdict(p_value, t * MEASURES[name][1], "the reverse", CROWDING),
        "correlation_with_abundance": (
            (line.x * density.x).sum() / np.sqrt(line.squares * density.squares)
        ).item(),
        "density_slope": density.slope.item(),
        "density_slope_given_measure": on_terms(pair.index, pair.abundance, logs).coefficients[0],
    }
