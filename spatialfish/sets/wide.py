"""Tables with a column for each species."""

import re
from dataclasses import replace

import numpy as np

from spatialfish.errors import InputError, suggest
from spatialfish.read.columns import Table
from spatialfish.results import listing
from spatialfish.sets.options import ROLES, SetOptions
from spatialfish.sets.roles import Roles, unit_needed
from spatialfish.units import (
    fold,
    known_unit,
    multiplied,
    split_multiplier,
    split_unit,
    unit_kind,
    words,
)

_PADDING = {"catch", "weight", "wt", "landed", "landings"}
_CODED = re.compile(r"(spp?|species|taxon|code)[ _.-](1000|100)[ _.-](.+)", re.IGNORECASE)
_NOT_SPECIES = frozenset(
    words(
        "total tot all sum discard discards discarded tonnage bait fuel ice vessel gear door "
        "sample id cpue lpue rate price mean average avg"
    )
)


def _species_and_unit(header: str) -> tuple[str, str | None]:
    """Split a header such as ``cod_kg``, ``Catch POP (t)`` or ``LE_KG_COD``."""
    if header.upper().startswith("LE_KG_"):
        return header[6:], "kg"
    if coded := _CODED.match(header):  # in sp_1000_kg, 1000 is no part of the unit
        return f"{coded[1]} {coded[2]}", _species_and_unit(f"catch {coded[3]}")[1]
    plain, multiplier = split_multiplier(header)
    pieces, unit = re.findall(r"[^\W_]+", plain), split_unit(plain)[1]
    is_unit = [unit_kind(piece) in ROLES["catch"] and len(piece) > 1 for piece in pieces]
    if unit_kind(unit) in ROLES["catch"] and pieces and known_unit(pieces[-1]) == unit:
        is_unit[-1] = True
    elif unit_kind(unit) is None and any(is_unit) and not _is_rate(header):
        unit = known_unit(pieces[is_unit.index(True)])
    named = [piece for piece, skip in zip(pieces, is_unit, strict=True) if not skip]
    name = " ".join(piece for piece in named if piece.casefold() not in _PADDING)
    return name, multiplied(unit, multiplier) if unit else multiplier


def _is_rate(header: str) -> bool:
    """Tell ``cod (kg/hr)`` from ``cod/haddock (kg)``."""
    halves = re.findall(r"([^\W_]+)\W*?/", header)
    return "per" in words(header) or any(unit_kind(half) in ROLES["catch"] for half in halves)


def species_columns(table: Table, roles: Roles, options: SetOptions) -> dict[str, str]:
    """Return the columns that look like catches, by species.

    They are those with a weight in their header. Failing that, they are the columns with no role
    or unit whose numbers are never negative and are often zero or blank.
    """
    taken = {column for role, column in roles.columns.items() if role not in ("catch", "count")}
    weighed, bare = {}, {}
    for column in table.columns:
        name, unit = _species_and_unit(column)
        if column in taken or not name or _NOT_SPECIES.intersection(words(name)):
            continue
        if unit_kind(unit) in ROLES["catch"] and not _is_rate(column):
            weighed[name] = column
        elif unit is None and "catch" in options.units:
            values, unreadable = table.parse_numbers(column)
            plain = not (values < 0).any() and unreadable.sum() <= np.isfinite(values).sum()
            if plain and 20 * (~(values > 0)).sum() >= len(values):
                bare[name] = column
    return weighed or bare


def with_catch_column(table: Table, roles: Roles, options: SetOptions, column: str) -> Roles:
    """Return the roles with this column as the catch."""
    unit = options.units.get("catch") or _species_and_unit(column)[1]
    columns = {
        role: own for role, own in roles.columns.items() if role != "count" and own != column
    }
    needs = {role: need for role, need in roles.needs.items() if role != "catch"}
    units = {role: own for role, own in roles.units.items() if role not in ("catch", "count")}
    if unit and unit_kind(unit) in ROLES["catch"]:
        units["catch"] = unit
    else:
        needs["catch"] = unit_needed(table.name, column, "catch", unit)
    return replace(roles, columns=columns | {"catch": column}, units=units, needs=needs)


def with_species_column(table: Table, roles: Roles, options: SetOptions) -> Roles:
    """Return the roles with the column of ``--species`` as the catch, if the table is wide."""
    if "species" in roles or ("catch" in options.columns and options.species is None):
        return roles
    found = species_columns(table, roles, options)
    if options.species is None:
        if not found or {"catch", "count", "density"} & set(roles.columns):
            return roles
        if len(found) == 1 and _species_and_unit(*found.values())[1]:
            return with_catch_column(table, roles, options, *found.values())
        cause = f"{table.name} seems to have a column for each of {listing(found)}."
        return _needing(roles, cause, "Choose one with --species NAME.")
    wanted = fold(options.species)
    matches = [column for column in table.columns if fold(column) == wanted] or sorted(
        (column for column in table.columns if fold(_species_and_unit(column)[0]) == wanted),
        key=lambda column: unit_kind(_species_and_unit(column)[1]) != "weight",
    )
    if matches and "catch" not in options.columns:
        table.require_single(matches[0])
        return with_catch_column(table, roles, options, matches[0])
    if "catch" in options.columns and matches in ([], [roles.columns.get("catch")]):
        return roles
    if matches:
        cause = f"--species and --col catch name different columns of {table.name}."
        return _needing(roles, cause, "Keep one of them.")
    cause = f"{table.name} has no column of species, and none for {options.species!r}."
    return _needing(roles, cause, suggest(options.species, found or table.columns))


def _needing(roles: Roles, cause: str, remedy: str) -> Roles:
    return replace(roles, needs={**roles.needs, "species": InputError(cause, remedy)})
