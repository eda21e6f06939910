"""``spatialfish check``."""

from pathlib import Path
from typing import Annotated

from spatialfish.cli.execute import execute, open_study
from spatialfish.cli.options.common import Output
from spatialfish.cli.options.declare import grouped, option
from spatialfish.cli.options.sets import Sets


@grouped
def command(
    *,
    sets: Sets,
    land: Annotated[
        Path | None, option("FILE", "Polygons of land.  [default: a coarse world coastline]")
    ] = None,
    output: Output,
) -> None:
    """List what is wrong with the data, row by row.

    Nothing is repaired. With --bathymetry, depths are held against the raster.

    Tables: problems, summary, account, columns.
    """
    execute("check", open_study(sets.files, sets=sets.settings(), check={"land": land}), output)
