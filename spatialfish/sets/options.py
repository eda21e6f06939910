"""How to read and select sets: the ``[sets]`` table of the project file."""

import re
from typing import Any, Literal

from pydantic import Field, field_validator

from spatialfish.errors import InputError, require_choice
from spatialfish.settings import InputFile, Settings, Text, Texts, several
from spatialfish.units import require_unit

_LENGTH = ("length",)
_POSITION = ("angle", "length")
# Every role, with the kinds of unit that it may have.
ROLES: dict[str, tuple[str, ...]] = {
    "set_id": (),
    "date": (),
    "year": (),
    "quarter": (),
    "month": (),
    "day": (),
    "start_time": (),
    "end_date": (),
    "end_time": (),
    "lon": _POSITION,
    "lat": _POSITION,
    "lon_end": _POSITION,
    "lat_end": _POSITION,
    "rectangle": (),
    "csquare": (),
    "depth": _LENGTH,
    "effort": ("time", "hooks", "traps", "area"),
    "swept_area": ("area",),
    "distance": _LENGTH,
    "speed": ("speed",),
    "spread": _LENGTH,
    "total_catch": ("weight",),
    "discard": ("weight",),
    "catch": ("weight", "count"),
    "count": ("count",),
    "density": ("density",),
    "species": (),
    "vessel": (),
    "trip": (),
    "gear": (),
    "stratum": (),
}
MISSING_CODES = (-9.0, -99.0, -999.0, -9999.0, -99999.0, 9999.0, 99999.0, 999999.0)
_DATE_ORDERS = {"day": "dmy", "month": "mdy", "year": "ymd"}


class SetOptions(Settings):
    """How to read and select sets.

    Examples
    --------
    >>> options = SetOptions.parse({"years": "1996-1998,2003", "drop_quarters": "1996 q1"})
    >>> options.years, options.drop_quarters
    ((1996, 1997, 1998, 2003), ('1996Q1',))
    """

    file: InputFile | tuple[InputFile, ...] = ()
    catch_file: InputFile | tuple[InputFile, ...] = ()
    join: Texts = ()
    sheet: Text | None = None
    catch_sheet: Text | None = None
    encoding: str | None = None
    decimal: Literal["point", "comma"] | None = None
    date_order: Literal["dmy", "mdy", "ymd"] | None = None
    columns: dict[str, Text] = Field(default_factory=dict)
    units: dict[str, str] = Field(default_factory=dict)
    keep: Texts = ()
    species: Text | None = None
    blank_catch: Literal["zero", "unknown"] | None = None
    missing_codes: tuple[float, ...] = MISSING_CODES
    position_crs: Text | None = None
    negative_depths: bool = False
    year_start: int | None = Field(default=None, ge=1, le=12)

    years: tuple[int, ...] = ()
    where: dict[str, Texts] = Field(default_factory=dict)
    area: InputFile | None = None
    features: Texts = ()
    drop_quarters: Texts = ()
    grid: str | None = None
    drop_duplicates: bool = False

    bathymetry: InputFile | None = None
    bathymetry_positive: Literal["up", "down"] | None = None
    fill_depths: bool = False

    @field_validator("columns")
    @classmethod
    def _known_roles(cls, columns: dict[str, str]) -> dict[str, str]:
        for role in columns:
            require_choice("role", role, ROLES)
        if "lon" in columns and columns["lon"] == columns.get("lat") and columns["lon"] != "none":
            raise InputError("lon and lat name the same column.", "Give each its own.")
        return columns

    @field_validator("units")
    @classmethod
    def _known_units(cls, units: dict[str, str]) -> dict[str, str]:
        for role in units:
            require_choice("role with a unit", role, (name for name in ROLES if ROLES[name]))
        return {role: require_unit(unit, ROLES[role], role) for role, unit in units.items()}

    @field_validator("date_order", mode="before")
    @classmethod
    def _spelled_out(cls, order: Any) -> Any:
        if not isinstance(order, str):
            return order
        return _DATE_ORDERS.get(re.sub(r"[-_ ]?first$", "", order.lower()), order.lower())

    @field_validator("years", mode="before")
    @classmethod
    def _spans(cls, given: Any) -> tuple[int, ...]:
        years: set[int] = set()
        for span in filter(None, ",".join(map(str, several(given))).split(",")):
            ends = re.fullmatch(r"\s*(\d{4})\s*(?:[-–:]\s*(\d{4})\s*)?", span)
            if not ends or ends[1] > (ends[2] or ends[1]):
                raise InputError(
                    f"{span!r} is not a year or a span of years.",
                    "Write it as in --years 1996-2006 or --years 1996,2000-2003.",
                )
            years.update(range(int(ends[1]), int(ends[2] or ends[1]) + 1))
        return tuple(sorted(years))

    @field_validator("drop_quarters")
    @classmethod
    def _quarters(cls, given: tuple[str, ...]) -> tuple[str, ...]:
        quarters = set()
        for text in filter(None, ",".join(given).split(",")):
            found = re.fullmatch(r"(\d{4})[-_ ]?Q([1-4])", text.strip().upper())
            if not found:
                raise InputError(f"{text!r} is not a quarter.", "Write it as in 1996Q1.")
            quarters.add(f"{found[1]}Q{found[2]}")
        return tuple(sorted(quarters))
