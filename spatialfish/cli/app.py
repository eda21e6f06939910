"""The ``spatialfish`` command: finds the subcommand, and turns errors into messages."""

import sys
from collections.abc import Sequence
from importlib import import_module
from itertools import takewhile
from pkgutil import iter_modules
from typing import Annotated, Any

import typer

from spatialfish import __version__
from spatialfish.cli import commands
from spatialfish.cli.process import head_start, set_up_process
from spatialfish.cli.terminal import say, show_progress
from spatialfish.errors import InputError, SpatialfishError
from spatialfish.workers import DISPLAY, using

COMMANDS = tuple(module.name for module in iter_modules(commands.__path__))


def _show_version(asked: bool) -> None:
    if asked:
        print(f"spatialfish {__version__}")
        raise typer.Exit


def _root(
    version: Annotated[
        bool, typer.Option("--version", callback=_show_version, help="Show the version.")
    ] = False,
) -> None:
    """From set-by-set fishing records to maps, biomass indices and stock assessments.

    Start with `spatialfish demo`, then `spatialfish init YOUR_SETS.csv`.
    """


def build_app(names: Sequence[str] = COMMANDS) -> typer.Typer:
    """Return the application with the named commands."""
    app = typer.Typer(
        add_completion=False,
        no_args_is_help=True,
        pretty_exceptions_enable=False,
        rich_markup_mode=None,
    )
    app.callback()(_root)
    for name in names:
        app.command(name)(import_module(f"{commands.__name__}.{name}").command)
    return app


def _options(app: typer.Typer) -> dict[str, set[str]]:
    group: Any = typer.main.get_command(app)
    return {
        name: {flag for one in command.params for flag in (*one.opts, *one.secondary_opts)}
        for name, command in group.commands.items()
    }


def _refuse_options_of_others(app: typer.Typer, words: list[str]) -> None:
    """Say whose option it is. A run's warnings name options that only a step's command has."""
    if not words or words[0] not in COMMANDS or "--help" in words:
        return
    name, known = words[0], _options(app)[words[0]]
    for flag in (word.partition("=")[0] for word in takewhile("--".__ne__, words)):
        if not flag.startswith("--") or flag in known:
            continue
        if owners := [other for other, flags in _options(build_app()).items() if flag in flags]:
            from spatialfish.results import listing

            in_file = ", or write the setting in the project file" * (name in ("run", "init"))
            raise InputError(
                f"{name} has no option {flag}, which belongs to {listing(owners, 20)}.",
                f"Give it there{in_file}.",
            )


def main(arguments: Sequence[str] | None = None) -> None:
    """Run the command line, and exit with 0, 2 for bad input or 3 for no convergence."""
    words = list(sys.argv[1:] if arguments is None else arguments)
    if arguments is None:
        set_up_process()
    # The sets most often follow the command, and are not worth reading here for a cluster.
    first = words[1] if words[1:] and not any("--scheduler" in word for word in words) else ""
    try:
        with head_start(first), using(DISPLAY, show_progress):
            app = build_app(words[:1] if words and words[0] in COMMANDS else COMMANDS)
            _refuse_options_of_others(app, words)
            app(words, prog_name="spatialfish")
    except SpatialfishError as error:
        say(f"{error.cause}\n{error.remedy}", "error")
        sys.exit(error.exit_code)
    except MemoryError:
        say("The machine ran out of memory.\nSelect fewer sets, or use larger cells.", "error")
        sys.exit(2)
    except KeyboardInterrupt:  # typer ends likewise, once it is running
        sys.exit(130)
