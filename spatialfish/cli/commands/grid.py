"""``spatialfish grid``."""

from typing import Annotated

from spatialfish.cli.execute import execute, open_study
from spatialfish.cli.options.cells import Cells, Period
from spatialfish.cli.options.common import Output
from spatialfish.cli.options.declare import grouped, option
from spatialfish.cli.options.sets import Sets


@grouped
def command(
    *,
    sets: Sets,
    cells: Cells,
    period: Period = None,
    min_vessels: Annotated[
        int | None, option(None, "Withhold cells with fewer vessels.  [default: withhold none]")
    ] = None,
    output: Output,
) -> None:
    """Effort, catch and CPUE by cell and period.

    --out also writes a NetCDF cube, GeoTIFFs and a GeoPackage.

    Tables: cells, sizes; with --min-vessels, cells, withheld, periods.
    """
    grid = cells.settings() | {"period": period, "min_vessels": min_vessels}
    execute("grid", open_study(sets.files, sets=sets.settings(), grid=grid), output)
