"""Length frequencies by quarter or year, of a fishery's catch or of a survey (Sinclair 2000)."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from spatialfish.errors import InputError, require_choice
from spatialfish.indices.lengths.raising import raise_samples
from spatialfish.indices.lengths.sets import (
    join_sets,
    period_names,
    raise_fish,
    raise_to_strata,
    sets_of_samples,
    share_catches,
    uncounted_warnings,
    weigh_sets,
)
from spatialfish.read.table import read_table
from spatialfish.results import Result, count, listing, number
from spatialfish.sets.measures import CATCH_COLUMNS, require_columns
from spatialfish.sets.records.lengths import read_lengths
from spatialfish.sets.records.options import RecordOptions
from spatialfish.sets.vessels import vessels_by
from spatialfish.space.strata import Strata

_MOST_BINS = 2000
_FEW_SAMPLES = 3


@dataclass(frozen=True, eq=False, kw_only=True, repr=False)
class LengthFrequencies(Result):
    """Length frequencies.

    Attributes
    ----------
    frequencies
        For each period and length class: ``percent`` and, where they are known, numbers of fish.
    periods
        Each period's samples, mean length, and the share of its catch that was sampled.
    column
        The column of numbers (``fish``, ``fish_per_hr`` and so on), or None if there is none.
    """

    frequencies: pd.DataFrame
    periods: pd.DataFrame
    column: str | None
    bin_cm: float
    survey: bool


def length_frequencies(
    lengths: pd.DataFrame,
    *,
    sets: pd.DataFrame | None = None,
    strata: Strata | pd.DataFrame | None = None,
    period: str | None = None,
    bin_cm: float | None = None,
    length_weight: Sequence[float] = (),
    raised: bool = False,
    year_start: int = 1,
    min_vessels: int = 1,
) -> LengthFrequencies:
    """Raise length samples to their catches, and the catches to their strata.

    Parameters
    ----------
    lengths
        ``set_id, length_cm, count``; and, unless ``sets`` gives them, a date and ``catch_kg``.
        ``sample_kg`` is the weight of the fish that were measured.
    sets
        Every set, sampled or not, by ``set_id``. Within each ``stratum`` the samples are raised to
        the catch of all of them.
    strata
        The strata of a survey. With them the numbers are stratified means per unit of effort, or
        totals for the area where the sets have a swept area.
    period
        ``quarter`` or ``year``; by default quarters for a fishery and years for a survey.
    bin_cm
        The width of a length class; by default that in which most fish were measured.
    length_weight
        ``a, b`` in grams = a × cm ** b, for samples that were not weighed.
    raised
        Whether the counts are already those of the whole catch.
    year_start
        The month in which the fishing year starts.
    min_vessels
        Withhold a period whose samples come from fewer vessels (or sets, if none are named).

    Examples
    --------
    >>> lengths = pd.DataFrame(
    ...     {"set_id": [1, 2], "year": 2020, "length_cm": [30, 31], "count": [10, 10]}
    ... ).assign(catch_kg=[30, 10], sample_kg=5)
    >>> length_frequencies(lengths).frequencies
       year  length_cm  percent  fish
    0  2020       30.0     75.0  60.0
    1  2020       31.0     25.0  20.0
    """
    if len(length_weight) not in (0, 2) or min(length_weight, default=1) <= 0:
        raise InputError(
            "A length–weight relation takes two numbers above zero.",
            "Give a and b of grams = a × cm^b, as in --length-weight 0.0074,3.1.",
        )
    if strata is not None and sets is None:
        raise InputError(
            "A survey's lengths need all its sets, those with no catch too.",
            "Give them with --sets.",
        )
    named = replace(read_table(lengths), name="The table of lengths")
    fish = read_lengths(named, RecordOptions.parse({"year_start": year_start})).table
    notes: list[str] = []
    warnings: list[str] = []
    fish = _usable(fish, warnings)
    survey = strata is not None
    if sets is None:
        fish, sets = sets_of_samples(fish)
    else:
        fish, sets = join_sets(fish, sets, notes)
        fish, sets = share_catches(fish, sets, notes, survey=survey, raised=raised)
    keys = _period_keys(sets, period, survey=survey)

    samples = raise_samples(fish, length_weight=length_weight, raised=raised)
    sets["fish"] = samples.fish.groupby("set")["number"].sum(min_count=1)
    if not any(name in sets for name in CATCH_COLUMNS):
        sets["catch_n"] = sets["fish"].fillna(0)
    if not survey:  # a survey gives its own account of the sets
        warnings += uncounted_warnings(sets, keys)
    sets = sets.dropna(subset=keys).astype(dict.fromkeys(keys, int))
    sets, name = weigh_sets(sets, strata, keys, notes, warnings)
    sets, coverage = raise_to_strata(sets, keys, warnings)
    fish = raise_fish(samples.fish, sets, keys, warnings)

    column, bin_cm = name if samples.absolute else None, bin_cm or _usual_bin(fish)
    periods = _shown(_periods(fish, keys, coverage, column), fish, min_vessels, notes)
    frequencies = _frequencies(_binned(fish, keys, bin_cm), periods.index, column)
    periods = periods.reset_index()
    if len(thin := periods[periods["samples"] < _FEW_SAMPLES]):
        warnings.append(
            f"Fewer than {_FEW_SAMPLES} samples stand for {listing(period_names(thin))}."
        )
    return LengthFrequencies(
        frequencies=frequencies,
        periods=periods,
        column=column,
        bin_cm=bin_cm,
        survey=survey,
        findings=_findings(periods),
        warnings=tuple(dict.fromkeys([*samples.warnings, *warnings])),
        notes=tuple(dict.fromkeys([*samples.notes, *notes])),
    )


def _period_keys(sets: pd.DataFrame, period: str | None, *, survey: bool) -> list[str]:
    require_columns(sets, ["year"], "A length frequency")
    quarterly = "quarter" in sets and sets["quarter"].notna().any()
    period = period or ("quarter" if quarterly and not survey else "year")
    require_choice("period", period, ["quarter", "year"])
    keys = ["year", "quarter"] if period == "quarter" else ["year"]
    require_columns(sets, keys, "A length frequency by quarter")
    return keys


def _periods(
    fish: pd.DataFrame, keys: list[str], coverage: pd.Series, column: str | None
) -> pd.DataFrame:
    groups = fish.assign(total_cm=fish["number"] * fish["middle_cm"]).groupby(keys)
    periods = groups.agg(samples=("set", "nunique"), counted=("count", "sum"))
    periods["mean_length_cm"] = groups["total_cm"].sum() / groups["number"].sum()
    periods["sampled_catch_share"] = coverage
    if column:
        periods[column] = groups["number"].sum()
    return periods


def _shown(
    periods: pd.DataFrame, fish: pd.DataFrame, min_vessels: int, notes: list[str]
) -> pd.DataFrame:
    """Withhold the periods that were sampled on too few vessels, or sets if none is named."""
    source = "vessel" if "vessel" in fish and fish["vessel"].notna().any() else "set"
    sources = vessels_by(fish, periods.index.names) if source == "vessel" else periods["samples"]
    withheld = sources < min_vessels
    if withheld.any():
        notes.append(
            f"Withheld for coming from under {min_vessels} {source}s: "
            f"{count(withheld.sum(), 'period')}. The lengths command gives them."
        )
    return periods[~withheld]


def _frequencies(binned: pd.DataFrame, periods: pd.Index, column: str | None) -> pd.DataFrame:
    table = binned.join(pd.DataFrame(index=periods), on=periods.names, how="inner")
    table = table.reset_index(drop=True)
    totals = table.groupby(periods.names)["number"].transform("sum")
    numbers = table.pop("number")
    table["percent"] = 100 * numbers / totals
    return table.assign(**{column: numbers}) if column else table


def _usable(fish: pd.DataFrame, warnings: list[str]) -> pd.DataFrame:
    known = (fish["length_cm"] >= 0) & fish["count"].notna()
    if not known.all():
        warnings.append(f"Left out for a blank length or count: {count((~known).sum(), 'row')}.")
    fish = fish[known & (fish["count"] > 0)]
    if fish.empty:
        raise InputError("The table of lengths holds no measured fish.", "Check its columns.")
    fish = fish.drop(columns=[name for name in fish if fish[name].isna().all()])
    if "set_id" not in fish and any(name in fish for name in CATCH_COLUMNS):
        raise InputError(
            "The lengths give catches, but do not say which rows belong to one sample.",
            "Name the column with --col set_id=NAME.",
        )
    if "class_cm" in fish:
        fish["class_cm"] = fish["class_cm"].fillna(0)  # a length with no class is exact
    return fish.assign(
        label=fish.get("set_id", "unnamed"),
        category=fish.get("category", ""),
        middle_cm=fish["length_cm"] + fish.get("class_cm", 0) / 2,
    )


def _usual_bin(fish: pd.DataFrame) -> float:
    """Return the class in which most fish were measured, but no finer than a plot can use."""
    step = float(fish["class_cm"].mode().iloc[0]) if "class_cm" in fish else 0
    if not step:
        steps = np.diff(np.unique(np.round(fish["length_cm"] * 100).astype(int)))
        step = float(np.gcd.reduce(steps)) / 100
        step = step if len(steps) > 4 else min(step or 1, 1)  # a few lengths prove no wide class
    longest = fish["length_cm"].quantile(0.99)
    return max(step, 1 if longest > 40 else 0.5 if longest > 10 else 0.1)


def _binned(fish: pd.DataFrame, keys: list[str], bin_cm: float) -> pd.DataFrame:
    """Add up the numbers by length class. A class wider than a bin is spread evenly over it."""
    if not bin_cm > 0 or np.ptp(fish["length_cm"]) / bin_cm > _MOST_BINS:
        raise InputError(
            f"Lengths from {number(fish['length_cm'].min())} to {number(fish['length_cm'].max())} "
            f"cm do not fit {_MOST_BINS:,} classes of {bin_cm:g} cm.",
            "Check the lengths and their unit, or give a wider --bin.",
        )
    fish = fish.assign(class_cm=fish.get("class_cm", 0))
    classes = fish.groupby([*keys, "length_cm", "class_cm"], as_index=False)["number"].sum()
    millimetres = np.maximum(np.round(10 * classes["class_cm"]), 1).astype(int)
    parts = classes.assign(number=classes["number"] / millimetres).loc[
        classes.index.repeat(millimetres)
    ]
    length = parts["length_cm"] + parts.groupby(level=0).cumcount() / 10
    parts["bin"] = np.floor(length / bin_cm + 1e-9).astype(int)
    wide = parts.groupby([*keys, "bin"])["number"].sum().unstack(fill_value=0)
    wide = wide.reindex(columns=range(parts["bin"].min(), parts["bin"].max() + 1), fill_value=0)
    wide.columns = pd.Index(np.round(wide.columns * float(bin_cm), 6), name="length_cm")
    return wide.stack().rename("number").reset_index()


def _findings(periods: pd.DataFrame) -> tuple[str, ...]:
    if periods.empty:
        return ()
    names, means = period_names(periods), periods["mean_length_cm"]
    text = f"The mean length was {means.iloc[-1]:.1f} cm in {names[-1]}"
    if len(periods) > 1:
        low, high = means.argmin(), means.argmax()
        text += (
            f". It ran from {means.iloc[low]:.1f} cm in {names[low]} to {means.iloc[high]:.1f} cm "
            f"in {names[high]}"
        )
    return (f"{text}.",)
