"""The ``[prorate]`` table of the project file."""

from pydantic import Field

from spatialfish.sets.records.options import RecordOptions
from spatialfish.settings import InputFile, Text


class ProrateOptions(RecordOptions):
    """The observers' table (``file``) and the dockside weights."""

    area_polygons: InputFile | None = None
    dockside: InputFile | None = None
    dockside_sheet: Text | None = None
    dockside_columns: dict[str, Text] = Field(default_factory=dict)
    dockside_units: dict[str, str] = Field(default_factory=dict)
