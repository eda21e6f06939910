"""``spatialfish zones``."""

from spatialfish.cli.execute import execute, open_study
from spatialfish.cli.options.common import Depths, Output
from spatialfish.cli.options.declare import grouped
from spatialfish.cli.options.parse import numbers
from spatialfish.cli.options.sets import Sets


@grouped
def command(*, sets: Sets, depths: Depths = None, output: Output) -> None:
    """Effort and CPUE by depth zone and year.

    Tables: zones, shift, cumulative.
    """
    study = open_study(
        sets.files, sets=sets.settings(), zones={"depths_m": numbers("--depths", depths)}
    )
    execute("zones", study, output)
