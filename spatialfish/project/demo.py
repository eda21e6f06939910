"""The demonstration: a simulated fishery, run from its files as an analyst's would be."""

from pathlib import Path

from spatialfish.project.file import read_project
from spatialfish.project.folder import staged
from spatialfish.project.manifest import DEMO_INPUT, earlier_files
from spatialfish.project.results_folder import Run, write_run
from spatialfish.project.simulated import refuse_other_data, write_fishery
from spatialfish.project.study import Study
from spatialfish.resampling import DEFAULT_SEED
from spatialfish.simulate.fishery import simulate_fishery


def run_demo(out: str | Path, *, seed: int = DEFAULT_SEED) -> Run:
    """Simulate a fleet that begins to avoid its fish, and write its data and results to a folder.

    The data, the truth behind them and the project file go in ``input/``.

    Examples
    --------
    >>> from tempfile import TemporaryDirectory
    >>> with TemporaryDirectory() as folder:
    ...     run = run_demo(folder)
    >>> run.results["avoidance"].tests.set_index("test").loc["overall", "verdict"]
    'avoidance'
    """
    fishery = simulate_fishery(scenario=("avoidance", "drift"), seed=seed)
    refuse_other_data(Path(out) / DEMO_INPUT, fishery.tables)
    with staged(Path(out), outdated=earlier_files(Path(out))) as folder:
        project = write_fishery(fishery, folder / DEMO_INPUT)
        return write_run(Study(read_project(project), project), folder)
