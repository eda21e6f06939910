from pathlib import Path

import numpy as np
import pandas as pd
import pytest
import rasterio
import xarray as xr
from hypothesis import given, settings
from hypothesis import strategies as st
from pyproj import CRS, Geod, Transformer

from spatialfish.errors import InputError
from spatialfish.indices.swept_area import swept_area_index
from spatialfish.report.cube_files import write_geotiffs, write_netcdf
from spatialfish.space.cells import cell_totals, grid_sets, memberships, with_cells
from spatialfish.space.grid import make_grids
from spatialfish.space.tally import Recipe

PLACES = [(-130, 55), (180, -45), (0, 55), (-30, 0), (0, 0), (180, -75), (175, -77), (0, 90)]
SIZES = ["2km", "5km", "10km", "5x10km", "50km", "0.1deg", "0.2deg"]


def fishery(seed, centre=(-130, 55), sets=300):
    """Sets at the same distances and bearings from any centre."""
    rng = np.random.default_rng(seed)
    x, y = rng.uniform(-60e3, 60e3, (2, sets))
    plane = f"+proj=laea +lon_0={centre[0]} +lat_0={centre[1]} +datum=WGS84"
    back = Transformer.from_crs(plane, 4326, always_xy=True).transform
    lon, lat = back(x, y)
    lon_end, lat_end = back(*(np.array([x, y]) + rng.normal(0, 4e3, (2, sets))))
    return pd.DataFrame(
        {
            "year": rng.integers(2000, 2003, sets),
            "quarter": rng.integers(1, 5, sets),
            "lon": lon,
            "lat": lat,
            "lon_end": lon_end,
            "lat_end": lat_end,
            "effort_hr": rng.uniform(0.5, 4, sets),
            "catch_kg": rng.lognormal(3, 2, sets) * (rng.random(sets) < 0.6),
            "vessel": rng.choice(list("abcde"), sets),
            "x": x,
            "y": y,
        }
    )


seeds, places = st.integers(0, 10**6), st.sampled_from(PLACES)


@settings(max_examples=25)
@given(seeds, places, st.sampled_from(["start", "midpoint", "along"]))
def test_gridding_keeps_all_catch_and_effort(seed, centre, position):
    sets = fishery(seed, centre)
    sets.loc[::7, "effort_hr"] = np.nan
    sets.loc[::11, "catch_kg"] = np.nan
    cells = grid_sets(sets, sizes=SIZES, position=position).cells
    totals = cells.groupby("size")[["sets", "effort_hr", "catch_kg"]].sum()
    expected = [len(sets), sets.effort_hr.sum(), sets.catch_kg.sum()]
    np.testing.assert_allclose(totals, np.tile(expected, (len(SIZES), 1)))


@settings(max_examples=10)
@given(seeds, places)
def test_row_order_and_chunks_change_nothing(seed, centre):
    sets = fishery(seed, centre)
    whole = grid_sets(sets, sizes=SIZES).cells
    shuffled = sets.sample(frac=1, random_state=seed)
    pd.testing.assert_frame_equal(grid_sets(shuffled, sizes=SIZES).cells, whole)
    recipe = Recipe(grids=make_grids(sets, SIZES))
    tally = recipe(shuffled[:0]) + recipe(shuffled[:90]) + recipe(shuffled[90:])
    pd.testing.assert_frame_equal(with_cells(cell_totals(tally, sizes_named=True)).cells, whole)


