"""Units: their spellings, their place in a header, and conversion between them."""

import re
import unicodedata
from functools import lru_cache
from typing import Any, NamedTuple

from spatialfish.errors import InputError

_POUND_KG = 0.45359237
_NAUTICAL_MILE_M = 1852


class Unit(NamedTuple):
    """What a unit measures, and its size in the first unit of that kind."""

    kind: str
    size: float
    spellings: str = ""


UNITS = {
    "kg": Unit("weight", 1, "kgs kilo kilos kilogram kilograms kilogramme kilogrammes"),
    "t": Unit("weight", 1000, "mt tonne tonnes metricton metrictons metrictonnes 1000kg"),
    "kt": Unit("weight", 1e6, "000t 1000t 000tonnes 000mt thousandtonnes kilotonnes millionkg"),
    "g": Unit("weight", 0.001, "gram grams"),
    "lb": Unit("weight", _POUND_KG, "lbs pound pounds"),
    "1000 lb": Unit("weight", 1e3 * _POUND_KG, "1000lbs klb klbs"),
    "million lb": Unit("weight", 1e6 * _POUND_KG, "millionlbs mlb mlbs"),
    "n": Unit("count", 1, "number numbers count pieces pcs individuals"),
    "s": Unit("time", 1, "sec secs second seconds"),
    "min": Unit("time", 60, "mins minute minutes"),
    "hr": Unit("time", 3600, "h hrs hour hours"),
    "days": Unit("time", 86400),
    "hooks": Unit("hooks", 1, "hook"),
    "1000 hooks": Unit("hooks", 1000),
    "traps": Unit("traps", 1, "trap pot pots"),
    "m": Unit("length", 1, "metre metres meter meters"),
    "km": Unit("length", 1000, "kilometre kilometres kilometer kilometers"),
    "cm": Unit("length", 0.01),
    "mm": Unit("length", 0.001),
    "fathoms": Unit("length", 1.8288, "fathom fm fms fa fath ftm"),
    "ft": Unit("length", 0.3048, "foot feet"),
    "nmi": Unit("length", _NAUTICAL_MILE_M, "nm nauticalmile nauticalmiles"),
    "m2": Unit("area", 1, "sqm squaremetres squaremeters"),
    "ha": Unit("area", 1e4, "hectare hectares"),
    "km2": Unit("area", 1e6, "sqkm kmsq squarekm"),
    "nmi2": Unit("area", _NAUTICAL_MILE_M**2, "nm2 sqnm sqnmi"),
    "m/hr": Unit("speed", 1, "mhr"),
    "m/min": Unit("speed", 60),
    "m/s": Unit("speed", 3600, "msec"),
    "km/hr": Unit("speed", 1000, "kmh kph"),
    "knots": Unit("speed", _NAUTICAL_MILE_M, "knot kn kts"),
    "kg/km2": Unit("density", 1, "kgsqkm"),
    "kg/ha": Unit("density", 100),
    "kg/m2": Unit("density", 1e6),
    "g/m2": Unit("density", 1000),
    "t/km2": Unit("density", 1000, "mtkm2 tonneskm2"),
    "kg/nmi2": Unit("density", 1e6 / _NAUTICAL_MILE_M**2, "kgnm2"),
    "deg": Unit("angle", 1, "degree degrees dd decimaldegrees decdeg"),
}
# After any other word, "min" means minimum.
_DURATIONS = {"effort", "eff", "duration", "dur", "time", "tow", "towed", "soak", "haul", "fished"}
_BRACKETS = re.compile(r"(.*?)[(\[]([^()\[\]]*)[)\]]\W*")
_MULTIPLIER = re.compile(
    r"""(?<![a-z\d])(?<!\d[,. ])(?:[x×*][ _]?)?
    (?: (?P<thousand> thousands?(?![a-z]) | ['’]?000(?:['’]?s(?![a-z]))? | 10(?:\^3|³)
                    | 1[,. ]?000(?:['’]?s(?![a-z]))? )
      | (?P<million>  millions?(?![a-z]) | 10(?:\^6|⁶) | 1[,. ]?000[,. ]?000 )
      | (?P<hundred>  hundreds?(?![a-z]) | 100s?(?=[ _]?[a-z]+\W*$) )
    )(?![,. ]?\d)(?:[ _]of(?![a-z]))?""",
    re.IGNORECASE | re.VERBOSE,
)
_MULTIPLIERS = {"hundred": "100", "thousand": "1000", "million": "million"}


