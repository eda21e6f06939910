"""The options that say what a survey's strata are."""

from dataclasses import dataclass
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

from spatialfish.cli.execute import open_study
from spatialfish.cli.options.declare import option, switch
from spatialfish.cli.options.parse import numbers
from spatialfish.cli.options.sets import Sets

if TYPE_CHECKING:
    from spatialfish.project.study import Study


@dataclass(frozen=True)
class StrataChoice:
    """The strata of a survey."""

    strata: Annotated[
        Path | None,
        option(
            "FILE", "A table of stratum and area_km2, one of blocks with lon and lat, or polygons."
        ),
    ] = None
    outline: Annotated[
        Path | None, option("FILE", "Polygons of the survey area, to divide by --depths.")
    ] = None
    strata_feature: Annotated[
        list[str] | None, option("NAME", "A polygon of --strata or --outline.  [default: all]")
    ] = None
    depths: Annotated[
        str | None, option("M,M", "Depths on --bathymetry at which strata break.")
    ] = None
    depth_range: Annotated[
        str | None, option("M,M", "The depths that the survey covers.  [default: all]")
    ] = None
    land: Annotated[
        Path | None, option("FILE", "Land to leave out of polygons.  [default: built in]")
    ] = None
    keep_land: Annotated[
        bool | None, switch("--keep-land", "Take polygons whole, as for a lake.")
    ] = None

    def settings(self) -> dict[str, Any]:
        """Return these options as keys of ``[survey]``."""
        return {
            "strata": self.strata,
            "outline": self.outline,
            "features": self.strata_feature,
            "depths_m": numbers("--depths", self.depths),
            "depth_range_m": numbers("--depth-range", self.depth_range),
            "land": self.land,
            "keep_land": self.keep_land,
        }


def open_survey(sets: Sets, survey: dict[str, Any], **given: Any) -> "Study":
    """Return the study, with the options on sets applied to the survey's, wherever those are."""
    study = open_study(sets.files, survey=survey, **given)
    if study.project.survey.sets.file:
        return study.override(survey={"sets": sets.settings()})
    # Whoever runs this on their own files, with no project file, says that they are a survey.
    research_sets = True if study.source is None else None
    return study.override(sets=sets.settings(), survey={"research_sets": research_sets})
