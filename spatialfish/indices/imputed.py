"""CPUE over a fixed set of cells, the unfished ones filled from their own history.

A fleet that leaves a place must not take that place out of the average (Walters 2003).
"""

from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from spatialfish.errors import InputError
from spatialfish.indices.annual import AnnualIndex, annual_table, trend_finding
from spatialfish.indices.arrays import Codes, Floats, number_pairs
from spatialfish.indices.clusters import Clusters, clustered_error, clusters_of
from spatialfish.indices.glm.model import fit_tweedie
from spatialfish.indices.glm.solver import Design
from spatialfish.indices.glm.terms import choose_terms
from spatialfish.indices.grounds import ground_columns, grounds_of
from spatialfish.indices.usable import usable_sets
from spatialfish.indices.years import (
    empty_year_warnings,
    held_out_notes,
    held_out_year,
    mark_partial,
)
from spatialfish.results import Result, count, listing, percent, year_spans
from spatialfish.sets.measures import Measures, require_columns
from spatialfish.sets.periods import unfinished_year

_LEAST_YEARS = 2
_EARLY_YEARS = 3
_POWER = 1.5  # of the Tweedie GLM that adjusts effort
_USUAL_IMPUTED = 0.2
_MUCH_IMPUTED = 0.3
_ALL_BUT_ALONE = 0.9  # a cluster's share of the effort in a cell and year


@dataclass(frozen=True, eq=False, kw_only=True, repr=False)
class ImputedIndex(AnnualIndex):
    """The area-weighted mean CPUE of a fixed set of cells.

    Attributes
    ----------
    annual
        The common table, with ``sets``, ``cells``, ``cells_fished``, ``degrees`` of freedom, and
        the shares of the index and of the area that were filled in: ``imputed_share`` and
        ``imputed_area_share``.
    """


@dataclass(frozen=True, eq=False, kw_only=True, repr=False)
class _Sample(Result):
    """The sets of the lasting cells, coded by year, area, and the terms that adjust effort."""

    sets: pd.DataFrame
    design: Design
    years: np.ndarray
    area_shares: Floats
    areas: str


@dataclass(frozen=True, eq=False, kw_only=True, repr=False)
class _Adjusted(Result):
    """Each set's catch, its effort as adjusted by a GLM, and the catch that the GLM expects."""

    catch: Floats
    effort: Floats
    expected: Floats


def imputed_index(
    sets: pd.DataFrame,
    *,
    size: str | None = None,
    crs: Any = None,
    domain: Any = None,
    cluster: str | None = None,
    keep_unfinished_year: bool = False,
) -> ImputedIndex:
    """Average CPUE over every cell that was fished in two years or more.

    A cell's CPUE in a year is a ratio of sums, with effort adjusted for the quarter and the vessel
    by a GLM. Before it was first fished, a cell takes the mean of its first three fished years;
    between two fished years, the line joining them; and after it was last fished, its last value.

    Parameters
    ----------
    sets
        A set table with year, catch and effort, and positions or else strata.
    size, crs
        The cells; by default they are chosen from the data.
    domain
        Polygons, or a table of ``lon, lat, area_km2``, that give each cell's area.
    cluster
        ``vessel``, ``trip`` or ``set``: which sets the intervals allow to be alike.
    keep_unfinished_year
        Whether an unfinished last year counts in the trend.

    Examples
    --------
    The poor ground is given up in 2022, and still counts.

    >>> sets = pd.DataFrame(
    ...     {
    ...         "year": [2020, 2020, 2021, 2021, 2022],
    ...         "stratum": ["rich", "poor", "rich", "poor", "rich"],
    ...         "catch_kg": [90, 10, 90, 10, 90],
    ...         "effort_hr": 1.0,
    ...     }
    ... )
    >>> imputed_index(sets).annual[["year", "index", "imputed_share"]]
       year  index  imputed_share
    0  2020   50.0            0.0
    1  2021   50.0            0.0
    2  2022   50.0            0.1
    """
    sample = _take_sample(sets, size, crs, domain)
    clusters, adjusted = clusters_of(sample.sets, cluster), _adjust_effort(sample)
    annual = mark_partial(_annual(sample, adjusted, clusters), sets)
    held_out = held_out_year(sets, keep_unfinished_year)
    much_filled = _much_filled(annual[annual["year"] != held_out])
    return ImputedIndex(
        annual=annual,
        method="imputed",
        unit=Measures.of(sets).cpue_unit,
        unfinished_year=unfinished_year(sets),
        unfit_for_status=much_filled,
        findings=(
            *trend_finding("Imputed CPUE over a fixed area", annual, held_out),
            f"It covers {len(sample.area_shares):,} of the {sample.areas}; in the average year "
            f"{percent(annual['imputed_share'].mean())} of it is filled in.",
        ),
        warnings=(
            *empty_year_warnings(annual, sets),
            *sample.warnings,
            *adjusted.warnings,
            *clusters.doubts(annual),
            *filter(None, [much_filled]),
        ),
        notes=(*sample.notes, *adjusted.notes, clusters.note(), *held_out_notes(held_out)),
    )


