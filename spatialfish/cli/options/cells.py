"""The options that lay out cells."""

from dataclasses import dataclass
from typing import Annotated, Any

from spatialfish.cli.options.declare import option

Period = Annotated[str | None, option("quarter|month|year", "[default: quarter]")]


@dataclass(frozen=True)
class Cells:
    """The cells of a grid."""

    size: Annotated[
        list[str] | None,
        option(
            "SIZE",
            "5km, 5x10km, 0.025deg, ices or csquare0.05. Repeat it for several sizes.  "
            "[default: 2 to 100 km, chosen from the data]",
        ),
    ] = None
    crs: Annotated[
        str | None, option(None, "CRS of the cells.  [default: equal-area, centred on the sets]")
    ] = None
    position: Annotated[
        str | None,
        option(
            "start|midpoint|along",
            "Where a set lies: at its start, at its midpoint, or shared along the tow.  "
            "[default: start]",
        ),
    ] = None

    def settings(self) -> dict[str, Any]:
        """Return these options as keys of ``[grid]``."""
        return {"sizes": self.size, "crs": self.crs, "position": self.position}


@dataclass(frozen=True)
class OneGrid:
    """The size and CRS of the cells."""

    size: Annotated[
        str | None,
        option("SIZE", "10km, 5x10km, 0.1deg or ices.  [default: that of the swept-area index]"),
    ] = None
    crs: Annotated[
        str | None, option(None, "CRS of the cells.  [default: a local equal-area one]")
    ] = None

    def settings(self) -> dict[str, Any]:
        """Return these options as keys of ``[grid]``."""
        return {"sizes": self.size and [self.size], "crs": self.crs}
