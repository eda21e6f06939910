import numpy as np
import pandas as pd
import pytest

from spatialfish.errors import InputError
from spatialfish.indices.lengths.frequencies import length_frequencies

SAMPLES = pd.DataFrame({"set_id": [1, 2], "length_cm": [30, 60], "count": [20, 5]})
DATED = SAMPLES.assign(date="2020-05-01", catch_kg=[100, 300])


def at_length(result, column=None):
    table = result.frequencies[result.frequencies["percent"] > 0]
    return dict(zip(table["length_cm"], table[column or result.column], strict=True))


def test_samples_are_raised_by_the_weight_of_their_catch():
    result = length_frequencies(DATED.assign(sample_kg=10))
    assert at_length(result) == pytest.approx({30: 200, 60: 150})
    assert result.periods[["quarter", "mean_length_cm"]].iloc[0].tolist() == pytest.approx(
        [2, 300 / 7]
    )


def test_unweighed_samples_give_percentages_or_use_a_length_weight_relation():
    result = length_frequencies(DATED)
    assert result.column is None and at_length(result, "percent") == pytest.approx({30: 25, 60: 75})
    fish = at_length(length_frequencies(DATED, length_weight=(0.01, 3)))
    assert fish == pytest.approx({30: 100 / 0.27, 60: 300 / 2.16})
    # One weighed sample gives the same relation to the other.
    assert at_length(length_frequencies(DATED.assign(sample_kg=[5.4, np.nan]))) == pytest.approx(
        fish
    )


def test_categories_are_raised_each_to_its_own_catch_and_repeats_are_pooled():
    one_set = DATED.assign(set_id=1, sample_kg=10, category=["small", "large"])
    assert at_length(length_frequencies(one_set)) == pytest.approx({30: 200, 60: 150})
    assert at_length(length_frequencies(one_set.assign(catch_kg=100))) == pytest.approx(
        {30: 100, 60: 25}
    )
    with pytest.raises(InputError, match="different values of catch_kg"):
        length_frequencies(one_set.drop(columns="category"))


SETS = pd.DataFrame(
    {
        "set_id": [1, 3, 4, 2, 5],
        "year": 2020,
        "stratum": list("aaabb"),
        "catch_kg": [100, 50, 0, 300, 0],
        "effort_hr": [0.5, 0.5, 0.5, 1, 1],
    }
)
STRATA = pd.DataFrame({"stratum": ["a", "b"], "area_km2": [300, 100]})


def test_a_fishery_is_raised_to_each_stratum_s_catch():
    result = length_frequencies(SAMPLES.assign(sample_kg=10), sets=SETS)
    assert at_length(result) == pytest.approx({30: 300, 60: 150})
    assert result.periods["sampled_catch_share"].item() == pytest.approx(400 / 450)


def test_a_survey_counts_empty_and_unmeasured_sets():
    weighed = SAMPLES.assign(sample_kg=10)
    # In a, 400, 200 and 0 fish an hour; in b, 150 and 0.
    result = length_frequencies(weighed, sets=SETS, strata=STRATA)
    assert at_length(result, "fish_per_hr") == pytest.approx({30: 0.75 * 200, 60: 0.25 * 75})
    swept = SETS.assign(swept_area_km2=SETS["effort_hr"] / 10)
    result = length_frequencies(weighed, sets=swept, strata=STRATA)
    assert at_length(result, "fish") == pytest.approx({30: 300 * 2000, 60: 100 * 750})


def test_a_stratum_with_catch_but_no_sample_is_not_lost():
    result = length_frequencies(SAMPLES[:1].assign(sample_kg=10), sets=SETS)
    assert at_length(result) == pytest.approx({30: 2 * 450})
    assert "67 %" in result.warnings[0]


def test_millimetres_fall_in_the_class_at_or_below_them():
    fish = pd.DataFrame({"year": 2020, "length_mm": [299, 300, 304, 305]})
    result = length_frequencies(fish, bin_cm=0.5)
    assert at_length(result, "percent") == {29.5: 25, 30: 50, 30.5: 25}
    assert "pooled as measured" in result.warnings[0]


def test_a_wide_class_is_spread_over_narrow_ones():
    fish = pd.DataFrame({"year": [2020], "length_cm": 30, "class_cm": 2, "count": 10})
    assert at_length(length_frequencies(fish, bin_cm=1, raised=True)) == pytest.approx(
        {30: 5, 31: 5}
    )


@pytest.mark.parametrize("lone", [["x", "x"], ["x", "X "], ["x", "unknown"]])
def test_a_period_from_too_few_vessels_is_withheld(lone):
    samples = pd.concat(
        [DATED.assign(vessel=["x", "y"]), DATED.assign(date="2020-08-01", vessel=lone)]
    )
    result = length_frequencies(samples, min_vessels=2)
    assert set(result.frequencies["quarter"]) == set(result.periods["quarter"]) == {2}


def test_fish_with_a_blank_class_are_kept():
    result = length_frequencies(DATED.assign(sample_kg=10, class_cm=[1, np.nan]), bin_cm=1)
    assert at_length(result) == pytest.approx({30: 200, 60: 150})
    assert result.periods["mean_length_cm"].item() == pytest.approx((200 * 30.5 + 150 * 60) / 350)


@pytest.mark.parametrize("own", [{}, {"catch_kg": [20, 90]}])
def test_a_survey_of_densities_raises_its_samples_to_them(own):
    sets = pd.DataFrame({"set_id": [1, 2, 3, 4], "year": 2020, "stratum": "a"})
    sets["density_kg_km2"] = [100, 300, 400, 0]
    strata = pd.DataFrame({"stratum": ["a"], "area_km2": 10})
    result = length_frequencies(SAMPLES.assign(sample_kg=10, **own), sets=sets, strata=strata)
    # 2,000 kg in all: a quarter at 2 fish a kg, and the rest at half a fish.
    assert at_length(result) == pytest.approx({30: 1000, 60: 750})


def test_sets_that_add_nothing_to_the_catch_are_counted():
    sets = pd.DataFrame({"set_id": [1, 2, 3, 4], "year": [2020, 2020, 2020, None]})
    result = length_frequencies(SAMPLES, sets=sets.assign(catch_kg=[100, 300, None, 500]))
    assert any("leave out 2 sets" in warning for warning in result.warnings)
