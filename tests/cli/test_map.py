import base64
import json
import re
import zlib

import geopandas as gpd
import numpy as np
import pandas as pd
import pyogrio
import pytest
import rasterio
import shapely
import xarray as xr

from spatialfish.report.maps import fishing

PLANTED = 987654.0
SIZES = ["--size", "0.5deg", "--size", "1deg"]


@pytest.fixture
def sets(tmp_path):
    """Three vessels in sixteen cells through two quarters; a fourth fishes once, on its own."""
    index = pd.MultiIndex.from_product(
        [["2020-02-10", "2020-05-10"], np.arange(-139.75, -132, 0.5), list("abc")],
        names=["date", "lon", "vessel"],
    )
    table = index.to_frame(index=False).assign(lat=45.25, effort_hr=2.0)
    table["catch_kg"] = np.arange(len(table)) + 1.0
    table.loc[len(table)] = "2020-05-11", -134.25, "SECRET", 45.75, 2.0, PLANTED
    table.to_csv(tmp_path / "sets.csv", index=False)
    return tmp_path / "sets.csv"


def page_data(folder):
    html = (folder / "maps.html").read_text("utf-8")
    return json.loads(re.search(r'id="data">(.*?)</script>', html)[1])


def catches_by_file(folder, prefix=""):
    """The catch of every cell, read back from each kind of file."""
    planes = [
        np.frombuffer(zlib.decompress(base64.b64decode(size["columns"]["catch_kg"])), np.uint8)
        for size in page_data(folder)["sizes"]
    ]
    package = folder / "cells.gpkg"
    layers = [name for name, _ in pyogrio.list_layers(package) if name.startswith("cells")]
    cubes = [xr.load_dataset(folder / "cells.nc", group=group) for group in (None, "size_1deg")]
    found = {
        "page": [each.reshape(4, -1).T.copy().view("<f4") for each in planes],
        "table": [pd.read_csv(folder / f"{prefix}cells.csv")["catch_kg"]],
        "package": [gpd.read_file(package, layer=name)["catch_kg"] for name in layers],
        "cube": [cube["catch_kg"] for cube in cubes],
        "images": [rasterio.open(path).read() for path in folder.glob("geotiff/catch_kg*")],
    }
    flat = {kind: np.concatenate([np.ravel(part) for part in all]) for kind, all in found.items()}
    return {kind: sorted(values[np.isfinite(values)]) for kind, values in flat.items()}


