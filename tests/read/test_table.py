import bz2
import datetime
import gzip
import lzma
import zipfile

import geopandas as gpd
import numpy as np
import openpyxl
import pandas as pd
import pytest
import shapely

from spatialfish.errors import InputError
from spatialfish.read.table import read_table

PLAIN = "year,port,catch_t\n2019,Tromsø,1250.5\n2020,Sète,\n2021,Vigo,980\n"


@pytest.fixture
def read(tmp_path):
    def write_and_read(content, name="landings.csv", **options):
        (tmp_path / name).write_bytes(content.encode() if isinstance(content, str) else content)
        return read_table(tmp_path / name, **options)

    return write_and_read


def assert_landings(table, rows=(2, 3, 4)):
    assert table.numbers(table.require("year")).tolist() == [2019, 2020, 2021]
    assert table.text(table.require("port")).tolist() == ["Tromsø", "Sète", "Vigo"]
    np.testing.assert_array_equal(table.numbers(table.require("catch")), [1250.5, np.nan, 980])
    assert table.unit(table.require("catch")) == "t"
    assert table.rows.tolist() == list(rows)


@pytest.mark.parametrize(
    "content",
    [
        PLAIN.rstrip(),
        *(PLAIN.replace(",", separator) for separator in (";", "\t", "|", " , ")),
        *(PLAIN.replace("\n", end) for end in ("\r\n", "\r", "\r\r\n", ",\n")),
        *(PLAIN.encode(code) for code in ("utf-8-sig", "utf-16", "utf-16-be", "utf-32", "cp1252")),
        *(packer.compress(PLAIN.encode()) for packer in (gzip, bz2, lzma)),
        bz2.compress(PLAIN.encode(), compresslevel=1),
        *(PLAIN.replace("Sète,", f"Sète,{word}") for word in ("NA", "NULL", "n/a", "#N/A", " ")),
        PLAIN.replace(",", ";").replace("1250.5", "1.250,5"),
        PLAIN.replace(",", ";").replace("1250.5", "1\xa0250,5"),
        PLAIN.replace("1250.5", '"1,250.5"'),
        PLAIN.replace(",1250.5", ', "1,250.5"'),
        PLAIN.encode().replace("è".encode(), b"\xe8"),
        PLAIN.replace("980", "９８０ t"),
        PLAIN.replace("Sète,", "Sète"),
        PLAIN.replace("year,port,catch_t", " YEAR ,Port,Catch (tonnes)"),
        PLAIN.replace("Sète,", "Sète,NA").replace(",", "   "),
        "# " + PLAIN,
        PLAIN + "\n,,\nTotal,,2230.5\nSource: the harbour office\n\x1a",
    ],
)
def test_habits_of_saving_change_nothing(read, content):
    assert_landings(read(content))


@pytest.mark.parametrize(
    ("content", "rows"),
    [
        ("Landings, by port\n\n" + PLAIN, (4, 5, 6)),
        ("Landings,,\nExported,2024-01-31,\n" + PLAIN, (4, 5, 6)),
        ("# Exported: 2024-01-31\n# a, b, c, d\n" + PLAIN, (4, 5, 6)),
        ("sep=;\n" + PLAIN.replace(",", ";"), (3, 4, 5)),
        ("Details,,Values\n" + PLAIN, (3, 4, 5)),
        (PLAIN.replace("catch_t\n", "catch\n,,(t)\n"), (3, 4, 5)),
        (PLAIN.replace("2020", "\nyear,port,catch_t\n2020"), (2, 5, 6)),
        (PLAIN.replace("2021", "Subtotal,,1250.5\n2021"), (2, 3, 5)),
    ],
)
def test_rows_keep_the_numbers_that_a_spreadsheet_shows(read, content, rows):
    assert_landings(read(content), rows)


def test_what_is_skipped_or_guessed_is_noted(read):
    notes = " ".join(read(("Title\n" + PLAIN + "Total,,2230.5\n").encode("cp1252")).notes)
    assert "cp1252" in notes
    assert "header is in row 2" in notes
    assert "row 6 (totals)" in notes


