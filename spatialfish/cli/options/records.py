"""The options of the commands that read landings, trip weights or lengths."""

from dataclasses import dataclass
from typing import Annotated, Any

from spatialfish.cli.options.declare import option
from spatialfish.cli.options.parse import pairs

Where = Annotated[
    list[str] | None, option("COLUMN=VALUE", "Keep rows with this value, or any of VALUE,VALUE.")
]


@dataclass(frozen=True)
class Reading:
    """How to read a table."""

    col: Annotated[
        list[str] | None, option("ROLE=NAME", "The column that holds a role, or ROLE=none.")
    ] = None
    unit: Annotated[
        list[str] | None, option("ROLE=UNIT", "A unit that the header does not give.")
    ] = None
    species: Annotated[str | None, option("NAME", "The species, where there are several.")] = None
    year_start: Annotated[
        int | None, option("MONTH", "The month in which the year starts.  [default: 1]")
    ] = None
    date_order: Annotated[
        str | None, option("dmy|mdy|ymd", "The order within dates.  [default: detected]")
    ] = None
    sheet: Annotated[str | None, option("NAME", "A workbook's sheet.")] = None

    def settings(self, where: list[str] | None = None) -> dict[str, Any]:
        """Return these options as keys of the step's table."""
        return {
            "columns": pairs("--col", self.col),
            "units": pairs("--unit", self.unit),
            "species": self.species,
            "year_start": self.year_start,
            "date_order": self.date_order,
            "sheet": self.sheet,
            "where": pairs("--where", where),
        }
