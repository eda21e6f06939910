"""Which column holds which role, and in what unit."""

from collections.abc import Mapping
from dataclasses import dataclass, field

import numpy as np

from spatialfish.errors import InputError, suggest
from spatialfish.read.columns import Table
from spatialfish.read.dates import holds_dated_months
from spatialfish.results import listing
from spatialfish.sets.options import ROLES, SetOptions
from spatialfish.units import fold, known_unit, require_unit, split_unit, unit_kind

_EVENTS = "set haul tow event fishingevent station"
_NUMBERS = "id identifier number no num"
_STARTS, _ENDS = "start shoot shot set begin beg", "end haul stop finish"
_LON, _LAT = "lon longitude long lng", "lat latitude"


def _paired(heads: str, tails: str) -> str:
    return " ".join(
        f"{head}{tail} {tail}{head}" for head in heads.split() for tail in tails.split()
    )


# The usual headers of each role, folded and without their unit, the likeliest first.
_NAMES = {
    "set_id": (_paired(_EVENTS, _NUMBERS), "eid set haul tow"),
    "date": (
        "date",
        _paired(f"{_EVENTS} fishing catch start best", "date"),
        "datetime timestamp datum fecha dato yearmonth monthyear",
    ),
    "year": ("year fishingyear surveyyear yr annee jahr",),
    "quarter": ("quarter qtr",),
    "month": ("month mois monat mes",),
    "day": ("day dayofmonth jour dia",),
    "start_time": (_paired(_STARTS, "time datetime"), "timedeployed start"),
    "end_date": (_paired("end", "date"),),
    "end_time": (_paired(_ENDS, "time datetime"), "timehauled timeretrieved end"),
    "lon": (_LON, _paired(f"{_STARTS} decimal mid best", _LON), "lon1 slon"),
    "lat": (_LAT, _paired(f"{_STARTS} decimal mid best", _LAT), "lat1 slat"),
    "lon_end": (_paired(_ENDS, _LON), "lon2 elon"),
    "lat_end": (_paired(_ENDS, _LAT), "lat2 elat"),
    "rectangle": ("rectangle icesrectangle icesrect statrec statisticalrectangle rect",),
    "csquare": ("csquare csquarecode csquares",),
    "depth": (
        "depth",
        _paired("bottom fishing mean best avg water tow gear start", "depth"),
        "fdep profondeur tiefe profundidad",
    ),
    "swept_area": ("sweptarea areaswept",),
    "effort": (
        "effort fishingeffort hooks traps pots",
        _paired("numberof n no total count set", "hooks hook traps pots"),
        "traplifts potlifts duration",
        _paired("set haul tow fishing soak", "duration dur"),
        "towtime fishingtime soaktime hours minutes",
        _paired("fished fishing tow towed", "hours minutes"),
        "eff duree dauer",
    ),
    "distance": ("distance distancetowed towdistance towlength distancefished trawldistance",),
    "speed": ("speed towspeed vesselspeed groundspeed towingspeed",),
    "spread": ("spread doorspread trawldoorspread wingspread netwidth beamwidth gearwidth",),
    "total_catch": ("totalcatch totalweight totalcatchweight catchtotal",),
    "discard": ("discard discards discarded discardweight discardedweight",),
    "catch": (
        "catch catchweight catchwt weight wt liveweight roundweight",
        "landed landings landedweight retained retainedweight capture captura fang",
    ),
    "count": ("catch catchcount catchnumber catchnumbers count number numbers numberoffish",),
    "density": ("density biomassdensity cpue",),
    "species": (
        "species commonname speciescommonname englishcommonname speciesname scientificname",
        "speciessciencename speciesscientificname latinname taxon speciescode speciesid",
        "spp sp faocode aphiaid frenchcommonname espece especie",
    ),
    "vessel": (
        "vessel",
        _paired("vessel boat ship", f"{_NUMBERS} code name"),
        "boat ship cfv cfr vrn navire",
    ),
    "trip": ("trip", _paired("trip cruise", _NUMBERS), "cruise"),
    "gear": ("gear gearcode geartype gearname engin",),
    "stratum": ("stratum strata stratumid stratumcode stratumname groupingcode",),
}
USUAL_NAMES = {role: " ".join(names).split() for role, names in _NAMES.items()}
_EVERY_NAME = {name for names in USUAL_NAMES.values() for name in names}
_PROJECTED_NAMES = {
    "lon": ["x", "easting", "utmx"],
    "lat": ["y", "northing", "utmy"],
    "lon_end": ["x2", "xend"],
    "lat_end": ["y2", "yend"],
}
_ONLY_WITH_UNIT = {("count", "catch"), ("density", "cpue")}
_AXES = _PROJECTED_NAMES["lon"]
_UNIT_IN_NAME = {"hook": "hooks", "trap": "traps", "pot": "traps", "hours": "hr", "minutes": "min"}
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
        The errors that reading the table would raise.
    """

    columns: Mapping[str, str] = field(default_factory=dict)
    units: Mapping[str, str] = field(default_factory=dict)
    species_columns: tuple[str, ...] = ()
    notes: tuple[str, ...] = ()
    needs: tuple[InputError, ...] = ()

    def __contains__(self, role: str) -> bool:
        return role in self.columns

    def __getitem__(self, role: str) -> str:
        return self.columns[role]


def name_and_unit(header: str) -> tuple[str, str | None]:
    """Split a header as `split_unit` does, unless the whole of it is a usual name.

    >>> name_and_unit("Set number"), name_and_unit("Hours fished"), name_and_unit("catchkg")
    (('setnumber', None), ('hoursfished', 'hr'), ('catch', 'kg'))
    """
    whole, (stem, unit) = fold(header), split_unit(header)
    if whole in _EVERY_NAME:
        stem, unit = whole, None
    elif unit is None:
        for name in ("catch", "effort", "depth", "sweptarea", "duration", "totalcatch", "discard"):
            if whole.startswith(name) and whole != "depthmin" and known_unit(whole[len(name) :]):
                return name, known_unit(whole[len(name) :])
    if unit is None and stem in USUAL_NAMES["effort"]:
        unit = next((_UNIT_IN_NAME[word] for word in _UNIT_IN_NAME if word in stem), None)
    return stem, unit


def recognise_roles(table: Table, options: SetOptions) -> Roles:
    """Find each role's column and unit: as the options give them, or by their usual names."""
    named = {role: column for role, name in options.columns.items() if (column := table.find(name))}
    free = {
        column: name_and_unit(column) for column in table.columns if column not in named.values()
    }
    columns, notes = dict(named), list[str]()
    for role, names in USUAL_NAMES.items():
        if role in options.columns:
            continue
        if role in POSITIONS and options.position_crs:
            names = _PROJECTED_NAMES[role] + names
        elif role in POSITIONS and name_and_unit(columns.get("lon", "x"))[0] in _AXES:
            names = names + _PROJECTED_NAMES[role]
        found = _candidates(free, role, names, options)
        if role == "catch" and options.units.get(role) == "n":
            found = _candidates(free, "count", USUAL_NAMES["count"], options) or found
        if role == "spread" and len(found) > 1:
            notes.append(
                f"Either of {listing(map(repr, found))} could give the swept area; "
                "choose one with --col spread=NAME."
            )
        elif found:
            columns[role] = found[0]
            del free[found[0]]
            if role in ("catch", "effort") and found[1:]:
                notes.append(
                    f"The {role} is {found[0]!r}, and not {listing(map(repr, found[1:]))}; "
                    f"--col {role}=NAME chooses another."
                )
    species = [columns["species"]] if "species" in columns else []
    if "species" not in options.columns:
        species += _candidates(free, "species", USUAL_NAMES["species"], options)
    _drop_unusable(table, columns, named, options, notes)
    for column in columns.values():
        table.require_single(column)
    units, needs = _units(table, columns, named, options, notes)
    return Roles(
        columns=columns,
        units=units,
        species_columns=tuple(species),
        notes=tuple(notes),
        needs=tuple(needs),
    )


