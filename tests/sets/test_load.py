import io
import json

import numpy as np
import pandas as pd
import pytest
import shapely
from pyproj import Transformer

from spatialfish.errors import InputError, SpatialfishWarning
from spatialfish.sets.load import load_sets, read_sets
from spatialfish.sets.options import SetOptions
from spatialfish.sets.recognise import recognise_sets

TOWS = """\
date,lon,lat,depth_m,effort_hr,catch_kg,vessel,gear
1996-02-10,-130.5,53.5,100,1,10,Pearl,OTB
1996-04-01,-131.0,53.0,150,2,0,Pearl,OTB
1997-03-31,-130.0,52.0,200,3,30,Venus,PTB
1998-07-04,-126.0,49.0,250,4,40,Venus,LLS
"""


def table(text=TOWS, **columns):
    frame = pd.read_csv(io.StringIO(text), dtype=str).assign(**columns)
    return frame.drop(columns=[name for name, value in columns.items() if value is None])


def load(source, **options):
    loaded = load_sets(source, SetOptions.parse(options))
    totals = loaded.account.drop(columns=["status", "reason"])
    np.testing.assert_allclose(totals.iloc[1:].sum(), totals.iloc[0])
    assert totals["sets"][1] == len(loaded.sets)
    return loaded


def test_the_real_tows_give_their_published_totals(real):
    sets = load(
        real("bc_commercial_trawl/tows.csv"), species="pop", units={"catch": "kg", "effort": "min"}
    ).sets
    assert (len(sets), sets.vessel.nunique(), sets.depth_m.isna().sum()) == (9565, 136, 30)
    assert sets.catch_kg.sum() == pytest.approx(3_179_635, abs=0.5)
    assert sets.effort_hr.sum() == pytest.approx(22_994.05)
    assert sets.lon_end.isna().sum() == 19
    assert sets.groupby(["year", "quarter"]).ngroups == 45


def test_degrees_are_preferred_and_projected_kilometres_agree_with_them(real):
    path = real("sdmtmb_qcs_pcod/sets.csv")
    sets = load(path).sets
    assert list(sets) == ["row", "year", "lon", "lat", "depth_m", "density_kg_km2"]
    with pytest.raises(InputError, match="--unit lon=km"):
        load(path, position_crs="EPSG:32609")
    projected = load(path, position_crs="EPSG:32609", units={"lon": "km"}).sets
    np.testing.assert_allclose(projected[["lon", "lat"]], sets[["lon", "lat"]], atol=1e-5)


@pytest.mark.parametrize(
    ("column", "cell", "problem", "action"),
    [
        ("date", "1996-02-30", "not a date", "set aside"),
        ("date", None, "no date", "set aside"),
        ("lat", "95", "an impossible latitude", "set aside"),
        ("lon", "400", "an impossible longitude", "set aside"),
        ("effort_hr", "-2", "negative effort", "set aside"),
        ("effort_hr", "-9", "a code for a missing value", "taken as unknown"),
        ("catch_kg", "9999", "a code for a missing value", "taken as unknown"),
        ("catch_kg", "#DIV/0!", "not a number", "taken as unknown"),
        ("catch_kg", "inf", "not a number", "taken as unknown"),
        ("depth_m", "-100", "a depth above the sea", "taken as unknown"),
        ("depth_m", "12000", "deeper than any sea", "taken as unknown"),
        ("lat", "53°61'N", "not a position", "taken as unknown"),
    ],
)
def test_a_bad_cell_is_listed_with_what_was_done(column, cell, problem, action):
    tows = table()
    tows.loc[0, column] = cell
    loaded = load(tows)
    listed = f"{problem}: {cell}" if cell else problem
    assert loaded.problems.values.tolist() == [[2, column, listed, action, "the table"]]
    assert problem[1:] in loaded.warnings[0]
    if action == "set aside":
        assert loaded.account.values[2].tolist() == ["set aside", problem, 1, 1, 10]
        assert loaded.sets.row.tolist() == [3, 4, 5]
    else:
        assert loaded.sets[column].isna().tolist() == [True, False, False, False]


def test_zero_zero_and_a_pair_of_codes_are_no_position_but_nine_west_is():
    loaded = load(table(lon=[0, -9, -9, 0], lat=[0, -9, 55, 55]))
    np.testing.assert_array_equal(loaded.sets.lon, [np.nan, np.nan, -9, 0])
    assert loaded.problems.row.tolist() == [2, 3]


