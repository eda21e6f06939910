"""A plan for reading: which tables hold sets, which hold catches, and how to read each."""

import calendar
from collections import Counter
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from spatialfish.errors import InputError, suggest
from spatialfish.read.cells import label_key
from spatialfish.read.conditions import conditions
from spatialfish.read.datras import Exchange
from spatialfish.read.table import Opened, Table
from spatialfish.results import listing
from spatialfish.sets.convert import add_catch, describe
from spatialfish.sets.draft import Evidence
from spatialfish.sets.measures import CATCH_COLUMNS
from spatialfish.sets.options import SetOptions
from spatialfish.sets.positions import unit_of_positions_needed
from spatialfish.sets.recipe import DepthAt, Recipe, Settled
from spatialfish.sets.roles import Roles, recognise_roles, unknown_columns
from spatialfish.sets.select import outlines, unknown_conditions
from spatialfish.sets.sources import Sources, open_exchange, open_sources
from spatialfish.sets.wide import species_columns, with_species_column
from spatialfish.units import fold

_PERIODS = ("date", "year", "quarter", "month", "year_start")
_ESSENTIAL = (*CATCH_COLUMNS, "effort_hr", "effort_hooks", "effort_traps", "year")
_OF_A_SET = {"lon", "rectangle", "csquare", "effort", "swept_area", "end_time", "spread"}
_OF_A_CATCH = {"catch", "count", "density", "species"}


@dataclass(frozen=True)
class Input:
    """One table, and how to read it."""

    opened: Opened
    recipe: Recipe

    def with_recipe(self, **changes: Any) -> "Input":
        """Return the table with some changes to its recipe."""
        return replace(self, recipe=replace(self.recipe, **changes))

    def species_columns(self) -> dict[str, str]:
        """Return the columns that look like catches, by species."""
        return species_columns(self.opened.head, self.recipe.roles, self.recipe.options)


