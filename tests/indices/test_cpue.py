import numpy as np
import pandas as pd
import pytest

from spatialfish.errors import InputError
from spatialfish.indices.cpue import cpue_index
from spatialfish.indices.qualified import qualified_index
from spatialfish.simulate.fishery import simulate_fishery


def quarters(rates, sets=2):
    """Sets of 1 and 3 hours, with all the catch in the long ones."""
    rows = [
        (year, quarter, hours, 4 * rate * (hours == 3))
        for (year, quarter), rate in rates.items()
        for hours in [1, 3] * (sets // 2)
    ]
    return pd.DataFrame(rows, columns=["year", "quarter", "effort_hr", "catch_kg"], dtype=float)


def test_ratios_of_sums_go_through_year_and_quarter():
    index = cpue_index(quarters({(2020, 1): 10, (2020, 2): 40, (2021, 1): 5}))
    assert index.quarterly["cpue_kg_per_hr"].tolist() == [10, 40, 5]
    assert index.annual["index"].tolist() == pytest.approx([20, 10])
    assert index.annual["partial"].tolist() == [False, True]
    assert index.series()["year"].tolist() == [2020]


def test_catch_without_effort_raises_effort_and_unknown_catch_is_not_zero():
    sets = quarters({(2020, 1): 10})
    sets.loc[2], sets.loc[3] = [2020, 1, np.nan, 20], [2020, 1, 50, np.nan]
    index = cpue_index(sets)
    row = index.quarterly.iloc[0]
    assert (row["cpue_kg_per_hr"], row["effort_hr"], row["adjusted_effort_hr"]) == (10, 4, 6)
    assert "1 set with no known catch and 1 set with no known effort" in index.warnings[0]


def test_empty_and_thin_quarters_stay_out_with_their_reasons():
    ample = quarters({(2020, 1): 9, (2020, 2): 9, (2020, 3): 0, (2021, 1): 3, (2021, 3): 3}, 200)
    slow, thin = quarters({(2021, 4): 3}, 10), quarters({(2021, 2): 500})
    index = cpue_index(pd.concat([ample, slow, thin]))
    left_out = index.quarterly[~index.quarterly["used"]]
    assert left_out[["year", "quarter"]].to_numpy().tolist() == [[2020, 3], [2021, 2]]
    assert index.annual["index"].tolist() == pytest.approx([9, 3])
    assert "In 2020, a well-fished quarter had no catch" in index.warnings[0]


def test_years_without_quarters_take_their_errors_from_the_sets():
    sets = pd.DataFrame({"year": 2020, "density_kg_km2": [1.0, 2, 3, 6]})
    row = cpue_index(sets).annual.iloc[0]
    assert row["index"] == pytest.approx(3)
    assert row["se_log"] == pytest.approx(sets["density_kg_km2"].sem() / 3)


def test_a_set_at_exactly_the_qualifying_share_counts():
    sets = pd.DataFrame({"year": 2020, "catch_kg": [0, 2.9, 3], "total_catch_kg": [0, 30, 30]})
    index = qualified_index(sets.assign(effort_hr=0.5))
    assert index.annual[["index", "qualified_sets"]].iloc[0].tolist() == pytest.approx([6, 1])
    with pytest.raises(InputError, match="lower --qualifying-share"):
        qualified_index(sets.assign(effort_hr=0.5), qualifying_share=0.5)


def test_qualified_cpue_hides_a_decline_and_says_so():
    sets = simulate_fishery(scenario=("random", "decline")).sets
    index = qualified_index(sets)
    assert index.annual["index"].iloc[-1] / index.annual["index"].iloc[0] > 2 * 0.2
    assert "biased upward" in index.warnings[0]
    assert index.unfit_for_status
    with pytest.raises(InputError, match="--col total_catch"):
        qualified_index(sets.drop(columns="total_catch_kg"))
