import pickle
from operator import add

import numpy as np
import pandas as pd
import pytest

from spatialfish import workers
from spatialfish.errors import InputError
from spatialfish.read import typed
from spatialfish.read.delimited import lines, parser
from spatialfish.sets import repeats
from spatialfish.sets.load import load_sets
from spatialfish.sets.options import SetOptions
from spatialfish.sets.stream import SetStream

SIZE = 1200


@pytest.fixture
def tows():
    random = np.random.default_rng(3)
    return pd.DataFrame(
        {
            "date": (np.datetime64("2000-01-01") + random.integers(0, 1500, SIZE)).astype(str),
            "lon": random.uniform(-132, -126, SIZE).round(4),
            "lat": random.uniform(49, 54, SIZE).round(4),
            "effort_hr": random.integers(1, 12, SIZE) / 4,
            "catch_kg": random.integers(0, 50, SIZE) / 2,
            "vessel": random.choice(["Pearl", "Venus", "Orion"], SIZE),
        }
    ).astype(object)


def as_list(sets):
    return [sets]


def fold_like_whole(source, monkeypatch, **given):
    """Fold in small parts, and check the result against a load in parts as large as usual."""
    options = SetOptions.parse(given)
    whole = load_sets(source, options)
    monkeypatch.setattr(lines, "PART_BYTES", 9000)
    monkeypatch.setattr(typed, "PART_ROWS", 200)
    parts, account = SetStream.open(source, options).fold(as_list, add)
    assert len(parts) > 3
    labelled = dict.fromkeys(whole.sets.select_dtypes("category"), "str")
    joined = pd.concat(parts, ignore_index=True).astype(labelled)
    pd.testing.assert_frame_equal(joined, whole.sets.astype(labelled), check_exact=True)
    pd.testing.assert_frame_equal(account.account, whole.account, check_exact=True)
    assert (account.warnings, account.notes) == (whole.warnings, whole.notes)
    pd.testing.assert_frame_equal(load_sets(source, options).problems, whole.problems)
    return whole


def test_untidy_parts_give_the_rows_of_the_whole(tows, tmp_path, monkeypatch):
    tows.loc[700, "effort_hr"], tows.loc[900, "catch_kg"] = -1, "about 5"
    tows.loc[1100, "vessel"] = "PEARL"
    lines = tows.to_csv(index=False).splitlines()
    lines = ["Logbook", *lines[:601], "", *lines[601:], "Total,,,,999,"]
    (tmp_path / "a.csv").write_bytes("\r\n".join(lines).encode("utf-8-sig"))
    whole = fold_like_whole(tmp_path / "a.csv", monkeypatch, drop_quarters="1999Q1")
    assert whole.problems.row.tolist() == [704, 904]
    assert whole.sets.row.iloc[-1] == SIZE + 3
    assert whole.sets.vessel.nunique() == 3


@pytest.mark.parametrize("proof", [0, SIZE - 1])
def test_one_date_in_one_part_decides_the_order_for_all(tows, tmp_path, monkeypatch, proof):
    tows["date"] = "03/05/2001"
    tows.loc[proof, "date"] = "03/25/2001"
    tows.to_csv(tmp_path / "a.csv", index=False, sep=";")
    assert set(fold_like_whole(tmp_path / "a.csv", monkeypatch).sets.month) == {3}


def test_the_decimal_mark_is_the_same_in_every_part(tows, tmp_path, monkeypatch):
    tows["catch_kg"] = ["0,5"] + ["1.250"] * (SIZE - 1)
    tows.to_csv(tmp_path / "a.csv", index=False, sep=";")
    assert fold_like_whole(tmp_path / "a.csv", monkeypatch).sets.catch_kg.iloc[-1] == 1250


