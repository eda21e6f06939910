import numpy as np
import pandas as pd
import pytest

from spatialfish.assessment.production.aspic_file import aspic_text
from spatialfish.assessment.production.fit import fit_production
from spatialfish.errors import ConvergenceError, InputError
from spatialfish.report.production.stock import status
from spatialfish.simulate.stock import simulate_stock
from spatialfish.workers import MAPPER, using


def planted(value, stock):
    return {name: value[name] for name in stock.planted}


def test_hecate_with_msy_and_r_fixed_is_the_published_fit(printed_point, data):
    value = printed_point.estimates.set_index("quantity").estimate
    assert value.objective == pytest.approx(7.1667, abs=1e-4)
    assert value.b1_over_bmsy == pytest.approx(0.5056, abs=1e-4)
    assert value.b_over_bmsy == pytest.approx(0.0257, abs=1e-4)
    assert value.f_over_fmsy == pytest.approx(2.13, abs=0.01)
    assert value.q_historical_cpue == pytest.approx(2.569e-5, rel=1e-3)
    assert value.q_swept_area_index == pytest.approx(1.442e-2, rel=1e-3)
    printed = pd.read_csv(data / "published" / "hecate_production_trajectory.csv")
    biomass = printed_point.trajectory.biomass_start_t.to_numpy()
    assert biomass == pytest.approx(printed.biomass_start_t.to_numpy(), rel=0.016)
    assert any("dispute the fixed values" in text for text in printed_point.warnings)


@pytest.mark.parametrize(("msy", "r", "objective"), [(5500, 0.7, 6.453), (7000, 1.1, 5.262)])
def test_hecate_at_other_fixed_points(searched, hecate, msy, r, objective):
    value = searched(hecate, fix={"msy": msy, "r": r})
    assert value.objective == pytest.approx(objective, abs=1e-3)


def test_the_free_hecate_fit_finds_the_minimum_and_says_what_it_leaves_open(fitted, hecate):
    fit, value = fitted(hecate, bounds={"msy": (1000, 100_000), "r": (0.02, 4)})
    assert value.objective == pytest.approx(4.379, abs=1e-3)
    assert value.msy == pytest.approx(100_000)
    verdict = fit.determined.set_index("quantity").verdict
    assert set(verdict[["msy", "k", "b_over_bmsy"]]) == {"not determined"}
    assert "not determined" not in set(verdict[["r", "f_over_fmsy"]])
    assert "MSY stopped at its upper bound" in fit.warnings[0]
    assert "B/Bmsy is below 1" in fit.warnings[0]
    assert not any(text.startswith("MSY is") for text in fit.findings)


def test_the_interval_of_a_quantity_on_a_bound_is_as_wide_as_its_profile(fitted, hecate):
    fit = fitted(hecate, bootstrap=40, horizon=1)[0]
    interval, allowed = (
        t.set_index("quantity").loc["msy"] for t in (fit.estimates, fit.determined)
    )
    assert interval.lower <= allowed.lower < interval.estimate / 10


def test_the_unit_of_the_catch_changes_nothing_but_the_scale(searched, hecate):
    table = pd.read_csv(hecate)
    value = searched(table)
    assert value.objective <= 4.39
    in_kg = table.assign(catch_t=table.catch_t * 1000).rename(columns={"catch_t": "catch_kg"})
    assert searched(in_kg).to_numpy() == pytest.approx(value.to_numpy(), rel=1e-4)
    small = searched(table.assign(catch_t=table.catch_t / 1e6))
    ratios = ["objective", "r", "b_over_bmsy", "f_over_fmsy"]
    assert small[ratios].to_numpy() == pytest.approx(value[ratios].to_numpy(), rel=1e-4)
    assert small.msy == pytest.approx(value.msy / 1e6)


