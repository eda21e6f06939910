import errno
import hashlib
import json
import shutil
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

import spatialfish as sf
from spatialfish.project.folder import files_in
from spatialfish.report.section import Plot
from spatialfish.space import placing


@pytest.fixture(scope="module")
def demo(tmp_path_factory):
    out = tmp_path_factory.mktemp("demo")
    return sf.run_demo(out), out


@pytest.fixture
def no_figures(monkeypatch):
    """Figures take most of a run's time, and the demo's test has drawn them all."""

    def blank(plot, stem):
        stem.parent.mkdir(parents=True, exist_ok=True)
        for suffix in ("png", "svg"):
            Path(f"{stem}.{suffix}").write_text("<svg/>")

    monkeypatch.setattr(Plot, "save", blank)


@pytest.fixture
def sets(tmp_path):
    sets = sf.simulate_fishery(years=3, sets_per_year=300).sets
    sets.to_csv(tmp_path / "sets.csv", index=False)
    return sets


def digest(folder):
    return {name: (folder / name).read_bytes() for name in files_in(folder)}


def test_the_demo_writes_everything_and_finds_its_truth(demo):
    run, out = demo
    assert run.steps.done.all(), run.notes
    files = files_in(out)
    assert {"report.html", "maps.html", "cells.nc", "cells.gpkg", "manifest.json"} <= set(files)
    assert {"figures/biomass_annual.png", "figures/biomass_annual.svg"} <= set(files)
    assert any(name.endswith(".tif") for name in files)
    tables = sf.read_results(out)
    assert tables["avoidance_tests"].set_index("test").verdict["overall"] == "avoidance"
    truth = pd.read_csv(out / "input/truth.csv").set_index("year")
    status = tables["production_trajectory"].set_index("year").biomass_start_t
    assert status.corr(truth.biomass_start_t) > 0.9


def table_columns(demo_folder, data, out):
    """The columns of every table that the commands write, on the example data."""
    tables = sf.read_results(demo_folder)
    for name in ("simulated_survey", "simulated_cohorts"):
        project = sf.read_project(data / name / "project.toml").override(
            equilibrium={"file": data / "published/cod_3ps_catch_effort.csv"}
        )
        sf.run_project(project, out / name)
        tables = sf.read_results(out / name) | tables
    sets = sf.read_sets(data / "simulated_fishery/sets.csv", years="2001-2003")
    field = sf.spatiotemporal_index(sets, resolution_km=25, folds=2)
    for step, result in {"grid": sf.grid_sets(sets), "spatiotemporal": field}.items():
        tables |= {f"{step}_{name}": table for name, table in result.tables.items()}
    return {name: list(table) for name, table in sorted(tables.items())}


def test_no_table_loses_a_column(demo, data, tmp_path, no_figures, pinned):
    found = table_columns(demo[1], data, tmp_path)
    assert {name: set(columns) for name, columns in found.items()} == pinned("columns.txt")


def test_the_manifest_names_what_made_the_folder(demo):
    _, out = demo
    manifest = json.loads((out / "manifest.json").read_text())
    assert (manifest["format_version"], manifest["version"]) == (1, sf.__version__)
    assert manifest["settings"]["avoidance"]["since"] > 2000
    hashes = {entry["file"]: entry["sha256"] for entry in manifest["inputs"]}
    assert hashes["sets.csv"] == hashlib.sha256((out / "input/sets.csv").read_bytes()).hexdigest()
    assert {*manifest["files"], "manifest.json"} == set(files_in(out))
    assert str(out) not in (out / "manifest.json").read_text() + (out / "report.html").read_text()


def test_the_same_inputs_give_the_same_tables(demo, tmp_path, no_figures):
    _, out = demo
    sf.run_project(out / "input/project.toml", tmp_path)
    assert digest(tmp_path / "tables") == digest(out / "tables")


def test_a_rerun_in_the_demos_folder_keeps_its_inputs(demo, tmp_path, no_figures, cli):
    out = shutil.copytree(demo[1], tmp_path / "demo")
    inputs = digest(out / "input")
    assert cli("run", out / "input/project.toml", "--out", out, "--method", "cpue").code == 0
    assert digest(out / "input") == inputs
    assert not list(out.glob("tables/index_glm*"))


@pytest.mark.parametrize(
    ("fault", "code"),
    [(OSError(errno.ENOSPC, "No space left on device"), 2), (KeyboardInterrupt(), 130)],
)
def test_a_run_that_breaks_off_leaves_earlier_results_whole(
    cli, demo, sets, tmp_path, monkeypatch, fault, code
):
    out = shutil.copytree(demo[1], tmp_path / "out")
    before = digest(out)

    def broken(plot, stem):
        raise fault

    monkeypatch.setattr(Plot, "save", broken)
    assert cli("run", tmp_path / "sets.csv", "--out", out, "--method", "cpue").code == code
    assert digest(out) == before


