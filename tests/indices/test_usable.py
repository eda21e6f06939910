from functools import partial

import numpy as np
import pandas as pd
import pytest

import spatialfish as sf
from spatialfish.indices.usable import usable_sets

ANALYSES = {
    "cpue": sf.cpue_index,
    "qualified": sf.qualified_index,
    "glm": sf.glm_index,
    "imputed": sf.imputed_index,
    "spatiotemporal": partial(
        sf.spatiotemporal_index, resolution_km=50, folds=0, check_resolution=False
    ),
    "avoidance": partial(sf.avoidance_test, since=2002, size="50km"),
    "distribution": partial(sf.distribution_indicators, size="50km"),
    "zones": sf.depth_zones,
}


@pytest.fixture(scope="module")
def sets():
    return sf.simulate_fishery(years=2, sets_per_year=200, vessels=4).sets


@pytest.mark.parametrize("name", ANALYSES)
def test_a_code_for_a_missing_catch_is_not_added_up(sets, name):
    coded = sets.assign(catch_kg=sets["catch_kg"].mask(sets.index == 5, -999))
    with pytest.raises(sf.InputError, match="In 1 set, the catch is negative"):
        ANALYSES[name](coded)


@pytest.mark.parametrize("name", ANALYSES)
def test_to_leave_out_a_quarter_of_the_sets_is_a_warning(sets, name):
    column = "depth_m" if name == "zones" else "effort_hr"
    result = ANALYSES[name](sets.assign(**{column: sets[column].mask(sets.index % 4 == 0)}))
    assert any("leaves out 100 sets" in text and ": 25 %" in text for text in result.warnings)


@pytest.mark.parametrize(("catch", "kind"), [(1, "notes"), (99, "warnings")])
def test_one_set_left_out_is_a_warning_only_if_it_holds_much_of_the_catch(catch, kind):
    sets = pd.DataFrame({"year": 2020, "catch_kg": np.ones(100), "effort_hr": 1.0})
    sets.loc[0] = [2020, catch, np.nan]
    usable = usable_sets(sets, "The index")
    assert len(usable.sets) == 99
    assert len(getattr(usable, kind)) == len(usable.notes + usable.warnings) == 1
