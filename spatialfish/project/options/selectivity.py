"""The ``[selectivity]`` table of the project file."""

from typing import Annotated, Any

from pydantic import BeforeValidator, Field, NonNegativeFloat

from spatialfish.project.options.cohort import Span
from spatialfish.sets.options import SetOptions
from spatialfish.settings import InputFile, Settings, Text


def _years(given: Any) -> tuple[int, ...]:
    return SetOptions.parse({"years": given}).years


Years = Annotated[tuple[int, ...], BeforeValidator(_years)]


class SelectivityOptions(Settings):
    """Settings of ``spatialfish selectivity``."""

    file: InputFile | None = None
    f: InputFile | None = None
    f_where: dict[str, Text] = Field(default_factory=dict)
    full_ages: dict[str, Span] = Field(default_factory=dict)
    years: Years = ()
    gear_years: dict[str, Years] = Field(default_factory=dict)
    mix: dict[str, NonNegativeFloat] = Field(default_factory=dict)
    scale_age: int | None = None
