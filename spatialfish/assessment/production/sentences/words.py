"""The names of a fit's quantities, and their values as a sentence gives them."""

import numpy as np

from spatialfish.assessment.production.profile import STATUS
from spatialfish.assessment.production.result import ProductionFit
from spatialfish.assessment.production.verdicts import undetermined
from spatialfish.results import number

_LABELS = {
    "msy": "MSY",
    "k": "K",
    "bmsy": "Bmsy",
    "fmsy": "Fmsy",
    "biomass": "current biomass",
    "b_over_bmsy": "B/Bmsy",
    "f_over_fmsy": "F/Fmsy",
    "b1_over_k": "B1/K",
    "b1_over_bmsy": "B1/Bmsy",
}
AMOUNTS = ("msy", "k", "bmsy", "biomass", "catch")
_LIKELY = 2 / 3  # the least share of the trials that makes one side of 1 probable


def label(name: str) -> str:
    """Return a quantity's name as people write it."""
    return _LABELS.get(name, name)


class Words:
    """Writes the figures of one fit.

    Attributes
    ----------
    open
        The quantities that the data do not determine.
    """

    def __init__(self, fit: ProductionFit) -> None:
        self._model = fit.solution.model
        self._estimates = fit.estimates.set_index("quantity")
        self._allowed = fit.determined.set_index("quantity")
        self._trials = fit.trials
        self.open = undetermined(fit.determined)

    @property
    def known_status(self) -> dict[str, str]:
        """The labels of those of B/Bmsy and F/Fmsy that are not open."""
        return {name: label(name) for name in STATUS if name not in self.open}

    def value(self, name: str, value: float) -> str:
        """Write a value of a quantity, with its unit."""
        if name.startswith("drift_"):
            return f"{100 * value:+.1f} %"
        return number(value, 3) + " t" * (name in AMOUNTS and self._model.data.in_tonnes)

    def allowed(self, name: str) -> str:
        """Write the range that the data allow."""
        low, high = self._allowed.loc[name, ["lower", "upper"]]
        return f"{self.value(name, low)} to {self.value(name, high)}"

    def estimate(self, name: str) -> str:
        """Write an estimate with its interval or, if it is open, what the data allow."""
        if name in self.open:
            return f"not determined (the data allow {self.allowed(name)})"
        middle, low, high = self._estimates.loc[name]
        text = self.value(name, middle)
        if name in self._model.rules.settled:
            return f"{text} (fixed)"
        if np.isnan(low) or high == 0:
            return text
        span = f"{self.value(name, low)} to {self.value(name, high)}"
        return f"{text} ({100 * self._model.settings.level:g} % interval {span})"

    def ratio(self, name: str) -> str:
        """Write B/Bmsy or F/Fmsy, whose side of 1 may be known though its value is not."""
        if name not in self.open or not (side := self.certain_side(name)):
            return self.estimate(name)
        edge = (
            f"under {number(self._allowed.at[name, 'upper'], 2)}" if side == "below" else "over 1"
        )
        return f"{edge}, by an amount that the data do not determine"

    def certain_side(self, name: str) -> str | None:
        """Return ``below`` or ``above``, if all that the data allow lies on that side of 1."""
        low, high = self._allowed.loc[name, ["lower", "upper"]]
        return "below" if high < 1 else "above" if low > 1 else None

    def side(self, name: str, wording: str) -> str | None:
        """Put ``below`` or ``above`` into some wording; return None if the data do not tell."""
        if name in self.open and not self.certain_side(name):
            return None
        below = self._estimates.at[name, "estimate"] < 1
        text = wording.format("below" if below else "above")
        rows = (
            table.loc[name] for table in (self._estimates, self._allowed) if name in table.index
        )
        if not any(row["lower"] < 1 < row["upper"] for row in rows):
            return text
        if self._trials is not None and ((self._trials[name] < 1) == below).mean() < _LIKELY:
            return f"about as likely to be {wording.format('above as below')}"
        return f"probably {text}"
