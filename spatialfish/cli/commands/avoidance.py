"""``spatialfish avoidance``."""

from typing import Annotated

from spatialfish.cli.execute import execute, open_study
from spatialfish.cli.options.cells import OneGrid
from spatialfish.cli.options.common import Depths, KeepUnfinishedYear, Output
from spatialfish.cli.options.declare import grouped, option
from spatialfish.cli.options.parse import numbers
from spatialfish.cli.options.sets import Sets


@grouped
def command(
    *,
    since: Annotated[int | None, option("YEAR", "The first year under the new rule.")] = None,
    sets: Sets,
    cells: OneGrid,
    depths: Depths = None,
    keep_unfinished_year: KeepUnfinishedYear = None,
    output: Output,
) -> None:
    """Test whether the fleet moved away from the species.

    The row `overall` gives the verdict: avoidance, targeting, no evidence or too few data. Choose
    --since from the date of the rule, not from the data.

    Tables: tests, decomposition, yearly.
    """
    study = open_study(
        sets.files,
        sets=sets.settings(),
        grid=cells.settings(),
        zones={"depths_m": numbers("--depths", depths)},
        avoidance={"since": since},
        keep_unfinished_year=keep_unfinished_year,
    )
    execute("avoidance", study, output)