@pytest.mark.parametrize(
    "kind",
    [
        {"history": "rebuilt"},
        {"history": "light", "years": 60, "r": 1.3},
        {"history": "collapsed"},
        # Stable forward at first and backward at last, so that neither direction would do.
        {"history": [0.1, 0.1, 0.1, 0.1, 3, 3], "years": 60, "r": 1.2},
        {"history": [0, 0, 1, 2, 2, 0, 0], "b1_over_k": 0.3},
    ],
)
def test_an_error_free_stock_is_recovered(fitted, kind):
    stock = simulate_stock(**kind)
    assert planted(fitted(stock.annual)[1], stock) == pytest.approx(stock.planted, rel=1e-3)


@pytest.mark.parametrize(("model", "shape"), [("fox", 1), ("pella", 1.4), ("pella", 3)])
def test_other_curves_are_recovered(searched, model, shape):
    stock = simulate_stock(shape=shape, years=20)
    value = searched(stock.annual, model=model)
    assert planted(value, stock) == pytest.approx(stock.planted, rel=1e-3)
    assert value["shape"] == pytest.approx(shape, rel=1e-3)


def test_indices_of_the_start_and_end_of_the_year(searched):
    stock = simulate_stock(years=20)
    start = stock.truth.biomass_start_t
    table = stock.annual.drop(columns="index").assign(spring=start, winter=3 * start.shift(-1))
    value = searched(table, timing={"spring": "start", "winter": "end"})
    assert [value.q_spring, value.q_winter] == pytest.approx([1, 3], rel=1e-4)
    assert searched(table).objective > 0.01


def test_conditioning_on_effort_sets_f_from_effort_and_lets_the_catch_miss(fitted):
    stock = simulate_stock(years=25)
    noise = np.random.default_rng(1).lognormal(0, 0.05, 25)
    table = stock.annual.assign(effort=stock.truth.f * 1e4, catch_t=stock.annual.catch_t * noise)
    table.loc[10, "catch_t"] = np.nan
    fit, value = fitted(table.drop(columns="index"), condition="effort")
    assert fit.trajectory.f[:-1].to_numpy() == pytest.approx(
        value.q_catch_per_effort * table.effort
    )
    assert fit.trajectory.catch_t[10] == pytest.approx(stock.annual.catch_t[10], rel=0.05)
    assert value.msy == pytest.approx(10_000, rel=0.05)
    with pytest.raises(InputError, match="no catch for 1991"):
        fitted(table)


def test_absolute_residuals_ignore_an_outlier(searched):
    stock = simulate_stock(years=20)
    table = stock.annual.copy()
    table.loc[8, "index"] *= 5
    value = searched(table, objective="absolute")
    assert planted(value, stock) == pytest.approx(stock.planted, rel=1e-3)
    assert value.objective == pytest.approx(np.log(5), rel=1e-3)


def test_a_weight_of_two_is_an_index_given_twice(searched, hecate):
    table, fix = pd.read_csv(hecate), {"msy": 7000}
    weighted = searched(table, weights={"swept_area_index": 2}, fix=fix)
    twice = searched(table.assign(again=table.swept_area_index), fix=fix)
    assert weighted.to_numpy() == pytest.approx(twice[weighted.index].to_numpy(), rel=1e-3)


def test_a_start_above_k_is_flagged_and_the_penalty_restrains_it(fitted):
    table = simulate_stock(b1_over_k=1.4, years=20).annual
    assert any("1.40 times K" in text for text in fitted(table)[0].warnings)
    fit, value = fitted(table, b1_penalty=10)
    assert 1 < value.b1_over_k < 1.05
    penalty = 10 * np.log(value.b1_over_k) ** 2
    assert value.objective == pytest.approx(np.sum(fit.residuals.residual**2) + penalty, rel=1e-4)


def test_albacore_is_the_fit_of_aspic_7(searched, real):
    value = searched(real("production_classics/south_atlantic_albacore.csv"))
    assert [value.k, value.msy, value.biomass] == pytest.approx([222_400, 20_220, 75_630], rel=1e-3)


