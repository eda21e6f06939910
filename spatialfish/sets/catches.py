"""Catches in rows of their own: a row for each set and species, or a table joined on keys."""

import re
from dataclasses import dataclass, replace
from difflib import get_close_matches

import numpy as np
import pandas as pd

from spatialfish.errors import InputError, suggest
from spatialfish.read.cells import label_key, labels
from spatialfish.read.columns import Table, no_rows
from spatialfish.read.conditions import conditions
from spatialfish.read.layout import TOTALS
from spatialfish.results import count, listing
from spatialfish.sets.convert import OF_THE_SPECIES, add_catch, describe, start_draft
from spatialfish.sets.draft import SET_ASIDE, UNKNOWN, Draft, Evidence, Flag, Rank, stack_drafts
from spatialfish.sets.joins import join_keys, merge_rows, owners_by_key
from spatialfish.sets.ledger import Finished, finish
from spatialfish.sets.measures import CATCH_COLUMNS, DENSITY
from spatialfish.sets.plan import Input, Plan
from spatialfish.sets.recipe import Recipe
from spatialfish.sets.repeats import REPEAT
from spatialfish.sets.select import apply_conditions, is_about_sets, not_chosen, where_column
from spatialfish.units import fold, words

_UNNAMED = "(not named)"
_ORPHAN = "a row of catch with no set"
_ALL_SPECIES = re.compile(rf"(?:{TOTALS}|all)(?: (?:all )?(?:species|catch))?\W*", re.IGNORECASE)
_AMOUNTS = (*CATCH_COLUMNS, *(name for name, _ in OF_THE_SPECIES.values()))


@dataclass(frozen=True)
class Catches:
    """Sets, and the rows of catch that belong to them.

    Attributes
    ----------
    owners
        For each row of catch, the position of its set, or -1.
    counted
        Which rows add to a set.
    names
        For each column that names species, each row's name as it is compared.
    shown
        Each row's species as it is shown.
    """

    plan: Plan
    sets: Draft
    rows: Draft
    owners: np.ndarray
    counted: np.ndarray
    names: list[pd.Categorical]
    shown: pd.Categorical

    @property
    def column(self) -> str:
        """The name of the catch in the set table."""
        return next(name for name in (*CATCH_COLUMNS, DENSITY) if name in self.rows.columns)

    def listing(self) -> pd.DataFrame:
        """Return each species, the number of selected sets that caught it, and its catch."""
        used = np.append(self.sets.reasons()[0] == 0, False)[self.owners] & self.counted
        catch = self.rows.columns[self.column]
        rows = pd.DataFrame({"species": self.shown, "set": self.owners, "catch": catch})
        rows = rows[used & (catch != 0) & (self.shown != _UNNAMED)].astype({"species": "str"})
        totals = {self.column: ("catch", "sum")} if self.column in CATCH_COLUMNS else {}
        return rows.groupby("species", as_index=False).agg(sets=("set", "nunique"), **totals)

    def of(self, species: str | None) -> Finished:
        """Return the sets with their catch of one species. A set with no row for it caught none."""
        mine, draft = self._rows_of(species), self.sets.copy()
        at = np.flatnonzero(mine & self.counted)
        for name in (name for name in _AMOUNTS if name in self.rows.columns):
            sums = pd.Series(self.rows.columns[name][at]).groupby(self.owners[at]).sum(min_count=1)
            draft.columns[name] = sums.reindex(range(len(draft)), fill_value=0.0).to_numpy()
        flags = self._flags(mine, at, draft.columns[self.column])
        draft.flags += [replace(flag, at=self.owners[flag.at]) for flag in flags]
        if species is not None:
            draft.evidence += Evidence(notes=(self._species_note(mine),))
        finished = finish(draft, with_file=len(self.plan.sets) > 1)

        codes, exclusions = self.rows.reasons()
        catch = np.where(mine & (self.column != DENSITY), self.rows.columns[self.column], 0)
        for code, own in enumerate(exclusions, start=1):
            left = (codes == code) & ~self.counted
            finished.ledger.enter(own.key, int(left.sum()), 0, float(np.nansum(catch[left])))
        return finished._replace(sets=finished.sets.copy())

    def _species_note(self, mine: np.ndarray) -> str:
        """Name what was taken, and what was not although it may be the same species mistyped."""
        found = list(self.shown[mine].unique())
        others = {fold(name): name for name in self.shown.categories if name not in found}
        wanted = fold(found[0])
        near = {*get_close_matches(wanted, others, cutoff=0.9), *(n for n in others if wanted in n)}
        apart = f", and not {listing(sorted(others[name] for name in near), 4)}" if near else ""
        return f"Species: {listing(found, 4)}{apart}. A set with no row for it caught none."

    def _flags(self, mine: np.ndarray, at: np.ndarray, totals: np.ndarray) -> list[Flag]:
        rows = self.rows
        partial = np.isnan(rows.columns[self.column][at]) & ~np.isnan(totals[self.owners[at]])
        return [
            *(
                replace(flag.only(mine[flag.at]), action=flag.action.replace(SET_ASIDE, UNKNOWN))
                for flag in rows.flags
            ),
            *rows.flag_rows(
                at[partial], "", "no catch in one of a set's rows of the species", "the rest summed"
            ),
            *rows.flag_rows(
                at[rows.columns["repeated"][at]],
                "",
                "a row of catch that repeats another",
                "summed",
                "--drop-duplicates leaves such rows out.",
            ),
            *rows.flag_rows(
                np.flatnonzero(self.owners < 0),
                "",
                _ORPHAN,
                SET_ASIDE,
                "Check the keys, or name them with --join.",
            ),
        ]

    def _rows_of(self, species: str | None) -> np.ndarray:
        choices = self.shown.value_counts().sort_values(ascending=False, kind="stable").index
        choices = choices.drop(_UNNAMED, errors="ignore")
        if species is None and len(choices) > 1:
            raise InputError(
                f"The catches are of {count(len(choices), 'species', 'species')}: "
                f"{listing(choices, 6)}.",
                "Choose one with --species NAME; run also takes --commonest 10.",
            )
        if species is None:  # a row with neither species nor catch stands for an empty set
            blank = np.isnan(self.rows.columns[self.column])
            return ~(blank & (self.shown == _UNNAMED) & (len(choices) > 0))
        for names in [labels(pd.Series(self.shown), label_key), *self.names]:
            if (mine := names == label_key(species)).any():
                return mine
        if choices.empty:
            raise InputError("No row names the species.", "Name it with --col species=NAME.")
        # To "cod", PACIFIC COD is nearer than LINGCOD, whatever their spelling says.
        given = set(words(species))
        fuller = [repr(name) for name in choices if given and given <= set(words(name))]
        raise InputError(
            f"No row is of the species {species!r}.",
            f"Give the whole name, as in {listing(fuller)}."
            if fuller
            else suggest(species, choices, most=12),
        )


