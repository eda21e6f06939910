"""The annual table of an index, as our own commands write it."""

from collections.abc import Mapping
from pathlib import Path

import numpy as np

from spatialfish.errors import InputError
from spatialfish.results import listing
from spatialfish.sets.records.options import RecordOptions
from spatialfish.sets.records.reader import RecordReader, Records

_ROLES = {
    "index": "index",
    "se_log": "se log, log se",
    "cv": "cv, cv percent, cv pct",
    "time_of_year": "time of year",
    "method": "method, index name",
    "size": "size",
}


def read_index_table(
    path: Path, *, where: Mapping[str, tuple[str, ...]], keep_unfinished_year: bool
) -> Records:
    """Read ``name, year, index, se_log, time_of_year, in_numbers``; years may be missing.

    An index is named by its ``method`` column, or else by its file. A condition of ``where``
    applies if the table has its column.
    """
    reader = RecordReader(path, _ROLES)
    chosen = {column: values for column, values in where.items() if reader.table.find(column)}
    reader = RecordReader(reader.table, _ROLES, RecordOptions(where=chosen))
    table = reader.table
    labels = reader.labels("method", "size")
    if "size" in labels and labels["size"].nunique() > 1:
        sizes = labels["size"].dropna().unique()
        raise InputError(
            f"{table.name} holds the index at several cell sizes: {listing(sizes)}.",
            "Choose one with --where size=SIZE, or give the annual table of spatialfish index.",
        )
    table.require("year", "fishing year")
    rows = reader.periods()[["year"]].assign(
        name=labels.get("method", path.stem), index=table.numbers(table.require("index"))
    )
    for role in ("se_log", "time_of_year"):
        rows[role] = reader.amount(role) if reader.find(role) else np.nan
    if cv := reader.find("cv"):
        rows["se_log"] = rows["se_log"].fillna(table.log_errors(cv))
    rows["in_numbers"] = any(
        column.startswith(("density_n_", "cpue_n_", "catch_n")) for column in table.columns
    )
    partial = table.marked(column) if (column := table.find("partial")) else False
    last = rows["year"] == rows.groupby("name")["year"].transform("max")
    unfinished = (last & partial).fillna(False)
    if unfinished.any() and not keep_unfinished_year:
        reader.notes.append(
            f"The last year of {table.name} is marked partial and stays out; "
            "--keep-unfinished-year keeps it."
        )
        rows = rows[~unfinished]
    return reader.records(rows)
