"""The full run of a project, for one species or for many."""

from pathlib import Path

from spatialfish.project.file import Project, read_project
from spatialfish.project.folder import staged
from spatialfish.project.manifest import earlier_files
from spatialfish.project.results_folder import Run, write_run
from spatialfish.project.study import Study
from spatialfish.project.synopsis import Synopsis, write_synopsis


def run_project(project: Project | str | Path, out: str | Path) -> Run | Synopsis:
    """Run every analysis that a project allows, and write the results to a folder.

    The folder gets ``report.html``, ``maps.html``, tables, figures, GIS files and a manifest; with
    ``[synopsis]``, such a folder for each species, and ``overview.html``. If the run fails,
    whatever the folder held stays as it was.

    Parameters
    ----------
    project
        A project file, or its settings.
    out
        The folder, which is made if need be.

    Examples
    --------
    Sets with no positions or depths allow an index, but no map:

    >>> import pandas as pd
    >>> from tempfile import TemporaryDirectory
    >>> scratch = TemporaryDirectory()
    >>> folder = Path(scratch.name)
    >>> sets = pd.DataFrame({"year": [2020, 2021], "catch_kg": [30, 20], "effort_hr": 2})
    >>> sets.to_csv(folder / "sets.csv", index=False)
    >>> run = run_project(Project.parse({"sets": {"file": folder / "sets.csv"}}), folder / "out")
    >>> list(run.results), (folder / "out" / "report.html").exists()
    (['check', 'index'], True)
    >>> scratch.cleanup()
    """
    if isinstance(project, Project):
        return run_study(Study(project), Path(out))
    return run_study(Study(read_project(project), Path(project)), Path(out))


def run_study(study: Study, out: Path) -> Run | Synopsis:
    """Run a study into a folder."""
    write = write_synopsis if study.project.synopsis.wanted else write_run
    with staged(out, inputs=study.input_files(), outdated=earlier_files(out)) as folder:
        return write(study, folder)
