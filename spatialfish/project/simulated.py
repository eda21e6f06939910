"""A simulated fishery as the files that an analyst would start from."""

from collections.abc import Iterable
from pathlib import Path

from spatialfish.errors import InputError
from spatialfish.report.tables import write_csv
from spatialfish.simulate.fishery import SimulatedFishery

_HEADING = "# Simulated data: no real vessel, catch or stock.\n"
_PROJECT = """\
title = "Simulated trawl fishery"

[sets]
file = "sets.csv"

[biomass]
hours_per_km2 = {hours:.6g}

[avoidance]
since = {since}

[production]
file = "landings.csv"
"""


def refuse_other_data(folder: Path, tables: Iterable[str]) -> None:
    """Raise an `InputError` if these tables would replace files that no simulation wrote."""
    project = folder / "project.toml"
    if project.is_file() and project.read_text("utf-8", "replace").startswith(_HEADING):
        return
    for path in (project, *(folder / f"{name}.csv" for name in tables)):
        if path.exists():
            raise InputError(
                f"Simulated data would replace {path}, which may hold real data.",
                "Choose another folder with --out.",
            )


def write_fishery(fishery: SimulatedFishery, folder: Path) -> Path:
    """Write every table of a simulated fishery, and return the project file that runs on them."""
    tables = fishery.tables | {"sets": fishery.sets.drop(columns=["year", "quarter", "month"])}
    for name, table in tables.items():
        write_csv(table, folder / f"{name}.csv")
    project = folder / "project.toml"
    text = _PROJECT.format(hours=fishery.planted["hours_per_km2"], since=fishery.since)
    project.write_text(_HEADING + text, encoding="utf-8")
    return project
