import numpy as np
import pandas as pd
import pytest

from spatialfish.errors import InputError
from spatialfish.sets.load import load_sets
from spatialfish.sets.options import SetOptions
from spatialfish.sets.species import load_species

SETS = pd.DataFrame(
    {
        "trip": ["A", "A", "B", "B"],
        "set": [1, 2, 1, 2],
        "date": "2020-05-01",
        "lon": [-130.1, -130.2, -130.3, -130.4],
        "lat": 53.0,
        "effort_hr": [1, 2, 3, 4],
    }
)
CATCH = pd.DataFrame(
    [
        ("A", 1, "Pacific cod", "222", 10, None, "landed"),
        ("A", 1, " PACIFIC COD", "222", 5, None, "released"),
        ("A", 1, "Ling", "044", 7, None, "landed"),
        ("A", 2, "Ling", "044", 8, None, "landed"),
        ("B", 1, "Pacific cod", "222", None, 3, "landed"),
        ("B", 2, "Ling", "044", 1, None, "landed"),
        ("B", 2, "Pacific cod", "222", 20, None, "landed"),
    ],
    columns=["trip", "set", "species", "species_code", "weight_kg", "count", "fate"],
)
LONG = SETS.merge(CATCH)
COD = [15, 0, np.nan, 20]
SHAPES = {
    "joined": [SETS, CATCH],
    "catch first": [CATCH, SETS],
    "long": LONG,
    "long with no identifier": LONG.drop(columns=["trip", "set"]),
    "a file for each species": [LONG[LONG.species == "Ling"], LONG[LONG.species != "Ling"]],
    "split files": [SETS[:2], SETS[2:], CATCH[:3], CATCH[3:]],
}


def load(source, **options):
    loaded = load_sets(source, SetOptions.parse(options))
    totals = loaded.account.drop(columns=["status", "reason"])
    np.testing.assert_allclose(totals.iloc[1:].sum(), totals.iloc[0])
    return loaded


@pytest.mark.parametrize("source", SHAPES.values(), ids=SHAPES)
def test_every_shape_gives_zeros_and_counts_effort_once(source):
    loaded = load(source, species="pacific  COD ")
    sets = loaded.sets.sort_values("effort_hr")
    np.testing.assert_array_equal(sets.catch_kg, COD)
    assert sets.effort_hr.tolist() == [1, 2, 3, 4]
    assert sets.total_catch_kg.tolist() == [22, 8, 0, 21]
    rows = sum(map(len, source)) if isinstance(source, list) else len(source)
    assert loaded.account.values[0].tolist() == ["read", "", rows, 4, 35]
    assert not loaded.warnings


@pytest.mark.parametrize("source", [LONG, [SETS, CATCH]], ids=["long", "joined"])
def test_choices_among_rows_of_catch(source):
    assert load(source, species=44).sets.catch_kg.tolist() == [7, 8, 0, 1]
    assert load(source, species=222, blank_catch="zero").sets.catch_kg.isna().sum() == 1
    np.testing.assert_array_equal(
        load(source, species=222, units={"catch": "n"}).sets.catch_n[1:3], [0, 3]
    )
    landed = load(source, species=222, where={"fate": "landed"})
    np.testing.assert_array_equal(landed.sets.catch_kg, [10, 0, np.nan, 20])
    assert landed.account.values[2].tolist()[2:] == [1, 0, 5]
    assert load(source, species=222, where={"trip": "A"}).account.catch_kg.tolist() == [35, 15, 20]
    with pytest.raises(InputError, match=r"2 species.*--species"):
        load(source)
    with pytest.raises(InputError, match="Did you mean 'Pacific cod'"):
        load(source, species="pacific code")
    with pytest.raises(InputError, match="--species"):
        load(source, species="ling", where={"species": "ling"})


def test_details_written_on_the_first_row_of_a_set_alone():
    long = LONG.assign(set=LONG.trip + LONG["set"].astype(str)).drop(columns="trip")
    long.loc[long["set"].duplicated(), ["date", "lon", "lat", "effort_hr"]] = None
    loaded = load(long, species=222)
    np.testing.assert_array_equal(loaded.sets.catch_kg, COD)
    assert loaded.problems.empty