@pytest.mark.parametrize(
    ("options", "message"),
    [
        (["--col", "catch=weight"], "weight"),
        (["--unit", "effort=fortnights"], "fortnights"),
        (["--crs", "EPSG:3035"], "does not cover"),
        (["--size", "big"], "not a cell size"),
        (["--years", "1950"], "No sets are left"),
        (["--landings", "absent.csv", "--method", "cpue"], "absent.csv"),
    ],
)
def test_bad_input_ends_a_run_with_its_cause(cli, sets, tmp_path, options, message):
    done = cli("run", tmp_path / "sets.csv", "--out", tmp_path / "out", *options)
    assert done.code == 2
    assert message in done.err
    assert not (tmp_path / "out").exists()


def test_steps_that_the_inputs_do_not_allow_are_skipped_with_a_reason(sets, tmp_path, no_figures):
    sets.drop(columns=["lon", "lat", "lon_end", "lat_end"]).to_csv(
        tmp_path / "sets.csv", index=False
    )
    project = sf.Project().override(sets={"file": tmp_path / "sets.csv"})
    steps = sf.run_project(project, tmp_path / "out").steps.set_index("step")
    assert steps.done[["zones", "index"]].all()
    assert "--col lon=NAME" in steps.reason["map"]
    assert "--col lon=NAME" in (tmp_path / "out/report.html").read_text()


def test_init_writes_a_project_that_reads_the_same_sets(cli, sets, tmp_path):
    odd = sets.rename(columns={"catch_kg": 'POP "wet"', "effort_hr": "eff"})
    odd.to_csv(tmp_path / "sets.csv", index=False)
    project = tmp_path / "study" / "p.toml"
    done = cli(
        "init",
        tmp_path / "sets.csv",
        "--col",
        'catch=POP "wet"',
        "--unit",
        "catch=kg",
        "--out",
        project,
    )
    assert "--unit effort" in done.err
    assert cli("zones", project).code == 2
    project.write_text(project.read_text().replace('# effort = ""', 'effort = "hr"'))
    assert cli("zones", project).table.catch_kg.sum() == pytest.approx(sets.catch_kg.sum())
    assert "exists already" in cli("init", tmp_path / "sets.csv", "--out", project).err


def test_every_suggestion_in_a_new_project_file_is_a_real_key(cli, sets, tmp_path):
    cli("init", tmp_path / "sets.csv", "--out", tmp_path)
    lines = (tmp_path / "project.toml").read_text().splitlines()
    lines = [
        line[2:] if line[:2] == "# " and line.split()[2:3] == ["="] else line for line in lines
    ]
    (tmp_path / "project.toml").write_text("\n".join(lines))
    assert sf.read_project(tmp_path / "project.toml").avoidance.since == 2002


def test_many_species_are_placed_once_and_equal_their_own_runs(
    cli, sets, tmp_path, no_figures, monkeypatch
):
    wide = sets.drop(columns=["catch_kg", "total_catch_kg"]).assign(
        cod_kg=sets.catch_kg, ling_kg=sets.catch_kg[::-1].to_numpy(), opah_kg=[50] + [0] * 899
    )
    wide.to_csv(tmp_path / "wide.csv", index=False)
    placings = []
    monkeypatch.setattr(placing, "covers", lambda crs, lon, lat: placings.append(1) or lon == lon)
    options = [tmp_path / "wide.csv", "--size", "50km", "--method", "cpue", "--out"]
    done = cli("run", *options, tmp_path / "all", "--species", "all")
    assert done.table.set_index("species").folder.isna().to_dict() == {
        "cod": False,
        "ling": False,
        "opah": True,
    }
    assert len(placings) == 1
    assert "Too rare" in (tmp_path / "all/overview.html").read_text()
    assert cli("run", *options, tmp_path / "one", "--species", "ling").code == 0
    assert digest(tmp_path / "all/species/ling/tables") == digest(tmp_path / "one/tables")


def test_one_stocks_landings_cannot_serve_every_species(cli, sets, data, tmp_path):
    landings = data / "simulated_fishery/landings.csv"
    done = cli(
        "run",
        tmp_path / "sets.csv",
        "--species",
        "all",
        "--landings",
        landings,
        "--out",
        tmp_path / "o",
    )
    assert (done.code, "one stock" in done.err) == (2, True)


