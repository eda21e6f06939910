"""Do the intervals of the glm and imputed indices hold when a year has few trips?

Usage: python benchmarks/study_few_trips.py [SURVEYS] [TRIPS ...]
"""

import sys
from itertools import product

import numpy as np
import pandas as pd
from index_scores import coverage, error, print_table, score

from spatialfish.indices.glm.index import glm_index
from spatialfish.indices.imputed import imputed_index
from spatialfish.simulate.fields import simulate_fields

YEARS = 8
GROUND = {"side_km": 140, "range_km": 40, "yearly_sd": 0.4, "dispersion": 4, "power": 1.6}
INDICES = {"glm": glm_index, "imputed": imputed_index}


def scores(seed: int, trips: int, trip_sd: float) -> list[dict]:
    """Deal one survey's sets into trips, each with its own luck, and score both indices."""
    survey = simulate_fields(years=YEARS, sets_per_year=150, seed=seed, **GROUND)
    rng, sets = np.random.default_rng(seed), survey.sets.drop(columns="vessel")
    sets["trip"] = rng.integers(trips, size=len(sets))
    luck = rng.lognormal(0, trip_sd, (YEARS, trips))
    sets["catch_kg"] *= luck[sets["year"] - sets["year"].min(), sets["trip"]]
    annuals = {name: index(sets, size="20km").annual for name, index in INDICES.items()}
    return [
        {"index": name, "se_log": annual["se_log"].mean()} | score(annual, survey.truth)
        for name, annual in annuals.items()
    ]


def main(surveys: int = 40, *trips_a_year: int) -> None:
    """Print, for each index, its true error, its stated one, and the coverage."""
    rows = []
    for trips, trip_sd in product(trips_a_year or (1, 2, 4, 16), (0, 0.3)):
        found = pd.DataFrame([row for at in range(surveys) for row in scores(at, trips, trip_sd)])
        cells = [
            f"{error(own)}, {100 * own['se_log'].mean():.0f}, {coverage(own)}"
            for _, own in found.groupby("index")
        ]
        rows.append([str(trips), f"{trip_sd:g}", *cells])
    print_table(["Trips a year", "SD of a trip's luck", *INDICES], rows)


if __name__ == "__main__":
    main(*map(int, sys.argv[1:]))
