import numpy as np
import pytest
import rasterio
import xarray as xr

from spatialfish.errors import InputError
from spatialfish.space.bathymetry import read_bathymetry
from spatialfish.space.coast import on_land
from spatialfish.space.projection import parse_crs, unproject


def write(path, values, crs, transform, **more):
    height, width = values.shape
    shape = {"height": height, "width": width, "count": 1, "dtype": values.dtype}
    with rasterio.open(
        path, "w", crs=crs, transform=rasterio.Affine(*transform), **shape, **more
    ) as out:
        out.write(values, 1)
    return path


@pytest.mark.parametrize("sign", [1, -1])
def test_a_projected_raster_of_either_sign_gives_depths(tmp_path, sign):
    depths = np.array([[100, 200], [300, -9999 * sign]], dtype="int16") * sign
    corner = (1000, 0, 370_000, 0, -1000, 5_900_000)
    raster = read_bathymetry(write(tmp_path / "d.tif", depths, "EPSG:32609", corner, nodata=-9999))
    x, y = [370_500, 371_500, 370_500, 371_500, 380_000], [5_899_500] * 2 + [5_898_500] * 3
    found = raster.depth_at(*unproject(parse_crs(32609), x, y))
    np.testing.assert_array_equal(found, [100, 200, 300, np.nan, np.nan])


def test_the_sign_is_taken_from_the_sea_when_most_of_the_raster_is_land(tmp_path):
    lon, lat = np.meshgrid(np.arange(-131, -120, 0.1) + 0.05, np.arange(55, 52, -0.1) - 0.05)
    heights = np.where(on_land(lon, lat), 800.0, -150.0)
    assert (heights > 0).mean() > 0.7
    path = write(tmp_path / "h.tif", heights, "EPSG:4326", (0.1, 0, -131, 0, -0.1, 55))
    assert read_bathymetry(path).depth_at([-130.8], [53.2]) == [150]


def test_a_raster_in_0_to_360_serves_western_longitudes(tmp_path):
    path = write(tmp_path / "d.tif", np.array([[10.0, 20.0]]), "EPSG:4326", (1, 0, 179, 0, -1, -44))
    assert read_bathymetry(path).depth_at([179.5, -179.5], [-44.5] * 2).tolist() == [10, 20]


def test_other_files_are_refused(tmp_path):
    (tmp_path / "d.tif").write_text("depth\n1\n")
    with pytest.raises(InputError, match="cannot be read as a raster"):
        read_bathymetry(tmp_path / "d.tif")


OFFSHORE = (1, 0, -140, 0, -1, 50)


@pytest.mark.parametrize("code", [-9999, -32768, -3.4e38])
def test_an_undeclared_code_is_not_a_depth(tmp_path, code):
    raster = read_bathymetry(
        write(tmp_path / "d.tif", np.array([[-50, code]]), "EPSG:4326", OFFSHORE)
    )
    np.testing.assert_array_equal(raster.depth_m, [[50, np.nan]])
    assert "1 pixel" in raster.notes[0]


def test_a_raster_in_fathoms_is_converted(tmp_path):
    path = write(tmp_path / "d.tif", np.array([[100.0]]), "EPSG:4326", OFFSHORE)
    with rasterio.open(path, "r+") as raster:
        raster.units = ["fathoms"]
    assert read_bathymetry(path).depth_m.item() == pytest.approx(182.88)


def test_netcdf_in_degrees_with_no_crs_and_several_variables(tmp_path):
    axes = {
        "lat": ("lat", [48.5, 49.5], {"units": "degrees_north"}),
        "lon": ("lon", [-139.5, -138.5], {"units": "degrees_east"}),
    }
    heights = xr.DataArray([[-10.0, -20.0], [-30.0, -40.0]], dims=["lat", "lon"])
    xr.Dataset({"count": heights * 0, "elevation": heights}, axes).to_netcdf(tmp_path / "d.nc")
    assert read_bathymetry(tmp_path / "d.nc").depth_at([-138.4], [48.4]) == [20]


@pytest.mark.parametrize("crs", [None, 'LOCAL_CS["plane",UNIT["metre",1]]'])
def test_a_projected_raster_needs_its_crs(tmp_path, crs):
    path = write(tmp_path / "d.tif", np.array([[5.0]]), crs, (1000, 0, 370_000, 0, -1000, 5.9e6))
    with pytest.raises(InputError, match="has no CRS"):
        read_bathymetry(path)


def test_a_picture_of_a_chart_is_refused(tmp_path):
    path = write(tmp_path / "d.tif", np.array([[90]], "uint8"), "EPSG:4326", OFFSHORE)
    with rasterio.open(path, "r+") as raster:
        raster.write_colormap(1, {90: (0, 0, 255)})
    with pytest.raises(InputError, match="picture"):
        read_bathymetry(path)


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16"])
def test_a_text_grid_saved_by_an_editor_keeps_its_crs(tmp_path, encoding):
    corner = (1000, 0, 370_000, 0, -1000, 5_900_000)
    path = write(tmp_path / "d.asc", np.array([[-50.0]]), "EPSG:32609", corner, driver="AAIGrid")
    path.write_text(path.read_text("ascii"), encoding)
    assert (
        read_bathymetry(path).depth_at(*unproject(parse_crs(32609), [370_500], [5_899_500])) == 50
    )
