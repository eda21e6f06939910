"""The ``[catchability]`` table of the project file."""

from typing import Literal

from pydantic import NonNegativeFloat, NonNegativeInt

from spatialfish.project.options.cohort import Span
from spatialfish.settings import InputFile, Settings, Texts


class CatchabilityOptions(Settings):
    """Settings of ``spatialfish catchability``."""

    file: InputFile | None = None
    source: Literal["table", "cohort", "production"] | None = None
    indices: Texts = ()
    without_index: bool = False
    abundance_cv: NonNegativeFloat | None = None
    distribution: InputFile | None = None
    catch_curve_years: Span | None = None
    catch_curve_ages: Span | None = None
    trials: NonNegativeInt = 200
