"""The ``[landings]`` table of the project file."""

from pydantic import Field

from spatialfish.sets.records.options import RecordOptions
from spatialfish.settings import InputFile, Texts


class LandingsOptions(RecordOptions):
    """Landings by year. Without a ``file`` they are those of ``[prorate]``."""

    tac: InputFile | None = None
    areas: Texts = ()
    discard_mortality: float = Field(default=0, ge=0, le=1)
