import io

import numpy as np
import pandas as pd
import pytest

from spatialfish.errors import InputError
from spatialfish.read.datras import read_exchange
from spatialfish.sets.load import load_sets
from spatialfish.sets.options import SetOptions

KEY = ["Year", "Quarter", "Country", "Ship", "Gear", "StNo", "HaulNo"]
MADE_UP = """\
RecordType,Quarter,Country,Ship,Gear,StNo,HaulNo,Year,SpecCodeType,SpecCode,SpecVal,Sex,TotalNo,\
CatIdentifier,SubFactor,LngtCode,LngtClass,HLNoAtLngt
HL,1,IRL,A,GOV,-9,1,2020,T,164712,1,-9,8,1,2.0000,0,305,4
HL,1,IRL,A,GOV,7,2,2020,W,126436,1,-9,10,1,-9,1,30,6
HL,1,IRL,A,GOV,7,2,2020,W,126436,1,-9,10,1,-9,1,31,4
HL,1,IRL,A,GOV,8,3,2020,W,126436,4,-9,7,1,1,-9,-9,-9
HL,1,IRL,A,GOV,9,4,2020,W,126436,5,-9,-9,1,-9,-9,-9,-9
HL,1,IRL,A,GOV,10,5,2020,W,127139,1,-9,1,1,1,1,20,1
HL,1,IRL,A,GOV,-9,1,2020,T,172881,1,-9,1,1,1,1,20,1
RecordType,Quarter,Country,Ship,Gear,StNo,HaulNo,Year,month,Day,HaulDur,ShootLat,ShootLong,HaulLat,\
HaulLong,Depth,HaulVal,StdSpecRecCode,DataType
HH,1,IRL,A,GOV,-9,1,2020,2,3,30,51.1,-9.0000,-9.0000,-9.0000,90,V,1,R
HH,1,IRL,A,GOV,7,2,2020,2,3,30,51.2,-8.5,51.3,-9.0,-9,V,1,C
HH,1,IRL,A,GOV,8,3,2020,2,3,30,51.3,-8.5,-9,-9,90,V,1,R
HH,1,IRL,A,GOV,9,4,2020,2,3,30,51.4,-8.5,-9,-9,90,V,1,R
HH,1,IRL,A,GOV,10,5,2020,2,3,30,51.5,-8.5,-9,-9,90,V,1,R
HH,1,IRL,A,GOV,11,6,2020,2,3,30,51.6,-8.5,-9,-9,90,V,0,R
HH,1,IRL,A,GOV,12,7,2020,2,3,30,51.7,-8.5,-9,-9,90,I,1,R
"""
NEWER_NAMES = {
    "HaulDur": "HaulDuration",
    "HaulVal": "HaulValidity",
    "HLNoAtLngt": "NumberAtLength",
    "SubFactor": "SubsamplingFactor",
}


@pytest.fixture(params=[{}, NEWER_NAMES], ids=["exchange names", "newer names"])
def made_up(request, tmp_path):
    text = MADE_UP
    for old, new in request.param.items():
        text = text.replace(old, new)
    (tmp_path / "exchange.csv").write_text(text)
    return tmp_path / "exchange.csv"


def test_each_kind_of_haul(made_up):
    loaded = load_sets(made_up, SetOptions(species="Cod"))
    sets = loaded.sets
    # Raised, per hour, counted only, present only, none, and not recorded.
    np.testing.assert_array_equal(sets.catch_n, [8, 5, 7, np.nan, 0, np.nan])
    assert (sets.effort_hr == 0.5).all()
    assert (sets.lon[0], sets.lon_end[1]) == (-9, -9)
    assert np.isnan([sets.lon_end[0], sets.depth_m[1]]).all()
    assert loaded.account.rows.tolist() == [7, 6, 1]


def test_lengths_are_raised_and_in_centimetres(made_up):
    lengths = read_exchange(made_up).lengths("126436")
    found = lengths[["length_cm", "class_cm", "number"]].values.tolist()
    assert found == [[30.5, 0.5, 8], [30, 1, 3], [31, 1, 2]]


def test_a_species_that_may_have_two_codes_needs_both(made_up):
    with pytest.raises(InputError, match="mixes WoRMS and ITIS"):
        read_exchange(made_up).table("127139")
    assert read_exchange(made_up).table("127139,172881").frame.catch_n.sum() == 2


@pytest.mark.parametrize(
    ("name", "valid"), [("NS-IBTS_1991_Q1.csv", 424), ("NS-IBTS_2009_Q1_2010_layout.csv", 84)]
)
def test_real_numbers_per_hour_agree_with_total_no(real, name, valid):
    path = real(f"datras/{name}")
    blocks = [
        pd.read_csv(io.StringIO("RecordType" + block), dtype=dict.fromkeys(KEY, str))
        for block in path.read_text().split("RecordType")[1:]
    ]
    records = {block.RecordType[0]: block for block in blocks}
    hauls = records["HH"].query("HaulVal == 'V'")
    per_hour = np.where(hauls.DataType == "C", 1, 60 / hauls.HaulDur)
    disagreeing = []
    for code in (164712, 164744, 164758, 161722, 172881):
        rows = records["HL"].query("SpecCode == @code and SpecVal != 0")
        categories = rows.groupby([*KEY, "Sex", "CatIdentifier"]).TotalNo.agg(["first", "size"])
        totals = hauls[KEY].join(categories.groupby(KEY).sum(), on=KEY).fillna(0)
        expected = totals["first"].to_numpy() * per_hour
        sets = load_sets(path, SetOptions(species=str(code))).sets
        assert len(sets) == valid
        found = (sets.catch_n / sets.effort_hr).to_numpy()
        np.testing.assert_array_equal(found == 0, expected == 0)
        # The files round each length class, and TotalNo itself, to whole fish.
        rounding = (totals["size"].to_numpy() + 1) / 2 * per_hour
        disagreeing += list(
            sets.set_id[abs(found - expected) > np.maximum(rounding, expected / 50)]
        )
    # In this one haul the whiting at length add up to 254, and TotalNo says 218.
    assert disagreeing == (["NS-IBTS:1991:1:SWE:ARG:GOV:-9:8"] if "1991" in name else [])


def test_lengths_that_match_no_haul_do_not_become_zeros(tmp_path):
    (tmp_path / "x.csv").write_text(MADE_UP.replace("HL,1,IRL,A,GOV,7,", "HL,1,IRL,A,GOV,77,"))
    with pytest.raises(InputError, match="2 of 7 HL records match no haul"):
        read_exchange(tmp_path / "x.csv")


def test_columns_in_another_order_and_a_typeset_minus(tmp_path):
    lines = [",".join(line.split(",")[::-1]) for line in MADE_UP.splitlines()]
    lines[1] = lines[1].replace("-9", "−9")
    (tmp_path / "x.csv").write_text("\n".join(lines), "utf-8")
    assert load_sets(tmp_path / "x.csv", SetOptions(species="cod")).sets.catch_n[0] == 8


def test_fish_measured_in_millimetres_are_kept(tmp_path):
    (tmp_path / "x.csv").write_text(MADE_UP.replace("2.0000,0,305,4", "2.0000,.,307,4"))
    lengths = read_exchange(tmp_path / "x.csv").lengths("cod")
    assert lengths[["length_cm", "class_cm", "number"]].values.tolist()[0] == [30.7, 0.1, 8]
