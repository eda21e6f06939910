import numpy as np
import pandas as pd
import pytest

from spatialfish.errors import InputError
from spatialfish.indices.landings import landings_by_year
from spatialfish.read.annual.table import read_annual

RECORDS = pd.DataFrame(
    {
        "date": ["2020-03-31", "2020-04-01", "2021-03-31", "2021-03-31"],
        "area": ["5C", "5c", "5D", None],
        "landings_kg": [1000, 2000, 4000, 8000],
        "discard_kg": [100, 200, 400, 0],
    }
)


def test_calendar_and_fishing_years():
    assert landings_by_year(RECORDS).annual["catch_t"].tolist() == [3, 12]
    result = landings_by_year(RECORDS, year_start=4, discard_mortality=0.5)
    assert result.annual["fishing_year"].tolist() == ["2019/20", "2020/21"]
    assert result.annual["catch_t"].tolist() == pytest.approx([1.05, 14.3])
    assert result.areas["area"].tolist() == ["5C", "5C", "5D", "unknown"]


@pytest.mark.parametrize(
    "columns",
    [
        {"year": [2020, 2020], "month": ["Mar", "4"]},
        {"year": [2020, 2020], "quarter": ["Q1", "Q2"]},
        {"year": ["2019/20", "2020-2021"], "month": [3, 4]},
        {"year": ["2019/20", "2020/21"], "quarter": [4, 1]},
    ],
)
def test_months_and_quarters_find_their_fishing_year(columns):
    annual = landings_by_year(pd.DataFrame(columns | {"catch_t": [1, 2]}), year_start=4).annual
    assert dict(zip(annual["year"], annual["catch_t"], strict=True)) == {2019: 1, 2020: 2}


def test_a_stock_is_some_areas_with_their_own_tacs():
    tac = pd.DataFrame({"year": "2020/21", "area": ["5c", "5D", "3C"], "tac_t": [8, 4, 100]})
    result = landings_by_year(RECORDS, tac=tac, year_start=4, areas=["5C", "5D"])
    assert result.annual["percent_caught"][1] == pytest.approx(50)
    assert result.areas["percent_caught"][1:].tolist() == pytest.approx([25, 100])
    assert "8 t from area unknown" in result.warnings[0]


def test_a_tac_repeated_on_each_row_counts_once():
    assert landings_by_year(RECORDS.assign(tac_t=20)).annual["tac_t"].tolist() == [20, 20]


def test_a_missing_year_is_not_a_zero():
    result = landings_by_year(pd.DataFrame({"year": [2018, 2020], "catch_t": [1, 2]}))
    assert np.isnan(result.annual["catch_t"][1]) and "2019" in result.warnings[0]


def test_an_unfinished_year_stays_out_of_models():
    dates = pd.date_range("2018-01-15", "2020-05-15", freq="MS")
    result = landings_by_year(pd.DataFrame({"date": dates, "catch_t": 1}))
    assert result.series()["year"].tolist() == [2018, 2019]
    assert result.series(keep_unfinished_year=True)["year"].tolist() == [2018, 2019, 2020]


@pytest.mark.parametrize(
    ("records", "settings", "message"),
    [
        (RECORDS.rename(columns={"landings_kg": "landings"}), {}, "does not give the unit"),
        (RECORDS.assign(landings_kg=-9), {}, "row 2: '-9'.* is not zero or more"),
        (RECORDS.assign(species=["cod", "cod", "hake", "cod"]), {}, "several species"),
        (RECORDS.assign(area=["5C", "All areas", "5C", "5D"]), {}, "counted twice"),
        (RECORDS, {"areas": ["5E"]}, "No landing comes from"),
        (RECORDS, {"tac": pd.DataFrame({"year": ["2020/21"], "tac_t": 1})}, "--year-start"),
        (RECORDS, {"tac": pd.DataFrame({"year": 2020, "tac_t": [1, 2]})}, "more than one TAC"),
        (pd.DataFrame({"year": ["1997-99"], "catch_t": 1}), {}, "is not a year"),
    ],
)
def test_what_would_give_a_wrong_total_is_refused(records, settings, message):
    with pytest.raises(InputError, match=message):
        landings_by_year(records, **settings)


def test_three_months_do_not_pass_for_a_first_fishing_year():
    records = pd.DataFrame({"date": pd.date_range("2018-01", "2021-03", freq="MS"), "catch_t": 1})
    result = landings_by_year(records, year_start=4)
    assert result.series()["catch_t"].tolist() == [12, 12, 12]
    assert "start after the beginning of 2017/18" in result.warnings[0]
    assert read_annual(result.annual.assign(cpue=1)).catch.tolist() == [12, 12, 12]


def test_a_year_of_unknown_areas_is_no_zero_for_the_stock():
    records = pd.DataFrame({"year": [2018, 2019, 2020], "area": [None, "S", "N"], "catch_t": 5})
    catch = landings_by_year(records, areas=["N"]).annual["catch_t"]
    assert catch.tolist() == pytest.approx([np.nan, 0, 5], nan_ok=True)


def test_an_area_with_a_tac_and_no_landings_has_a_row():
    records = pd.DataFrame({"year": [2020, 2021, 2021], "area": ["5C", "5C", None]})
    tac = pd.DataFrame({"year": [2020, 2020, 2021, 2022], "area": ["5C", "5D", "5D", "5D"]})
    result = landings_by_year(records.assign(landings_t=4), tac=tac.assign(tac_t=10))
    idle = result.areas.query("area == '5D'")
    assert idle[["year", "tac_t"]].values.tolist() == [[2020, 10], [2021, 10]]
    np.testing.assert_array_equal(idle.percent_caught, [0, np.nan])  # 2021 has fish of no area
    assert result.areas.groupby("year").tac_t.sum().tolist() == result.annual.tac_t.tolist()


@pytest.mark.parametrize(
    "columns",
    [
        {"year": [1750, 1751]},
        {"year": [2011, 2012], "month": 3, "yearmonth": [201103, 201203]},
        {"year": [2011, 2012], "year_month": ["2011-03", "2012-03"]},
    ],
)
def test_old_years_and_a_spare_column_of_months_are_read(columns):
    annual = landings_by_year(pd.DataFrame(columns).assign(landings_t=1)).annual
    assert annual.year.tolist() == columns["year"]
