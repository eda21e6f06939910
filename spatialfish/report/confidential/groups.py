"""Which cells can be shown so that no sum or difference of them isolates a few vessels.

The sets are kept in groups, at first one for each period, since a period's totals are published.
A cell is shown only if it can be made of whole groups, and a group is split only into parts that
each have enough vessels. Any linear combination of published totals then gives every set of a
group the same weight, so it rests on enough vessels or on none. That holds for any number of
grids, nested or not.
"""

from dataclasses import dataclass

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from spatialfish.sets.vessels import Codes, count_vessels

Flags = NDArray[np.bool_]


@dataclass(frozen=True, eq=False)
class Layer:
    """The cells of one size: ``cell`` for each set, and ``period`` and ``effort`` for each cell."""

    cell: Codes
    period: Codes
    effort: NDArray[np.float64]

    def share(self, chosen: Flags) -> float:
        """Return the share of all effort that is in some of the cells."""
        return self.effort[chosen].sum() / (self.effort.sum() or 1)


def release(
    group: Codes, layer: Layer, vessel: Codes, *, min_vessels: int, min_unknowns: int
) -> tuple[Flags, Codes]:
    """Choose the cells of a layer to show, and return them with the groups that this leaves.

    Where it can, a period that withholds anything leaves ``min_unknowns`` cells undetermined.
    """
    cells, groups = len(layer.effort), int(group.max()) + 1
    part, keys = pd.factorize(group.astype(np.int64) * cells + layer.cell)
    part_group, part_cell = np.divmod(keys, cells)
    effort, by_cell = layer.effort[part_cell], np.argsort(part_cell)

    shown = np.bincount(part_cell, minlength=cells) > 0
    shown[part_cell[count_vessels(part, vessel, len(keys)) < min_vessels]] = False

    # What is left of a group must have enough vessels too. Any one part that could have been
    # shown brings enough, so a single pass settles every group.
    left = ~shown[layer.cell]
    exposed = count_vessels(group[left], vessel[left], groups) < min_vessels
    exposed &= np.bincount(group[left], minlength=groups) > 0
    spare = by_cell[shown[part_cell[by_cell]]]
    shown[part_cell[spare[_least(part_group[spare], effort[spare], exposed.astype(int))]]] = False

    # Of the parts that a group withholds, one follows from its total, and the rest are unknowns.
    hidden = ~shown[part_cell]
    period, periods = layer.period[part_cell], layer.period.max() + 1
    beside_hidden = np.bincount(part_group[hidden], minlength=groups)[part_group]
    unknowns = np.bincount(period[hidden], 1 - 1 / beside_hidden[hidden], periods).round()
    spare = by_cell[(~hidden & (beside_hidden > 0))[by_cell]]
    lacking = min_unknowns - unknowns.astype(int)
    shown[part_cell[spare[_least(period[spare], effort[spare], lacking)]]] = False

    return shown, pd.factorize(np.where(shown[layer.cell], groups + part, group))[0]


def _least(owner: Codes, effort: NDArray[np.float64], wanted: Codes) -> Codes:
    """Return the positions of the ``wanted[owner]`` least efforts of each owner."""
    at = np.flatnonzero(wanted[owner] > 0)
    # Sums differ in their last digits with the order of the rows, which must not break a tie.
    at = at[np.lexsort((effort[at].astype(np.float32), owner[at]))]
    rank = np.arange(len(at)) - np.searchsorted(owner[at], owner[at])
    return at[rank < wanted[owner[at]]]