@dataclass(frozen=True)
class Plan:
    """The tables of sets, and any tables of their catches."""

    options: SetOptions
    sets: list[Input]
    catches: list[Input]
    exchange: Exchange | None = None

    @property
    def name(self) -> str:
        """What to call the input in a message."""
        return listing((own.opened.head.name for own in self.sets), 3)

    @property
    def roles(self) -> Roles:
        """The roles of the first table of sets, with those that only the catches have."""
        first, second = self.sets[0].recipe.roles, (self.catches or self.sets)[0].recipe.roles
        return Roles(
            columns={**second.columns, **first.columns}, units={**second.units, **first.units}
        )

    @property
    def by_species(self) -> bool:
        """Whether catches come in rows of their own, or in a row for each set and species."""
        return bool(self.catches) or any("species" in own.recipe.roles for own in self.sets)

    @property
    def notes(self) -> list[str]:
        """What was skipped, recognised and assumed."""
        notes = _recognised(self.roles, self.options)
        for own in self.sets + self.catches:
            notes += [*own.opened.head.notes, *own.recipe.roles.notes]
        found = {role for own in self.sets + self.catches for role in own.recipe.roles.columns}
        notes += [
            f"--unit {role} was not used, since no column has that role: say --col {role}=NAME."
            for role in self.options.units
            if role not in found
        ]
        recipe = self.sets[0].recipe
        if recipe.year_start != 1 and {"date", "month", "start_time"} & set(recipe.roles.columns):
            month = calendar.month_name[recipe.year_start]
            notes.append(f"Years start on 1 {month}, and quarters count from then.")
        elif recipe.year_start != 1:
            notes.append("The table has no dates, so its years are taken to be fishing years.")
        if lacking := [name for name in recipe.lacking if name in ("quarter", "month")]:
            notes.append(f"Not every table gives the {listing(lacking)}, so none is used.")
        return notes

    @property
    def needs(self) -> list[InputError]:
        """What the user must still say, as far as the first rows show."""
        needs: list[InputError] = []
        for own in self.sets:
            tables = [(one.opened.head, one.recipe) for one in (own, *self.catches)]
            needs += unknown_columns([head for head, _ in tables], self.options)
            needs += unknown_conditions(tables) + _roles_needed(*tables[0])
        return needs + [
            need for own in self.sets + self.catches for need in own.recipe.roles.needs.values()
        ]

    def species_names(self) -> list[str]:
        """Return the species on offer. Of a table with a row for each, those of its first rows."""
        if self.exchange:
            return list(self.exchange.species().index)
        names: Counter[str] = Counter()
        for own in self.catches or self.sets:
            column = own.recipe.roles.columns.get("species")
            names.update(
                own.opened.head.text(column).dropna() if column else [*own.species_columns()]
            )
        return [name for name, _ in names.most_common()]

    def for_species(self, species: str | None) -> "Plan":
        """Return the plan for one species."""
        options = self.options.override(species=species)
        if self.exchange:
            hauls = self.exchange.table(species)
            roles = recognise_roles(hauls, options)
            sets = [Input(Opened.of(hauls), self.sets[0].recipe).with_recipe(roles=roles)]
        elif self.catches:
            sets = self.sets
        else:
            sets = [
                own.with_recipe(
                    roles=with_species_column(own.opened.head, own.recipe.roles, options)
                )
                for own in self.sets
            ]
        return replace(self, options=options, sets=sets)

    def ready(self) -> "Plan":
        """Return the plan with its tables brought into line, or raise all that it needs."""
        if needs := list({str(need): need for need in self.needs}.values()):
            raise InputError(needs[0].cause, "\n".join([needs[0].remedy, *map(str, needs[1:])]))
        return replace(self, sets=_aligned(self.sets)) if len(self.sets) > 1 else self

    def settled_by(self, evidence: Evidence) -> "Plan | None":
        """Return the plan for a second reading, if all the rows overrule what some part assumed."""
        again = False
        names = {own.recipe.origin: own.opened.head.name for own in self.sets}
        for (origin, column), seen in evidence.date_orders.items():
            order = seen.order(f"{names[origin]}, column {column!r}")
            again |= bool(seen.assumed - {order})
        spellings = _usual_spellings(evidence.spellings)
        if self.sets[0].recipe.settled.final or not (again or spellings):
            return None
        settled = Settled(evidence.date_orders, spellings, final=True)
        return replace(self, sets=[own.with_recipe(settled=settled) for own in self.sets])


def make_plan(sources: Sources, options: SetOptions, depth_at: DepthAt | None = None) -> Plan:
    """Open the tables, and recognise their columns from their first rows."""
    if options.fill_depths and depth_at is None:
        raise InputError("--fill-depths has no depths to fill in.", "Give --bathymetry FILE too.")
    exchange = open_exchange(sources)
    if exchange:
        options = options.override(blank_catch=options.blank_catch or "unknown")
    tables = (
        [Opened.of(exchange.hauls)] if exchange else open_sources(sources, options, options.sheet)
    )
    if not tables:
        raise InputError("No file of sets was given.", "Name one, or put it under [sets] as file.")
    any_validity = any(fold(own.name) == "haulvalidity" for own in conditions(options.where))
    shared = Recipe(
        options=options,
        year_start=options.year_start or _year_start(options.grid),
        outlines=outlines(options),
        depth_at=depth_at if options.fill_depths else None,
        reasons="set_aside" if exchange and not any_validity else None,
    )
    extra = open_sources(options.catch_file, options, options.catch_sheet)
    inputs = [
        Input(opened, shared).with_recipe(
            origin=at, roles=recognise_roles(opened.head, options), kept=_kept(opened.head, options)
        )
        for at, opened in enumerate(tables + extra)
    ]
    # A table of catches says nothing of place or effort, and comes with one that has no catch.
    joined = any(_OF_A_CATCH.isdisjoint(own.recipe.roles.columns) for own in inputs[: len(tables)])
    plan = Plan(options, [], [], exchange)
    for at, own in enumerate(inputs):
        roles = set(own.recipe.roles.columns)
        of_catches = at >= len(tables) or (joined and roles & _OF_A_CATCH and not roles & _OF_A_SET)
        (plan.catches if of_catches else plan.sets).append(own)
    return plan