def test_a_profile_is_the_deviance_of_refits_with_the_quantity_fixed(fitted, searched):
    table = simulate_stock(index_sd=0.15, years=25).annual
    fit, value = fitted(table)
    rows = fit.profiles.query("quantity == 'k' and 2 < deviance < 9")
    assert len(rows) >= 2
    for row in rows.iloc[[0, -1]].itertuples():
        held = searched(table, fix={"k": row.value}).objective
        assert row.deviance == pytest.approx(25 * np.log(held / value.objective), abs=0.02)


def test_an_index_without_signal_gives_no_advice_in_words():
    table = simulate_stock(history="light", years=15).annual
    table["index"] = 1 + 0.1 * (-1) ** np.arange(15)
    fit = fit_production(table, bootstrap=30)
    assert any("do not take advice" in text for text in fit.warnings)
    assert not any("risk of" in text or text.startswith("MSY") for text in fit.findings)


def test_a_fit_on_a_bound_claims_no_tight_status_for_a_stock_of_unknown_size(fitted):
    """The index rises to a plateau whatever is caught, which fits best as a vast stock at K."""
    table = simulate_stock(history=[0], b1_over_k=0.3, r=0.8, years=15, index_sd=0.02).annual
    fit = fitted(table.assign(catch_t=np.linspace(10, 100, 15)), bounds={"msy": (1, 2000)})[0]
    verdict = fit.determined.set_index("quantity").verdict
    assert set(verdict[["biomass", "b_over_bmsy"]]) == {"not determined"}
    assert "B/Bmsy at the start of 1996 is over 1, by an amount" in fit.findings[0]


def test_a_constant_index_is_refused(fitted):
    with pytest.raises(InputError, match="ever changes"):
        fitted(simulate_stock().annual.assign(index=1.0))


def test_a_prior_pulls_by_its_strength_and_stays_uncertain_in_the_bootstrap(fitted, searched):
    table = simulate_stock(index_sd=0.2, years=25).annual
    free = searched(table).r
    assert searched(table, priors={"r": (0.8, 50)}).r == pytest.approx(free, rel=1e-3)
    fit, value = fitted(table, priors={"r": (0.8, 0.01)}, bootstrap=200)
    assert value.r == pytest.approx(0.8, rel=0.01)
    assert np.log(fit.trials.r).std() == pytest.approx(0.01, rel=0.2)
    assert any("prior, more than the data, decides r" in text for text in fit.warnings)


def test_the_bootstrap_gives_the_standard_error_of_a_mean():
    """With all else fixed at the truth, ln q is a mean, whose standard error is s / √n."""
    stock = simulate_stock(index_sd=0.2, years=16)
    fix = {"msy": 10_000, "r": 0.4, "b1_over_k": 0.9}
    fit = fit_production(stock.annual, fix=fix, bootstrap=2000, horizon=1)
    errors = np.log(stock.annual["index"] / stock.truth.biomass_mean_t)
    assert np.log(fit.trials.q_index).std() == pytest.approx(errors.std() / 4, rel=0.04)


def test_trials_do_not_depend_on_where_or_in_what_order_they_ran():
    table = simulate_stock(index_sd=0.2, years=15).annual

    def backwards(function, items):
        assert len(items) == 3
        return [function(item) for item in items[::-1]][::-1]

    with using(MAPPER, backwards):
        elsewhere = fit_production(table, bootstrap=250, horizon=1)
    pd.testing.assert_frame_equal(elsewhere.trials, fit_production(table, bootstrap=250).trials)


def test_rejected_trials_are_counted(monkeypatch):
    from spatialfish.assessment.production import least_squares

    refit = least_squares._refit

    def unlucky(*given):
        found = refit(*given)
        found.settled[::4] = False
        return found

    monkeypatch.setattr(least_squares, "_refit", unlucky)
    fit = fit_production(simulate_stock(index_sd=0.1, years=15).annual, bootstrap=40)
    assert len(fit.trials) == 30
    assert any("Of 40 bootstrap trials, 10 did not converge" in text for text in fit.warnings)


