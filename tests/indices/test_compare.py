import numpy as np
import pytest

from spatialfish.errors import InputError
from spatialfish.indices.annual import AnnualIndex, annual_table
from spatialfish.indices.compare import compare_indices
from spatialfish.indices.qualified import BIAS


def index(method, values, **fields):
    table = annual_table(list(values), list(values.values()), [0.1] * len(values))
    return AnnualIndex(annual=table, method=method, unit="t", **fields)


FALLING = {2001: 16, 2002: 8, 2003: 4, 2004: 2, 2005: 1}


def test_a_short_series_is_matched_in_the_years_that_it_shares():
    both = compare_indices([index("glm", FALLING), index("survey", {2004: 600, 2005: 300})])
    relative = both.annual.pivot(index="year", columns="method", values="relative_index")
    assert relative["glm"].tolist() == pytest.approx([4, 2, 1, 0.5, 0.25])
    assert relative["survey"].dropna().tolist() == pytest.approx([0.5, 0.25])
    assert both.comparison["depletion"].tolist() == pytest.approx([1 / 2, 1 / 16])
    assert both.preferred == "survey"
    assert not both.warnings


def test_an_unfinished_year_is_shown_but_not_judged():
    given = [index("cpue", FALLING | {2006: 99}, unfinished_year=2006)]
    assert compare_indices(given).annual["relative_index"].iloc[-1] == pytest.approx(99 / 4)
    assert compare_indices(given).comparison["depletion"].item() == 1 / 16
    kept = compare_indices(given, keep_unfinished_year=True)
    assert kept.comparison["depletion"].item() == 99 / 16


def test_disagreement_is_a_warning_unless_the_odd_index_is_unfit():
    flat = dict.fromkeys(FALLING, 3)
    assert "disagree" in compare_indices([index("cpue", FALLING), index("glm", flat)]).warnings[0]
    unfit = compare_indices([index("cpue", FALLING), index("glm", flat, unfit_for_status="No.")])
    assert (unfit.preferred, unfit.warnings) == ("cpue", ())


def test_zero_blank_and_unshared_years():
    gappy = index("glm", {2001: 4, 2002: np.nan, 2003: 1, 2004: 0})
    both = compare_indices([gappy, index("cpue", {1990: 7})])
    assert both.annual["relative_index"].tolist() == pytest.approx([2, 0.5, 0, 1])
    assert both.comparison["depletion"].iloc[0] == 0
    assert "No year links cpue" in both.warnings[0]


def test_two_indices_of_one_name_are_refused():
    with pytest.raises(InputError, match="different method name"):
        compare_indices([index("glm", FALLING)] * 2)


def test_the_preferred_trend_leads_and_the_bias_of_qualified_cpue_is_only_a_note():
    qualified = index("qualified", FALLING, unfit_for_status=BIAS, warnings=(BIAS,))
    both = compare_indices([qualified, index("glm", FALLING, findings=("It fell.",))])
    assert (both.findings[0], both.warnings, both.notes) == ("It fell.", (), (BIAS,))
    assert compare_indices([qualified]).warnings == (BIAS,)


def test_an_unfit_index_and_its_warnings_come_after_those_of_the_preferred_one():
    unfit = index("imputed", FALLING, unfit_for_status="Filled.", warnings=("Filled.",))
    both = compare_indices([unfit, index("cpue", FALLING, warnings=("Thin.",))])
    assert both.comparison["method"].tolist() == [both.preferred, "imputed"] == ["cpue", "imputed"]
    assert both.warnings == ("cpue: Thin.", "imputed: Filled.")
