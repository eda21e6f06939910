"""How a command declares its arguments, options and groups of options."""

import inspect
from collections.abc import Callable
from dataclasses import is_dataclass
from functools import wraps
from typing import Any

import typer


def argument(name: str, text: str) -> Any:
    """Declare an argument by its name and its help."""
    return typer.Argument(metavar=name, help=text)


def option(value: str | None, text: str, *flags: str, **more: Any) -> Any:
    """Declare an option by the name of its value (None shows its type) and its help.

    Its flag is the name of the parameter, unless ``flags`` give another. An option that defaults
    to None leaves the setting to the project file, so its help states the default.
    """
    return typer.Option(*flags, metavar=value, help=text, **more)


def switch(flag: str, text: str) -> Any:
    """Declare an option that takes no value: ``--pope``, or a pair such as ``--on/--no-on``."""
    return typer.Option(flag, help=text)


def grouped(function: Callable[..., None]) -> Callable[..., None]:
    """Let a command take a dataclass of options as one parameter.

    Typer sees the fields of the dataclass; the command receives them gathered up again.
    """
    groups: dict[str, Any] = {}
    flat: list[inspect.Parameter] = []
    for name, parameter in inspect.signature(function, eval_str=True).parameters.items():
        if is_dataclass(parameter.annotation):
            groups[name] = parameter.annotation
            flat += inspect.signature(groups[name], eval_str=True).parameters.values()
        else:
            flat.append(parameter)

    @wraps(function)
    def gather(**given: Any) -> None:
        gathered = {
            name: group(**{key: given.pop(key) for key in inspect.signature(group).parameters})
            for name, group in groups.items()
        }
        function(**given, **gathered)

    keywords = [parameter.replace(kind=parameter.KEYWORD_ONLY) for parameter in flat]
    gather.__signature__ = inspect.Signature(keywords)  # type: ignore[attr-defined]
    gather.__annotations__ = {parameter.name: parameter.annotation for parameter in flat}
    return gather
