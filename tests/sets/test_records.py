import pandas as pd
import pytest

from spatialfish.errors import InputError
from spatialfish.sets.records.options import RecordOptions
from spatialfish.sets.records.weights import read_weights

LANDINGS = pd.DataFrame(
    {"year": [2019, 2020, 2021], "gear": ["OTB", "LL", "ptb"], "landings_t": [1, 10, 100]}
)


@pytest.mark.parametrize(
    ("where", "tonnes"),
    [
        ({"gear": "otb,PTB"}, 101),
        ({"gear!": "OTB"}, 110),
        ({"year>": 2020}, 110),
        ({"year<": 2020}, 11),
    ],
)
def test_where_means_what_it_does_for_sets(where, tonnes):
    assert read_weights(LANDINGS, RecordOptions(where=where)).table.landings_t.sum() == tonnes


def test_a_value_that_matches_nothing_is_named():
    read = read_weights(LANDINGS, RecordOptions(where={"gear": "OTB,PBT"}))
    assert "has 'PBT' in column 'gear'" in " ".join(read.notes)
    with pytest.raises(InputError, match="Widen the selection"):
        read_weights(LANDINGS, RecordOptions(where={"year>": 2030}))


def test_positions_in_minutes_or_with_their_side_in_the_header():
    table = read_weights(LANDINGS.assign(**{"lon (°W)": 130.5, "lat": "53°30'N"})).table
    assert (table.lon[0], table.lat[0]) == (-130.5, 53.5)


def test_an_area_has_one_plain_spelling():
    table = read_weights(LANDINGS.assign(area=["５ｃ", "5C", "5C"])).table
    assert table.area.tolist() == ["5C"] * 3


def test_names_that_a_spreadsheet_rounded_are_refused_but_rectangles_are_not():
    assert read_weights(LANDINGS.assign(area="44E3")).table.area[0] == "44E3"
    with pytest.raises(InputError, match=r"rows 3 and 4.*'trip'.*1\.23457E\+11"):
        read_weights(LANDINGS.assign(trip=["12", "1.23457E+11", "1.23457E+11"]))


def test_months_are_named_as_in_dates():
    table = read_weights(LANDINGS.assign(month=["août", "Dec", "3"])).table
    assert table.month.tolist() == [8, 12, 3]
    table = read_weights(LANDINGS.drop(columns="year").assign(month="2020-05")).table
    assert (table.year[0], table.quarter[0]) == (2020, 2)


def test_a_species_with_a_comma_in_its_name_is_one_species():
    table = LANDINGS.assign(species=["Cod", "Cod, Pacific", "Hake"])
    assert read_weights(table, RecordOptions(species="cod, pacific")).table.landings_t.sum() == 10


def test_the_last_months_of_a_fishing_year_stay_in_it():
    table = LANDINGS.rename(columns={"year": "fishing_year"}).assign(month=2)
    assert read_weights(table, RecordOptions(year_start=4)).table.year.tolist() == [
        2019,
        2020,
        2021,
    ]