def test_a_vessel_called_total_is_data(read):
    table = read("vessel,catch_kg\nTotal Recall,5\nPearl,7\nTotal,12\n")
    assert table.text("vessel").tolist() == ["Total Recall", "Pearl"]


def test_a_header_of_ages_is_a_header(read):
    table = read("Catch at age,thousands,,\nyear,1,2,3+\n2020,5,6,7\n2021,1,2,3\n")
    assert table.columns == ["year", "1", "2", "3+"]


@pytest.mark.parametrize("header", [",1,2", '"","1","2"', "year,1,2"])
def test_a_matrix_keeps_a_row_that_looks_like_its_header(read, header):
    assert read(f"{header}\n2020,1,2\n2021,5,6\n").numbers("2").tolist() == [2, 6]


def test_line_breaks_in_quotes_stay_in_their_row(read):
    table = read('year,remark,n\n2020,"torn\nnet",1\n2021,5" mesh,2\n')
    assert table.text("remark").tolist() == ["torn\nnet", '5" mesh']
    assert table.rows.tolist() == [2, 3]


def test_row_names_from_r_do_not_shift_the_columns(read):
    assert read('"year" "n"\n"1" 2020 5\n"2" 2021 6\n').numbers("n").tolist() == [5, 6]


def test_codes_keep_their_zeros_and_letters(read):
    table = read("code,rectangle\n044,44E3\n222,40E3\n")
    assert table.text("code").tolist() == ["044", "222"]
    assert table.text("rectangle").tolist() == ["44E3", "40E3"]


def test_other_columns_settle_a_doubtful_decimal_mark(read):
    assert read("a;b\n1.250;0,5\n").numbers("a").item() == 1250
    assert read("a;b\n1.250;0.5\n").numbers("a").item() == 1.25


@pytest.mark.parametrize(
    ("content", "message"),
    [
        ("a;b\n1.250;3\n", "could be 1.250 or 1250"),
        ("a\tb\n1,250\t3\n", "could be 1.250 or 1250"),
        ("a;b;c\n1,250;0.5;0,5\n", "could be 1.250 or 1250"),
        ("a,b\n1,2\nabout 5,3\n", "row 3: 'about 5' in column 'a' is not a number"),
        ("a,b\ninf,2\n", "not a number"),
        ("a (kg),b\n5 lb,2\n", "not a number"),
        ("a,b\n1,2\n3,4,5\n1,2\n", "row 3 has 3 fields"),
        ('a,b\n1,"x\n2,y\n3,z"\n4,w\n', "quotation mark"),
        ('a,b\n1,x\n2,"y\n3,z\n', "quotation mark"),
        ("a,a\n1,2\n", "two columns called 'a'"),
        ("1.5,2.5\n3.5,4.5\n", "no header"),
        ("a,b\n", "no rows"),
        ("\n\n", "is empty"),
        ("x,y\n1,2\n", "no column 'a'"),
        (b"\x89PNG\r\n\x1a\n\0\0\0\rIHDR" + bytes(range(256)), "not text"),
        (gzip.compress(PLAIN.encode())[:-9], "cannot be read"),
        (b"PAR1 and no more", "cannot be read as Parquet"),
        (b"PK\x03\x04 and no more", "cannot be read"),
    ],
)
def test_what_cannot_be_read_is_refused_with_its_cause(read, content, message):
    with pytest.raises(InputError, match=message):
        table = read(content)
        table.numbers(table.require("a"))


def test_a_missing_file_suggests_its_neighbour(read, tmp_path):
    read(PLAIN)
    with pytest.raises(InputError, match=r"Did you mean 'landings\.csv'"):
        read_table(tmp_path / "landing.csv")


def test_a_zip_gives_its_table_and_not_its_notes(tmp_path):
    with zipfile.ZipFile(tmp_path / "a.zip", "w") as archive:
        archive.writestr("README.txt", "About")
        archive.writestr("__MACOSX/._landings.csv", "\0")
        archive.writestr("data/landings.csv", PLAIN)
    assert_landings(read_table(tmp_path / "a.zip"))


