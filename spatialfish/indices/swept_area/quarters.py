"""From the totals of cells to the biomass of each quarter."""

from dataclasses import dataclass
from itertools import pairwise

import numpy as np
import pandas as pd

from spatialfish.space.cells import CellTotals
from spatialfish.space.keys import period_columns, unpack


@dataclass(frozen=True, eq=False, kw_only=True)
class Quarters:
    """The quarters that the cells of one size add up to.

    Attributes
    ----------
    table
        Each quarter's sets, cells, area, effort, catch and biomass.
    sets
        Each quarter's sets that have a density.
    group_quarter, group_sets, group_biomass_t
        The cells of a quarter that hold equally many sets form a group: its row in ``table``, the
        sets in each of its cells, and its biomass.
    """

    table: pd.DataFrame
    sets: np.ndarray
    one_set_share: float
    group_quarter: np.ndarray
    group_sets: np.ndarray
    group_biomass_t: np.ndarray


def sum_quarters(totals: CellTotals, size: str, basis: str, per_km2: float) -> Quarters:
    """Sum density × area over the cells, taking density from the ``ratio`` or ``swept`` sums."""
    sums, measures = totals.sums[size], totals.measures
    period, ix, iy = unpack(sums["key"].to_numpy())
    first = np.flatnonzero(np.append(True, period[1:] != period[:-1]))  # the keys are in order
    when, area = period_columns(period[first], totals.period), totals.grids[size].areas_km2(ix, iy)
    del period, ix, iy  # there may be millions of cells
    sets, catch, effort = (sums[f"{basis}_{n}"].to_numpy() for n in ("sets", "catch", "effort"))
    known = sets > 0
    area *= known
    biomass = np.divide(catch, effort, out=np.zeros(len(sums)), where=known)
    biomass *= area
    biomass *= per_km2 / 1000

    def total(values: np.ndarray) -> np.ndarray:
        return np.add.reduceat(values, first)

    amounts = {name: total(sums[name].to_numpy()) for name in ("sets", "effort", "catch")}
    all_sets, cells = (
        amounts["sets"].round().astype(int),
        np.add.reduceat(known, first, dtype=np.int64),
    )
    tonnes = np.where(cells > 0, total(biomass), np.nan)
    with np.errstate(divide="ignore", invalid="ignore"):  # the cells, taken as a sample
        cv2 = (cells * total(biomass**2) / tonnes**2 - 1).clip(0) / (cells - 1)
    table = pd.DataFrame(
        {
            "year": when["year"],
            "quarter": when.get("quarter", np.nan),
            "sets": all_sets,
            "cells": cells,
            "area_km2": total(area),
            "effort_hr": amounts["effort"] if measures.effort == "effort_hr" else np.nan,
            "catch_t": np.nan if measures.densities_only else amounts["catch"] / 1000,
            "biomass_t": tonnes,
            "se_log": np.sqrt(np.log1p(np.where(cells > 1, cv2, np.nan))),
        }
    )
    group_quarter, group_sets, group_biomass_t = _groups(sets, biomass, first)
    return Quarters(
        table=table,
        # A tow that is shared among cells counts in each, but is still one set.
        sets=np.minimum(total(sets), all_sets),
        one_set_share=np.count_nonzero(sets == 1) / max(cells.sum(), 1),
        group_quarter=group_quarter,
        group_sets=group_sets,
        group_biomass_t=group_biomass_t,
    )


def _groups(sets: np.ndarray, biomass: np.ndarray, first: np.ndarray) -> list[np.ndarray]:
    """Return the quarter, sets and biomass of each group, but for groups with no biomass."""
    groups = []
    for quarter, (start, end) in enumerate(pairwise([*first, len(sets)])):
        by_sets = np.bincount(sets[start:end].astype(np.int64), biomass[start:end])
        held = np.flatnonzero(by_sets)
        groups.append((np.full(len(held), quarter), held.astype(float), by_sets[held]))
    return [np.concatenate(column) for column in zip(*groups, strict=True)]
