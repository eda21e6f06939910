"""How far a swept-area index follows the number of sets: what it would be with fewer."""

from typing import NamedTuple

import numpy as np
import pandas as pd
from numpy.typing import NDArray
from scipy.special import gammaln

from spatialfish.indices.swept_area.quarters import Quarters
from spatialfish.indices.year_quarter import year_means
from spatialfish.results import count, percent

# Thinning "matters" when it moves the trend over the series, or any one year, by more than this;
# or by more than half of this where most cells hold one set, which is itself a reason for doubt.
TREND_SHIFT_LIMIT = 0.15
YEAR_SHIFT_LIMIT = 0.25


class Thinning(NamedTuple):
    """How far the index moves with equal sets in every quarter, and with half of the sets."""

    one_set_share: float
    sets_kept: int
    trend_shift: float
    largest_year_shift: float
    half_sets_change: float


def thin(
    quarters: Quarters, used: NDArray[np.bool_], annual: pd.DataFrame, held_out: int | None
) -> tuple[NDArray[np.float64], Thinning]:
    """Return the annual index with equal sets in every used quarter, and how far that moved it."""
    fewest = quarters.sets[used].min()
    equal = _expected_t(quarters, np.minimum(quarters.sets, fewest))
    by_year = year_means(quarters.table.assign(used=used, biomass_t=equal), "biomass_t")
    years = annual["year"].to_numpy()
    thinned = by_year.reindex(years).to_numpy()
    moved = np.log(thinned / annual["index"].to_numpy())
    compared = ~np.isnan(moved) & (years != held_out)
    years, moved = years[compared], moved[compared]
    slope = np.polyfit(years - years[0], moved, 1)[0] * np.ptp(years) if len(years) > 1 else 0.0
    shifts = np.expm1(moved - moved.mean()) if len(moved) else np.zeros(1)
    halved = _expected_t(quarters, np.ceil(quarters.sets / 2))[used]
    whole = quarters.table["biomass_t"].to_numpy()[used]
    return thinned, Thinning(
        one_set_share=quarters.one_set_share,
        sets_kept=int(fewest),
        trend_shift=np.expm1(slope),
        largest_year_shift=shifts[np.abs(shifts).argmax()],
        half_sets_change=np.expm1(np.log(halved / whole).mean()),
    )


def _expected_t(quarters: Quarters, kept: NDArray[np.float64]) -> NDArray[np.float64]:
    """Return each quarter's expected biomass if only ``kept`` of its sets were drawn."""
    at = quarters.group_quarter
    chance = chance_still_fished(quarters.group_sets, quarters.sets[at], kept[at])
    return np.bincount(at, chance * quarters.group_biomass_t, len(kept)).astype(float)


def chance_still_fished(
    in_cell: NDArray[np.float64], in_quarter: NDArray[np.float64], kept: NDArray[np.float64] | float
) -> NDArray[np.float64]:
    """Return the chance that a cell keeps a set when only ``kept`` of its quarter's sets are drawn.

    It is 1 - C(N - n, m) / C(N, m), so the expected result of thinning needs no random draws.

    >>> chance_still_fished(np.array([1.0, 2.0, 3.0]), np.full(3, 4.0), 2).round(4).tolist()
    [0.5, 0.8333, 1.0]
    """
    others = in_quarter - in_cell
    can_miss = others >= kept
    others = np.where(can_miss, others, kept)
    log_miss = gammaln(others + 1) - gammaln(others - kept + 1)
    log_miss += gammaln(in_quarter - kept + 1) - gammaln(in_quarter + 1)
    return np.where(can_miss, -np.expm1(log_miss), 1.0)


def effort_warnings(thinning: Thinning, size: str) -> tuple[str | None, tuple[str, ...]]:
    """Return the reason, if any, not to judge the stock by the index; and the warnings."""
    trend, year = thinning.trend_shift, thinning.largest_year_shift
    single = f"{percent(thinning.one_set_share)} of its {size} cells hold a single set"
    sparse = thinning.one_set_share >= 0.5
    if max(abs(trend) / TREND_SHIFT_LIMIT, abs(year) / YEAR_SHIFT_LIMIT) > (0.5 if sparse else 1):
        reason = (
            f"The swept-area index follows effort as well as fish: {single}, and thinning every "
            f"quarter to {count(thinning.sets_kept, 'set')} moves its trend by "
            f"{100 * trend:+.0f} % and one year by {100 * year:+.0f} %."
        )
        return reason, (f"{reason} Try larger cells, or index --method glm.",)
    if sparse:
        return None, (
            f"The level of the swept-area index follows effort: {single}, and half as many sets "
            f"would lower it by {percent(-thinning.half_sets_change)}. Its trend is little "
            "affected here.",
        )
    return None, ()
