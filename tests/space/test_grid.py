import numpy as np
import pandas as pd
import pytest
import shapely
from pyproj import Geod, Transformer

from spatialfish.errors import InputError
from spatialfish.space.grid import Grid, make_grids
from spatialfish.space.projection import (
    describe_crs,
    local_equal_area,
    parse_crs,
    project,
    unproject,
)


def geodesic_km2(grid, ix, iy):
    """The area by Karney's polygon formula, on a finely divided outline."""
    outline = shapely.segmentize(grid.polygons(ix, iy)[0], grid.dx / 400)
    back = Transformer.from_crs(grid.crs, 4326, always_xy=True)
    lon, lat = back.transform(*shapely.get_coordinates(outline).T)
    return abs(Geod(ellps="WGS84").polygon_area_perimeter(lon, lat)[0]) / 1e6


@pytest.mark.parametrize(
    ("size", "crs", "lon", "lat"),
    [
        ("50km", "EPSG:3005", -131, 53),
        ("5x10km", "EPSG:32609", -134, 53),
        ("100km", "EPSG:3857", 10, 70),
        ("20km", "EPSG:32660", 179.99, -40),
        ("100km", "EPSG:3031", 180, -77),
        ("50km", "EPSG:3413", 0, 89.9),
        ("10km", "EPSG:2225", -124.5, 41),
        ("20km", "+proj=laea +lat_0=60 +lon_0=0 +R=6371000", 1, 61),
        ("0.5deg", None, -179.9, -77.2),
        ("1x0.5deg", None, 3, 54),
    ],
)
def test_area_is_true_on_the_ellipsoid(size, crs, lon, lat):
    grid = Grid.of(size, crs)
    ix, iy = grid.locate([lon], [lat])
    assert grid.areas_km2(ix, iy)[0] == pytest.approx(geodesic_km2(grid, ix, iy), rel=1e-6)


def test_sizes_are_lengths_even_in_a_crs_of_feet():
    grid = Grid.of("10km", "EPSG:2225")
    assert grid.areas_km2(*grid.locate([-122], [40.8]))[0] == pytest.approx(100, rel=1e-3)


def test_degree_cells_are_a_little_larger_than_the_papers_spherical_ones():
    grid = Grid.of("0.025deg")
    spherical = (6371 * np.radians(0.025)) ** 2 * np.cos(np.radians(53.0125))
    area = grid.areas_km2(*grid.locate([-131], [53]))[0]
    assert area / spherical == pytest.approx(1.0043, abs=3e-4)


def test_a_world_maps_last_cell_ends_at_180():
    grid = Grid.of("100km", "EPSG:6933")
    edge = grid.project([180], [0])[0][0]
    areas = grid.areas_km2(*grid.locate([179.99, -179.99, 170], [10, 10, 10]))
    assert areas == pytest.approx([edge % 1e5 / 10, edge % 1e5 / 10, 1e4], rel=2e-3)


@pytest.mark.parametrize("step", [25, 50, 100, 200])
def test_a_set_on_a_decimal_edge_lies_to_its_east_and_north(step):
    thousandths = np.arange(-89_000, 89_000, step)
    written = np.array([float(f"{value / 1000:.3f}") for value in thousandths])
    grid = Grid.of(f"{step / 1000}deg")
    x, y = grid.corners(*grid.locate(written * 2, written))
    assert (y == written).all()
    assert (x == written * 2).all()


def test_no_analysis_gets_grids_in_a_crs_for_elsewhere():
    with pytest.raises(InputError, match="does not cover 1 of 1 sets"):
        make_grids(pd.DataFrame({"lon": [-131.0], "lat": [53.0]}), ["20km"], "EPSG:32631")


def test_180_and_the_poles_have_cells():
    grid = Grid.of("1deg")
    x, y = grid.corners(*grid.locate([180, -180, 359.5], [90, -90, 0]))
    assert (x.tolist(), y.tolist()) == ([-180, -180, -1], [89, -90, 0])


def test_outlines_stay_whole_across_180():
    grid = Grid.of("50km", local_equal_area([180], [-44]))
    rings = grid.outlines(*grid.locate([179.5, 179.99, -179.5], [-44] * 3))
    assert np.ptp(rings[..., 0]) < 3


def test_another_year_of_data_does_not_move_the_default_projection():
    first = local_equal_area([-131, -130.2], [53, 54])
    assert first == local_equal_area([-131, -130.2, -129.1], [53, 54, 52.8])
    assert parse_crs(describe_crs(first)) == first


@pytest.mark.parametrize(
    ("size", "lon", "lat", "code"),
    [
        ("ices", -3, 55, "39E7"),
        ("ices", -0.1, 54.9, "38E9"),
        ("csquare0.05", -3, 55, "7500:353:100:1"),
        ("csquare0.05", -2.999, 55, "7500:352:209:2"),
        ("csquare0.1", 147.3, -42.8, "3414:227:383"),
        ("csquare1", 180, 90, "1817:499"),
    ],
)
def test_coded_grids_follow_their_own_edge_rules(size, lon, lat, code):
    grid = Grid.of(size)
    assert grid.codes(*grid.locate([lon], [lat])) == [code]


@pytest.mark.parametrize(
    ("size", "crs", "cause"),
    [
        ("5", "EPSG:3005", "not a cell size"),
        ("0km", "EPSG:3005", "past the limits"),
        ("1m", "EPSG:3005", "past the limits"),
        ("5km", "EPSG:4326", "need a projected CRS"),
        ("5km", "EPSG:99999", "not a known coordinate system"),
        ("csquare0.2", None, "No c-square"),
    ],
)
def test_bad_grids_are_refused(size, crs, cause):
    with pytest.raises(InputError, match=cause):
        Grid.of(size, crs)


@pytest.mark.parametrize(
    "crs",
    [3005, 32609, 3857, 6933, 3413, 2263, 4269, 3035, "+proj=laea +lat_0=55 +lon_0=-130 +units=km"],
)
def test_positions_are_projected_exactly_as_pyproj_projects_them(crs):
    lon, lat = np.meshgrid(np.linspace(-179.5, 180, 40), [40.7, 48.0, 53.05, 71.0])
    plane, peer = parse_crs(crs), Transformer.from_crs(4326, crs, always_xy=True)
    x, y = peer.transform(lon, lat)
    np.testing.assert_allclose(project(plane, lon, lat), (x, y), rtol=0, atol=1e-7)
    back = peer.transform(x, y, direction="INVERSE")
    np.testing.assert_allclose(unproject(plane, x, y), back, rtol=0, atol=1e-12)


def test_a_crs_may_be_copied_from_a_csv_file_with_its_apostrophe():
    text = "+proj=laea +lat_0=50 +lon_0=-125 +datum=WGS84"
    assert parse_crs(f"'{text}") == parse_crs(text)
