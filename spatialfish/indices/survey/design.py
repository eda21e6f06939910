"""What past surveys say about the design of the next one."""

from collections.abc import Mapping
from dataclasses import dataclass, field

import numpy as np
import pandas as pd

from spatialfish.errors import InputError, require_choice
from spatialfish.indices.survey.allocation import efficiency
from spatialfish.indices.survey.breaks import new_depth_strata
from spatialfish.indices.survey.gaps import filled_means
from spatialfish.indices.survey.plan import MOST_SETS, Plan
from spatialfish.indices.survey.sample import by_year, stratum_moments, survey_sample
from spatialfish.resampling import DEFAULT_SEED
from spatialfish.results import Result, count, listing, percent, year_spans
from spatialfish.space.strata import Strata
from spatialfish.space.strata.files import as_strata

ONE_SPECIES = "the species"


@dataclass(frozen=True, eq=False, kw_only=True, repr=False)
class SurveyDesign(Result):
    """A plan for the next survey.

    Attributes
    ----------
    allocation
        Sets by stratum: in the past, in proportion to area, and by Neyman's rule.
    efficiency
        Each past survey's gain over simple random sampling, from its strata and its allocation.
    precision, needed
        The CV to expect from a number of sets, and the sets needed for the target CV.
    breaks, break_trials
        Depth strata that lower the variance, and how they did in years that did not choose them.
    stations
        A random draw, if the strata have a place on the map.
    """

    allocation: pd.DataFrame
    efficiency: pd.DataFrame
    precision: pd.DataFrame
    needed: pd.DataFrame
    breaks: pd.DataFrame | None
    break_trials: pd.DataFrame | None
    stations: pd.DataFrame | None
    layout: Strata = field(repr=False)


def design_survey(
    sets: pd.DataFrame | Mapping[str, pd.DataFrame],
    strata: Strata | pd.DataFrame,
    *,
    total_sets: int | None = None,
    target_cv: float = 0.2,
    allocation: str = "neyman",
    min_sets: int = 2,
    depth_strata: int | None = None,
    seed: int = DEFAULT_SEED,
) -> SurveyDesign:
    """Judge past surveys, share the next one's sets among the strata, and draw its stations.

    Parameters
    ----------
    sets
        Past survey sets, or a table of them for each species, by name. Several species share one
        allocation, which makes the mean of their squared CVs smallest.
    strata
        A table of ``stratum, area_km2``, or what `read_strata` gives.
    total_sets
        Sets in the next survey; by default as many as in the last.
    target_cv
        The CV for which the sets needed are counted.
    allocation
        The allocation that the stations follow: ``neyman`` or ``proportional``.
    min_sets
        The fewest sets that a stratum gets.
    depth_strata
        How many depth strata to propose; by default as many as there are strata, up to 8.
    seed
        The seed of the stations.

    Examples
    --------
    >>> sets = pd.DataFrame(
    ...     {"year": 2020, "stratum": list("aabb"), "density_kg_km2": [10, 20, 10, 40]}
    ... )
    >>> strata = pd.DataFrame({"stratum": ["a", "b"], "area_km2": [100, 100]})
    >>> design_survey(sets, strata, total_sets=40).allocation["neyman_sets"].tolist()
    [10, 30]
    """
    require_choice("allocation", allocation, ["neyman", "proportional"])
    if min_sets < 2:
        raise InputError("A stratum needs two sets to have a variance.", "Raise --min-sets to 2.")
    if not 0 < target_cv < 1:
        raise InputError(f"The target CV cannot be {target_cv:g}.", "Give a share: 0.2 for 20 %.")
    layout = as_strata(strata)
    tables = {ONE_SPECIES: sets} if isinstance(sets, pd.DataFrame) else sets
    samples = {name: survey_sample(table, layout) for name, table in tables.items()}
    notes = [*layout.notes, *(text for some in samples.values() for text in some.notes)]
    warnings = [*layout.warnings, *(text for some in samples.values() for text in some.warnings)]
    moments = {name: stratum_moments(some.sets, layout) for name, some in samples.items()}
    loads = {name: _loads(name, some, layout, warnings) for name, some in moments.items()}

    past = by_year(next(iter(moments.values())), "sets")
    total = _total(total_sets, int(past[-1].sum()), len(layout.names), min_sets)
    plan = Plan(loads, layout.weights, min_sets)
    shares = layout.table[["stratum", "area_km2"]].assign(
        area_share=layout.weights,
        past_sets=past.mean(axis=0),
        proportional_sets=plan.sets("proportional", total),
        neyman_sets=plan.sets("neyman", total),
    )
    precision = plan.precision(total)
    needed = plan.needed(target_cv)
    gains = _efficiency(moments, layout.weights, notes)
    depths = new_depth_strata(
        {name: some.sets for name, some in samples.items()},
        layout,
        count=depth_strata or int(np.clip(len(layout.names), 2, 8)),
        total=total,
        least=min_sets,
    )
    stations = layout.draw(shares[f"{allocation}_sets"], np.random.default_rng(seed))
    if stations is None:
        notes.append(
            "No stations are drawn, because the strata have areas but no place. Give polygons, a "
            "bathymetry, or a table of blocks with lon and lat."
        )
    return SurveyDesign(
        allocation=shares,
        efficiency=gains,
        precision=precision,
        needed=needed,
        breaks=depths.breaks,
        break_trials=depths.trials,
        stations=stations,
        layout=layout,
        findings=(*_findings(precision[precision["planned"]], needed, gains), *depths.findings),
        warnings=tuple(dict.fromkeys(warnings)),
        notes=tuple(dict.fromkeys([*notes, *depths.notes])),
    )