def _take_sample(sets: pd.DataFrame, size: str | None, crs: Any, domain: Any) -> _Sample:
    require_columns(sets, ["year"], "The imputed index")
    terms = [term for term in choose_terms(sets, None)[0] if term in ("quarter", "vessel")]
    usable = usable_sets(sets, "The imputed index", [*ground_columns(sets), *terms])
    year = pd.factorize(usable.sets["year"])[0]
    grounds = grounds_of(
        usable.sets,
        size=size,
        crs=crs,
        domain=domain,
        suits=lambda cell: _seldom_empty(cell, year),
        why=f"that are unfished in at most {percent(_USUAL_IMPUTED)} of years",
    )
    lasting = _fished(grounds.of_set, year[grounds.inside]).sum(axis=1) >= _LEAST_YEARS
    kept = lasting[grounds.of_set]
    rows = usable.sets[grounds.inside][kept]
    if not rows["catch"].any():
        raise InputError(
            "No area has a catch and was fished in two years or more.",
            "The imputed index needs two years of sets; or try larger cells with --size.",
        )
    notes = [*grounds.notes, *usable.notes]
    if not kept.all():
        notes.append(
            f"Left out {count(int((~kept).sum()), 'set')} in "
            f"{count(int((~lasting).sum()), 'area')} fished in one year only."
        )
    kept_year, years = pd.factorize(rows["year"], sort=True)
    codes = {"year": kept_year, "area": (np.cumsum(lasting) - 1)[grounds.of_set[kept]]}
    codes |= {term: pd.factorize(rows[term])[0] for term in terms if rows[term].nunique() > 1}
    return _Sample(
        sets=rows,
        design=Design(codes, {term: int(at.max()) + 1 for term, at in codes.items()}),
        years=years.to_numpy(),
        area_shares=grounds.areas_km2[lasting] / grounds.areas_km2[lasting].sum(),
        areas=grounds.name,
        warnings=(*usable.warnings, *grounds.warnings),
        notes=tuple(notes),
    )


def _fished(cell: Codes, year: Codes) -> np.ndarray:
    fished = np.zeros((cell.max() + 1, year.max() + 1), bool)
    fished[cell, year] = True
    return fished


def _seldom_empty(cell: Codes, year: Codes) -> bool:
    fished = _fished(cell, year)
    lasting = fished.sum(axis=1) >= _LEAST_YEARS
    return bool(lasting[cell].mean() > 0.9 and fished[lasting].mean() >= 1 - _USUAL_IMPUTED)


def _adjust_effort(sample: _Sample) -> _Adjusted:
    """Scale effort by the effects of its quarter and its vessel, where a GLM can tell them."""
    design = sample.design
    catch, effort = sample.sets["catch"].to_numpy(), sample.sets["effort"].to_numpy()
    terms, warnings = ["year", "area"], []
    for term in list(design.codes)[2:]:
        if _can_tell(design.rows(catch > 0).only([*terms, term]), term):
            terms.append(term)
        else:
            warnings.append(
                f"Effort is not adjusted for the {term}, whose effect cannot be told from that of "
                "the year or the place."
            )
    model = fit_tweedie(design.only(terms), catch / effort, effort, _POWER)
    expected = np.zeros(len(catch))
    expected[model.amount.rows] = model.amount.mean * effort[model.amount.rows]
    for term in terms[2:]:
        effect = model.multipliers(term)
        mean = np.average(effect, weights=None if term == "quarter" else design.totals(term))
        effort = effort * (effect / mean)[design.codes[term]]
    made = listing(f"the {term}" for term in terms[2:]) or "neither the quarter nor the vessel"
    return _Adjusted(
        catch=catch,
        effort=effort,
        expected=expected,
        warnings=tuple(warnings),
        notes=(f"Effort is adjusted for {made}.",),
    )


def _can_tell(design: Design, term: str) -> bool:
    """One contrast of arbitrary weights is estimable only if all of the term's are."""
    present = design.totals(term) > 0
    weights = np.random.default_rng(0).normal(size=present.sum())
    contrast = np.zeros((sum(design.sizes.values()), 1))
    contrast[design.columns[term]][present, 0] = weights - weights.mean()
    return bool(design.estimable(contrast).all())


