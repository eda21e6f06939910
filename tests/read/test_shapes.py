import zipfile

import geopandas as gpd
import pandas as pd
import pytest
import shapely

from spatialfish.errors import InputError
from spatialfish.read.features import holds_polygons
from spatialfish.read.shapes import read_shapes
from spatialfish.read.study_areas import read_study_area, study_area_names
from spatialfish.space.grid import grids_in

AREAS = gpd.GeoDataFrame(
    {"label": ["5C", "5D"], "major": [7, 8], "minor": [8, 9]},
    geometry=[shapely.box(-132, 52, -129, 53.5), shapely.box(-132, 53.5, -129, 55)],
    crs=4326,
)


@pytest.mark.parametrize("name", ["a.gpkg", "a.shp", "a.geojson"])
def test_features_are_chosen_by_any_property_in_any_crs(tmp_path, name):
    AREAS.to_crs(3005).to_file(tmp_path / name)
    chosen = read_shapes(tmp_path / name, [" 5d"])
    assert chosen.name.tolist() == ["5D"]
    assert chosen.contains(shapely.Point(-130, 54)).all()
    assert read_shapes(tmp_path / name, ["major=7"]).name.tolist() == ["5C"]


@pytest.mark.parametrize(("feature", "cause"), [("5X", "No feature"), ("8", "major=8")])
def test_unknown_and_ambiguous_features_are_refused(tmp_path, feature, cause):
    AREAS.to_file(tmp_path / "a.geojson")
    with pytest.raises(InputError, match=cause):
        read_shapes(tmp_path / "a.geojson", [feature])


@pytest.mark.parametrize("east", [-175, 185])
def test_a_polygon_across_180_is_the_narrow_one(tmp_path, east):
    ring = shapely.Polygon([(175, -45), (east, -45), (east, -43), (175, -43)])
    gpd.GeoSeries([ring], crs=4326).to_file(tmp_path / "a.geojson")
    shape = read_shapes(tmp_path / "a.geojson").geometry[0]
    assert shapely.contains_xy(shape, [178, -178, 0], -44).tolist() == [True, True, False]


def test_points_are_not_an_area(tmp_path):
    gpd.GeoSeries([shapely.Point(0, 0)], crs=4326).to_file(tmp_path / "a.geojson")
    with pytest.raises(InputError, match="not polygons"):
        read_shapes(tmp_path / "a.geojson")


@pytest.mark.parametrize("name", study_area_names())
def test_each_study_area_is_usable(name):
    area = read_study_area(name)
    inside = area.outline.representative_point()
    for grid in grids_in(area.sizes, area.crs):
        assert grid.areas_km2(*grid.locate([inside.x], [inside.y]))[0] > 0


def test_hecate_strait_holds_its_surveys_sets(real):
    sets = pd.read_csv(real("bc_synoptic_survey/sets.csv"))
    outline = read_study_area("Hecate Strait").outline
    assert shapely.contains_xy(outline, sets.lon_start, sets.lat_start).mean() > 0.99


def test_a_polygon_is_named_by_its_code_and_not_by_its_size(tmp_path):
    AREAS[["geometry"]].assign(AREA=[4.5, 4.5], CODE=[1.0, 2.0]).to_file(tmp_path / "a.gpkg")
    assert read_shapes(tmp_path / "a.gpkg", ["2"]).name.tolist() == ["2"]


def test_longitudes_to_360_cross_greenwich_the_short_way(tmp_path):
    gpd.GeoSeries([shapely.box(355, 54, 5, 58)], crs=4326).to_file(tmp_path / "a.geojson")
    assert read_shapes(tmp_path / "a.geojson").total_bounds.tolist() == [-5, 54, 5, 58]


def packed(path):
    with zipfile.ZipFile(path.parent.with_suffix(".zip"), "w") as archive:
        for file in path.parent.iterdir():
            archive.write(file, f"inner/{file.name}")
    return path.parent.with_suffix(".zip")


@pytest.mark.parametrize("name", ["a.gpkg", "a.shp", "a.geojson"])
def test_polygons_are_found_in_a_zip_file(tmp_path, name):
    AREAS.to_file(tmp_path / name)
    assert read_shapes(packed(tmp_path / name)).name.tolist() == ["5C", "5D"]


@pytest.mark.parametrize("name", ["a.gpkg", "a.geojson", "a.parquet"])
def test_polygons_are_known_by_content_and_not_by_ending(tmp_path, name):
    (AREAS.to_parquet if name.endswith("parquet") else AREAS.to_file)(tmp_path / name)
    renamed = (tmp_path / name).rename(tmp_path / "a.dat")
    assert holds_polygons(renamed)
    assert read_shapes(renamed).name.tolist() == ["5C", "5D"]


def test_a_lone_shape_is_geojson_too(tmp_path):
    (tmp_path / "a.json").write_text(shapely.to_geojson(AREAS.geometry[0]))
    assert read_shapes(tmp_path / "a.json").total_bounds.tolist() == [-132, 52, -129, 53.5]


def test_a_broken_feature_is_not_lost_in_silence(tmp_path):
    (tmp_path / "a.geojson").write_text(AREAS.to_json().replace('"Feature"', '"feature "', 1))
    with pytest.raises(InputError, match="would be lost"):
        read_shapes(tmp_path / "a.geojson")


@pytest.mark.parametrize(
    ("ending", "kept_bytes", "cause"),
    [("dbf", None, r"no \.dbf"), ("prj", None, "what its CRS is"), ("shp", 300, "cut short")],
)
def test_an_incomplete_shapefile_is_refused(tmp_path, ending, kept_bytes, cause):
    AREAS.to_crs(3005).to_file(tmp_path / "a.shp")
    part = tmp_path / f"a.{ending}"
    if kept_bytes:
        part.write_bytes(part.read_bytes()[:kept_bytes])
    else:
        part.unlink()
    with pytest.raises(InputError, match=cause):
        read_shapes(tmp_path / "a.shp")


@pytest.mark.parametrize("encoding", ["utf-8", "cp1252"])
def test_a_shapefile_that_does_not_name_its_encoding(tmp_path, encoding):
    AREAS.assign(label=["Sète", "Tromsø"]).to_file(tmp_path / "a.shp", encoding=encoding)
    (tmp_path / "a.cpg").unlink()
    assert read_shapes(tmp_path / "a.shp").name.tolist() == ["Sète", "Tromsø"]


def test_a_polygon_with_no_name_does_not_take_another_s(tmp_path):
    AREAS.assign(label=[2, None]).to_file(tmp_path / "a.gpkg")
    assert read_shapes(tmp_path / "a.gpkg").name.tolist() == ["2", "unnamed 2"]
