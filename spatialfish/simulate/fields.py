"""Sets drawn from the spatiotemporal model itself, to show that it recovers what was planted."""

from dataclasses import dataclass

import numpy as np
import pandas as pd
from scipy.special import kv

from spatialfish.indices import tweedie
from spatialfish.indices.spread import centre_of_gravity
from spatialfish.resampling import DEFAULT_SEED
from spatialfish.results import Result
from spatialfish.space.projection import local_equal_area, unproject

_PIXELS = 100
_MEAN_KG_KM2 = 100
_SWEPT_KM2 = 0.1


@dataclass(frozen=True, eq=False, kw_only=True, repr=False)
class SimulatedFields(Result):
    """Simulated sets at random places, the ``domain``, and each year's ``biomass_t, lon, lat``."""

    sets: pd.DataFrame
    truth: pd.DataFrame
    domain: pd.DataFrame


def simulate_fields(
    *,
    years: int = 6,
    sets_per_year: int = 300,
    side_km: float = 100,
    range_km: float = 30,
    lasting_sd: float = 1.0,
    yearly_sd: float = 0.5,
    ar1_correlation: float = 0,
    dispersion: float = 3,
    power: float = 1.5,
    vessels: int = 1,
    vessel_sd: float = 0,
    centre: tuple[float, float] = (-30, 40),
    seed: int = DEFAULT_SEED,
) -> SimulatedFields:
    """Draw Matérn fields on a square of 100 by 100 pixels, and Tweedie catches from them.

    >>> simulate_fields(years=2, sets_per_year=50).sets.shape
    (100, 6)
    """
    rng, pixel_km = np.random.default_rng(seed), side_km / _PIXELS
    lasting, *yearly = _fields(years + 1, range_km / pixel_km, rng)
    for at in range(1, years):
        fresh = np.sqrt(1 - ar1_correlation**2) * yearly[at]
        yearly[at] = ar1_correlation * yearly[at - 1] + fresh
    logs = lasting_sd * lasting + yearly_sd * np.array(yearly) + rng.normal(0, 0.3, (years, 1))
    density = _MEAN_KG_KM2 * np.exp(logs - (lasting_sd**2 + yearly_sd**2) / 2)

    crs = local_equal_area([centre[0]], [centre[1]])
    x, y = 1000 * pixel_km * (np.array(np.divmod(np.arange(_PIXELS**2), _PIXELS)) - _PIXELS / 2)
    year = np.repeat(np.arange(years), sets_per_year)
    pixel, vessel = (rng.integers(most, size=len(year)) for most in (_PIXELS**2, vessels))
    swept = _SWEPT_KM2 * rng.uniform(0.5, 1.5, len(year))
    mean = density[year, pixel] * swept * rng.lognormal(0, vessel_sd, vessels)[vessel]
    catch = tweedie.draw(mean, dispersion, power, rng)
    east, north = 1000 * pixel_km * rng.random((2, len(year)))
    lon, lat = unproject(crs, x[pixel] + east, y[pixel] + north)
    sets = pd.DataFrame({"year": 2001 + year, "lon": lon, "lat": lat, "swept_area_km2": swept})

    lon, lat = unproject(crs, x + 500 * pixel_km, y + 500 * pixel_km)
    centres = np.array([centre_of_gravity(lon, lat, amount) for amount in density])
    biomass_t = density.sum(axis=1) * pixel_km**2 / 1000
    truth = pd.DataFrame({"year": 2001 + np.arange(years), "biomass_t": biomass_t})
    return SimulatedFields(
        sets=sets.assign(catch_kg=catch, vessel=np.char.add("V", vessel.astype(str))),
        truth=truth.assign(lon=centres[:, 0], lat=centres[:, 1]),
        domain=pd.DataFrame({"lon": lon, "lat": lat, "area_km2": pixel_km**2}),
        notes=("These sets are simulated.",),
    )


def _fields(count: int, range_pixels: float, rng: np.random.Generator) -> np.ndarray:
    """Draw unit fields on a torus wide enough that opposite edges of the square are unrelated."""
    around = _PIXELS + max(_PIXELS, 4 * int(range_pixels))
    apart = np.minimum(np.arange(around), around - np.arange(around))
    scaled = np.sqrt(8) * np.hypot(apart[:, None], apart) / range_pixels + 1e-12
    spectrum = np.sqrt(np.fft.rfft2(scaled * kv(1, scaled)).real.clip(0))
    noise = np.fft.rfft2(rng.normal(size=(count, around, around)))
    fields = np.fft.irfft2(noise * spectrum, (around, around))
    return fields[:, :_PIXELS, :_PIXELS].reshape(count, -1)