def filling_weights(fished: np.ndarray, years: np.ndarray, areas: Floats) -> Floats:
    """Return the weight of each cell's fished years in each year's index: (cell, source, year).

    Examples
    --------
    A cell fished in the first and the last of three years gives half of each to the middle one.

    >>> filling_weights(np.array([[True, False, True]]), np.arange(3), np.ones(1))[0, :, 1]
    array([0.5, 0. , 0.5])
    """
    patterns, pattern = np.unique(fished, axis=0, return_inverse=True)
    weights = np.zeros((len(patterns), len(years), len(years)))
    for own, seen in zip(weights, patterns, strict=True):
        sources = np.flatnonzero(seen)
        for source in sources:
            own[source] = np.interp(years, years[sources], sources == source)
        early = sources[:_EARLY_YEARS]
        own[early, : seen.argmax()] = 1 / max(len(early), 1)
    return weights[pattern.ravel()] * areas[:, None, None]


def _annual(sample: _Sample, adjusted: _Adjusted, clusters: Clusters) -> pd.DataFrame:
    design, years = sample.design, sample.years
    effort = design.crossed("area", "year", adjusted.effort)
    fished = effort > 0
    effort[~fished] = 1
    cpue = design.crossed("area", "year", adjusted.catch) / effort
    weights = filling_weights(fished, years, sample.area_shares)
    filled = np.einsum("cs,csy->cy", cpue, weights)
    index = filled.sum(axis=0)

    caught = index > 0
    # How far the log of each year, against the mean year, moves with each cell and year's CPUE.
    slopes = weights.reshape(cpue.size, -1)[:, caught] / index[caught]
    slopes -= slopes.mean(axis=1, keepdims=True)
    slot = design.codes["area"] * len(years) + design.codes["year"]
    errors, degrees = np.full((2, len(years)), np.nan)
    errors[caught], degrees[caught] = _errors(
        adjusted, clusters.of_set, slot, cpue.ravel(), effort.ravel(), slopes
    )
    return annual_table(years, index, errors, degrees=degrees).assign(
        sets=design.totals("year").astype(int),
        cells=len(fished),
        cells_fished=fished.sum(axis=0),
        imputed_share=(filled * ~fished).sum(axis=0) / np.where(caught, index, np.nan),
        imputed_area_share=sample.area_shares @ ~fished,
        degrees=degrees,
    )


def _errors(
    adjusted: _Adjusted, cluster: Codes, slot: Codes, cpue: Floats, effort: Floats, slopes: Floats
) -> Floats:
    """Return the error, and its degrees of freedom, of the sum that each column of slopes makes.

    A *slot* is a cell in a year; ``cpue``, ``effort`` and the rows of ``slopes`` are by slot.
    A *visit* is one cluster's sets in one slot.
    """
    visit, cluster, slot = number_pairs(cluster, slot)
    share, seen, expected = (
        np.bincount(visit, amount) / effort[slot]
        for amount in (adjusted.effort, adjusted.catch, adjusted.expected)
    )
    # How far the slot's CPUE would move without the visit; or, if the visit is all but alone
    # there, how far it stands from the GLM.
    without = (seen - share * cpue[slot]) / np.maximum(1 - share, 1 - _ALL_BUT_ALONE)
    residual = np.where(share < _ALL_BUT_ALONE, without, seen - expected)
    # A cluster's share of the variance, taken from its effort and the fit, fixes only the degrees
    # of freedom; the size of the variance comes from the residuals.
    variance = np.bincount(visit, adjusted.expected**_POWER) / effort[slot] ** 2
    errors = []
    for slope in slopes.T:
        pulls = residual * slope[slot]
        parts = np.bincount(cluster, variance * slope[slot] ** 2)
        independent = parts * (pulls @ pulls) / (parts.sum() or 1)
        errors.append(clustered_error(np.bincount(cluster, pulls), independent))
    return np.transpose(errors)


def _much_filled(annual: pd.DataFrame) -> str | None:
    heavy = annual[annual["imputed_share"] > _MUCH_IMPUTED]
    if heavy.empty:
        return None
    return (
        f"In {year_spans(heavy['year'])}, over {percent(_MUCH_IMPUTED)} of the index is filled "
        f"in (up to {percent(heavy['imputed_share'].max())}). A filled cell does not follow "
        "the stock, so the index understates any change, and its intervals do not show that."
    )
