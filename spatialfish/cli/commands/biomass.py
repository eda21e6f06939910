"""``spatialfish biomass``."""

from typing import Annotated

from spatialfish.cli.execute import execute, open_study
from spatialfish.cli.options.cells import Cells
from spatialfish.cli.options.common import HoursPerKm2, KeepUnfinishedYear, Output
from spatialfish.cli.options.declare import grouped, option
from spatialfish.cli.options.sets import Sets


@grouped
def command(
    *,
    sets: Sets,
    cells: Cells,
    hours_per_km2: HoursPerKm2 = None,
    thin_share: Annotated[
        float | None,
        option(
            None,
            "Leave out a quarter whose area fished is under this share of the median "
            "quarter's.  [default: 0.25]",
        ),
    ] = None,
    keep_unfinished_year: KeepUnfinishedYear = None,
    output: Output,
) -> None:
    """Swept-area biomass by quarter, and its annual index.

    Tables: quarterly, annual, anova, size_comparison, seasons, thinning, sizes.
    """
    study = open_study(
        sets.files,
        sets=sets.settings(),
        grid=cells.settings(),
        biomass={"hours_per_km2": hours_per_km2, "thin_share": thin_share},
        keep_unfinished_year=keep_unfinished_year,
    )
    execute("biomass", study, output)
