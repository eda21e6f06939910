"""The files that one step writes."""

from pathlib import Path

from spatialfish.project.study import Study, step_module
from spatialfish.report.section import section_of
from spatialfish.report.tables import write_csv
from spatialfish.results import Result


def write_step(
    step: str, result: Result, study: Study, folder: Path, *, in_run: bool = False
) -> list[str]:
    """Write a step's tables, figures and further files. Return any warnings about them.

    Alone, a step writes ``NAME.csv`` and ``NAME.png``. In a run it shares the folder, and writes
    ``tables/STEP_NAME.csv`` and ``figures/STEP_NAME.png``.
    """
    tables, figures = (f"tables/{step}_", f"figures/{step}_") if in_run else ("", "")
    for name, table in result.tables.items():
        write_csv(table, folder / f"{tables}{name}.csv")
    for plot in section_of(step, result).plots:
        plot.save(folder / f"{figures}{plot.name}")
    write = getattr(step_module(step), "write", None)
    return (write(study, folder) if write else None) or []
