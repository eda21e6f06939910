"""Bias and interval coverage of the two production models, on simulated stocks.

Each stock has 30 years, r between 0.2 and 0.8, a first biomass of 0.6 to 1 K, and an index with
an error of 0.2. The optional argument is the number of stocks in each row.
"""

import sys
from itertools import product

import numpy as np

from spatialfish.assessment.production import least_squares, methods, state_space
from spatialfish.assessment.production.inputs import prepare
from spatialfish.assessment.production.settings import ProductionSettings
from spatialfish.assessment.production.tables import estimate_table
from spatialfish.errors import ConvergenceError
from spatialfish.read.annual.table import read_annual
from spatialfish.simulate.stock import simulate_stock

QUANTITIES = {"msy": "MSY", "b_over_bmsy": "B/Bmsy", "f_over_fmsy": "F/Fmsy"}
DRAW = {"schaefer": least_squares.bootstrap, "state-space": state_space.draw}


def trial(history: str, process_sd: float, model: str, seed: int) -> np.ndarray:
    """Return each quantity's estimate over its truth, and whether its interval holds the truth."""
    rng = np.random.default_rng([seed, 2])
    stock = simulate_stock(
        history=history,
        years=30,
        r=0.2 * 4 ** rng.random(),
        b1_over_k=rng.uniform(0.6, 1),
        index_sd=0.2,
        process_sd=process_sd,
        seed=seed,
    )
    try:
        found = methods.search(prepare(read_annual(stock.annual), ProductionSettings(model=model)))
    except ConvergenceError:
        return np.full((2, len(QUANTITIES)), np.nan)
    rows = estimate_table(found, DRAW[model](found, 300, seed + 1000)).set_index("quantity")
    rows, truth = rows.loc[list(QUANTITIES)], [stock.planted[name] for name in QUANTITIES]
    return np.array([rows["estimate"] / truth, (rows["lower"] <= truth) & (rows["upper"] >= truth)])


def main(stocks: int) -> None:
    headings = [f"{name} {what}" for name in QUANTITIES.values() for what in ("bias", "cover")]
    print("| history | process sd | model | failed |", " | ".join(headings), "|")
    print("|---" * (4 + len(headings)) + "|")
    for history, process_sd, model in product(("rebuilt", "one-way"), (0, 0.1), DRAW):
        found = np.array([trial(history, process_sd, model, seed) for seed in range(stocks)])
        bias, cover = np.nanmedian(found[:, 0], axis=0) - 1, np.nanmean(found[:, 1], axis=0)
        cells = [f"{100 * b:+.0f} % | {100 * c:.0f} %" for b, c in zip(bias, cover, strict=True)]
        failed = np.isnan(found[:, 0, 0]).sum()
        print(
            f"| {history} | {process_sd} | {model} | {failed} |", " | ".join(cells), "|", flush=True
        )


if __name__ == "__main__":
    main(int(sys.argv[1]) if len(sys.argv) > 1 else 60)
