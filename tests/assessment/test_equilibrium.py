import numpy as np
import pandas as pd
import pytest

from spatialfish.assessment.equilibrium.fit import fit_equilibrium
from spatialfish.errors import InputError


@pytest.fixture
def cod(data):
    return data / "published" / "cod_3ps_catch_effort.csv"


@pytest.fixture
def redfish(data):
    return data / "published" / "redfish_4rst_catch_effort.csv"


def values(fit):
    return fit.estimates.set_index("quantity").estimate


def test_gavaris_1979(cod):
    fit = fit_equilibrium(cod, current_cpue=1.84)
    printed = pd.read_csv(cod).equilibrium_effort_hr
    assert fit.annual.equilibrium_effort.tolist() == pytest.approx(printed, abs=0.3, nan_ok=True)
    value, error = values(fit), fit.estimates.set_index("quantity").se
    assert [value.a, value.b] == pytest.approx([3.668, -6.135e-5], rel=2e-4)
    assert value.catch_at_two_thirds == pytest.approx(48_725, abs=1)
    assert error.catch_at_two_thirds == pytest.approx(6648, abs=1)
    assert value.catch_at_current_cpue == pytest.approx(36_666, abs=1)
    assert value.serial_correlation == pytest.approx(0.69, abs=0.005)
    assert "optimistic for a falling stock" in fit.warnings[0]


def test_berthome_and_forest_1976(cli, redfish, tmp_path):
    done = cli("equilibrium", redfish, "--model", "fox", "--out", tmp_path)
    value = done.table.set_index("quantity").estimate
    assert [value.window, value.points] == [10, 8]
    assert [value.a, value.correlation] == pytest.approx([2.2356, -0.9952], abs=1e-4)
    expected = [-7.04e-5, 48_869, 14_205]
    assert [value.b, value.msy, value.effort_msy] == pytest.approx(expected, rel=2e-4)
    assert (tmp_path / "curve.png").exists()


def test_the_window_depends_on_the_cpue_and_the_points_kept(redfish):
    assert values(fit_equilibrium(redfish, model="fox", columns={"cpue": "none"})).window == 11
    assert values(fit_equilibrium(redfish, model="fox", min_points=4)).window == 14


def test_cpue_in_other_units_gives_the_same_msy(redfish):
    table = pd.read_csv(redfish)
    in_kg = table.assign(cpue_kg_per_day=table.pop("cpue_t_per_day") * 1000)
    assert values(fit_equilibrium(in_kg, model="fox")).msy == pytest.approx(48_869, rel=2e-3)


@pytest.mark.parametrize(
    ("effort", "catch", "message"),
    [
        (np.arange(1, 9), np.arange(1, 9) ** 2, "has no maximum"),
        (np.ones(8), np.arange(1, 9), "does not vary"),
        (np.arange(1, 5), np.ones(4), "Too few years"),
        (-np.ones(8), np.ones(8), "row 2: '-1' in column 'effort'"),
    ],
)
def test_data_that_trace_no_curve_are_refused(effort, catch, message):
    table = pd.DataFrame(
        {"year": 2000 + np.arange(len(effort)), "effort": effort, "catch_t": catch}
    )
    with pytest.raises(InputError, match=message):
        fit_equilibrium(table)


def test_the_current_cpue_is_in_the_unit_of_the_tables_own(cod):
    table = pd.read_csv(cod)
    table["cpue_kg_per_hr"] = 1000 * table.pop("cpue_t_per_hr")
    found = values(fit_equilibrium(table, current_cpue=1840))
    assert found.catch_at_current_cpue == pytest.approx(36_666, rel=2e-3)
    with pytest.raises(InputError, match="CPUE of 1840 is far from those of the table"):
        fit_equilibrium(cod, current_cpue=1840)


def test_a_year_marked_partial_is_left_out_unless_it_is_kept():
    effort = np.array([10, 20, 30, 40, 50, 60, 35])
    catch = 8 * effort - 0.1 * effort**2  # MSY is 160
    table = pd.DataFrame({"year": range(2001, 2008), "effort": effort, "catch_t": catch})
    table = table.assign(partial=table.year == 2007, catch_t=catch * [1, 1, 1, 1, 1, 1, 0.25])
    fit = fit_equilibrium(table, window=1)
    assert values(fit).msy == pytest.approx(160)
    assert any("2007 is marked partial" in note for note in fit.notes)
    kept = fit_equilibrium(table, window=1, keep_unfinished_year=True)
    assert values(kept).points == 7
    assert any("2007 as partial" in text for text in kept.warnings)
