"""A surplus-production assessment, from the table of catches and indices to the advice."""

from dataclasses import replace
from typing import Any

import pandas as pd

from spatialfish.assessment.production import methods, profile, refits, tables
from spatialfish.assessment.production.advice import advise
from spatialfish.assessment.production.estimate import Estimate
from spatialfish.assessment.production.inputs import prepare
from spatialfish.assessment.production.residuals import index_table, residual_table
from spatialfish.assessment.production.result import ProductionFit
from spatialfish.assessment.production.rules import over_file
from spatialfish.assessment.production.sentences.doubts import doubts
from spatialfish.assessment.production.sentences.findings import findings
from spatialfish.assessment.production.sentences.notes import notes
from spatialfish.assessment.production.stocks import Draws
from spatialfish.assessment.production.verdicts import verdict_table, widened
from spatialfish.read.annual.data import AnnualData
from spatialfish.read.annual.table import read_annual
from spatialfish.read.table import Source
from spatialfish.resampling import DEFAULT_SEED


def fit_production(
    table: Source | AnnualData,
    *,
    seed: int = DEFAULT_SEED,
    keep_unfinished_year: bool = False,
    **settings: Any,
) -> ProductionFit:
    """Fit a surplus-production model, say what the data determine, and give risk advice.

    The stock follows dB/dt = r B (1 − B/K) − F B, or Fox's or a Pella–Tomlinson curve, and each
    index is q times its biomass.

    Parameters
    ----------
    table
        ``year``, ``catch_t`` and a column for each index; or the path of such a table or of an
        ASPIC input file, whose settings then apply unless they are given here.
    seed
        Of the bootstrap or the posterior draws.
    keep_unfinished_year
        Keep a first or last row that a column ``partial`` marks.
    **settings
        Any key of ``[production]``, such as ``model="state-space"``, ``fix={"r": 0.4}``,
        ``priors={"r": (0.4, 0.5)}``, ``bootstrap=600``, ``catches_t=[100, 200]`` or ``peels=5``.

    Raises
    ------
    ConvergenceError
        If no minimum was found. There is then no result to take advice from.

    Examples
    --------
    A stock with r = 0.4 and K = 100,000 t, and so an MSY of 10,000 t:

    >>> from spatialfish.simulate.stock import simulate_stock
    >>> fit = fit_production(simulate_stock(r=0.4, k_t=100_000).annual, bootstrap=0)
    >>> fit.estimates[["quantity", "estimate"]].head(3).round(2)
      quantity  estimate
    0      msy   10000.0
    1        r       0.4
    2        k  100000.0
    """
    if not isinstance(table, AnnualData):
        unit = settings.get("catch_unit")
        table = read_annual(table, catch_unit=unit, keep_unfinished_year=keep_unfinished_year)
    model = prepare(table, over_file(table.settings, settings))
    estimate, profiles = methods.search(model), None
    if not model.state_space:
        estimate, profiles = profile.likelihood_profiles(estimate)
    trials = model.settings.bootstrap
    draws = methods.draw(estimate, trials, seed) if trials else None

    fit = _tabulated(estimate, profiles, draws, seed)
    if model.settings.peels:
        fit = _with_peels(fit)
    return replace(
        fit,
        findings=tuple(findings(fit)),
        warnings=(*doubts(fit, draws, refits.disputing(estimate)), *fit.warnings),
        notes=tuple(notes(fit, draws)),
    )


def _tabulated(
    estimate: Estimate, profiles: pd.DataFrame | None, draws: Draws | None, seed: int
) -> ProductionFit:
    """Return the tables. Without likelihood profiles, the draws tell what is determined."""
    estimates = tables.estimate_table(estimate, draws)
    if profiles is not None:
        determined = verdict_table(estimate, profile.likelihood_ranges(estimate.model, profiles))
        estimates = widened(estimates, estimate, profiles, determined)
    else:
        profiles, ranges = profile.posterior_profiles(estimate, draws) if draws else (None, {})
        determined = verdict_table(estimate, ranges)
    residuals = residual_table(estimate)
    sensitivity, sensitivity_paths = refits.sensitivity(estimate)
    return ProductionFit(
        estimates=estimates,
        trajectory=tables.trajectory_table(estimate, draws),
        determined=determined,
        **vars(advise(estimate, draws, seed)),
        residuals=residuals,
        index_fits=index_table(estimate.model, residuals),
        curve=tables.curve_table(estimate),
        profiles=profiles,
        priors=tables.prior_table(estimate, draws),
        trials=pd.DataFrame(draws.stocks.quantities) if draws else None,
        sensitivity=sensitivity,
        sensitivity_paths=sensitivity_paths,
        solution=estimate,
    )


def _with_peels(fit: ProductionFit) -> ProductionFit:
    peeled, hindcast = refits.peel(fit.solution)
    skill = fit.index_fits["index_name"].map(refits.hindcast_skill(hindcast))
    return replace(
        fit,
        index_fits=fit.index_fits.assign(mase=skill),
        retrospective=peeled.peels,
        retrospective_paths=peeled.paths,
        mohn=peeled.rho,
        hindcast=hindcast,
        warnings=peeled.warnings,
    )
