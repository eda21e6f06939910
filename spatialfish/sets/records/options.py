"""How to read a table that is not one of sets: trip weights, landings or lengths."""

from typing import Literal

from pydantic import Field

from spatialfish.settings import InputFile, Settings, Text, Texts


class RecordOptions(Settings):
    """The file, its columns and units, and the rows to keep."""

    file: InputFile | None = None
    sheet: Text | None = None
    columns: dict[str, Text] = Field(default_factory=dict)
    units: dict[str, str] = Field(default_factory=dict)
    date_order: Literal["dmy", "mdy", "ymd"] | None = None
    year_start: int | None = Field(default=None, ge=1, le=12)
    species: Text | None = None
    where: dict[str, Texts] = Field(default_factory=dict)
