import numpy as np
import pandas as pd
import pytest
import shapely
from pyproj import Geod
from scipy.integrate import solve_ivp

from spatialfish.assessment.production.fit import fit_production
from spatialfish.errors import InputError
from spatialfish.simulate.fishery import simulate_fishery
from spatialfish.simulate.fishery.ground import smooth_fields
from spatialfish.space.coast import land

QUIET = {"dispersion": 0.01, "trip_sd": 0, "school_sd": 0, "power_sd": 0}


@pytest.fixture(scope="module")
def fishery():
    return simulate_fishery()


def cpue(sets):
    sums = sets.groupby("year")[["catch_kg", "effort_hr"]].sum()
    return (sums.catch_kg / sums.effort_hr).to_numpy()


def test_the_stock_follows_the_differential_equation_under_its_landings(fishery):
    r, k = fishery.planted["r"], fishery.planted["k"]
    biomass = fishery.planted["b1_over_bmsy"] * k / 2
    for year, landed in zip(fishery.truth.itertuples(), fishery.landings.catch_t, strict=True):
        assert year.biomass_start_t == pytest.approx(biomass, rel=1e-7)

        def change(_, state, f=year.f):
            return [r * state[0] * (1 - state[0] / k) - f * state[0], f * state[0], state[0]]

        biomass, catch, mean = solve_ivp(change, (0, 1), [biomass, 0, 0], rtol=1e-10).y[:, -1]
        assert (landed, year.biomass_t) == pytest.approx((catch, mean), rel=1e-7)
    assert fishery.planted["b_over_bmsy"] == pytest.approx(biomass / (k / 2))


def test_every_tonne_is_accounted_for(fishery):
    logged = fishery.sets.groupby("year").catch_kg.sum().to_numpy() / 1000
    np.testing.assert_allclose(logged + fishery.truth.other_catch_t, fishery.landings.catch_t)
    held = fishery.density_kg_km2 @ fishery.domain.area_km2 / 1000
    np.testing.assert_allclose(held, fishery.truth.biomass_t)


def test_a_fleet_too_large_for_the_stock_takes_no_more_than_the_landings():
    crowded = simulate_fishery(years=3, hours_per_km2=0.05, scenario="random", **QUIET)
    assert (crowded.truth.other_catch_t > 0).all()
    assert "hours to sweep" in crowded.notes[-1]
    swept = cpue(crowded.sets) * crowded.planted["hours_per_km2"] * crowded.domain.area_km2.sum()
    assert (swept / 1000 / crowded.truth.biomass_t).mean() == pytest.approx(1, abs=0.08)


def test_random_fishing_measures_the_biomass():
    made = simulate_fishery(scenario="random", years=4, sets_per_year=14_000, trip_sd=0)
    swept = cpue(made.sets) * 20 * made.domain.area_km2.sum() / 1000
    np.testing.assert_allclose(swept, made.truth.biomass_t, rtol=0.07)


def test_the_history_has_the_contrast_to_give_back_its_parameters():
    made = simulate_fishery(scenario="random", sets_per_year=6000)
    fit = fit_production(made.landings.assign(cpue=cpue(made.sets)), bootstrap=0)
    found = fit.estimates.set_index("quantity").estimate
    for name, within in {"msy": 0.05, "r": 0.2, "k": 0.2, "b_over_bmsy": 0.15}.items():
        assert found[name] == pytest.approx(made.planted[name], rel=within)


def test_catches_are_often_empty_and_sometimes_huge(fishery):
    catch = fishery.sets.catch_kg
    assert 0.25 < (catch == 0).mean() < 0.6
    assert catch.max() > 30 * catch.mean()
    assert (fishery.sets.total_catch_kg >= catch).all()


def test_the_calendar_holds_together(fishery):
    sets = fishery.sets
    for part in ("year", "quarter", "month"):
        assert (getattr(sets.date.dt, part) == sets[part]).all()
    trips = sets.groupby(["vessel", "trip"], observed=True).date.agg(["min", "max"])
    assert trips.index.get_level_values("trip").is_unique
    ended = trips.groupby("vessel", observed=True)["max"].shift()
    assert not (trips["min"] < ended).any()


def test_no_tow_touches_land(fishery):
    coast = land(-133, 50, -127, 56)
    shapely.prepare(coast)
    ends = fishery.sets[["lon", "lat", "lon_end", "lat_end"]].to_numpy().reshape(-1, 2, 2)
    assert shapely.intersects_xy(coast, -132.2, 53.6)
    assert not shapely.intersects(coast, shapely.linestrings(ends)).any()


