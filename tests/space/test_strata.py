import geopandas as gpd
import numpy as np
import pandas as pd
import pytest
import rasterio
import shapely
from affine import Affine

from spatialfish.errors import InputError
from spatialfish.space.areas import band_area_km2
from spatialfish.space.strata.files import read_strata


def polygons(path, crs=4326, **boxes):
    shapes = [shapely.box(*bounds) for bounds in boxes.values()]
    gpd.GeoDataFrame({"stratum": list(boxes)}, geometry=shapes, crs=crs).to_file(path)
    return path


def raster(path, values, transform, crs):
    rows, columns = values.shape
    with rasterio.open(
        path, "w", "GTiff", columns, rows, 1, crs, transform, "float32", nodata=-9999
    ) as file:
        file.write(values.astype("float32"), 1)
    return path


@pytest.fixture
def seabed(tmp_path):
    """Steps of half a degree from 60° N to 58° N: land, then 40, 100 and 300 m."""

    def make(west=-30, hole=False):
        depth = np.repeat([-20, 40, 100, 300], 5)[:, None] * np.ones(20)
        if hole:
            depth[15:, :10] = -9999
        return {
            "bathymetry": raster(
                tmp_path / "sea.tif", depth, Affine(0.1, 0, west, 0, -0.1, 60), 4326
            ),
            "bathymetry_positive": "down",
            "outline": polygons(tmp_path / "o.gpkg", all=(west + 0.33, 58.12, west + 1.58, 59.9)),
        }

    return make


@pytest.mark.parametrize("west", [-30, 179])
def test_depth_strata_have_the_true_areas_of_a_made_up_seabed(seabed, west):
    strata = read_strata(**seabed(west), depths_m=[100, 200])
    assert list(strata.names) == ["0-100 m", "100-200 m", "200+ m"]
    # The outline cuts through pixels; 100 m belongs to the deeper stratum; land is in none.
    exact = band_area_km2([59, 58.5, 58.12], [59.5, 59, 58.5], 1.25)
    assert strata.table["area_km2"].tolist() == pytest.approx(exact, rel=1e-6)
    sets = pd.DataFrame(
        {"lon": (west + 1.4 + 180) % 360 - 180, "lat": [59.7, 59.2, 58.7, 58.2, 58.1]}
    )
    assert strata.locate(sets)[0].fillna("").tolist() == ["", *strata.names, ""]
    assert not strata.warnings


def test_a_projected_raster_of_heights_gives_true_areas(tmp_path):
    from pyproj import Transformer

    heights = -np.repeat([50, 150], 50)[:, None] * np.ones(100)
    sea = raster(tmp_path / "sea.tif", heights, Affine(2000, 0, -3.4e6, 0, -2000, 8.4e6), 3857)
    lon, lat = Transformer.from_crs(3857, 4326, always_xy=True).transform(
        [-3.35e6, -3.25e6, -3.25e6], [8.39e6, 8.3e6, 8.25e6]
    )
    outline = polygons(tmp_path / "o.gpkg", all=(lon[0], lat[2], lon[1], lat[0]))
    strata = read_strata(outline=outline, bathymetry=sea, depths_m=[100])
    exact = band_area_km2(lat[1:], lat[:2], lon[1] - lon[0])
    assert strata.table["area_km2"].tolist() == pytest.approx(exact, rel=1e-6)


def test_the_depth_range_limits_the_area_and_holes_are_reported(seabed):
    strata = read_strata(**seabed(), depth_range_m=[50, 200])
    assert strata.table["area_km2"].item() == pytest.approx(band_area_km2(58.5, 59, 1.25), rel=1e-6)
    assert "no depth" in read_strata(**seabed(hole=True), depths_m=[100]).warnings[0]
    with pytest.raises(InputError, match="do not rise"):
        read_strata(**seabed(), depths_m=[100, 50])


def test_polygons_lose_their_land(tmp_path):
    path = polygons(tmp_path / "s.gpkg", west=(-30, 50, -29, 51), east=(-29, 50, -28, 51))
    island = polygons(tmp_path / "land.gpkg", island=(-28.5, 50, -27, 52))
    whole = float(band_area_km2(50, 51, 1))
    areas = read_strata(path, land=island).table["area_km2"]
    assert areas.tolist() == pytest.approx([whole, whole / 2], rel=1e-6)


def test_the_built_in_coast_takes_out_iceland(tmp_path):
    path = polygons(tmp_path / "s.gpkg", iceland=(-26, 62.5, -12, 67.5))
    wet, whole = (
        read_strata(path, keep_land=keep).table["area_km2"].item() for keep in (False, True)
    )
    assert whole - wet == pytest.approx(103_000, rel=0.02)


def test_overlapping_polygons_are_refused(tmp_path):
    path = polygons(tmp_path / "s.gpkg", a=(-30, 50, -29, 51), b=(-29.5, 50, -28, 51))
    with pytest.raises(InputError, match="counted twice"):
        read_strata(path)


def test_a_stratum_column_outranks_position_but_not_in_silence(tmp_path):
    strata = read_strata(polygons(tmp_path / "s.gpkg", a=(-30, 50, -29, 51), b=(-29, 50, -28, 51)))
    sets = pd.DataFrame({"lon": -29.5, "lat": 50.5, "stratum": ["b", "a", None]})
    found, said = strata.locate(sets)
    assert found.tolist() == ["b", "a", "a"] and "50 %" in said.warnings[0]


def test_an_outline_much_larger_than_the_survey_is_doubted(tmp_path):
    strata = read_strata(polygons(tmp_path / "s.gpkg", a=(-30, 50, -28, 51)))
    sets = strata.draw([400], np.random.default_rng(1))[["lon", "lat"]]
    assert not strata.locate(sets)[1].warnings
    assert "far from any set" in strata.locate(sets[sets["lon"] < -29])[1].warnings[0]


def test_stations_are_even_by_area_and_inside_their_strata(tmp_path):
    strata = read_strata(polygons(tmp_path / "s.gpkg", a=(-30, 20, -29, 60), b=(-29, 20, -28, 21)))
    stations = strata.draw([4000, 3], np.random.default_rng(1))
    assert strata.locate(stations[["lon", "lat"]])[0].tolist() == ["a"] * 4000 + ["b"] * 3
    north = band_area_km2(40, 60, 1) / band_area_km2(20, 60, 1)  # 0.42; even by degree gives 0.5
    assert (stations["lat"][:4000] > 40).mean() == pytest.approx(north, abs=0.025)


def test_strata_are_named_by_the_stratum_and_not_by_its_area(tmp_path):
    boxes = [shapely.box(-140, 50, -139, 51), shapely.box(-139, 50, -138, 51)]
    columns = {"stratum_km2": 7890, "stratum": ["a", "b"]}
    gpd.GeoDataFrame(columns, geometry=boxes, crs=4326).to_file(tmp_path / "a.gpkg")
    assert read_strata(tmp_path / "a.gpkg", keep_land=True).names.tolist() == ["a", "b"]
