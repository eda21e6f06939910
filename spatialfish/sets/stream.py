"""Summaries of any number of sets, in bounded memory: each part is read and summed on its own."""

from collections.abc import Callable, Iterable
from dataclasses import dataclass, replace
from functools import partial
from typing import Any, Generic, TypeVar

import pandas as pd

from spatialfish.errors import InputError
from spatialfish.read.delimited.parts import sample_lines, text_parts
from spatialfish.read.table import Part
from spatialfish.sets.account import Account, close_account
from spatialfish.sets.catches import read_catches
from spatialfish.sets.convert import add_catch, describe, wanted_columns
from spatialfish.sets.draft import SET_ASIDE, Flag, Rank, stack_frames
from spatialfish.sets.ledger import USED, Finished, Ledger, finish
from spatialfish.sets.options import SetOptions
from spatialfish.sets.plan import Plan, make_plan
from spatialfish.sets.recipe import DepthAt, Recipe
from spatialfish.sets.repeats import REPEAT, repeated
from spatialfish.sets.sources import Sources
from spatialfish.workers import MAPPER, on_threads, spread, track

T = TypeVar("T")
_SAMPLE_STRETCHES = 500
_LEAST_STRETCH_BYTES = 100_000


@dataclass(frozen=True)
class _Task:
    part: Part
    recipe: Recipe
    wanted: dict[str, str]
    with_file: bool


@dataclass(frozen=True)
class _Summed(Generic[T]):
    """A total, which is a list so that it can be absent, and the ledger of the rows behind it."""

    total: list[T]
    ledger: Ledger


def _tasks(plan: Plan) -> list[_Task]:
    return [
        _Task(part, own.recipe, wanted, len(plan.sets) > 1)
        for own in plan.sets
        for wanted in [wanted_columns(own.opened.head, own.recipe)]
        for part in own.opened.parts
    ]


def _finished(task: _Task) -> Finished:
    table = task.part.read(task.wanted)
    draft = describe(table, task.recipe)
    add_catch(draft, table, task.recipe)
    return finish(draft, with_file=task.with_file)


def _sum_part(summarise: Callable[[Finished], list[T]], task: _Task) -> _Summed[T]:
    finished = _finished(task)
    return _Summed(summarise(finished), finished.ledger)


def _each(function: Callable[[_Task], T], tasks: list[_Task], *, here: bool) -> Iterable[T]:
    if MAPPER.get() is not None and not here:
        return spread(function, tasks, "Reading sets")
    return track(on_threads(function, tasks), "Reading sets", len(tasks))


def _fold(
    plan: Plan,
    summarise: Callable[[Finished], list[T]],
    combine: Callable[[T, T], T],
    *,
    here: bool = False,
) -> _Summed[T]:
    """Sum the parts in order. Read them again if all together overrule what one assumed."""
    total: list[T] = []
    ledger = Ledger()
    for summed in _each(partial(_sum_part, summarise), _tasks(plan), here=here):
        total = (
            [combine(*total, *summed.total)] if total and summed.total else total or summed.total
        )
        ledger += summed.ledger
    again = plan.settled_by(ledger.evidence)
    return _fold(again, summarise, combine, here=here) if again else _Summed(total, ledger)


def gather(plan: Plan) -> Finished:
    """Read all the sets into memory."""
    if plan.by_species:
        return read_catches(plan).of(plan.options.species)
    summed = _fold(plan, lambda finished: [[finished]], list.__add__, here=True)
    parts = summed.total[0]
    sets = stack_frames([part.sets for part in parts])
    finished = Finished(sets, [flag for part in parts for flag in part.flags], summed.ledger)
    return without_repeats(finished, plan) if plan.options.drop_duplicates else finished


def without_repeats(finished: Finished, plan: Plan) -> Finished:
    """Set aside the sets that repeat an earlier one."""
    sets, flags, ledger = finished
    again = repeated(sets)
    lost = sets[again]
    catch = float(lost[ledger.catch_column].sum()) if ledger.catch_column else 0.0
    ledger.enter(USED, -len(lost), -len(lost), -catch)
    ledger.enter((int(Rank.UNPLACED), REPEAT), len(lost), len(lost), catch)
    files: Any = lost["file"] if "file" in lost else [plan.name] * len(lost)
    listed = [
        Flag(rows.to_numpy(), rows.to_numpy(), str(file), "", None, REPEAT, SET_ASIDE)
        for file, rows in lost["row"].groupby(pd.Series(files, lost.index), observed=True)
    ]
    return Finished(sets[~again].reset_index(drop=True), flags + listed, ledger)


def _summary_of(summarise: Callable[[pd.DataFrame], T], finished: Finished) -> list[T]:
    return [summarise(finished.sets)] if len(finished.sets) else []


@dataclass(frozen=True)
class SetStream:
    """Sets that are opened, and can be read part by part as often as is needed.

    Examples
    --------
    >>> tows = pd.DataFrame({"year": [2020, 2021], "catch_kg": [5, 7], "effort_hr": [1, -1]})
    >>> total, account = SetStream.open(tows, SetOptions()).fold(len, int.__add__)
    >>> total, account.account["rows"].tolist()
    (1, [2, 1, 1])
    """

    plan: Plan

    @classmethod
    def open(
        cls, source: Sources, options: SetOptions, depth_at: DepthAt | None = None
    ) -> "SetStream":
        """Open the tables and recognise their columns."""
        return cls(make_plan(source, options, depth_at).for_species(options.species).ready())

    @property
    def _at_once(self) -> bool:
        return self.plan.by_species or self.plan.options.drop_duplicates

    def fold(
        self, summarise: Callable[[pd.DataFrame], T], combine: Callable[[T, T], T]
    ) -> tuple[T, Account]:
        """Summarise the sets part by part, and return the total with the account of the rows.

        The parts hold exactly the rows of `load_sets`, in order. They are read on two threads, or
        on the cluster if there is one. Catches by species and ``drop_duplicates`` need every row
        at once, and are summarised as one part.

        Parameters
        ----------
        summarise
            Takes a part of the set table, which is never empty. It must pickle, and be safe to
            call from two threads. It may be called again for the same rows, whose first summary
            is then thrown away.
        combine
            Adds the summary of the next part to that of the earlier ones.
        """
        if self._at_once:
            sets, _, ledger = gather(self.plan)
            account = close_account(ledger, self.plan)
            return summarise(sets), account
        summed = _fold(self.plan, partial(_summary_of, summarise), combine)
        account = close_account(summed.ledger, self.plan)
        return summed.total[0], account

    def sample(self) -> pd.DataFrame | None:
        """Return some sets from all through large text files, or None if that is not cheap.

        The sample is for guesses that `fold` will check: its rows are not numbered rightly.
        """
        tables = [text_parts(own.opened.parts) for own in self.plan.sets]
        if self._at_once or not all(tables) or sum(map(len, tables)) < 2:
            return None
        total_bytes = sum(part.stretch.size for parts in tables for part in parts)
        every_bytes = max(total_bytes // _SAMPLE_STRETCHES, _LEAST_STRETCH_BYTES)
        thinned = [
            replace(own, opened=replace(own.opened, parts=[sample]))
            for own, parts in zip(self.plan.sets, tables, strict=True)
            if (sample := sample_lines(parts, every_bytes)).stretch.size
        ]
        try:
            drawn = [_finished(task).sets for task in _tasks(replace(self.plan, sets=thinned))]
        except InputError:  # the full reading will meet it too, and can say where
            return None
        return stack_frames(drawn) if drawn else None