def read_catches(plan: Plan) -> Catches:
    """Read the sets and all their catches, once, for any number of species."""
    if any(own.name.casefold() == "species" for own in conditions(plan.options.where)):
        raise InputError(
            "--where species would lose the sets that caught none.", "Use --species NAME."
        )
    tables = [own.opened.read() for own in plan.sets]
    catch_tables = [own.opened.read() for own in plan.catches] or tables
    for group in (tables, catch_tables):
        if not any(map(len, group)):
            raise no_rows(group[0].name)
    sets = _described(tables, plan.sets)
    if again := plan.settled_by(sets.evidence):
        sets = _described(tables, again.sets)
    recipes = [own.recipe for own in plan.catches or plan.sets]
    rows = stack_drafts(list(map(_catch_rows, catch_tables, recipes)))
    if rows.columns.keys() >= CATCH_COLUMNS.keys():
        raise InputError("Some tables give weights, and others counts.", "Use one or the other.")
    written = [rows.columns[name] for name in rows.columns if name.startswith("species ")]
    names = [labels(pd.Series(own), label_key) for own in written]
    shown = _shown(written, names, len(rows))
    several = len(shown.categories.drop(_UNNAMED, errors="ignore")) > 1

    if plan.catches:
        keys, note = join_keys(plan, tables, catch_tables)
        owners = owners_by_key(sets, *keys, drop_repeats=plan.options.drop_duplicates)
        sets.evidence += Evidence(notes=(note,))
        sets.flags += _years_without_catches(sets, owners)
        rows.exclude(owners < 0, _ORPHAN, Rank.UNPLACED)
    else:
        merged, owners = merge_rows(sets, several_species=several)
        on_rows = _choosing_catches(plan, tables, sets, owners)
        merged.exclusions = [own for own in merged.exclusions if own.reason not in on_rows]
        sets = merged
    if several or plan.catches:  # zeros have no rows here, so a blank was caught and not weighed
        rows.evidence.zero_catches = rows.evidence.blank_catches
    sets.evidence += rows.evidence
    # A faulty row makes its set's catch unknown, and a condition on whole sets has done its work.
    on_sets = {own.reason for own in sets.exclusions if own.rank == Rank.NOT_SELECTED}
    rows.exclusions = [
        own for own in rows.exclusions if own.rank != Rank.FAULTY and own.reason not in on_sets
    ]
    counted = rows.reasons()[0] == 0
    sets.rows_each = np.bincount(owners[counted], minlength=len(sets)) + bool(plan.catches)
    if several and "catch_kg" in rows.columns and "total_catch_kg" not in sets.columns:
        weights = np.nan_to_num(rows.columns["catch_kg"][counted])
        of_all = shown.isin([*filter(_ALL_SPECIES.fullmatch, shown.categories)])[counted]
        sets.columns["total_catch_kg"] = _total_catches(weights, of_all, owners[counted], len(sets))
        sets.evidence += Evidence(notes=("A set's total catch is the sum of its weighed rows.",))
    return Catches(plan, sets, rows, owners, counted, names, shown)


