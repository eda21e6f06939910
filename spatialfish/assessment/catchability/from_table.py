"""Pairs of index and abundance, from a user's table."""

from collections.abc import Collection

import numpy as np
import pandas as pd

from spatialfish.assessment.catchability.pairs import Evidence, Pair, label
from spatialfish.assessment.checks import require_table
from spatialfish.errors import InputError
from spatialfish.results import count, listing


def from_table(table: pd.DataFrame, names: Collection[str], evidence: Evidence) -> None:
    """Add the series of a long table of ``year, index, abundance``."""
    table = _checked(table, names)
    usable = (
        table[["index", "abundance"]].apply(lambda v: v.between(0, np.inf, "neither")).all(axis=1)
    )
    if not usable.all():
        evidence.notes.append(
            f"Left out {count((~usable).sum(), 'row')} whose index or abundance is blank, zero or "
            "negative, and so has no logarithm. Leaving out true zeros flattens the slope."
        )
    for (series, age), rows in table.assign(usable=usable).groupby(["series", "age"], sort=False):
        rows = rows[rows["usable"]].sort_values("year")
        evidence.pairs.append(
            Pair(
                series=series,
                survey=series,
                age=age,
                source="table",
                years=rows["year"].to_numpy(),
                index=np.log(rows["index"].to_numpy()),
                abundance=np.log(rows["abundance"].to_numpy()),
                cumulative_f=rows["cumulative_f"].to_numpy(),
                error_variance=np.log1p(rows["abundance_cv"].to_numpy() ** 2),
            )
        )
    evidence.notes.append(
        "The abundance is taken as independent of the index. If it was fitted to that index, the "
        "tests are pulled towards constant catchability: start from cohort or production instead."
    )


def _checked(table: pd.DataFrame, names: Collection[str]) -> pd.DataFrame:
    """Return the rows of the named series, with every optional column."""
    require_table(table, ["year", "index", "abundance"], "indices and abundance")
    defaults = {"series": "index", "age": "all", "cumulative_f": np.nan, "abundance_cv": 0.0}
    table = table.assign(**{name: value for name, value in defaults.items() if name not in table})
    if table[["series", "age"]].isna().any(axis=None):
        raise InputError("An age or a series is blank.", "Fill it in; write all for every age.")
    table = table.astype({"series": str, "age": str})
    if names:
        table = table[table["series"].isin(names)]
    amounts = ["year", "index", "abundance", "cumulative_f", "abundance_cv"]
    try:
        table = table.astype(dict.fromkeys(amounts, float)).fillna({"abundance_cv": 0})
    except ValueError as error:
        raise InputError(
            f"The table holds text: {error}.", f"Give {listing(amounts)} as numbers."
        ) from None
    if (table["year"] % 1 != 0).any() or (table["abundance_cv"] < 0).any():
        raise InputError("A year is not whole, or a CV is negative.", "Mend the table.")
    table = table.astype({"year": int})
    if len(twice := table[table.duplicated(["series", "age", "year"])]):
        row = twice.iloc[0]
        raise InputError(
            f"There are two rows for {label(row['series'], row['age'])} in {row['year']}.",
            "Keep one, or tell the indices apart in a column called series.",
        )
    return table
