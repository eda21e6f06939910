"""The selection of a mix of gears."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from typing import TypeVar

import numpy as np
import pandas as pd

from spatialfish.assessment.checks import require_table
from spatialfish.errors import InputError, suggest
from spatialfish.results import Result, listing, percent
from spatialfish.units import fold

T = TypeVar("T")


@dataclass(frozen=True, eq=False, kw_only=True, repr=False)
class Selectivity(Result):
    """Selection at age, for each gear and for a mix of them.

    Attributes
    ----------
    mean
        ``gear, age, selection, se, years, relative_to_peak``, over the chosen years.
    annual
        ``gear, year, age, catch, partial_f, selection``, and whether the year is ``averaged``.
    combined
        ``age, selection`` of the mix.
    gears
        ``gear, weight`` in the mix, its ``full_ages``, and the ``years`` averaged.
    """

    mean: pd.DataFrame | None = None
    annual: pd.DataFrame | None = None
    combined: pd.DataFrame
    gears: pd.DataFrame


def combine_selection(
    selection: pd.DataFrame, *, mix: Mapping[str, float], scale_age: int | None = None
) -> Selectivity:
    """Return the selection of a mix of gears: the weighted mean of theirs, rescaled.

    Parameters
    ----------
    selection
        ``gear, age, selection``.
    mix
        Each gear's weight, in any unit: its share of fully recruited F. A gear left out has none.
    scale_age
        The age at which the result is 1. By default, its peak.

    Examples
    --------
    >>> gears = pd.DataFrame({"gear": list("aabb"), "age": [1, 2] * 2, "selection": [1, 1, 0, 1]})
    >>> combine_selection(gears, mix={"a": 1, "b": 3}).combined.selection.tolist()
    [0.25, 1.0]
    """
    require_table(selection, ["gear", "age", "selection"], "selection")
    if len(twice := selection[selection.duplicated(["gear", "age"])]):
        gear, age = twice[["gear", "age"]].iloc[0]
        raise InputError(
            f"The selection of {gear} at age {age} is given more than once.",
            "Keep one row for each gear and age.",
        )
    names = list(selection["gear"].unique())
    weights = pd.Series(by_gear(mix, names), dtype=float).reindex(names, fill_value=0)
    if not (weights.between(0, np.inf, "left").all() and weights.sum() > 0):
        raise InputError(
            "The mix needs weights of zero or more, and not all zero.",
            f"Give each gear's share of the fishing, as in --mix '{names[0]}=0.5'.",
        )
    weights /= weights.sum()
    used = weights[weights > 0]
    by_age = selection.pivot(index="age", columns="gear", values="selection")
    if (wrong := ~(by_age[used.index] >= 0).stack()).any():
        age, gear = wrong.idxmax()
        raise InputError(f"The selection of {gear} at age {age} is blank or negative.", "Mend it.")
    pattern = by_age[used.index] @ used
    at = pattern.idxmax() if scale_age is None else scale_age
    if not pattern.get(at, 0) > 0:
        raise InputError(
            f"The mix selects no fish of age {at}, so it cannot be scaled to 1 there.",
            f"Give --scale-age an age that it catches, such as {pattern.idxmax()}.",
        )
    pattern /= pattern[at]
    parts = listing(f"{percent(weight)} {gear}" for gear, weight in used.items())
    finding = (
        f"A mix of {parts} is scaled to 1 at age {at}, and reaches half of that by age "
        f"{(pattern >= 0.5).idxmax()}."
    )
    if at != pattern.index[-1]:
        finding += f" At age {pattern.index[-1]} it is {pattern.iloc[-1]:.2f}."
    idle = weights.index[weights == 0]
    return Selectivity(
        combined=pattern.rename("selection").reset_index(),
        gears=weights.rename("weight").rename_axis("gear").reset_index(),
        findings=(finding,),
        notes=(f"The mix has no {listing(idle)}.",) if len(idle) else (),
    )


def by_gear(given: Mapping[str, T] | None, gears: Iterable[str]) -> dict[str, T]:
    """Key settings by the gears' own names, however they were spelled."""
    own = {fold(gear): gear for gear in gears} | {gear: gear for gear in gears}
    found = {}
    for name, value in (given or {}).items():
        if (gear := own.get(name) or own.get(fold(name))) is None:
            raise InputError(f"Unknown gear {name!r}.", suggest(name, gears))
        found[gear] = value
    return found
