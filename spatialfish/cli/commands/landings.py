"""``spatialfish landings``."""

from pathlib import Path
from typing import Annotated

from spatialfish.cli.execute import execute, open_study
from spatialfish.cli.options.common import Output
from spatialfish.cli.options.declare import argument, grouped, option
from spatialfish.cli.options.parse import names
from spatialfish.cli.options.records import Reading, Where


@grouped
def command(
    *,
    file: Annotated[Path, argument("FILE", "Landings by date or year, or a project file.")],
    tac: Annotated[
        Path | None, option("FILE", "The TAC by year, or by year and area, if FILE lacks it.")
    ] = None,
    areas: Annotated[str | None, option("A,B", "The areas of the stock.  [default: all]")] = None,
    discard_mortality: Annotated[
        float | None, option("SHARE", "The share of discards in catch_t.  [default: 0]")
    ] = None,
    reading: Reading,
    where: Where = None,
    output: Output,
) -> None:
    """Landings and discards by calendar or fishing year and by area, against the TAC.

    Roles: date, year, month, quarter, area, species, landings, discard and tac. The production
    command reads the first table as it is.

    Tables: annual, areas.
    """
    given = reading.settings(where) | {
        "tac": tac,
        "areas": names(areas),
        "discard_mortality": discard_mortality,
    }
    execute("landings", open_study(file, "landings", landings=given), output)
