"""Selection at age by gear, from partial fishing mortality (Gavaris and Bishop 1984)."""

from collections.abc import Collection, Iterable, Mapping
from dataclasses import dataclass
from typing import TypeVar

import numpy as np
import pandas as pd

from spatialfish.assessment.checks import require_table
from spatialfish.assessment.cohort.fit import CohortFit
from spatialfish.assessment.cohort.stock import checked_cells
from spatialfish.errors import InputError, suggest
from spatialfish.read.at_age import AtAge, age_label
from spatialfish.results import Result, listing, percent, year_spans
from spatialfish.units import fold

T = TypeVar("T")

_UNSETTLED_YEARS = 2  # the last years' F mostly repeats what the cohort analysis was told
_FEWEST_YEARS = 3
_SCARCE_SHARE = 0.02
_VAGUE_SE = 0.25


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


def gear_selectivity(
    catch: pd.DataFrame | AtAge,
    f: pd.DataFrame | AtAge | CohortFit,
    *,
    full_ages: Mapping[str, tuple[int, int]] | None = None,
    years: Collection[int] = (),
    gear_years: Mapping[str, Collection[int]] | None = None,
    mix: Mapping[str, float] | None = None,
    scale_age: int | None = None,
) -> Selectivity:
    """Share F among gears by their catch at age, and find each gear's selection.

    A gear's selection is its partial F over the mean of that at its fully recruited ages.

    Parameters
    ----------
    catch
        ``gear, year, age, catch``, in numbers.
    f
        ``year, age, f``, or a cohort analysis. Its catch then serves as the total, so that gears
        missing from ``catch`` keep their share.
    full_ages
        Each gear's first and last fully recruited age. By default the age of its highest partial
        F, among those that give 2 % of its catch or more.
    years, gear_years
        The years to average, for all gears and for single ones. By default all but the last two.
    mix, scale_age
        As for `combine_selection`. By default the mix is that of the last year, and its peak is
        sought among the ages that give 2 % of the catch or more.

    Examples
    --------
    >>> cells = pd.DataFrame({"year": 2020, "age": [3, 4]})
    >>> net, trap = cells.assign(gear="net", catch=[1, 3]), cells.assign(gear="trap", catch=1)
    >>> catch = pd.concat([net, trap])
    >>> gear_selectivity(catch, cells.assign(f=0.4)).mean.selection.round(2).tolist()
    [0.67, 1.0, 1.0, 0.5]
    """
    notes = [note for one in (catch, f) if isinstance(one, AtAge) for note in one.notes]
    by_gear = catch.table if isinstance(catch, AtAge) else catch
    annual = _partial_f(by_gear, _f_table(f), _has_plus_group(f), notes)
    names = list(annual["gear"].unique())
    given_ages, given_years = _by_gear(full_ages, names), _by_gear(gear_years, names)
    settled = np.unique(annual["year"])
    if (
        len(settled) >= _FEWEST_YEARS + _UNSETTLED_YEARS
        and not years
        and len(given_years) < len(names)
    ):
        settled = settled[:-_UNSETTLED_YEARS]
        notes.append(
            "The last two years stay out of the mean by default, since their F rests most on the "
            "survivors; --years chooses others."
        )
    parts, described = [], []
    for gear, rows in annual.groupby("gear", sort=False):
        chosen = list(given_years.get(gear) or years or settled)
        rows, span = _selection(str(gear), rows, given_ages.get(gear), chosen, notes)
        parts.append(rows)
        averaged = year_spans(rows.loc[rows["averaged"], "year"])
        described.append({"gear": gear, "full_ages": age_label(*span), "years": averaged})
    annual = pd.concat(parts, ignore_index=True)
    by_age = annual[annual["averaged"]].groupby(["gear", "age"], sort=False)["selection"]
    mean = by_age.agg(selection="mean", se="sem", years="count").reset_index()
    mean["relative_to_peak"] = mean["selection"] / mean.groupby("gear")["selection"].transform(
        "max"
    )
    if not mix:
        mix = _last_mix(annual, mean)
        notes.append(
            f"The mix is each gear's share of fully recruited F in {annual['year'].max()}."
        )
    if guessed := [
        f"{row['full_ages']} for {row['gear']}"
        for row in described
        if row["gear"] not in given_ages
    ]:
        notes.append(
            "The fully recruited age was taken as that of the highest partial F: "
            f"{listing(guessed)}. Set others with --full-ages."
        )
    mixed = combine_selection(mean, mix=mix, scale_age=scale_age)
    if scale_age is None:
        peak = _common_peak(mixed.combined.set_index("age")["selection"], annual)
        mixed = combine_selection(mean, mix=mix, scale_age=peak)
    return Selectivity(
        mean=mean,
        annual=annual.drop(columns="exposed"),
        combined=mixed.combined,
        gears=mixed.gears.merge(pd.DataFrame(described)),
        findings=mixed.findings,
        warnings=_doubts(mean, f),
        notes=(*notes, *mixed.notes),
    )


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
    names = list(selection["gear"].unique())
    weights = pd.Series(_by_gear(mix, names), dtype=float).reindex(names, fill_value=0)
    if not (weights.between(0, np.inf, "left").all() and weights.sum() > 0):
        raise InputError(
            "The mix needs weights of zero or more, and not all zero.",
            f"Give each gear's share of the fishing, as in --mix '{names[0]}=0.5'.",
        )
    weights /= weights.sum()
    used = weights[weights > 0]
    by_age = selection.pivot_table(index="age", columns="gear", values="selection", dropna=False)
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
        f"{(pattern >= 0.5).idxmax()}. At age {pattern.index[-1]} it is {pattern.iloc[-1]:.2f}."
    )
    idle = weights.index[weights == 0]
    return Selectivity(
        combined=pattern.rename("selection").reset_index(),
        gears=weights.rename("weight").rename_axis("gear").reset_index(),
        findings=(finding,),
        notes=(f"The mix has no {listing(idle)}.",) if len(idle) else (),
    )


