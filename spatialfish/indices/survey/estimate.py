"""The stratified estimate of a survey, year by year."""

from dataclasses import dataclass, field

import numpy as np
import pandas as pd

from spatialfish.errors import InputError, require_choice
from spatialfish.indices.annual import LEVEL, AnnualIndex, annual_table
from spatialfish.indices.survey import sentences
from spatialfish.indices.survey.bootstrap import redrawn, stratified_trials, widened
from spatialfish.indices.survey.gaps import borrowed_variances, filled_means
from spatialfish.indices.survey.sample import Sample, by_year, stratum_moments, survey_sample
from spatialfish.resampling import DEFAULT_SEED
from spatialfish.results import count
from spatialfish.space.strata import Strata
from spatialfish.space.strata.files import as_strata
from spatialfish.workers import track

LEAST_TRIALS = 100
LEAST_MEASURED = 0.5


@dataclass(frozen=True, eq=False, kw_only=True, repr=False)
class SurveyIndex(AnnualIndex):
    """The estimates of a stratified survey.

    Attributes
    ----------
    annual
        ``year, sets, biomass_t, cv, index, se_log, lower, upper`` and more. Without swept area,
        ``biomass_t`` is blank and ``index`` is the stratified mean CPUE.
    strata
        The sets, mean, standard deviation and biomass of each year and stratum.
    left_out
        The sets that could not be used, and why.
    sample
        The sets that were used, with their rates; None where they are withheld.
    """

    strata: pd.DataFrame | None
    left_out: pd.DataFrame
    sample: Sample | None = field(repr=False)
    resampling: str
    trials: int

    def _rows(self) -> pd.DataFrame:
        return self.annual[self.annual["index"] > 0]


def survey_index(
    sets: pd.DataFrame,
    strata: Strata | pd.DataFrame,
    *,
    bootstrap: int = 1000,
    resampling: str = "rescaling",
    unsampled: str = "fill",
    seed: int = DEFAULT_SEED,
) -> SurveyIndex:
    """Estimate density, biomass and their errors from a stratified random survey.

    Biomass is the sum over strata of area times the mean of the sets' densities.

    Parameters
    ----------
    sets
        The set table: ``year``, a catch with swept area or effort (or a density), and ``stratum``
        or positions.
    strata
        A table of ``stratum, area_km2``, or what `read_strata` gives.
    bootstrap
        Trials behind the percentile intervals. With 0 the intervals are log-t.
    resampling
        ``rescaling``, or ``plain`` as in Sinclair (2000), which gives too little variance.
    unsampled
        What becomes of a year that missed a stratum: ``fill`` the gap, or leave the year ``blank``.
        A year is blank in any case if over half of its estimate would be filled in.
    seed
        Seed of the bootstrap. Each year has its own stream, so adding a year moves no other.

    Examples
    --------
    >>> sets = pd.DataFrame(
    ...     {"year": 2020, "stratum": list("aabb"), "density_kg_km2": [10, 30, 100, 300]}
    ... )
    >>> strata = pd.DataFrame({"stratum": ["a", "b"], "area_km2": [1000, 100]})
    >>> survey_index(sets, strata).annual[["year", "biomass_t", "cv"]].round(3)
       year  biomass_t     cv
    0  2020       40.0  0.354
    """
    require_choice("resampling", resampling, ["rescaling", "plain"])
    require_choice("treatment of unsampled strata", unsampled, ["fill", "blank"])
    if bootstrap != 0 and bootstrap < LEAST_TRIALS:
        raise InputError(
            f"{count(bootstrap, 'bootstrap trial')} cannot give a 95 % interval.",
            f"Ask for at least {LEAST_TRIALS}, or for 0 to have intervals from the variance.",
        )
    layout = as_strata(strata)
    sample = survey_sample(sets, layout)
    scale, unit = _scale(sample, layout.table["area_km2"].sum())
    estimate = _Estimate(sample, layout, resampling=resampling, fill=unsampled == "fill")
    annual = estimate.annual(scale, unit)
    if bootstrap:
        bounds, cv = estimate.resample(bootstrap, seed)
        annual[["lower", "median", "upper"]] = bounds * scale
        annual["cv_bootstrap"] = cv
    annual = annual.join(_heaviest_sets(sample.sets, layout), on="year")
    if "time_of_year" in sample.sets:
        annual = annual.join(sample.sets.groupby("year")["time_of_year"].mean(), on="year")
    table = estimate.by_stratum(scale if unit == "t" else np.nan)
    return SurveyIndex(
        annual=annual,
        strata=table,
        left_out=sample.left_out,
        sample=sample,
        method="survey",
        unit=unit,
        resampling=resampling,
        trials=bootstrap,
        findings=sentences.findings(annual, unit),
        warnings=(
            *layout.warnings,
            *sample.warnings,
            *sentences.pooled_surveys(sample.sets),
            *sentences.doubts(annual, table),
        ),
        notes=(*layout.notes, *sample.notes, *sentences.notes(sample, unit, resampling)),
    )


