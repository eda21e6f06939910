import base64
import re
from html import unescape

import pandas as pd
import pytest

from spatialfish.report.overview import SpeciesRow, overview_page
from spatialfish.report.page import report_page
from spatialfish.report.section import Listing, Plot, Section
from spatialfish.results import Result

HOSTILE = "</script><b>{{ 7 * 7 }}"


def section(title, findings=(), warnings=(), **rest):
    return Section(title=title, result=Result(findings=findings, warnings=warnings), **rest)


def page(folder, sections, **given):
    defaults = {"title": "Perch", "skipped": {}, "settings": {}}
    return report_page(sections=sections, figures=folder, **defaults | given)


def opening(html):
    return html[html.index('id="findings"') : html.index("<nav")]


def test_the_report_opens_with_first_findings_and_their_doubts(tmp_path):
    sections = {
        "zones": section("Zones", ("It fell.", "A detail."), ("It follows effort.",)),
        "production": section("Production", ("The stock is low.",)),
    }
    top = opening(page(tmp_path, sections))
    assert top.index("The stock is low.") < top.index("It fell.") < top.index("It follows effort.")
    assert "A detail." not in top


def test_the_opening_stays_short_and_no_warning_is_lost(tmp_path):
    doubts = tuple(f"Doubt {n}." for n in range(5))
    html = page(tmp_path, {f"s{n}": section(f"T{n}", (f"F{n}.",), doubts) for n in range(9)})
    assert opening(html).count('class="headline"') == 5
    assert "3 more in the section" in opening(html)
    assert html.count("Doubt 4.") == 9


def test_a_warning_that_nothing_is_withheld_always_reaches_the_opening(tmp_path):
    steps = ["survey", "biomass", "production", "avoidance", "index"]
    sections = {step: section(step, ("F.",)) for step in steps}
    sections["map"] = section("Maps", ("F.",), ("Nothing is withheld.",))
    assert "Nothing is withheld." in opening(page(tmp_path, sections))


@pytest.mark.parametrize(("svg_bytes", "embedded"), [(10, b"v" * 10), (700_000, b"raster")])
def test_saved_figures_are_embedded_and_not_drawn_again(tmp_path, svg_bytes, embedded):
    (tmp_path / "map_a.svg").write_bytes(b"v" * svg_bytes)
    (tmp_path / "map_a.png").write_bytes(b"raster")
    html = page(tmp_path, {"map": section("Maps", plots=(Plot("a", "A.", pytest.fail),))})
    assert base64.b64decode(re.search(r'base64,([^"]+)"', html)[1]) == embedded


def test_tables_are_written_for_people(tmp_path):
    table = pd.DataFrame(
        {"Year": [2001, 2002], "Sets": [2001, 3], "CPUE": [0.123456, None], "Gap": None}
        | {"Used": [True, False], "Rounded": [0.25, -0.0]}
    )
    html = page(tmp_path, {"zones": section("Zones", listings=(Listing("T.", table),))})
    assert re.findall(r"<td[^>]*>(.*?)</td>", html) == [
        *("2001", "2,001", "0.123", "yes", "0.25"),
        *("2002", "3", "", "no", "0.00"),
    ]


def test_skipped_steps_and_settings_are_listed(tmp_path):
    settings = {"seed": 1, "title": None, "grid": {"sizes": ["5km", "9km"], "crs": None}}
    html = page(tmp_path, {}, skipped={"zones": "No depths."}, settings=settings)
    assert re.findall(r"<dt>(.*?)</dt><dd>(.*?)</dd>", html) == [
        ("zones", "No depths."),
        ("seed", "1"),
        ("grid", "sizes = 5km, 9km"),
    ]


def test_a_users_text_stays_text(tmp_path):
    listing = Listing(HOSTILE, pd.DataFrame({HOSTILE: [HOSTILE]}))
    sections = {"zones": section(HOSTILE, (HOSTILE,), (HOSTILE,), listings=(listing,))}
    row = SpeciesRow(name=HOSTILE, sets=1, catch=1, catch_unit="t", folder="javascript:x()")
    report = page(tmp_path, sections, title=HOSTILE, settings={"title": HOSTILE})
    for html in report, overview_page(title=HOSTILE, rows=[row]):
        assert "</script>" not in html
        assert "javascript:" not in html
        assert HOSTILE in unescape(html)


def test_the_overview_plots_each_index_from_zero():
    annual = pd.DataFrame({"year": [2000, 2001, 2002], "index": [8.0, 4.0, 0.0]})
    annual = annual.assign(lower=annual["index"], upper=annual["index"])
    rows = [
        SpeciesRow(name="Cod", sets=9, catch=2, catch_unit="t", folder="c d", annual=annual),
        SpeciesRow(name="Opah", sets=1, catch=0.1, catch_unit="t", reason="Caught in 1 set."),
    ]
    html = overview_page(title="All", rows=rows)
    (line,) = re.findall(r'<polyline points="(.*?)"', html)
    foot = float(re.search(r'<path d="M0 (\d+)H', html)[1])
    heights = [foot - float(point.split(",")[1]) for point in line.split()]
    assert heights == pytest.approx([heights[0], heights[0] / 2, 0])
    assert heights[0] > 30
    assert 'href="c%20d/report.html"' in html
    assert "Caught in 1 set." in html


def test_the_preferred_index_comes_first_and_no_headline_twice(tmp_path):
    sections = {"biomass": section("B", ("Area fell.",)), "index": section("I", ("GLM rose.",))}
    top = opening(page(tmp_path, sections))
    assert top.index("GLM rose.") < top.index("Area fell.")
    assert opening(page(tmp_path, sections | {"index": sections["biomass"]})).count("fell") == 1
