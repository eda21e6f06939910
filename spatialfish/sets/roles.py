"""Which column holds which role, and in what unit."""

from collections.abc import Mapping
from dataclasses import dataclass, field

import numpy as np

from spatialfish.errors import InputError, suggest
from spatialfish.read.columns import Table
from spatialfish.read.conditions import conditions
from spatialfish.read.dates import holds_dated_months
from spatialfish.read.periods import YEAR_AND_MONTH
from spatialfish.results import listing
from spatialfish.sets.options import ROLES, SetOptions
from spatialfish.sets.usual_names import PROJECTED_NAMES, USUAL_NAMES, name_and_unit
from spatialfish.units import fold, known_unit, require_unit, unit_kind

_ONLY_WITH_UNIT = {("count", "catch"), ("density", "cpue")}
_ASSUMED_UNITS = {"depth": "m", "density": "kg/km2"}
_UNIT_EXAMPLES = {"catch": "kg", "effort": "min", "swept_area": "km2", "speed": "knots"}
POSITIONS = ("lon", "lat", "lon_end", "lat_end")
LABELS = ("vessel", "trip", "gear", "stratum")


@dataclass(frozen=True, kw_only=True)
class Roles:
    """The columns of one table by role, their units, and what the user must still say.

    Attributes
    ----------
    species_columns
        Every column that names a row's species.
    needs
        The errors that reading the table would raise, by the role that each is about.
    """

    columns: Mapping[str, str] = field(default_factory=dict)
    units: Mapping[str, str] = field(default_factory=dict)
    species_columns: tuple[str, ...] = ()
    notes: tuple[str, ...] = ()
    needs: Mapping[str, InputError] = field(default_factory=dict)

    def __contains__(self, role: str) -> bool:
        return role in self.columns

    def __getitem__(self, role: str) -> str:
        return self.columns[role]


def recognise_roles(table: Table, options: SetOptions) -> Roles:
    """Find each role's column and unit: as the options give them, or by their usual names."""
    search = _Search(table, options)
    for role in USUAL_NAMES:
        if role not in options.columns:
            search.find(role)
    species = [search.columns["species"]] if "species" in search.columns else []
    if "species" not in options.columns:
        species += search.candidates("species")
    search.settle_positions()
    search.settle_times()
    search.settle_amounts()
    for role, column in list(search.columns.items()):
        table.require_single(column)
        if ROLES[role]:
            search.find_unit(role, column)
    return Roles(
        columns=search.columns,
        units=search.units,
        species_columns=tuple(species),
        notes=tuple(search.notes),
        needs=search.needs,
    )


