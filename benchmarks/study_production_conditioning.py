"""What the state-space model finds in very long series, where chance and priors matter little.

The simulated fleet fishes with a set effort, so its catch rises and falls with the stock.
"""

import numpy as np

from spatialfish.assessment.production.inputs import prepare
from spatialfish.assessment.production.methods import search
from spatialfish.assessment.production.settings import ProductionSettings
from spatialfish.read.annual.table import read_annual
from spatialfish.simulate.stock import simulate_stock

QUANTITIES = ("r", "k", "msy", "process_sd")


def errors(process_sd: float, condition: str, seed: int) -> list[float]:
    """Return each quantity's relative error in one stock."""
    stock = simulate_stock(
        years=400, history=[0.3, 1.6] * 10, index_sd=0.1, process_sd=process_sd, seed=seed
    )
    table, truth = stock.annual, stock.planted | {"process_sd": process_sd}
    if condition == "effort":  # effort is then exact, and the error is in the catch
        fishing = stock.truth["f"]
        table = table[["year"]].assign(
            effort=fishing, catch_t=fishing * table["index"] / stock.truth["q"]
        )
    settings = ProductionSettings(model="state-space", condition=condition)
    found = search(prepare(read_annual(table), settings))
    return [found.value(name) / truth[name] - 1 for name in QUANTITIES]


if __name__ == "__main__":
    print("| process sd | conditioned on | r | K | MSY | process sd found |\n" + "|---" * 6 + "|")
    for process_sd in (0.1, 0.2):
        for condition in ("catch", "effort"):
            bias = np.mean([errors(process_sd, condition, seed) for seed in range(6)], axis=0)
            cells = " | ".join(f"{100 * value:+.0f} %" for value in bias)
            print(f"| {process_sd} | {condition} | {cells} |")