def test_fixed_values_that_cannot_give_the_catches_do_not_converge(fitted, hecate):
    with pytest.raises(ConvergenceError, match="can give these catches"):
        fitted(hecate, fix={"msy": 500, "r": 0.4})


@pytest.mark.parametrize(
    ("settings", "message"),
    [
        ({"fix": {"mys": 1}}, "Did you mean 'msy'"),
        ({"fix": {"r": -1}}, "r cannot be -1"),
        ({"fix": {"r": 0.4, "fmsy": 0.2}}, "same parameter"),
        ({"fix": {"r": 0.4, "k": 1e5, "msy": 1e4}}, "any two give the third"),
        ({"fix": {"shape": 3}}, "--model pella"),
        ({"bounds": {"r": (2, 1)}}, "lower bound"),
        ({"years": "1981-1985"}, "Too few years"),
        ({"years": "1900-1910"}, "None of the chosen years"),
        ({"indices": ["indx"]}, "Did you mean 'index'"),
        ({"q_step": {"index": 1981}}, "cannot step in 1981"),
        ({"condition": "effort"}, "needs a series with effort"),
        ({"model": "state-space", "objective": "absolute"}, "absolute"),
        ({"botstrap": 1}, "Did you mean 'bootstrap'"),
    ],
)
def test_bad_settings_are_refused(fitted, settings, message):
    with pytest.raises(InputError, match=message):
        fitted(simulate_stock().annual, **settings)


def test_a_status_long_after_the_last_index_is_called_a_projection(fitted, hecate):
    def warned(index):
        result, _ = fitted(hecate, indices=index, fix={"msy": 5075, "r": 0.4161})
        return any("No index has a value after 1995" in text for text in result.warnings)

    assert warned(["historical_cpue"])
    assert not warned([])


def test_with_the_shape_free_only_the_peak_follows_from_two_fixed_values(fitted):
    """MSY = Fmsy × Bmsy on any curve, but K = MSY / (r / n) / (Bmsy / K) moves with the shape n."""
    table = simulate_stock(history="rebuilt", index_sd=0.1, years=20).annual
    fit = fitted(table, model="pella", fix={"msy": 10_000, "r": 0.4})[0]
    k = fit.determined.set_index("quantity").loc["k"]
    assert k.verdict != "fixed"
    assert k.lower < k.estimate < k.upper
    with pytest.raises(InputError, match="cannot hold a fixed r"):
        aspic_text(fit.solution, 1)
    with pytest.raises(InputError, match="any two give the third"):
        fitted(table, model="pella", fix={"msy": 10_000, "fmsy": 0.2, "bmsy": 60_000})


def test_a_catch_with_an_effort_of_zero_is_still_removed(fitted):
    stock = simulate_stock(years=15)
    table = stock.annual[["year", "catch_t"]].assign(effort=stock.truth.f.iloc[:15])
    table.loc[7, "effort"] = 0
    fit, value = fitted(table, condition="effort")
    assert fit.trajectory.catch_t[7] == pytest.approx(table.catch_t[7])
    assert value.msy == pytest.approx(10_000, rel=1e-3)
    assert any("an effort of 0 in 1988" in text for text in fit.notes)


def test_a_stock_far_below_bmsy_is_drawn_on_a_log_scale(fitted, hecate):
    biomass, _, kobe, curve = status(fitted(hecate)[0]).axes
    assert biomass.get_yscale() == kobe.get_xscale() == "log"
    assert biomass.get_title("left") + biomass.get_title() == "Level not determined"
    assert curve.get_xlim()[1] < 20_000  # the stock's own range; K is over a million tonnes
    assert (
        status(fitted(simulate_stock(history="rebuilt").annual)[0]).axes[0].get_yscale() == "linear"
    )
