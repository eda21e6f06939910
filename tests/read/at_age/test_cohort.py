import numpy as np
import pandas as pd
import pytest

from spatialfish.errors import InputError
from spatialfish.read.at_age.cohort import read_age_indices, read_catch_at_age
from spatialfish.read.at_age.lowestoft import lowestoft_kind

CELLS = [[2020, 1, 5], [2020, 2, 6], [2021, 1, 7], [2021, 2, 8]]
FILES = {
    "stock.idx": "A stock\r\n1\r\nLA.DAT\r\nC:\\VPA\\CN.DAT\r\nnm.dat\r\n"
    "mo.dat\r\nsw.dat\r\n******\r\n",
    "la.dat": "Landings\n1 1\n2020 2021\n1 2\n5\n10\n20\n",
    "cn.dat": "Catch, thousands\n1\t2\n2020\t2021\n1 2\n1\n5 6 99\n7 0.8D1 99\n",
    "nm.dat": "M\n1 5\n1990 2021\n1 2\n3\n0.25\n",
    "mo.dat": "Maturity\n1 6\n2020 2021\n0 2\n2\n0 0.5 1\n",
    "sw.dat": "Weights\n1 4\n2019 2021\n1 2\n1\n9 9\n1 2\n3 4\n",
    "tun.dat": "Tuning\n102\nTrawl 1\n2020 2021\n1 1 0.6 0.8\n1 2\n2 10 NA\n4 -1 8\n"
    "Net\n2021 2021\n1 1 0 0\n2 2\n1 3\n",
}


@pytest.fixture
def write(tmp_path):
    def written(text, name="table.csv"):
        (tmp_path / name).write_bytes(text.encode())
        return tmp_path / name

    return written


@pytest.fixture
def suite(write):
    return {name: write(text, name) for name, text in FILES.items()}


@pytest.mark.parametrize(
    ("text", "plus"),
    [
        ("year,age,catch\n2021,2,8\n2020,1,5\n2020,2,6\n2021,1,7\n", None),
        ("Year;Age;Catch\n2020;1;5,0\n2020;2+;6\n2021;1;7\n2021;2+;8\n", True),
        ("year,1,2+\n2020,5,6\n2021,7,8\n", True),
        ("year,age_1,age_2,total\n2020,5,6,11\n2021,7,8,15\n", None),
        ("year/age,X1,X2\n2020,5,6\n2021,7,8\n", None),
        (",1,2\n2020,5,6\n2021,7,8\n", None),
        ("age,2020,2021\n1,5,7\n2+,6,8\n", True),
        ("gear,year,1,2\nnet,2020,1,6\ntrap,2020,4,0\nnet,2021,7,8\n", None),
    ],
)
def test_every_layout_gives_the_same_catch(write, text, plus):
    read = read_catch_at_age(write(text))
    assert read.table.values.tolist() == CELLS
    assert read.plus_group is plus


def test_units_are_taken_from_headers_and_never_guessed(write):
    table = "year,age,{},stock weight (g)\n2020,1,5,250\n"
    read = read_catch_at_age(write(table.format("catch (thousands)")))
    assert (read.unit, read.table.stock_weight_kg.item()) == ("thousands", 0.25)
    assert read_catch_at_age(write(table.format("catch"))).unit is None
    with pytest.raises(InputError, match="is a weight"):
        read_catch_at_age(write(table.format("catch_t")))


def test_an_absent_catch_is_zero_only_when_asked(write):
    path = write("year,age,catch\n2020,1,5\n2020,2,\n2021,2,8\n")
    assert read_catch_at_age(path).table.catch.isna().sum() == 2
    assert read_catch_at_age(path, blank_catch="zero").table.catch.tolist() == [5, 0, 0, 8]


def test_biology_by_age_by_year_or_both(write):
    table = read_catch_at_age(
        pd.DataFrame(CELLS, columns=["year", "age", "catch"]),
        biology=write("age,maturity\n1,0.5\n2,1\n", "mat.csv"),
        m=write("year,M\n2020,0.2\n2021,0.3\n", "m.csv"),
        stock_weights=write("year,1,2\n2020,0.1,2\n2021,3,4\n", "w.csv"),
    ).table
    assert table.maturity.tolist() == [0.5, 1, 0.5, 1]
    assert table.m.tolist() == [0.2, 0.2, 0.3, 0.3]
    assert table.stock_weight_kg.tolist() == [0.1, 2, 3, 4]


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("year,age,catch\n2020,one,5\n", "row 2: 'one'"),
        ("year,age,catch\n2020,1.5,5\n", "not an age"),
        ("year,age,catch\n2020.5,1,5\n", "not a year"),
        ("year,age,catch\n2020,1+,5\n2021,2,5\n", "one plus group"),
        ("year,age,catch\n2020,1,5\n2020,1,6\n", "row 3: year 2020 and age 1 came before"),
        ("year,1,2,+gp\n2020,5,6,3\n2021,7,8,4\n", "column '.gp' are not of an age"),
        ("year,age,landed\n2020,1,5\n", "no column 'catch'"),
    ],
)
def test_a_bad_catch_is_named(write, text, message):
    with pytest.raises(InputError, match=message):
        read_catch_at_age(write(text))


