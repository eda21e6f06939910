"""The best point of a model, and the limits that it presses on."""

from dataclasses import dataclass

import numpy as np

from spatialfish.assessment.arrays import Array
from spatialfish.assessment.production.curve import Curve
from spatialfish.assessment.production.model import Model
from spatialfish.assessment.production.rules import to_log
from spatialfish.assessment.production.stocks import Stocks

_ON_BOUND = 1e-4  # on the log scale


@dataclass(frozen=True)
class Estimate:
    """The best point of a model."""

    model: Model
    point: Array
    objective: float
    deviance: float  # −2 ln(likelihood × prior), but for a constant
    stock: Stocks
    # Of the state-space model: its parameters with its standard deviations, and their spread.
    setting: Array | None = None
    axes: Array | None = None

    def value(self, name: str) -> float:
        """Return one quantity."""
        return float(self.stock.quantities[name][0])

    def production_curve(self, top: float) -> tuple[Array, Array]:
        """Return biomasses from none to ``top``, and the surplus production at each."""
        biomass = top * np.linspace(1e-9, 1, 51)
        curve = Curve(self.stock.quantities["r"], self.value("shape"))
        return biomass, biomass * curve.growth(np.log(biomass / self.value("k"))) + 0  # never -0

    @property
    def bounds_reached(self) -> dict[str, str]:
        """The quantities that rest on a bound, each with ``lower`` or ``upper``."""
        reached = {}
        for name, limits in self.model.rules.bounds.items():
            value, (low, high) = to_log(name, self.value(name)), to_log(name, limits)
            if value > high - _ON_BOUND:
                reached[name] = "upper"
            elif value < low + _ON_BOUND:
                reached[name] = "lower"
        return reached

    @property
    def exhausted_years(self) -> Array:
        """The years in which F is at its limit, or 5 % more of it would catch no more."""
        stock, k = self.stock, self.value("k")
        f, start = stock.f[0], np.log(stock.biomass[0, :-1] / k)
        harder = Curve(stock.quantities["r"], self.value("shape")).forward(start, 1.05 * f)[0]
        gain = 1.05 * np.exp(harder) * k / stock.mean_biomass[0]
        return self.model.data.years[(f > 0.999 * self.model.settings.max_f) | (gain < 1.001)]
