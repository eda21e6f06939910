import numpy as np
import pandas as pd
import pytest

from spatialfish.simulate.fishery import simulate_fishery

COMMON = ["year", "index", "se_log", "lower", "upper"]


@pytest.fixture(scope="module")
def fishery():
    return simulate_fishery(scenario="decline", years=5, sets_per_year=600, vessels=12)


@pytest.fixture
def sets(fishery, tmp_path):
    def write(*without):
        fishery.sets.drop(columns=list(without)).to_csv(tmp_path / "sets.csv", index=False)
        return tmp_path / "sets.csv"

    return write


@pytest.mark.parametrize("method", ["swept-area", "cpue", "glm", "imputed"])
def test_each_method_gives_the_common_table_and_finds_the_decline(cli, sets, method):
    annual = cli("index", sets(), "--method", method).table
    assert set(COMMON) <= set(annual)
    assert annual["year"].tolist() == list(range(2001, 2006))
    assert 0.1 < annual["index"].iloc[-1] / annual["index"].iloc[0] < 0.4


def test_swept_area_is_the_biomass_at_the_first_size(cli, sets):
    options = [sets(), "--size", "20km", "--size", "10km", "--hours-per-km2", 7]
    biomass = cli("biomass", *options, "--table", "annual").table.query("size == '20km'")
    index = cli("index", *options, "--method", "swept-area").table
    assert index[COMMON].to_numpy() == pytest.approx(biomass[COMMON].to_numpy())


def test_without_positions_the_comparison_gives_its_reasons_for_skipping(cli, sets):
    path = sets("lon", "lat", "lon_end", "lat_end", "total_catch_kg")
    assert set(cli("index", path).table["method"]) == {"cpue", "glm"}
    skipped = cli("index", path, "--table", "skipped").table.set_index("method")["reason"]
    assert "--col lon" in skipped["imputed"]
    assert "--col total_catch" in skipped["qualified"]
    named = cli("index", path, "--method", "cpue", "--method", "qualified")
    assert named.code == 2
    assert "--col total_catch" in named.err


def test_the_comparison_writes_its_figures_and_names_no_vessel(cli, sets, fishery, tmp_path):
    done = cli("index", sets(), "--method", "all", "--out", tmp_path / "out")
    written = {path.name: path for path in (tmp_path / "out").iterdir()}
    figures = {"comparison.png", "glm_steps.png", "glm_residuals.png"}
    assert figures | {"comparison.csv", "cpue_quarterly.csv", "glm_influence.csv"} <= set(written)
    text = done.err + "".join(p.read_text() for p in written.values() if p.suffix != ".png")
    assert not [name for name in fishery.vessels["vessel"] if name in text]
    assert "biased upward" in done.err


def test_vessels_are_named_when_the_rule_is_off(cli, sets, fishery):
    options = ["--method", "glm", "--min-vessels", 1, "--table", "vessels"]
    both = cli("index", sets(), *options).table.merge(fishery.vessels)
    assert len(both) == 12
    assert np.corrcoef(both["effect"], both["power"])[0, 1] > 0.7


def test_options_override_the_project_file(cli, sets, fishery, tmp_path):
    fishery.domain.to_csv(tmp_path / "domain.csv", index=False)
    project = tmp_path / "project.toml"
    project.write_text(
        f"[sets]\nfile = '{sets().name}'\n[index]\nmethods = ['glm']\ndomain = 'domain.csv'\n"
        "family = 'delta-gamma'\nterms = ['area', 'depth']\n"
    )
    done = cli("index", project, "--terms", "area,vessel", "--size", "20km", "--table", "model")
    assert done.table.loc[0, ["family", "areas"]].tolist() == ["delta-gamma", "20km cells"]
    assert "on year, area and vessel" in done.err
    # Over the true ground, CPUE times its area is the true biomass.
    tonnes = cli("index", project).table["index"] * 20 * fishery.domain["area_km2"].sum() / 1000
    assert (tonnes / fishery.truth["biomass_t"]).mean() == pytest.approx(1, abs=0.2)


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ("--method gml", "Did you mean 'glm'"),
        ("--method cpue --family delta-gamma", "--family has no effect on cpue"),
        ("--method glm --power 2", "less than 2"),
        ("--domain nowhere.csv", "nowhere.csv"),
        ("--terms vesel", "Did you mean 'vessel'"),
        ("--method survey", "a [survey] table"),
        ("--size big", "not a cell size"),
    ],
)
def test_bad_options_are_explained(cli, sets, options, message):
    done = cli("index", sets(), *options.split())
    assert done.code == 2
    assert message in done.err


def test_the_real_tows(cli, tows):
    raw = pd.read_csv(tows[0], parse_dates=["date"])
    sums = raw.groupby([raw["date"].dt.year, raw["date"].dt.quarter])[["POP", "eff"]].sum()
    quarterly = cli("index", *tows, "--method", "cpue", "--table", "quarterly").table
    assert quarterly["cpue_kg_per_hr"].tolist() == pytest.approx(list(60 * sums.POP / sums.eff))
    assert quarterly.loc[~quarterly["used"], ["year", "quarter"]].to_numpy().tolist() == [[1997, 1]]
    done = cli("index", *tows, "--table", "comparison")
    assert set(done.table["method"]) == {"glm", "imputed", "cpue", "swept-area"}
    assert (done.table["last_year"] == 2006).all()


def test_the_glm_of_a_real_survey_lies_in_the_intervals_that_sdmtmb_published(cli, real):
    folder = real("sdmtmb_qcs_pcod")
    options = "--col lon=lon --col lat=lat --unit density=kg/km2 --domain-crs EPSG:32609"
    domain = ["--domain", folder / "grid.csv"]
    annual = cli("index", folder / "sets.csv", "--method", "glm", *options.split(), *domain).table
    published = pd.read_csv(folder / "published_index.csv")
    assert (annual["index"] * 29_256).between(published["lwr"], published["upr"]).all()


def test_the_spatiotemporal_model_runs_only_when_named(cli, sets, tmp_path):
    quick = ["--folds", 0, "--no-check-resolution", "--resolution-km", 20, "--terms", "quarter"]
    done = cli("index", sets(), "--method", "spatiotemporal,glm", *quick)
    assert set(done.table["method"]) == {"spatiotemporal", "glm"}
    alone = cli("index", sets(), "--method", "spatiotemporal", *quick)
    assert "the fields and quarter" in alone.err
    compared = done.table.query("method == 'spatiotemporal'")
    assert alone.table["index"].tolist() == compared["index"].tolist()
    assert "--resolution-km has no effect" in cli("index", sets(), *quick).err


def test_run_takes_the_remedy_for_a_change_of_vessel(cli, fishery, tmp_path):
    sets, out = fishery.sets[["year", "effort_hr", "catch_kg", "depth_m"]], tmp_path / "out"
    path = tmp_path / "sets.csv"
    sets.assign(vessel=np.where(sets["year"] < 2005, "old", "new")).to_csv(path, index=False)
    assert "give --terms depth." in cli("index", path).err
    assert cli("run", path, "--terms", "depth", "--out", out).code == 0
    assert pd.read_csv(out / "tables/index_glm_terms.csv")["term"].tolist() == ["year", "depth"]
    idle = cli("run", path, "--terms", "depth", "--method", "cpue", "--out", out)
    assert (idle.code, "no effect on cpue" in idle.err) == (2, True)
