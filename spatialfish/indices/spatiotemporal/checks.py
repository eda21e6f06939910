"""How well the model fits: quantile residuals, and predictions for blocks of ground left out."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from spatialfish.errors import ConvergenceError
from spatialfish.indices.arrays import Codes, Flags
from spatialfish.indices.residuals import MOST_RESIDUALS, Residuals, summarise_residuals
from spatialfish.indices.spatiotemporal.fit import Fit, fit_model
from spatialfish.indices.spatiotemporal.posterior import Model
from spatialfish.indices.spatiotemporal.surface import expected_density
from spatialfish.indices.tweedie import deviance, quantile_residuals
from spatialfish.results import Result, number, percent
from spatialfish.workers import track

_FAIR_RATIO = 1.5


@dataclass(frozen=True, eq=False, kw_only=True, repr=False)
class Check(Result):
    """A finding or a warning about the fit, with its table unless the check could not be made."""

    table: pd.DataFrame | None = None


def residual_tables(fit: Fit, seed: int) -> Residuals:
    """Summarise residuals from a draw of each set's density.

    Residuals from the fitted densities would be too small, since the fields follow the catches.
    """
    posterior, model, rng = fit.posterior, fit.posterior.model, np.random.default_rng(seed)
    rows = rng.permutation(len(model.catch))[:MOST_RESIDUALS]
    drawn = rng.normal(posterior.mean[rows], np.sqrt(posterior.variance[rows]))
    dispersion, power = fit.parameters["dispersion"], fit.parameters["power"]
    mean = np.exp(drawn + model.offset[rows])
    scores = quantile_residuals(model.catch[rows], mean, dispersion, power, rng)
    year = model.slots.years[model.slots.year[model.slot[rows]]]
    remedy = "See whether --method glm with a delta --family gives the same trend."
    return summarise_residuals(scores, year, drawn, family="Tweedie", remedy=remedy)


def blocked_folds(model: Model, range_km: float, folds: int, seed: int) -> tuple[Codes, float]:
    """Deal square blocks of cells into folds. Returns each set's fold, and the blocks' side.

    A block is as wide as the range, or narrower if that would leave a fold under three blocks.
    """
    slots = model.slots
    for cells in range(max(1, round(range_km / slots.side_km)), 0, -1):
        blocks, block = np.unique(slots.nodes // cells, axis=0, return_inverse=True)
        if len(blocks) >= 3 * folds:
            break
    fold = np.random.default_rng(seed).permutation(len(blocks)) % folds
    return fold[block.ravel()][slots.node[model.slot]], cells * slots.side_km


def cross_validate(fit: Fit, folds: int, correction: str, seed: int) -> Check:
    """Predict each fold from the others, with the parameters held.

    The yardstick is each year's CPUE in the other folds.
    """
    fold, block_km = blocked_folds(fit.posterior.model, fit.parameters["range_km"], folds, seed)
    try:
        scores = {
            str(left_out + 1): score
            for left_out in track(np.unique(fold), "Cross-validating")
            if (score := _score_fold(fit, fold == left_out, correction))
        }
    except ConvergenceError:
        return Check(warnings=("The cross-validation did not converge.",))
    if not scores:
        return Check(warnings=("The sets lie in too few cells for a cross-validation.",))
    totals = pd.DataFrame.from_dict(scores, orient="index")
    totals.loc["all"] = totals.sum()
    table = pd.DataFrame(
        {
            "sets": totals["sets"].astype(int),
            "block_km": block_km,
            "predicted_over_observed": totals["predicted"] / totals["observed"].replace(0, np.nan),
            "deviance_explained": 1 - totals["deviance"] / totals["plain_deviance"],
        }
    )
    ratio, gain = table.loc["all", ["predicted_over_observed", "deviance_explained"]]
    sentence = (
        f"For blocks of {number(block_km, 2)} km left out of the fit, the model predicts "
        f"{percent(ratio)} of the catch, with {percent(abs(gain))} "
        f"{'less' if gain > 0 else 'more'} deviance than each year's mean has."
    )
    table = table.rename_axis("fold").reset_index()
    if gain > -0.05 and 1 / _FAIR_RATIO < ratio < _FAIR_RATIO:
        return Check(table=table, findings=(sentence,))
    return Check(table=table, warnings=(f"The model predicts unfished ground poorly. {sentence}",))


def _score_fold(fit: Fit, left_out: Flags, correction: str) -> dict[str, float] | None:
    """Refit without some sets, and score those of them whose year has a catch elsewhere."""
    model, power, used = fit.posterior.model, fit.parameters["power"], ~left_out
    year, effort = model.slots.year[model.slot], np.exp(model.offset)
    caught, tried = (np.bincount(year, amount * used)[year] for amount in (model.catch, effort))
    scored = left_out & (caught > 0)
    if not scored.any():
        return None
    refit = fit_model(model, fit.guess, "Refitting, steps", learn=False, used=used, tolerance=0.01)
    mean, variance = refit.posterior.mean[scored], refit.posterior.variance[scored]
    catch, predicted = (
        model.catch[scored],
        effort[scored] * expected_density(mean, variance, correction),
    )
    return {
        "sets": int(scored.sum()),
        "observed": catch.sum(),
        "predicted": predicted.sum(),
        "deviance": deviance(catch, predicted, power),
        "plain_deviance": deviance(catch, effort[scored] * caught[scored] / tried[scored], power),
    }