def test_a_seed_gives_the_same_fishery_and_another_seed_does_not(fishery):
    pd.testing.assert_frame_equal(simulate_fishery().sets, fishery.sets)
    assert not simulate_fishery(seed=2).sets.catch_kg.equals(fishery.sets.catch_kg)


@pytest.mark.parametrize("centre", [(180, -45), (0, 57), (20, 0), (175, -77), (0, 90)])
def test_a_moved_fishery_keeps_its_catches_and_distances(centre):
    home, away = (simulate_fishery(years=1, **at).sets for at in ({}, {"centre": centre}))
    assert away.catch_kg.equals(home.catch_kg)
    assert away.lon.between(-180, 180).all()
    lengths = [Geod(ellps="WGS84").line_lengths(sets.lon, sets.lat) for sets in (home, away)]
    np.testing.assert_allclose(*lengths, rtol=1e-3, atol=30)


@pytest.mark.parametrize("attraction", [0.25, 0.5, 2])
def test_attraction_multiplies_the_odds_of_the_best_third(attraction):
    made = simulate_fishery(years=2, sets_per_year=40_000, sets_per_trip=1, attraction=attraction)
    share = made.truth.best_ground_effort_share
    odds = share / (1 - share)
    assert made.domain.best_ground.mean() == pytest.approx(1 / 3, abs=0.001)
    assert odds[1] / odds[0] == pytest.approx(attraction, rel=0.05)


def test_a_closure_is_empty_from_its_year():
    made = simulate_fishery(scenario="closure", years=4, since=2002)
    closed = made.domain[made.domain.closed]
    inside = shapely.convex_hull(shapely.multipoints(closed[["lon", "lat"]])).buffer(-0.03)
    within = made.sets.year[shapely.contains_xy(inside, made.sets.lon, made.sets.lat)]
    assert made.domain.closed.mean() == pytest.approx(0.25, abs=0.005)
    assert set(within) == {2001}


@pytest.mark.parametrize(("decline", "start"), [(0.8, 1.8), (0, 1.8), (-1, 0.4)])
def test_a_prescribed_change_is_exact(decline, start):
    truth = simulate_fishery(decline=decline, b1_over_bmsy=start, sets_per_year=5).truth
    assert truth.biomass_t.iloc[-1] / truth.biomass_t[0] == pytest.approx(1 - decline)


def test_effort_falls():
    sets = simulate_fishery(scenario="falling-effort", years=3).sets
    assert sets.groupby("year").size().tolist() == [1500, 900, 300]


def test_the_range_shrinks():
    def crowding(**settings):
        density = simulate_fishery(
            sets_per_year=5, yearly_patchiness_sd=0, **settings
        ).density_kg_km2
        variation = density.std(axis=1) / density.mean(axis=1)
        return variation[-1] / variation[0]

    assert crowding(scenario="decline") == pytest.approx(1)
    assert crowding(scenario="shrinking-range") > 1.5


def test_weak_vessels_leave_and_raw_cpue_overstates_the_stock():
    made = simulate_fishery(scenario=("weak-vessels-leaving", "random"), sets_per_year=6000)
    last = made.sets.groupby("vessel", observed=True).year.max()
    vessels = made.vessels.set_index("vessel").sort_values("power")
    assert last[vessels.index].tolist() == vessels.last_year.tolist()
    assert vessels.last_year.is_monotonic_increasing
    ratio = cpue(made.sets) / made.truth.biomass_t.to_numpy()
    assert ratio[-1] / ratio[0] > 1.25


def test_fields_have_their_variance_range_and_persistence():
    x = np.array([0.0, 30.0])
    fields = smooth_fields(x, 0 * x, np.random.default_rng(1), 8000, range_km=30, persistence=0.6)
    assert fields.var() == pytest.approx(1, abs=0.06)
    assert np.corrcoef(fields.T)[0, 1] == pytest.approx(np.exp(-1), abs=0.05)
    assert np.corrcoef(fields[1:, 0], fields[:-1, 0])[0, 1] == pytest.approx(0.6, abs=0.03)


def test_the_smallest_fishery():
    assert len(simulate_fishery(years=1, sets_per_year=1, vessels=1).sets) == 1


@pytest.mark.parametrize(
    ("settings", "words"),
    [
        ({"scenario": "avoid"}, "Did you mean 'avoidance'"),
        ({"scenario": ["avoidance", "targeting"]}, "at odds"),
        ({"vesels": 3}, "Did you mean 'vessels'"),
        ({"years": 0}, "years"),
        ({"centre": (53, -131)}, "not on Earth"),
        ({"since": 1990}, "from 2001 to 2012"),
        ({"decline": -3}, "No fishing mortality"),
    ],
)
def test_bad_settings_are_explained(settings, words):
    with pytest.raises(InputError, match=words):
        simulate_fishery(**settings)
