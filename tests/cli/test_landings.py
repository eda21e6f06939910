import geopandas as gpd
import pandas as pd
import pytest
import shapely

from spatialfish.project.file import read_project
from spatialfish.project.study import Study
from spatialfish.read.annual.table import read_annual


def test_the_hecate_strait_table_gives_its_printed_percentages(cli, data, tmp_path):
    printed = pd.read_csv(data / "published/hecate_landings_tac.csv")
    printed.drop(columns="percent_caught").to_csv(tmp_path / "given.csv", index=False)
    annual = cli("landings", tmp_path / "given.csv", "--out", tmp_path / "out").table
    pd.testing.assert_series_equal(annual["percent_caught"].round(), printed["percent_caught"])
    assert annual["fishing_year"].tolist() == printed["fishing_year"].tolist()
    stock = read_annual(tmp_path / "out/annual.csv")
    assert stock.catch.tolist() == printed["landings_t"].tolist() and not stock.series


def test_prorated_areas_feed_the_landings(cli, data, tmp_path):
    folder = data / "simulated_landings"
    files = folder / "observed.csv", folder / "dockside.csv"
    assert cli("prorate", *files, "--year-start", 4, "--out", tmp_path).code == 0
    observed, dockside = map(pd.read_csv, files)
    kg = (
        dockside["landed_kg"].sum()
        + observed["kept_kg"][~observed["trip"].isin(dockside["trip"])].sum()
    )
    annual = cli("landings", tmp_path / "areas.csv", "--tac", folder / "tac.csv").table
    assert annual["catch_t"].sum() == pytest.approx(kg / 1000)
    in_project = cli("landings", data / "simulated_survey/project.toml").table
    assert in_project["percent_caught"].tolist() == pytest.approx(annual["percent_caught"].tolist())
    assert (tmp_path / "trips.csv").exists()


def test_a_run_names_no_trip(data):
    tables = Study(read_project(data / "simulated_survey/project.toml")).result("prorate").tables
    assert not any("trip" in table for table in tables.values())


def test_areas_come_from_positions_and_columns_can_be_named(cli, tmp_path):
    (tmp_path / "sea.csv").write_text("t,year,lon,lat,cod\n1,2020,0.5,50.5,10\n1,2020,5,50.5,30\n")
    (tmp_path / "dock.csv").write_text("slip,wt\n1,2\n")
    area = gpd.GeoDataFrame({"name": ["A"]}, geometry=[shapely.box(0, 50, 1, 51)], crs=4326)
    area.to_file(tmp_path / "areas.geojson")
    options = (
        "--col trip=t --col catch=cod --unit catch=kg --dockside-col trip=slip "
        "--dockside-col landings=wt --dockside-unit landings=t --area-polygons"
    )
    files = tmp_path / "sea.csv", tmp_path / "dock.csv"
    table = cli("prorate", *files, *options.split(), tmp_path / "areas.geojson").table
    assert table[["area", "landings_t"]].to_numpy().tolist() == [["A", 0.5], ["unknown", 1.5]]


def test_datras_lengths_are_the_mean_over_rectangles_of_the_number_per_hour(cli, real):
    path = real("datras/NS-IBTS_2009_Q1_2010_layout.csv")
    lines = path.read_text().splitlines()

    def block(kind):
        first = next(at for at, line in enumerate(lines) if line.startswith(kind))
        rows = [line.split(",") for line in lines if line.startswith(kind)]
        return pd.DataFrame(rows, columns=lines[first - 1].split(",")).map(str.strip)

    key = ["Country", "Ship", "StNo", "HaulNo"]
    hauls = block("HH").query("HaulVal == 'V'").set_index(key)
    cod = (
        block("HL").query("SpecCode == '164712'").astype({"HLNoAtLngt": float, "SubFactor": float})
    )
    number = (cod["HLNoAtLngt"] * cod["SubFactor"]).groupby([cod[name] for name in key]).sum()
    hourly = (60 / hauls["HaulDur"].astype(float)).where(hauls["DataType"] == "R", 1)
    rate = number.reindex(hauls.index, fill_value=0) * hourly
    table = cli("lengths", path, "--species", "cod").table
    assert table["fish_per_hr"].sum() == pytest.approx(rate.groupby(hauls["StatRec"]).mean().mean())


def test_survey_lengths_weigh_as_much_as_the_survey_s_biomass(cli, data, tmp_path):
    folder = data / "simulated_survey"
    given = "--sets", folder / "sets.csv", "--strata", folder / "strata.csv"
    table = cli("lengths", folder / "lengths.csv", *given, "--out", tmp_path).table
    # The fish were simulated at 0.0074 × cm^3.1 grams, and recorded in classes of 2 cm.
    tonnes = (
        (table["fish"] * 0.0074 * (table["length_cm"] + 1) ** 3.1 / 1e6)
        .groupby(table["year"])
        .sum()
    )
    biomass = cli("survey", folder / "sets.csv", *given[2:]).table["biomass_t"]
    assert tonnes.tolist() == pytest.approx(biomass.tolist(), rel=0.01)
    assert (tmp_path / "frequencies.png").exists()


def test_a_table_of_frequencies_is_not_taken_for_single_fish(cli, data, tmp_path):
    table = pd.read_csv(data / "simulated_landings/lengths.csv").rename(columns={"count": "antal"})
    table.to_csv(tmp_path / "lengths.csv", index=False)
    done = cli("lengths", tmp_path / "lengths.csv")
    assert done.code == 2 and "--col count=NAME" in done.err


def test_export_takes_our_own_tables_or_a_project(cli, data, tmp_path):
    project = data / "simulated_survey/project.toml"
    survey = cli("survey", project)
    (tmp_path / "survey.csv").write_text(survey.out)
    (tmp_path / "landings.csv").write_text(cli("landings", project).out)
    files = tmp_path / "landings.csv", "--index-file", tmp_path / "survey.csv"
    table = cli("export", *files, "--table", "ss3_index", "--out", tmp_path / "out").table
    pd.testing.assert_frame_equal(table, cli("export", project, "--table", "ss3_index").table)
    assert table["se_log"].tolist() == pytest.approx(survey.table["se_log"].tolist())
    assert table["month"].between(3, 3.5).all()  # early June, in a year that starts in April
    assert {"spict.R", "jabba.R", "ss3.dat"} <= {path.name for path in (tmp_path / "out").iterdir()}


def test_export_asks_which_cell_size_and_converts_a_cv(cli, tmp_path):
    (tmp_path / "catch.csv").write_text("year,catch_t\n2020,5\n2021,6\n")
    (tmp_path / "swept.csv").write_text("size,year,index,cv\n5km,2020,3,1\n20km,2020,9,0.5\n")
    files = tmp_path / "catch.csv", "--index-file", tmp_path / "swept.csv"
    assert "--where size=SIZE" in cli("export", *files).err
    row = cli("export", *files, "--where", "size=20km", "--time", "swept=0.1").table.iloc[0]
    assert row.tolist()[1:] == pytest.approx([2020, 0.1, 9, 0.472381], rel=1e-5)
