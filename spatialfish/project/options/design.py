"""The ``[design]`` table of the project file."""

from typing import Literal

from pydantic import Field, PositiveInt

from spatialfish.settings import Settings, Texts


class DesignOptions(Settings):
    """The next survey. Past sets and strata are those of ``[survey]``."""

    species: Texts = ()
    total_sets: PositiveInt | None = None
    target_cv: float = 0.2
    allocation: Literal["neyman", "proportional"] = "neyman"
    min_sets: int = Field(default=2, ge=2)
    depth_strata: int | None = Field(default=None, ge=2, le=20)
