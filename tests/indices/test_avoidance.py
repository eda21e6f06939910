import numpy as np
import pandas as pd
import pytest
from scipy import stats

from spatialfish.errors import InputError
from spatialfish.indices.avoidance import avoidance_test
from spatialfish.indices.avoidance.places import Places, value_places
from spatialfish.indices.avoidance.split import split_change
from spatialfish.indices.avoidance.step import fit_step
from spatialfish.simulate.fishery import simulate_fishery

YEARS = np.arange(12)


def fleet(deep_share=(0.6, 0.6), deep=(90, 90), shallow=(10, 10), since=2005, years=10, seed=0):
    """Two depth zones. Each pair holds a value before and after."""
    rng = np.random.default_rng(seed)
    year = np.repeat(2000 + np.arange(years), 400)
    side = (year >= since).astype(int)
    is_deep = rng.random(len(year)) < np.take(deep_share, side)
    mean = np.where(is_deep, np.take(deep, side), np.take(shallow, side))
    sets = {"year": year, "depth_m": np.where(is_deep, 100.0, 30.0), "effort_hr": 1.0}
    return pd.DataFrame(sets | {"catch_kg": rng.gamma(2, mean / 2)})


def by_zone(sets, since=2005, **options):
    return avoidance_test(sets, since=since, depths_m=[50], **options)


def verdicts(seeds, change=lambda sets: sets, **settings):
    made = (simulate_fishery(seed=seed, **settings) for seed in seeds)
    return [avoidance_test(change(one.sets), since=2007, size="10km").verdict for one in made]


@pytest.fixture(scope="module")
def avoiding():
    return simulate_fishery(scenario="decline", attraction=0.25).sets


def test_a_drifting_fleet_on_a_falling_stock_seldom_gets_a_verdict():
    # A test of 7 % passes 99 times in 100, and a t-test over sets never does.
    found = verdicts(range(1, 26), scenario=("decline", "drift"))
    assert len(found) - found.count("no evidence") <= stats.binom.ppf(0.99, 25, 0.07)


def test_avoidance_is_found_through_the_drift():
    found = verdicts(range(26, 46), scenario=("decline", "drift", "avoidance"))
    assert found.count("avoidance") >= stats.binom.ppf(0.01, 20, 0.85)
    assert "targeting" not in found


def test_luck_in_ranking_places_gives_no_verdict():
    """The fleet moves a long way, but among places that are all alike."""
    rng = np.random.default_rng(1)

    def alike(sets):
        return sets.assign(catch_kg=sets.effort_hr * rng.gamma(0.3, 300, len(sets)))

    found = verdicts(range(1, 13), alike, closed_share=0.5, sets_per_trip=1)
    assert len(found) - found.count("no evidence") <= 2


@pytest.mark.parametrize(("persistence", "most"), [(0, 0.05), (0.6, 0.08)])
def test_the_step_holds_its_error_rate(persistence, most):
    covariance = persistence ** np.abs(YEARS[:, None] - YEARS) + 0.1 * np.eye(12)
    series = np.random.default_rng(1).multivariate_normal(0 * YEARS, covariance, 300)
    steps = [fit_step(YEARS, values, np.full(12, 0.1), since=6) for values in series]
    assert np.mean([step.p_value < 0.05 for step in steps]) <= most
    assert all((step.p_value < 0.05) == (step.lower * step.upper > 0) for step in steps)
    size = np.median([step.detectable for step in steps])
    shifted = series[:100] + size * (YEARS >= 6)
    found = [fit_step(YEARS, values, np.full(12, 0.1), since=6).lower > 0 for values in shifted]
    assert 0.68 < np.mean(found) < 0.92


def test_a_year_with_few_sets_counts_for_little():
    values, variance = np.zeros(12), np.full(12, 0.01)
    values[8], variance[8] = 5, 25
    assert abs(fit_step(YEARS, values, variance, since=6).change) < 0.01


def test_places_are_valued_apart_from_the_years_abundance():
    # Three equal places. The third is fished only after the stock has fallen to a tenth.
    effort = np.array([[100.0, 100, 0]] * 3 + [[0, 100, 100]] * 3)
    catch = effort * np.array([10, 10, 10, 1, 1, 1])[:, None]
    places = Places(np.arange(3), np.zeros(3, int), np.arange(3), np.zeros(3, int))
    values = value_places(catch, effort, places, after=np.arange(6) > 2, sets=1200)
    np.testing.assert_allclose(values.place, 1)


