import numpy as np
import pandas as pd
import pytest

from spatialfish.errors import InputError
from spatialfish.read.dates import read_dates
from spatialfish.read.table import read_table


def dates(*cells, order=None):
    found = read_dates(read_table(pd.DataFrame({"date": list(cells)})), "date", order)
    return found.dt.strftime("%Y-%m-%d %H:%M").tolist()


@pytest.mark.parametrize(
    "cell",
    [
        *("1999-03-05", "1999/3/5", "19990305", 19990305, "05-MAR-99", "5 March 1999"),
        *("Mar 5, 1999", "Friday, March 5th 1999", "05MAR1999", "5. März 1999", "1999-Mar-05"),
        *(36224, "36224.0", np.datetime64("1999-03-05"), pd.Timestamp("1999-03-05").date()),
    ],
)
def test_a_date_that_tells_its_own_order(cell):
    assert dates(cell) == ["1999-03-05 00:00"]


@pytest.mark.parametrize(
    "cell",
    [
        *("1999-12-31 18:00", "1999-12-31T18:00:00.000Z", "1999-12-31T18:00:00-08:00"),
        *("12/31/1999 6:00 PM", "31.12.99 18:00:00", "31DEC1999:18:00:00", 36525.75, "36525,75"),
        pd.Timestamp("1999-12-31 18:00", tz="America/Vancouver"),
    ],
)
def test_a_time_stays_as_the_clock_showed_it(cell):
    assert dates(cell) == ["1999-12-31 18:00"]


def test_the_whole_column_decides_the_order():
    assert dates("05/03/1999", "13/03/1999")[0] == "1999-03-05 00:00"
    assert dates("05/03/1999", "03/13/1999")[0] == "1999-05-03 00:00"
    assert dates("05/03/04", "99/03/13")[0] == "2005-03-04 00:00"
    assert dates("01/01/1999", "02/02/1999")[1] == "1999-02-02 00:00"


def test_an_order_that_cannot_be_decided_is_asked_for():
    with pytest.raises(InputError, match=r"'05/03/1999' could be.*--date-order"):
        dates("05/03/1999", "06/03/1999")
    assert dates("05/03/1999", order="mdy") == ["1999-05-03 00:00"]


def test_mixed_orders_are_refused():
    with pytest.raises(InputError, match="mixes orders"):
        dates("13/03/1999", "03/13/1999")


@pytest.mark.parametrize(
    "cell", ["1999-02-30", "1999", "0001-01-01", "1999-03-05 25:61", "-9", "1999-13", "1999.1"]
)
def test_an_impossible_date_names_its_row(cell):
    with pytest.raises(InputError, match=r"row 3.*not a date"):
        dates("1999-03-05", cell)


@pytest.mark.parametrize(
    "cell", ["2020-03", "2020/3", "2020M03", "03/2020", "03.2020", "March 2020", "2020-Mar"]
)
def test_a_month_with_no_day_is_dated_at_its_middle(cell):
    assert dates(cell) == ["2020-03-15 00:00"]


def test_fishing_years_are_not_taken_for_months():
    with pytest.raises(InputError, match="'2010-11' could be a month or a fishing year"):
        dates("2010-11", "2011-12", "2012-13")
    assert dates("2011-12", "2012-01")[0] == dates("2011-12", order="ymd")[0] == "2011-12-15 00:00"
