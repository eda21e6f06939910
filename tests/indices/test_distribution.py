import numpy as np
import pandas as pd
import pytest
from pyproj import Geod

from spatialfish.errors import InputError
from spatialfish.indices.distribution import distribution_indicators
from spatialfish.indices.spread import area_holding, centre_of_gravity
from spatialfish.simulate.fishery import simulate_fishery


def two_cells(**columns):
    """Two cells of 1° on either side of the equator, and so of equal area."""
    sets = {"year": 2020, "lon": 10.5, "lat": [-0.5, -0.5, 0.5], "effort_hr": [1, 2, 1]}
    return pd.DataFrame(sets | {"catch_kg": [0, 3, 3]} | columns)


def test_a_table_worked_by_hand():
    row = distribution_indicators(two_cells(), size="1deg").annual.iloc[0]
    cell = row.effort_area_occupied_km2 / 2
    assert cell == pytest.approx(111.3 * 110.6, rel=0.001)
    # CPUE is 1 in the south and 3 in the north; effort is 3 and 1.
    assert (row.fish_lat, row.effort_lat) == pytest.approx((0.25, -0.25), abs=1e-4)
    assert row.fish_area_occupied_km2 == pytest.approx(1.5 * cell)
    assert row.fish_d95_km2 == pytest.approx(1.8 * cell)
    assert (row.fish_gini, row.effort_gini, row.overlap) == pytest.approx((0.25, 0.25, 0.5))


@pytest.mark.parametrize("centre", [(-130.4, 52.8), (180, -45), (0, 0), (170, -77)])
def test_the_true_centre_and_range_are_found_anywhere(centre):
    made = simulate_fishery(scenario="random", years=1, sets_per_year=25_000, centre=centre)
    row = distribution_indicators(made.sets, size="10km").annual.iloc[0]
    domain, density = made.domain, made.density_kg_km2[0]
    true = centre_of_gravity(domain.lon, domain.lat, density)
    assert Geod(ellps="WGS84").inv(row.fish_lon, row.fish_lat, *true)[2] < 6000
    assert Geod(ellps="WGS84").inv(*centre, *true)[2] < 80_000
    # The cells at the edge count whole, which adds about a fifth to the ground.
    assert 0.95 < row.fish_d95_km2 / area_holding(density, domain.area_km2) < 1.25


def test_a_shrinking_range_shows():
    annual = distribution_indicators(simulate_fishery(scenario="shrinking-range").sets).annual
    steady = distribution_indicators(simulate_fishery(scenario="decline").sets).annual
    assert annual.fish_d95_km2.tail(3).mean() < 0.8 * steady.fish_d95_km2.tail(3).mean()
    assert annual.fish_gini.tail(3).mean() > steady.fish_gini.tail(3).mean() + 0.05


def test_falling_effort_is_not_passed_off_as_a_shrinking_range():
    found = distribution_indicators(simulate_fishery(scenario="falling-effort").sets)
    assert "300 to 1,500 sets" in found.warnings[0]


def test_a_year_without_fish_and_sets_without_positions():
    later = two_cells(year=2021, catch_kg=0, lon=[10.5, np.nan, 10.5])
    found = distribution_indicators(pd.concat([two_cells(), later]), size="1deg")
    row = found.annual.iloc[1]
    assert row[["fish_lon", "fish_d95_km2", "fish_gini", "overlap"]].isna().all()
    assert (row.fish_area_occupied_km2, row.sets) == (0, 2)
    assert "leaves out 1 set with no known position" in found.warnings[0]
    assert "Nothing was caught in 2021" in found.notes[1]


@pytest.mark.parametrize("vessels", [["a", "a", "b"], ["Ann", "ANN ", "b"], ["a", "b", "unknown"]])
def test_the_centre_of_a_year_with_few_vessels_is_withheld(vessels):
    sets = pd.concat([two_cells(vessel=list("abc")), two_cells(year=2021, vessel=vessels)])
    found = distribution_indicators(sets, size="1deg", min_vessels=3)
    assert found.annual.filter(regex="_(lon|lat)").notna().sum(axis=1).tolist() == [4, 0]
    assert not any("centre" in text for text in found.findings)


def test_the_findings_give_the_way_and_the_distance():
    later = two_cells(year=2021, lon=11.5)
    found = distribution_indicators(pd.concat([two_cells(), later]), size="1deg")
    assert "fish moved 111 km east" in found.findings[1]


def test_positions_are_needed():
    with pytest.raises(InputError, match="--col lon"):
        distribution_indicators(two_cells().drop(columns="lon"))


def test_a_crs_that_does_not_cover_the_sets_is_refused_at_a_given_size():
    sets = pd.DataFrame({"year": [2020], "lon": -131, "lat": 53, "effort_hr": 1, "catch_kg": 1})
    with pytest.raises(InputError, match="does not cover"):
        distribution_indicators(sets, size="20km", crs="EPSG:32631")


def test_a_first_year_of_one_quarter_does_not_show_a_spreading_fleet():
    sets = pd.DataFrame({"year": np.repeat([2019, 2020, 2021], 4), "quarter": [1, 2, 3, 4] * 3})
    sets = sets.assign(lon=sets["quarter"] - 135, lat=53, effort_hr=1, catch_kg=1).iloc[3:]
    result = distribution_indicators(sets, size="10km")
    assert "area fished from 400 to 400 km²" in result.findings[0]
