"""The ``[cohort]`` table of the project file."""

import re
from typing import Annotated, Any, Literal

from pydantic import BeforeValidator, Field, NonNegativeFloat, NonNegativeInt

from spatialfish.errors import InputError
from spatialfish.settings import InputFile, Settings, Texts, several


def _span(given: Any) -> Any:
    """Read ``"6-9"``, ``6`` or ``[6, 9]`` as a first and a last.

    >>> _span("6-9"), _span(6), _span([1977, 1980])
    ((6, 9), (6, 6), (1977, 1980))
    """
    text = "-".join(map(str, given)) if isinstance(given, list | tuple) else str(given)
    ends = re.fullmatch(r"\s*(\d+)\s*(?:[-–:]\s*(\d+)\s*)?", text)
    if not ends or int(ends[1]) > int(ends[2] or ends[1]):
        raise InputError(f"{given!r} is not a span.", "Write the first and the last, as in 6-9.")
    return int(ends[1]), int(ends[2] or ends[1])


Span = Annotated[tuple[int, int], BeforeValidator(_span)]
Files = Annotated[tuple[InputFile, ...], BeforeValidator(several)]


class CohortOptions(Settings):
    """Settings of ``spatialfish cohort``."""

    file: InputFile | None = None
    indices: Files = ()
    index_ages: Span | None = None
    biology: Files = ()
    m: float | tuple[float, ...] | InputFile | None = None
    stock_weights: InputFile | None = None
    maturity: InputFile | None = None
    blank_catch: Literal["zero"] | None = None
    catch_unit: Literal["fish", "thousands", "millions"] | None = None
    spawning_time: float | None = Field(default=None, ge=0, le=1)

    plus_group: bool | None = None
    terminal_f: float | None = None
    selection: tuple[NonNegativeFloat, ...] = ()
    oldest_f: Literal["mean", "heincke"] = "mean"
    oldest_ages: Span | None = None
    oldest_ratio: float = 1.0
    plus_ratio: float = 1.0
    pope: bool = False
    estimate_ages: Span | None = None
    drop_indices: Texts = ()
    power_indices: Texts = ()

    mean_f_ages: Span | None = None
    bootstrap: NonNegativeInt = 0
    retrospective: NonNegativeInt = 5