def test_the_codes_can_be_named():
    sets = load(table(catch_kg=[9999, -1, 0, 1]), missing_codes=[-1]).sets
    np.testing.assert_array_equal(sets.catch_kg, [9999, np.nan, 0, 1])


@pytest.mark.parametrize(
    ("columns", "options"),
    [
        ({"lon": 229.975, "lat": -53.5}, {}),
        ({"lon": "130°01.5'W", "lat": "53°30'S"}, {}),
        ({"lon": None, "Longitude (°W)": 130.025, "lat": 53.5, "lat_hem": "S"}, {}),
        ({"lon": -130, "lon_min": 1.5, "lat": None, "lat_deg": -53, "lat_min": 30}, {}),
    ],
)
def test_positions_in_any_form_land_exactly(columns, options):
    sets = load(table(**columns), **options).sets
    assert (sets.lon[0], sets.lat[0]) == (-130.025, -53.5)


def test_a_bare_s_in_a_header_is_not_taken_for_south():
    assert load(table(lat=None, Lat_S=53.5)).sets.lat[0] == 53.5


def test_projected_positions_need_their_crs():
    x, y = Transformer.from_crs(4326, 3005, always_xy=True).transform(-130.5, 53.5)
    tows = table(lon=None, lat=None, X=x, Y=y)
    assert "--position-crs" in " ".join(load(tows).notes)
    sets = load(tows, position_crs=3005).sets
    assert (sets.lon[0], sets.lat[0]) == pytest.approx((-130.5, 53.5))
    with pytest.raises(InputError, match=r"No sets are left.*--position-crs"):
        load(tows, columns={"lon": "X", "lat": "Y"})


@pytest.mark.parametrize(
    ("column", "code", "centre"),
    [("StatRec", "44E3", (-6.5, 57.75)), ("c-square", "1500:364", (4.5, 56.5))],
)
def test_a_grid_code_gives_the_centre_of_its_cell(column, code, centre):
    loaded = load(table(lon=None, lat=None, **{column: [code, code, "44000", None]}))
    assert (loaded.sets.lon[0], loaded.sets.lat[0]) == centre
    assert loaded.problems.row.tolist() == [4]


def test_a_fishing_year_starts_in_its_own_month():
    for options in ({"year_start": 4}, {"grid": "hecate_strait"}):
        sets = load(table(lon=-131, lat=53.5), **options).sets
        assert sets[["year", "quarter"]].values.tolist() == [
            [1995, 4],
            [1996, 1],
            [1996, 4],
            [1998, 2],
        ]


def test_dates_in_pieces():
    tows = table(
        date=None, Year=[1996, 96, "1997", 1997], Month=[2, "Apr", 3, 2], Day=[10, 1, 31, 29]
    )
    loaded = load(tows)
    assert loaded.sets.date.equals(load(table()).sets.date[:3])
    assert loaded.problems.problem.tolist() == ["no such day: 29"]
    sets = load(table(date=None, year="1997/98", quarter="Q3")).sets
    assert (sets.year[0], sets.quarter[0], "month" in sets) == (1997, 3, False)


def test_a_named_year_column_overrules_the_date():
    tows = table(season=1990)
    assert set(load(tows, columns={"year": "season"}).sets.year) == {1990}
    assert "differ from 'year' in 4 rows" in " ".join(load(table(year=1990)).notes)


def test_effort_from_times_crosses_midnight():
    starts = ["23:30", "0815", "1997-03-31 22:00", "1998-07-04T23:00-07:00"]
    ends = ["01:00", "1015", "1997-04-02 01:00", "1998-07-05T06:30Z"]
    sets = load(table(effort_hr=None, start_time=starts, end_time=ends)).sets
    assert sets.effort_hr.tolist() == [1.5, 2, 27, 0.5]
    digits = load(table(effort_hr=None, start_time=["063000", "63000"] * 2, end_time="081500"))
    np.testing.assert_array_equal(digits.sets.effort_hr[:2], [1.75, np.nan])
    soak = table(effort_hr=None, start_time="06:00", end_time="08:00", end_date="1997-04-01")
    loaded = load(soak)
    assert loaded.sets.effort_hr.iloc[-1] == 26
    assert loaded.account.reason.iloc[-1] == "ends before it starts"


def test_swept_area_comes_from_distance_or_else_speed():
    gear = {"Distance (m)": [2000, None, 0, 1], "Speed (knots)": 3, "Door spread (m)": 50}
    sets = load(table(**gear)).sets
    assert sets.swept_area_km2[:3].tolist() == pytest.approx([0.1, 0.5556, 0.8334])
    both = load(table(**gear, wing_spread_m=20))
    assert "swept_area_km2" not in both.sets
    assert "--col spread" in " ".join(both.notes)