def test_grid_gives_every_cell_unless_asked(cli, sets, tmp_path):
    command = ["grid", tmp_path / "sets.csv", "--size", "50km", "--period", "year"]
    every = cli(*command, "--out", tmp_path / "out").table
    assert every.catch_kg.sum() == pytest.approx(sets.catch_kg.sum())
    assert {"cells.csv", "cells.nc", "geotiff/catch_kg_50km.tif"} <= set(files_in(tmp_path / "out"))
    assert every.vessels.min() < 3 <= cli(*command, "--min-vessels", 3).table.vessels.min()


def test_the_overview_agrees_with_each_report_and_accounts_for_the_rows(
    cli, sets, tmp_path, no_figures, monkeypatch
):
    """A new vessel each year rules out the glm, and the imputed index is made to be unfit."""
    monkeypatch.setattr("spatialfish.indices.imputed._MUCH_IMPUTED", 0)
    wide = sets.drop(columns=["catch_kg", "total_catch_kg"]).assign(
        cod_kg=sets.catch_kg, ling_kg=sets.catch_kg[::-1].to_numpy(), vessel=sets.year
    )
    wide.loc[0, "effort_hr"] = -1
    wide.loc[1, "ling_kg"] = -1
    wide.to_csv(tmp_path / "wide.csv", index=False)
    out = tmp_path / "all"
    done = cli("run", tmp_path / "wide.csv", "--size", "5km", "--species", "all", "--out", out)
    *_, first, second = done.err.splitlines()
    assert {first.split(", set aside")[0], second.split(", set aside")[0]} == {
        "note: cod: Read 900 rows: used 899",
        "note: ling: Read 900 rows: used 898",
    }
    assert done.err.count("Negative effort") == 1
    overview = (out / "overview.html").read_text()
    assert overview.count("The glm index would be better") == 1
    for row in sf.read_results(out)["synopsis_species"].itertuples():
        report = (out / row.folder / "report.html").read_text().replace("\xa0", " ")
        assert row.finding.startswith("CPUE ")
        assert report.split('id="findings"')[1].split("<p>")[1].startswith(row.finding)


def test_pages_are_titled_by_the_data_and_warnings_follow_their_step(
    cli, sets, tmp_path, no_figures
):
    sets[sets.year == 2001].to_csv(tmp_path / "sets.csv", index=False)
    cli("init", tmp_path / "sets.csv", "--out", tmp_path)
    done = cli("run", tmp_path / "project.toml", "--min-vessels", 1, "--out", tmp_path / "out")
    for page in ("report.html", "maps.html"):
        assert "<title>sets.csv</title>" in (tmp_path / "out" / page).read_text()
    assert "\nmap:\nwarning: The confidentiality rule is off" in done.err
    assert "index: The indices cover 2001 alone" in done.err
    assert "No production, catchability: " in done.err


def fished_alone(sets, chosen):
    """Give the chosen sets to one vessel, under two spellings, and to an unknown one."""
    names = np.resize(["Lone", "LONE ", "unknown"], len(sets))
    return sets.assign(vessel=sets.vessel.astype(str).mask(chosen, names))


@pytest.mark.parametrize(
    ("condition", "project", "named"),
    [
        ("year == 2002 and quarter == 3", "", "totals of 2002 Q3. "),
        ("year == 2002 and month == 8", 'map.period = "month"', "Aug 2002"),
        ("year == 2003 and depth_m >= 130", "", "totals of the zone 130 m and deeper in 2003. "),
        ("year == 2002 and month == 8", "", None),
        ("year == 2002 and quarter == 3", "map.min_vessels = 1", None),
    ],
)
def test_a_run_names_the_totals_of_too_few_vessels(
    cli, sets, tmp_path, no_figures, condition, project, named
):
    fished_alone(sets, sets.eval(condition)).to_csv(tmp_path / "sets.csv", index=False)
    (tmp_path / "p.toml").write_text(f'sets.file = "sets.csv"\n{project}')
    options = ["--size", "50km", "--method", "cpue", "--depths", 130, "--out", tmp_path / "out"]
    done = cli("run", tmp_path / "p.toml", *options)
    assert done.code == 0
    for text in done.err, (tmp_path / "out/report.html").read_text():
        assert named in text if named else "make up the totals" not in text


def test_setting_the_rule_does_not_ask_for_a_map(cli, sets, tmp_path, no_figures):
    sets.filter(regex="^(?!lon|lat)").to_csv(tmp_path / "sets.csv", index=False)
    options = ["--min-vessels", 1, "--method", "cpue", "--out", tmp_path / "out"]
    done = cli("run", tmp_path / "sets.csv", *options).table.set_index("step").done
    assert (done["map"], done["index"]) == (False, True)


