"""How well a fit follows each of its indices."""

from math import comb

import numpy as np
import pandas as pd

from spatialfish.assessment.arrays import Array
from spatialfish.assessment.production.estimate import Estimate
from spatialfish.assessment.production.model import Model
from spatialfish.assessment.production.stocks import Stocks


def compared_biomass(model: Model, stocks: Stocks) -> Array:
    """Return the biomass that each of a model's observations is set against, in each stock."""
    by_timing = np.stack([stocks.biomass[:, :-1], stocks.mean_biomass, stocks.end_biomass], axis=1)
    return by_timing[:, model.timing_of, model.year_of]


def residual_table(estimate: Estimate) -> pd.DataFrame:
    """Return each observation with its prediction, and the logarithm of their ratio."""
    model, predicted = estimate.model, estimate.stock.predicted[0]
    return pd.DataFrame(
        {
            "index_name": np.array(model.indices)[model.index_of],
            "year": model.data.years[model.year_of],
            "observed": np.exp(model.observed),
            "biomass_t": compared_biomass(model, estimate.stock)[0],
            "predicted": predicted,
            "residual": model.observed - np.log(predicted),
            "weight": model.weights,
        }
    )


def runs_test(residuals: Array) -> tuple[int, float]:
    """Return the runs of like sign, and the share of all their orders that have as few.

    >>> runs_test(np.array([1, 1, 1, -1, -1, -1]))  # 2 of the 20 orders have two runs
    (2, 0.1)
    """
    signs = residuals[np.abs(residuals) > 1e-4] > 0
    above, below = int(signs.sum()), int((~signs).sum())
    runs = int(np.sum(signs[1:] != signs[:-1])) + bool(signs.size)
    if not above or not below:
        return runs, np.nan
    orders = sum(
        comb(above - 1, (n - 1) // 2) * comb(below - 1, n // 2 - 1)
        + comb(below - 1, (n - 1) // 2) * comb(above - 1, n // 2 - 1)
        for n in range(2, runs + 1)
    )
    return runs, orders / comb(above + below, above)


def index_table(model: Model, residuals: pd.DataFrame) -> pd.DataFrame:
    """Return how well each index is fitted."""
    rows = []
    for series, (_, own) in zip(
        model.data.series, residuals.groupby("index_name", sort=False), strict=True
    ):
        errors = own["residual"].to_numpy()
        runs, p_value = runs_test(errors)
        spread = np.log(own["observed"]).var(ddof=0)
        rows.append(
            {
                "index_name": series.name,
                "timing": series.timing,
                "first_year": own["year"].min(),
                "last_year": own["year"].max(),
                "values": len(own),
                "rmse_log": np.sqrt(np.mean(errors**2)),
                "r_squared": 1 - np.mean(errors**2) / spread if spread > 1e-12 else np.nan,
                "runs": runs,
                "runs_p_value": p_value,
            }
        )
    return pd.DataFrame(rows)