def test_indices_without_a_name_or_without_ages(write):
    spring = read_age_indices(write("year,1,2+,time\n2020,5,6,0.3\n", "spring.csv")).table
    assert spring[["index", "first_age", "value", "time"]].values.tolist() == [
        ["spring", 1, 5, 0.3],
        ["spring", 2, 6, 0.3],
    ]
    annual = write("year,index,se_log\n2020,5,0.1\n", "glm.csv")
    with pytest.raises(InputError, match="--index-ages"):
        read_age_indices(annual)
    row = read_age_indices(annual, ages=(3, 8)).table.iloc[0]
    assert row[["index", "value", "last_age", "measure", "time_end"]].tolist() == [
        "glm",
        5,
        8,
        "biomass",
        1,
    ]


def test_an_index_is_one_index_however_its_name_is_typed(write):
    path = write("index,year,age,value\nSpring,2020,1,5\nSPRING,2021,1,6\n")
    assert read_age_indices(path).table["index"].tolist() == ["Spring", "Spring"]


def test_a_lowestoft_suite_in_every_layout(suite):
    read = read_catch_at_age(suite["stock.idx"])
    assert read.table[["year", "age", "catch"]].values.tolist() == CELLS
    assert read.table.m.tolist() == [0.25] * 4
    assert read.table.maturity.tolist() == [0.5, 1, 0.5, 1]
    assert read.table.stock_weight_kg.tolist() == [1, 2, 3, 4]
    assert read.unit == "thousands"
    assert read_catch_at_age(suite["cn.dat"], m=suite["nm.dat"]).table.m.tolist() == [0.25] * 4


def test_a_tuning_file_gives_catch_over_effort(suite):
    table = read_age_indices(suite["tun.dat"]).table
    np.testing.assert_array_equal(table.value, [5, np.nan, np.nan, 2, 3])
    assert table.iloc[0][["index", "time", "time_end"]].tolist() == ["Trawl 1", 0.6, 0.8]


def test_a_small_table_is_not_taken_for_lowestoft(write):
    assert lowestoft_kind(write("age,m\n1,2\n2,1\n3,1\n4,1\n")) is None
    assert lowestoft_kind(write("age,m\n1,0.2\n2,0.2\n3,0.2\n")) is None
    assert lowestoft_kind(write("maturity,catch\n0,0.5\n0.25,6.5\n")) is None


@pytest.mark.parametrize(
    ("name", "old", "new", "message"),
    [
        ("cn.dat", "7 0.8D1 99\n", "", "ends before the row of 2021"),
        ("cn.dat", "5 6 99", "5", "line 6: the row of 2020 has 1 value"),
        ("cn.dat", "5 6 99", "5,5 6,1", "'5,5' in the row of 2020 is not a number"),
        ("nm.dat", "0.25", "0,25", "'0,25' in the row of values is not a number"),
        ("cn.dat", "5 6 99", "4 4\n5 6", "more rows than the years"),
        ("sw.dat", "1 4", "1 2", "type code 2"),
        ("stock.idx", "nm.dat", "natmor.dat", "natmor.dat, which cannot be found"),
    ],
)
def test_a_damaged_lowestoft_file_is_named(suite, write, name, old, new, message):
    write(FILES[name].replace(old, new), name)
    with pytest.raises(InputError, match=message):
        read_catch_at_age(suite["stock.idx"])


@pytest.mark.parametrize("label", ["Total", "All gears", "TOTAL_CATCH"])
def test_a_total_of_the_gears_does_not_double_the_catch(label):
    cells = pd.DataFrame(CELLS, columns=["year", "age", "catch"])
    gears = [cells.assign(gear="net"), cells.assign(gear="small trawl")]
    read = read_catch_at_age(pd.concat([*gears, cells.assign(gear=label, catch=2 * cells.catch)]))
    assert read.table.catch.tolist() == [10, 12, 14, 16]
    assert read_catch_at_age(cells.assign(gear=label)).table.catch.tolist() == [5, 6, 7, 8]
    with pytest.raises(InputError, match="is not the sum of the other gears"):
        read_catch_at_age(pd.concat([*gears, cells.assign(gear=label, catch=3 * cells.catch)]))


def test_weights_beyond_the_oldest_age_are_not_dropped_in_silence():
    cells = pd.DataFrame(CELLS, columns=["year", "age", "catch"])
    weights = pd.DataFrame({"age": [1, 2, 3], "stock_weight_kg": [1, 2, 3]})
    assert "ages over 2 were not used" in read_catch_at_age(cells, biology=weights).notes[0]
    assert not read_catch_at_age(cells, biology=weights.head(2)).notes


@pytest.mark.parametrize(
    ("header", "unit"),
    [("CATCHTHOUSANDS", "thousands"), ("CatchMillions", "millions"), ("catch (10^6)", "millions")],
)
def test_a_multiplier_is_found_however_the_header_is_written(write, header, unit):
    assert read_catch_at_age(write(f"year,age,{header}\n2020,1,5\n")).unit == unit
