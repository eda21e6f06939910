"""The tables that describe a fitted stock."""

import numpy as np
import pandas as pd
from scipy.special import ndtri

from spatialfish.assessment.arrays import Array
from spatialfish.assessment.production.estimate import Estimate
from spatialfish.assessment.production.rules import QUANTITIES, from_log, to_log
from spatialfish.assessment.production.settings import ProductionSettings
from spatialfish.assessment.production.stocks import Draws

ZONES = ("target", "overexploitation", "overexploited", "unacceptable", "unsustainable")


def estimate_table(estimate: Estimate, draws: Draws | None) -> pd.DataFrame:
    """Return ``quantity, estimate, lower, upper``."""
    model = estimate.model
    names = [*QUANTITIES[:8], *model.linking, *model.errors, *QUANTITIES[8:]]
    if model.settings.model == "schaefer":
        names.remove("shape")
    values = np.array([estimate.value(name) for name in names])
    ends = np.full((2, len(names)), np.nan)
    if draws:
        trials = np.column_stack([draws.stocks.quantities[name] for name in names])
        ends = draws.intervals(values, trials, model.settings.level)
    rows = list(zip(names, values, *ends, strict=True))
    rows.insert(8, ("objective", estimate.objective, np.nan, np.nan))
    return pd.DataFrame(rows, columns=["quantity", "estimate", "lower", "upper"])


def interval_columns(column: str, ends: Array) -> dict[str, Array]:
    """Name the ends of a column's interval, keeping its unit last."""
    stem, unit = (column[:-2], "_t") if column.endswith("_t") else (column, "")
    return {f"{stem}_lower{unit}": ends[0], f"{stem}_upper{unit}": ends[1]}


def zone(b_over_bmsy: Array, f_over_fmsy: Array, settings: ProductionSettings) -> Array:
    """Name the precautionary zone of each state (Sinclair 2000).

    >>> zone(np.array([1.2, 1.2, 0.8, 0.2, 0.2]), np.array([1, 1.5, 1, 1, 3]), ProductionSettings())
    array(['target', 'overexploitation', 'overexploited', 'unacceptable', 'unsustainable'], ...)
    """
    tests = [
        f_over_fmsy > settings.f_limit,
        b_over_bmsy < settings.b_limit,
        b_over_bmsy < 1,
        f_over_fmsy > 1,
    ]
    return np.select(tests, ZONES[:0:-1], ZONES[0])


def trajectory_table(estimate: Estimate, draws: Draws | None) -> pd.DataFrame:
    """Return the stock by year. The last row is the year after the data, with its biomass alone."""
    model, stock = estimate.model, estimate.stock
    catch = stock.f[0] * stock.mean_biomass[0]
    by_year = {
        "year": np.append(model.data.years, model.data.years[-1] + 1),
        "biomass_start_t": stock.biomass[0],
        "f": stock.f[0],
        "b_over_bmsy": stock.b_over_bmsy[0],
        "f_over_fmsy": stock.f_over_fmsy[0],
        "biomass_mean_t": stock.mean_biomass[0],
        "catch_t": catch if model.efforts else model.catch,
        "surplus_production_t": np.diff(stock.biomass[0]) + catch,
        "zone": zone(stock.b_over_bmsy[0, :-1], stock.f_over_fmsy[0], model.settings),
    }
    for column in ("biomass_start_t", "b_over_bmsy", "f_over_fmsy"):
        ends = np.full((2, model.span), np.nan)
        if draws:
            trials = getattr(draws.stocks, column.removesuffix("_start_t"))
            ends = draws.intervals(by_year[column], trials, model.settings.level)
        by_year |= interval_columns(column, ends)
    return pd.DataFrame({name: pd.Series(values) for name, values in by_year.items()})


def curve_table(estimate: Estimate) -> pd.DataFrame:
    """Return the surplus production at each biomass up to K."""
    biomass, production = estimate.production_curve(estimate.value("k"))
    return pd.DataFrame({"biomass_t": biomass, "surplus_production_t": production})


def prior_table(estimate: Estimate, draws: Draws | None) -> pd.DataFrame | None:
    """Return each prior beside its result. ``narrowing`` near 0 means that the data add little."""
    rules, level, rows = estimate.model.rules, estimate.model.settings.level, []
    for name, (median, spread) in rules.priors.items():
        ends = from_log(
            name, to_log(name, median) + spread * ndtri([0.5 - level / 2, 0.5 + level / 2])
        )
        narrowing = np.nan
        if draws:
            narrowing = 1 - to_log(name, draws.stocks.quantities[name]).std() / spread
        rows.append((name, median, spread, *ends, estimate.value(name), narrowing))
    columns = [
        "quantity",
        "median",
        "sd_log",
        "prior_lower",
        "prior_upper",
        "estimate",
        "narrowing",
    ]
    return pd.DataFrame(rows, columns=columns) if rows else None