def test_a_lone_vessels_catch_is_in_no_file_of_a_run(cli, sets, tmp_path):
    out = tmp_path / "out"
    assert cli("run", sets, *SIZES, "--out", out).code == 0
    found = catches_by_file(out, "tables/map_")
    assert all(values == found["table"] for values in found.values())
    assert len(found["table"]) > 30
    assert PLANTED not in found["table"]
    for path in (path for path in out.rglob("*") if path.is_file()):
        assert not re.search(rb"987,?654\b|SECRET", path.read_bytes()), path

    # Nor is it a large cell less its small ones, or a quarter's total less its cells.
    cells = pd.read_csv(out / "tables/map_cells.csv").query("quarter == 2")
    total = pd.read_csv(out / "tables/map_periods.csv")["catch_kg"][1]
    by_degree = cells.pivot_table("catch_kg", cells.x // 1, "size", aggfunc="sum").fillna(0)
    assert PLANTED not in [*(by_degree["1deg"] - by_degree["0.5deg"]), *(total - by_degree.sum())]


def test_with_the_rule_off_it_is_in_them_all_and_the_page_says_so(cli, sets, tmp_path):
    done = cli("map", sets, *SIZES, "--min-vessels", 1, "--out", tmp_path)
    assert all(PLANTED in values for values in catches_by_file(tmp_path).values())
    assert "rule is off" in done.err
    assert "rule is off" in (tmp_path / "maps.html").read_text("utf-8")


def test_gis_files_tell_withheld_from_unfished(cli, sets, tmp_path):
    assert cli("map", sets, "--size", "0.1deg", "--out", tmp_path).code == 0
    with xr.open_dataset(tmp_path / "cells.nc") as cube:
        flags = cube["withheld"].sel(time="2020-04-01")

        def flag(lon, lat):
            return flags.sel(x=lon, y=lat, method="nearest").item()

        assert (flag(-134.25, 45.75), flag(-134.25, 45.25)) == (1, 0)
        assert flags.sel(y=slice(45.5, 46)).sum() == 9  # a block of 3 by 3 cells, 28 km wide
        assert np.isnan(flag(-136, 45.75))
    blocks = gpd.read_file(tmp_path / "cells.gpkg", layer="withheld_0.1deg")
    around = blocks[blocks.contains(shapely.Point(-134.25, 45.75))]
    assert around["start"].tolist() == [pd.Timestamp("2020-04-01")]


@pytest.mark.parametrize(
    ("options", "labels", "views"),
    [
        (["--period", "month", "--year-start", 4], ["Feb 2020", "May 2020"], 4),
        (["--period", "year"], ["2020"], 1),
    ],
)
def test_periods_may_be_months_or_years(cli, sets, tmp_path, options, labels, views):
    done = cli("map", sets, "--size", "1deg", *options, "--out", tmp_path)
    assert done.code == 0, done.err
    assert [period["label"] for period in page_data(tmp_path)["periods"]] == labels
    assert len(page_data(tmp_path)["views"]) == views


def test_a_page_that_would_be_too_large_drops_its_finest_size(cli, sets, tmp_path, monkeypatch):
    monkeypatch.setattr(fishing, "MOST_PAGE_ROWS", 20)
    done = cli("map", sets, *SIZES, "--out", tmp_path)
    assert [size["size"] for size in page_data(tmp_path)["sizes"]] == ["1deg"]
    assert "leave out cells of 0.5deg" in done.err
    assert set(done.table["size"]) == {"0.5deg", "1deg"}


def test_the_page_takes_the_users_layers(cli, sets, tmp_path):
    shapes = tmp_path / "box.geojson"
    box = shapely.box(-138, 44, -137, 46)
    gpd.GeoDataFrame({"name": ["Bank"]}, geometry=[box], crs=4326).to_file(shapes)
    layers = ["--show-areas", shapes, "--closures", shapes, "--tiles", "OpenStreetMap"]
    assert cli("map", sets, "--size", "1deg", *layers, "--out", tmp_path).code == 0
    data = page_data(tmp_path)
    labels = {layer["kind"]: [each["text"] for each in layer["labels"]] for layer in data["layers"]}
    assert labels == {"land": [], "areas": ["Bank"], "closures": ["Bank"]}
    assert "openstreetmap.org" in data["tiles"]["url"]


@pytest.mark.parametrize(
    ("options", "cause"),
    [
        (["--min-vessels", 0], "min_vessels cannot be 0"),
        (["--closures", "absent.shp"], "no file absent.shp"),
        (["--contours", 100], "--bathymetry"),
        (["--tiles", "Atlantis"], "names no tiles"),
        (["--period", "week"], "period cannot be 'week'"),
    ],
)
def test_bad_options_name_their_cause(cli, sets, tmp_path, options, cause):
    done = cli("map", sets, *options, "--out", tmp_path / "out")
    assert done.code == 2
    assert cause in done.err
    assert not (tmp_path / "out").exists()


def test_the_real_tows_open_at_50_km(cli, tows):
    done = cli("map", *tows, "--table", "withheld")
    shown = 1 - done.table.set_index("size")["effort_share"]
    assert shown["20km"] < 0.8 <= shown["50km"]
    assert "In 50km cells" in done.err


def test_files_of_an_earlier_command_are_pointed_out(cli, sets, tmp_path):
    """They may hold cells that the new ones withhold."""
    first = cli("map", sets, "--size", "0.5deg", "--min-vessels", 1, "--out", tmp_path)
    assert "from before" not in first.err  # sets.csv is there, but is an input
    second = cli("map", sets, "--size", "1deg", "--out", tmp_path)
    assert "from before: geotiff/catch_kg_0.5deg.tif" in second.err


def test_every_size_in_the_cube_opens_with_the_same_names(cli, sets, tmp_path):
    cli("grid", sets, *SIZES, "--out", tmp_path / "out")
    cubes = xr.open_groups(tmp_path / "out/cells.nc")
    assert list(cubes) == ["/", "/size_1deg"]
    for cube in cubes.values():
        with cube:
            assert cube.catch_kg.sum(["time", "y", "x"]) == 96 * 97 / 2 + PLANTED


def test_a_cell_too_far_off_for_the_maps_is_reported(cli, tmp_path):
    lon = np.repeat([*np.arange(0.05, 10, 0.1), 60.05], 3)
    table = pd.DataFrame({"lon": lon, "lat": 0.05, "vessel": list("abc") * 101, "year": 2020})
    table.assign(effort_hr=1, catch_kg=1).to_csv(tmp_path / "sets.csv", index=False)
    done = cli("map", tmp_path / "sets.csv", "--size", "0.1deg")
    assert len(done.table) == 101
    assert "outside the still maps and the opening view: 1 fished cell of 0.1deg" in done.err
