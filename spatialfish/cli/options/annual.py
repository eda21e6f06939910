"""Options of the commands that read a table of yearly catches."""

from typing import Annotated

from spatialfish.cli.options.declare import option
from spatialfish.cli.options.parse import pairs
from spatialfish.errors import require_choice

CatchUnit = Annotated[
    list[str] | None, option("catch=UNIT", "The unit of the catches, if the file gives none.")
]
Years = Annotated[str | None, option("FIRST-LAST", "Use only these years, such as 1960-1991.")]


def catch_unit(given: list[str] | None) -> str | None:
    """Return the unit that ``--unit catch=UNIT`` gives."""
    units = pairs("--unit", given)
    for role in units:
        require_choice("role", role, ["catch"])
    return units.get("catch")
