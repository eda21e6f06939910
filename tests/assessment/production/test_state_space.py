from dataclasses import replace

import numpy as np
import pytest
from scipy.stats import norm

from spatialfish.assessment.production.curve import Curve
from spatialfish.assessment.production.fit import fit_production
from spatialfish.assessment.production.inputs import prepare
from spatialfish.assessment.production.sampler import sample
from spatialfish.assessment.production.sentences.words import Words
from spatialfish.assessment.production.settings import ProductionSettings
from spatialfish.assessment.production.state_space import Posterior
from spatialfish.read.annual.table import read_annual
from spatialfish.simulate.stock import simulate_stock

SPICT = {  # the 95 % intervals of SPiCT 1.3.9 on Schaefer's curve
    "south_atlantic_albacore": [
        (0.219, 0.601),
        (147.9e3, 331.1e3),
        (17.83e3, 22.56e3),
        (0.437, 0.913),
        (1.179, 3.269),
    ],
    "namibian_hake": [
        (0.310, 0.696),
        (1601e3, 3621e3),
        (221.8e3, 342.0e3),
        (1.145, 1.727),
        (0.280, 1.046),
    ],
}


@pytest.mark.parametrize("stock", SPICT)
def test_estimates_lie_inside_the_intervals_of_spict(searched, real, stock):
    value = searched(real(f"production_classics/{stock}.csv"), model="state-space")
    names = ["r", "k", "msy", "b_over_bmsy", "f_over_fmsy"]
    for name, (lower, upper) in zip(names, SPICT[stock], strict=True):
        assert lower < value[name] < upper, name


def filtered(table, r, k, q, process_sd, index_sd):
    """−2 ln(likelihood) by a filter on a fine grid of each year's first biomass."""
    grid = np.linspace(-2.5, 1, 500)
    belief, total, curve = norm.pdf(grid, np.log(0.8), 0.3), 0, Curve(np.array(r))
    for catch, index in zip(table.catch_t, table["index"], strict=True):
        f, taken, end = curve.harvest(grid, np.array(catch / k), 8)
        belief = belief * norm.pdf(np.log(index), np.log(q * k * taken / f), index_sd)
        total -= 2 * np.log(belief.sum() * (grid[1] - grid[0]))
        belief = norm.pdf(grid[:, None], end, process_sd) @ belief / belief.sum()
    return total


def test_laplace_agrees_with_numerical_integration():
    stock = simulate_stock(years=15, index_sd=0.15, process_sd=0.1, r=0.6)
    flat = dict.fromkeys(["r", "k", "process_sd", "sd_index"], (1, 1e6))
    settings = ProductionSettings(model="state-space", priors=flat | {"b1_over_k": (0.8, 0.3)})
    posterior = Posterior(prepare(read_annual(stock.annual), settings))
    cases = np.array(
        [[0.6, 1e5, 1e-4, 0.1, 0.15], [0.4, 2e5, 5e-5, 0.2, 0.1], [0.9, 8e4, 1.1e-4, 0.05, 0.3]]
    )
    logs = np.log(np.column_stack([cases[:, 0] * cases[:, 1] / 4, cases[:, [0, 2, 3, 4]]]))
    near = np.append(np.log(stock.truth.biomass_mean_t), logs[0, :3])
    laplace = posterior.integrate(logs, near, 20).deviance
    exact = np.array([filtered(stock.annual, *case) for case in cases])
    assert np.ptp(exact) > 5
    # An approximation: to 0.3 in log-likelihood, even far from the best fit.
    assert laplace - laplace[0] == pytest.approx(exact - exact[0], abs=0.6)


def test_the_sampler_follows_a_skewed_density():
    """The logarithm of a gamma variable of shape 2, beside a normal one that depends on it."""

    def energy(x):
        return np.exp(x[:, 0]) - 2 * x[:, 0] + (x[:, 1] - x[:, 0] ** 2) ** 2 / 2

    points, variety = sample(
        energy, np.array([0.7, 0.5]), np.eye(2), 6000, np.random.default_rng(1)
    )
    assert np.exp(points[:, 0]).mean() == pytest.approx(2, abs=0.1)
    assert points[:, 0].var() == pytest.approx(np.pi**2 / 6 - 1, rel=0.12)
    assert variety > 0.7


