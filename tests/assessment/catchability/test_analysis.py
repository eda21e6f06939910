import numpy as np
import pandas as pd
import pytest
import statsmodels.api as sm

from spatialfish.assessment.catchability.analysis import analyse_catchability
from spatialfish.assessment.catchability.lines import Line
from spatialfish.assessment.catchability.significance import adjusted_p, two_sided
from spatialfish.assessment.cohort.fit import fit_cohort
from spatialfish.assessment.production.fit import fit_production
from spatialfish.errors import InputError
from spatialfish.simulate.cohorts import simulate_cohorts
from spatialfish.simulate.stock import simulate_stock

YEARS = np.arange(1971, 1992)


def series(log_index, log_abundance, **more):
    return pd.DataFrame(
        {"year": YEARS, "index": np.exp(log_index), "abundance": np.exp(log_abundance)} | more
    )


def wander(random, rho, sd, trials):
    values = random.normal(0, sd, (len(YEARS), trials))
    for at in range(1, len(YEARS)):
        values[at] = rho * values[at - 1] + np.sqrt(1 - rho**2) * values[at]
    return values


def cohort(**settings):
    stock = simulate_cohorts(years=20, ages=6, **settings)
    return fit_cohort(stock.catch, stock.indices, retrospective=0)


def test_the_papers_f_for_age_5():
    x = np.linspace(-1, 1, 21)
    noise = (-1.0) ** np.arange(21) - 1 / 21  # at right angles to x
    noise *= 0.115 * np.sqrt(19 * (x @ x) / (noise @ noise))
    row = analyse_catchability(series(0.389 * x + noise, x, age=5)).density.iloc[0]
    assert row[["age", "slope", "se"]].tolist() == pytest.approx([5, 0.389, 0.115])
    assert row.f_statistic == pytest.approx(28.3, abs=0.1)
    assert row.verdict == "hyperstable"


def test_the_regressions_are_those_of_statsmodels():
    random, time = np.random.default_rng(1), YEARS - YEARS.mean()
    x = random.normal(size=21)
    q = 0.02 * time + 0.01 * time**2 + random.normal(0, 0.2, 21)
    found = analyse_catchability(series(x + q, x))
    test = sm.OLS(x + q, sm.add_constant(x)).fit().f_test("x1 = 1")
    density, trend = found.density.iloc[0], found.trends.iloc[0]
    assert (density.f_statistic, density.p_value) == pytest.approx((test.fvalue, test.pvalue))
    line, curve = (sm.OLS(q, np.vander(time, terms, increasing=True)).fit() for terms in (2, 3))
    assert (trend.slope, trend.p_value) == pytest.approx((line.params[1], line.pvalues[1]))
    assert trend.p_quadratic == pytest.approx(curve.compare_f_test(line)[1])
    assert trend[["intercept", "linear", "quadratic"]].tolist() == pytest.approx(curve.params)
    assert (trend.model, trend.adjusted_r2) == ("quadratic", pytest.approx(curve.rsquared_adj))


@pytest.mark.parametrize(
    ("rho", "error", "classical", "adjusted"),
    [
        (0, 0, (0.04, 0.06), (0.04, 0.06)),
        (0, 0.25, (0.15, 1), (0.03, 0.06)),
        (0.5, 0, (0.1, 1), (0.04, 0.08)),
    ],
)
def test_size_with_constant_q(rho, error, classical, adjusted):
    random = np.random.default_rng(2)
    slip = wander(random, 0, error, 5000)
    line = Line(wander(random, 0.6, 0.7, 5000) + slip, wander(random, rho, 0.25, 5000) - slip)
    assert classical[0] < (two_sided(line.slope / line.se, 19) < 0.05).mean() < classical[1]
    assert adjusted[0] < (adjusted_p(line, YEARS, None, error**2)[0] < 0.05).mean() < adjusted[1]