def test_a_blank_in_one_row_does_not_split_a_set_but_another_position_is_doubted():
    assert len(load(LONG.assign(lon=LONG.lon.mask(LONG.index == 0)), species=222).sets) == 4
    moved = load(LONG.assign(lon=LONG.lon.mask(LONG.index == 2, -131)), species=222)
    assert (len(moved.sets), moved.problems.row.tolist()) == (5, [4])


def test_a_species_that_may_be_mistyped_is_named():
    typed = CATCH.replace({"species": {" PACIFIC COD": "Pacfic cod"}})
    assert "and not Pacfic cod" in " ".join(load([SETS, typed], species="pacific cod").notes)


def test_discards_belong_to_the_species():
    sets = load(LONG.assign(discard_kg=range(7)), species="ling").sets
    assert sets.discard_kg.tolist() == [2, 3, 0, 5]


def test_an_identifier_that_numbers_rows_is_doubted():
    long = LONG.assign(set=range(7))
    assert "--col set_id=none" in load(long, species="ling").warnings[0]
    assert len(load(long, species="ling", columns={"set_id": "none"}).sets) == 4


def test_a_catch_with_no_set_is_set_aside_with_its_weight():
    loaded = load([SETS[:3], CATCH], species=222)
    assert loaded.account.values[2].tolist() == [
        "set aside",
        "a row of catch with no set",
        2,
        0,
        20,
    ]
    assert loaded.problems.row.tolist() == [7, 8]


def test_a_repeated_row_of_catch_is_doubted_and_can_be_dropped():
    source = [SETS, CATCH.iloc[[0, 0, 3]]]
    assert "--drop-duplicates" in load(source, species=222).warnings[0]
    assert load(source, species=222, drop_duplicates=True).account.catch_kg.tolist() == [20, 10, 10]


def test_keys_can_be_named_and_must_tell_sets_apart(tmp_path):
    CATCH.rename(columns={"trip": "voyage"}).to_csv(tmp_path / "catch.csv", index=False)
    options = {"catch_file": tmp_path / "catch.csv", "species": 222}
    with pytest.raises(InputError, match=r"Row 4 .* same keys.*--join"):
        load(SETS, **options)
    sets = load(SETS, join=["trip=voyage", "set"], **options).sets
    np.testing.assert_array_equal(sets.catch_kg, COD)


def test_a_column_for_each_species():
    wide = SETS.assign(**{"Cod (t)": [1, 0, 0, 2], "catch_ling_kg": [5, 6, 7, 0], "total_kg": 9})
    assert load(wide, species="COD").sets.catch_kg.tolist() == [1000, 0, 0, 2000]
    with pytest.raises(InputError, match="each of Cod and ling"):
        load(wide)
    with pytest.raises(InputError, match="Did you mean 'ling'"):
        load(wide, species="lingg")
    assert load_species(wide).species.values.tolist() == [["ling", 3, 18], ["Cod", 2, 3000]]


def test_an_eflalo_logbook(tmp_path):
    (tmp_path / "log.csv").write_text(
        "VE_REF,FT_REF,FT_DDAT,FT_DTIME,FT_LDAT,FT_LTIME,LE_CDAT,LE_RECT,LE_KG_COD,LE_EURO_COD,LE_KG_PLE\n"
        "v1,t1,01/02/2020,06:00,03/02/2020,06:00,01/02/2020,44E3,100,300,0\n"
        "v1,t1,01/02/2020,06:00,03/02/2020,06:00,02/02/2020,42F4,0,0,50\n"
    )
    sets = load(tmp_path / "log.csv", species="cod").sets
    columns = ["month", "lon", "effort_hr", "catch_kg"]
    assert sets[columns].values.tolist() == [[2, -6.5, 24, 100], [2, 4.5, 24, 0]]
    assert load_species(tmp_path / "log.csv").species.species.tolist() == ["COD", "PLE"]


