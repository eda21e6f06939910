"""What `catchability` reads: indices beside abundance, and yearly measures of distribution."""

from collections.abc import Iterable

import numpy as np
import pandas as pd

from spatialfish.read.at_age.cohort import INDEX_NAME
from spatialfish.read.at_age.tables import (
    OPEN_AGE,
    YEAR,
    AtAge,
    age_label,
    lengthen,
    require_found,
    unused_note,
    year_column,
)
from spatialfish.read.table import Source, read_table

_VALUES = {
    "abundance": ("abundance", "numbers", "n", "biomass"),
    "abundance_cv": ("abundance_cv",),
    "cumulative_f": ("cumulative_f",),
    "time": ("time", "time_of_year"),
    "z": ("z", "total_mortality"),
}
_INDEX_BESIDE_NAME = ("observed", "value")


def read_abundance(source: Source) -> AtAge:
    """Read a long table of ``year, age, index, abundance``.

    It may add ``series`` to tell several indices apart, ``abundance_cv`` and ``cumulative_f``. With
    ``time`` and ``z``, the abundance is that at the start of the year, and is decayed to the time
    of the index. Without ``age``, each series is of all ages.

    Examples
    --------
    >>> given = pd.DataFrame({"Year": [2020], "Age": ["8+"], "CPUE": [2.0], "N": [50]})
    >>> read_abundance(given).table
       year  index  abundance age
    0  2020    2.0       50.0  8+
    """
    table = read_table(source)
    # Beside a column of observed values, as `cohort` writes them, "index" is the name.
    named = table.find(*_INDEX_BESIDE_NAME) is not None
    values = {"index": _INDEX_BESIDE_NAME if named else ("index", "cpue", "catch_rate")} | _VALUES
    long, headers = lengthen(
        table, values=values, labels={"series": INDEX_NAME if named else INDEX_NAME[1:]}
    )
    layout = "Give year, age, index and abundance; or add --from cohort or --from production."
    require_found(long, table, ["year", "index", "abundance"], layout)
    notes = [*table.notes, *unused_note(table, headers)]
    if "first_age" in long:
        spans = zip(long.pop("first_age"), long.pop("last_age"), strict=True)
        long["age"] = [age_label(first, last, OPEN_AGE) for first, last in spans]
    if "series" in long:
        long["series"] = long["series"].fillna("unnamed")
    if "time" in long and "z" in long:
        usable = long["time"].between(0, 1) & (long["z"] >= 0)
        table.refuse_rows(
            ~usable & (long["abundance"] > 0),
            "time or z is blank or wrong",
            "Give the time as a fraction of the year, and a total mortality of zero or more.",
        )
        long["abundance"] *= np.exp(-long["time"] * long["z"])
        notes.append("The abundance was decayed by exp(−z × time) to the time of the index.")
    elif "time" in long or "z" in long:
        notes.append("The abundance was not decayed: that needs both a time and a z column.")
    return AtAge(table=long.drop(columns=["row", "time", "z"], errors="ignore"), notes=tuple(notes))


def read_yearly_measures(source: Source, names: Iterable[str]) -> pd.DataFrame:
    """Read ``year``, and whichever of ``partial`` and the named columns the table has."""
    table = read_table(source)
    found = {name: table.numbers(column) for name in names if (column := table.find(name))}
    if column := table.find("partial"):
        found["partial"] = table.marked(column)
    return pd.DataFrame({"year": year_column(table, table.require(*YEAR))} | found)
