import numpy as np
import pytest

from spatialfish.simulate.stock import simulate_stock


def test_an_error_free_stock_has_no_retrospective_pattern_and_is_forecast_exactly(fitted):
    fit = fitted(simulate_stock(years=20).annual, peels=3)[0]
    assert fit.mohn.rho.abs().max() < 1e-4
    assert fit.hindcast.year.tolist() == [1998, 1999, 2000]
    assert fit.index_fits.mase.item() < 1e-3


def test_a_peel_cuts_catches_and_indices_at_the_same_year(fitted):
    table = simulate_stock(years=20, index_sd=0.2).annual
    fit, cut = fitted(table, peels=2)[0], fitted(table.iloc[:-2])[0]
    path = fit.retrospective_paths.query("peel == 2")
    assert path.b_over_bmsy.tolist() == pytest.approx(cut.trajectory.b_over_bmsy.tolist(), rel=1e-4)
    revised = cut.trajectory.f_over_fmsy[17] / fit.trajectory.f_over_fmsy[17] - 1
    assert fit.retrospective.f_over_fmsy_error[1] == pytest.approx(revised, abs=1e-4)
    assert fit.hindcast.naive.tolist() == pytest.approx(table["index"][17:19].tolist())


def test_peels_that_leave_too_little_are_shown_as_failed(fitted):
    fit = fitted(simulate_stock(years=7).annual, peels=3)[0]
    assert fit.retrospective.failure.str.startswith("Too few years").tolist() == [False, True, True]
    assert any("1984–1985 failed" in text for text in fit.warnings)


def test_leaving_out_a_misleading_index_or_span_restores_the_truth(fitted):
    stock = simulate_stock(years=25)
    table = stock.annual.assign(rosy=stock.annual["index"] * np.where(np.arange(25) < 20, 1, 2))
    fit = fitted(table, leave_out=["each", "2001-"])[0]
    status = fit.sensitivity.set_index("case").b_over_bmsy / stock.planted["b_over_bmsy"]
    assert status[["without rosy", "without 2001-"]].tolist() == pytest.approx([1, 1], rel=1e-3)
    assert (np.abs(status[["this fit", "without index"]] - 1) > 0.05).all()


def test_hecate_without_indices_from_1992_meets_the_limit_on_f_as_in_the_paper(fitted, hecate):
    fit = fitted(hecate, fix={"msy": 5075, "r": 0.4161}, leave_out="1992-")[0]
    assert fit.sensitivity.on_bound.tolist() == ["", "F"]
    paths = fit.sensitivity_paths.pivot(index="year", columns="case", values="biomass_start_t")
    assert (paths["without 1992-"] / paths["this fit"]).loc[:1995].between(0.95, 1.05).all()


YEARS = np.arange(30)


@pytest.mark.parametrize(
    ("truth", "settings", "name", "expected"),
    [
        ({"q": 1e-4 * 1.03**YEARS}, {"q_drift": "index"}, "drift_index", 0.03),
        ({"q": 1e-4 * 0.98**YEARS}, {"q_drift": "index"}, "drift_index", -0.02),
        ({"q": 1e-4 * 1.6 ** (YEARS >= 19)}, {"q_step": {"index": 2000}}, "step_index", 1.6),
        ({"q_power": 0.5}, {"q_power": "index"}, "power_index", 0.5),
    ],
)
def test_a_changing_q_is_recovered_and_its_effect_shown(
    fitted, searched, truth, settings, name, expected
):
    stock = simulate_stock(years=30, **truth)
    fit, value = fitted(stock.annual, **settings)
    assert [value[name], value.q_index] == pytest.approx([expected, 1e-4], rel=1e-3)
    assert value.b_over_bmsy == pytest.approx(stock.planted["b_over_bmsy"], rel=1e-3)
    constant = fit.sensitivity.set_index("case").loc["constant q"]
    assert constant.b_over_bmsy == pytest.approx(searched(stock.annual).b_over_bmsy, rel=1e-3)
    assert constant.f_over_fmsy != pytest.approx(value.f_over_fmsy, rel=0.02)
    assert any(text.startswith("With constant q") for text in fit.findings)
