"""Putting the stock, the fleet and its tows together, with the truth behind them."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import Any

import numpy as np
import pandas as pd

from spatialfish.results import Result, count, number, percent, year_spans
from spatialfish.simulate.fishery.fleet import (
    closed_patches,
    draw_vessels,
    draw_voyages,
    effort_shares,
)
from spatialfish.simulate.fishery.ground import PATCH_KM2, ground, projection
from spatialfish.simulate.fishery.settings import FisherySettings
from spatialfish.simulate.fishery.stock import fish_shares, stock_history
from spatialfish.simulate.fishery.tows import draw_catches, draw_tows, in_path_kg, with_catches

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

    sets = draw_tows(chosen, seabed, voyages, vessels, tows)
    power = vessels["power"].to_numpy()[voyages.vessel]
    catch = draw_catches(chosen, in_path_kg(chosen, sets, voyages, density, power), voyages, luck)
    # A very large fleet would take more than the stock yields, so its gear is made less efficient.
    logged = np.bincount(voyages.year, catch) / 1000 / truth["catch_t"].to_numpy()
    slowing = max(1.0, logged.max() / _MOST_LOGGED)
    sets = with_catches(sets, catch / slowing, luck)
    truth = _with_fleet(truth, sets, voyages.year, power, best[voyages.patch])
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


def _with_fleet(
    truth: pd.DataFrame, sets: pd.DataFrame, year: np.ndarray, power: np.ndarray, best: np.ndarray
) -> pd.DataFrame:
    """Add each year's totals, given each set's year, power, and whether its ground is the best."""
    hours = sets["effort_hr"].to_numpy()
    effort, catch_t = np.bincount(year, hours), np.bincount(year, sets["catch_kg"]) / 1000
    return truth.assign(
        sets_catch_t=catch_t,
        other_catch_t=truth["catch_t"] - catch_t,
        sets=np.bincount(year),
        effort_hr=effort,
        mean_power=np.bincount(year, hours * power) / effort,
        best_ground_effort_share=np.bincount(year, hours * best) / effort,
    )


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
