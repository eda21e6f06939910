"""A study's indices and catches, as files for other assessment models."""

from copy import copy
from pathlib import Path

import numpy as np
import pandas as pd

from spatialfish.assessment.export import ModelInputs, export_indices
from spatialfish.errors import InputError
from spatialfish.project.options.index import METHODS
from spatialfish.project.records import with_account
from spatialfish.project.steps.production import stock_data
from spatialfish.project.study import Study
from spatialfish.read.annual.data import AnnualData
from spatialfish.report.model_files import model_files
from spatialfish.results import Result
from spatialfish.sets.records.indices import read_index_table

_TIMES = {"start": 0.0, "end": 1.0}  # those that an ASPIC file can state


def wanted(study: Study) -> bool:
    """Run where the project has an ``[export]`` table, even an empty one."""
    return "export" in study.project.model_fields_set


def analyse(study: Study) -> ModelInputs:
    """Lay out the catches and indices that the production model would take, and those of files."""
    options = study.project.export
    files = [
        read_index_table(
            path, where=options.where, keep_unfinished_year=study.project.keep_unfinished_year
        )
        for path in options.index_files
    ]
    tables = [(str(name), rows) for file in files for name, rows in file.table.groupby("name")]
    data = _stock(study, [name for name in options.indices if name not in dict(tables)])
    if not data.in_tonnes:
        raise InputError(
            f"{data.name} does not give the unit of its catches.", "Give it, as in --catch-unit t."
        )
    tables = [*_series(study, data), *tables]
    names = pd.Series([name for name, _ in tables], dtype="str")
    if names.duplicated().any():
        raise InputError(
            f"Two indices are called {names[names.duplicated()].iloc[0]!r}.",
            "Rename a file or a column.",
        )
    chosen = options.indices or (() if files else study.project.production.indices)
    indices = {name: rows for name, rows in tables if not chosen or name in chosen}
    counted = [name for name, rows in indices.items() if rows["in_numbers"].any()]
    result = export_indices(
        pd.DataFrame({"year": data.years, "catch_t": data.catch}),
        indices,
        times=options.times,
        in_numbers=[*options.in_numbers, *counted],
        assumed_se_log=options.assumed_se_log,
        catch_se_log=options.catch_se_log,
    )
    return with_account(result, Result(notes=data.notes, warnings=data.warnings), *files)


def write(study: Study, folder: Path) -> None:
    """Write the file that each model reads."""
    for name, text in model_files(study.result("export")).items():
        (folder / name).write_text(text, encoding="utf-8")


def _stock(study: Study, named: list[str]) -> AnnualData:
    options = study.project.export
    own = copy(study)  # it shares the results that the study has worked out
    own.project = study.project.override(
        production={"file": options.file, "catch_unit": options.catch_unit, "indices": named}
    )
    data = stock_data(own)
    named = list(own.project.production.indices)
    return data.choose(named) if named else data


def _series(study: Study, data: AnnualData) -> list[tuple[str, pd.DataFrame]]:
    """Return each index of the stock, with when it is taken and whether it counts fish."""
    stated = next((one.values for one in data.others if one.name == "time_of_year"), np.nan)
    tables = []
    for one in data.series:
        rows = pd.DataFrame({"year": data.years, "index": one.values, "se_log": one.se_log})
        rows["time_of_year"] = stated if one.name == "index" else _TIMES.get(one.timing, np.nan)
        computed = None
        if one.name in METHODS:
            computed = study.known(("index", one.name)) or study.known(one.name)
        if computed is not None and "time_of_year" in computed.annual:
            rows["time_of_year"] = rows["year"].map(
                computed.annual.set_index("year")["time_of_year"]
            )
        rows["in_numbers"] = computed is not None and computed.unit.startswith("fish")
        tables.append((one.name, rows))
    return tables
