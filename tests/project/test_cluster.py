"""A real scheduler and two worker processes on loopback."""

import subprocess
import sys

import pandas as pd
import pytest

from spatialfish.project.cluster import on_cluster
from spatialfish.sets.options import SetOptions
from spatialfish.simulate.fishery import simulate_fishery
from spatialfish.space.cells import with_cells
from spatialfish.space.stream import total_files
from spatialfish.workers import DISPLAY, using

distributed = pytest.importorskip("distributed")


@pytest.fixture(scope="module")
def cluster(tmp_path_factory):
    options = {"dashboard": False, "dashboard_address": "127.0.0.1:0"}
    with distributed.LocalCluster(
        host="127.0.0.1", n_workers=0, dashboard_address=None, scheduler_kwargs=options
    ) as scheduler:
        command = [sys.executable, "-m", "distributed.cli.dask_worker", scheduler.scheduler_address]
        command += ["--host", "127.0.0.1", "--nthreads", "1", "--no-nanny", "--no-dashboard"]
        command += ["--dashboard-address", "127.0.0.1:0"]
        elsewhere = tmp_path_factory.mktemp("workers")
        workers = [
            subprocess.Popen(command, cwd=elsewhere, stderr=subprocess.DEVNULL) for _ in "ab"
        ]
        try:
            scheduler.wait_for_workers(2, timeout=120)
            yield scheduler, workers
        finally:
            for worker in workers:
                worker.kill()
                worker.wait()


@pytest.fixture
def partitioned(tmp_path, monkeypatch):
    """Sets in 24 Parquet files, with some to set aside, by a path that workers must resolve."""
    sets = simulate_fishery(sets_per_year=300).sets.drop(columns=["quarter", "month"])
    sets.loc[::97, "effort_hr"] = -1
    sets.assign(half=sets.index % 2).to_parquet(tmp_path / "sets", partition_cols=["year", "half"])
    monkeypatch.chdir(tmp_path)
    return "sets"


def on_workers(cli, cluster, *command):
    """Run a command on the cluster, and check that it sent some work there."""
    before = cluster[0].scheduler.n_tasks
    done = cli(*command, "--scheduler", cluster[0].scheduler_address)
    assert cluster[0].scheduler.n_tasks > before
    return done


def test_cells_and_the_account_equal_those_of_one_process(cli, cluster, partitioned):
    alone = cli("grid", partitioned)
    spread = on_workers(cli, cluster, "grid", partitioned)
    assert alone.table.vessels.max() > 3
    assert spread.out == alone.out
    assert "set aside 38" in alone.err
    assert spread.err.splitlines()[-1] == alone.err.splitlines()[-1]


def test_bootstrap_trials_equal_those_of_one_process(cli, cluster, tmp_path):
    fishery = simulate_fishery(years=20, sets_per_year=50)
    noise = [1.1, 0.9, 0.95, 1.05, 1] * 4
    fishery.landings.assign(cpue=fishery.truth.biomass_t * noise).to_csv(
        tmp_path / "s.csv", index=False
    )
    command = ["production", tmp_path / "s.csv", "--bootstrap", 300]
    pd.testing.assert_frame_equal(on_workers(cli, cluster, *command).table, cli(*command).table)


def test_cohort_trials_equal_those_of_one_process(cli, cluster, data):
    stock = data / "simulated_cohorts"
    command = ["cohort", stock / "catch.csv", "--indices", stock / "indices.csv", "--m", 0.2]
    command += ["--bootstrap", 300, "--table", "summary"]
    alone = cli(*command).table
    assert alone.filter(like="upper").notna().any(axis=None)
    pd.testing.assert_frame_equal(on_workers(cli, cluster, *command).table, alone)


def test_species_equal_those_of_one_process(cli, cluster, tmp_path):
    sets = simulate_fishery(years=2, sets_per_year=200).sets
    wide = sets[["date", "depth_m", "effort_hr"]].assign(cod_kg=sets.catch_kg, ling_kg=sets.depth_m)
    wide.to_csv(tmp_path / "wide.csv", index=False)
    command = ["run", tmp_path / "wide.csv", "--species", "all", "--method", "cpue", "--out"]
    assert cli(*command, tmp_path / "a").code == 0
    assert on_workers(cli, cluster, *command, tmp_path / "b").code == 0
    for name in ("cod", "ling"):
        alone, spread = (
            tmp_path / out / "species" / name / "tables" / "index_annual.csv" for out in "ab"
        )
        assert alone.read_text() == spread.read_text()


def test_a_worker_lost_in_the_middle_changes_nothing(cluster, partitioned):
    scheduler, workers = cluster

    def kill_after_three(parts, label, total):
        for done, part in enumerate(parts):
            if done == 3:
                workers[0].kill()
            yield part

    options = SetOptions.parse({"file": partitioned})
    with on_cluster(scheduler.scheduler_address), using(DISPLAY, kill_after_three):
        totals, account = total_files(options, crs="EPSG:3005")
    assert workers[0].wait(timeout=10) != 0
    alone, own_account = total_files(options, crs="EPSG:3005")
    pd.testing.assert_frame_equal(
        with_cells(totals).cells, with_cells(alone).cells, check_exact=True
    )
    pd.testing.assert_frame_equal(account.account, own_account.account, check_exact=True)


def test_a_local_cluster_starts_and_stops(cli, data):
    command = ["biomass", data / "simulated_fishery/sets.csv", "--size", "20km"]
    pd.testing.assert_frame_equal(cli(*command, "--scheduler", "local").table, cli(*command).table)


def test_bad_input_on_a_worker_gives_its_message_alone(tmp_path):
    rows = ["year,lon,lat,effort_hr,catch_kg", *["2020,-130,52,1,2"] * 600, "2020,-130,52,1,2,3"]
    (path := tmp_path / "sets.csv").write_text("\n".join(rows))
    command = [sys.executable, "-m", "spatialfish", "grid", path, "--scheduler", "local"]
    ended = subprocess.run(command, capture_output=True, text=True, check=False)
    assert ended.returncode == 2
    assert "row 602 has 6 fields" in ended.stderr
    assert "Traceback" not in ended.stderr