@lru_cache(maxsize=1 << 15)
def words(name: str) -> tuple[str, ...]:
    """Split a name into lower-case words without accents.

    >>> words("Durée_totale (km²)"), words("ShootLat")
    (('duree', 'totale', 'km2'), ('shoot', 'lat'))
    """
    plain = "".join(
        letter
        for letter in unicodedata.normalize("NFKD", name)
        if not unicodedata.combining(letter)
    )
    return tuple(re.findall(r"[^\W_]+", re.sub(r"(?<=[a-z])(?=[A-Z])", " ", plain).casefold()))


def fold(name: object) -> str:
    """Reduce a name to its letters and digits, so that its spellings compare equal.

    >>> fold(" Catch_KG") == fold("catch (kg)")
    True
    """
    return "".join(words(str(name)))


_SPELLINGS = {
    fold(spelling): name
    for name, unit in UNITS.items()
    for spelling in [name, *unit.spellings.split()]
}


def known_unit(text: str) -> str | None:
    """Return the name of a unit, however it is spelled, or None if it is not one of `UNITS`.

    >>> known_unit("Tonnes"), known_unit("kg per km²"), known_unit("baskets")
    ('t', 'kg/km2', None)
    """
    return _SPELLINGS.get("".join(word for word in words(text) if word not in ("per", "in")))


def split_multiplier(header: str) -> tuple[str, str | None]:
    """Take a multiplier out of a header.

    >>> split_multiplier("cod_kg (x1000)"), split_multiplier("cod_2000")
    (('cod_kg', '1000'), ('cod_2000', None))
    """
    if not (found := _MULTIPLIER.search(header)):
        return header, None
    rest = f"{header[: found.start()]} {header[found.end() :]}"
    return re.sub(r"[(\[]\s*[)\]]", "", rest).strip(), _MULTIPLIERS[str(found.lastgroup)]


def multiplied(unit: str, multiplier: str | None) -> str:
    """Return a multiple of a unit. One that is not known stays text, so that it is asked about.

    >>> multiplied("kg", "1000"), multiplied("kg", "100"), multiplied("kg", None)
    ('t', '100 kg', 'kg')
    """
    return known_unit(f"{multiplier} {unit}") or f"{multiplier} {unit}" if multiplier else unit


@lru_cache(maxsize=1 << 15)
def split_unit(header: str) -> tuple[str, str | None]:
    """Split a header into its folded name and its unit. Text in brackets counts as a unit.

    >>> split_unit("Duration (min)"), split_unit("swept_area_ha"), split_unit("depth_min")
    (('duration', 'min'), ('sweptarea', 'ha'), ('depthmin', None))
    >>> split_unit("Catch (thousands of pounds)")
    ('catch', '1000 lb')
    """
    rest, multiplier = split_multiplier(header)
    name, unit = _split_plain(rest)
    if unit in UNITS:
        return name, multiplied(unit, multiplier)
    return _split_plain(header)


def _split_plain(header: str) -> tuple[str, str | None]:
    if bracketed := _BRACKETS.fullmatch(unicodedata.normalize("NFKC", header)):
        name, inside = bracketed.groups()
        if unit := known_unit(inside):
            return fold(name), unit
        stem, unit = _split_plain(name)
        return (stem + fold(inside), unit) if unit else (stem, inside.strip() or None)
    parts = words(header)
    for start in range(max(len(parts) - 3, 0), len(parts)):
        before, unit = parts[:start], known_unit(" ".join(parts[start:]))
        if unit is None:
            continue
        is_rate = parts[start] == "per" or "/" in header
        if is_rate and UNITS[unit].kind not in ("speed", "density"):
            break
        if parts[start:] == ("min",) and _DURATIONS.isdisjoint(before):
            break
        return "".join(before), unit
    return "".join(parts), None


def unit_kind(unit: str | None) -> str | None:
    """Return what a unit measures, or None if it is not known."""
    name = known_unit(unit) if unit else None
    return UNITS[name].kind if name else None


def require_unit(text: str, kinds: tuple[str, ...], what: str) -> str:
    """Return the name of a unit, or raise an `InputError` unless it is of one of these kinds."""
    name = known_unit(text)
    if name is None or UNITS[name].kind not in kinds:
        choices = ", ".join(name for name, unit in UNITS.items() if unit.kind in kinds)
        raise InputError(f"{text!r} is not a known unit of {what}.", f"Use one of: {choices}.")
    return name


def convert(values: Any, unit: str, to: str) -> Any:
    """Convert a number, an array or a column from one unit to another.

    >>> convert(90, "min", "hr"), convert(250, "hectares", "km2")
    (1.5, 2.5)
    """
    target = UNITS[to]
    size = UNITS[require_unit(unit, (target.kind,), target.kind)].size
    if size == target.size:
        return values
    return values * (size / target.size) if size > target.size else values / (target.size / size)