@pytest.mark.parametrize(
    ("header", "units", "column", "value"),
    [
        ("Number of hooks", {}, "effort_hooks", 90),
        ("pots", {}, "effort_traps", 90),
        ("Tow duration", {"effort": "minutes"}, "effort_hr", 1.5),
        ("effort", {"effort": "ha"}, "swept_area_km2", 0.9),
    ],
)
def test_kinds_of_effort(header, units, column, value):
    assert load(table(effort_hr=None, **{header: 90}), units=units).sets[column][0] == value


def test_counts_can_be_the_catch():
    tows = table(catch_n=7)
    assert "catch_n" not in load(tows).sets
    assert load(tows, units={"catch": "n"}).sets.catch_n.sum() == 28
    assert load(table(catch_kg=None, catch_count=7)).account.catch_n[0] == 28


def test_a_choice_between_columns_is_stated():
    loaded = load(table(hooks=500))
    assert "effort_hr" in loaded.sets
    assert "not 'hooks'" in " ".join(loaded.notes)


def test_cpue_is_a_density_only_if_its_unit_says_so():
    assert load(table(catch_kg=None, cpue_kg_ha=2)).sets.density_kg_km2[0] == 200
    assert "density_kg_km2" not in load(table(catch_kg=None, cpue=2)).sets


def test_blanks_with_no_zeros_must_be_explained():
    tows = table(catch_kg=[10, None, None, 40], catch_n=[1, None, 3, 4])
    with pytest.raises(InputError, match="--blank-catch"):
        load(tows)
    np.testing.assert_array_equal(load(tows, blank_catch="zero").sets.catch_kg, [10, 0, np.nan, 40])
    assert load(tows, blank_catch="unknown").sets.catch_kg.isna().sum() == 2
    assert load(table(catch_kg=[10, None, 0, 40])).sets.catch_kg.isna().sum() == 1


def test_zeros_in_one_file_do_not_explain_blanks_in_another(tmp_path):
    (tmp_path / "a.csv").write_text(TOWS)
    (tmp_path / "b.csv").write_text(TOWS.replace(",2,0,", ",2,,"))
    with pytest.raises(InputError, match=r"1 row of b\.csv"):
        load([tmp_path / "a.csv", tmp_path / "b.csv"])


@pytest.mark.parametrize(
    ("options", "rows"),
    [
        ({"years": "1997-2006"}, [4, 5]),
        ({"drop_quarters": ["1996q1", "1997Q1"]}, [3, 5]),
        ({"where": {"gear": " otb"}}, [2, 3]),
        ({"where": {"gear": "PTB,LLS", "quarter": 1}}, [4]),
        ({"where": {"vessel!": "pearl"}}, [4, 5]),
        ({"where": {"depth_m>": 150, "catch<": 30}}, [3, 4]),
    ],
)
def test_selection(options, rows):
    loaded = load(table(), **options)
    assert loaded.sets.row.tolist() == rows
    assert "pearl" not in " ".join(loaded.notes).lower()


def test_an_area_keeps_the_sets_in_its_chosen_features(tmp_path):
    boxes = {"north": shapely.box(-132, 52.5, -130, 54), "south": shapely.box(-127, 48, -125, 50)}
    features = [
        {"type": "Feature", "properties": {"name": name}, "geometry": box.__geo_interface__}
        for name, box in boxes.items()
    ]
    path = tmp_path / "areas.geojson"
    path.write_text(json.dumps({"type": "FeatureCollection", "features": features}))
    assert load(table(), area=path).sets.row.tolist() == [2, 3, 5]
    loaded = load(table(lat=[53.5, None, 52, 49]), area=path, features="north")
    assert loaded.account.rows.tolist() == [4, 1, 2, 1]


def test_problems_in_rows_that_are_not_selected_do_not_count():
    loaded = load(table(effort_hr=[-1, 1, 1, 1]), years=[1997, 1998])
    assert loaded.problems.empty
    assert loaded.account.reason[2] == "outside 1997–1998"


def test_repeats_are_used_with_a_warning_unless_dropped():
    tows = table().iloc[[0, 1, 0, 2]]
    assert "Exact repeats of another set: 1 set" in load(tows).warnings[0]
    loaded = load(tows, drop_duplicates=True)
    assert (loaded.sets.row.tolist(), loaded.problems.row.tolist()) == ([2, 3, 5], [4])
    assert loaded.account.catch_kg.tolist() == [50, 40, 10]
    assert not load(tows.assign(set_id=[1, 2, 3, 4])).warnings


