import subprocess
import sys
from concurrent.futures import wait

import pandas as pd
import pytest

from spatialfish.read.delimited import ahead, lines
from spatialfish.read.delimited.parser import Parser
from spatialfish.sets.load import load_sets

HEADER = "date,lon,lat,effort_hr,catch_kg,vessel"
ROWS = [f"2020-03-{1 + at % 28:02},-130.{at},52.5,1.5,{at},V{at % 3}" for at in range(400)]


def text(rows=ROWS, end="\n"):
    return end.join([HEADER, *rows, ""])


@pytest.fixture
def load_ahead(tmp_path, monkeypatch):
    """Load some text with and without reading ahead, and give the columns parsed a second time."""
    monkeypatch.setattr(lines, "PART_BYTES", 3000)
    monkeypatch.setattr(ahead, "_FIRST_BYTES", 1000)
    path, parse, again = tmp_path / "sets.csv", Parser.parse, []

    def watched(self, stretch, kinds):
        again.extend(kinds)
        return parse(self, stretch, kinds)

    def load(written):
        path.write_bytes(written.encode())
        plain = load_sets(path)
        with ahead.reading_ahead(path):
            wait([future for _, future in ahead._ahead.values()])
            monkeypatch.setattr(Parser, "parse", watched)
            early = load_sets(path)
        for name, table in plain.tables.items():
            pd.testing.assert_frame_equal(early.tables[name], table)
        assert (early.notes, early.warnings) == (plain.notes, plain.warnings)
        return early.sets, set(again)

    return load


@pytest.mark.parametrize("end", ["\n", "\r\n"])
def test_a_plain_file_is_parsed_only_once(load_ahead, end):
    sets, again = load_ahead(text(end=end))
    assert (sets["catch_kg"].sum(), again) == (399 * 400 / 2, set())


def test_vessels_that_look_like_numbers_are_parsed_again_as_labels(load_ahead):
    sets, again = load_ahead(text().replace("V", "00"))
    assert (set(sets["vessel"]), again) == ({"000", "001", "002"}, {5})


@pytest.mark.parametrize(
    "written",
    [
        text().replace(",", ";").replace(".", ","),
        "Logbook,,,,,\n" + text(),
        text([*ROWS[:300], "", *ROWS[300:], "Total,,,,79800,"]),
        text(end="\r"),
        text().replace("V1", '"V\n1"'),
        text().replace(",1.5,399,", ",long,399,"),
    ],
    ids=["decimal commas", "title", "total", "old Mac", "broken cells", "late text"],
)
def test_a_wrong_guess_changes_nothing(load_ahead, written):
    sets, again = load_ahead(written)
    assert (len(sets), sets["catch_kg"].sum()) == (400, 399 * 400 / 2)
    assert again


def test_it_starts_before_pandas_is_imported(tmp_path):
    (tmp_path / "sets.csv").write_text(text())
    program = """
import sys, pathlib, spatialfish.cli.commands.biomass, spatialfish.project.study
from spatialfish.read.delimited import ahead, lines
lines.PART_BYTES = 3000
with ahead.reading_ahead(pathlib.Path("sets.csv")):
    print(bool(ahead._ahead), "pandas" in sys.modules)
"""
    done = subprocess.run([sys.executable, "-c", program], cwd=tmp_path, capture_output=True)
    assert done.stdout.split() == [b"True", b"False"]
