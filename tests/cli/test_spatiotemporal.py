import numpy as np
import pandas as pd
import pytest
import rasterio
import xarray as xr

from spatialfish.indices.spatiotemporal import fit
from spatialfish.project.file import Project
from spatialfish.project.steps.spatiotemporal import wanted
from spatialfish.project.study import Study
from spatialfish.simulate.fields import simulate_fields
from spatialfish.space.cells import assign_cells
from spatialfish.space.grid import make_grids

QUICK = "--method spatiotemporal --resolution-km 20 --no-check-resolution --folds 0"


@pytest.fixture(scope="module")
def fields():
    return simulate_fields(years=2, sets_per_year=100, vessels=6)


@pytest.fixture
def command(fields, tmp_path):
    fields.sets.to_csv(tmp_path / "sets.csv", index=False)
    fields.domain.to_csv(tmp_path / "domain.csv", index=False)
    return ["index", tmp_path / "sets.csv", "--domain", tmp_path / "domain.csv", *QUICK.split()]


def test_every_file_shows_only_the_cells_of_three_vessels(cli, command, fields, tmp_path):
    out = tmp_path / "out"
    done = cli(*command, "--out", out)
    assert done.table["index"].to_numpy() == pytest.approx(fields.truth["biomass_t"], rel=0.35)
    assert "Density is withheld" in done.err
    located = assign_cells(fields.sets, *make_grids(fields.sets, ["20km"]))
    vessels = located.groupby(["year", "ix", "iy"])["vessel"].nunique()
    density = pd.read_csv(out / "density.csv").set_index(["year", "ix", "iy"])["density_kg_km2"]
    assert set(density.index) == set(vessels[vessels >= 3].index) != set(vessels.index)
    with xr.open_dataset(out / "density.nc", engine="h5netcdf") as cube:
        assert cube["se_log"].count() == cube["domain_area_km2"].count() == len(density)
        assert cube["density_kg_km2"].sum() == pytest.approx(density.sum())
    with rasterio.open(out / "geotiff" / "spatiotemporal_density_kg_km2_20km.tif") as image:
        year, ix, iy = density.index[0]
        at = image.index(20_000 * (ix + 0.5), 20_000 * (iy + 0.5))
        assert image.read(image.descriptions.index(str(year)) + 1)[at] == pytest.approx(
            density.iloc[0]
        )
    assert {"density.html", "density.png", "density_error.png"} <= {p.name for p in out.iterdir()}


def test_without_the_rule_density_covers_the_domain(cli, command):
    density = cli(*command, "--min-vessels", 1, "--table", "density").table
    assert density.groupby("year")["domain_area_km2"].sum().tolist() == pytest.approx([10_000] * 2)


def test_a_fleet_too_small_gets_an_index_and_no_map(cli, command, tmp_path):
    done = cli(*command, "--min-vessels", 7, "--out", tmp_path / "out")
    assert len(done.table) == 2
    assert not list((tmp_path / "out").glob("density.[hnp]*"))
    assert pd.read_csv(tmp_path / "out" / "distribution.csv")["lon"].isna().all()


def test_a_fit_that_does_not_converge_exits_with_3(cli, command, monkeypatch):
    monkeypatch.setattr(fit, "MOST_STEPS", 2)
    done = cli(*command)
    assert (done.code, done.out) == (3, "")
    assert "did not converge" in done.err


@pytest.mark.parametrize(
    ("tables", "expected"),
    [
        ({}, False),
        ({"index": {"methods": ["all"]}}, False),
        ({"index": {"methods": ["glm", "spatiotemporal"]}}, True),
        ({"production": {"indices": ["spatiotemporal"]}}, True),
    ],
)
def test_a_run_fits_the_model_only_when_it_is_named(tables, expected):
    assert wanted(Study(Project.parse(tables))) is expected


def test_the_centre_of_a_year_is_withheld_however_its_two_vessels_are_spelt(
    cli, command, fields, tmp_path
):
    first = fields.sets["year"] == fields.sets["year"].min()
    names = np.resize(["7", "007", "unknown", "b"], len(first))
    sets = fields.sets.assign(vessel=fields.sets["vessel"].astype(str).mask(first, names))
    sets.to_csv(tmp_path / "sets.csv", index=False)
    centres = cli(*command, "--table", "distribution").table
    assert centres["lon"].isna().tolist() == centres["lat"].isna().tolist() == [True, False]
