"""Real assessments, through the command line."""

import numpy as np
import pandas as pd
import pytest

from spatialfish.read.at_age.cohort import read_age_indices, read_catch_at_age

RECIPE = ["--m=0.2", "--plus-group", "--oldest-f=heincke", "--oldest-ages=6-9", "--retrospective=0"]


@pytest.fixture
def plaice(real):
    return real("adapt_american_plaice")


def test_plaice_numbers_and_f(cli, plaice):
    found = cli(
        "cohort", plaice / "catch_at_age.csv", "--indices", plaice / "tuning_indices.csv", *RECIPE
    )
    printed = pd.read_csv(plaice / "published_numbers.csv").query("not (year == 2017 and age == 1)")
    assert found.table[["year", "age"]].values.tolist() == printed[["year", "age"]].values.tolist()
    assert found.table.numbers.to_numpy() == pytest.approx(printed.numbers, rel=1e-3)
    f = pd.read_csv(plaice / "published_f.csv").f
    assert found.table.f.dropna().to_numpy() == pytest.approx(f, abs=2e-4)
    assert "964 values in 27 series" in found.err
    assert "468.16" in found.err


def test_plaice_from_a_project_file(cli, plaice, tmp_path):
    project = tmp_path / "plaice.toml"
    project.write_text(
        f"""[cohort]
        file = '{plaice / "catch_at_age.csv"}'
        indices = '{plaice / "tuning_indices.csv"}'
        biology = '{plaice / "weights_maturity.csv"}'
        plus_group = true
        oldest_f = "heincke"
        oldest_ages = "6-9"
        spawning_time = 0.25
        catch_unit = "thousands"
        retrospective = 0
        """
    )
    summary, printed = (
        cli("cohort", project, "--table", "summary").table,
        plaice / "published_summary.csv",
    )
    assert summary.ssb_t.to_numpy() == pytest.approx(pd.read_csv(printed).ssb_t, rel=1e-3)
    assert summary.mean_f.to_numpy() == pytest.approx(pd.read_csv(printed).mean_f_6_9, abs=1e-4)
    q = pd.read_csv(plaice / "published_catchability.csv").merge(
        cli("cohort", project, "--table", "catchability").table, on="index"
    )
    assert len(q) == 25
    assert q.q_y.to_numpy() == pytest.approx(q.q_x, rel=1e-3)
    assert "436.008" in cli("cohort", project, "--drop-index", 9, "--drop-index", 18).err


def test_yellowtail_meets_its_checks(real):
    catch = read_catch_at_age(real("lowestoft/index.low")).table
    weight = (catch.catch * catch.catch_weight_kg).groupby(catch.year).sum()
    assert catch.catch.sum() == 120_180
    assert weight[[1985, 2016]].tolist() == pytest.approx([1348.542, 368.248])
    assert read_age_indices(real("lowestoft/CCGOMYT_survey.dat")).table.value.isna().sum() == 55


def test_yellowtail_fits(cli, real):
    index, tuning = real("lowestoft/index.low"), real("lowestoft/CCGOMYT_survey.dat")
    assert f"--indices {tuning}" in cli("cohort", index).err
    assert "--plus-group" in cli("cohort", index, "--indices", tuning, "--retrospective", 0).err
    found = cli("cohort", index, "--indices", tuning, "--plus-group", "--retrospective", 0)
    cells = found.table.merge(read_catch_at_age(index).table)
    z = cells.f + 0.2
    assert (cells.numbers * cells.f / z * -np.expm1(-z)).to_numpy() == pytest.approx(cells.catch)
    assert "649 values in 22 series" in found.err
