"""Swept-area biomass by quarter, and its annual index (Sinclair 2000)."""

from spatialfish.indices.swept_area.index import SweptAreaIndex, swept_area_index

__all__ = ["SweptAreaIndex", "swept_area_index"]
