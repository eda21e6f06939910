"""How precise a survey of a given size would be, and how large one must be."""

from bisect import bisect_left
from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np
import pandas as pd

from spatialfish.errors import InputError
from spatialfish.indices.survey.allocation import allocate, expected_cv

MOST_SETS = 1_000_000


@dataclass(frozen=True, eq=False)
class Plan:
    """The allocations that the loads of all species lead to, and their CVs.

    ``loads`` has a table of years by strata for each species, and ``weights`` is each stratum's
    share of the area. No stratum gets fewer than ``least`` sets.
    """

    loads: Mapping[str, pd.DataFrame]
    weights: np.ndarray
    least: int

    def sets(self, rule: str, total: int, without: int | None = None) -> np.ndarray:
        """Share sets by the ``proportional`` or ``neyman`` rule, blind to the year ``without``."""
        if rule == "proportional":
            return allocate(self.weights**2, total, self.least)
        means = [some[some.index != without].mean() for some in self.loads.values()]
        return allocate(pd.DataFrame(means).sum().to_numpy(), total, self.least)

    def cv(self, species: str, sets: np.ndarray) -> float:
        """Return the CV that an allocation gives in the average year."""
        return float(expected_cv(self.loads[species].to_numpy().mean(axis=0), sets))

    def precision(self, planned: int) -> pd.DataFrame:
        """Tabulate the CVs of surveys from half to three times the planned size."""
        sizes = {round(planned * times) for times in (0.5, 0.75, 1, 1.5, 2, 3)}
        years = {year for some in self.loads.values() for year in some.index}
        rows = []
        for total in sorted(size for size in sizes if size >= self.least * len(self.weights)):
            rules = {rule: self.sets(rule, total) for rule in ("proportional", "neyman")}
            blind = {year: self.sets("neyman", total, year) for year in years}
            for name, loads in self.loads.items():
                tried = expected_cv(loads.to_numpy(), np.array([blind[at] for at in loads.index]))
                rows.append(
                    {"species": name, "sets": total}
                    | {f"cv_{rule}": self.cv(name, sets) for rule, sets in rules.items()}
                    | {
                        "cv_neyman_held_out": _rms(tried) if len(loads) > 1 else np.nan,
                        "planned": total == planned,
                    }
                )
        return pd.DataFrame(rows).sort_values(["species", "sets"], ignore_index=True)

    def needed(self, target: float) -> pd.DataFrame:
        """Tabulate the fewest sets that reach a target CV."""
        totals = range(self.least * len(self.weights), MOST_SETS + 1)

        def enough(name: str, rule: str) -> int:
            at = bisect_left(
                totals, True, key=lambda n: self.cv(name, self.sets(rule, n)) <= target
            )
            if at == len(totals):
                raise InputError(
                    f"A CV of {target:g} would take over {MOST_SETS:,} sets.", "Raise --target-cv."
                )
            return totals[at]

        return pd.DataFrame(
            {"species": name, "target_cv": target}
            | {f"{rule}_sets": enough(name, rule) for rule in ("proportional", "neyman")}
            for name in sorted(self.loads)
        )


def _rms(values: np.ndarray) -> float:
    return float(np.sqrt(np.mean(values**2)))
