"""The sets that samples come from, and how much each stands for in its period."""

import numpy as np
import pandas as pd

from spatialfish.errors import InputError
from spatialfish.indices.lengths.raising import sample_catches
from spatialfish.indices.survey.sample import survey_sample
from spatialfish.read.cells import label_keys
from spatialfish.results import count, listing, percent
from spatialfish.sets.measures import CATCH_COLUMNS, DENSITY, require_columns
from spatialfish.space.strata import Strata
from spatialfish.space.strata.files import as_strata


def period_names(table: pd.DataFrame) -> list[str]:
    """Name each row's period, as in ``2020`` or ``2020 Q1``."""
    quarters = " Q" + table["quarter"].astype("str") if "quarter" in table else ""
    return list(table["year"].astype("str") + quarters)


def sets_of_samples(fish: pd.DataFrame) -> tuple[pd.DataFrame, pd.DataFrame]:
    """Make a set of each sample. The same name on another day or vessel is another sample."""
    details = [name for name in ("year", "quarter", "date", "vessel", "stratum") if name in fish]
    fish = fish.assign(set=fish.groupby(["label", *details], dropna=False).ngroup())
    catches = {name: sample_catches(fish, name) for name in CATCH_COLUMNS if name in fish}
    return fish, fish.assign(**catches).groupby("set")[[*details, *catches]].first()


def join_sets(
    fish: pd.DataFrame, sets: pd.DataFrame, notes: list[str]
) -> tuple[pd.DataFrame, pd.DataFrame]:
    """Find each sample's set, by its name and, where names are used again, its year."""
    for table in (fish, sets):
        require_columns(table, ["set_id"], "Joining lengths to sets")
    sets = pd.DataFrame(sets).reset_index(drop=True).rename_axis("set")
    ours, theirs = label_keys(fish["set_id"]), label_keys(sets["set_id"]).dropna()
    if theirs.duplicated().any() and "year" in fish and "year" in sets:
        ours += "|" + fish["year"].astype("Int64").astype("str")
        theirs = (theirs + "|" + sets["year"].astype("Int64").astype("str")).dropna()
    if (twice := theirs.duplicated()).any():
        raise InputError(
            f"Several sets are called {listing(sets['set_id'][twice[twice].index].unique(), 5)}.",
            "Give each set a set_id of its own, in both tables.",
        )
    found = ours.map(pd.Series(theirs.index, theirs))
    if found.isna().all():
        raise InputError(
            "No sample belongs to any of the sets.", "Check that both tables use the same set_id."
        )
    if len(lost := fish[found.isna()]):
        notes.append(
            f"Left out for belonging to none of the selected sets: {lost['count'].sum():,.0f} fish "
            f"from {count(lost['label'].nunique(), 'sample')}."
        )
    return fish[found.notna()].assign(set=found.dropna().astype(int)), sets


def share_catches(
    fish: pd.DataFrame, sets: pd.DataFrame, notes: list[str], *, survey: bool, raised: bool
) -> tuple[pd.DataFrame, pd.DataFrame]:
    """Give the samples their sets' catches, or the sets their samples', if one table lacks them."""
    if survey and DENSITY in sets and not any(name in sets for name in CATCH_COLUMNS):
        sets = _from_densities(fish, sets, raised=raised)
    if not any(name in fish for name in CATCH_COLUMNS):
        return fish.join(sets.filter(list(CATCH_COLUMNS)), on="set"), sets
    if not any(name in sets for name in CATCH_COLUMNS):
        name = next(name for name in CATCH_COLUMNS if name in fish)
        sets[name] = sample_catches(fish, name).groupby(fish["set"]).first()
        sets[name] = sets[name].where(sets.index.isin(fish["set"]), 0)
        notes.append("The sets give no catch, so those with no sample are taken to have had none.")
    return fish, sets


def _from_densities(fish: pd.DataFrame, sets: pd.DataFrame, *, raised: bool) -> pd.DataFrame:
    """Give sets that have only a density a catch and a swept area whose ratio it is."""
    if "swept_area_km2" in sets:
        swept = sets["swept_area_km2"]
    elif "catch_kg" in fish:
        weighed = sample_catches(fish, "catch_kg").groupby(fish["set"]).first()
        swept = (weighed / sets[DENSITY].where(sets[DENSITY] > 0)).fillna(1)
    elif raised or "catch_n" in fish:  # whole catches in numbers, from an area that nothing tells
        return sets
    else:
        swept = pd.Series(1.0, sets.index)
    return sets.assign(catch_kg=sets[DENSITY] * swept, swept_area_km2=swept)


