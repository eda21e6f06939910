"""Years that are unfinished, partial or empty: how every analysis of sets marks and names them."""

import pandas as pd

from spatialfish.results import year_spans
from spatialfish.sets.periods import partial_years, unfinished_year


def held_out_year(sets: pd.DataFrame, keep_unfinished_year: bool) -> int | None:
    """Return the unfinished last year, unless there is none or the user keeps it."""
    return None if keep_unfinished_year else unfinished_year(sets)


def held_out_notes(year: int | None, of: str = "the trend") -> tuple[str, ...]:
    """Say that a year stays out, if one does.

    >>> held_out_notes(2007), held_out_notes(None)
    (('2007 is unfinished, and stays out of the trend.',), ())
    """
    return () if year is None else (f"{year} is unfinished, and stays out of {of}.",)


def mark_partial(annual: pd.DataFrame, sets: pd.DataFrame) -> pd.DataFrame:
    """Add ``partial``: whether the year lacks a quarter that most years have."""
    return annual.assign(partial=annual["year"].isin(partial_years(sets)))


def empty_year_warnings(annual: pd.DataFrame, sets: pd.DataFrame) -> list[str]:
    """Warn of years whose index is zero, and of years that have sets but no index."""
    warnings = []
    if (empty := annual["index"] == 0).any():
        warnings.append(
            f"Nothing was caught in {year_spans(annual['year'][empty])}. The index there is zero "
            "and has no interval; trends, and models of its logarithm, leave it out."
        )
    if lost := set(sets["year"].dropna().unique()) - set(annual["year"][annual["index"].notna()]):
        warnings.append(
            f"There is no index for {year_spans(lost)}: no set there tells of the stock."
        )
    return warnings
