import pytest

from spatialfish.errors import InputError
from spatialfish.simulate.cohorts import simulate_cohorts
from spatialfish.simulate.stock import simulate_stock


@pytest.mark.parametrize(
    ("simulate", "settings", "remedy"),
    [
        (simulate_cohorts, {"index_sd": -1}, "no negative"),
        (simulate_cohorts, {"f": (-1, 1)}, "no negative"),
        (simulate_cohorts, {"index_autocorrelation": 2}, "from -1 to 1"),
        (simulate_stock, {"q": [1, 2]}, "one for each year"),
        (simulate_stock, {"q": -1}, "q above zero"),
        (simulate_stock, {"history": []}, "at least one F"),
    ],
)
def test_impossible_settings_are_refused(simulate, settings, remedy):
    with pytest.raises(InputError, match=remedy):
        simulate(**settings)
