"""The spatiotemporal index, from sets to tables and sentences."""

from collections.abc import Sequence
from typing import Any

import numpy as np
import pandas as pd

from spatialfish.errors import InputError, require_choice
from spatialfish.indices.annual import trend_finding
from spatialfish.indices.spatiotemporal import checks, resolution, result, sentences
from spatialfish.indices.spatiotemporal.result import SpatiotemporalIndex, Units
from spatialfish.indices.spatiotemporal.sample import PURPOSE, take_sample
from spatialfish.indices.spatiotemporal.surface import CORRECTIONS, Surface
from spatialfish.indices.years import (
    empty_year_warnings,
    held_out_notes,
    held_out_year,
    mark_partial,
)
from spatialfish.resampling import DEFAULT_SEED
from spatialfish.sets.periods import unfinished_year
from spatialfish.space.projection import describe_crs


def spatiotemporal_index(
    sets: pd.DataFrame,
    *,
    domain: Any = None,
    resolution_km: float | None = None,
    yearly_fields: str = "independent",
    terms: Sequence[str] | None = None,
    correction: str = "second-order",
    check_resolution: bool = True,
    folds: int = 5,
    hours_per_km2: float = 20,
    crs: Any = None,
    keep_unfinished_year: bool = False,
    seed: int = DEFAULT_SEED,
) -> SpatiotemporalIndex:
    """Model density in space and time, and sum it over a fixed domain.

    Catches are Tweedie, with effort as offset. Log density is a mean for each year, plus a lasting
    Matérn field, plus a field for each year, plus the ``terms``.

    Parameters
    ----------
    sets
        A set table with year, position, catch and effort, or densities.
    domain
        Polygons, a table of ``lon, lat, area_km2`` and perhaps ``depth_m``, or what `read_domain`
        gave. By default, the ground ever fished.
    resolution_km
        The side of the cells. By default, a third of the fields' range or less.
    yearly_fields
        ``independent``, or ``ar1`` for fields that carry over from year to year.
    terms
        Any of ``quarter``, ``depth`` and ``vessel``. By default quarter and vessel, each where the
        median year has three or more.
    correction
        For the variance v of log density: ``second-order`` multiplies by 1 + v/2, and
        ``lognormal`` by exp(v/2).
    check_resolution
        Refit on cells of half the side, and report how far the index moves.
    folds
        Folds of the spatially blocked cross-validation; 0 skips it.
    hours_per_km2
        Hours of towing that sweep a km², which turn kg per hour into a biomass.
    crs
        The projection of the cells. By default, an equal-area one centred on the sets.
    keep_unfinished_year
        Let a last year that the data do not finish count in the trend.
    seed
        The seed of the folds and of the residuals. The index does not depend on it.

    Examples
    --------
    Sets that find 500 kg/km² on average, on a ground of 2,000 km², stand for 1,000 t:

    >>> rng = np.random.default_rng(1)
    >>> sets = pd.DataFrame({"lon": rng.uniform(3, 3.4, 900), "lat": rng.uniform(0, 0.4, 900)})
    >>> sets = sets.assign(year=2020, density_kg_km2=100 * rng.gamma(rng.poisson(5, 900)))
    >>> ground = pd.DataFrame({"lon": [3.2], "lat": [0.2], "area_km2": [2000]})
    >>> index = spatiotemporal_index(sets, domain=ground, check_resolution=False, folds=0)
    >>> index.annual["index"].round(-2).item(), index.unit
    (1000.0, 't')
    """
    _check_settings(yearly_fields, correction, folds, resolution_km, hours_per_km2)
    sample = take_sample(sets, domain=domain, terms=terms, carry=yearly_fields == "ar1", crs=crs)
    lattice, fit, chosen_cells = resolution.fit_at_resolution(sample, resolution_km)
    surface, units = Surface(lattice, fit.posterior), Units.of(sample, hours_per_km2)
    amounts, averaged = resolution.steadied(surface, fit, correction)
    annual = mark_partial(result.annual_rows(surface, amounts, correction, units), sets)
    density = result.density_rows(surface, amounts, units)
    residuals = checks.residual_tables(fit, seed)
    validated = compared = checks.Check()
    if folds:
        validated = checks.cross_validate(fit, folds, correction, seed)
    if check_resolution:
        compared = resolution.check_resolution(lattice, fit.guess, correction, amounts.sum(axis=1))
    held_out = held_out_year(sets, keep_unfinished_year)
    return SpatiotemporalIndex(
        annual=annual,
        method="spatiotemporal",
        unit=units.index_unit,
        unfinished_year=unfinished_year(sets),
        parameters=result.parameter_rows(lattice, fit),
        effects=result.effect_rows(fit),
        distribution=result.distribution_rows(surface, amounts, fit),
        density=density,
        resolution=compared.table,
        cross_validation=validated.table,
        residuals=residuals.spread,
        residual_quantiles=residuals.quantiles,
        outline=density[["year", "ix", "iy"]],
        grid=lattice.grid,
        units=units,
        findings=(
            *trend_finding(PURPOSE, annual, held_out),
            sentences.pattern(annual, fit),
            *validated.findings,
            *compared.findings,
        ),
        warnings=(
            *sample.warnings,
            *empty_year_warnings(annual, sets),
            *sentences.doubts(annual, fit),
            *residuals.warnings,
            *validated.warnings,
            *compared.warnings,
        ),
        notes=(
            *sample.notes,
            f"{chosen_cells}, in {describe_crs(sample.crs)}.",
            *([sentences.AVERAGED] if averaged else []),
            sentences.meaning(sample, units, hours_per_km2),
            *sentences.unfished_years(sets["year"]),
            *held_out_notes(held_out),
        ),
    )


def _check_settings(
    yearly_fields: str,
    correction: str,
    folds: int,
    resolution_km: float | None,
    hours_per_km2: float,
) -> None:
    require_choice("kind of yearly fields", yearly_fields, ["independent", "ar1"])
    require_choice("correction", correction, CORRECTIONS)
    if folds == 1 or folds < 0:
        raise InputError(f"There cannot be {folds} folds.", "Give 2 or more, or 0 for none.")
    for name, value in {"resolution_km": resolution_km, "hours_per_km2": hours_per_km2}.items():
        if value is not None and not 0 < value < np.inf:
            raise InputError(f"{name} cannot be {value}.", "Give a number above zero.")
