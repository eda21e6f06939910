"""Checks of a fit by refitting: to fewer years, to less of the data, or on other assumptions."""

from collections.abc import Callable
from functools import partial

import numpy as np
import pandas as pd

from spatialfish.assessment.production.curve import Curve
from spatialfish.assessment.production.estimate import Estimate
from spatialfish.assessment.production.inputs import leaving_out, model_of, with_constant_q
from spatialfish.assessment.production.methods import search, try_search
from spatialfish.assessment.production.model import TIMINGS, Model
from spatialfish.assessment.production.profile import MAIN, threshold
from spatialfish.assessment.production.rules import parameter_of
from spatialfish.assessment.production.settings import year_span
from spatialfish.assessment.production.tables import trajectory_table
from spatialfish.assessment.retrospective import Retrospective, retrospective
from spatialfish.errors import InputError, SpatialfishError, require_choice
from spatialfish.results import listing
from spatialfish.workers import track

FULL_FIT, CONSTANT_Q = "this fit", "constant q"
_FOLLOWED = ["biomass_start_t", "b_over_bmsy", "f_over_fmsy"]


def _path(estimate: Estimate) -> pd.DataFrame:
    return trajectory_table(estimate, None)[["year", *_FOLLOWED]]


def peel(estimate: Estimate) -> tuple[Retrospective, pd.DataFrame]:
    """Return the retrospective, and each peel's forecast of the indices in the following year."""
    model, forecasts = estimate.model, []
    first, last = model.data.years[[0, -1]]
    if model.settings.peels >= model.span:
        raise InputError(
            f"{model.settings.peels} peels would leave none of the {model.span} years.",
            "Ask for fewer; 5 is usual.",
        )

    def refit(end: int) -> pd.DataFrame:
        shorter = search(model_of(model.data.between(first, end), model.settings))
        forecasts.extend(_forecast(model, shorter))
        return _path(shorter)

    peeled = retrospective(
        _path(estimate),
        refit,
        quantities=_FOLLOWED,
        last_year=int(last),
        peels=model.settings.peels,
    )
    columns = ["index_name", "year", "observed", "forecast", "naive"]
    return peeled, pd.DataFrame(forecasts, columns=columns).sort_values(
        columns[:2], ignore_index=True
    )


def _forecast(model: Model, shorter: Estimate) -> list[tuple[object, ...]]:
    """Carry a peel through the next year's real catch, and predict that year's indices."""
    year, of = shorter.model.span, shorter.stock.quantities
    curve, start = Curve(of["r"], of["shape"]), np.log(of["biomass"] / of["k"])
    f, _, end = curve.harvest(start, model.data.counted_catch[year] / of["k"], model.settings.max_f)
    levels = dict(zip(TIMINGS, (start, curve.forward(start, f)[0], end), strict=True))
    rows: list[tuple[object, ...]] = []
    for series in model.data.series:
        if (
            series.name not in shorter.model.indices
            or not series.values[year] * series.weights[year] > 0
        ):
            continue
        at = shorter.model.indices.index(series.name)
        biomass = levels[series.timing] + np.log(of["k"])
        q = shorter.model.log_q(shorter.point, at, np.array([year]), biomass - np.log(of["bmsy"]))
        naive = np.exp(shorter.model.observed[shorter.model.index_of == at][-1])
        forecast = np.exp(q + biomass).item()
        rows.append((series.name, model.data.years[year], series.values[year], forecast, naive))
    return rows


def hindcast_skill(hindcast: pd.DataFrame) -> pd.Series:
    """Return each index's mean absolute scaled error. Under 1, the model beats "no change".

    >>> row = {"index_name": ["cpue"], "observed": [1.0], "forecast": [2.0], "naive": [4.0]}
    >>> hindcast_skill(pd.DataFrame(row)).item()
    0.5
    """
    ratios = hindcast[["forecast", "naive"]].div(hindcast["observed"], axis=0).astype(float)
    errors = np.log(ratios).abs().groupby(hindcast["index_name"]).mean()
    return errors["forecast"] / errors["naive"].where(errors["naive"] > 0)


def sensitivity(estimate: Estimate) -> tuple[pd.DataFrame | None, pd.DataFrame | None]:
    """Refit with q constant, if it was not, and with each thing that was named left out.

    Return a row for each fit, and their trajectories.
    """
    if not (cases := _cases(estimate.model)):
        return None, None
    rows, paths = [_figures(FULL_FIT, estimate)], [_path(estimate).assign(case=FULL_FIT)]
    for case, make in track(cases.items(), "Refits"):
        try:
            fit = search(make())
        except SpatialfishError as error:
            rows.append({"case": case, "failure": error.cause})
        else:
            rows.append(_figures(case, fit))
            paths.append(_path(fit).assign(case=case))
    return pd.DataFrame(rows), pd.concat(paths, ignore_index=True)[["case", "year", *_FOLLOWED]]


def _cases(model: Model) -> dict[str, Callable[[], Model]]:
    cases: dict[str, Callable[[], Model]] = {}
    if model.q_changes:
        cases[CONSTANT_Q] = partial(with_constant_q, model)
    for asked in model.settings.leave_out:
        if year_span(asked) is None:
            require_choice("index or span of years", asked, [*model.indices, "each"])
        for what in model.indices if asked == "each" and asked not in model.indices else [asked]:
            cases[f"without {what}"] = partial(leaving_out, model, what)
    return cases


def _figures(case: str, fit: Estimate) -> dict[str, object]:
    limits = [*fit.bounds_reached, *(["F"] if fit.exhausted_years.size else [])]
    return {
        "case": case,
        **{name: fit.value(name) for name in MAIN},
        "objective": fit.objective,
        "values": len(fit.model.observed),
        "on_bound": listing(limits),
        "failure": "",
    }


def disputing(estimate: Estimate) -> Estimate | None:
    """Return the fit with MSY, r and K free, if any is fixed and that fit is clearly better."""
    model = estimate.model
    fix = {n: v for n, v in model.settings.fix.items() if parameter_of(n) not in ("msy", "r", "k")}
    if model.state_space or len(fix) == len(model.settings.fix):
        return None
    try:
        free = Model(model.data, model.settings.model_copy(update={"fix": fix}))
    except InputError:
        return None
    freed = try_search(free)
    clear = (len(model.settings.fix) - len(fix)) * threshold(free)
    return freed if freed and estimate.deviance - freed.deviance > clear else None
