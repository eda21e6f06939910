"""Checks of the tables that a caller passes in."""

from collections.abc import Sequence

import pandas as pd

from spatialfish.errors import InputError
from spatialfish.results import listing, year_spans


def require_table(table: pd.DataFrame, columns: Sequence[str], what: str) -> None:
    """Raise an `InputError` unless the table has rows, and these columns."""
    if absent := [name for name in columns if name not in table]:
        raise InputError(
            f"The table of {what} has no {listing(map(repr, absent))} column.",
            f"It needs {listing(columns)}; it has {listing(table.columns)}.",
        )
    if table.empty:
        raise InputError(f"The table of {what} has no rows.", "Check the file and the selection.")


def require_yearly(table: pd.DataFrame, columns: Sequence[str], what: str) -> None:
    """Raise an `InputError` unless the table has these columns, and one row for each ``year``."""
    require_table(table, ["year", *columns], what)
    years = pd.to_numeric(table["year"], errors="coerce")
    if (years % 1 != 0).any():
        raise InputError(
            f"The table of {what} has a year that is blank or not whole.", "Write it as 1997."
        )
    if (twice := years.duplicated()).any():
        raise InputError(
            f"The table of {what} has more than one row for {year_spans(years[twice])}.",
            "Give one row for each year.",
        )