def test_doubtful_input_is_warned_of_but_not_repaired():
    loaded = load(table(effort_hr=[30, 60, 90, 5]), where={"gear": "OTB,PTB,OBT"})
    assert loaded.sets.effort_hr.tolist() == [30, 60, 90]
    assert "--unit effort=min" in loaded.warnings[0]
    assert loaded.warnings[1] == "No row matches --where gear=OBT."


def test_one_vessel_typed_two_ways_is_one_vessel():
    sets = load(table(vessel=["Pearl", "PEARL ", "Pearl", "=SUM(A1)"])).sets
    assert sets.vessel.tolist() == ["Pearl", "Pearl", "Pearl", "=SUM(A1)"]


def test_depths_are_flipped_or_filled_only_when_asked():
    assert load(table(depth_m=-99), negative_depths=True).sets.depth_m[0] == 99
    tows, options = table(depth_m=[None, 5, -9, None]), SetOptions(fill_depths=True)

    def depth_at(lon, lat):
        return 10 * (lat - 50)

    sets = load_sets(tows, options, depth_at=depth_at).sets
    np.testing.assert_array_equal(sets.depth_m, [35, 5, 20, np.nan])
    assert sets.depth_filled.tolist() == [True, False, True, False]
    assert load_sets(tows, depth_at=depth_at).sets.depth_m.isna().sum() == 3


def test_several_files_may_differ_in_units_dates_and_columns(tmp_path):
    (tmp_path / "a.csv").write_text(TOWS)
    (tmp_path / "b.csv").write_text("Date;Duration (min);Catch (t);trip\n31/12/1999;30;0,5;T1\n")
    sets = load([tmp_path / "a.csv", tmp_path / "b.csv"]).sets
    last = sets.iloc[-1]
    assert (last.file, last.row, last.year, last.effort_hr, last.catch_kg) == (
        "b.csv",
        2,
        1999,
        0.5,
        500,
    )
    assert (sets.vessel.isna().sum(), sets.trip.isna().sum(), sets.lon.isna().sum()) == (1, 4, 1)
    with pytest.raises(InputError, match="given twice"):
        load([tmp_path / "a.csv"] * 2)
    with pytest.raises(InputError, match="gives no effort"):
        load([table(), table(effort_hr=None, hooks=100)])


@pytest.mark.parametrize(
    ("columns", "options", "message"),
    [
        ({"catch_kg": None, "catch": 1}, {}, "--unit catch=kg"),
        ({"catch_kg": None, "Catch (tons)": 1}, {}, "'tons', which is not a known unit"),
        ({"effort_hr": None, "effort": 1}, {}, "--unit effort=min"),
        ({}, {"units": {"catch": "hr"}}, "not a known unit of catch"),
        ({}, {"columns": {"depth": "dept_m"}}, "Did you mean 'depth_m'"),
        ({}, {"columns": {"longitude": "lon"}}, "Unknown role"),
        ({}, {"columns": {"lon": "lat", "lat": "lon"}}, "swapped"),
        ({"lat": None}, {}, "--col lat=NAME"),
        ({}, {"where": {"gear": "GN"}}, "No sets are left.*include OTB, PTB and LLS"),
        ({}, {"where": {"gears": "GN"}}, "Did you mean 'gear'"),
        ({}, {"years": "2006-1996"}, "not a year or a span"),
        ({"date": None, "year": 1996}, {"drop_quarters": "1996Q1"}, "needs each set's quarter"),
        ({}, {"position_crs": "EPSG:99999"}, "not a known CRS"),
        ({}, {"fill_depths": True}, "--bathymetry"),
    ],
)
def test_bad_input_names_its_remedy(columns, options, message):
    with pytest.raises(InputError, match=message):
        load(table(**columns), **options)


def test_read_sets_gives_points_that_can_be_changed_and_read_again():
    tows = table(lat=[53.5, None, 52, 95], temperature=["7.5", "8", None, "9"])
    with pytest.warns(SpatialfishWarning, match="impossible latitude"):
        sets = read_sets(tows, keep="Temperature")
    assert sets.crs == "EPSG:4326"
    assert sets.geometry.tolist() == [shapely.Point(-130.5, 53.5), None, shapely.Point(-130, 52)]
    assert sets.temperature.sum() == 15.5
    assert "Read 4 rows" in sets.attrs["notes"][-1]
    sets.loc[0, "catch_kg"] = 11
    again = read_sets(sets)
    pd.testing.assert_frame_equal(again, sets[again.columns])