def test_results_are_read_back_as_they_were_computed(demo):
    run, out = demo
    sizes, annual = (sf.read_results(out)[f"biomass_{name}"] for name in ("sizes", "annual"))
    assert sizes.crs.str.startswith("+proj=laea").all()  # the file has an apostrophe before it
    assert annual["index"].tolist() == run.results["biomass"].annual["index"].tolist()


def test_a_missing_table_is_named(demo, tmp_path):
    shutil.copy(demo[1] / "manifest.json", tmp_path)
    with pytest.raises(sf.InputError, match=r"no file .*avoidance_decomposition\.csv"):
        sf.read_results(tmp_path)


@pytest.mark.parametrize(("command", "inputs"), [("simulate", "."), ("demo", "input")])
def test_simulated_data_never_replace_an_analysts(cli, tmp_path, command, inputs):
    own = tmp_path / inputs / "landings.csv"
    own.parent.mkdir(exist_ok=True)
    own.write_text("mine")
    done = cli(command, "--out", tmp_path)
    assert (done.code, own.read_text()) == (2, "mine")
    assert "may hold real data" in done.err


def test_simulated_data_replace_an_earlier_simulation(cli, tmp_path):
    for years in (3, 4):
        assert len(cli("simulate", "--years", years, "--out", tmp_path).table) == years


def test_a_quarters_error_would_give_a_lone_vessel_away(cli, tmp_path, no_figures):
    """Five cells of equal area: the rule withholds the lone vessel's, and one more to cover it."""
    cells = pd.DataFrame({"lon": np.repeat([0.5, 1.5, 2.5, 3.5, 4.5], [3, 3, 3, 3, 1])})
    cells = cells.assign(lat=0.5, vessel=[*"abc" * 4, "lone"], effort_hr=2.0)
    cells["catch_kg"] = [*range(10, 130, 10), 777]
    quarters = pd.DataFrame({"year": [2020, 2020, 2021, 2021], "quarter": [1, 2, 1, 2]})
    cells.merge(quarters, how="cross").to_csv(tmp_path / "sets.csv", index=False)
    options = [tmp_path / "sets.csv", "--size", "1deg"]
    assert cli("run", *options, "--method", "cpue", "--out", tmp_path / "out").code == 0
    tables = sf.read_results(tmp_path / "out")
    assert tables["biomass_quarterly"].se_log.isna().all()
    assert "se_log is withheld" in (tmp_path / "out/report.html").read_text()

    # With it, a reader has the sum of the two withheld CPUEs, and the sum of their squares.
    shown = tables["map_cells"].query("year == 2020 and quarter == 1").cpue_kg_per_hr
    quarter = cli("biomass", *options).table.iloc[0]
    every = 1000 * quarter.biomass_t / 20 / (quarter.area_km2 / 5)
    squares = every**2 * (1 + 4 * np.expm1(quarter.se_log**2)) / 5 - (shown**2).sum()
    both = every - shown.sum()
    assert len(shown) == 3
    assert (both + np.sqrt(2 * squares - both**2)) / 2 == pytest.approx(777 / 2)


@pytest.mark.parametrize(("vessels", "withheld"), [([*"abc" * 4, "lone"], True), ("ship", False)])
def test_with_one_quarter_a_year_the_yearly_error_is_withheld_too(cli, tmp_path, vessels, withheld):
    cells = pd.DataFrame({"lon": np.repeat([0.5, 1.5, 2.5, 3.5, 4.5], [3, 3, 3, 3, 1])})
    cells = cells.assign(lat=0.5, vessel=vessels, effort_hr=2.0, quarter=3, catch_kg=range(1, 14))
    years = pd.DataFrame({"year": [2019, 2020, 2021]})
    cells.merge(years, how="cross").to_csv(tmp_path / "sets.csv", index=False)
    years.assign(catch_t=5).to_csv(tmp_path / "landings.csv", index=False)
    project = tmp_path / "p.toml"
    project.write_text(
        'sets.file = "sets.csv"\ngrid.sizes = ["1deg"]\nindex.methods = ["swept-area", "cpue"]\n'
        'export = { file = "landings.csv", indices = ["swept-area"], assumed_se_log = 0.77 }'
    )
    done = cli("run", project, "--out", tmp_path / "out")
    error = cli("biomass", project).table.se_log[0]
    tables = sf.read_results(tmp_path / "out")
    leaks = {
        name
        for name, table in tables.items()
        if np.isclose(table.select_dtypes(float), error).any()
    }
    assert (not leaks) == ("without its errors" in done.err) == withheld
    assert tables["biomass_annual"].upper.isna().all() == withheld
    assert ("0.77" in (tmp_path / "out/ss3.dat").read_text()) == withheld
