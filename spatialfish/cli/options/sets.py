"""The options of every command that reads sets."""

from dataclasses import dataclass
from pathlib import Path
from typing import Annotated, Any

from spatialfish.cli.options.declare import argument, option, switch
from spatialfish.cli.options.parse import numbers, pairs
from spatialfish.errors import InputError


def _only_one(species: list[str] | None) -> list[str] | None:
    if species and len(species) > 1:
        raise InputError(
            "This command takes one species.", "Give --species once, or use `spatialfish run`."
        )
    return species


@dataclass(frozen=True)
class Sets:
    """The files of sets, how to read them, and which sets to select."""

    files: Annotated[
        list[Path],
        argument(
            "SETS...",
            "Tables of sets, a table of sets and one of their catches, or a project file.",
        ),
    ]
    col: Annotated[
        list[str] | None,
        option(
            "ROLE=NAME",
            "The column that holds a role: date, year, quarter, month, day, start_time, end_date, "
            "end_time, lon, lat, lon_end, lat_end, rectangle, csquare, depth, effort, swept_area, "
            "distance, speed, spread, catch, count, density, total_catch, discard, species, "
            "vessel, trip, gear, stratum or set_id. ROLE=none leaves a role empty.",
        ),
    ] = None
    unit: Annotated[
        list[str] | None,
        option("ROLE=UNIT", "A unit that the header does not give, such as effort=min."),
    ] = None
    species: Annotated[
        list[str] | None,
        option("NAME", "The species: its name or code, or its column.", callback=_only_one),
    ] = None
    blank_catch: Annotated[str | None, option("zero|unknown", "What a blank catch means.")] = None
    years: Annotated[str | None, option("FIRST-LAST", "Keep these years.")] = None
    where: Annotated[
        list[str] | None,
        option("COLUMN=VALUE", "Keep sets with this value, or with any of VALUE,VALUE."),
    ] = None
    area: Annotated[Path | None, option("FILE", "Keep sets inside these polygons.")] = None
    feature: Annotated[
        list[str] | None, option("NAME", "A feature of --area to use.  [default: all]")
    ] = None
    drop_quarter: Annotated[
        list[str] | None, option("YEARQn", "Leave out a quarter, such as 1996Q1.")
    ] = None
    drop_duplicates: Annotated[
        bool | None, switch("--drop-duplicates", "Leave out rows that repeat another.")
    ] = None
    grid: Annotated[
        str | None, option("NAME", "A study area: its outline, CRS, sizes, zones and year.")
    ] = None
    year_start: Annotated[
        int | None, option("MONTH", "The month in which the fishing year starts.  [default: 1]")
    ] = None
    catch_file: Annotated[
        list[Path] | None, option("FILE", "A table of catches to join to the sets.")
    ] = None
    join: Annotated[
        list[str] | None,
        option("COLUMN", "A key of that join, or SETS_COLUMN=CATCH_COLUMN.  [default: shared]"),
    ] = None
    sheet: Annotated[
        str | None, option("NAME", "The sheet (or all), the layer, or the member of a zip.")
    ] = None
    catch_sheet: Annotated[str | None, option("NAME", "The same for --catch-file.")] = None
    encoding: Annotated[
        str | None, option("NAME", "The encoding of text, such as cp1250.  [default: detected]")
    ] = None
    decimal: Annotated[
        str | None, option("point|comma", "The decimal mark.  [default: detected]")
    ] = None
    date_order: Annotated[
        str | None, option("dmy|mdy|ymd", "The order within dates.  [default: detected]")
    ] = None
    position_crs: Annotated[
        str | None, option("CRS", "The CRS of the file's positions.  [default: WGS 84]")
    ] = None
    negative_depths: Annotated[
        bool | None, switch("--negative-depths", "Depths are written below zero.")
    ] = None
    missing_codes: Annotated[
        str | None,
        option("N,N", "Numbers that mean unknown.  [default: -9, -99, 9999 and the like]"),
    ] = None
    keep: Annotated[
        list[str] | None, option("COLUMN", "A further column to carry into the sets.")
    ] = None
    bathymetry: Annotated[Path | None, option("FILE", "A raster of the depth of the sea.")] = None
    bathymetry_positive: Annotated[
        str | None, option("up|down", "Which way its values grow.  [default: detected]")
    ] = None
    fill_depths: Annotated[
        bool | None, switch("--fill-depths", "Fill missing depths from --bathymetry.")
    ] = None

    def settings(self) -> dict[str, Any]:
        """Return these options as keys of ``[sets]``."""
        given = dict(vars(self))
        del given["files"]
        where: dict[str, list[str]] = {}
        for condition in given.pop("where") or []:
            for column, values in pairs("--where", [condition]).items():
                where.setdefault(column, []).append(values)
        renamed = {
            "columns": pairs("--col", given.pop("col")),
            "units": pairs("--unit", given.pop("unit")),
            "features": given.pop("feature"),
            "drop_quarters": given.pop("drop_quarter"),
            "missing_codes": numbers("--missing-codes", self.missing_codes),
            "species": self.species[0] if self.species else None,
            "where": where,
        }
        return given | renamed
