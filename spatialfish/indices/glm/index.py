"""The standardised index: a GLM's prediction for each year over one fixed frame."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import pandas as pd

from spatialfish.errors import InputError, require_choice
from spatialfish.indices.annual import AnnualIndex, trend_finding
from spatialfish.indices.arrays import Floats
from spatialfish.indices.glm import diagnostics, sentences
from spatialfish.indices.glm.model import (
    FAMILIES,
    Model,
    fit_delta,
    fit_tweedie,
    with_dispersion,
)
from spatialfish.indices.glm.prediction import predict_years
from spatialfish.indices.glm.sample import Sample, take_sample
from spatialfish.indices.glm.solver import Design
from spatialfish.indices.years import (
    empty_year_warnings,
    held_out_notes,
    held_out_year,
    mark_partial,
)
from spatialfish.resampling import DEFAULT_SEED
from spatialfish.results import count
from spatialfish.sets.measures import Measures
from spatialfish.sets.periods import unfinished_year


@dataclass(frozen=True, eq=False, kw_only=True, repr=False)
class GlmIndex(AnnualIndex):
    """A standardised index of CPUE, with what moved it and how well its model fits.

    Attributes
    ----------
    annual
        The common table, with ``sets`` and ``degrees`` of freedom. The errors are those of each
        year against the geometric mean of all years.
    model
        One row: ``family, power, dispersion, sets, coefficients, areas, cluster, clusters``.
    terms
        For each term in the order added, its ``levels``, the ``largest_change`` that it made to
        any year, and its share of the deviance that years alone leave.
    steps
        ``step, year, relative_index``: the index after each term is added.
    influence
        ``term, year, influence``: the mean effect of the levels fished that year.
    effects
        ``term, level, sets, effect`` for quarters, depths and gears.
    vessels
        ``vessel, sets, effect``.
    residuals
        Quantiles of the quantile residuals, by year and by tenth of the fitted CPUE.
    residual_quantiles
        ``normal, residual``: the points of a normal quantile plot.
    """

    model: pd.DataFrame
    terms: pd.DataFrame
    steps: pd.DataFrame
    influence: pd.DataFrame
    effects: pd.DataFrame
    vessels: pd.DataFrame | None
    residuals: pd.DataFrame
    residual_quantiles: pd.DataFrame


def glm_index(
    sets: pd.DataFrame,
    *,
    family: str = "tweedie",
    terms: Sequence[str] | None = None,
    power: float | None = None,
    cluster: str | None = None,
    size: str | None = None,
    crs: Any = None,
    domain: Any = None,
    keep_unfinished_year: bool = False,
    seed: int = DEFAULT_SEED,
) -> GlmIndex:
    """Standardise CPUE for when, where and by whom it was taken.

    Each year's index is the CPUE that the average vessel would have had, fishing all quarters
    equally and all areas in proportion to their size.

    Parameters
    ----------
    sets
        A set table with year, catch and effort, or densities. Positions are not needed.
    family
        ``tweedie``, ``delta-lognormal`` or ``delta-gamma``.
    terms
        Any of ``quarter``, ``area``, ``depth``, ``gear`` and ``vessel``; by default, all that the
        sets give.
    power
        The Tweedie power, between 1 and 2; by default it is estimated.
    cluster
        ``vessel``, ``trip`` or ``set``: which sets the intervals allow to be alike.
    size, crs
        The cells that serve as areas; by default they are chosen from the data.
    domain
        Polygons, or a table of ``lon, lat, area_km2`` and perhaps ``depth_m``, that give the
        frame; by default it is the cells ever fished.
    keep_unfinished_year
        Whether an unfinished last year counts in the trend.
    seed
        The seed of the quantile residuals. The index does not depend on it.

    Examples
    --------
    The stock halves. The stronger vessel does more of the fishing, so raw CPUE hardly falls.

    >>> sets = pd.DataFrame(
    ...     {
    ...         "year": [2020] * 4 + [2021] * 4,
    ...         "vessel": list("AAAB" "ABBB"),
    ...         "catch_kg": [10, 10, 10, 30, 5, 15, 15, 15],
    ...         "effort_hr": 1.0,
    ...     }
    ... )
    >>> index = glm_index(sets).annual["index"]
    >>> print(round(index[1] / index[0], 6))
    0.5
    """
    _check_family(family, power)
    unit = Measures.of(sets).cpue_unit
    sample = take_sample(sets, terms=terms, cluster=cluster, size=size, crs=crs, domain=domain)
    factors, cpue = sample.factors, sample.cpue
    model = _fit(factors.design, cpue, sample.effort, family, power)
    annual = mark_partial(predict_years(model, sample), sets)
    steps, term_table = diagnostics.step_tables(model, factors, cpue, sample.effort)
    effects = diagnostics.effect_tables(model, factors)
    residuals = diagnostics.residual_tables(model, factors, cpue, seed)
    held_out = held_out_year(sets, keep_unfinished_year)
    overfitted = sentences.overfitted(model, cpue)
    return GlmIndex(
        annual=annual,
        method="glm",
        unit=unit,
        unfinished_year=unfinished_year(sets),
        unfit_for_status=overfitted,
        model=_summary(model, sample),
        terms=term_table,
        steps=steps,
        influence=diagnostics.influence_table(effects, factors),
        effects=diagnostics.public_effects(effects),
        vessels=diagnostics.vessel_effects(effects),
        residuals=residuals.spread,
        residual_quantiles=residuals.quantiles,
        findings=(
            *trend_finding("CPUE standardised by the GLM", annual, held_out),
            *sentences.step_finding(steps, held_out),
        ),
        warnings=(
            *empty_year_warnings(annual, sets),
            *sample.warnings,
            *(sentences.power_warnings(model) if power is None else ()),
            *sample.clusters.doubts(annual),
            *filter(None, [overfitted]),
            *residuals.warnings,
        ),
        notes=(
            *sentences.model_notes(model, factors, cpue),
            *sample.notes,
            *held_out_notes(held_out),
        ),
    )


def _check_family(family: str, power: float | None) -> None:
    require_choice("family", family, FAMILIES)
    if power is not None and (family != "tweedie" or not 1 < power < 2):
        raise InputError(
            f"A power of {power:g} does not suit the {family} family.",
            "Give --power only with the Tweedie family, and between 1 and 2.",
        )


def _fit(design: Design, cpue: Floats, effort: Floats, family: str, power: float | None) -> Model:
    if family == "tweedie":
        model = fit_tweedie(design, cpue, effort, power or 1.5, estimate_power=power is None)
        model = with_dispersion(model, effort)
    else:
        model = fit_delta(design, cpue, family)
    if model.amount.spare_rows < 1:
        raise InputError(
            f"The GLM has {count(len(model.amount.rows), 'set')} to fit, and at least as many "
            "coefficients.",
            "Fit fewer terms with --terms, use larger cells with --size, or use --method cpue.",
        )
    return model


def _summary(model: Model, sample: Sample) -> pd.DataFrame:
    row = {
        "family": model.family,
        "power": model.power,
        "dispersion": model.dispersion,
        "sets": len(sample.cpue),
        "coefficients": model.amount.fitted_coefficients,
        "areas": sample.areas,
        "cluster": sample.clusters.kind,
        "clusters": sample.clusters.of_set.max() + 1,
    }
    return pd.DataFrame([row])
