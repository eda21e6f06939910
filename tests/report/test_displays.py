"""What a result shows first, in a notebook and in its plots."""

import pandas as pd
import pytest

import spatialfish as sf
from spatialfish.indices.annual import annual_table
from spatialfish.report.production.stock import status
from spatialfish.report.sections.index import section


def test_a_notebook_opens_the_swept_area_index_at_its_own_size():
    index = sf.swept_area_index(sf.simulate_fishery(years=3, sets_per_year=300).sets)
    html = index._repr_html_()
    opened = html[html.index("<details open>") : html.index("</details>")]
    assert opened.count(f"<td>{index.index_size}</td>") == opened.count("<tr>") == 3
    assert index.findings[0] in html
    assert html.count("<details") > len(index.tables)


@pytest.mark.parametrize("contrast", [True, False])
def test_the_kobe_plot_says_when_the_status_is_not_determined(data, contrast):
    flat = pd.DataFrame(
        {"year": range(2001, 2011), "catch_t": 100, "index": [5, 6, 4, 5, 6, 5, 4, 6, 5, 5]}
    )
    table = data / "published/hecate_production_input.csv" if contrast else flat
    kobe = status(sf.fit_production(table, bootstrap=0)).axes[2]
    titles = kobe.get_title("left") + kobe.get_title()
    assert (titles == "Status not determined", bool(kobe.collections)) == (not contrast,) * 2


@pytest.mark.parametrize(
    ("years", "gaps"), [([2004, 2006, 2008], 0), ([2004, 2006, 2010], 1), ([2004, 2005, 2008], 2)]
)
def test_an_index_is_broken_only_where_it_skips_its_usual_step(years, gaps):
    table = annual_table(years, [3, 2, 1], [0.1] * 3)
    (plot,) = section(sf.AnnualIndex(annual=table, method="cpue", unit="t")).plots
    line = plot.draw().axes[0].lines[0]
    assert pd.isna(line.get_ydata()).sum() == gaps


def test_a_notebook_sets_warnings_apart_from_notes():
    html = sf.Result(warnings=("B < Bmsy.",), notes=("Kept.",))._repr_html_()
    assert "<p><strong>Warning:</strong> B &lt; Bmsy.</p><p>Note: Kept.</p>" in html
