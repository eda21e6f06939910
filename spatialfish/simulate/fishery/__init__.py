"""A trawl fishery whose truth is known."""

from spatialfish.simulate.fishery.settings import FisherySettings
from spatialfish.simulate.fishery.simulation import SimulatedFishery, simulate_fishery

__all__ = ["FisherySettings", "SimulatedFishery", "simulate_fishery"]
