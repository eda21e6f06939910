"""A surplus-production assessment, from the table of catches and indices to the advice."""

from dataclasses import dataclass, field
from typing import Any

import pandas as pd

from spatialfish.assessment.production import diagnostics, least_squares, profile, state_space
from spatialfish.assessment.production import tables as describe
from spatialfish.assessment.production.advice import advise
from spatialfish.assessment.production.findings import Account
from spatialfish.assessment.production.inputs import prepare
from spatialfish.assessment.production.model import Draws, Estimate, Model
from spatialfish.assessment.production.rules import over_file, parameter_of
from spatialfish.assessment.production.settings import ProductionSettings
from spatialfish.errors import ConvergenceError, InputError, SpatialfishError
from spatialfish.read.annual.data import AnnualData
from spatialfish.read.annual.table import read_annual
from spatialfish.read.table import Source
from spatialfish.resampling import DEFAULT_SEED
from spatialfish.results import Result


@dataclass(frozen=True, eq=False, kw_only=True, repr=False)
class ProductionFit(Result):
    """A fitted production model. ``docs/production.md`` gives the columns of each table.

    Attributes
    ----------
    estimates, trajectory, curve
        The parameters and status; the stock by year; its production at each biomass.
    determined, profiles, priors, trials
        What the data determine, and the evidence; each bootstrap trial or posterior draw.
    projections, decision, risk, catch_for_risk, rebuilding
        The advice. Risks need trials.
    residuals, index_fits
        Each observation beside the biomass that it was compared with; each index's fit.
    retrospective, retrospective_paths, mohn, hindcast
        Given ``peels``.
    sensitivity, sensitivity_paths
        Given ``leave_out``, or a q that changes.
    """

    estimates: pd.DataFrame
    trajectory: pd.DataFrame
    determined: pd.DataFrame
    projections: pd.DataFrame
    decision: pd.DataFrame | None
    risk: pd.DataFrame | None
    catch_for_risk: pd.DataFrame | None
    rebuilding: pd.DataFrame
    residuals: pd.DataFrame
    index_fits: pd.DataFrame
    curve: pd.DataFrame
    profiles: pd.DataFrame | None
    priors: pd.DataFrame | None
    trials: pd.DataFrame | None
    retrospective: pd.DataFrame | None = None
    retrospective_paths: pd.DataFrame | None = None
    mohn: pd.DataFrame | None = None
    hindcast: pd.DataFrame | None = None
    sensitivity: pd.DataFrame | None
    sensitivity_paths: pd.DataFrame | None
    solution: Estimate = field(repr=False)

    @property
    def indices(self) -> list[str]:
        """The names of the indices that were fitted."""
        return list(self.solution.model.indices)

    @property
    def settings(self) -> ProductionSettings:
        """The settings of the fit, with those of its file."""
        return self.solution.model.settings

    @property
    def supports_advice(self) -> bool:
        """Whether the size of the stock is determined well enough to speak of a safe catch."""
        verdicts = self.determined.set_index("quantity")["verdict"]
        return verdicts.get("biomass") != profile.UNDETERMINED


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
    estimate = diagnostics.search(model)

    profiles, ranges = None, {}
    if not model.errors:
        estimate, profiles = profile.likelihood_profiles(estimate)
        ranges = profile.likelihood_ranges(model, profiles)
    draws = _draws(estimate, seed)
    if model.errors and draws:
        profiles, ranges = profile.posterior_profiles(estimate, draws)
    freer = _refit(profile.loosened(estimate)) if profile.bounds_reached(estimate) else None
    estimates = describe.estimate_table(estimate, draws)
    determined = profile.verdicts(estimate, ranges, freer)
    if profiles is not None and not model.errors:
        estimates = profile.widened(estimates, estimate, profiles, determined)
    residuals = diagnostics.residual_table(estimate)
    index_fits = diagnostics.index_table(model, residuals)
    priors = describe.prior_table(estimate, draws)
    advice = advise(estimate, draws, seed)
    sensitivity, sensitivity_paths = diagnostics.sensitivity(estimate)

    account = Account(estimate, estimates, determined)
    account.status()
    account.determination()
    account.advice(advice)
    account.method(draws)
    account.fixed_values(_disputing(estimate))
    account.priors(priors)
    account.residuals(index_fits)
    account.sensitivity(sensitivity)
    peeled: dict[str, Any] = {}
    if model.settings.peels:
        retrospective, hindcast = diagnostics.peel(estimate)
        skill = diagnostics.hindcast_skill(hindcast)
        account.retrospective(retrospective, skill)
        index_fits["mase"] = index_fits["index_name"].map(skill)
        peeled = {"retrospective": retrospective.peels, "retrospective_paths": retrospective.paths}
        peeled |= {"mohn": retrospective.rho, "hindcast": hindcast}

    return ProductionFit(
        estimates=estimates,
        trajectory=describe.trajectory_table(estimate, draws),
        determined=determined,
        **vars(advice),
        residuals=residuals,
        index_fits=index_fits,
        curve=describe.curve_table(estimate),
        profiles=profiles,
        priors=priors,
        trials=pd.DataFrame(draws.stocks.quantities) if draws else None,
        **peeled,
        sensitivity=sensitivity,
        sensitivity_paths=sensitivity_paths,
        solution=estimate,
        findings=tuple(account.findings),
        warnings=tuple(account.warnings),
        notes=tuple(account.notes),
    )


def _draws(estimate: Estimate, seed: int) -> Draws | None:
    if not (trials := estimate.model.settings.bootstrap):
        return None
    draws = (state_space.draw if estimate.model.errors else least_squares.bootstrap)(
        estimate, trials, seed
    )
    if len(draws.stocks.f) < trials / 2:
        raise ConvergenceError(
            f"{trials - len(draws.stocks.f):,} of {trials:,} trials were rejected, too many for "
            "the rest to give intervals or advice.",
            "Widen the bounds, add a --prior, or see the fit alone with --bootstrap 0.",
        )
    return draws


def _refit(model: Model) -> Estimate | None:
    try:
        return diagnostics.search(model)
    except SpatialfishError:
        return None


def _disputing(estimate: Estimate) -> Estimate | None:
    """Return the fit with MSY, r and K free, if any is fixed and that fit is clearly better."""
    model = estimate.model
    fix = {n: v for n, v in model.settings.fix.items() if parameter_of(n) not in ("msy", "r", "k")}
    if model.errors or len(fix) == len(model.settings.fix):
        return None
    try:
        free = Model(model.data, model.settings.model_copy(update={"fix": fix}))
    except InputError:
        return None
    freed = _refit(free)
    clear = (len(model.settings.fix) - len(fix)) * profile.threshold(free)
    return freed if freed and estimate.deviance - freed.deviance > clear else None