def test_one_zero_in_one_part_explains_the_blanks_of_all(tows, tmp_path, monkeypatch):
    tows["catch_kg"] = [None, 5] * (SIZE // 2)
    tows.to_csv(tmp_path / "a.csv", index=False)
    with pytest.raises(InputError, match="--blank-catch"):
        SetStream.open(tmp_path / "a.csv", SetOptions()).fold(len, add)
    tows.loc[SIZE - 1, "catch_kg"] = 0
    tows.to_csv(tmp_path / "a.csv", index=False)
    assert fold_like_whole(tmp_path / "a.csv", monkeypatch).sets.catch_kg.isna().sum() == SIZE / 2


def test_repeats_far_apart_are_found_from_a_bounded_sample(tows, tmp_path, monkeypatch):
    monkeypatch.setattr(repeats, "SAMPLE_SETS", 100)
    pd.concat([tows, tows]).to_csv(tmp_path / "a.csv", index=False)
    assert "about 50 % of sets" in fold_like_whole(tmp_path / "a.csv", monkeypatch).warnings[0]


def test_row_groups(tows, tmp_path, monkeypatch):
    tows.infer_objects().to_parquet(tmp_path / "a.parquet", row_group_size=100)
    whole = fold_like_whole(tmp_path / "a.parquet", monkeypatch, years="2001-2002")
    assert whole.sets.row.tolist() == [at + 2 for at in tows.index if tows.date[at][3] in "12"]


def test_a_partitioned_folder_on_workers_that_share_no_memory(tows, tmp_path, monkeypatch):
    tows = tows.assign(year=tows.date.str[:4]).infer_objects()
    tows.to_parquet(tmp_path / "sets", partition_cols=["year", "vessel"])
    sent = []

    def elsewhere(function, items):
        for item in items:
            sent.append(pickle.dumps((function, item)))
            copy, own = pickle.loads(sent[-1])
            yield pickle.loads(pickle.dumps(copy(own)))

    with workers.using(workers.MAPPER, elsewhere):
        sets = fold_like_whole(tmp_path / "sets", monkeypatch).sets
    assert len(sent) == tows.groupby(["year", "vessel"]).ngroups
    assert (
        sets.groupby("vessel").catch_kg.sum().tolist()
        == tows.groupby("vessel").catch_kg.sum().tolist()
    )


@pytest.mark.parametrize("block_bytes", range(300, 345, 4))
def test_a_block_may_end_anywhere_in_a_line(tows, tmp_path, monkeypatch, block_bytes):
    monkeypatch.setattr(parser, "_BLOCK_BYTES", block_bytes)
    tows.to_csv(tmp_path / "a.csv", index=False, lineterminator="\r\n")
    sets = load_sets(tmp_path / "a.csv").sets
    assert sets["row"].tolist() == list(range(2, SIZE + 2))
    assert sets["vessel"].tolist() == tows["vessel"].tolist()


def test_subtotals_are_skipped_in_every_part(tmp_path, monkeypatch):
    rows = ["vessel,year,lon,lat,effort_hr,catch_kg"]
    for year in range(2000, 2004):
        rows += [f"Pearl,{year},-130.{at},52.5,1,2" for at in range(500)]
        rows += [f"Total,{year},,,500,1000", f"Orion,{year},-130.5,52.5,1,2"]
    (path := tmp_path / "sets.csv").write_text("\n".join(rows))
    monkeypatch.setattr(lines, "PART_BYTES", 10_000)
    assert load_sets(path).sets["catch_kg"].tolist() == [2] * 4 * 501


@pytest.mark.parametrize("key", ["1e+05", "100000"])
def test_a_round_key_as_r_writes_it_still_joins(key):
    sets = pd.DataFrame({"set_id": ["99999", "1e+05"], "year": 2000, "effort_hr": 1})
    catches = pd.DataFrame({"set_id": [key], "species": "cod", "catch_kg": 5})
    assert load_sets([sets, catches]).sets["catch_kg"].tolist() == [0, 5]


@pytest.mark.parametrize("column", ["set_id", "trip", "vessel"])
def test_identifiers_that_a_spreadsheet_rewrote_are_warned_of(tows, tmp_path, monkeypatch, column):
    tows[column] = [f"{number}" for number in range(SIZE)]
    tows.loc[[10, 20, 30, 40], column] = ["44E3", "1e+05", "A+B", None]
    tows.to_csv(path := tmp_path / "sets.csv", index=False)
    assert not load_sets(path).warnings

    tows.loc[[700, 701, 1100], column] = ["1.23457E+11", "1.23457E+11", "#REF!"]
    tows.to_csv(path, index=False)
    loaded = fold_like_whole(path, monkeypatch)
    assert len(loaded.sets) == SIZE
    assert loaded.problems["row"].tolist() == [702, 703, 1102]
    assert f"rewritten in {column!r} (3 rows, from row 702): kept" in loaded.warnings[0]
