"""Each gear's selection: its partial F over that at its fully recruited ages."""

from collections.abc import Collection, Iterator, Mapping
from dataclasses import replace

import numpy as np
import pandas as pd

from spatialfish.assessment.cohort.fit import CohortFit
from spatialfish.assessment.selectivity.mix import Selectivity, by_gear, combine_selection
from spatialfish.assessment.selectivity.partial_f import Mortality, partial_f
from spatialfish.errors import InputError
from spatialfish.read.at_age import AtAge, age_label
from spatialfish.results import listing, year_spans

_UNSETTLED_YEARS = 2  # the last years' F mostly repeats what the cohort analysis was told
_FEWEST_YEARS = 3
_SCARCE_SHARE = 0.02
_VAGUE_SE = 0.25


def gear_selectivity(
    catch: pd.DataFrame | AtAge,
    f: Mortality,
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
    read = [one for one in (catch, f) if isinstance(one, AtAge)]
    notes = [note for one in read for note in one.notes]
    annual = partial_f(catch.table if isinstance(catch, AtAge) else catch, f, notes)
    names = list(annual["gear"].unique())
    given_ages, given_years = by_gear(full_ages, names), by_gear(gear_years, names)
    if not years and not all(given_years.get(gear) for gear in names):
        years = _settled_years(annual, notes)

    parts, described = [], []
    for gear, rows in annual.groupby("gear", sort=False):
        chosen = list(given_years.get(gear) or years)
        rows, span = _selection(str(gear), rows, given_ages.get(gear), chosen, notes)
        parts.append(rows)
        averaged = year_spans(rows.loc[rows["averaged"], "year"])
        described.append({"gear": gear, "full_ages": age_label(*span), "years": averaged})
    annual, gears = pd.concat(parts, ignore_index=True), pd.DataFrame(described)
    mean = _mean_selection(annual)

    if not mix:
        mix = _last_mix(annual, mean)
        notes.append(
            f"The mix is each gear's share of fully recruited F in {annual['year'].max()}."
        )
    if len(guessed := gears[~gears["gear"].isin(given_ages)]):
        notes.append(
            "The fully recruited age was taken as that of the highest partial F: "
            f"{listing(guessed['full_ages'] + ' for ' + guessed['gear'])}. Set others with "
            "--full-ages."
        )
    if scale_age is None:
        pattern = combine_selection(mean, mix=mix).combined.set_index("age")["selection"]
        scale_age = _common_peak(pattern, annual)
    mixed = combine_selection(mean, mix=mix, scale_age=scale_age)
    return replace(
        mixed,
        mean=mean,
        annual=annual.drop(columns="exposed"),
        gears=mixed.gears.merge(gears),
        warnings=(*(text for one in read for text in one.warnings), *_doubts(mean, f)),
        notes=(*notes, *mixed.notes),
    )


def _settled_years(annual: pd.DataFrame, notes: list[str]) -> list[int]:
    years = np.unique(annual["year"]).tolist()
    if len(years) < _FEWEST_YEARS + _UNSETTLED_YEARS:
        return years
    notes.append(
        "The last two years are left out of the mean by default, since their F rests most on the "
        "survivors; --years chooses others."
    )
    return years[:-_UNSETTLED_YEARS]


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


def _mean_selection(annual: pd.DataFrame) -> pd.DataFrame:
    by_age = annual[annual["averaged"]].groupby(["gear", "age"], sort=False)["selection"]
    mean = by_age.agg(selection="mean", se="sem", years="count").reset_index()
    peak = mean.groupby("gear")["selection"].transform("max")
    return mean.assign(relative_to_peak=mean["selection"] / peak)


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


def _doubts(mean: pd.DataFrame, f: Mortality) -> Iterator[str]:
    vague = mean[mean["se"] > _VAGUE_SE].groupby("gear", sort=False)["age"].agg(listing)
    if len(vague):
        yield (
            f"Selection swings from year to year, with a standard error over {_VAGUE_SE}, at these "
            f"ages: {'; '.join(f'{gear} {ages}' for gear, ages in vague.items())}."
        )
    if isinstance(f, CohortFit):
        yield (
            "At the oldest ages, the selection of all gears together is the cohort analysis's rule "
            "for F there, and not a finding."
        )
