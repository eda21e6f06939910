import numpy as np
import pandas as pd
import pytest
from scipy import stats

from spatialfish.errors import InputError
from spatialfish.indices.swept_area import swept_area_index
from spatialfish.simulate.fishery import simulate_fishery


def even_stock(sets_by_year, seed=1):
    """Random sets on ground whose density never changes."""
    rng = np.random.default_rng(seed)
    year = np.repeat(2000 + np.arange(len(sets_by_year)), sets_by_year)
    where = {"lon": rng.uniform(-131, -129, len(year)), "lat": rng.uniform(50, 51, len(year))}
    sets = pd.DataFrame({"year": year, "quarter": np.arange(len(year)) % 4 + 1, **where})
    return sets.assign(effort_hr=2.0, catch_kg=rng.gamma(20, 5, len(year)))


def test_the_real_tows_give_the_recomputed_values(cli, tows):
    sizes = [word for km in (2, 5, 10, 20, 50) for word in ("--size", f"{km}km")]
    quarterly = cli("biomass", *tows, "--crs", "EPSG:3005", *sizes).table
    fine = quarterly[quarterly["size"] == "2km"]
    assert (len(fine), fine.sets.sum()) == (45, 9565)
    assert fine.catch_t.sum() == pytest.approx(3179.635, abs=5e-4)
    assert fine.effort_hr.sum() == pytest.approx(22994.05, abs=5e-3)
    empty = fine.query("year == 1997 and quarter == 1").iloc[0]
    assert (empty.sets, empty.used, empty.reason) == (14, False, "no catch")
    summer = quarterly.query("year == 2000 and quarter == 3")
    assert summer.cells.tolist() == [243, 194, 143, 93, 43]
    expected = [4650.46, 22873.25, 65351.23, 149618.8, 515704.2]
    assert summer.biomass_t.tolist() == pytest.approx(expected, rel=1e-6)


def test_the_real_tows_choose_20_km_and_index_gives_the_same(cli, tows):
    biomass = cli("biomass", *tows, "--table", "annual")
    assert "The index takes 20km cells" in biomass.err
    assert "from 1996 to 2006" in biomass.err
    annual = biomass.table.query("size == '20km'")
    assert annual.year[annual.partial].tolist() == [1997, 2007]
    index = cli("index", *tows, "--method", "swept-area").table
    np.testing.assert_allclose(index["index"], annual["index"])


def test_the_planted_trend_is_recovered():
    fishery = simulate_fishery(scenario=("random", "decline"), sets_per_year=6000)
    index = swept_area_index(fishery.sets).series()
    error = np.log(index["index"].to_numpy() / fishery.truth.biomass_t.to_numpy())
    assert abs(np.polyfit(index.year, error, 1)[0] * 11) < 0.15  # the fall itself is 1.6


def test_falling_effort_on_a_steady_stock_is_caught():
    result = swept_area_index(even_stock([1600, 1200, 800, 400]), sizes="2km")
    annual = result.annual
    assert annual["index"].iloc[-1] < 0.3 * annual["index"].iloc[0]
    assert annual.thinned_index.iloc[-1] == pytest.approx(annual.thinned_index.iloc[0], rel=0.05)
    assert "follows effort" in result.unfit_for_status
    assert result.unfit_for_status in result.warnings[0]


def test_cells_that_are_always_fished_raise_no_doubt():
    result = swept_area_index(even_stock([1600, 1200, 800, 400]), sizes="0.5deg")
    assert (result.unfit_for_status, result.warnings) == (None, ())


def test_expected_thinning_equals_real_draws():
    sets = even_stock([800])
    whole = swept_area_index(sets, sizes="10km")
    halves = [sets.groupby("quarter").sample(frac=0.5, random_state=seed) for seed in range(15)]
    drawn = np.mean([swept_area_index(half, sizes="10km").annual["index"][0] for half in halves])
    expected = whole.annual["index"][0] * (1 + whole.thinning.half_sets_change[0])
    assert drawn == pytest.approx(expected, rel=0.02)


