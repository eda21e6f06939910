"""What a survey's estimates show, and the reasons to doubt them."""

import pandas as pd

from spatialfish.indices.annual import trend_finding
from spatialfish.indices.survey.sample import Sample
from spatialfish.results import listing, number, percent, year_spans

FEW_SETS = 3
LONGEST_PAUSE = 0.2  # of a year, between the sets of one survey
FROM_YEARS = "filled from other years"
FROM_STRATA = "filled from other strata"
BORROWED = "borrowed variance"


def findings(annual: pd.DataFrame, unit: str) -> tuple[str, ...]:
    """Give the latest estimate, and the trend."""
    name = {"t": "Survey biomass", "fish": "Survey abundance"}.get(
        unit, "The survey's relative index"
    )
    known = annual[annual["lower"].notna()]
    if known.empty:
        return ()
    last = known.iloc[-1]
    latest = (
        f"{name} was {number(last['index'])} {unit} in {last['year']:.0f} (95 % interval "
        f"{number(last['lower'])} to {number(last['upper'])}; CV {percent(last['cv'])})."
    )
    if last["filled_share"] > 0:
        latest += f" Of that, {percent(last['filled_share'])} is filled in for unsampled strata."
    return latest, *trend_finding(name, annual, None)


def doubts(annual: pd.DataFrame, strata: pd.DataFrame) -> list[str]:
    """Name the thin and unsampled strata, the empty years, and those that a few sets carry."""

    def where(treatment: str) -> str:
        years = strata[strata["treatment"] == treatment].groupby("stratum", sort=False)["year"]
        return listing(f"{name} ({year_spans(some)})" for name, some in years)

    sentences = {
        "unsampled": "Unsampled strata leave their years without an estimate: {}. For one of the "
        "sampled area alone, take them out of the strata.",
        FROM_YEARS: "Unsampled strata were filled in from how they compared with the rest in "
        "other years, and the CV is widened for it: {}.",
        FROM_STRATA: "Unsampled strata, with no other year to go by, were given the mean of the "
        "sampled area, and the CV is widened for it: {}. If they are not part of the survey, take "
        "them out of the strata.",
        BORROWED: "Strata with one set have no variance of their own, and borrow one from the "
        "year's other strata: {}.",
    }
    said = [text.format(found) for kind, text in sentences.items() if (found := where(kind))]
    if len(lone := strata.loc[strata["treatment"] == "one set", "year"]):
        said.append(
            f"No stratum has more than one set in {year_spans(lone)}, so there is no CV or "
            "interval. Merge neighbouring strata to have them."
        )
    if len(empty := annual.loc[annual["sets_with_catch"] == 0, "year"]):
        said.append(
            f"No catch in {year_spans(empty)}: that does not show that there were no fish. "
            "Such a year has no CV or interval, and stays out of trends and models."
        )
    # Among a handful of sets, a few always carry half.
    few = annual["sets_for_half"].astype(float)
    heavy = annual[(few <= FEW_SETS) & (annual["sets"] >= 4 * few)]
    if len(heavy):
        years = listing(
            f"{row.year} ({row.sets_for_half} of {row.sets} sets; the largest gives "
            f"{percent(row.largest_set_share)})"
            for row in heavy.itertuples()
        )
        said.append(
            f"A few sets carry most of the estimate in {years}. With catches so skewed, the "
            "intervals miss the truth more often than 1 time in 20."
        )
    return said


def pooled_surveys(sets: pd.DataFrame) -> list[str]:
    """Name the years whose sets fall in separate seasons, as those of two surveys would."""
    if "time_of_year" not in sets:
        return []
    pauses = sets["time_of_year"].sort_values().groupby(sets["year"]).diff()
    years = sets["year"][pauses.index[pauses > LONGEST_PAUSE]]
    if years.empty:
        return []
    return [
        f"The sets of {year_spans(years)} fall in separate seasons, and are pooled as one survey. "
        "If they are two, choose one, as in --where quarter=1. If a survey runs past the end of "
        "the year, keep it whole with --year-start."
    ]


def notes(sample: Sample, unit: str, resampling: str) -> list[str]:
    """Say what kind of index and of error these are, where that is not the usual."""
    said = []
    if not sample.per_area:
        said.append(
            f"The sets have no swept area, so the index is relative: the stratified mean "
            f"CPUE, in {unit}. It is not a biomass."
        )
    elif unit == "fish":
        said.append("The catch is in numbers, so the index is a number of fish, not a biomass.")
    if resampling == "plain":
        said.append(
            "The plain bootstrap gives too little variance, by 1/n in a stratum of n sets, and "
            "the CV follows it."
        )
    return said
