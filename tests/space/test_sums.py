import numpy as np
import pandas as pd
import pytest

from spatialfish.space import sums
from spatialfish.space.keys import number_periods, pack, period_columns, ranked_keys, unpack
from spatialfish.space.sums import Sums, merged


def keys(random, size, reach, periods=3):
    return pack(
        random.integers(4000, 4000 + periods, size), *random.integers(-reach, reach, (2, size))
    )


@pytest.mark.parametrize(
    ("reach", "periods"), [(5, 3), (500, 3), (4_000_000, 90_000)], ids=["crowded", "sparse", "vast"]
)
def test_keys_are_ranked_as_numpy_ranks_them(reach, periods):
    key = np.tile(keys(np.random.default_rng(1), 500, reach, periods), 2)
    for ours, numpys in zip(ranked_keys(key), np.unique(key, return_inverse=True), strict=True):
        np.testing.assert_array_equal(ours, numpys)


def test_the_first_and_last_months_and_the_farthest_cells_come_back():
    when = {"year": [1000, 3047], "quarter": [1, 4], "month": [1, 12]}
    far = np.array([-4_000_000, 4_000_000])
    numbers = number_periods({name: np.array(values) for name, values in when.items()})
    period, ix, iy = unpack(pack(numbers, far, -far))
    assert {name: own.tolist() for name, own in period_columns(period, "month").items()} == when
    assert (ix.tolist(), iy.tolist()) == (far.tolist(), (-far).tolist())


@pytest.mark.parametrize("reach", [2, 50])
def test_pieces_of_other_fleets_merge_as_pandas_groups_them(monkeypatch, reach):
    monkeypatch.setattr(sums, "_ROWS_IN_CACHE", 200)
    random = np.random.default_rng(2)
    tables = [
        pd.DataFrame(
            {
                "key": keys(random, size, reach),
                "vessel": random.choice(np.array(fleet, object), size),
                "catch": random.integers(0, 9, size).astype(float),
            }
        )
        for size, fleet in [(900, ["a", "b"]), (0, ["c"]), (700, ["d", "b", None])]
    ]
    pieces = [
        Sums(
            own.key.to_numpy(),
            {"catch": own.catch.to_numpy()},
            pd.Categorical(own.vessel.astype("str")),
        )
        for own in tables
    ]
    stretches = [own.over_vessels() for own in merged([piece.summed() for piece in pieces])]
    assert len(stretches) > 1
    found = pd.concat(
        [pd.DataFrame({"key": own.key, **own.amounts}) for own in stretches], ignore_index=True
    )
    by_key = pd.concat(tables).groupby("key", as_index=False)
    expected = by_key.agg(catch=("catch", "sum"), vessels=("vessel", "nunique"))
    pd.testing.assert_frame_equal(found, expected, check_dtype=False)
