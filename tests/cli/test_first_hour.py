"""The ordinary mistakes of a new user, and what a run tells them."""

import os
import subprocess
import sys

import pytest

import spatialfish as sf


@pytest.fixture
def sets(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    sets = sf.simulate_fishery(years=4, sets_per_year=200).sets
    sets.to_csv("sets.csv", index=False)
    return sets


@pytest.mark.parametrize(
    ("words", "message"),
    [
        ("run set.csv", "Did you mean 'sets.csv'?"),
        ("run sets.csv --species Pacific cod", "put that name in quotes"),
        ("run sets.csv --out sets.csv", "sets.csv is a file"),
        ("run sets.csv --out sets.csv/results", "sets.csv is a file"),
        ("run sets.csv --out report.html", "--out takes a folder"),
        ("zones sets.csv --out zones.csv", "end with > zones.csv"),
        ("run sets.csv --prior=r=0.1", "--prior, which belongs to production"),
        ("init sets.csv --since 2002", "belongs to avoidance and run."),
        ("run sets.csv --sinse 2002", "No such option: --sinse"),
    ],
)
def test_a_mistake_gets_its_remedy_and_leaves_nothing_behind(cli, sets, words, message):
    done = cli(*words.split())
    assert done.code == 2
    assert message in done.err
    assert os.listdir() == ["sets.csv"]


def test_a_wrong_path_to_the_landings_stops_a_run_before_any_analysis(cli, sets, monkeypatch):
    monkeypatch.setattr("spatialfish.project.steps.check.analyse", pytest.fail)
    assert "There is no file gone.csv" in cli("run", "sets.csv", "--landings", "gone.csv").err


def test_every_missing_unit_is_asked_for_at_once(cli, sets):
    sets.rename(columns={"catch_kg": "POP", "effort_hr": "eff"}).to_csv("sets.csv", index=False)
    error = cli("check", "sets.csv", "--species", "POP").err
    assert "--unit effort=" in error
    assert "--unit catch=" in error


def test_part_of_a_name_suggests_the_species_that_hold_that_word(cli, sets):
    sets.assign(species=["LINGCOD", "PACIFIC COD"] * 400).to_csv("sets.csv", index=False)
    error = cli("check", "sets.csv", "--species", "cod").err
    assert "'PACIFIC COD'" in error
    assert "LINGCOD" not in error


def test_a_table_cut_short_still_ends_with_the_account_of_the_rows(sets):
    reader, writer = os.pipe()
    os.close(reader)
    command = [sys.executable, "-c", "from spatialfish.cli.app import main; main()"]
    done = subprocess.run(
        [*command, "zones", "sets.csv"], stdout=writer, stderr=subprocess.PIPE, check=False
    )
    os.close(writer)
    assert done.returncode == 0
    assert done.stderr.splitlines()[-1].startswith(b"note: Read 800 rows")


def test_a_new_project_file_shows_where_landings_go_and_can_be_moved(cli, sets, tmp_path):
    cli("init", tmp_path / "sets.csv", "--out", "study")
    moved = (tmp_path / "study/project.toml").rename("project.toml")
    assert '[production]\n# file = "landings.csv"' in moved.read_text()
    assert cli("zones", moved).code == 0


def test_an_interruption_before_the_command_starts_ends_quietly(cli, monkeypatch):
    def interrupted(names):
        raise KeyboardInterrupt

    monkeypatch.setattr("spatialfish.cli.app.build_app", interrupted)
    ended = cli("biomass", "sets.csv")
    assert (ended.code, ended.err) == (130, "")