def _total(asked: int | None, last: int, strata: int, min_sets: int) -> int:
    """Return the sets of the next survey: as asked, or else as many as in the last."""
    fewest = min_sets * strata
    total = max(last, fewest) if asked is None else asked
    if not fewest <= total <= MOST_SETS:
        raise InputError(
            f"{count(total, 'set')} cannot be shared among {strata} strata, {min_sets} in each.",
            f"Give --total-sets between {fewest} and {MOST_SETS:,}.",
        )
    return total


def _loads(name: str, moments: pd.DataFrame, strata: Strata, warnings: list[str]) -> pd.DataFrame:
    """Return the load of each stratum (columns) in each year with catch (rows)."""
    years = moments.index.unique("year")
    mean = filled_means(by_year(moments, "mean"), strata.weights)[0] @ strata.weights
    caught = mean > 0
    relative = pd.DataFrame(
        by_year(moments, "variance")[caught] / mean[caught, None] ** 2, index=years[caught]
    )
    usual = relative.mean()
    if not usual.max() > 0:
        raise InputError(
            f"The past surveys show no variance for {name}: no stratum has two sets that differ.",
            "Give more years, or another species.",
        )
    if not caught.all():
        warnings.append(
            f"For {name}, years with no catch are left out: {year_spans(years[~caught])}."
        )
    if usual.isna().any():
        warnings.append(
            "Strata that never had two sets in a year are given the largest variance of the "
            f"others: {listing(strata.names[usual.isna().to_numpy()])}."
        )
    return relative.fillna(usual.fillna(usual.max())) * strata.weights**2


def _efficiency(
    moments: Mapping[str, pd.DataFrame], weights: np.ndarray, notes: list[str]
) -> pd.DataFrame:
    rows, thin = [], set()
    for name, table in moments.items():
        arrays = (by_year(table, column) for column in ("sets", "mean", "variance"))
        for year, sets, means, variances in zip(table.index.unique("year"), *arrays, strict=True):
            if (sets < 2).any():
                thin.add(year)
            row = {"species": name, "year": year, "sets": int(sets.sum())}
            with np.errstate(divide="ignore", invalid="ignore"):
                rows.append(row | efficiency(weights, sets, means, variances))
    if thin:
        notes.append(
            f"The gain is blank in {year_spans(thin)}, when a stratum had fewer than two sets. "
            "Such a stratum takes its variance from the other years."
        )
    return pd.DataFrame(rows)


def _findings(planned: pd.DataFrame, needed: pd.DataFrame, gains: pd.DataFrame) -> list[str]:
    findings = []
    for row, need in zip(planned.itertuples(), needed.itertuples(), strict=True):
        blind = row.cv_neyman_held_out
        tried = f" ({percent(blind)} in years that did not choose it)" if blind > 0 else ""
        findings.append(
            f"For {row.species}, {count(row.sets, 'set')} should give a CV of "
            f"{percent(row.cv_proportional)} in proportion to area, and {percent(row.cv_neyman)} "
            f"by Neyman allocation{tried}. A CV of {percent(need.target_cv)} takes "
            f"{need.proportional_sets:,} or {need.neyman_sets:,} sets."
        )
    for name, years in gains.dropna().groupby("species"):
        gain, strata, shares = 100 * years[["gain", "gain_strata", "gain_allocation"]].mean()
        findings.append(
            f"For {name}, past surveys had {abs(gain):.0f} % {'less' if gain >= 0 else 'more'} "
            f"variance than simple random sampling: a gain of {strata:+.0f} points from the "
            f"strata and {shares:+.0f} from the allocation."
        )
    return findings
