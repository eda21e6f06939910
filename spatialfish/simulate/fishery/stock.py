"""The fish of the simulated fishery: how many there are, and where they live."""

import numpy as np
import pandas as pd

from spatialfish.errors import InputError
from spatialfish.simulate.fishery.ground import Ground, smooth_fields
from spatialfish.simulate.fishery.settings import FisherySettings

# The fish lie deeper in winter, and are easier to catch then. The geometric mean is 1.
PREFERRED_DEPTH_M = np.array([125.0, 105.0, 90.0, 105.0])
SEASONAL_CATCHABILITY = np.array([1.25, 1.0, 0.8, 1.0])
_DEPTH_TOLERANCE = 0.33
_STRAYS = 0.04

# F / Fmsy through the record: a fishery that grows, overshoots, and is cut back.
_HISTORY = ((0.0, 0.35, 0.55, 0.7, 1.0), (0.4, 2.0, 2.0, 0.6, 0.5))
_F_LIMITS = (1e-3, 8.0)


def stock_history(settings: FisherySettings) -> tuple[pd.DataFrame, float]:
    """Return the stock and its whole catch by year, and its biomass when the record ends."""
    if settings.decline is None:
        f = np.interp(np.linspace(0, 1, settings.years), *_HISTORY) * settings.r / 2
    else:
        f = np.full(settings.years, _steady_f(settings, 1 - settings.decline))
    start, mean = _schaefer(settings, f)
    table = pd.DataFrame(
        {
            "year": settings.first_year + np.arange(settings.years),
            "biomass_t": mean,
            "relative_biomass": mean / mean[0],
            "biomass_start_t": start[:-1],
            "f": f,
            "b_over_bmsy": start[:-1] / (settings.k_t / 2),
            "f_over_fmsy": f / (settings.r / 2),
            "catch_t": f * mean,
        }
    )
    return table, start[-1]


def _schaefer(settings: FisherySettings, f: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Solve dB/dt = rB(1 − B/K) − FB: the biomass as each year starts, and its mean in the year.

    It shares no code with the production model, so that it can serve as that model's test.
    """
    crowding = settings.r / settings.k_t
    start, mean = [settings.b1_over_bmsy * settings.k_t / 2], []
    for net in settings.r - f:
        pressure = crowding * start[-1] * (np.expm1(net) / net if net else 1.0)
        mean.append(np.log1p(pressure) / crowding)
        start.append(start[-1] * np.exp(net) / (1 + pressure))
    return np.array(start), np.array(mean)


def _steady_f(settings: FisherySettings, left: float) -> float:
    from scipy.optimize import brentq

    def excess(f: float) -> float:
        mean = _schaefer(settings, np.full(settings.years, f))[1]
        return mean[-1] / mean[0] - left

    if excess(_F_LIMITS[0]) * excess(_F_LIMITS[1]) >= 0:
        raise InputError(
            f"No fishing mortality takes this stock to {left:g} times its first biomass.",
            "Simulate more years, or for a stock that grows start lower, with b1_over_bmsy.",
        )
    return brentq(excess, *_F_LIMITS, xtol=1e-13)


def fish_shares(
    settings: FisherySettings, ground: Ground, relative: np.ndarray, rng: np.random.Generator
) -> tuple[np.ndarray, np.ndarray]:
    """Return each patch's lasting habitat, and its share of the stock by year and quarter."""
    x, y = ground.x, ground.y
    patches = np.exp(settings.patchiness_sd * smooth_fields(x, y, rng, 1, range_km=25)[0])
    misfit = np.log(ground.depth_m / PREFERRED_DEPTH_M[:, None]) / _DEPTH_TOLERANCE
    seasonal = patches * (_STRAYS + np.exp(-0.5 * misfit**2))
    yearly = smooth_fields(x, y, rng, settings.years, range_km=25, persistence=0.5)
    power = np.maximum(1 + settings.contraction * (1 - relative), 0)
    shares = np.exp(
        power[:, None, None] * np.log(seasonal) + settings.yearly_patchiness_sd * yearly[:, None]
    )
    return seasonal.mean(axis=0), shares / shares.sum(axis=2, keepdims=True)
