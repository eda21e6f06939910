import numpy as np
import pandas as pd
import pytest

from spatialfish.indices.clusters import clusters_of
from spatialfish.indices.glm.index import glm_index
from spatialfish.indices.imputed import imputed_index


def survey(seed, trips=1):
    """Four years of a steady stock, in which the sets are independent."""
    rng = np.random.default_rng(seed)
    year, stratum = np.repeat(range(4), 120), np.tile(range(12), 40)
    sets = pd.DataFrame({"year": year, "stratum": stratum, "trip": rng.integers(trips, size=480)})
    return sets.assign(effort_hr=1.0, catch_kg=(1 + stratum % 3) * rng.gamma(1, 1, 480))


def test_clusters_fall_back_from_vessels_to_trips_to_months():
    sets = pd.DataFrame({"year": 1, "month": 1, "vessel": list("ABCDEFGH") * 2, "trip": "first"})
    few = sets[sets["vessel"] < "C"]
    tables = (sets, few, few.drop(columns="trip"), few[["year"]])
    found = [(one.kind, len(set(one.of_set))) for one in map(clusters_of, tables)]
    assert found == [("vessel", 8), ("trip", 2), ("vessel and month", 2), ("set", 4)]


def test_one_trip_a_year_gives_the_intervals_of_independent_sets():
    annual = pd.concat(imputed_index(survey(seed)).annual for seed in range(10))
    # Exponential catches in strata of means 1, 2 and 3; each year against the mean of four.
    true_error = np.sqrt(np.mean([1, 4, 9]) / 120) / 2 * np.sqrt(3 / 4)
    reach = np.log(annual["upper"] / annual["index"])
    assert reach.mean() == pytest.approx(1.96 * true_error, rel=0.15)


@pytest.mark.parametrize("index", [glm_index, imputed_index])
@pytest.mark.parametrize("cluster", [None, "trip"])
def test_the_luck_of_a_years_only_trip_is_warned_of(index, cluster):
    warnings = index(survey(1), cluster=cluster).warnings
    assert any("In 0–3, all of a year's sets are of one trip" in text for text in warnings)


@pytest.mark.parametrize("index", [glm_index, imputed_index])
def test_few_trips_make_a_rough_interval_and_many_do_not(index):
    few, many = (" ".join(index(survey(1, trips)).warnings) for trips in (2, 20))
    assert "a few trips carry most of the error" in few
    assert "trip" not in many