def test_trials_restore_the_size_when_abundance_errs_in_amplitude():
    random, x = np.random.default_rng(3), np.linspace(-1, 1, 21)[:, None]

    def lines(trials):
        seen = x * random.normal(1, 0.1, trials)
        return Line(seen, x + wander(random, 0, 0.2, trials) - seen)

    line = lines(4000)
    assert (adjusted_p(line, YEARS, None)[0] < 0.05).mean() > 0.15
    assert 0.035 < (adjusted_p(line, YEARS, lines(2000))[0] < 0.05).mean() < 0.075


def test_error_in_abundance_is_measured_told_and_allowed_for():
    random = np.random.default_rng(4)
    true = random.normal(0, 0.5, 21)
    table = series(true + random.normal(0, 0.1, 21), true + random.normal(0, 0.5, 21))
    found = analyse_catchability(table)
    assert found.density.verdict.item() == "hyperstable"
    assert "flattens the slope" in found.warnings[0]
    attenuation = 1 - np.log1p(found.error.abundance_cv**2) / np.log(table.abundance).var()
    assert found.error.mean_slope.to_numpy() == pytest.approx(attenuation, abs=0.03)
    tipping = found.density.overturning_cv.item()
    verdicts = [
        analyse_catchability(table, abundance_cv=cv).density.verdict.item()
        for cv in (tipping - 0.01, tipping, 0.53)
    ]
    assert verdicts == ["hyperstable", "no evidence", "no evidence"]


def test_an_exact_index_and_a_short_or_flat_one():
    x = np.linspace(0, 2, 21)
    table = pd.concat(
        [
            series(x - 5, x, age=1),
            series(x, x, age=2).head(2),
            series(x, 0 * x, age=3),
            series(x / 2, x, age=4).head(4),
        ]
    )
    found = analyse_catchability(table).density
    assert found.verdict.tolist() == ["no evidence"] + ["too few data"] * 3
    assert found.slope.to_numpy() == pytest.approx([1, np.nan, np.nan, 0.5], nan_ok=True)


def test_planted_hyperstability_through_a_cohort_analysis():
    fit = cohort(fleet_power=0.6, index_sd=0.15)
    found = analyse_catchability(fit, indices=["fleet"], without_index=True, trials=100)
    for table in (found.density, found.power, found.density_converged.query("years > 8")):
        assert table.slope.mean() == pytest.approx(0.6, abs=0.06)
        assert set(table.verdict) == {"hyperstable"}
    assert not found.density.fitted.any()
    assert not any("very index" in text for text in found.warnings)


def test_a_trend_is_recovered_only_without_the_index():
    fit = cohort(fleet_trend=0.04, index_sd=0.05)
    within = analyse_catchability(fit, indices=["fleet"], trials=0)
    without = analyse_catchability(fit, indices=["fleet"], without_index=True, trials=0)
    assert without.trends.slope.mean() == pytest.approx(0.04, abs=0.003)
    assert within.trends.slope.mean() < 0.036
    assert any("very index under test" in text for text in within.warnings)


def test_q_is_at_the_time_of_the_index_and_convergence_follows_the_cohort():
    found = analyse_catchability(cohort(index_sd=0), indices=["survey"], trials=0)
    assert found.q.query("age > 1").q.to_numpy() == pytest.approx(1e-3, rel=1e-5)
    truth = simulate_cohorts(years=20, ages=6).truth
    to_come = truth[::-1].groupby(truth.year - truth.age).f.cumsum().sort_index()
    assert (
        found.density_converged.years.tolist() == (to_come >= 2).groupby(truth.age).sum().tolist()
    )
    assert set(found.density.verdict) == {"no evidence"}


