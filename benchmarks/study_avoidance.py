"""The error rates of the avoidance test and of simpler ones, on simulated fleets.

Every fleet has 12 years of 1,500 sets, drifts, and fishes a stock that falls by 80 %. The seeds are
none of those on which the test was designed. Give a number, such as 0.1, to run that share of them.
"""

import sys

import numpy as np
import pandas as pd
from scipy.spatial import KDTree
from scipy.stats import ttest_ind
from statsmodels.regression.linear_model import GLSAR

from spatialfish.indices.avoidance import avoidance_test
from spatialfish.indices.avoidance.split import split_change
from spatialfish.simulate.fishery import simulate_fishery
from spatialfish.space.cells import assign_cells
from spatialfish.space.grid import make_grids
from spatialfish.space.projection import unit_vectors

FIRST_SEED = 10_001
ALIKE = "No avoidance; half the ground closes, but all places are alike"
CASES = {
    "No avoidance": (400, {}),
    "No avoidance; drift persists at 0.9, not 0.6": (100, {"drift_persistence": 0.9}),
    "No avoidance; effort falls, weak vessels leave, the range shrinks": (
        100,
        {"final_effort": 0.2, "leaving_share": 0.6, "contraction": 1.5},
    ),
    ALIKE: (100, {"closed_share": 0.5}),
    "Best third half as attractive": (300, {"attraction": 0.5}),
    "Best third half as attractive; only 3 years after": (60, {"attraction": 0.5, "since": 2010}),
    "Best third twice as attractive": (60, {"attraction": 2}),
    "The quarter of the ground around the richest locality closes": (60, {"closed_share": 0.25}),
}


def simpler_tests(sets, since):
    """Test the share of sets in the third of the 10 km cells that had the best CPUE before."""
    cells = assign_cells(sets, make_grids(sets, ["10km"])[0])
    cell, after = cells["ix"] * 100_000 + cells["iy"], sets["year"] >= since
    sums = sets[~after].groupby(cell)[["catch_kg", "effort_hr"]].sum()
    cpue = sums["catch_kg"] / sums["effort_hr"]
    best = cell.isin(cpue.index[cpue > cpue.quantile(2 / 3)]).astype(float)
    yearly = best.groupby(sets["year"]).mean()
    later = yearly.index >= since
    design = np.column_stack([np.ones(len(yearly)), later])
    return [
        ttest_ind(best[after], best[~after]).pvalue,
        ttest_ind(yearly[later], yearly[~later]).pvalue,
        GLSAR(yearly.to_numpy(), design, rho=1).iterative_fit(5).pvalues[1],
    ]


def true_share_of_moving(fishery):
    """Split the change in CPUE by the simulator's own patches and densities, without luck."""
    sets, domain = fishery.sets, fishery.domain
    patches = KDTree(unit_vectors(domain["lon"], domain["lat"]))
    patch = patches.query(unit_vectors(sets["lon"], sets["lat"]))[1]
    density = fishery.density_kg_km2[sets["year"] - sets["year"].min(), patch]
    exact = pd.DataFrame({"after": sets["year"] >= fishery.since, "place": patch})
    exact = exact.assign(cluster=sets.index, effort=sets["effort_hr"])
    return 1 - split_change(exact.assign(catch=density * exact["effort"]))["share"][1]


def trial(name, seed):
    fishery = simulate_fishery(scenario=("decline", "drift"), seed=seed, **CASES[name][1])
    sets = fishery.sets
    if name == ALIKE:
        rates = (sets["catch_kg"] / sets["effort_hr"]).groupby(sets["year"])
        shuffled = rates.transform(np.random.default_rng(seed).permutation)
        sets = sets.assign(catch_kg=shuffled * sets["effort_hr"])
    found = avoidance_test(sets, since=fishery.since)
    outcome = {"verdict": found.verdict}
    outcome |= dict(enumerate(np.array(simpler_tests(sets, fishery.since)) < 0.05))
    if name == "No avoidance":
        outcome |= dict(zip(found.tests["test"], found.tests["p_value"] < 0.05, strict=True))
    if name == "Best third half as attractive":
        outcome["moved"] = 1 - found.decomposition["share"][1]
        outcome["truly_moved"] = true_share_of_moving(fishery)
    return outcome


def covered(seed, folds=20):
    """Deal the trips of a large fleet into small ones, whose intervals should hold its parts."""
    sets = simulate_fishery(
        scenario=("decline", "avoidance"), seed=seed, sets_per_year=1500 * folds, k_t=1e5
    ).sets

    def parts(some):
        return avoidance_test(some, since=2007, size="10km", depths_m=[75, 145]).decomposition

    whole = parts(sets)["share"][0]
    small = [parts(some).iloc[0] for _, some in sets.groupby(sets["trip"].cat.codes % folds)]
    return [part["share_lower"] <= whole <= part["share_upper"] for part in small]


def share(values):
    return f"{100 * np.mean(values):.1f} %"


def main(scale):
    print(
        "| Fleets | Number | `avoidance` | `targeting` | t, sets | t, years | AR(1), plugged in |"
    )
    print("|---|--:|--:|--:|--:|--:|--:|")
    results, seed = {}, FIRST_SEED
    for name, (fleets, _) in CASES.items():
        seeds = range(seed, seed + max(1, round(fleets * scale)))
        seed += 1000
        table = results[name] = pd.DataFrame(trial(name, each) for each in seeds)
        rates = [table["verdict"] == "avoidance", table["verdict"] == "targeting"]
        rates += [table[at] for at in range(3)]
        print(f"| {name} | {len(table)} | {' | '.join(map(share, rates))} |", flush=True)

    print("\n| Row of `tests` | p < 0.05 with no avoidance |\n|---|--:|")
    for name, alarms in results["No avoidance"].iloc[:, 4:].items():
        print(f"| `{name}` | {share(alarms)} |")
    halved = results["Best third half as attractive"]
    inside = np.concatenate([covered(seed + at) for at in range(max(1, round(5 * scale)))])
    print("\n| Decomposition | |\n|---|--:|")
    print(f"| Share of the decline not due to density: true | {share(halved['truly_moved'])} |")
    print(f"| The same, estimated | {share(halved['moved'])} |")
    print(
        f"| 95 % intervals of the share of moving that cover, of {len(inside)} | {share(inside)} |"
    )


if __name__ == "__main__":
    main(float(sys.argv[1]) if len(sys.argv) > 1 else 1)
