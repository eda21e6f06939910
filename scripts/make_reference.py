"""Write the reference pages of the manual from the commands' help and the public names."""

import re
from dataclasses import fields
from pathlib import Path

import typer

import spatialfish
from spatialfish.cli.app import build_app
from spatialfish.cli.options.cells import Cells
from spatialfish.cli.options.common import Output
from spatialfish.cli.options.sets import Sets

DOCS = Path(__file__).parents[1] / "docs"
MADE = "<!-- scripts/make_reference.py writes this page. -->"
SHARED = {"Reading and selecting sets": Sets, "Cells": Cells, "Output": Output}
RULES = """\
Every command computes named tables and prints the first: aligned in a terminal, and as CSV at full
precision when piped. Notes, warnings and progress go to standard error. Any file of data may be a
[project file](project.md), which options override. Each job's page describes its tables' columns.

| Exit code | Meaning |
|---|---|
| 0 | done, perhaps with warnings |
| 2 | bad input; the message names the cause and the remedy |
| 3 | a model did not converge |
"""


def option_table(options):
    rows = ["| Option | Meaning |", "|---|---|"]
    for option in options:
        value = "" if option.is_flag else f" {option.metavar or 'VALUE'}"
        name = f"{' / '.join(option.opts + option.secondary_opts)}{value}".replace("|", " or ")
        meaning = re.sub(r"\s*\[default: (.*)\]", r" Default: \1.", option.help or "")
        rows.append(f"| `{name}` | {meaning.replace('|', ' or ')} |")
    return "\n".join(rows) + "\n" if options else ""


def commands_page():
    parts, shared = [MADE, "# Commands\n", RULES], {}
    for name, command in typer.main.get_command(build_app()).commands.items():
        options = {p.name: p for p in command.params if p.param_type_name == "option"}
        groups = []
        for title, group in SHARED.items():
            names = [field.name for field in fields(group) if field.name != "files"]
            if set(names) <= set(options):
                shared[title] = [options.pop(key) for key in names]
                groups.append(f"[{title.lower()}](#{title.lower().replace(' ', '-')})")
        arguments = [
            p.metavar or p.name.upper() for p in command.params if p.param_type_name != "option"
        ]
        parts += [f"## {name}\n", f"`{' '.join(['spatialfish', name, *arguments])}`\n"]
        parts += [command.help.replace("\b\n", "") + "\n", option_table(options.values())]
        if groups:
            parts.append(f"Shared options: {', '.join(groups)}.\n")
    for title in SHARED:
        parts += [f"## {title}\n", option_table(shared[title])]
    return "\n".join(filter(None, parts))


def api_page():
    parts, layers = [MADE, "# Python API\n"], {}
    parts.append(
        "Use these as `sf.NAME` after `import spatialfish as sf`. They are the public names, which "
        "later releases keep; all else is internal. `make docs` fills in their docstrings.\n"
    )
    for name in spatialfish.__all__:
        module = getattr(spatialfish, name).__module__
        layer = module.split(".")[1] if module.count(".") > 1 else "common"
        layers.setdefault(layer, []).append(f"::: {module}.{name}\n")
    for layer in (
        "common",
        "read",
        "sets",
        "space",
        "indices",
        "assessment",
        "simulate",
        "report",
        "project",
    ):
        if layer in layers:
            parts += [f"## {layer.title()}\n", *layers[layer]]
    return "\n".join(parts)


def pages():
    return {DOCS / "commands.md": commands_page(), DOCS / "api.md": api_page()}


if __name__ == "__main__":
    for path, text in pages().items():
        path.write_text(text, encoding="utf-8")
