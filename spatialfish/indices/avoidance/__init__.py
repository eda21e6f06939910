"""Did the fleet move away from a species? A test whose error rate is known."""

from spatialfish.indices.avoidance.analysis import Avoidance, avoidance_test

__all__ = ["Avoidance", "avoidance_test"]
