"""The ``[lengths]`` table of the project file."""

from typing import Literal

from pydantic import Field, PositiveFloat

from spatialfish.sets.options import SetOptions
from spatialfish.sets.records.options import RecordOptions


class LengthsOptions(RecordOptions):
    """Length samples. Their sets are ``[lengths.sets]``, the survey's, or in ``file`` itself."""

    sets: SetOptions = Field(default_factory=SetOptions)
    survey: bool = False
    period: Literal["quarter", "year"] | None = None
    bin_cm: PositiveFloat | None = None
    length_weight: tuple[PositiveFloat, ...] = ()
    raised: bool = False
