"""A stock with known production, fished through a chosen history and seen through an index."""

from collections.abc import Sequence
from dataclasses import dataclass, field

import numpy as np
import pandas as pd

from spatialfish.assessment.production.curve import Curve, peak_level
from spatialfish.errors import InputError, require_choice
from spatialfish.resampling import DEFAULT_SEED
from spatialfish.results import Result

# F/Fmsy at even steps from the first year to the last.
HISTORIES = {
    "rebuilt": (0.3, 1.6, 2.2, 0.8, 0.4, 0.6),
    "light": (0.05, 0.25, 0.08, 0.3, 0.1, 0.2),
    "collapsed": (0.2, 0.6, 1.4, 2.4, 3.2, 3.6),
    "one-way": (0.2, 1.8),
}


@dataclass(frozen=True, eq=False, kw_only=True, repr=False)
class SimulatedStock(Result):
    """Simulated catches and an index, with the truth behind them.

    Attributes
    ----------
    annual
        ``year, catch_t, index``, as ``production`` reads it.
    truth
        ``year, biomass_start_t, biomass_mean_t, f, q``.
    planted
        The true value of each quantity that ``production`` estimates.
    """

    annual: pd.DataFrame
    truth: pd.DataFrame
    planted: dict[str, float] = field(repr=False)


def simulate_stock(
    *,
    history: str | Sequence[float] = "rebuilt",
    years: int = 40,
    first_year: int = 1981,
    r: float = 0.4,
    k_t: float = 100_000,
    b1_over_k: float = 0.9,
    shape: float = 2,
    q: float | Sequence[float] = 1e-4,
    q_power: float = 1,
    index_sd: float = 0,
    process_sd: float = 0,
    seed: int = DEFAULT_SEED,
) -> SimulatedStock:
    """Simulate a stock on a Pella–Tomlinson curve.

    Parameters
    ----------
    history
        ``rebuilt``, ``light``, ``collapsed`` or ``one-way``; or values of F/Fmsy, which are spread
        evenly over the years and joined by straight lines.
    r, k_t, b1_over_k
        The curve's growth rate and unfished biomass, and the stock at the start.
    shape
        2 for Schaefer's curve, and 1 for Fox's.
    q, q_power
        The index is q × Bmsy × (B/Bmsy)^q_power of the year's mean biomass. ``q`` may have a
        value for each year.
    index_sd, process_sd
        Standard deviations of the log-normal errors in the index and in each new year's biomass.

    Examples
    --------
    >>> stock = simulate_stock(history=[1], b1_over_k=0.5, years=3)  # fished at MSY from Bmsy
    >>> stock.annual.round(6)
       year  catch_t  index
    0  1981  10000.0    5.0
    1  1982  10000.0    5.0
    2  1983  10000.0    5.0
    """
    if isinstance(history, str):
        require_choice("history", history, HISTORIES)
        history = HISTORIES[history]
    if not len(history) or np.size(q) not in (1, years):
        raise InputError(
            f"Cannot simulate {years} years from {len(history)} values of F and {np.size(q)} of q.",
            "Give at least one F/Fmsy, and either one q or one for each year.",
        )
    positive = [years, r, k_t, b1_over_k, shape, *np.ravel(q)]
    if min(positive) <= 0 or min(*history, index_sd, process_sd) < 0:
        raise InputError(
            "A setting of the simulated stock is out of range.",
            "Give years, r, k_t, b1_over_k, shape and q above zero, and nothing negative.",
        )
    rng, curve = np.random.default_rng(seed), Curve(np.array(r), shape)
    fmsy, bmsy = r / shape, k_t * float(np.exp(peak_level(shape)))
    f = fmsy * np.interp(np.linspace(0, 1, years), np.linspace(0, 1, len(history)), history)
    starts, means = [np.log(b1_over_k)], []
    for mortality, shock in zip(f, rng.normal(0, process_sd, years), strict=True):
        level, end = curve.forward(starts[-1], mortality)
        means.append(level)
        starts.append(end + shock)
    start, mean = k_t * np.exp(starts), k_t * np.exp(means)
    catchability = np.asarray(q) * (mean / bmsy) ** (q_power - 1)
    index = catchability * mean * rng.lognormal(0, index_sd, years)
    year = first_year + np.arange(years)
    truth = {"biomass_start_t": start[:-1], "biomass_mean_t": mean, "f": f, "q": catchability}
    return SimulatedStock(
        annual=pd.DataFrame({"year": year, "catch_t": f * mean, "index": index}),
        truth=pd.DataFrame({"year": year, **truth}),
        planted={
            "msy": fmsy * bmsy,
            "r": r,
            "k": k_t,
            "b1_over_bmsy": float(start[0] / bmsy),
            "bmsy": bmsy,
            "fmsy": fmsy,
            "b_over_bmsy": float(start[-1] / bmsy),
            "f_over_fmsy": float(f[-1] / fmsy),
        },
        notes=("These data are simulated.",),
    )