def test_a_lucky_catch_does_not_raise_its_place_in_its_own_year():
    effort = np.full((6, 20), 100.0)
    catch = effort.copy()
    catch[0, 0] *= 10
    places = Places(np.arange(20), np.zeros(20, int), np.arange(20), np.zeros(20, int))
    values = value_places(catch, effort, places, after=np.arange(6) > 2, sets=12_000).place
    assert values[0, 0] == pytest.approx(values[0, 1])
    assert values[1, 0] > 2 * values[1, 1]


def test_following_the_fish_to_new_ground_is_not_avoidance():
    sets = fleet((0.8, 0.2), deep=(90, 10), shallow=(10, 90), since=2008, years=11)
    assert by_zone(sets, 2008).verdict == "no evidence"


@pytest.mark.parametrize(
    ("settings", "verdict", "words"),
    [
        ({"deep_share": (0.6, 0.3), "deep": (90, 60)}, "avoidance", "% of the decline ("),
        ({"deep_share": (0.3, 0.6), "deep": (60, 90)}, "targeting", "% of the rise ("),
        ({"deep_share": (0.6, 0.4), "deep": (90, 200)}, "avoidance", "changed it by −"),
        ({}, "no evidence", "luck in the catches could explain"),
        ({"deep": (90, 0), "shallow": (10, 0)}, "no evidence", "fell by 100 %"),
        ({"deep": (0, 90), "shallow": (0, 10)}, "no evidence", "Nothing was caught before"),
        ({"deep": (0, 0), "shallow": (0, 0)}, "too few data", "Nothing was caught before"),
    ],
)
def test_the_wording_fits_what_happened(settings, verdict, words):
    found = by_zone(fleet(**settings))
    assert found.verdict == verdict
    assert words in found.findings[-1]
    assert "nan" not in " ".join(found.findings)
    assert ("smallest shift" in found.findings[1]) == (verdict == "no evidence")


def test_the_rows_recover_what_was_planted():
    sets = fleet((0.6, 0.3), deep=(90, 45), shallow=(10, 5))
    found = by_zone(sets)
    tests = found.tests.set_index("test")
    deep = (sets.depth_m > 50).groupby(sets.year >= 2005).mean().tolist()
    assert tests.loc["core_zone_effort_share", ["before", "after"]].tolist() == pytest.approx(deep)
    assert tests.change["mean_depth_m"] == pytest.approx(70 * (deep[1] - deep[0]))
    shift = tests.loc["zone_shift_cpue_kg_per_hr"]
    assert shift.after / shift.before == pytest.approx((27 + 7) / (54 + 4), rel=0.06)
    # Moving: −0.3 × (67.5 − 7.5). Density: −(0.45 × 45 + 0.55 × 5).
    parts = found.decomposition.set_index("part")
    for part, planted in {"moving": -18, "density": -23, "entered or left": 0}.items():
        assert parts.lower_kg_per_hr[part] - 1e-9 <= planted <= parts.upper_kg_per_hr[part] + 1e-9
    assert parts.share_lower["moving"] < 18 / 41 < parts.share_upper["moving"] < 0.55


def test_leaving_a_place_is_its_own_part():
    sets = pd.DataFrame({"after": [False, False, True], "place": [0, 1, 0], "cluster": range(3)})
    parts = split_change(sets.assign(effort=1.0, catch=[2.0, 10, 1]))
    assert parts.change.tolist() == [0, -1, -4, -5]


def test_the_intervals_of_the_parts_cover_when_trips_are_alike():
    rng = np.random.default_rng(1)
    after, covered = np.repeat([False, True], 200), []
    for _ in range(150):
        rich = rng.random(400) < np.where(after, 0.3, 0.6)
        mean = np.where(rich, 90, 10) * np.where(after, 0.5, 1) * rng.gamma(4, 1 / 4, 400)
        trips = pd.DataFrame({"after": after, "place": rich * 1, "catch": mean, "effort": 1.0})
        parts = split_change(pd.concat([trips.assign(cluster=range(400))] * 5)).iloc[:2]
        planted = np.array([-18, -23])
        inside = [(parts.lower < planted) & (planted < parts.upper)]
        inside += [(parts.share_lower < planted / -41) & (planted / -41 < parts.share_upper)]
        covered.append(np.concatenate(inside))
    np.testing.assert_allclose(np.mean(covered, axis=0), 0.95, atol=0.045)


