"""``spatialfish map``."""

from typing import Annotated

from spatialfish.cli.execute import execute, open_study
from spatialfish.cli.options.cells import Cells, Period
from spatialfish.cli.options.common import Output
from spatialfish.cli.options.declare import grouped, option
from spatialfish.cli.options.maps import Maps
from spatialfish.cli.options.sets import Sets
from spatialfish.cli.terminal import say


@grouped
def command(
    *,
    sets: Sets,
    cells: Cells,
    period: Period = None,
    title: Annotated[str | None, option(None, "The heading of the page.")] = None,
    maps: Maps,
    output: Output,
) -> None:
    """Maps of effort and CPUE through time, under the confidentiality rule.

    With --out, writes maps.html, cells.gpkg, cells.nc and GeoTIFFs.

    Tables: cells, withheld, periods.
    """
    study = open_study(
        sets.files,
        title=title,
        sets=sets.settings(),
        grid=cells.settings(),
        map=maps.settings() | {"period": period},
    )
    execute("map", study, output)
    if not (output.out or output.table):
        say("No map was written. Give --out DIR for maps.html.", "note")
