"""``spatialfish demo``."""

from pathlib import Path

from spatialfish.cli.execute import say_run
from spatialfish.cli.options.common import ResultFolder, Seed


def command(out: ResultFolder = Path("demo-results"), seed: Seed = None) -> None:
    """Run everything on a simulated fishery.

    The simulated data, their truth and the project file are written to DIR/input.
    """
    from spatialfish.project.demo import run_demo

    run = run_demo(out) if seed is None else run_demo(out, seed=seed)
    say_run(run, out)