def test_a_catch_curve_sees_through_strong_year_classes():
    cells = pd.DataFrame([(y, a) for y in YEARS for a in range(2, 10)], columns=["year", "age"])
    strength = 0.3 * (cells.year - cells.age - 1970)  # which would add 0.3 to a plain catch curve
    table = cells.assign(abundance=np.exp(strength - 0.7 * cells.age))
    table["index"] = table.abundance * np.minimum(0.1 * 3.0 ** (cells.age - 2), 1)
    row = analyse_catchability(table, catch_curve_ages=(5, 9)).mortality.iloc[0]
    assert row[["z", "first_year", "last_year"]].tolist() == pytest.approx([0.7, 1986, 1991])
    assert analyse_catchability(table).mortality.z.item() == pytest.approx(0.7)


@pytest.mark.parametrize("crowds", [True, False])
def test_catchability_against_range(crowds):
    random = np.random.default_rng(6)
    x = np.linspace(1, -1, 21)
    area = 0.5 * x + random.normal(0, 0.15, 21)
    table = series(x - area * crowds + random.normal(0, 0.05, 21), x)
    found = analyse_catchability(
        table, distribution=pd.DataFrame({"year": YEARS, "fish_d95_km2": np.exp(area)})
    )
    row = found.crowding.iloc[0]
    assert row.slope == pytest.approx(-crowds, abs=0.1)
    assert row.density_slope_given_measure == pytest.approx(1, abs=0.1)
    assert ("CPUE appears to stay high" in found.findings[-1]) == crowds


def test_hyperstability_through_a_production_model():
    annual = simulate_stock(years=30, index_sd=0.1, q_power=0.5).annual.rename(
        columns={"index": "fleet"}
    )
    alone = fit_production(annual, bootstrap=0)
    assert any(
        "only one index" in text for text in analyse_catchability(alone, trials=100).warnings
    )
    with pytest.raises(InputError, match="--q-power fleet"):
        analyse_catchability(alone, without_index=True)
    both = fit_production(
        annual.assign(survey=simulate_stock(years=30, index_sd=0.1, seed=2).annual["index"]),
        bootstrap=0,
    )
    row = analyse_catchability(
        both, indices=["fleet"], without_index=True, trials=100
    ).density.iloc[0]
    assert (row.slope, row.verdict) == (pytest.approx(0.5, abs=0.1), "hyperstable")


@pytest.mark.parametrize(
    ("change", "settings", "message"),
    [
        (lambda t: pd.concat([t, t]), {}, "two rows"),
        (lambda t: t.assign(index=0), {}, "No year has both"),
        (lambda t: t.drop(columns="abundance"), {}, "no 'abundance' column"),
        (lambda t: t, {"without_index": True}, "cannot be fitted again"),
        (lambda t: t, {"indices": ["trawl"]}, "Unknown index"),
    ],
)
def test_bad_input_is_named(change, settings, message):
    with pytest.raises(InputError, match=message):
        analyse_catchability(change(series(YEARS / 1000, YEARS / 900)), **settings)


def test_hyperstability_through_a_state_space_model():
    table = simulate_stock(history="rebuilt").annual.iloc[:, :3]
    exact = table.pop(table.columns[2])
    errors = np.random.default_rng(0).lognormal(0, 0.05, (2, len(table)))
    table = table.assign(survey=exact * errors[0], cpue=exact**0.6 * errors[1])
    fit = fit_production(table, model="state-space", bootstrap=0)
    assert any("not calibrated" in text for text in analyse_catchability(fit).warnings)
    found = analyse_catchability(fit, indices=["cpue"], without_index=True, trials=100)
    assert found.density.slope.item() == pytest.approx(0.6, abs=0.08)
    assert found.density.verdict.item() == "hyperstable"
    assert any("reject somewhat too often" in text for text in found.warnings)


def test_a_blank_in_the_column_partial_marks_no_year():
    table = pd.DataFrame({"year": range(2001, 2009), "abundance": 2.0 ** np.arange(8)})
    table["index"] = table.abundance**0.5
    ranges = table[["year"]].assign(overlap=1 / table.abundance, partial=[np.nan] * 7 + [True])
    crowding = analyse_catchability(table, distribution=ranges).crowding
    assert [crowding.years.item(), crowding.slope.item()] == pytest.approx([7, 0.5])