def test_the_untouched_open_data_files_agree_with_a_plain_join(real):
    paths = [real(f"dfo_open_data_wcvi_raw/WCVI_{name}.csv") for name in ("effort", "catch")]
    effort, catch = (pd.read_csv(path, encoding="cp1252") for path in paths)
    keys = ["Survey Year", "Trip identifier", "Set number"]
    cod = catch[catch["Species code"] == "222"].groupby(keys)["Catch weight (kg)"].sum(min_count=1)
    expected = cod.reindex(pd.MultiIndex.from_frame(effort[keys]), fill_value=0)
    many = load_species(paths)
    many.sets_of("rex sole")
    loaded = many.sets_of("Gadus macrocephalus")
    np.testing.assert_allclose(loaded.sets.catch_kg, expected)
    swept = effort["Distance towed (m)"] * effort["Trawl door spread (m)"] / 1e6
    np.testing.assert_allclose(loaded.sets.swept_area_km2[swept > 0], swept[swept > 0])
    assert loaded.account.rows.tolist() == [1176 + 28_200] * 2
    assert many.species.sets.is_monotonic_decreasing
    pd.testing.assert_frame_equal(loaded.sets, load(paths, species="Pacific cod").sets)


def test_datras_hauls_that_are_not_valid_are_set_aside_unless_asked_for(real):
    path = real("datras/NS-IBTS_1991_Q1.csv")
    loaded = load_species(path).sets_of("cod")
    assert loaded.account.rows.tolist() == [443, 424, 19]
    assert (loaded.sets.catch_n == 0).any()
    assert len(load(path, species="cod", where={"haul_validity": "V,I"}).sets) > 424


@pytest.mark.parametrize(
    ("header", "kg"),
    [("cod_1000_lb", 453.59237), ("kg cod (x1000)", 1000), ("Cod (thousand tonnes)", 1e6)],
)
def test_a_multiplier_in_a_header_is_part_of_its_unit(header, kg):
    tows = pd.DataFrame({"year": 2020, "effort_hr": 1, header: [1]})
    assert load_sets(tows, SetOptions(species="cod")).sets.catch_kg.item() == pytest.approx(kg)


def test_a_species_code_of_1000_is_no_multiplier():
    tows = pd.DataFrame({"year": 2020, "effort_hr": 1, "sp_1000_kg": [3], "sp_1001_kg": [4]})
    assert load_sets(tows, SetOptions(species="sp 1000")).sets.catch_kg.item() == 3


@pytest.mark.parametrize("header", ["CPUE (kg/hr)", "cod kg/day", "mean_weight_kg", "price_kg"])
def test_a_rate_or_a_mean_is_not_taken_for_the_catch(header):
    tows = pd.DataFrame({"year": 2020, "effort_hr": 2, header: [1]})
    assert "catch_kg" not in load_sets(tows).sets


@pytest.mark.parametrize(
    "where", [{"gear": "OTB"}, {"region": "N"}, {"region!": "S"}, {"depth_m>": 50}]
)
def test_details_on_a_set_s_first_row_alone_choose_whole_sets(where):
    report = pd.DataFrame(
        {
            "set_id": [1, 1, 2, 2],
            "gear": ["OTB", None, "LL", None],
            "region": ["N", None, "S", None],
            "depth_m": [100, None, 20, None],
            "species": ["hake", "cod"] * 2,
            "catch_kg": [1, 2, 3, 4],
        }
    )
    sets = load_sets(report, SetOptions(species="cod", where=where)).sets
    assert sets[["catch_kg", "total_catch_kg"]].values.tolist() == [[2, 3]]


def test_a_row_of_all_species_does_not_double_the_total_catch():
    rows = pd.DataFrame({"set_id": 1, "species": ["cod", "hake", "Total"], "catch_kg": [1, 2, 3]})
    assert load_sets(rows, SetOptions(species="cod")).sets.total_catch_kg.item() == 3


def test_a_year_that_the_table_of_catches_lacks_is_a_warning():
    sets = pd.DataFrame({"set_id": [1, 2, 3], "year": [2019, 2020, 2020], "effort_hr": 1})
    catches = pd.DataFrame({"set_id": 2, "species": ["cod", "hake"], "catch_kg": 5})
    (warning,) = load_sets([sets, catches], SetOptions(species="cod")).warnings
    assert "a year with no row of catch (row 2 " in warning
    assert not load_sets([sets, catches], SetOptions(species="cod", years=2020)).warnings


def test_a_species_whose_code_is_all_counts_in_the_total_catch():
    rows = pd.DataFrame({"set_id": 1, "species": ["ORY", "ALL"], "catch_kg": [7, 2]})
    assert load_sets(rows, SetOptions(species="ORY")).sets.total_catch_kg.item() == 9
