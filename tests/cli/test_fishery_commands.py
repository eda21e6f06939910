import numpy as np
import pandas as pd
import pytest


def test_a_simulated_fishery_goes_straight_into_the_avoidance_test(cli, tmp_path):
    truth = cli("simulate", "--setting", "attraction=4", "--years", 8, "--out", tmp_path).table
    assert truth.year.tolist() == list(range(2001, 2009))
    done = cli("avoidance", tmp_path / "project.toml", "--out", tmp_path / "test")
    assert done.table.set_index("test").verdict["overall"] == "targeting"
    assert "Targeting: from 2005" in done.err
    yearly = pd.read_csv(tmp_path / "test" / "yearly.csv")
    np.testing.assert_allclose(yearly.effort_hr, truth.effort_hr)
    assert {path.stem for path in tmp_path.glob("test/*.png")} == {"indicators", "decomposition"}


def test_simulate_prints_sets_anywhere(cli):
    sets = cli("simulate", "--years", 2, "--sets-per-year", 50, "--centre", "-20,64").table
    assert len(sets) == 100
    assert (sets.lon.mean(), sets.lat.mean()) == pytest.approx((-20, 64), abs=1)


def test_the_sample_in_the_repository_agrees_with_its_truth(data):
    sets, truth, landings = (
        pd.read_csv(data / "simulated_fishery" / f"{name}.csv")
        for name in ("sets", "truth", "landings")
    )
    logged = sets.groupby(sets.date.str[:4]).catch_kg.sum().to_numpy() / 1000
    np.testing.assert_allclose(logged + truth.other_catch_t, landings.catch_t)


@pytest.mark.parametrize(
    ("arguments", "words"),
    [
        (["--setting", "scenario=drift"], "Unknown setting"),
        (["--setting", "r=fast"], "cannot be 'fast'"),
        (["--centre", "5"], "LON,LAT"),
        (["--table", "truht"], "Did you mean 'truth'"),
    ],
)
def test_simulate_explains_bad_options(cli, arguments, words):
    done = cli("simulate", *arguments)
    assert done.code == 2
    assert words in done.err


def test_avoidance_needs_its_year(cli, data):
    done = cli("avoidance", data / "simulated_fishery" / "sets.csv")
    assert done.code == 2
    assert "--since" in done.err


def test_avoidance_on_the_real_tows(cli, tows):
    done = cli("avoidance", *tows, "--since", 2001)
    raw = pd.read_csv(tows[0]).dropna(subset="fdep").query("date < '2007'")
    occurrence = (raw.POP > 0).groupby(raw.date >= "2001").mean().tolist()
    row = done.table.set_index("test").loc["occurrence"]
    assert [row.before, row.after] == pytest.approx(occurrence, abs=0.001)
    assert "2007 is unfinished" in done.err
    assert "decline" not in done.err


def test_distribution_on_the_real_tows(cli, tows, tmp_path):
    annual = cli("distribution", *tows, "--out", tmp_path).table
    raw = pd.read_csv(tows[0]).query("date < '1997'")
    assert annual.effort_lat[0] == pytest.approx(np.average(raw.Y, weights=raw.eff), abs=0.05)
    assert annual.year[annual.partial].tolist() == [2007]
    assert (tmp_path / "indicators.png").exists()
