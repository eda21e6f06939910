"""Which quarters of a series are fit to go into an annual index."""

from collections.abc import Iterable

import numpy as np
import pandas as pd

from spatialfish.results import listing, percent

NAMED = "named by the user"


def mark_thin_quarters(
    quarterly: pd.DataFrame,
    *,
    value: str,
    extent: str,
    extent_name: str,
    thin_share: float,
    unfinished: tuple[int, int] | None,
    dropped: Iterable[tuple[int, int]] = (),
) -> pd.DataFrame:
    """Add ``used`` and ``reason`` to a table of quarters.

    A quarter stays out if the user named it, the data stop well short of its end, its value is not
    above zero, or its ``extent`` is under ``thin_share`` of the median quarter's. A named quarter
    whose sets were never loaded gets an empty row, so that the table still gives the reason.
    """
    table, named = quarterly, set(dropped)
    if named:
        rows = pd.DataFrame(sorted(named), columns=["year", "quarter"], dtype=int)
        table = quarterly.merge(rows, how="outer", on=["year", "quarter"])
        counts = quarterly.select_dtypes("integer").columns
        table[counts] = table[counts].fillna(0).astype(int)
    periods = list(zip(*(table[name].to_numpy(float) for name in ("year", "quarter")), strict=True))
    is_named = np.array([period in named for period in periods], dtype=bool)
    values, extents = table[value].to_numpy(float), table[extent].to_numpy(float)
    least = thin_share * pd.Series(extents[~is_named]).median()
    reasons = {
        NAMED: is_named,
        "unfinished": np.array([period == unfinished for period in periods], dtype=bool),
        "no set with both catch and effort": np.isnan(values),
        "no catch": values <= 0,
        f"{extent_name} under {percent(thin_share)} of the median quarter's": extents < least,
    }
    reason = np.select(list(reasons.values()), list(reasons), default="")
    return table.assign(used=reason == "", reason=reason)


def thin_quarter_notes(quarterly: pd.DataFrame) -> tuple[str, ...]:
    """Say which quarters were left out, and why."""
    return tuple(
        f"Left out of the annual index ({reason}): "
        + listing(
            f"{year}" if pd.isna(quarter) else f"{year} Q{quarter}"
            for year, quarter in zip(rows["year"], rows["quarter"], strict=True)
        )
        + "."
        for reason, rows in quarterly[~quarterly["used"]].groupby("reason", sort=False)
    )
