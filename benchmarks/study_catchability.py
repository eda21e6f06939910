"""How often the tests of catchability reject, with q constant and with a change planted.

python benchmarks/study_catchability.py [SHARE], where a SHARE under 1 runs fewer stocks.
"""

import sys

import numpy as np
import pandas as pd

from spatialfish.assessment.catchability.analysis import analyse_catchability
from spatialfish.assessment.catchability.density import density_table
from spatialfish.assessment.catchability.from_table import from_table
from spatialfish.assessment.catchability.pairs import Evidence
from spatialfish.assessment.catchability.trends import trend_table
from spatialfish.assessment.cohort.fit import fit_cohort
from spatialfish.assessment.production.fit import fit_production
from spatialfish.errors import SpatialfishError
from spatialfish.simulate.cohorts import simulate_cohorts
from spatialfish.simulate.stock import simulate_stock

SHARE = float(sys.argv[1]) if len(sys.argv) > 1 else 1.0
TRIALS = 100


def seeds(stocks):
    return range(max(2, round(stocks * SHARE)))


def report(case, tables):
    """Print the mean slope and the rates of rejection, with a standard error over stocks."""
    tested = [table.dropna(subset="p_adjusted") for table in tables if table is not None]
    tested = [table for table in tested if len(table)]
    rates = np.array([(t[["p_value", "p_adjusted"]] < 0.05).mean() for t in tested]) * 100
    errors = rates.std(axis=0, ddof=1) / np.sqrt(len(rates))
    plain, adjusted = (
        f"{r:.1f} ± {e:.1f}" for r, e in zip(rates.mean(axis=0), errors, strict=True)
    )
    slope = pd.concat(tested)["slope"].mean()
    print(
        f"| {case} | {len(tested)} of {len(tables)} | {slope:.3f} | {plain} | {adjusted} |",
        flush=True,
    )


def given_abundance(case, test=density_table, cv=0.0, stated=0.0, **settings):
    """Test the fleet's eight ages against the true numbers, perhaps with error."""
    tables = []
    for seed in seeds(150):
        stock = simulate_cohorts(seed=seed, **settings)
        rows = stock.indices.query("index == 'fleet'").merge(stock.truth)
        error = np.random.default_rng([seed, 1]).lognormal(0, np.sqrt(np.log1p(cv**2)), len(rows))
        alive = rows["numbers"] * np.exp(-(rows["f"] + 0.2) * rows["time"]) * error
        table = rows[["year", "age"]].assign(
            index=rows["value"], abundance=alive, abundance_cv=stated
        )
        from_table(table, (), evidence := Evidence())
        tables.append(test(evidence.pairs))
    report(case, tables)


def from_cohort(case, tables, stocks=50, used=("survey", "fleet"), analysis=None, **settings):
    """Test the fleet against a cohort analysis."""
    found = []
    for seed in seeds(stocks):
        stock = simulate_cohorts(seed=seed, **settings)
        indices = stock.indices[stock.indices["index"].isin(used)]
        try:
            fit = fit_cohort(stock.catch, indices, retrospective=0)
            found.append(
                analyse_catchability(fit, indices=["fleet"], trials=TRIALS, **analysis or {})
            )
        except SpatialfishError:
            found.append(None)
    for name in tables:
        report(f"{case}: `{name}`", [getattr(result, name, None) for result in found])


def from_production(case, *, alone=False, without_index=False, power=1.0, stocks=60):
    """Test an index against a Schaefer model of 40 years."""
    tables = []
    for seed in seeds(stocks):
        annual = simulate_stock(index_sd=0.2, q_power=power, seed=seed).annual
        if not alone:
            annual["survey"] = simulate_stock(index_sd=0.2, seed=10_000 + seed).annual["index"]
        try:
            fit = fit_production(annual.rename(columns={"index": "fleet"}), bootstrap=0)
            options = {"indices": ["fleet"], "without_index": without_index, "trials": TRIALS}
            tables.append(analyse_catchability(fit, **options).density)
        except SpatialfishError:
            tables.append(None)
    report(case, tables)


def main():
    print("| Case | Stocks | Mean slope | Classical test, % | Adjusted test, % |")
    print("|---|---|---|---|---|")
    given_abundance("Abundance known")
    given_abundance("Abundance known, 10 years", years=10)
    given_abundance("Abundance known, index autocorrelation 0.5", index_autocorrelation=0.5)
    for cv in (0.1, 0.2, 0.3):
        given_abundance(f"Abundance CV {cv}, stated", cv=cv, stated=cv)
    given_abundance("Abundance CV 0.2, not stated", cv=0.2)
    given_abundance("Abundance known, power 0.6 planted", fleet_power=0.6)
    given_abundance("Abundance known: `trends`", trend_table)
    given_abundance("The same, index autocorrelation 0.5", trend_table, index_autocorrelation=0.5)
    given_abundance("The same, trend of 0.03 planted", trend_table, fleet_trend=0.03)
    given_abundance("Abundance known, trend of 0.03 planted: `density`", fleet_trend=0.03)

    every = ("density", "density_converged", "power", "trends")
    without = {"without_index": True}
    from_cohort("Cohort tuned to this index alone", every, used=["fleet"], stocks=80)
    from_cohort("Cohort tuned to it and a survey", every, stocks=80)
    from_cohort("Cohort without it", ["density", "trends"], analysis=without, stocks=80)
    from_cohort("Cohort, catch error 0.2 not stated", ["density"], catch_sd=0.2)
    planted = ["density", "power"]
    from_cohort("Cohort, this index alone, power 0.6", planted, 20, ["fleet"], fleet_power=0.6)
    from_cohort("Cohort without it, power 0.6", planted, 20, analysis=without, fleet_power=0.6)
    from_cohort("Cohort, this index alone, trend 0.03", ["trends"], 20, ["fleet"], fleet_trend=0.03)
    from_cohort("Cohort without it, trend 0.03", ["trends"], 20, analysis=without, fleet_trend=0.03)

    from_production("Production fitted to this index alone", alone=True)
    from_production("Production fitted to it and a survey")
    from_production("Production without it", without_index=True)
    from_production("Production, this index alone, power 0.6", alone=True, power=0.6, stocks=15)
    from_production("Production without it, power 0.6", without_index=True, power=0.6, stocks=15)


if __name__ == "__main__":
    main()