def test_both_errors_are_recovered_and_every_table_is_given():
    stock = simulate_stock(
        years=40, index_sd=0.1, process_sd=0.2, history=[0.5, 1.8, 0.3, 1.8, 0.5]
    )
    asked = {"bootstrap": 200, "peels": 1, "leave_out": "2015-", "horizon": 3}
    fit = fit_production(stock.annual, model="state-space", **asked)
    for name, truth in (stock.planted | {"process_sd": 0.2, "sd_index": 0.1}).items():
        logs = np.log(fit.trials[name])
        assert abs(logs.mean() - np.log(truth)) < 3 * logs.std(), name
    assert set(fit_production(stock.annual, **asked).tables) | {"priors"} == set(fit.tables)
    # Process error keeps the future uncertain even with no catch.
    closed = fit.projections.query("scenario == 'catch 0'").iloc[-1]
    assert closed.b_over_bmsy_upper / closed.b_over_bmsy_lower > np.exp(2 * 1.96 * 0.2)


def test_long_series_give_the_planted_errors_and_growth(searched):
    found = []
    for seed in range(3):
        errors = {"index_sd": 0.1, "process_sd": 0.2, "seed": seed}
        stock = simulate_stock(years=400, history=[0.3, 1.6] * 10, **errors)
        catch = stock.truth.f * stock.annual["index"] / stock.truth.q
        table = stock.annual[["year"]].assign(effort=stock.truth.f, catch_t=catch)
        value = searched(table, model="state-space", condition="effort")
        found.append(value[["process_sd", "sd_catch_per_effort", "r", "msy"]])
    assert np.mean(found, axis=0) == pytest.approx([0.2, 0.1, 0.4, 10_000], rel=0.2)


def test_a_value_with_a_large_se_log_is_ignored(searched):
    table = simulate_stock(years=20, index_sd=0.05).annual.assign(se_log=0.05)
    wild, blank = table.copy(), table.copy()
    wild.loc[19, ["index", "se_log"]] = [100, 1000]
    blank.loc[19, "index"] = np.nan
    status = [searched(one, model="state-space").b_over_bmsy for one in (wild, blank)]
    assert status[0] == pytest.approx(status[1], rel=1e-3)


def test_fixed_values_and_bounds_hold(fitted):
    table = simulate_stock(years=20, index_sd=0.1).annual
    rules = {"fix": {"k": 150_000, "process_sd": 0.05}, "bounds": {"r": (0.5, 1)}}
    fit, value = fitted(table, model="state-space", bootstrap=100, **rules)
    assert 4 * value.msy / value.r == pytest.approx(150_000, rel=1e-3)
    assert value.r == pytest.approx(0.5, rel=0.01)
    assert "r stopped at its lower bound" in fit.warnings[0]
    assert set(fit.trials.process_sd) == {0.05}


@pytest.mark.parametrize(("header", "doubted"), [("cv", True), ("cv (%)", False)])
def test_cvs_that_look_like_percentages_draw_a_warning(header, doubted):
    table = simulate_stock().annual.iloc[:, :3].assign(**{header: 25})
    model = prepare(read_annual(table), ProductionSettings(model="state-space"))
    assert any("percentages" in text for text in model.data.warnings) == doubted
    assert model.se_log[0] == pytest.approx(np.sqrt(np.log1p((25 if doubted else 0.25) ** 2)))


def test_even_odds_are_not_called_probable(data):
    fit = fit_production(
        data / "published/hecate_production_input.csv",
        model="state-space",
        priors={"r": (0.4, 0.3), "k": (50_000, 0.5)},
    )
    assert 0.4 < (fit.trials["f_over_fmsy"] > 1).mean() < 0.6
    assert "is about as likely to be fished above as below Fmsy" in fit.findings[0]
    for over, side in [(0.9, "probably fished above"), (0.6, "about as likely")]:
        planted = np.where(np.arange(len(fit.trials)) < over * len(fit.trials), 1.5, 0.5)
        words = Words(replace(fit, trials=fit.trials.assign(f_over_fmsy=planted)))
        assert words.side("f_over_fmsy", "fished {} Fmsy").startswith(side)
