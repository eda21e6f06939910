"""A study's indices and catches, as files for other assessment models."""

from collections.abc import Iterator
from copy import copy
from pathlib import Path

import numpy as np
import pandas as pd

from spatialfish.assessment.export import ModelInputs, export_indices
from spatialfish.assessment.production.inputs import in_years
from spatialfish.assessment.production.settings import year_span
from spatialfish.errors import InputError
from spatialfish.project.records import with_account
from spatialfish.project.steps.production import StockData, stock_data
from spatialfish.project.study import Study
from spatialfish.report.model_files import model_files
from spatialfish.results import Result
from spatialfish.sets.records.indices import read_index_table

_TIMES = {"start": 0.0, "end": 1.0}  # the production model's timings, but for the mean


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
    stock = _stock(study, [name for name in options.indices if name not in dict(tables)])
    if not (data := stock.data).in_tonnes:
        raise InputError(
            f"{data.name} does not give the unit of its catches.", "Give it, as in --catch-unit t."
        )
    tables = [*_series(study, stock), *tables]
    names = pd.Series([name for name, _ in tables], dtype="str")
    if names.duplicated().any():
        raise InputError(
            f"Two indices are called {names[names.duplicated()].iloc[0]!r}.",
            "Rename a file or a column.",
        )
    chosen = options.indices or (() if files else study.project.production.indices)
    first, last = year_span(study.project.production.years or "") or (-np.inf, np.inf)
    indices = {
        name: rows[~((rows["year"] < first) | (rows["year"] > last)).fillna(False)]
        for name, rows in tables
        if not chosen or name in chosen
    }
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


def _stock(study: Study, named: list[str]) -> StockData:
    options = study.project.export
    own = copy(study)  # it shares the results that the study has worked out
    own.project = study.project.override(
        production={"file": options.file, "catch_unit": options.catch_unit, "indices": named}
    )
    data, computed = stock_data(own)
    chosen = own.project.production.indices
    if years := study.project.production.years:
        data = in_years(data, years).noting(f"The years are the production model's: {years}.")
    return StockData(data.choose(chosen) if chosen else data, computed)


def _series(study: Study, stock: StockData) -> Iterator[tuple[str, pd.DataFrame]]:
    """Give each index of the stock, with when it is taken and whether it counts fish."""
    data, timings = stock.data, study.project.production.timing
    stated = next((one.values for one in data.others if one.name == "time_of_year"), np.nan)
    for one in data.series:
        rows = pd.DataFrame({"year": data.years, "index": one.values, "se_log": one.se_log})
        index, timing = stock.computed.get(one.name), timings.get(one.name, one.timing)
        if timing in _TIMES:
            rows["time_of_year"] = _TIMES[timing]
        elif index is not None and "time_of_year" in index.annual:
            rows["time_of_year"] = rows["year"].map(index.annual.set_index("year")["time_of_year"])
        elif one.name == "index":
            rows["time_of_year"] = stated
        yield one.name, rows.assign(in_numbers=index is not None and index.unit.startswith("fish"))
