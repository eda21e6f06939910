"""Qualified CPUE: the median rate of sets in which the species is a large part of the catch."""

from dataclasses import replace

import numpy as np
import pandas as pd

from spatialfish.errors import InputError
from spatialfish.indices.cpue import CpueIndex, period_keys, through_year_quarter
from spatialfish.indices.usable import usable_sets
from spatialfish.results import count, percent
from spatialfish.sets.measures import Measures

BIAS = (
    "Qualified CPUE is biased upward as a stock falls, because it drops the empty and the poor "
    "sets. Use it only for comparison with older assessments."
)


def qualified_index(
    sets: pd.DataFrame, *, qualifying_share: float = 0.1, keep_unfinished_year: bool = False
) -> CpueIndex:
    """Take each quarter's median CPUE among qualifying sets, and average as `cpue_index` does.

    Parameters
    ----------
    sets
        A set table with year, ``catch_kg``, effort and ``total_catch_kg``.
    qualifying_share
        A set qualifies if the species is at least this share of its total catch.
    keep_unfinished_year
        Whether an unfinished last year counts in the trend.

    Examples
    --------
    >>> sets = pd.DataFrame({"year": 2020, "catch_kg": [0, 9, 10, 30], "effort_hr": 1.0})
    >>> qualified_index(sets.assign(total_catch_kg=100)).annual["index"].round(6).item()
    20.0
    """
    if not 0 < qualifying_share <= 1:
        raise InputError(
            f"The qualifying share cannot be {qualifying_share:g}.",
            "Give a share above 0 and at most 1, such as 0.1.",
        )
    if Measures.of(sets).catch != "catch_kg":
        raise InputError(
            "Qualified CPUE needs the catch as a weight, to hold it against the total catch.",
            "Name a column of weights with --col catch=NAME, or use --method cpue.",
        )
    keys = period_keys(sets)
    usable = usable_sets(sets, "Qualified CPUE", [*keys[1:], "total_catch_kg"])
    rows = usable.sets
    least = qualifying_share * rows["total_catch_kg"] * (1 - 1e-12)  # 0.1 × 30 is over 3 in binary
    qualifies = (rows["catch"] > 0) & (rows["catch"] >= least)
    if not qualifies.any():
        raise InputError(
            f"In no set is the species {percent(qualifying_share)} of the total catch.",
            "Check the units of both catches, or lower --qualifying-share.",
        )
    cpue = (rows["catch"] / rows["effort"]).where(qualifies)
    periods = rows.assign(cpue=cpue, log=np.log(cpue)).groupby(keys)
    qualified = periods["cpue"].count()
    table = pd.DataFrame(
        {
            "sets": periods.size(),
            "qualified_sets": qualified,
            "cpue": periods["cpue"].median(),
            # The error of the median of a normal sample.
            "se_log": periods["log"].std() * np.sqrt(np.pi / 2 / qualified),
        }
    )
    index = through_year_quarter(
        table.reset_index(),
        sets,
        method="qualified",
        name="Qualified CPUE",
        keep_unfinished_year=keep_unfinished_year,
        blank="no set qualifies",
    )
    by_year = table.groupby("year")[["sets", "qualified_sets"]].sum().reset_index()
    note = (
        f"{count(int(qualifies.sum()), 'set')} ({percent(qualifies.mean())}) qualified, with the "
        f"species at least {percent(qualifying_share)} of the total catch."
    )
    return replace(
        index,
        annual=index.annual.merge(by_year, on="year", how="left"),
        unfit_for_status=BIAS,
        warnings=(BIAS, *usable.warnings, *index.warnings),
        notes=(*usable.notes, note, *index.notes),
    )