class _Search:
    """The roles of one table, while they are being found.

    The ``settle`` steps forget the columns that another makes needless, or that lack their partner.
    One that the user ``named`` is never forgotten.
    """

    def __init__(self, table: Table, options: SetOptions) -> None:
        self.table, self.options = table, options
        given = {role: table.find(name) for role, name in options.columns.items()}
        self.columns = {role: column for role, column in given.items() if column}
        self.named = set(self.columns)
        self.free = {own: name_and_unit(own) for own in table.columns if own not in given.values()}
        self.units: dict[str, str] = {}
        self.needs: dict[str, InputError] = {}
        self.notes: list[str] = []

    def has(self, *roles: str) -> bool:
        return all(role in self.columns for role in roles)

    def forget(self, *roles: str) -> None:
        for role in set(roles) - self.named:
            self.columns.pop(role, None)

    def find(self, role: str) -> None:
        found = self.candidates(role)
        if role == "catch" and self.options.units.get(role) == "n":
            found = self.candidates("count") or found
        if role == "spread" and len(found) > 1:
            self.notes.append(
                f"Either of {listing(map(repr, found))} could give the swept area; "
                "choose one with --col spread=NAME."
            )
        elif found:
            self.columns[role] = found[0]
            del self.free[found[0]]
            if role in ("catch", "effort") and found[1:]:
                self.notes.append(
                    f"The {role} is {found[0]!r}, and not {listing(map(repr, found[1:]))}; "
                    f"--col {role}=NAME chooses another."
                )

    def candidates(self, role: str) -> list[str]:
        """Return the free columns that could have a role, the likeliest first."""
        names, ranks = self._names(role), {}
        for column, (stem, unit) in self.free.items():
            kind = unit_kind(unit)
            other_kind = kind is not None and kind not in ROLES[role] and role not in POSITIONS
            if stem not in names or other_kind or (role, kind) == ("catch", "count"):
                continue
            if kind is None and (role, stem) in _ONLY_WITH_UNIT:
                continue
            lacks_unit = role in _UNIT_EXAMPLES and kind is None and role not in self.options.units
            ranks[column] = (lacks_unit, names.index(stem), kind not in ("hooks", "traps"))
        return sorted(ranks, key=ranks.__getitem__)

    def _names(self, role: str) -> list[str]:
        if role in POSITIONS and self.options.position_crs:
            return PROJECTED_NAMES[role] + USUAL_NAMES[role]
        if role in POSITIONS and (not self.has("lon") or self._lon_is_x()):
            return USUAL_NAMES[role] + PROJECTED_NAMES[role]
        return USUAL_NAMES[role]

    def _lon_is_x(self) -> bool:
        return name_and_unit(self.columns["lon"])[0] in PROJECTED_NAMES["lon"]

    def settle_positions(self) -> None:
        guessed = "lon" not in self.named and self.options.position_crs is None
        if guessed and self.has("lon", "lat") and self._lon_is_x():
            east, north = self.columns["lon"], self.columns["lat"]
            x, y = (np.abs(self.table.parse_numbers(own).values) for own in (east, north))
            if 2 * ((x > 360) | (y > 90)).sum() > len(x):
                self.notes.append(
                    f"{east!r} and {north!r} are not in degrees; "
                    "to use them, give their CRS with --position-crs."
                )
                self.forget(*POSITIONS)
        if self.named & {"rectangle", "csquare"}:
            self.forget(*POSITIONS, "rectangle", "csquare")
        if self.has("lon", "lat"):
            self.forget("rectangle", "csquare")
        if self.has("csquare"):
            self.forget("rectangle")
        if not self.has(*POSITIONS):
            self.forget("lon_end", "lat_end")

    def settle_times(self) -> None:
        if fold(date := self.columns.get("date", "")) in YEAR_AND_MONTH and (
            self.has("year", "month") or not holds_dated_months(self.table.frame[date])
        ):
            self.forget("date")
        undated = self.has("month") and not (self.has("date") or self.has("year"))
        if undated and holds_dated_months(self.table.frame[self.columns["month"]]):
            self.columns["date"] = self.columns.pop("month")
        parts_named = self.named & {"month", "quarter"}
        if self.has("date") and not parts_named:
            self.forget("month", "day", "quarter")
        elif self.has("year") and parts_named:
            self.forget("date")
        if self.has("month"):
            self.forget("quarter")
        if "end_time" in self.named:
            self.forget("effort")
        if self.has("effort"):
            self.forget("end_time", "end_date")
        if not self.has("end_time") and (self.has("date") or self.has("year")):
            self.forget("start_time", "end_date")

    def settle_amounts(self) -> None:
        if not self.has("species") and fold(self.columns.get("count")) in ("number", "numbers"):
            self.forget("count")  # it may as well number the sets
        if "spread" in self.named:
            self.forget("swept_area")
        if self.has("swept_area") or not self.has("spread"):
            self.forget("speed", "spread")
        if self.has("catch", "effort") or self.has("catch", "swept_area"):
            self.forget("density")

    def find_unit(self, role: str, column: str) -> None:
        given = self.options.units
        written = name_and_unit(column)[1] or self.table.unit(column)
        unit = given.get(role, written)
        if role in POSITIONS:
            unit = given.get(role) or given.get("lon") or given.get("lat") or written
            if unit_kind(unit) == "length":
                self.units[role] = str(unit)
        elif role == "count" or (unit is None and fold(column) in USUAL_NAMES["count"][1:]):
            self.units[role] = "n"
        elif unit_kind(unit) in ROLES[role]:
            self.units[role] = require_unit(str(unit), ROLES[role], role)
            if unit_kind(written) and written != self.units[role]:
                self.notes.append(f"{column!r} was read in {unit}, as asked, and not in {written}.")
        elif unit is None and role in _ASSUMED_UNITS:
            self.units[role] = assumed = _ASSUMED_UNITS[role]
            self.notes.append(f"{column!r} has no unit, and was taken to be in {assumed}.")
        elif role in self.named or role in ("catch", "effort", "swept_area", *_ASSUMED_UNITS):
            self.needs[role] = unit_needed(self.table.name, column, role, unit)
        else:
            self.notes.append(f"{column!r} was not used: give its unit with --unit {role}=UNIT.")
            del self.columns[role]
        if role in self.units and written is None:
            self._compare_unit_column(role, column)

    def _compare_unit_column(self, role: str, column: str) -> None:
        """Object if a column such as ``effort_unit`` gives some rows another unit."""
        names = [f"{stem} {ending}" for stem in (column, role) for ending in ("unit", "units")]
        beside = self.table.find(*names)
        chosen_by = [self.table.find(own.name) for own in conditions(self.options.where)]
        if beside is None or beside in chosen_by:
            return
        found = self.table.text(beside).dropna().unique()
        if others := [own for own in found if known_unit(own) not in (None, self.units[role])]:
            self.needs[role] = InputError(
                f"{column!r} would be read in {self.units[role]}, but {beside!r} of "
                f"{self.table.name} says {listing(others)} in some rows.",
                f"Give the right unit with --unit {role}=UNIT. If the rows differ, convert them, "
                f"or choose those of one unit with --where '{beside}=UNIT'.",
            )


def unit_needed(name: str, column: str, role: str, written: str | None) -> InputError:
    """Return the error for a column whose unit is missing or unknown."""
    example = _UNIT_EXAMPLES.get(role, "kg" if ROLES[role] == ("weight",) else "m")
    fault = f"is in {written!r}, which is not a known unit of {role}" if written else "has no unit"
    return InputError(
        f"The {role} column {column!r} of {name} {fault}.",
        f"Give its unit, as in --unit {role}={example}.",
    )


def unknown_columns(tables: list[Table], options: SetOptions) -> list[InputError]:
    """Return an error for each column that the options name and none of these tables has."""
    headers = list(dict.fromkeys(column for table in tables for column in table.columns))
    asked = {
        name: f"--col {role}" for role, name in options.columns.items() if fold(name) != "none"
    }
    return [
        InputError(
            f"{listing((table.name for table in tables), 3)} has no column {name!r} ({option}).",
            suggest(name, headers),
        )
        for name, option in (dict.fromkeys(options.keep, "--keep") | asked).items()
        if not any(table.find(name) for table in tables)
    ]