@pytest.mark.parametrize("backend", ["pyarrow", "numpy_nullable"])
def test_columns_of_any_backend(backend):
    tows = pd.read_csv(io.StringIO(TOWS), engine="pyarrow", dtype_backend=backend)
    pd.testing.assert_frame_equal(load(tows).sets, load(table()).sets)


def test_sheets_with_the_same_columns_must_be_chosen_among(tmp_path):
    with pd.ExcelWriter(tmp_path / "a.xlsx") as book:
        for gear, tows in table().groupby("gear"):
            tows.to_excel(book, sheet_name=gear, index=False)
    with pytest.raises(InputError, match="--sheet"):
        load(tmp_path / "a.xlsx")
    assert len(load(tmp_path / "a.xlsx", sheet="OTB").sets) == 2
    assert len(load(tmp_path / "a.xlsx", sheet="all").sets) == 4


def test_loading_leaves_the_users_frame_alone():
    tows = pd.DataFrame({"year": [2020], "catch_kg": [5.0], "effort_hr": [1.0]})
    sets = load(tows).sets
    sets.loc[0, "catch_kg"] = 6
    assert tows.catch_kg[0] == 5


def test_recognising_lists_what_is_needed_without_failing():
    assert not recognise_sets(table()).needs
    found = recognise_sets(table(date="05/03/1999", depth_m=None, remark="x"))
    assert (found.missing, found.unused) == (("depth",), ("remark",))
    assert "--date-order" in found.warnings[0]


@pytest.mark.parametrize("header", ["date", "month", "year_month"])
def test_a_year_and_month_in_one_column_give_the_periods(header):
    tows = pd.DataFrame({header: ["2020-03", "2020-04"], "catch_kg": 1})
    loaded = load_sets(tows, SetOptions(year_start=4))
    assert loaded.sets[["year", "quarter", "month"]].values.tolist() == [[2019, 4, 3], [2020, 1, 4]]
    assert "dated at its middle" in " ".join(loaded.notes)


@pytest.mark.parametrize("years", [{"year": "1997/98"}, {"Fishing year": 1997}])
def test_the_last_months_of_a_fishing_year_stay_in_it(years):
    tows = pd.DataFrame(years | {"month": [5, 2], "day": 1, "catch_kg": 1})
    sets = load_sets(tows, SetOptions(year_start=4)).sets
    assert sets[["year", "quarter"]].values.tolist() == [[1997, 1], [1997, 4]]
    assert sets.date.dt.year.tolist() == [1997, 1998]


def test_months_of_split_years_need_the_start_of_the_year():
    with pytest.raises(InputError, match="--year-start"):
        load_sets(pd.DataFrame({"year": "1997/98", "month": [2], "catch_kg": 1}))


def test_a_column_of_units_is_not_overruled_in_silence():
    tows = pd.DataFrame({"effort": [40, 6], "effort_unit": ["minutes", "hours"], "catch_kg": 1})
    with pytest.raises(InputError, match="'effort_unit' of the table says minutes"):
        load_sets(tows, SetOptions(units={"effort": "hr"}))
    options = SetOptions(units={"effort": "hr"}, where={"effort_unit": "hours"})
    assert load_sets(tows, options).sets.effort_hr.tolist() == [6]


def test_fishing_years_from_a_table_of_years_and_one_of_dates():
    tables = [pd.DataFrame({"year": [2020]}), pd.DataFrame({"date": ["2022-02-01"]})]
    sets = load_sets(tables, SetOptions(year_start=4)).sets
    assert sets.drop(columns=["row", "file"]).to_dict("list") == {"year": [2020, 2021]}


@pytest.mark.parametrize("both", ["2011-03", "201103", "Mar-11"])
def test_a_column_of_year_and_month_yields_to_columns_of_each(both):
    tows = pd.DataFrame({"year": [2011], "month": 3, "day": 2, "year_month": both, "catch_kg": 1})
    assert load_sets(tows, SetOptions()).sets.date.item() == pd.Timestamp("2011-03-02")


def test_a_column_of_year_and_month_that_is_no_date_is_passed_over():
    tows = pd.DataFrame({"year": [2011], "yearmonth": 201103, "catch_kg": 1})
    assert load_sets(tows, SetOptions()).sets.year.item() == 2011