def _candidates(
    free: Mapping[str, tuple[str, str | None]], role: str, names: list[str], options: SetOptions
) -> list[str]:
    ranks = {}
    for column, (stem, unit) in free.items():
        kind = unit_kind(unit)
        if stem not in names or (
            kind is not None and kind not in ROLES[role] and role not in POSITIONS
        ):
            continue
        if (role, kind) == ("catch", "count") or (kind is None and (role, stem) in _ONLY_WITH_UNIT):
            continue
        lacks_unit = role in _UNIT_EXAMPLES and kind is None and role not in options.units
        ranks[column] = (lacks_unit, names.index(stem), kind not in ("hooks", "traps"))
    return sorted(ranks, key=ranks.__getitem__)


def _drop_unusable(
    table: Table,
    columns: dict[str, str],
    named: Mapping[str, str],
    options: SetOptions,
    notes: list[str],
) -> None:
    """Forget the recognised columns that another makes needless, or that lack their partner."""

    def forget(*roles: str) -> None:
        for role in roles:
            if role not in named:
                columns.pop(role, None)

    if "lon" in columns and "lon" not in named and options.position_crs is None:
        stem = name_and_unit(columns["lon"])[0]
        if stem in _AXES and "lat" in columns:
            x, y = (np.abs(table.parse_numbers(columns[role]).values) for role in POSITIONS[:2])
            if 2 * ((x > 360) | (y > 90)).sum() > len(x):
                notes.append(
                    f"{columns['lon']!r} and {columns['lat']!r} are not in degrees; "
                    "to use them, give their CRS with --position-crs."
                )
                forget(*POSITIONS)
    if {"rectangle", "csquare"} & set(named):
        forget(*POSITIONS, "rectangle", "csquare")
    if "lon" in columns and "lat" in columns:
        forget("rectangle", "csquare")
    if "species" not in columns and fold(columns.get("count")) in ("number", "numbers"):
        forget("count")  # it may as well number the sets
    if "csquare" in columns:
        forget("rectangle")
    if not {"lon", "lat", "lon_end", "lat_end"} <= set(columns):
        forget("lon_end", "lat_end")
    undated = "month" in columns and not {"date", "year"} & set(columns)
    if undated and holds_dated_months(table.frame[columns["month"]]):
        columns["date"] = columns.pop("month")
    if "date" in columns and not {"month", "quarter"} & set(named):
        forget("month", "day", "quarter")
    elif {"month", "quarter"} & set(named) and "year" in columns:
        forget("date")
    if "month" in columns:
        forget("quarter")
    if "end_time" in named:
        forget("effort")
    if "effort" in columns:
        forget("end_time", "end_date")
    if "end_time" not in columns and ("date" in columns or "year" in columns):
        forget("start_time", "end_date")
    if "spread" in named:
        forget("swept_area")
    if "swept_area" in columns or "spread" not in columns:
        forget("speed", "spread")
    if "catch" in columns and "density" not in named and {"effort", "swept_area"} & set(columns):
        forget("density")


