"""How a production fit was made, and what it takes for granted."""

from collections.abc import Iterator

import numpy as np

from spatialfish.assessment.production.least_squares import inflation
from spatialfish.assessment.production.model import Model
from spatialfish.assessment.production.result import ProductionFit
from spatialfish.assessment.production.sentences.words import Words, label
from spatialfish.assessment.production.stocks import Draws
from spatialfish.read.annual.table import CATCH_PER_EFFORT
from spatialfish.results import count, listing, year_spans

_MODELS = {"schaefer": "Schaefer", "fox": "Fox", "pella": "Pella–Tomlinson"}


def notes(fit: ProductionFit, draws: Draws | None) -> Iterator[str]:
    """Name the model, its series and its priors, and account for the trials."""
    model = fit.solution.model
    yield from model.data.notes
    yield from _method(model)
    if draws is None:
        unchecked = ", and no check of what is determined," if model.state_space else ""
        yield f"There are no intervals or risks{unchecked} without --bootstrap 600."
    elif not many_rejected(model, draws):
        yield account_of_trials(model, draws)
    if draws and not model.state_space:
        yield (
            "The intervals and risks allow for error in the indices alone. If the stock has good "
            "and bad years they are too narrow; compare --model state-space."
        )
    if fixed := [label(name) for name in model.rules.fix if not name.startswith("q_")]:
        yield f"The results take {listing(fixed)} as known exactly."
    if fit.priors is not None:
        words = Words(fit)
        each = (
            f"{label(row.quantity)} {words.value(row.quantity, row.median)} ({row.sd_log:g})"
            for row in fit.priors.itertuples()
        )
        yield f"Log-normal priors, as median (sd of ln): {listing(each, most=20)}."


def many_rejected(model: Model, draws: Draws) -> bool:
    """Tell whether so many trials were rejected that their account is a warning."""
    return draws.kept < 0.9 * model.settings.bootstrap


def account_of_trials(model: Model, draws: Draws) -> str:
    """Say what became of the trials or draws."""
    asked = model.settings.bootstrap
    lost = asked - draws.kept
    if model.state_space:
        return f"Of {asked:,} posterior draws, {lost:,} lay outside the bounds and were rejected."
    return (
        f"Of {asked:,} bootstrap trials, {lost:,} did not converge and were rejected. "
        f"{draws.on_bound:,} that rested on a bound were kept. Residuals were inflated by "
        f"{inflation(model):.4f}."
    )


def _method(model: Model) -> Iterator[str]:
    settings, spans = model.settings, []
    for name in model.indices:
        years = model.years_of(name)
        spans.append(f"{name} ({count(len(years), 'value')}, {years[0]}–{years[-1]})")
    how = "least absolute values" if settings.objective == "absolute" else "least squares"
    kind = (
        "State-space model" if model.state_space else f"{_MODELS[settings.model]} model, by {how}"
    )
    yield (
        f"{kind}, conditioned on {settings.condition} in {year_spans(model.data.years)}. "
        f"Indices used: {listing(spans, most=20)}."
    )
    if CATCH_PER_EFFORT in model.indices:
        yield f"{CATCH_PER_EFFORT} is the catch divided by the effort column."
    with_errors = [model.indices[at] for at in np.unique(model.index_of[model.se_log > 0])]
    if with_errors and model.state_space:
        yield f"The fit uses the standard errors given for {listing(with_errors)}."
    elif with_errors:
        yield "Only --model state-space uses the indices' standard errors."
