"""The reasons to doubt a production fit."""

from collections.abc import Iterator

from spatialfish.assessment.production.estimate import Estimate
from spatialfish.assessment.production.model import Model
from spatialfish.assessment.production.profile import STATUS
from spatialfish.assessment.production.result import ProductionFit
from spatialfish.assessment.production.rules import parameter_of
from spatialfish.assessment.production.sentences.findings import case_opening, forecast_skill
from spatialfish.assessment.production.sentences.notes import account_of_trials, many_rejected
from spatialfish.assessment.production.sentences.words import Words, label
from spatialfish.assessment.production.stocks import Draws
from spatialfish.assessment.production.verdicts import DETERMINED, LOOSE
from spatialfish.assessment.retrospective import rho_warning
from spatialfish.read.annual.table import unitless
from spatialfish.results import count, listing, number, percent, year_spans

_UNSEEN_YEARS = 3
_FEW_TRIALS = 200
_LEAST_NARROWING = 0.2  # of a prior, below which it decides the result


def doubts(fit: ProductionFit, draws: Draws | None, freed: Estimate | None) -> Iterator[str]:
    """Give the warnings, gravest first. ``freed`` is a fit that disputes the fixed values."""
    model, words = fit.solution.model, Words(fit)
    yield from model.data.warnings
    yield from _undetermined(fit, words)
    yield from _strained(fit.solution)
    yield from _advice(fit, words)
    yield from _data(model)
    if draws:
        yield from _trials(model, draws)
    if freed:
        yield (
            "The data dispute the fixed values: with MSY, r and K free, the objective falls from "
            f"{number(fit.solution.objective)} to {number(freed.objective)}."
        )
    yield from _priors(fit)
    yield from _residuals(fit)
    yield from _refits(fit, words)


def _undetermined(fit: ProductionFit, words: Words) -> Iterator[str]:
    """Say what rests on a bound, what the data leave open, and what still holds."""
    model, verdicts = fit.solution.model, fit.determined.set_index("quantity")["verdict"]
    stops = [
        f"{label(name)} stopped at its {side} bound "
        f"({words.value(name, model.rules.bounds[name][side == 'upper'])})"
        for name, side in fit.solution.bounds_reached.items()
    ]
    if not (stops or words.open):
        if loose := [f"{label(n)} ({words.allowed(n)})" for n in verdicts.index[verdicts == LOOSE]]:
            yield f"The data only loosely determine {listing(loose)}."
        return
    holding = []
    for name, verdict in verdicts.items():
        if verdict in (DETERMINED, LOOSE):
            holding.append(f"{label(name)} is {words.allowed(name)}")
        elif name in STATUS and (side := words.certain_side(name)):
            holding.append(f"{label(name)} is {side} 1")
    text = f"{listing(stops)}. " if stops else ""
    if words.open:
        text += f"The data do not determine {listing(map(label, words.open))}. "
    if holding:
        text += f"What still holds: {listing(holding)}. "
    remedy = "" if model.state_space else ", or try --model state-space"
    yield f"{text}Add knowledge with --prior or --fix{remedy}."


def _strained(estimate: Estimate) -> Iterator[str]:
    """Warn of a stock that starts above K, or can barely give its catch."""
    model, start = estimate.model, estimate.value("b1_over_k")
    if start > 1.01 and "b1_over_k" not in map(parameter_of, model.rules.fix):
        remedy = "--prior b1_over_k" if model.state_space else "--b1-penalty"
        yield (
            f"The starting biomass is {start:.2f} times K. Restrain it with {remedy} or "
            "--fix b1_over_k if the stock cannot have begun above K."
        )
    if (exhausted := estimate.exhausted_years).size:
        yield (
            f"F is at its limit in {year_spans(exhausted)}: the fitted stock can barely give the "
            "catch, and that, not the indices, sets its size there."
        )


def _advice(fit: ProductionFit, words: Words) -> Iterator[str]:
    if not fit.supports_advice:
        yield (
            "The size of the stock is not determined, so neither is a safe catch: do not take "
            "advice from the projections and risks."
        )
    elif "k" in words.open:
        yield (
            "With K open, so are the projections beyond a year or two, the rebuilding times, and "
            "every risk that involves Bmsy."
        )


def _data(model: Model) -> Iterator[str]:
    if not model.data.in_tonnes:
        yield unitless(model.data.name)
    latest = model.data.years[model.year_of.max()]
    if model.data.years[-1] - latest >= _UNSEEN_YEARS:
        yield (
            f"No index has a value after {latest}. From then on the stock is only projected from "
            "its catches, and nothing checks its present status."
        )


def _trials(model: Model, draws: Draws) -> Iterator[str]:
    if many_rejected(model, draws):
        yield account_of_trials(model, draws)
    if draws.kept < _FEW_TRIALS:
        kept = count(draws.kept, "draw" if model.state_space else "trial")
        yield f"Intervals and risks rest on {kept}; use 600 or more for advice."
    if draws.variety < 0.5:
        yield (
            f"The posterior was hard to sample: {percent(draws.variety)} of the draws are "
            "distinct. Check that another --seed gives the same intervals."
        )


def _priors(fit: ProductionFit) -> Iterator[str]:
    if fit.priors is None:
        return
    unmoved = fit.priors.loc[fit.priors["narrowing"] < _LEAST_NARROWING, "quantity"]
    if ruling := [name for name in unmoved if parameter_of(name) in ("r", "k", "msy", "b1_over_k")]:
        yield f"The prior, more than the data, decides {listing(map(label, ruling))}. Try another."


def _residuals(fit: ProductionFit) -> Iterator[str]:
    if len(patterned := fit.index_fits.query("runs_p_value < 0.05")):
        names = (f"{row.index_name} (p = {row.runs_p_value:.2g})" for row in patterned.itertuples())
        remedy = "" if fit.solution.model.state_space else "; --model state-space allows for that"
        yield (
            f"The residuals of {listing(names)} come in runs. The model misses something, such as "
            f"good and bad years, and its intervals are too narrow{remedy}."
        )
    fits = fit.index_fits
    if len(
        unexplained := fits.loc[(fits["r_squared"] < 0.1) & (fits["values"] >= 5), "index_name"]
    ):
        yield f"The fit explains under 10 % of the variation in {listing(unexplained)}."


def _refits(fit: ProductionFit, words: Words) -> Iterator[str]:
    if fit.sensitivity is not None:
        for row in fit.sensitivity.query("failure != ''").itertuples():
            yield f"{case_opening(row.case)} there is no fit. {row.failure}"
    if fit.mohn is not None:
        yield from rho_warning(fit.mohn, words.known_status)
        for row in fit.index_fits.query("mase >= 1").itertuples():
            yield forecast_skill(row.index_name, row.mase)
