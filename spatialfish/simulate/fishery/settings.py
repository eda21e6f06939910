"""The settings of a simulated fishery, and the named scenarios that combine them."""

from collections.abc import Sequence
from typing import Any, Self

from pydantic import Field, NonNegativeFloat, NonNegativeInt, PositiveFloat, model_validator

from spatialfish.errors import InputError, require_choice
from spatialfish.resampling import DEFAULT_SEED
from spatialfish.settings import Settings

HECATE_STRAIT = (-130.4, 52.8)

SCENARIOS: dict[str, dict[str, Any]] = {
    "random": {"preference": 0, "grounds_sd": 0},
    "targeting": {"attraction": 2},
    "avoidance": {"attraction": 0.5},
    "closure": {"closed_share": 0.25},
    "drift": {"drift_sd": 0.4},
    "falling-effort": {"final_effort": 0.2},
    "shrinking-range": {"contraction": 1.5, "decline": 0.8},
    "weak-vessels-leaving": {"leaving_share": 0.6, "power_sd": 0.45},
    "decline": {"decline": 0.8},
}


class FisherySettings(Settings):
    """Every setting of a simulated fishery. A name that ends in ``_sd`` is on the log scale.

    Attributes
    ----------
    seed, years, first_year, sets_per_year, vessels, sets_per_trip
        The draws, and the size of the record.
    centre
        Longitude and latitude of the middle of the ground. Away from the default, it ignores land.
    r, k_t, b1_over_bmsy
        The Schaefer model, and the stock at the start.
    decline
        The share of its first year's mean biomass that the stock has lost by its last, under a
        steady fishing mortality. Without it, the stock is fished down and then partly rebuilt.
    patchiness_sd, yearly_patchiness_sd
        Lasting and yearly patches of fish, beyond those that depth makes.
    contraction
        How far the fish draw in to their best habitat as they grow few: the power of habitat in
        density is ``1 + contraction × (1 − B / first B)``.
    preference
        The power of habitat in the fleet's choice of place; at 0 it pays no heed to the fish.
    grounds_sd
        Lasting differences in how attractive places are, for reasons other than this species.
    drift_sd, drift_persistence
        Yearly differences of that kind, and their correlation from one year to the next.
    since
        The first year of ``attraction`` and ``closed_share``; by default the middle one.
    attraction
        How many times as attractive the best third of the ground becomes.
    closed_share
        The share of the ground that closes, around the place richest in fish.
    final_effort
        Sets in the last year, as a multiple of those in the first.
    power_sd, leaving_share
        Differences among vessels, and the share that leave one by one, weakest first.
    hours_per_km2
        The hours that an average vessel takes to sweep a square kilometre clean.
    tweedie_power, dispersion, trip_sd, school_sd
        Chance in the catches: Tweedie noise in kg, and the luck of a trip and of a set.
    """

    seed: NonNegativeInt = DEFAULT_SEED
    years: int = Field(12, ge=1, le=200)
    first_year: int = Field(2001, ge=1800, le=2200)
    sets_per_year: int = Field(1500, ge=1)
    vessels: int = Field(40, ge=1)
    sets_per_trip: int = Field(4, ge=1)
    centre: tuple[float, float] = HECATE_STRAIT

    r: float = Field(0.6, gt=0, le=4)
    k_t: PositiveFloat = 60_000
    b1_over_bmsy: float = Field(1.8, gt=0, lt=2)
    decline: float | None = Field(None, lt=1)
    patchiness_sd: float = Field(0.7, ge=0, le=5)
    yearly_patchiness_sd: float = Field(0.25, ge=0, le=5)
    contraction: float = Field(0, ge=0, le=10)

    preference: float = Field(0.5, ge=-5, le=5)
    grounds_sd: float = Field(0.8, ge=0, le=5)
    drift_sd: float = Field(0, ge=0, le=5)
    drift_persistence: float = Field(0.6, ge=0, le=1)
    since: int | None = None
    attraction: NonNegativeFloat = 1
    closed_share: float = Field(0, ge=0, le=0.6)
    final_effort: PositiveFloat = 1
    power_sd: float = Field(0.25, ge=0, le=2)
    leaving_share: float = Field(0, ge=0, lt=1)

    hours_per_km2: PositiveFloat = 20
    tweedie_power: float = Field(1.6, gt=1, lt=2)
    dispersion: float = Field(20, ge=1e-6)
    trip_sd: float = Field(0.25, ge=0, le=2)
    school_sd: float = Field(0.5, ge=0, le=2)

    @model_validator(mode="after")
    def _consistent(self) -> Self:
        lon, lat = self.centre
        if abs(lon) > 360 or abs(lat) > 90:
            raise InputError(
                f"The centre {lon:g}, {lat:g} is not on Earth.", "Give longitude, then latitude."
            )
        last = self.first_year + self.years - 1
        if self.since is not None and not self.first_year <= self.since <= last:
            raise InputError(
                f"The change begins in {self.since}, outside the simulated years.",
                f"Give a year from {self.first_year} to {last}.",
            )
        return self

    @classmethod
    def of(cls, scenario: str | Sequence[str], given: dict[str, Any]) -> Self:
        """Return the settings of some scenarios, with the given ones laid over them."""
        values: dict[str, Any] = {}
        for name in [scenario] if isinstance(scenario, str) else scenario:
            require_choice("scenario", name, SCENARIOS)
            for key, value in SCENARIOS[name].items():
                if values.setdefault(key, value) != value:
                    raise InputError(
                        f"The scenario {name!r} sets {key} at odds with another.", "Keep one."
                    )
        return cls.parse(values | given)

    @property
    def first_changed_year(self) -> int:
        """The year from which ``attraction`` and ``closed_share`` hold."""
        return self.first_year + self.years // 2 if self.since is None else self.since
