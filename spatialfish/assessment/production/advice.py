"""The tables of advice: projections, and the risks that each catch runs."""

from collections.abc import Callable
from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from spatialfish.assessment.arrays import Array
from spatialfish.assessment.production.estimate import Estimate
from spatialfish.assessment.production.projection import Future, Projector
from spatialfish.assessment.production.settings import ProductionSettings
from spatialfish.assessment.production.stocks import Draws
from spatialfish.assessment.production.tables import interval_columns

REBUILDING_YEARS = 50
_CATCH_MULTIPLES = (0, 0.25, 0.5, 0.75, 1, 1.25, 1.5)
_FARTHEST = 4  # times the last catch
_FIELDS = {
    "catch_t": "catch",
    "biomass_end_t": "biomass",
    "b_over_bmsy": "b_over_bmsy",
    "f_over_fmsy": "f_over_fmsy",
}
"""The columns of the projections, and the fields of a `Future` that they show."""

Event = Callable[[Future, ProductionSettings], Array]
EVENTS: dict[str, Event] = {
    "decline": lambda future, _: future.growth < 1,
    "growth_under_10": lambda future, _: future.growth < 1.1,
    "growth_under_20": lambda future, _: future.growth < 1.2,
    "below_bmsy": lambda future, _: future.b_over_bmsy < 1,
    "above_fmsy": lambda future, _: future.f_over_fmsy > 1 + 1e-9,
    "below_limit": lambda future, settings: future.b_over_bmsy < settings.b_limit,
    "catch_not_taken": lambda future, _: future.short,
}


@dataclass(frozen=True)
class Advice:
    """The tables of advice. Without draws there are projections, but no risks."""

    projections: pd.DataFrame
    rebuilding: pd.DataFrame
    decision: pd.DataFrame | None = None
    risk: pd.DataFrame | None = None
    catch_for_risk: pd.DataFrame | None = None


def advise(estimate: Estimate, draws: Draws | None, seed: int) -> Advice:
    """Project the estimate and its draws under each catch and each fraction of Fmsy."""
    settings, data = estimate.model.settings, estimate.model.data
    years = data.years[-1] + 1 + np.arange(settings.horizon)
    centre = Projector(estimate.stock, settings.max_f, None)
    around = draws and Projector(draws.stocks, settings.max_f, np.random.default_rng([seed, 1]))
    at_fmsy = float(centre.run(np.ones(1), 1, by_catch=False).catch.item())
    recent = data.counted_catch[-1] or at_fmsy
    catches = settings.catches_t or _usual_catches(recent, at_fmsy)
    depleted = estimate.value("b_over_bmsy") < 1
    span = max(settings.horizon, REBUILDING_YEARS * depleted)

    projections, decision, rebuilding = [], [], []
    for by_catch, asked in ((True, catches), (False, settings.fmsy_fractions)):
        amounts = np.unique(asked)
        path = centre.run(amounts, span, by_catch=by_catch)
        paths = around.run(amounts, span, by_catch=by_catch) if around else None
        chances = _chances(paths, settings) if paths else {}
        for at, amount in enumerate(amounts):
            scenario = _scenario(amount, by_catch=by_catch)
            table = pd.DataFrame(scenario | {"year": years})
            projections.append(table.assign(**_projected(path, paths, draws, at, settings)))
            decision.append(table.assign(**{n: p[at, : len(years)] for n, p in chances.items()}))
            rebuilding.append(scenario | _years_to_rebuild(estimate, path, paths, draws, at))
    advice = Advice(pd.concat(projections, ignore_index=True), pd.DataFrame(rebuilding))
    if not around:
        return advice

    biomass = estimate.value("biomass")
    surplus = biomass * centre.curve.growth(np.log(biomass / centre.of["k"])).item()
    top = max(*catches, 1.5 * min(max(at_fmsy, surplus), _FARTHEST * recent))
    ends = sorted({1, len(years)})
    safe = [_catch_for_risk(around, settings, years[:end], at_fmsy) for end in ends]
    return replace(
        advice,
        decision=pd.concat(decision, ignore_index=True),
        risk=_risk_curves(around, settings, years, top),
        catch_for_risk=pd.concat(safe, ignore_index=True),
    )


