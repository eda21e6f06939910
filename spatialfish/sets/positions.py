"""Where each set was made, in degrees on WGS 84."""

from typing import Any

import numpy as np

from spatialfish.errors import InputError
from spatialfish.read.angles import HEMISPHERES, below_zero, parse_angles
from spatialfish.read.cells import distinct
from spatialfish.read.columns import Table
from spatialfish.read.grid_codes import csquare_centres, ices_centres
from spatialfish.sets.draft import SET_ASIDE, UNKNOWN, Draft
from spatialfish.sets.recipe import Recipe
from spatialfish.sets.roles import POSITIONS
from spatialfish.sets.usual_names import name_and_unit
from spatialfish.units import convert, fold

_CENTRES = {"rectangle": ices_centres, "csquare": csquare_centres}
_BESIDE = {
    "minutes": ("min", "mins", "minute", "minutes"),
    "seconds": ("sec", "secs", "seconds"),
    "side": ("hem", "hemi", "hemisphere", "dir", "ns", "ew"),
}
_KM_OR_M = 20_000  # eastings and northings that all lie below this may well be kilometres


def companions(table: Table, column: str) -> dict[str, str]:
    """Return the columns, such as lat_min and lat_hem, that finish a column of degrees."""
    stem, headers = name_and_unit(column)[0], {fold(header): header for header in table.columns}
    found = {
        part: headers[stem + ending]
        for part, endings in _BESIDE.items()
        for ending in endings
        if stem + ending in headers and headers[stem + ending] != column
    }
    if stem + "max" in headers:
        found.pop("minutes", None)
    return found


def position_crs(name: str) -> Any:
    """Return the CRS that ``--position-crs`` names."""
    from pyproj import CRS
    from pyproj.exceptions import CRSError

    try:
        crs = CRS.from_user_input(name)
    except CRSError:
        crs = None
    if crs is None or not (crs.is_geographic or crs.is_projected):
        raise InputError(
            f"{name!r} is not a known CRS.", "Give a code, as in --position-crs EPSG:32609."
        )
    return crs


def unit_of_positions_needed(head: Table, recipe: Recipe) -> list[InputError]:
    """Return an error if projected positions could be in kilometres."""
    roles, name = recipe.roles, recipe.options.position_crs
    if not (name and position_crs(name).is_projected and "lon" in roles and "lat" in roles):
        return []
    sizes = np.abs([head.parse_numbers(roles[role]).values for role in POSITIONS[:2]])
    if "lon" in roles.units or np.isnan(sizes).all() or (sizes >= _KM_OR_M).any():
        return []
    return [
        InputError(
            f"The values of {roles['lon']!r} and {roles['lat']!r} are small for {name}.",
            "Say --unit lon=km or --unit lon=m. If they are degrees, drop --position-crs: "
            "--crs sets the projection of the cells.",
        )
    ]


def add_positions(draft: Draft, table: Table, recipe: Recipe) -> None:
    """Add lon and lat, and those of the end, if the table gives them."""
    roles = recipe.roles
    for role, centres in _CENTRES.items():
        if role in roles:
            codes, text = distinct(table.frame[roles[role]])
            lon, lat = centres(text)
            draft.flag(
                table,
                roles[role],
                (np.isnan(lon) & text.notna().to_numpy())[codes],
                f"not a {role}",
                remedy="A spreadsheet turns 44E3 into a number: export the column as text.",
            )
            draft.columns |= {"lon": lon[codes], "lat": lat[codes]}
            return
    for (east, north), action in ((POSITIONS[:2], SET_ASIDE), (POSITIONS[2:], UNKNOWN)):
        if east in roles and north in roles:
            draft.columns[east], draft.columns[north] = _pair(
                draft, table, recipe, east, north, action
            )


