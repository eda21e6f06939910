"""The ``[export]`` table of the project file."""

from pydantic import Field, PositiveFloat

from spatialfish.settings import InputFile, Settings, Texts


class ExportOptions(Settings):
    """Files for other models. Without a ``file``, the catches are the production model's."""

    file: InputFile | None = None
    catch_unit: str | None = None
    indices: Texts = ()
    index_files: tuple[InputFile, ...] = ()
    where: dict[str, Texts] = Field(default_factory=dict)
    times: dict[str, float] = Field(default_factory=dict)
    in_numbers: Texts = ()
    assumed_se_log: PositiveFloat = 0.2
    catch_se_log: PositiveFloat = 0.01
