"""The ``[survey]`` table of the project file."""

from typing import Literal

from pydantic import Field, NonNegativeFloat, PositiveFloat

from spatialfish.sets.options import SetOptions
from spatialfish.settings import InputFile, Settings, Texts


class SurveyOptions(Settings):
    """A stratified survey. Its sets are those of ``[survey.sets]``, or else of ``[sets]``."""

    sets: SetOptions = Field(default_factory=SetOptions)
    research_sets: bool | None = None

    strata: InputFile | None = None
    outline: InputFile | None = None
    features: Texts = ()
    bathymetry: InputFile | None = None
    bathymetry_positive: Literal["up", "down"] | None = None
    depths_m: tuple[PositiveFloat, ...] = ()
    depth_range_m: tuple[NonNegativeFloat, ...] = ()
    land: InputFile | None = None
    keep_land: bool = False

    bootstrap: int = Field(default=1000, ge=0, le=1_000_000)
    resampling: Literal["rescaling", "plain"] = "rescaling"
    unsampled: Literal["fill", "blank"] = "fill"