def test_a_workbook_gives_its_table_or_the_named_sheet(tmp_path):
    book = openpyxl.Workbook()
    book.active.append(["Exported on 2024-01-31"])
    sheet = book.create_sheet("Landings")
    for row in (
        [],
        [None, "year", "port", "catch_t"],
        [None, 2019, "Tromsø", "1 250,5"],
        [None, 2020, "Sète"],
        [None, "2021", "Vigo", 980],
    ):
        sheet.append(row)
    other = book.create_sheet("Other")
    for row in (["day", "x"], [datetime.date(2020, 3, 5), 1.234], [None, "0,5"]):
        other.append(row)
    book.save(tmp_path / "a.xlsx")
    assert_landings(read_table(tmp_path / "a.xlsx"), (3, 4, 5))
    table = read_table(tmp_path / "a.xlsx", sheet="other")
    assert table.numbers("x").tolist() == [1.234, 0.5]
    assert table.text("day")[0] == "2020-03-05"
    with pytest.raises(InputError, match="Did you mean 'Landings'"):
        read_table(tmp_path / "a.xlsx", sheet="Landing")


@pytest.mark.parametrize("name", ["a.gpkg", "a.shp", "a.geojson", "a.parquet", "a.shp.zip", None])
def test_shapes_in_any_crs_give_degrees(tmp_path, name):
    lines = [shapely.LineString([(-130, 53), (-130.1, 53.2)])] * 2
    source = gpd.GeoDataFrame({"n": [1, 2], "Lon": 0.0}, geometry=lines, crs=4326).to_crs(3005)
    if name:
        (source.to_parquet if name.endswith("parquet") else source.to_file)(tmp_path / name)
    table = read_table(tmp_path / name if name else source)
    ends = [table.numbers(table.require(end))[1] for end in ("lon", "lat", "lon_end", "lat_end")]
    assert ends == pytest.approx([-130, 53, -130.1, 53.2])


def test_geojson_never_loses_a_feature_in_silence(read):
    text = gpd.GeoDataFrame({"n": [1, 2]}, geometry=[shapely.Point(3, 55)] * 2).to_json()
    assert len(read(text.encode("utf-16"), "a.geojson")) == 2
    with pytest.raises(InputError, match="would be lost"):
        read(text.replace('"Feature"', '"feature "', 1), "a.geojson")


def test_a_dataframe_keeps_its_named_index_and_its_short_floats():
    frame = pd.DataFrame({"year": [2020], "lat": np.float32([53.05])}).set_index("year")
    table = read_table(frame)
    assert (table.numbers("year").item(), table.numbers("lat").item()) == (2020, 53.05)


@pytest.mark.parametrize(
    ("content", "message"),
    [
        ("a," * 10_001 + "\n" + "1," * 10_001, "limit of 10,000"),
        ("a,b\n" + "1,2\n" * 600 + "1," + "x" * 100_001 + "\n", "limit of 100,000"),
        ("x" * 5_000_000, "limit of 100,000"),
        (gzip.compress(b"0" * 60_000_000), "unpacks to more than 50 MB"),
    ],
    ids=["columns", "field", "line", "unpacked"],
)
def test_a_file_past_a_limit_is_refused(read, content, message):
    with pytest.raises(InputError, match=message):
        read(content)


def test_a_stray_far_cell_is_refused_before_it_fills_memory(tmp_path):
    book = openpyxl.Workbook()
    book.active["A1"], book.active["XFD1000000"] = "year", 1
    book.save(tmp_path / "a.xlsx")
    with pytest.raises(InputError, match="stray cell"):
        read_table(tmp_path / "a.xlsx")


def test_a_folder_names_the_tables_that_it_does_not_read(tmp_path):
    (tmp_path / "2020.csv").write_text(PLAIN, "utf-8")
    (tmp_path / "2021.xlsx").touch()
    assert "and not 2021.xlsx" in read_table(tmp_path).notes[0]


def test_a_mark_may_be_written_with_either_decimal_mark():
    table = read_table(pd.DataFrame({"partial": ["1,0", "1.0", "Yes", "0,0", "10", None]}))
    assert table.marked("partial").tolist() == [True] * 3 + [False] * 3
