"""From arguments to a study, and from a step's result to the screen and the disk."""

from __future__ import annotations

from pathlib import Path
from typing import TYPE_CHECKING, Any

from spatialfish.cli.options.common import Output
from spatialfish.cli.process import head_start
from spatialfish.cli.terminal import print_table, say, say_result
from spatialfish.errors import InputError, require_choice

if TYPE_CHECKING:
    from spatialfish.project.results_folder import Run
    from spatialfish.project.study import Study
    from spatialfish.project.synopsis import Synopsis
    from spatialfish.results import Result


def open_study(files: list[Path] | Path, table: str = "sets", /, **given: Any) -> Study:
    """Return the study of a project file, or of data files that become ``[table] file``.

    ``given`` holds the options, laid out as in the project file, which they override.
    """
    from spatialfish.project.file import Project, is_project_file, read_project
    from spatialfish.project.study import Study

    paths = [files] if isinstance(files, Path) else files
    if not any(is_project_file(path) for path in paths):
        given[table] = given.get(table, {}) | {"file": paths[0] if len(paths) == 1 else paths}
        return Study(Project().override(**given))
    if len(paths) > 1:
        raise InputError(
            "A project file was given together with other files.",
            "Give the project file alone, and name the data files in it.",
        )
    return Study(read_project(paths[0]).override(**given), paths[0])


def execute(step: str, study: Study, output: Output) -> None:
    """Run one step of a study: print a table, and write everything if asked to."""
    from spatialfish.project.cluster import on_cluster

    files = [] if output.scheduler else study.project.sets.input_files()
    with on_cluster(output.scheduler), head_start(files[0] if files else ""):
        result = study.result(step)
    table = output.table or next(iter(result.tables))
    require_choice("table", table, result.tables)
    written = _write(step, study, output.out) if output.out else None
    print_table(result.tables[table])
    say_result(result, but=_account(study))
    if written:
        say_result(written)
    _say_account(_account(study))


def _write(step: str, study: Study, out: Path) -> Result:
    """Write a step's files, and return what there is to say of the folder."""
    from spatialfish.project.folder import files_in, left_over, staged
    from spatialfish.project.outputs import write_step
    from spatialfish.results import Result, listing

    with staged(out, inputs=study.input_files()) as folder:
        warnings = write_step(step, study.result(step), study, folder)
        written = files_in(folder)
    where = f"The results are in {out}."
    if older := left_over(out, written, study.input_files()):
        where += f" These files there are from before: {listing(older, 5)}."
    return Result(findings=(where,), warnings=tuple(warnings))


def say_run(run: Run | Synopsis, out: Path, study: Study | None = None) -> None:
    """Print what a run did, and the page to open."""
    from spatialfish.project.results_folder import Run

    account = _account(study) if study else None
    if isinstance(run, Run):
        print_table(run.steps.drop(columns="reason"))
        _say_steps(run, said=set(account.warnings if account else ()))
        say(f"\nOpen {out / 'report.html'}\n")
    else:
        print_table(run.species.drop(columns=["reason", "finding"]))
        say_result(run, but=account)
        say(f"\nOpen {out / 'overview.html'}\n")
    _say_account(account)


def _say_steps(run: Run, said: set[str]) -> None:
    """Print each step's first finding, with those of its warnings that are not ``said``."""
    for text in run.notes:
        say(text, "note")
    for step, result in run.results.items():
        warnings = [text for text in result.warnings if text not in said]
        said.update(warnings)
        if result.findings or warnings:
            say(" ".join([f"\n{step}:", *result.findings[:1]]))
        for text in warnings:
            say(text, "warning")
    for text in run.unprotected:
        say("")
        say(text, "warning")


def _say_account(account: Result | None) -> None:
    """End with the account of the rows, if any sets were read."""
    if account:
        for text in account.warnings:
            say(text, "warning")
        for text in account.notes:
            say(text, "note")


def _account(study: Study) -> Result | None:
    return study.known("loaded") or study.known("account")
