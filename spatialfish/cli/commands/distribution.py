"""``spatialfish distribution``."""

from typing import Annotated

from spatialfish.cli.execute import execute, open_study
from spatialfish.cli.options.cells import OneGrid
from spatialfish.cli.options.common import KeepUnfinishedYear, Output
from spatialfish.cli.options.declare import grouped, option
from spatialfish.cli.options.sets import Sets


@grouped
def command(
    *,
    sets: Sets,
    cells: OneGrid,
    min_vessels: Annotated[
        int | None, option(None, "Withhold the centres of a year with fewer vessels.  [default: 3]")
    ] = None,
    keep_unfinished_year: KeepUnfinishedYear = None,
    output: Output,
) -> None:
    """Centre, range and overlap of fish and effort, by year.

    Tables: annual.
    """
    study = open_study(
        sets.files,
        sets=sets.settings(),
        grid=cells.settings(),
        map={"min_vessels": min_vessels},
        keep_unfinished_year=keep_unfinished_year,
    )
    execute("distribution", study, output)