def _by_gear(given: Mapping[str, T] | None, gears: Iterable[str]) -> dict[str, T]:
    """Key settings by the gears' own names, however they were spelled."""
    own = {fold(gear): gear for gear in gears} | {gear: gear for gear in gears}
    found = {}
    for name, value in (given or {}).items():
        if (gear := own.get(name) or own.get(fold(name))) is None:
            raise InputError(f"Unknown gear {name!r}.", suggest(name, gears))
        found[gear] = value
    return found


def _f_table(f: pd.DataFrame | AtAge | CohortFit) -> pd.DataFrame:
    if isinstance(f, CohortFit):
        table = f.numbers.dropna(subset="f")[["year", "age", "f"]]
        return table.assign(total=f.solution.model.stock.catch.ravel())
    table = f.table if isinstance(f, AtAge) else f
    require_table(table, ["year", "age", "f"], "fishing mortality")
    return table[["year", "age", "f"]].dropna()


def _has_plus_group(f: pd.DataFrame | AtAge | CohortFit) -> bool:
    if isinstance(f, CohortFit):
        return f.solution.model.stock.plus_group
    return isinstance(f, AtAge) and bool(f.plus_group)


def _partial_f(
    catch: pd.DataFrame, f: pd.DataFrame, plus_group: bool, notes: list[str]
) -> pd.DataFrame:
    require_table(catch, ["gear", "year", "age", "catch"], "catch by gear")
    catch = catch[["gear", "year", "age", "catch"]].astype({"gear": str})
    for table, name in ((catch, "catch"), (f, "f")):
        if table.duplicated([key for key in ("gear", "year", "age") if key in table]).any():
            raise InputError(
                f"{name!r} is given twice for a year and age.", "Keep one row for each."
            )
        checked_cells(table.set_index(["year", "age"])[name])
    if plus_group and catch["age"].max() > (oldest := f["age"].max()):
        notes.append(f"The catches of ages {oldest} and over were added up, as F has a plus group.")
        catch = catch.assign(age=catch["age"].clip(upper=oldest))
        catch = catch.groupby(["gear", "year", "age"], as_index=False)[["catch"]].sum()
    table = catch.merge(f).sort_values(["gear", "year", "age"], ignore_index=True)
    if table.empty:
        raise InputError(
            "The catch and the fishing mortality share no year and age.",
            f"The catch covers {year_spans(catch['year'])}, and F {year_spans(f['year'])}.",
        )
    if lost := len(catch) - len(table):
        notes.append(f"Left out {lost:,} of {len(catch):,} catches, whose year and age have no F.")
    summed = table.groupby(["year", "age"])["catch"].transform("sum")
    total = table.pop("total") if "total" in table else summed
    if (summed > 1.05 * total + 1).any():
        row = table[summed > 1.05 * total + 1].iloc[0]
        raise InputError(
            f"The gears caught more of age {row['age']} in {row['year']} than the cohort analysis "
            "has in all.",
            "Give both tables the same unit and the same ages.",
        )
    mortality = table.pop("f")
    return table.assign(
        partial_f=(mortality * table["catch"] / total).where(total > 0, 0),
        exposed=(total / mortality).where(mortality > 0, 0),  # the year's mean numbers
    )


