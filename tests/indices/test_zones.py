import numpy as np
import pandas as pd
import pytest

from spatialfish.errors import InputError
from spatialfish.indices.zones import depth_zones

SETS = pd.DataFrame(
    [
        (2000, 30, 1, 0),
        (2000, 50, 1, 30),
        (2000, 100, 2, 0),
        (2001, 40, 3, 4),
        (2001, 124, 1, 10),
        (2001, 125, 4, 8),
        (2001, np.nan, 1, 48),
    ],
    columns=["year", "depth_m", "effort_hr", "catch_kg"],
)


def test_zones_by_hand():
    result = depth_zones(SETS, depths_m=[50, 125])
    assert result.zones.sets.tolist() == [1, 2, 0, 1, 1, 1]
    middle = result.zones.iloc[1]
    assert (middle.zone, middle.effort_share, middle.occurrence) == (2, 0.75, 0.5)
    assert (middle.mean_depth_m, middle.cpue_kg_per_hr) == (75, 10)
    # Over both years the zones give 1, 10 and 2 kg/hr.
    assert result.shift.shift_cpue_kg_per_hr.tolist() == [(1 + 30) / 4, (3 + 10 + 8) / 8]
    assert result.shift.cpue_kg_per_hr.tolist() == [30 / 4, 22 / 8]
    assert "1 set with no known depth: 14 % of the sets, with 48 % of" in result.warnings[0]
    at_50 = result.cumulative.set_index("depth_m").loc[50]
    assert at_50.tolist() == pytest.approx([5 / 12, 34 / 52])


def test_the_real_tows_break_at_the_middle_of_their_catch(cli, tows):
    assert "192–329 m" in set(cli("zones", *tows).table.depths)


def test_breaks_must_rise():
    with pytest.raises(InputError, match="do not rise"):
        depth_zones(SETS, depths_m=[125, 50])