@settings(max_examples=4)
@given(seeds)
@pytest.mark.parametrize("centre", PLACES)
def test_one_fishery_has_the_same_biomass_anywhere(centre, seed):
    sets = fishery(seed, centre)
    cells = sets.groupby(["year", "quarter", sets.x // 1e4, sets.y // 1e4])[
        ["catch_kg", "effort_hr"]
    ]
    expected = (
        (cells.sum().eval("catch_kg / effort_hr") * 100 * 20 / 1000).groupby(level=[0, 1]).sum()
    )
    plane = f"+proj=laea +lon_0={centre[0]} +lat_0={centre[1]} +datum=WGS84"
    crs = plane if centre[1] % 5 else None  # elsewhere the default must find that very projection
    found = swept_area_index(sets, sizes="10km", crs=crs).quarterly.biomass_t
    np.testing.assert_allclose(found, expected)


@pytest.mark.parametrize("size", ["20km", "0.5deg"])
@pytest.mark.parametrize("centre", [(180, -45), (0, 55), (-30, 0), (175, -77)])
def test_an_even_density_over_known_ground_gives_its_biomass(centre, size):
    lon, lat = np.meshgrid(np.arange(-6, 6, 0.05) + 0.025, np.arange(-2, 2, 0.02) + 0.01)
    lon = (lon.ravel() + centre[0] + 180) % 360 - 180
    sets = pd.DataFrame({"lon": lon, "lat": lat.ravel() + centre[1], "density_kg_km2": 1000.0})
    quarter = swept_area_index(sets.assign(year=2000), sizes=size).quarterly.iloc[0]
    along = np.linspace(-6, 6, 2000) + centre[0]
    ground = Geod(ellps="WGS84").polygon_area_perimeter(
        [*along, *along[::-1]], np.repeat([centre[1] - 2, centre[1] + 2], 2000)
    )[0]
    if size == "0.5deg":
        assert quarter.biomass_t == pytest.approx(ground / 1e6, rel=1e-6)
    else:  # squares overhang the edge, by under a cell all round
        assert ground / 1e6 < quarter.biomass_t == pytest.approx(400 * quarter.cells)
        assert quarter.biomass_t < ground / 1e6 * 1.2


def test_the_sums_of_large_tables_equal_those_of_small_ones(monkeypatch):
    sets = fishery(5, sets=3000)
    sets.loc[2500, "effort_hr"] = np.nan
    expected = grid_sets(sets, sizes=SIZES).cells
    monkeypatch.setattr("spatialfish.space.tally._ROWS_UNSUMMED", 10)
    recipe = Recipe(grids=make_grids(sets, SIZES))
    tally = recipe(sets[:1000]) + recipe(sets[1000:2000]) + recipe(sets[2000:])
    pd.testing.assert_frame_equal(with_cells(cell_totals(tally, sizes_named=True)).cells, expected)


def test_coarse_cells_summed_from_fine_ones_equal_those_made_alone():
    sets = fishery(1)
    together = grid_sets(sets, sizes=["2km", "5km", "10km", "50km"]).cells
    alone = grid_sets(sets, sizes="50km").cells
    pd.testing.assert_frame_equal(
        together[together["size"] == "50km"].reset_index(drop=True), alone
    )


def test_cpue_is_a_ratio_of_sums_over_sets_with_both():
    sets = pd.DataFrame(
        {
            "effort_hr": [1, 3, np.nan, 5, 0],
            "catch_kg": [0, 12, 100, np.nan, 7],
            "vessel": ["a", "a", "b", None, None],
        }
    ).assign(lon=-131.0, lat=53.0, year=2020, quarter=1)
    cell = grid_sets(sets, sizes="5km").cells.iloc[0]
    assert (cell.sets, cell.effort_hr, cell.catch_kg) == (5, 9, 119)
    assert (cell.cpue_kg_per_hr, cell.vessels) == (3, 2)


def test_a_tow_is_shared_by_length_or_put_at_its_midpoint():
    tow = {"lon": 179.9, "lat": 0.05, "lon_end": -179.7, "lat_end": 0.05, "catch_kg": 40}
    sets = pd.DataFrame([tow]).assign(year=2020, quarter=1, effort_hr=2)
    along = grid_sets(sets, sizes="0.2deg", position="along").cells
    assert dict(zip(along.x, along.catch_kg, strict=True)) == pytest.approx(
        {179.8: 10, -180: 20, -179.8: 10}
    )
    assert grid_sets(sets, sizes="0.2deg", position="midpoint").cells.x.tolist() == [-180]


@pytest.mark.parametrize("position", ["start", "along"])
def test_memberships_rebuild_every_size(position):
    sets = fishery(2)
    gridded = grid_sets(sets, sizes=SIZES, position=position)
    rows, members = memberships(sets, gridded)
    rebuilt = sum(np.bincount(at, rows.catch, len(gridded.cells)) for at in members.values())
    np.testing.assert_allclose(rebuilt, gridded.cells.catch_kg)


def test_sets_that_cannot_be_placed_are_counted_with_their_catch():
    sets = fishery(3).assign(catch_kg=10.0)
    sets.loc[:1, "lon"] = np.nan
    sets.loc[2, "lon"] = 130
    gridded = grid_sets(sets, sizes="10km", crs="EPSG:3005")
    assert gridded.cells.sets.sum() == len(sets) - 3
    assert "2 sets with no position (20 kg)" in gridded.notes[0]
    assert "1 set far outside" in gridded.warnings[0]


def test_a_crs_for_elsewhere_is_refused():
    with pytest.raises(InputError, match=r"EPSG:3005 does not cover 300 of 300 sets.*--crs"):
        grid_sets(fishery(1, (0, 55)), sizes="10km", crs="EPSG:3005")


@pytest.mark.parametrize(("size", "centre"), [("10km", (-130, 55)), ("0.25deg", (180, -45))])
def test_cube_and_geotiff_hold_each_cell_at_its_place(tmp_path, size, centre):
    gridded = grid_sets(fishery(4, centre), sizes=[size, "50km"])
    write_netcdf([gridded.cube(), gridded.cube("50km")], tmp_path / "cells.nc")
    write_geotiffs(gridded.cube(), tmp_path)
    grid = gridded.grids[size]
    cells = gridded.cells.query("size == @size and year == 2001 and quarter == 2")
    x = (cells.x % 360 if grid.in_degrees else cells.x) + grid.dx / 2
    y = cells.y + grid.dy / 2
    with xr.open_dataset(tmp_path / "cells.nc") as cube:
        assert CRS.from_cf(cube.crs.attrs) == grid.crs
        assert cube.attrs["spatialfish_format_version"] == 1
        assert cube.sizes["x"] < 20
        found = cube.catch_kg.sel(time="2001-04-01", x=xr.DataArray(x), y=xr.DataArray(y))
        np.testing.assert_array_equal(found, cells.catch_kg)
    with xr.open_dataset(tmp_path / "cells.nc", group="size_50km") as coarse:
        assert coarse.sets.sum() == 300
    with rasterio.open(tmp_path / f"catch_kg_{size}.tif") as image:
        assert CRS(image.crs).equals(grid.crs, ignore_axis_order=True)
        band = image.descriptions.index("2001Q2") + 1
        found = [value[0] for value in image.sample(zip(x, y, strict=True), band)]
        np.testing.assert_array_equal(found, cells.catch_kg)


def test_a_fishing_years_quarters_are_dated_from_its_start():
    sets = fishery(1, sets=2).assign(year=2000, quarter=[1, 4], month=[5, 2])
    times = grid_sets(sets, sizes="50km").cube().time.dt.strftime("%Y-%m").to_numpy()
    assert times.tolist() == ["2000-04", "2001-01"]


def test_a_cube_past_the_limit_is_refused_before_it_is_made():
    with pytest.raises(InputError, match="larger cells"):
        grid_sets(fishery(1), sizes="10m").cube()


@pytest.mark.skipif(not Path("/dev/full").exists(), reason="needs a device that is always full")
def test_a_cube_on_a_full_disk_is_an_ordinary_error():
    with pytest.raises(OSError, match="No space left") as raised:
        write_netcdf([grid_sets(fishery(1), sizes="50km").cube()], Path("/dev/full"))
    assert raised.value.strerror == "No space left on device"


def test_an_impossible_quarter_is_left_out_and_not_carried_into_the_next_year():
    sets = pd.DataFrame({"year": 2020, "quarter": [1, 5, 0], "lon": -131.0, "lat": 53.0})
    gridded = grid_sets(sets.assign(effort_hr=1, catch_kg=[1, 2, 4]), sizes="5km")
    assert gridded.cells[["year", "quarter", "catch_kg"]].to_numpy().tolist() == [[2020, 1, 1]]
    assert "leave out 2 sets with no date (6 kg)" in gridded.warnings[0]


def two_years(**changes):
    """A set in each quarter of 2020, and in the first of 2021."""
    sets = {"year": [2020] * 4 + [2021], "quarter": [1, 2, 3, 4, 1], "month": [3, 6, 9, 12, 3]}
    sets |= {"lon": 159.0, "lat": 52.0, "effort_hr": 2.0, "catch_kg": 20.0}
    return pd.DataFrame(sets | changes)


def test_editing_a_column_of_the_cells_changes_no_other():
    cells = grid_sets(two_years(), sizes="5km").cells
    cells.loc[0, ["catch_kg", "effort_hr"]] = 0.0
    assert cells.loc[0, ["ratio_catch_kg", "ratio_effort_hr"]].tolist() == [20, 2]


def test_tiny_cells_behind_a_large_false_easting_are_refused():
    zone_50 = "EPSG:2567"  # whose eastings start at 50,000 km
    with pytest.raises(InputError, match="20 m or more"):
        grid_sets(two_years(), sizes="10m", crs=zone_50)
    cells = grid_sets(two_years(), sizes="20m", crs=zone_50).cells
    x, _ = Transformer.from_crs(4326, zone_50, always_xy=True).transform(159, 52)
    assert cells["x"].tolist() == [x // 20 * 20] * 5
    assert cells["quarter"].tolist() == [1, 2, 3, 4, 1]


def test_a_code_for_an_unknown_year_does_not_hide_the_unfinished_year():
    sets = pd.concat([two_years(), two_years(year=9999)[:1]])
    assert swept_area_index(sets, sizes="5km").unfinished_year == 2021


@pytest.mark.parametrize("kind", ["category", "int64[pyarrow]", "Int16", "float32"])
def test_periods_may_be_of_any_type(kind):
    sets = two_years().astype(dict.fromkeys(["year", "quarter", "month"], kind))
    index = swept_area_index(sets, sizes="5km")
    assert index.unfinished_year == 2021
    # 10 kg/hr × 25 km² × 20 hr/km²
    assert index.quarterly["biomass_t"].tolist() == pytest.approx([5] * 5)


def test_columns_of_objects_with_blanks_are_gridded():
    columns = {"year": 2020, "lon": [-131, pd.NA, -131], "lat": 53, "catch_kg": [1, 2, pd.NA]}
    gridded = grid_sets(pd.DataFrame(columns).assign(effort_hr=1).astype(object), sizes="5km")
    assert gridded.cells[["sets", "catch_kg"]].to_numpy().tolist() == [[2, 1]]