def uncounted_warnings(sets: pd.DataFrame, keys: list[str]) -> list[str]:
    """Warn of unsampled sets that add nothing to the catch to which the samples are raised."""
    catch = sets[next(name for name in CATCH_COLUMNS if name in sets)]
    undated = sets[keys].isna().any(axis=1) & (catch > 0)
    if lost := int(((catch.isna() | undated) & sets["fish"].isna()).sum()):
        return [
            f"The numbers of fish leave out {count(lost, 'set')} with no date or no catch given."
        ]
    return []


def weigh_sets(
    sets: pd.DataFrame,
    strata: Strata | pd.DataFrame | None,
    keys: list[str],
    notes: list[str],
    warnings: list[str],
) -> tuple[pd.DataFrame, str]:
    """Give each set the ``weight`` that its catch has in its period's total; name that total."""
    if strata is None:
        return sets.assign(weight=1.0, stratum=sets.get("stratum", "")), "fish"
    layout = as_strata(strata)
    sample = survey_sample(sets.reset_index().drop(columns=DENSITY, errors="ignore"), layout)
    notes += [*layout.notes, *sample.notes]
    warnings += [*layout.warnings, *sample.warnings]
    sets = sample.sets.set_index("set")
    stands_for = pd.concat(layout.area_per_set(some) for _, some in sets.groupby(keys))
    area = layout.table["area_km2"].sum()
    covered = stands_for.groupby([sets[key] for key in keys]).transform("sum")
    if (covered < area * (1 - 1e-9)).any():
        warnings.append(
            f"Some periods missed strata, with up to {percent(1 - covered.min() / area)} of the "
            "area. Those are given the mean of the sampled area."
        )
    weight = stands_for / covered / sets["effort"] * (area if sample.per_area else 1)
    name = "fish" if sample.per_area else f"fish_per_{sample.unit.partition('/')[2]}"
    return sets.assign(weight=weight), name


def raise_to_strata(
    sets: pd.DataFrame, keys: list[str], warnings: list[str]
) -> tuple[pd.DataFrame, pd.Series]:
    """Give each sampled set the ``factor`` that makes it stand for the unsampled catch too.

    Also return the share of each period's catch that was sampled.
    """
    catch = sets[next(name for name in CATCH_COLUMNS if name in sets)] * sets["weight"]
    amounts = pd.DataFrame({"all": catch, "sampled": catch.where(sets["fish"] > 0)}).fillna(0)
    periods = [sets[key] for key in keys]
    stratum = amounts.groupby([*periods, sets["stratum"]], dropna=False).transform("sum")
    amounts["spoken_for"] = amounts["all"].where(stratum["sampled"] > 0, 0)
    period = amounts.groupby(periods).transform("sum")
    totals = amounts.groupby(periods).sum()
    if len(bare := totals[(totals["all"] > 0) & (totals["sampled"] == 0)]):
        warnings.append(
            f"There was catch but no sample in {listing(period_names(bare.reset_index()))}."
        )
    borrowed = (1 - totals["spoken_for"] / totals["all"])[totals["sampled"] > 0]
    if len(borrowed := borrowed[borrowed > 1e-9]):
        warnings.append(
            "Strata with catch but no sample take the lengths of the others in "
            f"{listing(period_names(borrowed.reset_index()))}: up to {percent(borrowed.max())} of "
            "a period's catch."
        )
    raising = stratum["all"] / stratum["sampled"] * period["all"] / period["spoken_for"]
    factor = sets["weight"] * raising.where(np.isfinite(raising), 1)
    return sets.assign(factor=factor), totals["sampled"] / totals["all"]


def raise_fish(
    fish: pd.DataFrame, sets: pd.DataFrame, keys: list[str], warnings: list[str]
) -> pd.DataFrame:
    """Give the fish the period and the factor of their set, and count those that have none."""
    details = sets.filter([*keys, "vessel", "factor"])
    fish = fish.drop(columns=details.columns, errors="ignore").join(details, on="set")
    fish["number"] *= fish["factor"]
    used = fish["number"] > 0
    if len(lost := fish[~used]):
        warnings.append(
            "Left out for want of a date, a catch or a usable set: "
            f"{lost['count'].sum():,.0f} fish from {count(lost['set'].nunique(), 'set')}."
        )
    if not used.any():
        raise InputError(f"No sample can be used. {' '.join(warnings)}", "Mend those rows.")
    return fish[used].astype(dict.fromkeys(keys, int))
