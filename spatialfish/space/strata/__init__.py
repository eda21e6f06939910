"""The strata of a survey, from a table, polygons or depth breaks."""

from spatialfish.space.strata.frame import Strata

__all__ = ["Strata"]