def _year_start(grid: str | None) -> int:
    from spatialfish.read.study_areas import read_study_area

    return read_study_area(grid).year_start if grid else 1


def _kept(head: Table, options: SetOptions) -> dict[str, str]:
    kinds = {}
    for column in filter(None, map(head.find, options.keep)):
        values, unreadable = head.parse_numbers(column)
        kinds[column] = "label" if unreadable.sum() > np.isfinite(values).sum() else "number"
    return kinds


def _usual_spellings(seen: Counter[tuple[str, str]]) -> dict[str, dict[str, str]]:
    """Map each label to its commonest spelling, where that is another."""
    usual: dict[tuple[str, str], str] = {}
    respelled: dict[str, dict[str, str]] = {}
    for role, label in sorted(seen, key=lambda key: (-seen[key], key)):
        if usual.setdefault((role, label_key(label)), label) != label:
            respelled.setdefault(role, {})[label] = usual[role, label_key(label)]
    return respelled


def _recognised(roles: Roles, options: SetOptions) -> list[str]:
    """Say which columns were taken for what, unless their names leave no doubt."""
    taken = [
        f"{role} = {column}"
        for role, column in roles.columns.items()
        if role not in options.columns
        and fold(column) not in (fold(role), fold(role + roles.units.get(role, "")), "catchn")
    ]
    notes = [f"Columns recognised: {'; '.join(taken)}."] if taken else []
    ways = {"distance": "distance", "speed": "speed × duration"}
    if "spread" in roles and (used := [ways[role] for role in ways if role in roles]):
        notes.append(f"Swept area is {roles['spread']!r} × {', or else '.join(used)}.")
    for role in {"rectangle", "csquare"} & set(roles.columns):
        notes.append(f"Each set lies at the centre of its {role}: smaller cells mean nothing.")
    return notes


def _roles_needed(head: Table, recipe: Recipe) -> list[InputError]:
    roles, options = recipe.roles, recipe.options
    if not roles.columns:
        cause = f"No column of {head.name} was recognised. Its headers: {head.columns[:12]}."
        return [InputError(cause, "Name them, as in --col date=NAME, or choose another --sheet.")]
    partners = [("lon", "lat"), ("lat", "lon")] + [
        pair
        for pair in (("lon_end", "lat_end"), ("lat_end", "lon_end"), ("end_time", "start_time"))
        if pair[0] in options.columns
    ]
    return unit_of_positions_needed(head, recipe) + [
        InputError(
            f"{head.name} gives {role} in {roles[role]!r}, but no {other}.",
            f"Name it with --col {other}=NAME. {suggest(other, head.columns)}",
        )
        for role, other in partners
        if role in roles and other not in roles
    ]


def _aligned(inputs: list[Input]) -> list[Input]:
    """Give every table the same columns: blank where it lacks one, and no period that one lacks."""
    shapes = []
    for own in inputs:
        nothing = own.opened.head.take(np.arange(0))
        draft = describe(nothing, own.recipe)
        add_catch(draft, nothing, own.recipe)
        shapes.append(draft.columns)
    every = {name: values for shape in shapes for name, values in shape.items()}
    absent = [{name: every[name] for name in every if name not in shape} for shape in shapes]
    for own, blanks in zip(inputs, absent, strict=True):
        if missing := [name for name in _ESSENTIAL if name in blanks]:
            raise InputError(
                f"{own.opened.head.name} gives no {missing[0]}, and another of the tables does.",
                "Give the tables the same headers. If one holds the catches of the other's sets, "
                "name it with --catch-file.",
            )
    lacking = tuple(name for name in _PERIODS if any(name in blanks for blanks in absent))
    return [
        own.with_recipe(lacking=lacking, blanks=blanks)
        for own, blanks in zip(inputs, absent, strict=True)
    ]
