"""The sets of the simulated fishery: where each tow runs, for how long, and what it catches."""

import numpy as np
import pandas as pd

from spatialfish.indices import tweedie
from spatialfish.simulate.fishery.fleet import Voyages
from spatialfish.simulate.fishery.ground import PATCH_KM, Ground, projection
from spatialfish.simulate.fishery.settings import FisherySettings
from spatialfish.simulate.fishery.stock import SEASONAL_CATCHABILITY

_GEARS = ("OTB", "OTT")
_GEAR_SHARES = (0.8, 0.2)
_GEAR_POWERS = np.array([0.95, 1.2])  # a mean of 1
_TOW_KM_PER_HR = 3.0
_LONGEST_TOW_KM = 8.0
_OTHER_SPECIES_KG_PER_HR = 450


def draw_tows(
    settings: FisherySettings,
    seabed: Ground,
    voyages: Voyages,
    vessels: pd.DataFrame,
    rng: np.random.Generator,
) -> pd.DataFrame:
    """Return the set table, without its catches."""
    size, trips = len(voyages.trip), voyages.trip[-1] + 1
    hours = np.clip(2 * _lognormal(0.35, size, rng), 0.25, 6).round(2)
    x, y = (at[voyages.patch] + PATCH_KM * (rng.random(size) - 0.5) for at in (seabed.x, seabed.y))
    heading = np.radians(rng.normal(-30, 25, size) + 180 * rng.integers(2, size=size))
    reach = np.minimum(_TOW_KM_PER_HR * hours, _LONGEST_TOW_KM)
    place = projection(settings.centre)
    lon, lat = place(x, y, inverse=True)
    lon_end, lat_end = place(x + reach * np.sin(heading), y + reach * np.cos(heading), inverse=True)
    digits = len(str(trips))
    trip_names = [f"T{at:0{digits}d}" for at in range(1, trips + 1)]
    gear = rng.choice(len(_GEARS), trips, p=_GEAR_SHARES)
    return pd.DataFrame(
        {
            "set_id": np.arange(1, size + 1),
            "date": voyages.date.astype("datetime64[us]"),
            "year": settings.first_year + voyages.year,
            "quarter": voyages.quarter + 1,
            "month": voyages.date.astype("datetime64[M]").astype(int) % 12 + 1,
            "lon": lon.round(4),
            "lat": lat.round(4),
            "lon_end": lon_end.round(4),
            "lat_end": lat_end.round(4),
            "depth_m": (seabed.depth_m[voyages.patch] * _lognormal(0.03, size, rng)).round(),
            "effort_hr": hours,
            "vessel": pd.Categorical.from_codes(voyages.vessel, pd.Index(vessels["vessel"])),
            "trip": pd.Categorical.from_codes(voyages.trip, pd.Index(trip_names)),
            "gear": pd.Categorical.from_codes(gear[voyages.trip], pd.Index(_GEARS)),
        },
        copy=False,
    )


def in_path_kg(
    settings: FisherySettings,
    sets: pd.DataFrame,
    voyages: Voyages,
    density: np.ndarray,
    power: np.ndarray,
) -> np.ndarray:
    """Return each set's expected catch, given density by year, quarter and patch."""
    return (
        density[voyages.year, voyages.quarter, voyages.patch]
        * SEASONAL_CATCHABILITY[voyages.quarter]
        * _GEAR_POWERS[sets["gear"].cat.codes]
        * (power * sets["effort_hr"].to_numpy() / settings.hours_per_km2)
    )


def draw_catches(
    settings: FisherySettings, expected: np.ndarray, voyages: Voyages, rng: np.random.Generator
) -> np.ndarray:
    """Draw catches with the expected means: the luck of trip and set, then Tweedie noise."""
    mean = expected * _lognormal(settings.trip_sd, voyages.trip[-1] + 1, rng)[voyages.trip]
    mean *= _lognormal(settings.school_sd, len(mean), rng)
    return tweedie.draw(mean, settings.dispersion, settings.tweedie_power, rng)


def with_catches(sets: pd.DataFrame, catch: np.ndarray, rng: np.random.Generator) -> pd.DataFrame:
    """Record the catches as a logbook would, beside the total of all species."""
    recorded = catch.round(1)
    others = (
        sets["effort_hr"].to_numpy() * _OTHER_SPECIES_KG_PER_HR * _lognormal(0.7, len(sets), rng)
    )
    sets, at = sets.copy(deep=False), list(sets).index("effort_hr") + 1
    sets.insert(at, "catch_kg", recorded)
    sets.insert(at + 1, "total_catch_kg", np.ceil(recorded + others))
    return sets


def _lognormal(sd: float, size: int, rng: np.random.Generator) -> np.ndarray:
    """Draw factors whose mean is 1."""
    return rng.lognormal(-(sd**2) / 2, sd, size)