def _units(
    table: Table,
    columns: dict[str, str],
    named: Mapping[str, str],
    options: SetOptions,
    notes: list[str],
) -> tuple[dict[str, str], list[InputError]]:
    units, needs = {}, []
    for role, column in list(columns.items()):
        if not ROLES[role]:
            continue
        written = name_and_unit(column)[1] or table.unit(column)
        unit = options.units.get(role, written)
        if role in POSITIONS:
            unit = (
                options.units.get(role)
                or options.units.get("lon")
                or options.units.get("lat")
                or written
            )
            if unit_kind(unit) == "length":
                units[role] = str(unit)
        elif role == "count" or (unit is None and fold(column) in USUAL_NAMES["count"][1:]):
            units[role] = "n"
        elif unit_kind(unit) in ROLES[role]:
            units[role] = require_unit(str(unit), ROLES[role], role)
            if unit_kind(written) and written != units[role]:
                notes.append(f"{column!r} was read in {unit}, as asked, and not in {written}.")
        elif unit is None and role in _ASSUMED_UNITS:
            units[role] = _ASSUMED_UNITS[role]
            notes.append(f"{column!r} has no unit, and was taken to be in {units[role]}.")
        elif role in named or role in ("catch", "effort", "swept_area", *_ASSUMED_UNITS):
            needs.append(unit_needed(table.name, column, role, unit))
        else:
            notes.append(f"{column!r} was not used: give its unit with --unit {role}=UNIT.")
            del columns[role]
    return units, needs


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