def _selection(
    gear: str, rows: pd.DataFrame, span: tuple[int, int] | None, years: list[int], notes: list[str]
) -> tuple[pd.DataFrame, tuple[int, int]]:
    chosen = rows["year"].isin(years)
    if not rows.loc[chosen, "partial_f"].any():
        raise InputError(
            f"There is no catch by {gear} in {year_spans(years)}.",
            f"Choose its years with --years '{gear}=FIRST-LAST', or take it out of the table.",
        )
    if span is None:
        span = (_common_peak(rows[chosen].groupby("age")["partial_f"].sum(), rows[chosen]),) * 2
    full = (
        rows["partial_f"].where(rows["age"].between(*span)).groupby(rows["year"]).transform("mean")
    )
    averaged = chosen & (full > 0)
    if not (set(span) <= set(rows["age"]) and averaged.any()):
        raise InputError(
            f"The fully recruited ages of {gear} cannot be {age_label(*span)}.",
            f"Choose ages that it catches, from {rows['age'].min()} to {rows['age'].max()}.",
        )
    if lost := set(years) - set(rows.loc[averaged, "year"]):
        notes.append(
            f"The mean of {gear} lacks {year_spans(lost)}: no catch at its full ages, or no F."
        )
    return rows.assign(selection=rows["partial_f"] / full.where(full > 0), averaged=averaged), span


def _common_peak(by_age: pd.Series, rows: pd.DataFrame) -> int:
    """Return the age of the highest value, passing over ages too seldom caught to be trusted."""
    catch = rows.groupby("age")["catch"].sum()
    return int(by_age[catch >= min(_SCARCE_SHARE * catch.sum(), catch.max())].idxmax())


def _last_mix(annual: pd.DataFrame, mean: pd.DataFrame) -> dict[str, float]:
    """Return the fully recruited F with which each gear's mean selection gives its last catch."""
    last = annual[annual["year"] == annual["year"].max()].drop(columns="selection").merge(mean)
    sums = (
        last.assign(open=last["selection"] * last["exposed"])
        .groupby("gear")[["catch", "open"]]
        .sum()
    )
    return (sums["catch"] / sums["open"]).where(sums["open"] > 0, 0).to_dict()


def _doubts(mean: pd.DataFrame, f: object) -> tuple[str, ...]:
    vague = mean[mean["se"] > _VAGUE_SE].groupby("gear", sort=False)["age"].agg(listing)
    doubts = []
    if len(vague):
        doubts.append(
            f"Selection swings from year to year, with a standard error over {_VAGUE_SE}, at these "
            f"ages: {'; '.join(f'{gear} {ages}' for gear, ages in vague.items())}."
        )
    if isinstance(f, CohortFit):
        doubts.append(
            "At the oldest ages, the selection of all gears together is the cohort analysis's rule "
            "for F there, and not a finding."
        )
    return tuple(doubts)
