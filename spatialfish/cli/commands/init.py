"""``spatialfish init``."""

from pathlib import Path
from typing import Annotated

from spatialfish.cli.execute import open_study
from spatialfish.cli.options.declare import grouped, option
from spatialfish.cli.options.sets import Sets
from spatialfish.cli.terminal import print_table, say, say_result
from spatialfish.errors import InputError


@grouped
def command(
    *,
    sets: Sets,
    out: Annotated[Path, option("FILE", "The project file to write, or its folder.")] = Path(
        "project.toml"
    ),
) -> None:
    """Write a project file with what is recognised.

    Its comments say what must still be settled. An existing file is never replaced.
    """
    from spatialfish.project.file import is_project_file
    from spatialfish.project.template import project_text
    from spatialfish.sets.recognise import recognise_sets

    path = out if is_project_file(out) else out / "project.toml"
    if path.exists():
        raise InputError(f"{path} exists already.", "Name another file with --out.")
    options = open_study(sets.files, sets=sets.settings()).project.sets
    found = recognise_sets(options.file, options)
    try:
        path.parent.mkdir(parents=True, exist_ok=True)
        path.write_text(project_text(options, found, path.parent), encoding="utf-8")
    except OSError as error:
        raise InputError(
            f"{path} could not be written: {error.strerror}.", "Name another file with --out."
        ) from None
    print_table(found.roles)
    say_result(found)
    if found.missing:
        say(f"No column was recognised as: {', '.join(found.missing)}.", "warning")
    say(f"Wrote {path}. Read it over, and then: spatialfish run {path}")
