"""The base of every group of settings, whether it comes from a file, options or Python."""

from collections.abc import Iterator, Mapping
from pathlib import Path
from typing import Annotated, Any, Self

from pydantic import (
    AfterValidator,
    BaseModel,
    BeforeValidator,
    ConfigDict,
    ValidationError,
    ValidationInfo,
    model_validator,
)

from spatialfish.errors import InputError, suggest


def _beside_project(path: Path, info: ValidationInfo) -> Path:
    return (info.context or {}).get("folder", Path()) / path.expanduser()


def several(given: Any) -> tuple[Any, ...]:
    """Take one value for a list of one.

    >>> several("cod"), several([1, 2])
    (('cod',), (1, 2))
    """
    return tuple(given) if isinstance(given, list | tuple | set | range) else (given,)


def _as_text(value: Any) -> Any:
    return str(value) if isinstance(value, int | float) else value


Text = Annotated[str, BeforeValidator(_as_text)]
"""A name or a code, which a project file may write as a number."""

Texts = Annotated[tuple[Text, ...], BeforeValidator(several)]
"""One name or several."""

InputFile = Annotated[Path, AfterValidator(_beside_project)]
"""A file to read. In a project file it is relative to that file."""


class Settings(BaseModel):
    """Frozen settings that refuse an unknown key and suggest the nearest known one."""

    model_config = ConfigDict(frozen=True, extra="forbid", defer_build=True, allow_inf_nan=False)

    @model_validator(mode="before")
    @classmethod
    def _refuse_unknown_keys(cls, given: Any) -> Any:
        if isinstance(given, Mapping):
            for key in given:
                if key not in cls.model_fields:
                    remedy = suggest(str(key), cls.model_fields)
                    raise InputError(f"Unknown key {key!r}.", remedy)
        return given

    @classmethod
    def parse(cls, given: Mapping[str, Any], *, folder: Path = Path()) -> Self:
        """Check the given values, and raise an `InputError` for the first that is wrong."""
        try:
            return cls.model_validate(given, context={"folder": folder})
        except ValidationError as error:
            raise _explained(error) from None

    def override(self, **given: Any) -> Self:
        """Return a copy with the given values in place.

        ``None`` and an empty list mean "not given". A dictionary is merged key by key, into a
        dictionary or into a nested group of settings.
        """
        values = {name: getattr(self, name) for name in self.model_fields_set}
        for name, value in given.items():
            if value is None or (isinstance(value, list | tuple | dict) and not value):
                continue
            current = getattr(self, name, None)
            if isinstance(value, dict) and isinstance(current, Settings):
                values[name] = current.override(**value)
            elif isinstance(value, dict) and isinstance(current, dict):
                values[name] = current | value
            else:
                values[name] = value
        return self.parse(values)

    def input_files(self) -> list[Path]:
        """Return every file that these settings name."""
        return list(dict.fromkeys(_paths(self)))


def _paths(value: object) -> Iterator[Path]:
    if isinstance(value, Path):
        yield value
    elif isinstance(value, Settings):
        yield from _paths(dict(value))
    elif isinstance(value, dict | list | tuple):
        for item in value.values() if isinstance(value, dict) else value:
            yield from _paths(item)


def _explained(error: ValidationError) -> InputError:
    first = error.errors()[0]
    place = ".".join(part for part in first["loc"] if isinstance(part, str) and "[" not in part)
    own = first.get("ctx", {}).get("error")
    if isinstance(own, InputError):
        return InputError(f"In {place}: {own.cause}" if place else own.cause, own.remedy)
    if first["type"] == "missing":
        return InputError(f"The setting {place} is missing.", "Give it a value.")
    remedy = first["msg"].removeprefix("Value error, ").replace("Input should", "It should")
    return InputError(
        f"The setting {place} cannot be {first['input']!r}.", remedy.rstrip(".") + "."
    )
