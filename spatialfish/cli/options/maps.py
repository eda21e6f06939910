"""The options of the maps and of the confidentiality rule, which ``map`` and ``run`` share."""

from dataclasses import asdict, dataclass
from pathlib import Path
from typing import Annotated, Any

from spatialfish.cli.options.declare import option
from spatialfish.cli.options.parse import numbers


@dataclass(frozen=True)
class Maps:
    """What the maps withhold, and what they show besides the cells."""

    min_vessels: Annotated[
        int | None,
        option("N", "Withhold cells with fewer vessels; 1 turns the rule off.  [default: 3]"),
    ] = None
    withheld_km: Annotated[
        float | None,
        option("KM", "Mark withheld fishing in blocks at least this wide.  [default: 20]"),
    ] = None
    show_areas: Annotated[Path | None, option("FILE", "Areas to outline on the maps.")] = None
    closures: Annotated[Path | None, option("FILE", "Closed areas to outline.")] = None
    land: Annotated[Path | None, option("FILE", "Land to draw in place of the built-in.")] = None
    contours: Annotated[
        str | None, option("M,M", "Depths to trace from --bathymetry.  [default: 100,200,500,1000]")
    ] = None
    tiles: Annotated[
        str | None,
        option("NAME|URL", "Online tiles, such as OpenStreetMap. The page then needs a network."),
    ] = None

    def settings(self) -> dict[str, Any]:
        """Return these options as keys of ``[map]``."""
        given = asdict(self)
        return {"contours_m": numbers("--contours", given.pop("contours")), **given}
