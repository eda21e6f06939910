"""The settings of a production model, the same in Python, the project file and the options."""

import re
from typing import Annotated, Literal

from pydantic import (
    BeforeValidator,
    Field,
    NonNegativeFloat,
    NonNegativeInt,
    PositiveFloat,
    PositiveInt,
)

from spatialfish.errors import InputError
from spatialfish.settings import Settings, Texts, several

LONGEST_HORIZON = 100
_SPAN = re.compile(r"(\d{1,4})?\s*([-–])?\s*(\d{1,4})?")


Amounts = Annotated[tuple[NonNegativeFloat, ...], BeforeValidator(several)]


def year_span(text: str) -> tuple[int, int] | None:
    """Read a year or a span of years, open at either end if need be; None if it is neither.

    >>> year_span("1992-2000"), year_span("1992-"), year_span("1992"), year_span("survey")
    ((1992, 2000), (1992, 9999), (1992, 1992), None)
    """
    found = _SPAN.fullmatch(text.strip())
    if not found or not (found[1] or found[3]) or (found[3] and not found[2]):
        return None
    first, last = int(found[1] or 0), int(found[3] or (9999 if found[2] else found[1]))
    if first > last:
        raise InputError(f"The years {text} run backwards.", "Give the earlier year first.")
    return first, last


class ProductionSettings(Settings):
    """What to fit, and what to work out from the fit. ``docs/production.md`` explains each key."""

    # The data
    indices: Texts = ()
    years: str | None = None
    catch_unit: str | None = None
    timing: dict[str, Literal["start", "mean", "end"]] = Field(default_factory=dict)
    weights: dict[str, PositiveFloat] = Field(default_factory=dict)

    # The model
    model: Literal["schaefer", "fox", "pella", "state-space"] = "schaefer"
    condition: Literal["catch", "effort"] = "catch"
    objective: Literal["squares", "absolute"] = "squares"
    fix: dict[str, float] = Field(default_factory=dict)
    bounds: dict[str, tuple[float, float]] = Field(default_factory=dict)
    priors: dict[str, tuple[float, PositiveFloat]] = Field(default_factory=dict)
    b1_penalty: NonNegativeFloat = 0
    max_f: PositiveFloat = 8
    q_drift: Texts = ()
    q_step: dict[str, int] = Field(default_factory=dict)
    q_power: Texts = ()

    # Uncertainty and advice
    bootstrap: NonNegativeInt = 600
    level: float = Field(0.95, gt=0, lt=1)
    catches_t: Amounts = ()
    fmsy_fractions: Amounts = (0.25, 0.5, 0.75, 1.0)
    horizon: PositiveInt = Field(10, le=LONGEST_HORIZON)
    risk: float = Field(0.2, gt=0, lt=1)
    b_limit: PositiveFloat = Field(0.4, le=1)
    f_limit: float = Field(2, ge=1)

    # Diagnostics that cost refits
    peels: NonNegativeInt = 0
    leave_out: Texts = ()
