"""A trawl fishery whose truth is known."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import Any

import numpy as np
import pandas as pd

from spatialfish.results import Result, count, number, percent, year_spans
from spatialfish.simulate.fishery.fleet import (
    Voyages,
    closed_patches,
    draw_vessels,
    draw_voyages,
    effort_shares,
)
from spatialfish.simulate.fishery.ground import PATCH_KM, PATCH_KM2, Ground, ground, projection
from spatialfish.simulate.fishery.settings import FisherySettings
from spatialfish.simulate.fishery.stock import SEASONAL_CATCHABILITY, fish_shares, stock_history

_GEARS = ("OTB", "OTT")
_GEAR_SHARES = (0.8, 0.2)
_GEAR_POWERS = np.array([0.95, 1.2])  # a mean of 1
_TOW_KM_PER_HR = 3.0
_LONGEST_TOW_KM = 8.0
_OTHER_SPECIES_KG_PER_HR = 450
_MOST_LOGGED = 0.8


@dataclass(frozen=True, eq=False, kw_only=True, repr=False)
class SimulatedFishery(Result):
    """The records of a simulated fishery, and the truth behind them.

    Attributes
    ----------
    sets
        A set table.
    truth
        By year. ``biomass_t`` is the year's mean, which an index should follow. ``catch_t`` is
        ``sets_catch_t`` and ``other_catch_t`` together.
    landings
        ``year, catch_t``: everything taken from the stock.
    domain
        Every patch of the ground: ``lon, lat, area_km2, depth_m, best_ground, closed``.
    parameters
        ``quantity, value``, under the names that the production model gives its estimates.
    vessels
        ``vessel, power, last_year``.
    density_kg_km2
        The true density, as an array of years by rows of ``domain``.
    settings
        The settings in force.
    """

    sets: pd.DataFrame
    truth: pd.DataFrame
    landings: pd.DataFrame
    domain: pd.DataFrame
    parameters: pd.DataFrame
    vessels: pd.DataFrame
    density_kg_km2: np.ndarray = field(repr=False)
    settings: FisherySettings = field(repr=False)

    @property
    def planted(self) -> dict[str, float]:
        """The parameters by name."""
        return dict(zip(self.parameters["quantity"], self.parameters["value"], strict=True))

    @property
    def since(self) -> int:
        """The first year of any avoidance, targeting or closure."""
        return self.settings.first_changed_year


def simulate_fishery(*, scenario: str | Sequence[str] = (), **settings: Any) -> SimulatedFishery:
    """Simulate a trawl fishery: patchy fish, a fleet with habits, and a stock that is fished down.

    The stock follows the continuous Schaefer model under its landings. The sets are the logged
    part of the fishery, and the truth declares the rest of the landings as ``other_catch_t``.

    Parameters
    ----------
    scenario
        Any of ``random``, ``targeting``, ``avoidance``, ``closure``, ``drift``,
        ``falling-effort``, ``shrinking-range``, ``weak-vessels-leaving`` and ``decline``.
    **settings
        Any field of `FisherySettings`, such as ``seed``, ``years``, ``sets_per_year``, ``vessels``
        and ``centre``. They override the scenarios.

    Examples
    --------
    >>> fishery = simulate_fishery(scenario="decline", years=10, sets_per_year=200)
    >>> len(fishery.sets), fishery.planted["msy"]
    (2000, 9000.0)
    >>> print(fishery.truth["relative_biomass"].iloc[-1].round(6))
    0.2
    """
    chosen = FisherySettings.of(scenario, settings)
    seabed = ground()
    # Each part has its own stream, so that scenarios of one seed share their fish and vessels.
    fish, boats, pull, trips, tows, luck = np.random.default_rng(chosen.seed).spawn(6)

    truth, final_t = stock_history(chosen)
    habitat, shares = fish_shares(chosen, seabed, truth["relative_biomass"].to_numpy(), fish)
    density = shares * (1000 * truth["biomass_t"].to_numpy() / PATCH_KM2)[:, None, None]
    best = habitat > np.quantile(habitat, 2 / 3)
    closed = closed_patches(chosen, seabed, habitat)
    change = np.where(best, chosen.attraction, 1.0) * ~closed
    vessels = draw_vessels(chosen, boats)
    effort = effort_shares(chosen, seabed, habitat, change, pull)
    voyages = draw_voyages(chosen, seabed, vessels, effort, trips)

    sets = _tows(chosen, seabed, voyages, vessels, tows)
    hours = sets["effort_hr"].to_numpy()
    power = vessels["power"].to_numpy()[voyages.vessel]
    in_path_kg = (
        density[voyages.year, voyages.quarter, voyages.patch]
        * SEASONAL_CATCHABILITY[voyages.quarter]
        * _GEAR_POWERS[sets["gear"].cat.codes]
        * (power * hours / chosen.hours_per_km2)
    )
    catch = _catches(chosen, in_path_kg, voyages.trip, luck)
    # A very large fleet would take more than the stock yields, so its gear is made less efficient.
    logged = np.bincount(voyages.year, catch) / 1000 / truth["catch_t"].to_numpy()
    slowing = max(1.0, logged.max() / _MOST_LOGGED)
    catch = (catch / slowing).round(1)
    others = hours * _OTHER_SPECIES_KG_PER_HR * _lognormal(0.7, len(sets), luck)
    at = list(sets).index("effort_hr") + 1
    sets.insert(at, "catch_kg", catch)
    sets.insert(at + 1, "total_catch_kg", np.ceil(catch + others))

    def yearly(values: np.ndarray) -> np.ndarray:
        return np.bincount(voyages.year, values)

    truth = truth.assign(
        sets_catch_t=yearly(catch) / 1000,
        other_catch_t=truth["catch_t"] - yearly(catch) / 1000,
        sets=np.bincount(voyages.year),
        effort_hr=yearly(hours),
        mean_power=yearly(hours * power) / yearly(hours),
        best_ground_effort_share=yearly(hours * best[voyages.patch]) / yearly(hours),
    )
    lon, lat = projection(chosen.centre)(seabed.x, seabed.y, inverse=True)
    domain = {"lon": lon, "lat": lat, "area_km2": PATCH_KM2, "depth_m": seabed.depth_m}
    return SimulatedFishery(
        sets=sets,
        truth=truth,
        landings=truth[["year", "catch_t"]],
        domain=pd.DataFrame(domain | {"best_ground": best, "closed": closed}),
        parameters=_parameters(chosen, truth, final_t, slowing),
        vessels=vessels,
        density_kg_km2=density.mean(axis=1),
        settings=chosen,
        findings=(
            f"Simulated {count(len(sets), 'set')} by {count(sets['vessel'].nunique(), 'vessel')} "
            f"in {year_spans(truth['year'])}. The true biomass ends at "
            f"{percent(truth['relative_biomass'].iloc[-1])} of its first year's.",
        ),
        notes=_notes(chosen, truth, slowing),
    )


def _tows(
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


def _catches(
    settings: FisherySettings, expected: np.ndarray, trip: np.ndarray, rng: np.random.Generator
) -> np.ndarray:
    """Draw catches with the expected means, as Poisson numbers of schools of gamma weights."""
    mean = expected * _lognormal(settings.trip_sd, trip[-1] + 1, rng)[trip]
    mean *= _lognormal(settings.school_sd, len(mean), rng)
    power, dispersion = settings.tweedie_power, settings.dispersion
    schools = rng.poisson(mean ** (2 - power) / (dispersion * (2 - power)))
    scale = dispersion * (power - 1) * mean ** (power - 1)
    return rng.gamma(schools * (2 - power) / (power - 1), scale)


def _lognormal(sd: float, size: int, rng: np.random.Generator) -> np.ndarray:
    """Draw factors whose mean is 1."""
    return rng.lognormal(-(sd**2) / 2, sd, size)


def _parameters(
    settings: FisherySettings, truth: pd.DataFrame, final_t: float, slowing: float
) -> pd.DataFrame:
    values = {
        "msy": settings.r * settings.k_t / 4,
        "r": settings.r,
        "k": settings.k_t,
        "b1_over_bmsy": settings.b1_over_bmsy,
        "bmsy": settings.k_t / 2,
        "fmsy": settings.r / 2,
        "b_over_bmsy": final_t / (settings.k_t / 2),
        "f_over_fmsy": truth["f_over_fmsy"].iloc[-1],
        "hours_per_km2": settings.hours_per_km2 * slowing,
    }
    return pd.DataFrame({"quantity": list(values), "value": list(values.values())})


def _notes(settings: FisherySettings, truth: pd.DataFrame, slowing: float) -> tuple[str, ...]:
    logged = truth["sets_catch_t"].sum() / truth["catch_t"].sum()
    notes = [f"The sets took {percent(logged)} of the landings; the rest is other_catch_t."]
    if slowing > 1:
        notes.append(
            "So many sets would have taken more than the landings, so the gear needs "
            f"{number(settings.hours_per_km2 * slowing)} hours to sweep a km², "
            f"not {settings.hours_per_km2:g}."
        )
    return tuple(notes)
