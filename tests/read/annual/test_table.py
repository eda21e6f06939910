import numpy as np
import pandas as pd
import pytest

from spatialfish.errors import InputError
from spatialfish.read.annual.table import read_annual


def table(**columns):
    return pd.DataFrame({"year": [2001, 2002, 2003], "catch_t": [5.0, 6, 7]} | columns)


def names(data):
    return [series.name for series in data.series]


def test_columns_that_are_something_else_are_not_indices():
    other = "effort_hr TAC tac_t discards_t se_log lower upper landings_t percent_caught survey_cv"
    indices = ["cpue", "survey", "catch_per_unit_effort", "Catch rate", "swept_area_index", "ibts"]
    columns = dict.fromkeys([*other.split(), *indices], (1.0, 2, 4)) | {"remark": ["a", "b", "c"]}
    data = read_annual(table(**columns))
    assert names(data) == indices
    assert data.series[1].se_log[0] == pytest.approx(np.sqrt(np.log(2)))
    assert np.isnan(data.series[0].se_log).all()
    assert names(data.choose(["upper"])) == ["upper"]


def test_an_index_table_of_ours_gives_its_index_once():
    columns = {"biomass_t": [1.0, 2, 4], "index": [1.0, 2, 4], "se_log": [0.1, 0.2, 0.3]}
    data = read_annual(table(sets=[9, 8, 9], cv=[0.1] * 3, cpue=[3.0, 3, 1], **columns))
    assert names(data) == ["cpue", "index"]
    assert data.series[1].se_log.tolist() == [0.1, 0.2, 0.3]


def test_the_table_of_landings_loads_without_its_unfinished_year(tmp_path):
    path = tmp_path / "landings.csv"
    path.write_text(
        "year,fishing_year,catch_t,landings_t,discard_t,tac_t,percent_caught,partial\n"
        "1997,1997/98,12,10,2,20,50,False\n1998,1998/99,3,3,0,20,15,True\n"
    )
    data = read_annual(path)
    assert (data.catch.tolist(), names(data)) == ([12], [])
    assert any("1998 is marked partial" in note for note in data.notes)
    assert read_annual(path, keep_unfinished_year=True).years.tolist() == [1997, 1998]


def test_rows_are_sorted_and_ends_without_a_catch_are_dropped_with_a_note():
    data = read_annual(table(year=["2002/03", "2001/02", "2003/04"], catch_t=[5, 6, None]))
    assert (data.years.tolist(), data.catch.tolist()) == ([2001, 2002], [6, 5])
    assert "2003" in data.notes[0]


def test_a_catch_without_a_unit_is_not_taken_for_tonnes():
    bare = table().rename(columns={"catch_t": "catch"})
    assert not read_annual(bare).in_tonnes
    assert read_annual(bare, catch_unit="kt").catch.tolist() == [5000, 6000, 7000]


@pytest.mark.parametrize(
    ("columns", "message"),
    [
        ({"year": [2001, 2001, 2002]}, "more than one row for 2001"),
        ({"year": [2001, 2002, 2005]}, "no row for 2003–2004"),
        ({"year": [2001, 2001.5, 2002]}, "row 3: '2001.5' is not a year"),
        ({"catch_t": [1, -99, 3]}, "row 3: '-99' in column 'catch_t' is not zero or more"),
        ({"cpue": ["1", "l.5", "?"]}, "'l.5' in column 'cpue' is not a number"),
    ],
)
def test_bad_tables_are_refused(columns, message):
    with pytest.raises(InputError, match=message):
        read_annual(table(**columns))


@pytest.mark.parametrize(
    "name",
    ["TAC (t/yr)", "discards_t_per_year", "price_per_kg", "sst_index", "Fbar", "harvest_rate"],
)
def test_a_rate_or_an_index_of_something_else_is_not_one_of_abundance(name):
    columns = dict.fromkeys([name, "kg/tow", "kg_per_angler"], (1.0, 2, 4))
    assert names(read_annual(table(**columns))) == ["kg/tow", "kg_per_angler"]


@pytest.mark.parametrize("discards", [0, 1])
def test_the_countries_that_add_up_to_the_catch_are_not_indices(discards):
    canada, usa, thrown, survey = np.random.default_rng(0).uniform(100, 900, (4, 12))
    usa[:3] = 0
    given = pd.DataFrame({"year": range(2000, 2012), "canada": canada, "usa": usa})
    given = given.assign(catch_kg=canada + usa + discards * thrown, discards=thrown, ibts=survey)
    data = read_annual(given.round().replace(0, np.nan))
    assert names(data) == ["ibts"]
    assert any("without discards added" in note for note in data.notes) == (not discards)


def test_one_of_several_catches_is_not_offered_as_the_catch():
    with pytest.raises(InputError, match="catch_usa and catch_canada, but no column of the total"):
        read_annual(table(catch_canada=1).rename(columns={"catch_t": "catch_usa"}))


def test_a_partial_year_that_cannot_be_left_out_is_a_warning():
    table = pd.DataFrame({"year": [1, 2, 3, 4], "catch_t": 5, "partial": [0, 1.0, 0, 1.0]})
    data = read_annual(table)
    assert data.years.tolist() == [1, 2, 3]
    assert "marks 2 as partial" in data.warnings[0]


@pytest.mark.parametrize("header", ["cv (%)", "cpue_cv_percent"])
def test_a_cv_in_percent(header):
    table = pd.DataFrame({"year": [1, 2], "catch_t": 5, "cpue": [2, 3], header: 100})
    assert read_annual(table).series[0].se_log == pytest.approx([np.log(2) ** 0.5] * 2)
