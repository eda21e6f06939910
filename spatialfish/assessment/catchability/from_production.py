"""Pairs of index and biomass, from a production model."""

from collections.abc import Collection, Mapping
from dataclasses import replace

import numpy as np
import pandas as pd

from spatialfish.assessment.arrays import Array
from spatialfish.assessment.catchability.lines import FEWEST_YEARS, Line
from spatialfish.assessment.catchability.pairs import Evidence, Pair, Refits
from spatialfish.assessment.checks import require_yearly
from spatialfish.assessment.production.estimate import Estimate
from spatialfish.assessment.production.inputs import leaving_out
from spatialfish.assessment.production.methods import draw, search
from spatialfish.assessment.production.model import Model
from spatialfish.assessment.production.residuals import compared_biomass
from spatialfish.assessment.production.stocks import Draws
from spatialfish.errors import ConvergenceError, InputError


def from_production(
    estimate: Estimate,
    names: Collection[str],
    evidence: Evidence,
    further: Mapping[str, pd.DataFrame],
    refits: Refits,
) -> None:
    """Add the indices of a production model, and further ones that it was not fitted to."""
    model = estimate.model
    tested = [name for name in model.indices if not names or name in names]
    outside = [
        name for name in further if name not in model.indices and (not names or name in names)
    ]
    if tested and refits.without_index:
        evidence.pairs += [_left_out(model, name, evidence, refits) for name in tested]
        tested = []
    if not (tested or outside):
        return
    draws = _draws(estimate, evidence, refits) if outside or not model.state_space else None
    for name in outside:
        evidence.pairs.append(_outside(estimate, draws, name, further[name], refits.seed))
    if tested:
        whole = _fitted(estimate, draws, evidence)
        evidence.pairs += [_one_index(model, whole, name) for name in tested]


def _fitted(estimate: Estimate, draws: Draws | None, evidence: Evidence) -> Pair:
    model = estimate.model
    whole = replace(_observations(model, estimate), fitted=True)
    if len(model.indices) == 1:
        evidence.warnings.append(
            f"The production model has only one index, {model.indices[0]}, so its biomass bends to "
            "follow it. Finding no change in its catchability is no sign that there is none: that "
            "takes a second index, such as a survey."
        )
    if model.state_space:
        evidence.warnings.append(
            "A state-space biomass follows its indices from year to year, so tests of those "
            "indices against it can find little, and are not calibrated."
        )
    if draws is None or draws.observed is None:
        return whole
    biomass = np.log(compared_biomass(model, draws.stocks)).T
    # The trials carry any drift, step or power that was fitted; without it, q is constant.
    fitted_q = np.log(estimate.stock.predicted[0]) - whole.abundance
    null_q = np.log(draws.observed).T - biomass - fitted_q[:, None]
    return replace(whole, null_q=null_q, null_abundance=biomass)


def _left_out(model: Model, name: str, evidence: Evidence, refits: Refits) -> Pair:
    if len(model.indices) == 1:
        raise InputError(
            f"Without {name} the production model has no index to fit.",
            "Add another, such as a survey, or test this one within the model: "
            f"production --q-power {name}.",
        )
    estimate = search(leaving_out(model, name))
    pair = _one_index(model, _observations(model, estimate), name)
    if not (draws := _draws(estimate, evidence, refits)):
        return pair
    own = model.index_of == model.indices.index(name)
    return _with_trials(pair, compared_biomass(model, draws.stocks)[:, own], refits.seed)


def _outside(
    estimate: Estimate, draws: Draws | None, name: str, annual: pd.DataFrame, seed: int
) -> Pair:
    require_yearly(annual, ["index"], name)
    years = estimate.model.data.years
    values = annual.set_index("year")["index"].reindex(years).to_numpy(float)
    seen = values > 0
    pair = Pair.unnamed(
        source="production",
        years=years[seen],
        index=np.log(values[seen]),
        abundance=np.log(estimate.stock.mean_biomass[0, seen]),
    )
    pair = replace(pair, series=name, survey=name)
    return _with_trials(pair, draws.stocks.mean_biomass[:, seen], seed) if draws else pair


def _with_trials(pair: Pair, biomass: Array, seed: int) -> Pair:
    """Set an index with constant q and errors of its own beside each trial's biomass."""
    if len(pair.years) < FEWEST_YEARS:
        return pair
    logs = np.log(biomass).T
    scatter = np.sqrt(Line(pair.abundance, pair.q).variance.item())
    noise = np.random.default_rng([seed, 1]).standard_normal(logs.shape) * scatter
    return replace(pair, null_q=pair.abundance[:, None] + noise - logs, null_abundance=logs)


def _observations(model: Model, estimate: Estimate) -> Pair:
    """Set every observation of a model beside the biomass of an estimate."""
    return Pair.unnamed(
        source="production",
        years=model.data.years[model.year_of],
        index=model.observed,
        abundance=np.log(compared_biomass(model, estimate.stock)[0]),
    )


def _one_index(model: Model, whole: Pair, name: str) -> Pair:
    own = whole.where(model.index_of == model.indices.index(name))
    return replace(own, series=name, survey=name)


def _draws(estimate: Estimate, evidence: Evidence, refits: Refits) -> Draws | None:
    if not refits.trials:
        return None
    try:
        draws = draw(estimate, refits.trials, refits.seed)
    except ConvergenceError:
        evidence.uncalibrated("production model")
        return None
    if estimate.model.state_space:
        evidence.warnings.append(
            "Against a state-space biomass the tests reject somewhat too often, so treat a "
            "p_adjusted just under 0.05 as no more than a hint."
        )
    return draws
