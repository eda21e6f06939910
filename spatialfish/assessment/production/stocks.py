"""The stocks that a model holds: its estimate, or the trials or draws around it."""

from dataclasses import dataclass

import numpy as np

from spatialfish.assessment.arrays import Array
from spatialfish.resampling import bias_corrected_interval


@dataclass(frozen=True)
class Stocks:
    """Stocks that a model may hold, one to a row: an estimate, or draws around it."""

    quantities: dict[str, Array]
    biomass: Array  # at the start of each year, and of the year after the last
    mean_biomass: Array
    end_biomass: Array  # before any process error
    f: Array
    predicted: Array  # each observation

    @property
    def b_over_bmsy(self) -> Array:
        """B/Bmsy at the start of each year."""
        return self.biomass / self.quantities["bmsy"][:, None]

    @property
    def f_over_fmsy(self) -> Array:
        """F/Fmsy in each year."""
        return self.f / self.quantities["fmsy"][:, None]


@dataclass(frozen=True)
class Draws:
    """Bootstrap trials, or draws from a posterior."""

    stocks: Stocks
    observed: Array | None = None  # the indices of each bootstrap trial
    on_bound: int = 0
    bias_corrected: bool = False
    variety: float = 1  # the share of draws that are distinct

    @property
    def kept(self) -> int:
        """How many trials or draws were not rejected."""
        return len(self.stocks.f)

    def intervals(self, estimates: Array, trials: Array, level: float) -> Array:
        """Return the lower and upper ends for each column of trials."""
        if not self.bias_corrected:
            return np.quantile(trials, [(1 - level) / 2, (1 + level) / 2], axis=0)
        pairs = zip(estimates, trials.T, strict=True)
        return np.array([bias_corrected_interval(*pair, level) for pair in pairs]).T
