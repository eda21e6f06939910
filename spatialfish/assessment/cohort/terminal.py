"""Conditions that settle the survivors of cohorts which the indices do not."""

from dataclasses import dataclass

import numpy as np

from spatialfish.assessment.arrays import Array
from spatialfish.assessment.cohort.observations import Observations
from spatialfish.assessment.cohort.reconstruction import Reconstruction
from spatialfish.errors import InputError

SELECTION_YEARS = 3
MEAN_YEARS = 10
_REFERENCE_AGES = 3


@dataclass(frozen=True)
class _Tie:
    """A cell, and the earlier years whose selection or numbers it is to match."""

    row: int
    column: int
    earlier: list[int]


class Terminal:
    """Which survivors are estimated, and the conditions that tie the rest to them.

    A cohort that no index sees on its own takes, at its last catch, the F of the reference ages
    times the selection at its age: the given one, or that of the three years before. One that was
    never caught takes the geometric mean of earlier cohorts.

    Attributes
    ----------
    basis
        For the survivors of each age: ``indices``, ``selection`` or ``mean``.
    """

    def __init__(self, reconstruction: Reconstruction, observations: Observations | None) -> None:
        self._reconstruction = reconstruction
        stock, rules = reconstruction.stock, reconstruction.rules
        self._last = last = len(stock.years) - 1
        estimated = self._estimated(observations)
        caught = stock.catch[last] > 0
        self._reference = [column for column in estimated if caught[column]][-_REFERENCE_AGES:]
        anchor = None
        if not self._reference:
            # One level of F, given or fitted, then sets all of these ages: one tie is spare.
            self._reference = [column for column in rules.oldest_columns if caught[column]]
            anchor = self._reference[-1] if self._reference else None
        if rules.terminal_f is not None and anchor is None:
            raise InputError(
                f"Nothing was caught in {stock.years[last]} at the ages of the terminal F.",
                "Choose other ages with --oldest-ages, or leave that year out.",
            )
        self.basis = [
            "indices" if c in estimated else "selection" for c in range(stock.true_ages - 1)
        ]
        self._by_selection: list[_Tie] = []
        self._by_mean: list[_Tie] = []
        for column in range(stock.true_ages - 1):
            if column not in estimated and column != anchor:
                self._tie(column)

    def _estimated(self, observations: Observations | None) -> list[int]:
        stock, rules = self._reconstruction.stock, self._reconstruction.rules
        if observations is None or rules.terminal_f is not None:
            return []
        column = observations.columns + self._last - observations.rows  # in the last catch year
        fitted = observations.fitted[observations.owner] & (observations.columns < stock.true_ages)
        if rules.estimated_columns is None:
            fitted &= np.bincount(observations.owner)[observations.owner] == 1
            return [c for c in range(stock.true_ages - 1) if c in column[fitted]]
        if unseen := [c for c in rules.estimated_columns if c not in column[fitted]]:
            raise InputError(
                f"No index sees the cohort that is aged {stock.ages[unseen[0] + 1]} in "
                f"{stock.years[-1] + 1}, so its survivors cannot be estimated.",
                "Leave that age out of --estimate-ages.",
            )
        return list(rules.estimated_columns)

    def _tie(self, column: int) -> None:
        stock, rules = self._reconstruction.stock, self._reconstruction.rules
        usable = (stock.catch > 0) & (stock.catch[:, self._reference].sum(axis=1)[:, None] > 0)
        for back in range(min(column, self._last) + 1):
            row, age = self._last - back, column - back
            earlier = np.flatnonzero(usable[:row, age])[-SELECTION_YEARS:].tolist()
            if usable[row, age] and (earlier or rules.selection is not None):
                if rules.selection is not None and rules.selection[age] == 0:
                    raise InputError(
                        f"The selection at age {stock.ages[age]} is 0, yet fish of that age were "
                        f"caught in {stock.years[row]}.",
                        "Give it a selection above zero.",
                    )
                self._by_selection.append(_Tie(row, age, earlier))
                return
        known = ~self._reconstruction.unknown[: self._last, column]
        if not known.any():
            raise InputError(
                f"Neither an index, nor its catch, nor earlier years tell the numbers at age "
                f"{stock.ages[column]} in {stock.years[-1]}.",
                "Leave that age out of the catch, or add an index of it.",
            )
        self._by_mean.append(_Tie(self._last, column, np.flatnonzero(known)[-MEAN_YEARS:].tolist()))
        self.basis[column] = "mean"

    def misfit(self, numbers: Array, f: Array) -> Array:
        """Return how far each condition is from holding, on a log scale."""
        rules = self._reconstruction.rules
        rows = [np.empty((0, f.shape[2]))]
        if self._by_selection or rules.terminal_f is not None:
            level = f[:, self._reference].mean(axis=1)
        given = None if rules.selection is None else np.array(rules.selection)
        scale = 1.0 if given is None or not self._reference else given[self._reference].mean()
        if rules.terminal_f is not None:
            rows.append(np.log(level[-1] / (rules.terminal_f * scale)))
        for tie in self._by_selection:
            if given is None:
                selection = f[tie.earlier, tie.column].sum(axis=0) / level[tie.earlier].sum(axis=0)
            else:
                selection = given[tie.column] / scale
            rows.append(np.log(f[tie.row, tie.column] / (selection * level[tie.row])))
        for tie in self._by_mean:
            usual = np.log(numbers[tie.earlier, tie.column]).mean(axis=0)
            rows.append(np.log(numbers[tie.row, tie.column]) - usual)
        return np.vstack(rows)
