import numpy as np
import pandas as pd
import pytest

from spatialfish.read.delimited import lines
from spatialfish.sets.load import load_sets
from spatialfish.sets.options import SetOptions
from spatialfish.sets.stream import SetStream
from spatialfish.simulate.fishery import simulate_fishery
from spatialfish.space.cells import grid_sets, with_cells
from spatialfish.space.stream import total_files


@pytest.mark.parametrize("second_centre", [(-130.5, 52), (-140, 52)], ids=["near", "far"])
def test_files_in_parts_give_the_cells_of_all_their_sets(tmp_path, second_centre):
    files = [tmp_path / "a.csv", tmp_path / "b.csv"]
    for seed, centre in enumerate([(-130.5, 52), second_centre]):
        fishery = simulate_fishery(seed=seed, years=2, sets_per_year=200, centre=centre)
        fishery.sets.to_csv(files[seed], index=False)
    totals, account = total_files(SetOptions.parse({"file": files}))
    whole = grid_sets(load_sets(files).sets)
    pd.testing.assert_frame_equal(with_cells(totals).cells, whole.cells)
    assert totals.notes == whole.notes
    assert account.account.rows.tolist() == [800, 800]


def drifting(path, latitudes):
    """Write 300 sets at each latitude in turn."""
    lat = np.repeat(latitudes, 300)
    lon = np.linspace(-131, -130, len(lat)).round(4)
    sets = pd.DataFrame({"year": 2020, "lon": lon, "lat": lat, "effort_hr": 1, "catch_kg": 2})
    sets.to_csv(path, index=False)
    return SetOptions.parse({"file": path})


@pytest.fixture
def readings(monkeypatch):
    """Cut files into small parts, and list each reading of them."""
    monkeypatch.setattr(lines, "PART_BYTES", 9000)
    monkeypatch.setattr("spatialfish.sets.stream._LEAST_STRETCH_BYTES", 3000)
    fold, calls = SetStream.fold, []
    monkeypatch.setattr(SetStream, "fold", lambda *given: calls.append(given) or fold(*given))
    return calls


def test_a_sample_finds_the_projection_that_the_parts_disagree_on(tmp_path, readings):
    totals, _ = total_files(drifting(tmp_path / "a.csv", [46.5, 46.5, 50.5, 54.5, 54.5]))
    assert "+lat_0=50 +lon_0=-130" in totals.sizes["crs"][0]
    assert (len(readings), totals.sums["2km"]["catch"].sum()) == (1, 3000)


def test_a_misleading_sample_costs_a_second_reading_and_nothing_else(
    tmp_path, readings, monkeypatch
):
    monkeypatch.setattr(SetStream, "sample", lambda _: pd.DataFrame({"lon": [-130], "lat": [55]}))
    options = drifting(tmp_path / "a.csv", [46.5, 50.5, 54.5])
    totals, _ = total_files(options)
    whole = grid_sets(load_sets(options.file).sets)
    pd.testing.assert_frame_equal(with_cells(totals).cells, whole.cells)
    assert len(readings) == 2