def test_thin_named_and_unfinished_quarters_stay_out():
    sets = even_stock([800] * 4)
    sets["date"] = pd.to_datetime({"year": sets.year, "month": 3 * sets.quarter, "day": 28})
    sets.loc[(sets.year == 2003) & (sets.quarter == 4), "date"] = pd.Timestamp("2003-10-15")
    sets["month"] = sets.date.dt.month
    sets = sets.drop(sets.query("year == 2001 and quarter == 2").index[10:])
    sets = sets.query("not (year == 2002 and quarter == 1)")
    result = swept_area_index(sets, sizes="10km", drop_quarters=[(2000, 3), (2002, 1)])
    assert result.quarterly.query("not used")[["year", "quarter", "reason"]].values.tolist() == [
        [2000, 3, "named by the user"],
        [2001, 2, "area fished under 25 % of the median quarter's"],
        [2002, 1, "named by the user"],
        [2003, 4, "unfinished"],
    ]
    assert result.series().year.tolist() == [2000, 2001, 2002]
    assert len(result.series(keep_unfinished_year=True)) == 4


def test_sizes_are_compared_smallest_first_by_regression():
    result = swept_area_index(even_stock([900, 300, 600]), sizes=["20km", "5km", "10km"])
    series = result.quarterly.groupby("size").biomass_t.agg(list)
    peer = stats.linregress(series["5km"], series["10km"])
    row = result.size_comparison.iloc[0]
    assert (row["size"], row.smaller_size, result.index_size) == ("10km", "5km", "20km")
    assert [row.slope, row.slope_se, row.intercept_t, row.intercept_se_t] == pytest.approx(
        [peer.slope, peer.stderr, peer.intercept, peer.intercept_stderr]
    )
    assert row.p_slope_1 == pytest.approx(2 * stats.t.sf(abs(peer.slope - 1) / peer.stderr, 10))


def test_own_swept_area_replaces_hours():
    sets = pd.DataFrame({"swept_area_km2": [0.01, 0.03, np.nan], "catch_kg": [0, 12, 500]})
    sets = sets.assign(lon=-131.0, lat=53.0, year=2020, quarter=1, effort_hr=1.0)
    result = swept_area_index(sets, sizes="10km")
    assert result.quarterly.biomass_t.item() == pytest.approx(12 / 0.04 * 100 / 1000)
    assert any("leave out 1 set" in text for text in result.warnings)


def test_hooks_sweep_no_area():
    sets = even_stock([8]).rename(columns={"effort_hr": "effort_hooks"})
    with pytest.raises(InputError, match=r"hooks sweeps no area.*--method cpue"):
        swept_area_index(sets)


def test_one_survey_that_ends_in_february_has_an_index():
    sets = even_stock([40]).assign(quarter=1, month=2, date=pd.Timestamp("2000-02-10"))
    assert swept_area_index(sets, sizes="50km").quarterly["used"].all()


def test_a_dropped_quarter_beyond_the_data_makes_no_year():
    index = swept_area_index(even_stock([400, 400]), sizes="50km", drop_quarters=[(1990, 1)])
    assert index.annual["year"].tolist() == [2000, 2001] and not index.warnings


def test_a_few_swept_areas_do_not_displace_the_other_sets():
    sets = even_stock([400, 400])
    few = swept_area_index(sets.assign(swept_area_km2=[0.1] * 8 + [np.nan] * 792), sizes="50km")
    assert few.annual.equals(swept_area_index(sets, sizes="50km").annual)
    assert any("Swept area is not used" in note for note in few.notes)


def one_cell(**columns):
    return pd.DataFrame({"year": 2020, "quarter": 1, "lon": -131.0, "lat": 53.0, **columns})


def test_a_negative_catch_in_a_hand_made_table_is_refused():
    with pytest.raises(InputError, match="In 1 set, the catch is negative"):
        swept_area_index(one_cell(effort_hr=1, catch_kg=[5, -999]), sizes="5km")


def test_few_sets_with_much_of_the_catch_and_no_effort_are_a_warning():
    sets = one_cell(effort_hr=[np.nan] + [1] * 99, catch_kg=[50] + [1] * 99)
    assert any("leave out 1 set" in text for text in swept_area_index(sets, sizes="5km").warnings)
