import geopandas as gpd
import numpy as np
import pandas as pd
import pytest

from spatialfish.indices.survey.estimate import survey_index
from spatialfish.project.file import Project
from spatialfish.project.study import Study
from spatialfish.report.section import section_of
from spatialfish.space.strata.files import read_strata

YEARS = [2009, 2011, 2013, 2015, 2019, 2021, 2023]


@pytest.fixture(scope="module")
def hecate(real):
    return real("bc_synoptic_survey")


@pytest.fixture(scope="module")
def published(hecate):
    files = ["published_index.csv", "published_index_other_species.csv"]
    table = pd.concat(pd.read_csv(hecate / name) for name in files)
    return table[table["year"].isin(YEARS)].set_index("year")


def assert_published(annual, published, cv="cv_design"):
    ours = annual.set_index("year").loc[published.index]
    np.testing.assert_allclose(ours["biomass_t"], published["biomass_kg"] / 1000, rtol=1e-5)
    np.testing.assert_allclose(ours["cv"], published[cv], rtol=0.06)


def test_two_files_give_dfo_s_index_of_pacific_cod(cli, hecate, published):
    files = hecate / "sets.csv", hecate / "catch.csv"
    done = cli("survey", *files, "--species", "222", "--strata", hecate / "strata.csv")
    assert_published(done.table, published.query("species_code == 222"))
    assert "A few sets carry most of the estimate in 2009" in done.err


def test_one_joined_table_gives_dfo_s_index_of_dogfish(cli, hecate, published, tmp_path):
    sets, catch = (pd.read_csv(hecate / f"{name}.csv", dtype=str) for name in ("sets", "catch"))
    sets.merge(catch, how="left").to_csv(tmp_path / "joined.csv", index=False)
    done = cli(
        "survey", tmp_path / "joined.csv", "--species", "044", "--strata", hecate / "strata.csv"
    )
    assert_published(done.table, published.query("species_code == 44"))


def test_all_twelve_species_give_dfo_s_index(hecate, published):
    sets, catch = (pd.read_csv(hecate / f"{name}.csv") for name in ("sets", "catch"))
    strata = read_strata(hecate / "strata.csv")
    assert published["species_code"].nunique() == 12
    for code, expected in published.groupby("species_code"):
        caught = catch[catch["species_code"] == code].set_index("event_id")["catch_kg"]
        table = sets[["year", "stratum"]].assign(
            catch_kg=sets["event_id"].map(caught).fillna(0),
            swept_area_km2=sets["swept_area_ha"] / 100,
        )
        assert_published(survey_index(table, strata, bootstrap=0).annual, expected)
        # DFO's bootstrap CV falls short of its design CV as the plain bootstrap's does.
        plain = survey_index(table, strata, bootstrap=0, resampling="plain").annual
        assert_published(plain, expected, "cv_boot")


def test_the_survey_writes_its_tables_and_its_map(cli, data, tmp_path):
    folder = data / "simulated_survey"
    options = ["--years", "2015-2016", "--resampling", "plain", "--bootstrap", "200"]
    done = cli(
        "survey",
        folder / "sets.csv",
        "--strata",
        folder / "strata.csv",
        *options,
        "--out",
        tmp_path,
    )
    strata = pd.read_csv(tmp_path / "strata.csv")
    assert strata.groupby("year")["biomass_t"].sum().tolist() == pytest.approx(
        done.table["index"].tolist()
    )
    assert (tmp_path / "sets.png").exists() and "plain bootstrap" in done.err


def test_no_strata_is_a_clear_error(cli, data):
    done = cli("survey", data / "simulated_survey/sets.csv")
    assert done.code == 2 and "--strata FILE" in done.err


def test_design_writes_the_same_stations_as_csv_and_geopackage(cli, data, tmp_path):
    done = cli(
        "design", data / "simulated_survey/project.toml", "--total-sets", 50, "--out", tmp_path
    )
    stations, points = (
        pd.read_csv(tmp_path / "stations.csv"),
        gpd.read_file(tmp_path / "stations.gpkg"),
    )
    assert len(stations) == done.table["neyman_sets"].sum() == 50
    assert points.geometry.x.tolist() == stations["lon"].tolist() and points.crs == 4326
    assert (tmp_path / "stations.png").exists()


def test_design_serves_several_species(cli, hecate):
    files = hecate / "sets.csv", hecate / "catch.csv", "--strata", hecate / "strata.csv"
    # Rock sole live in the shallowest stratum, and ocean perch in the two deepest.
    sole = cli("design", *files, "--species", "621").table["neyman_sets"]
    both = cli("design", *files, "--for-species", "621", "--for-species", "396").table[
        "neyman_sets"
    ]
    assert sole[2:].tolist() == [2, 2] and both[0] > 20 and both[2:].sum() > 50


@pytest.mark.parametrize(
    ("vessels", "settings", "shown"),
    [
        (["r"], {}, True),
        (["x", "y", "z"], {}, False),
        (["x", "y", "z"], {"survey": {"research_sets": True}}, True),
        (["x", "y", "z"], {"map": {"min_vessels": 1}}, True),
    ],
)
def test_a_fleet_s_sets_are_mapped_only_if_they_are_research_sets(
    data, tmp_path, vessels, settings, shown
):
    sets = pd.read_csv(data / "simulated_survey/sets.csv").head(120)
    sets.assign(vessel=np.resize(vessels, len(sets))).to_csv(tmp_path / "sets.csv", index=False)
    given = {
        "sets": {"file": tmp_path / "sets.csv"},
        "survey": {"strata": data / "simulated_survey/strata.csv"},
    }
    result = Study(Project.parse(given).override(**settings)).result("survey")
    assert ("sets" in [plot.name for plot in section_of("survey", result).plots]) == shown
    assert ("strata" in result.tables) == shown


def test_a_survey_stands_beside_commercial_sets_in_the_production_model(cli, data, tmp_path):
    from spatialfish.project.file import read_project
    from spatialfish.project.steps.production import stock_data
    from spatialfish.simulate.survey import simulate_survey

    survey = simulate_survey(years=12, first_year=2001, sets_per_stratum=8)
    survey.sets.to_csv(tmp_path / "survey.csv", index=False)
    survey.strata.to_csv(tmp_path / "strata.csv", index=False)
    fishery = (data / "simulated_fishery").as_posix()
    (tmp_path / "project.toml").write_text(
        f"sets.file = '{fishery}/sets.csv'\nlandings.file = '{fishery}/landings.csv'\n"
        "survey.strata = 'strata.csv'\nsurvey.sets.file = 'survey.csv'\n"
        "production.indices = ['cpue', 'survey']\n"
    )
    study = Study(read_project(tmp_path / "project.toml"))
    series = {one.name: one.values for one in stock_data(study).data.series}
    assert list(series) == ["cpue", "survey"]
    expected = survey_index(survey.sets, survey.strata, bootstrap=0).annual["index"]
    np.testing.assert_allclose(series["survey"], expected)
    assert any("Read 384 rows" in note for note in study.result("survey").notes)
    # Options select among the survey's sets, not the fleet's.
    assert cli("survey", tmp_path / "project.toml", "--years", 2003).table["sets"].tolist() == [32]
