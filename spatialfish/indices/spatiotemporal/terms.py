"""The terms beside the fields: a mean for each year, and quarter, depth and vessel."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np
import pandas as pd
from scipy import sparse

from spatialfish.indices.arrays import Codes, Floats

TERMS = ("quarter", "depth", "vessel")

# Effects on the log scale whose prior is too wide to matter, but keeps them finite.
WIDE_SD = {"year": 100.0, "quarter": 5.0, "slope": 10.0}
_WAVES = np.arange(1, 11)


@dataclass(frozen=True, eq=False)
class Rows:
    """A design matrix with the same few entries in every row."""

    columns: Codes
    values: Floats
    width: int

    @cached_property
    def matrix(self) -> sparse.csr_array:
        """The same, as a sparse matrix."""
        starts = np.arange(len(self.values) + 1) * self.values.shape[1]
        entries = self.values.ravel(), self.columns.ravel(), starts
        return sparse.csr_array(entries, (len(self.values), self.width), copy=True)

    def variances(self, covariance: Floats, less: Floats, group: Codes) -> Floats:
        """Return the variance of ``(row - less[group]) @ effects`` for each row."""
        crossed = less @ covariance
        total = np.einsum("ij,ij->i", crossed, less)[group]
        for column, value in zip(self.columns.T, self.values.T, strict=True):
            own = np.einsum("ij,ij->i", covariance[column[:, None], self.columns], self.values)
            total += value * (own - 2 * crossed[group, column])
        return total


class Terms:
    """The columns of the effects, for sets and for predictions.

    Depth is a line in its logarithm plus sine waves whose prior shrinks with the square of their
    frequency, which penalises curvature as a cubic smoothing spline does.
    """

    def __init__(self, sets: pd.DataFrame, names: Sequence[str]) -> None:
        self.names = tuple(names)
        self.levels = {
            name: pd.Index(sets[name].unique()).sort_values()
            for name in ("year", "quarter", "vessel")
            if name == "year" or name in names
        }
        widths = {name: len(levels) for name, levels in self.levels.items()}
        if "depth" in names:
            self.depths_m = float(sets["depth_m"].min()), float(sets["depth_m"].max())
            widths |= {"slope": 1, "depth": len(_WAVES)}
        self.kind = np.repeat(list(widths), list(widths.values()))

    def columns(self, kind: str) -> Codes:
        """Return the columns of one kind of effect."""
        return np.flatnonzero(self.kind == kind)

    def of_sets(self, sets: pd.DataFrame) -> Rows:
        """Return the rows of sets."""
        entries = [
            (self.columns(name)[levels.get_indexer(sets[name])], 1.0)
            for name, levels in self.levels.items()
        ]
        return self._rows(entries, sets)

    def of_ground(self, pieces: pd.DataFrame, year: int) -> Rows:
        """Return the rows of the domain in one year, for the mean quarter and the median vessel."""
        quarters = self.columns("quarter")
        return self._rows([(year, 1.0), *((at, 1 / len(quarters)) for at in quarters)], pieces)

    def _rows(self, entries: list, table: pd.DataFrame) -> Rows:
        if "depth" in self.names:
            place = np.interp(np.log(table["depth_m"]), np.log(self.depths_m), [0, 1])
            waves = np.sin(np.pi * np.outer(_WAVES, place)) / _WAVES[:, None] ** 2
            entries = [
                *entries,
                (self.columns("slope")[0], place - 0.5),
                *zip(self.columns("depth"), waves, strict=True),
            ]
        columns, values = (
            np.column_stack([np.broadcast_to(entry, len(table)) for entry in part])
            for part in zip(*entries, strict=True)
        )
        return Rows(columns, values, len(self.kind))