def _total_catches(
    weights: np.ndarray, of_all: np.ndarray, owners: np.ndarray, sets: int
) -> np.ndarray:
    """Add up each set's rows, without those that already stand for all its species.

    Such rows weigh about as much as the rest. Lighter ones are a species: ALL is the warty dory.
    """
    named, rest = (np.bincount(owners, weights * rows, sets) for rows in (of_all, ~of_all))
    return rest if named.sum() >= 0.9 * rest[named > 0].sum() else rest + named


def _choosing_catches(plan: Plan, tables: list[Table], rows: Draft, owners: np.ndarray) -> set[str]:
    """Return the reasons of the conditions that choose among a set's rows, and not among sets.

    Such a condition splits some set, and not merely because its column is filled in on each set's
    first row alone.
    """
    sizes, later = np.bincount(owners), pd.Series(owners).duplicated().to_numpy()
    inputs = [(table, own.recipe) for table, own in zip(tables, plan.sets, strict=True)]
    reasons = set()
    for condition in conditions(plan.options.where):
        if any(is_about_sets(condition, *own) for own in inputs):
            continue
        reason, failed = not_chosen(condition), np.zeros(len(rows), bool)
        for exclusion in rows.exclusions:
            failed[exclusion.at] |= exclusion.reason == reason
        splits = (np.bincount(owners, failed) % sizes).any()
        cells = pd.concat(own[0].text(str(where_column(condition, *own))) for own in inputs)
        if splits and cells[later].notna().any():
            reasons.add(reason)
    return reasons


def _years_without_catches(sets: Draft, owners: np.ndarray) -> list[Flag]:
    """Find the years that the table of catches may not cover, whose sets would pass for empty."""
    if "year" not in sets.columns:
        return []
    year = sets.columns["year"]
    return sets.flag_rows(
        np.flatnonzero(~np.isin(year, year[owners[owners >= 0]]) & (year > 0)),
        "",
        "a set in a year with no row of catch",
        "taken to have caught none",
        "If the table of catches does not cover that year, leave it out with --years.",
    )


def _described(tables: list[Table], inputs: list[Input]) -> Draft:
    return stack_drafts(list(map(describe, tables, (own.recipe for own in inputs))))


def _catch_rows(table: Table, recipe: Recipe) -> Draft:
    draft, roles = start_draft(table), recipe.roles
    if not {"catch", "count", "density"} & set(roles.columns):
        raise InputError(
            f"{table.name} has no column of catch.",
            f"Name it with --col catch=NAME. {suggest('catch', table.columns)}",
        )
    add_catch(draft, table, recipe)
    apply_conditions(draft, table, recipe, of_sets=False)
    for place, column in enumerate(roles.species_columns):
        draft.columns[f"species {place}"] = labels(table.frame[column])
    draft.columns["repeated"] = table.frame.astype("str").duplicated().to_numpy()
    if recipe.options.drop_duplicates:
        draft.exclude(draft.columns["repeated"], REPEAT, Rank.UNPLACED)
    return draft


def _shown(written: list[pd.Categorical], names: list[pd.Categorical], size: int) -> pd.Categorical:
    """Name each row's species by the first column that does, in its commonest spelling."""
    shown = pd.Series(None, index=range(size), dtype="str")
    for spelled, keys in zip(written, names, strict=True):
        pairs = pd.DataFrame({"key": keys, "name": spelled}).groupby(["key", "name"], observed=True)
        usual = dict(pairs.size().sort_values(kind="stable").index.tolist())
        shown = shown.fillna(pd.Series(labels(pd.Series(keys), usual)).astype("str"))
    return pd.Categorical(shown.fillna(_UNNAMED))