def test_the_parts_add_up_to_the_change_in_cpue(avoiding):
    found = avoidance_test(avoiding, since=2007, size="5km")
    sums = avoiding.groupby(avoiding.year >= 2007)[["catch_kg", "effort_hr"]].sum()
    change = (sums.catch_kg / sums.effort_hr).diff().iloc[-1]
    parts = found.decomposition.change_kg_per_hr
    assert (parts[:3].sum(), parts[3]) == pytest.approx((change, change))
    assert parts[2] != 0
    assert found.tests.set_index("test").verdict["best_cells_effort_share"] == "fell"


def test_row_order_and_units_change_nothing(avoiding):
    shuffled = avoiding.sample(frac=1, random_state=1)
    other = shuffled.rename(columns={"effort_hr": "effort_hooks", "catch_kg": "catch_n"})
    other["effort_hooks"] *= 1000
    first, second = (avoidance_test(sets, since=2007, size="20km") for sets in (avoiding, other))
    np.testing.assert_allclose(first.tests.p_value, second.tests.p_value, rtol=1e-6)
    np.testing.assert_allclose(first.decomposition.share_lower, second.decomposition.share_lower)
    assert "cell_shift_cpue_n_per_hook" in second.yearly


@pytest.mark.parametrize("size", ["10km", "0.2deg"])
def test_positions_alone_serve_across_180_degrees(size):
    sets = simulate_fishery(attraction=0.25, centre=(180, -50)).sets.drop(columns="depth_m")
    found = avoidance_test(sets, since=2007, size=size)
    assert found.verdict == "avoidance"
    assert "mean_depth_m" not in found.yearly


def test_a_coordinate_that_one_period_lacks_is_set_aside(avoiding):
    sets = avoiding.assign(lon=avoiding.lon.where(avoiding.year > 2005))
    found = avoidance_test(sets, since=2007)
    assert found.yearly.sets.sum() == len(sets)
    assert "goes by depth alone" in found.notes[0]


def test_an_unfinished_year_and_incomplete_sets_are_left_out_and_said(avoiding):
    sets = avoiding[avoiding.date < "2012-03-01"].copy()
    sets.loc[:6, "catch_kg"] = np.nan
    found = avoidance_test(sets, since=2007, size="20km")
    assert found.yearly.sets.tolist() == [1493] + [1500] * 10
    assert "2012 is unfinished" in found.notes[0]
    assert "leaves out 7 sets" in found.notes[1]
    kept = avoidance_test(sets, since=2007, size="20km", keep_unfinished_year=True)
    assert "quarters are missing from 2012" in kept.warnings[0]


def test_a_gradual_move_is_pointed_out():
    years = [fleet((share, share), years=1, seed=at) for at, share in enumerate(0.8 - 0.05 * YEARS)]
    found = by_zone(pd.concat(sets.assign(year=2000 + at) for at, sets in enumerate(years)), 2006)
    assert found.verdict == "no evidence"
    assert "grew poorer" in found.warnings[0]


@pytest.mark.parametrize(
    ("sets", "words"),
    [
        (fleet((0.9, 0.1), years=6), "5 before and 1 after"),
        (fleet().query("2003 <= year <= 2006"), "2 before and 2 after"),
        (fleet((1, 1)), "one place"),
        (fleet((1, 0)), "cannot be told from fewer fish"),
        (fleet().assign(catch_kg=lambda sets: sets.index % 400 == 0), "in 10 sets"),
    ],
)
def test_too_few_data(sets, words):
    found = by_zone(sets)
    assert set(found.tests.verdict) == {"too few data"}
    assert found.tests.p_value.isna().all()
    assert words in found.findings[0]


@pytest.mark.parametrize(
    ("sets", "since", "words"),
    [
        (fleet(), 2000, "from 2001 to 2009"),
        (fleet(), 2010, "in or after 2010"),
        (fleet(years=1), 2000, "1 finished year"),
        (fleet().drop(columns="depth_m"), 2005, "position or depth"),
    ],
)
def test_bad_input_is_explained(sets, since, words):
    with pytest.raises(InputError, match=words):
        by_zone(sets, since)
