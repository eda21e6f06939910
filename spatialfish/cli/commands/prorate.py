"""``spatialfish prorate``."""

from pathlib import Path
from typing import Annotated

from spatialfish.cli.execute import execute, open_study
from spatialfish.cli.options.common import Output
from spatialfish.cli.options.declare import argument, grouped, option
from spatialfish.cli.options.parse import pairs
from spatialfish.cli.options.records import Reading


@grouped
def command(
    *,
    file: Annotated[
        Path, argument("OBSERVED", "The observers' kept catch by trip and area, or a project file.")
    ],
    dockside: Annotated[
        Path | None, argument("DOCKSIDE", "The landed weight of each trip.")
    ] = None,
    area_polygons: Annotated[
        Path | None, option("FILE", "Take areas from the sets' positions.")
    ] = None,
    reading: Reading,
    dockside_col: Annotated[
        list[str] | None, option("ROLE=NAME", "As --col, for DOCKSIDE.")
    ] = None,
    dockside_unit: Annotated[
        list[str] | None, option("ROLE=UNIT", "As --unit, for DOCKSIDE.")
    ] = None,
    dockside_sheet: Annotated[str | None, option("NAME", "As --sheet, for DOCKSIDE.")] = None,
    output: Output,
) -> None:
    """Share dockside trip weights among areas by the observers' estimates.

    Roles: trip, vessel, area, lon, lat, date, year, month, quarter, species, landings (the kept
    or landed weight) and discard. The table of trips names them, so it is confidential.

    Tables: areas, account, coverage, trips.
    """
    given = reading.settings() | {
        "area_polygons": area_polygons,
        "dockside": dockside,
        "dockside_columns": pairs("--dockside-col", dockside_col),
        "dockside_units": pairs("--dockside-unit", dockside_unit),
        "dockside_sheet": dockside_sheet,
    }
    execute("prorate", open_study(file, "prorate", prorate=given, map={"min_vessels": 1}), output)
