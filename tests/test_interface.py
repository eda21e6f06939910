"""What users' programs rely on. Add to interface.txt freely; never take a line out of it."""

import dataclasses
import doctest
import inspect
import runpy
import subprocess
import sys
from pathlib import Path

import pytest
import typer

import spatialfish as sf
from spatialfish.cli.app import build_app
from spatialfish.settings import Settings

HERE = Path(__file__).parent


def keys(settings, prefix=""):
    for name, field in settings.model_fields.items():
        yield prefix + name
        if inspect.isclass(field.annotation) and issubclass(field.annotation, Settings):
            yield from keys(field.annotation, f"{prefix}{name}.")


def members(thing):
    if inspect.isfunction(thing):
        parameters = inspect.signature(thing).parameters.values()
        return [
            p.name if p.kind == p.KEYWORD_ONLY else f"{p.name}@{at}"
            for at, p in enumerate(parameters)
        ]
    if issubclass(thing, Settings):
        return list(keys(thing))
    fields = [f.name for f in dataclasses.fields(thing)] if dataclasses.is_dataclass(thing) else []
    return [name for name in dict.fromkeys([*fields, *vars(thing)]) if not name.startswith("_")]


def interface():
    """Each public name with its arguments or attributes, and each command with its flags."""
    found = {f"sf.{name}": members(getattr(sf, name)) for name in sf.__all__}
    for name, command in typer.main.get_command(build_app()).commands.items():
        found[name] = [flag for option in command.params for flag in option.opts if flag[0] == "-"]
    return found


def test_no_name_argument_key_or_flag_is_lost_or_unpinned(pinned):
    assert {name: set(parts) for name, parts in interface().items()} == pinned("interface.txt")


def test_the_reference_pages_are_current():
    for path, text in runpy.run_path(HERE.parent / "scripts/make_reference.py")["pages"]().items():
        assert path.read_text("utf-8") == text, "run make docs"


@pytest.mark.parametrize("name", sf.__all__)
def test_each_public_name_is_documented(name):
    assert inspect.getdoc(getattr(sf, name))


def test_help_imports_no_scientific_library():
    code = "import sys; from spatialfish.cli.app import build_app; build_app(); print(*sys.modules)"
    loaded = subprocess.run(
        [sys.executable, "-c", code], capture_output=True, text=True
    ).stdout.split()
    assert "typer" in loaded
    assert not {"numpy", "pandas", "pydantic"} & set(loaded)


@pytest.mark.parametrize("name", [n for n in sf.__all__ if inspect.isfunction(getattr(sf, n))])
def test_each_public_function_has_an_example_that_runs(name):
    examples = doctest.DocTestParser().get_examples(inspect.getdoc(getattr(sf, name)))
    assert any(name in one.source and not one.options.get(doctest.SKIP) for one in examples)