def _pair(
    draft: Draft, table: Table, recipe: Recipe, east: str, north: str, action: str
) -> tuple[np.ndarray, np.ndarray]:
    roles, name = recipe.roles, recipe.options.position_crs
    crs = position_crs(name) if name else None
    x, y = (_axis(draft, table, roles[role], role[:3]) for role in (east, north))
    if crs is None and len(x) and _all_ordinary(x, y, recipe.options.missing_codes):
        return x, y

    zeros = (x == 0) & (y == 0)
    coded = _coded(x, y, recipe.options.missing_codes, in_degrees=not crs or crs.is_geographic)
    draft.flag(table, roles[east], zeros, "a position of 0/0")
    draft.flag(table, roles[east], coded & ~zeros, "a code for a missing position")
    known = ~(np.isnan(x) | np.isnan(y) | coded | zeros)
    if crs is not None:
        x, y = _to_wgs84(x, y, crs, roles.units.get(east))

    wrong_lon, wrong_lat = known & ~(np.abs(x) <= 360), known & ~(np.abs(y) <= 90)
    swapped = wrong_lat & (np.abs(x) <= 90) & (np.abs(y) <= 360)
    projected = "If the positions are projected, give their CRS with --position-crs."
    turn = f"Are the two swapped? Then say --col {east}={roles[north]} --col {north}={roles[east]}."
    for role, wrong, problem, remedy in (
        (north, swapped, "a latitude that could be a longitude", turn),
        (north, wrong_lat & ~swapped, "an impossible latitude", projected),
        (east, wrong_lon & ~wrong_lat, "an impossible longitude", projected),
    ):
        draft.flag(table, roles[role], wrong, problem, action, remedy)
    known &= ~(wrong_lon | wrong_lat)
    x, y = np.where(known, x, np.nan), np.where(known, y, np.nan)
    # Rounding keeps 229.975 on the same cell edge as -130.025.
    return np.where(np.abs(x) > 180, np.round(x - np.copysign(360, x), 11), x), y


def _coded(
    x: np.ndarray, y: np.ndarray, codes: tuple[float, ...], *, in_degrees: bool
) -> np.ndarray:
    """Find codes for a missing position. One that could be a real angle counts only in a pair."""
    x_coded, y_coded = (np.isin(own, [*codes, 999, 99]) for own in (x, y))
    coded = x_coded & y_coded & ((x == y) | (np.abs(y) > 90))
    if in_degrees:
        coded |= (x_coded & (np.abs(x) > 360)) | (y_coded & (np.abs(y) > 90))
    return coded


def _all_ordinary(x: np.ndarray, y: np.ndarray, codes: tuple[float, ...]) -> bool:
    """Tell quickly that no position is blank, out of range, 0/0 or a code."""
    within = x.min() >= -180 and x.max() <= 180 and y.min() >= -90 and y.max() <= 90
    return bool(within) and not np.isin(x[x == y], [0, *codes]).any()


def _axis(draft: Draft, table: Table, column: str, axis: str) -> np.ndarray:
    values, unreadable = parse_angles(table, column, axis)
    beside, sides = companions(table, column), HEMISPHERES[axis]
    for part, share in (("minutes", 60), ("seconds", 3600)):
        if part in beside:
            extra, wrong = table.parse_numbers(beside[part])
            wrong = wrong | (extra < 0) | (extra >= 60)
            draft.flag(table, beside[part], wrong, f"not {part} of a degree")
            # Degrees with a fraction are whole already: the other column then means a minimum.
            whole = (values % 1 == 0) | (part == "seconds")
            extra = np.where(wrong, np.nan, np.nan_to_num(extra) if part == "seconds" else extra)
            values = np.where(
                whole, np.round(values + np.copysign(extra / share, values), 12), values
            )
    if "side" in beside:
        letters = table.text(beside["side"]).str.upper().str.slice(0, 1)
        side = letters.map(sides).to_numpy(float, na_value=np.nan)
        draft.flag(table, beside["side"], np.isnan(side) & ~np.isnan(values), "not a hemisphere")
        values = np.abs(values) * side
    elif below_zero(column, axis):
        draft.evidence.notes += (f"{column!r} was read as below zero, as its header says.",)
        values = -np.abs(values)
    draft.flag(table, column, unreadable, "not a position")
    return values


def _to_wgs84(
    x: np.ndarray, y: np.ndarray, crs: Any, unit: str | None
) -> tuple[np.ndarray, np.ndarray]:
    from pyproj import Transformer

    if unit and crs.is_projected:
        x, y = (convert(own, unit, "m") / crs.axis_info[0].unit_conversion_factor for own in (x, y))
    return Transformer.from_crs(crs, 4326, always_xy=True).transform(x, y)
