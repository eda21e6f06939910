"""Running stocks into the future, under a constant catch or a constant F."""

from dataclasses import dataclass

import numpy as np

from spatialfish.assessment.arrays import Array
from spatialfish.assessment.production.curve import Curve
from spatialfish.assessment.production.settings import LONGEST_HORIZON
from spatialfish.assessment.production.stocks import Stocks

_SHORT = 1 - 1e-6
_EMPTY = -25.0  # the level below which a stock is not followed


@dataclass(frozen=True)
class Future:
    """Projected stocks, as arrays of scenario, stock and year."""

    catch: Array
    biomass: Array  # at the end of the year
    b_over_bmsy: Array
    f_over_fmsy: Array
    growth: Array  # biomass over that at the start of the projection
    short: Array  # whether the catch has failed to be taken, in this year or an earlier one


class Projector:
    """Runs some stocks into the future. Every scenario meets the same process errors."""

    def __init__(self, stocks: Stocks, max_f: float, rng: np.random.Generator | None) -> None:
        self.of, self.max_f = stocks.quantities, max_f
        self.curve = Curve(self.of["r"], self.of["shape"])
        self.shocks = np.zeros((LONGEST_HORIZON, len(self.of["r"])))
        if rng is not None and "process_sd" in self.of:
            self.shocks = rng.normal(0, self.of["process_sd"], self.shocks.shape)

    def run(self, amounts: Array, years: int, *, by_catch: bool = True) -> Future:
        """Project under each of some constant catches, or fractions of Fmsy."""
        k, amounts = self.of["k"], np.asarray(amounts, dtype=float)[:, None]
        level, steps = np.log(self.of["biomass"] / k) + 0 * amounts, []
        for shock in self.shocks[:years]:
            if by_catch:
                f, taken, end = self.curve.harvest(level, amounts / k, self.max_f)
            else:
                f = amounts * self.of["fmsy"]
                mean, end = self.curve.forward(level, f)
                taken = f * np.exp(mean)
            level = np.maximum(end + shock, _EMPTY)
            steps.append((taken * k, np.exp(level) * k, f))
        catch, biomass, f = np.stack(steps, axis=-1)
        short = np.logical_or.accumulate(catch < _SHORT * by_catch * amounts[..., None], axis=-1)
        return Future(
            catch,
            biomass,
            biomass / self.of["bmsy"][:, None],
            f / self.of["fmsy"][:, None],
            biomass / self.of["biomass"][:, None],
            short,
        )
