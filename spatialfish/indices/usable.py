"""The sets that an analysis can use, and the account of those that it cannot."""

from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass, field

import numpy as np
import pandas as pd

from spatialfish.errors import InputError
from spatialfish.results import Result, count, listing, percent
from spatialfish.sets.measures import MUCH_LEFT_OUT, Measures, require_columns

_WORDS = {"lon": "position", "lat": "position", "depth_m": "depth", "total_catch_kg": "total catch"}
_CARRIED = ("catch", "effort", "quarter", "month", "vessel", "trip")


@dataclass(frozen=True, eq=False, kw_only=True, repr=False)
class UsableSets(Result):
    """Sets with plain ``catch`` and ``effort``, and a note or a warning of those left out."""

    sets: pd.DataFrame = field(repr=False)


def usable_sets(
    sets: pd.DataFrame, purpose: str, columns: Sequence[str] = (), *, need_cpue: bool = True
) -> UsableSets:
    """Keep the sets that have a year, the given columns and, if ``need_cpue``, catch and effort.

    Of the other columns, they keep those that name their season, vessel and trip.

    Examples
    --------
    >>> sets = pd.DataFrame({"year": 2020, "catch_kg": [3, None, 1, 0], "effort_hr": [1, 1, 0, 1]})
    >>> print(*usable_sets(sets, "The index").warnings)
    The index leaves out 1 set with no known catch and 1 set with no known effort: 50 % of the
    sets, with 25 % of the catch.
    """
    require_columns(sets, ["year", *columns], purpose)
    amounts = Measures.of(sets).amounts(sets)
    needed = ["year", *(["catch", "effort"] if need_cpue else []), *columns]
    kept, lost = np.ones(len(sets), bool), Counter[str]()
    for column in needed:
        blank = kept & amounts[column].isna().to_numpy()
        lost[_WORDS.get(column, column)] += int(blank.sum())
        kept &= ~blank
    lacking = listing(f"{count(n, 'set')} with no known {word}" for word, n in lost.items() if n)
    if not kept.any():
        raise InputError(
            f"{purpose} has no set to use: there are {lacking or 'none'}.",
            "Check the columns and the selection of sets.",
        )
    carried = [column for column in _CARRIED if column in amounts and column not in needed]
    rows = pd.DataFrame(amounts[[*needed, *carried]])[kept].reset_index(drop=True)
    rows = rows.astype({period: int for period in ("year", "quarter") if period in needed})
    if kept.all():
        return UsableSets(sets=rows)
    of_sets = 1 - kept.mean()
    of_catch = amounts["catch"][~kept].sum() / (amounts["catch"].sum() or 1)
    with_catch = f", with {percent(of_catch)} of the catch" if of_catch else ""
    account = f"{purpose} leaves out {lacking}: {percent(of_sets)} of the sets{with_catch}."
    if max(of_sets, of_catch) > MUCH_LEFT_OUT:
        return UsableSets(sets=rows, warnings=(account,))
    return UsableSets(sets=rows, notes=(account,))
