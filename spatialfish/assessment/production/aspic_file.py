"""A fitted model as an ASPIC 5 input file, with its estimates for starting values."""

from dataclasses import replace

import numpy as np

from spatialfish.assessment.arrays import Array
from spatialfish.assessment.production.curve import peak_level
from spatialfish.assessment.production.estimate import Estimate
from spatialfish.assessment.production.model import Model
from spatialfish.assessment.production.rules import parameter_of
from spatialfish.errors import InputError
from spatialfish.read.annual.aspic import CONDITIONS, SHAPES, TIMINGS
from spatialfish.read.annual.data import Series
from spatialfish.results import listing

_MOST_SERIES = 10


def aspic_text(estimate: Estimate, seed: int) -> str:
    """Write the data and settings of a fit. A setting that ASPIC 5 lacks is refused by name."""
    model, settings, rules = estimate.model, estimate.model.settings, estimate.model.rules
    series = _with_all_catch(model)
    _refuse_what_aspic_lacks(model, series)
    weights = [float(one.weights.max()) for one in series]
    by_row = any(np.ptp(one.weights) > 0 for one in series)
    objective = "LAV" if settings.objective == "absolute" else "WTDSSE" if by_row else "SSE"
    catchabilities = [f"q_{one.name}" for one in series]
    fitted = estimate.stock.quantities
    flags = [
        int(name in fitted and name not in rules.settled)
        for name in ("b1_over_k", "msy", "k", *catchabilities)
    ]
    shape, condition = _code(SHAPES, settings.model), _code(CONDITIONS, settings.condition)
    controls = [
        ("BOT" if settings.bootstrap else "FIT", "mode"),
        ('"Written by spatialfish"', "title"),
        (f"{shape} {condition} {objective}{_shape_range(estimate)}", "model"),
        ("2", "verbosity"),
        (f"{settings.bootstrap} {100 * settings.level:g}", "bootstrap trials, confidence level"),
        ("0 0", "Monte Carlo search, trials"),
        ("1d-8", "simplex tolerance"),
        ("3d-8 6", "restart tolerance, restarts"),
        ("1d-4 24", "F tolerance, steps per year"),
        (_numbers(settings.max_f), "maximum F"),
        (_numbers(settings.b1_penalty), "penalty on B1 > K"),
        (str(len(series)), "number of series"),
        (_numbers(*weights), "their weights"),
        *((_numbers(estimate.value(name)), name) for name in ("b1_over_k", "msy", "k")),
        (_numbers(*(fitted.get(name, [1])[0] for name in catchabilities)), "q of each series"),
        (_numbers(*flags), "estimate b1_over_k, msy, k and each q"),
        *((_numbers(*_bounds(estimate, name)), f"bounds of {name}") for name in ("msy", "k")),
        (str(seed), "seed"),
        (str(model.span), "number of years"),
    ]
    lines = [f"{values}  ## {meaning}" for values, meaning in controls]
    for one, weight in zip(series, weights, strict=True):
        code, columns = _columns(one, settings.condition)
        columns += [one.weights / (weight or 1)] * by_row
        rows = np.nan_to_num(np.column_stack([model.data.years, *columns]), nan=-1)
        title = " ".join(one.name.replace('"', "").split())
        lines += [f'"{title}"', code, *(_numbers(*row) for row in rows)]
    return "\n".join([*lines, ""])


def _code(codes: dict[str, str], meaning: str) -> str:
    return next(code for code in codes if codes[code] == meaning)


def _numbers(*values: float) -> str:
    return " ".join(f"{value:.12g}" for value in values)


def _with_all_catch(model: Model) -> list[Series]:
    """Give any catch that no series carries to an index of mean biomass, or to a new series."""
    series = list(model.data.series)
    carried = sum(np.nan_to_num(one.catch) for one in series if one.catch is not None)
    rest = np.maximum(model.data.counted_catch - carried, 0)
    if rest.max() < 1e-9 * model.data.top_catch:
        return series
    for at, one in enumerate(series):
        if one.catch is None and one.timing == "mean" and not model.efforts:
            series[at] = replace(one, catch=rest)
            return series
    return [*series, Series.of("other_catch", np.nan * rest, weights=0 * rest, catch=rest)]


def _refuse_what_aspic_lacks(model: Model, series: list[Series]) -> None:
    settings, held = model.settings, ("msy", "k", "shape")
    lacking = ["the state-space model"] * model.state_space + ["priors"] * bool(settings.priors)
    lacking += model.q_changes
    lacking += [f"bounds on {name}" for name in settings.bounds if parameter_of(name) not in held]
    lacking += [f"a fixed {name}" for name in settings.fix if not _can_fix(model, name)]
    lacking += [f"over {_MOST_SERIES} series"] * (len(series) > _MOST_SERIES)
    lacking += [
        f"a fishery's CPUE at the year's {one.timing}"
        for one in series
        if one.catch is not None and one.timing != "mean"
    ]
    if settings.objective == "absolute" and any(np.ptp(one.weights) > 0 for one in series):
        lacking.append("yearly weights with absolute residuals")
    if lacking:
        raise InputError(
            f"An ASPIC 5 file cannot hold {listing(lacking)}.", "Drop that, or --write-aspic."
        )


def _can_fix(model: Model, name: str) -> bool:
    """Tell whether fixing ASPIC's own parameters amounts to fixing this quantity."""
    own = ("msy", "k", "b1_over_k", "shape", *model.linking)
    if model.rules.shape is None:
        return name in own
    return parameter_of(name) in own or (parameter_of(name) == "r" and "k" in model.rules.settled)


def _shape_range(estimate: Estimate) -> str:
    rules, shape = estimate.model.rules, estimate.value("shape")
    if estimate.model.settings.model != "pella":
        return ""
    shapes = [*rules.bounds.get("shape", (shape, shape)), shape]
    return " " + _numbers(*np.round(100 * np.exp(peak_level(shapes)), 6), 8)


def _bounds(estimate: Estimate, name: str) -> tuple[float, float]:
    """Return the bounds of MSY or K: the model's own, or else wide ones."""
    bounds, value = estimate.model.rules.bounds, estimate.value(name)
    if name == "k" and "bmsy" in bounds:
        low, high = np.multiply(bounds["bmsy"], value / estimate.value("bmsy"))
        return low, high
    return bounds.get(name, (value / 100, value * 100))


def _columns(series: Series, condition: str) -> tuple[str, list[Array]]:
    if series.catch is None:
        return f"I{_code(TIMINGS, series.timing)}", [series.values]
    if series.effort is not None and condition == "effort":
        return "CE", [series.effort, series.catch]
    return "CC", [series.values, series.catch]