def _usual_catches(recent: float, at_fmsy: float) -> list[float]:
    """Return round multiples of the last catch, and the catch at Fmsy if that is well above."""
    catches = [recent * multiple for multiple in _CATCH_MULTIPLES]
    if at_fmsy > 1.1 * catches[-1]:
        catches.append(min(at_fmsy, _FARTHEST * recent))
    return [float(f"{catch:.3g}") for catch in catches]


def _scenario(amount: float, *, by_catch: bool) -> dict[str, object]:
    return {
        "scenario": f"catch {amount:.10g}" if by_catch else f"{amount:g} Fmsy",
        "constant_catch_t": amount if by_catch else np.nan,
        "fmsy_fraction": np.nan if by_catch else amount,
    }


def _risk_curves(
    around: Projector, settings: ProductionSettings, years: Array, top: float
) -> pd.DataFrame:
    """Return the chance of each event in each year, at catches from none to ``top``."""
    catches = np.linspace(0, top, 25)
    chances = _chances(around.run(catches, len(years)), settings)
    return pd.DataFrame(
        {"catch_t": catches.repeat(len(years)), "year": np.tile(years, len(catches))}
        | {name: chance.ravel() for name, chance in chances.items()}
    )


def _chances(future: Future, settings: ProductionSettings) -> dict[str, Array]:
    return {f"p_{name}": event(future, settings).mean(axis=1) for name, event in EVENTS.items()}


def _projected(
    path: Future, paths: Future | None, draws: Draws | None, at: int, settings: ProductionSettings
) -> dict[str, Array]:
    columns = {}
    for column, field in _FIELDS.items():
        columns[column] = middle = getattr(path, field)[at, 0, : settings.horizon]
        ends = np.full((2, settings.horizon), np.nan)
        if paths and draws:
            trials = getattr(paths, field)[at, :, : settings.horizon]
            ends = draws.intervals(middle, trials, settings.level)
        columns |= interval_columns(column, ends)
    return columns | {"catch_taken": ~path.short[at, 0, : settings.horizon].astype(bool)}


def _years_to_rebuild(
    estimate: Estimate, path: Future, paths: Future | None, draws: Draws | None, at: int
) -> dict[str, float]:
    """Return the years until B ≥ Bmsy: for the estimate, at even odds, and at the stated risk."""

    def wait(now: Array, later: Array, risk: float) -> float:
        below = np.mean(np.column_stack([now, later]) < 1, axis=0)
        return float(np.argmax(below <= risk)) if (below <= risk).any() else np.nan

    waits = {"years": wait(estimate.stock.quantities["b_over_bmsy"], path.b_over_bmsy[at], 0)}
    for name, risk in (("years_even_odds", 0.5), ("years_at_risk", estimate.model.settings.risk)):
        waits[name] = np.nan
        if paths and draws:
            waits[name] = wait(draws.stocks.quantities["b_over_bmsy"], paths.b_over_bmsy[at], risk)
    return waits


def _catch_for_risk(
    around: Projector, settings: ProductionSettings, years: Array, scale: float
) -> pd.DataFrame:
    """Find the largest constant catch that keeps each risk, in the last year, within the stated."""
    names = list(EVENTS)[:-1]

    def too_risky(catches: Array) -> Array:
        future = around.run(catches, len(years))
        events = [(EVENTS[n](future, settings) | future.short)[at] for at, n in enumerate(names)]
        return np.array([event[:, -1].mean() > settings.risk for event in events])

    # Halve the interval of catch / (catch + scale), which covers every catch there could be.
    low, high = np.zeros(len(names)), np.ones(len(names))
    for _ in range(12):
        middle = (low + high) / 2
        over = too_risky(scale * middle / (1 - middle))
        low, high = np.where(over, low, middle), np.where(over, middle, high)
    catch = np.where(too_risky(0 * low), np.nan, scale * low / (1 - low))
    return pd.DataFrame(
        {"event": names, "year": years[-1], "risk": settings.risk, "catch_t": catch}
    )
