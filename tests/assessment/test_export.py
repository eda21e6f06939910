import numpy as np
import pandas as pd
import pytest

from spatialfish.assessment.export import export_indices
from spatialfish.errors import InputError
from spatialfish.report.model_files import model_files

CATCHES = pd.DataFrame({"year": [2020, 2021, 2022], "catch_t": [50, 0, 70]})
INDICES = {
    "Spring survey": pd.DataFrame(
        {"year": [2020, 2022, 2023], "index": [9, 8, 7], "se_log": [0.1, 0.2, 0.3]}
    ).assign(time_of_year=3.5 / 12),
    "cpue": pd.DataFrame({"year": [2020, 2021, 2022], "index": [2, 0, 1]}),
}


@pytest.fixture(scope="module")
def inputs():
    return export_indices(CATCHES, INDICES, in_numbers=["Spring survey"])


def test_spict_has_decimal_years_multipliers_and_no_zeros(inputs):
    survey, cpue = (rows for _, rows in inputs.spict_index.groupby("index_name", sort=False))
    assert survey["timeI"].tolist() == pytest.approx(np.array([2020, 2022, 2023]) + 3.5 / 12)
    assert survey["stdevfacI"].tolist() == pytest.approx([0.5, 1, 1.5])
    assert (cpue["timeI"].tolist(), cpue["stdevfacI"].tolist()) == ([2020.5, 2022.5], [1, 1])
    assert inputs.spict_catch["timeC"].tolist() == [2020, 2022]
    assert "`cpue` = c(2020.5, 2022.5)" in model_files(inputs)["spict.R"]


def test_jabba_has_the_same_years_in_all_three_tables(inputs):
    for table in (inputs.jabba_catch, inputs.jabba_cpue, inputs.jabba_se):
        assert table["year"].tolist() == [2020, 2021, 2022]
    text = model_files(inputs)["jabba.R"]
    assert "`spring_survey` = c(9, NA, 8)" in text and "`spring_survey` = c(0.1, NA, 0.2)" in text


def test_stock_synthesis_has_decimal_months_units_and_terminators(inputs):
    lines = [line.split("#")[0].strip() for line in model_files(inputs)["ss3.dat"].splitlines()]
    assert list(filter(None, lines)) == [
        *["3", "1 -1 1 1 0 fishery", "3 1 1 1 0 spring_survey", "3 1 1 1 0 cpue"],
        *["2020 1 1 50 0.01", "2021 1 1 0 0.01", "2022 1 1 70 0.01", "-9999 0 0 0 0"],
        *["1 1 0 0", "2 0 0 0", "3 1 0 0"],
        *["2020 4.5 2 9 0.1", "2022 4.5 2 8 0.2", "2020 7 3 2 0.2", "2022 7 3 1 0.2"],
        "-9999 0 0 0 0",
    ]


def test_whatever_is_dropped_or_assumed_is_said(inputs):
    said = " ".join(inputs.warnings)
    for text in (
        "cpue is left out in 2021",
        "no standard error",
        "no catch for 2023",
        "zero in 2021",
    ):
        assert text in said


def test_a_name_cannot_become_code():
    inputs = export_indices(CATCHES, {'x`); system("rm")': INDICES["cpue"]})
    assert list(inputs.jabba_cpue) == ["year", "x_system_rm"]


@pytest.mark.parametrize(
    ("catches", "settings", "message"),
    [
        (CATCHES.drop(index=1), {}, "unknown in 2021"),
        (CATCHES.assign(year=[1990, 1991, 1992]), {}, "No year of"),
        (CATCHES, {"times": {"cpue": 6}}, "between 0 and 1"),
        (CATCHES, {"times": {"cpu": 0.5}}, "Did you mean 'cpue'"),
    ],
)
def test_bad_input_is_refused(catches, settings, message):
    with pytest.raises(InputError, match=message):
        export_indices(catches, INDICES, **settings)


def test_no_catch_at_either_end_is_lost_in_silence():
    index = {"cpue": pd.DataFrame({"year": [2020, 2021], "index": [1, 2], "se_log": 0.1})}
    catches = pd.DataFrame({"year": [2020, 2021, 2022], "catch_t": [5, 5, None]})
    assert "Left out for want of a catch: 2022." in export_indices(catches, index).notes
    with pytest.raises(InputError, match="negative in 2022"):
        export_indices(catches.fillna(-4), index)
