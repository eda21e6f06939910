"""A stratified trawl survey of a made-up shelf, whose true biomass and variance are known."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
import pandas as pd

from spatialfish.errors import InputError
from spatialfish.resampling import DEFAULT_SEED
from spatialfish.results import Result
from spatialfish.space.projection import local_equal_area, project, unproject

BLOCK_KM = 4
_CENTRE = (-52.0, 45.0)  # open water
_DEPTHS_M = (20, 70, 130, 220, 400)
_TOW_KM2 = 0.1


@dataclass(frozen=True, eq=False, kw_only=True, repr=False)
class SimulatedSurvey(Result):
    """A simulated survey.

    Attributes
    ----------
    sets
        The set table.
    strata, blocks
        The areas of the four depth strata, and the blocks that make them up.
    truth
        ``year, biomass_t``, and ``se_t``: the true standard error of the stratified estimate.
    """

    sets: pd.DataFrame
    strata: pd.DataFrame
    blocks: pd.DataFrame
    truth: pd.DataFrame


def simulate_survey(
    *,
    years: int = 10,
    first_year: int = 2003,
    sets_per_stratum: int | Sequence[int] = (30, 25, 25, 20),
    biomass_t: float = 5000,
    yearly_change: float = -0.08,
    occurrence: float = 0.7,
    log_sd: float = 1.0,
    seed: int = DEFAULT_SEED,
) -> SimulatedSurvey:
    """Simulate a stratified random survey of a fish that prefers depths near 110 m.

    Each set falls in a random block of its stratum. It finds fish with the chance ``occurrence``,
    and then a log-normal density whose ``log_sd`` sets how skewed the catches are.

    Parameters
    ----------
    sets_per_stratum
        One number for all four strata, or one for each, shallowest first.
    biomass_t, yearly_change
        The stock in the first year, and the share by which it grows in each year after.

    Examples
    --------
    >>> survey = simulate_survey(years=2, yearly_change=-0.5, sets_per_stratum=10)
    >>> len(survey.sets), survey.truth["biomass_t"].tolist()
    (80, [5000.0, 2500.0])
    """
    blocks = _shelf()
    strata = blocks.groupby("stratum", as_index=False)["area_km2"].sum()
    sizes = np.atleast_1d(sets_per_stratum)
    if len(sizes) not in (1, len(strata)) or sizes.min() < 1 or years < 1:
        raise InputError(
            "A simulated survey needs a year, and a set in each of its four strata.",
            "Give years of 1 or more, and one number of sets or four.",
        )
    if not (0 < occurrence <= 1 and log_sd >= 0 and biomass_t > 0 and yearly_change > -1):
        raise InputError(
            "These settings give no fish.",
            "Keep occurrence in (0, 1], log_sd from 0, biomass_t above 0, yearly_change above -1.",
        )
    sizes = np.broadcast_to(sizes, len(strata))
    liking = np.exp(-0.5 * (np.log(blocks["depth_m"] / 110) / 0.45) ** 2)
    per_tonne = 1000 * liking / (liking @ blocks["area_km2"])  # kg/km² for each tonne of stock
    biomass = biomass_t * (1 + yearly_change) ** np.arange(years)

    rng = np.random.default_rng(seed)
    groups = per_tonne.groupby(blocks["stratum"])
    picks = [rng.choice(some.index, (years, n)) for (_, some), n in zip(groups, sizes, strict=True)]
    block, year = np.hstack(picks).ravel(), np.repeat(np.arange(years), sizes.sum())
    luck = rng.lognormal(-(log_sd**2) / 2, log_sd, len(block))
    luck *= (rng.random(len(block)) < occurrence) / occurrence
    swept = np.round(_TOW_KM2 * rng.uniform(0.8, 1.2, len(block)), 4)
    start = pd.to_datetime({"year": first_year + year, "month": 5, "day": 25})
    sets = blocks.loc[block, ["stratum", "lon", "lat", "depth_m"]].reset_index(drop=True)
    sets.insert(0, "set_id", (sets.index + 1).astype("str"))
    sets.insert(1, "date", start + pd.to_timedelta(rng.integers(28, size=len(block)), unit="D"))
    sets.insert(2, "year", first_year + year)
    sets["swept_area_km2"] = swept
    sets["catch_kg"] = per_tonne.to_numpy()[block] * biomass[year] * luck * swept

    squares = (per_tonne**2).groupby(blocks["stratum"]).mean() * np.exp(log_sd**2) / occurrence
    variances = (squares - groups.mean() ** 2).to_numpy()
    cv = np.sqrt(strata["area_km2"].to_numpy() ** 2 @ (variances / sizes)) / 1000
    truth = pd.DataFrame(
        {"year": first_year + np.arange(years), "biomass_t": biomass, "se_t": cv * biomass}
    )
    return SimulatedSurvey(
        sets=sets, strata=strata, blocks=blocks, truth=truth, notes=("These data are simulated.",)
    )


def _shelf() -> pd.DataFrame:
    """Return the blocks of a shelf, 120 by 80 km, that deepens to the south in a wave."""
    east, south = (part.ravel() for part in np.meshgrid(np.arange(30), np.arange(20)))
    reach = (south + 0.5 + 1.5 * (1 + np.sin(east / 4))) / 23
    depth = np.round(_DEPTHS_M[0] + (_DEPTHS_M[-1] - _DEPTHS_M[0]) * reach**1.8)
    crs = local_equal_area(*np.transpose([_CENTRE]))
    x, y = project(crs, *_CENTRE)
    lon, lat = unproject(crs, x + 1000 * BLOCK_KM * east, y - 1000 * BLOCK_KM * south)
    return pd.DataFrame(
        {
            "block": np.arange(1, len(depth) + 1),
            "stratum": np.array(list("ABCD"))[np.searchsorted(_DEPTHS_M[1:-1], depth, "right")],
            "lon": lon.round(4),
            "lat": lat.round(4),
            "depth_m": depth,
            "area_km2": float(BLOCK_KM**2),
        }
    )