class _Estimate:
    """The stratified mean rate and its variance. Arrays are by year, or years by strata."""

    def __init__(self, sample: Sample, strata: Strata, *, resampling: str, fill: bool) -> None:
        self.sample, self.strata, self.resampling = sample, strata, resampling
        self.moments = stratum_moments(sample.sets, strata)
        self.years = self.moments.index.unique("year").to_numpy()
        n, means, variances = (by_year(self.moments, name) for name in ("sets", "mean", "variance"))
        weights = strata.weights
        self.n, self.variances = n, borrowed_variances(n, means, variances)
        filled, self.informed = filled_means(means, weights)
        # A year that is mostly filled in would be a guess that looks like a measurement.
        measured = np.nan_to_num(means) @ weights
        enough = measured >= (LEAST_MEASURED - 1e-9) * (filled @ weights)
        self.means = np.where(fill & enough[:, None], filled, means)
        self.mean = self.means @ weights
        self.guessed = np.where(n == 0, self.means, 0) @ weights
        # What is filled in is a multiple of what was measured, so it shares that error. It is
        # also given a CV of 1 of its own.
        growth = np.divide(self.mean, measured, out=np.ones(len(n)), where=measured > 0)
        self.weights = growth[:, None] * weights
        shrinkage = np.where(n > 1, (n - 1) / redrawn(n, resampling), 1)
        parts = self.weights**2 * self.variances * shrinkage / np.maximum(n, 1)
        self.parts = np.where(n > 0, parts, 0)
        self.positive_mean = np.where(self.mean > 0, self.mean, np.nan)
        self.cv = np.sqrt(self.parts.sum(axis=1) + self.guessed**2) / self.positive_mean

    def annual(self, scale: float, unit: str) -> pd.DataFrame:
        """Return the annual table, with log-t intervals on Satterthwaite's degrees of freedom."""
        spread = (self.parts**2 / np.maximum(self.n - 1, 1)).sum(axis=1)
        degrees = np.divide(
            self.parts.sum(axis=1) ** 2, spread, out=np.ones(len(spread)), where=spread > 0
        )
        se_log = np.sqrt(np.log1p(self.cv**2))
        table = annual_table(self.years, self.mean * scale, se_log, degrees=degrees)
        table.insert(1, "sets", self.n.sum(axis=1).astype(int))
        table.insert(2, "biomass_t", table["index"] if unit == "t" else np.nan)
        table.insert(3, "cv", self.cv)
        table[self.sample.column] = self.mean
        return table.assign(
            sets_with_catch=by_year(self.moments, "sets_with_catch").sum(axis=1).astype(int),
            sampled_area_share=1 - (self.n == 0) @ self.strata.weights,
            filled_share=self.guessed / self.positive_mean,
        )

    def resample(self, trials: int, seed: int) -> tuple[np.ndarray, np.ndarray]:
        """Return the lower bound, median and upper bound of each year's trials, and their CV."""
        sets, names = self.sample.sets, self.strata.names
        rows, rates = sets.groupby(["year", "stratum"]).indices, sets["rate"].to_numpy()
        unseen = np.where(self.n == 1, self.parts, 0).sum(axis=1) + self.guessed**2
        bounds, cv = np.full((len(self.years), 3), np.nan), np.full(len(self.years), np.nan)
        for at in track(np.flatnonzero(np.isfinite(self.cv)), "Survey bootstrap"):
            year, sampled = int(self.years[at]), self.n[at] > 0
            rng = np.random.default_rng([seed, abs(year)])
            means = stratified_trials(
                [rates[rows[year, name]] for name in names[sampled]],
                self.weights[at, sampled],
                trials=trials,
                resampling=self.resampling,
                rng=rng,
            )
            means = widened(means, unseen[at], rng)
            bounds[at] = np.quantile(means, [(1 - LEVEL) / 2, 0.5, (1 + LEVEL) / 2])
            cv[at] = means.std(ddof=1) / self.mean[at]
        return bounds, cv

    def by_stratum(self, tonnes: float) -> pd.DataFrame:
        """Return the table by stratum, given the tonnes that a mean rate of 1 stands for."""
        n, column, parts = self.n, self.sample.column, self.means * self.strata.weights
        table = self.moments[["sets", "sets_with_catch"]].reset_index()
        table.insert(2, "area_km2", np.tile(self.strata.table["area_km2"], len(self.years)))
        table[column] = self.means.ravel()
        table[f"sd_{column}"] = np.sqrt(self.variances).ravel()
        table["biomass_t"] = parts.ravel() * tonnes
        table["index_share"] = (parts / self.positive_mean[:, None]).ravel()
        treatments = {
            "unsampled": np.isnan(self.means),
            sentences.FROM_YEARS: self.informed,
            sentences.FROM_STRATA: n == 0,
            "one set": np.isnan(self.variances),
            sentences.BORROWED: n == 1,
        }
        table["treatment"] = np.select(list(treatments.values()), list(treatments), "").ravel()
        return table


def _scale(sample: Sample, area_km2: float) -> tuple[float, str]:
    """Return what turns the stratified mean into the index, and the index's unit."""
    if not sample.per_area:
        return 1, sample.unit
    return (area_km2 / 1000, "t") if sample.unit.startswith("kg") else (area_km2, "fish")


def _heaviest_sets(sets: pd.DataFrame, strata: Strata) -> pd.DataFrame:
    """Return each year's largest share from one set, and the fewest sets that give over half."""
    part = (sets["rate"] * strata.area_per_set(sets)).sort_values(ascending=False)
    year = sets["year"].reindex(part.index)
    share = part / part.groupby(year).transform("sum")
    before = share.groupby(year).cumsum() - share
    largest = share.groupby(year).max()
    half = (before <= 0.5 + 1e-9).groupby(year).sum().astype("Int64").where(largest.notna())
    return pd.DataFrame({"largest_set_share": largest, "sets_for_half": half})
