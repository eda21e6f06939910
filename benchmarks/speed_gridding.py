"""Whole processes against the floor: one that only reads the CSV with pandas and projects it."""

import statistics
import sys
import tempfile
from pathlib import Path

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.csv
from common import SPATIALFISH, process, row

from spatialfish.simulate.fishery import simulate_fishery

COLUMNS = ["date", "lon", "lat", "depth_m", "effort_hr", "catch_kg", "vessel"]
SIZES_KM = (2, 5, 10, 20, 50, 100)
FLOOR = """
import sys, pandas, pyproj
sets = pandas.read_csv(sys.argv[1])
pyproj.Transformer.from_crs(4326, 3005, always_xy=True).transform(sets.lon.values, sets.lat.values)
"""
GEOPANDAS = f"""
import sys, geopandas, numpy, pandas, shapely
sets = pandas.read_csv(sys.argv[1], parse_dates=["date"])
sets["year"], sets["quarter"] = sets.date.dt.year, sets.date.dt.quarter
points = geopandas.points_from_xy(sets.lon, sets.lat, crs=4326)
sets = geopandas.GeoDataFrame(sets, geometry=points).to_crs(3005)
tables = []
for km in {SIZES_KM}:
    side = 1000 * km
    west, south, east, north = sets.total_bounds // side * side
    x, y = numpy.meshgrid(numpy.arange(west, east + 1, side), numpy.arange(south, north + 1, side))
    cells = geopandas.GeoDataFrame(geometry=shapely.box(x, y, x + side, y + side).ravel(), crs=3005)
    joined = sets.sjoin(cells, predicate="within")
    sums = joined.groupby(["year", "quarter", "index_right"])[["catch_kg", "effort_hr"]].sum()
    tonnes = sums.catch_kg / sums.effort_hr * km**2 * 20 / 1000
    tables.append(tonnes.groupby(["year", "quarter"]).sum())
pandas.concat(tables).to_csv(sys.argv[2])
"""


def write_sets(path, millions):
    """Write simulated sets, a million at a time."""
    for million in range(millions):
        sets = simulate_fishery(seed=million + 1, years=20, sets_per_year=50_000, vessels=150).sets
        sets = sets[COLUMNS].assign(date=sets["date"].dt.date, vessel=sets["vessel"].astype(str))
        options = pyarrow.csv.WriteOptions(include_header=not million, quoting_style="none")
        with path.open("ab") as file:
            pyarrow.csv.write_csv(pa.Table.from_pandas(sets, preserve_index=False), file, options)
    return path


def scatter(source, path):
    """Spread the same sets over a whole coast, in no order: many more cells, and no runs."""
    rng = np.random.default_rng(1)
    sets = pyarrow.csv.read_csv(source).to_pandas().sample(frac=1, random_state=rng)
    along = rng.uniform(-1, 0.3, len(sets))
    sets = sets.assign(
        lon=(sets["lon"] - 4 * along).round(4), lat=(sets["lat"] + 3 * along).round(4)
    )
    return save(sets, path)


def sprinkle(source, path):
    """Put the same sets anywhere in 700 by 800 km, so that most lie alone in their 2 km cell."""
    rng = np.random.default_rng(1)
    sets = pyarrow.csv.read_csv(source).to_pandas().sample(frac=1, random_state=rng)
    lon, lat = rng.uniform([-134, 48], [-124, 55], (len(sets), 2)).round(4).T
    return save(sets.assign(lon=lon, lat=lat), path)


def save(sets, path):
    options = pyarrow.csv.WriteOptions(quoting_style="none")
    pyarrow.csv.write_csv(pa.Table.from_pandas(sets, preserve_index=False), path, options)
    return path


def repeated(source, path, times):
    """Write the same sets several times over, so that the sets grow and the cells do not."""
    header, body = source.read_bytes().split(b"\n", 1)
    with path.open("wb") as file:
        file.writelines([header + b"\n", *[body] * times])
    return path


def biomass(path, *more):
    return [*SPATIALFISH, "biomass", path, "--crs", "EPSG:3005", *more]


def alternate(commands, rounds=3):
    """Return each command's median seconds and peak MB, running them in turn."""
    runs = [[process(command) for command in commands] for _ in range(rounds)]
    return [
        (statistics.median(s for s, _ in own), max(mb for _, mb in own))
        for own in zip(*runs, strict=True)
    ]


def against_floor(what, path, command, rounds=11):
    runs = [(process([sys.executable, "-c", FLOOR, path]), process(command)) for _ in range(rounds)]
    ratios = sorted(ours[0] / floor[0] for floor, ours in runs)
    seconds, mb = statistics.median(ours[0] for _, ours in runs), max(ours[1] for _, ours in runs)
    times = f"{statistics.median(ratios):.2f} × the floor ({ratios[0]:.1f} to {ratios[-1]:.1f})"
    row(f"`biomass`, {what}", f"{seconds:.1f} s, {times}; {mb:,.0f} MB", "1.5 ×; 1,000 MB")


def main(folder):
    (help_seconds, _), *_ = alternate([[*SPATIALFISH, "--help"]], rounds=5)
    row("`spatialfish --help`", f"{help_seconds:.2f} s", "0.5 s")
    seconds, _ = process([*SPATIALFISH, "demo", "--out", folder / "demo"])
    row("`demo`", f"{seconds:.0f} s", "30 s")

    one, five = write_sets(folder / "1.csv", 1), write_sets(folder / "5.csv", 5)
    against_floor("5 million sets, six sizes", five, biomass(five))
    against_floor("the same, choosing its own CRS", five, [*SPATIALFISH, "biomass", five])
    scattered = scatter(five, folder / "scattered.csv")
    against_floor("5 million scattered sets", scattered, biomass(scattered))
    sprinkled = sprinkle(five, folder / "sprinkled.csv")
    against_floor("5 million sets sprinkled evenly", sprinkled, biomass(sprinkled))

    geopandas = [sys.executable, "-c", GEOPANDAS, five, folder / "peer.csv"]
    (seconds, mb), (ours, _) = alternate([geopandas, biomass(five)])
    with (folder / "ours.csv").open("w") as file:
        process(biomass(five), stdout=file)
    found, peer = (pd.read_csv(folder / name) for name in ("ours.csv", "peer.csv"))
    np.testing.assert_allclose(found["biomass_t"], peer.iloc[:, -1], rtol=1e-9)
    measured = f"{seconds:.0f} s, {mb:,.0f} MB; ours is {seconds / ours:.1f} × as fast"
    row("The first 5 million by geopandas `sjoin`, with equal results", measured, "20 ×")

    small, large = alternate([biomass(one), biomass(repeated(one, folder / "10.csv", 10))])
    row("`biomass`, 1 million sets, six sizes", f"{small[0]:.1f} s, {small[1]:,.0f} MB", "5 s")
    measured = f"{large[0] / small[0]:.1f} × the time, {large[1]:,.0f} MB"
    row("The same cells with 10 million sets", measured, "10 ×")
    seconds, _ = process(biomass(folder / "10.csv", "--scheduler", "local"))
    row("The same with `--scheduler local`", f"{seconds:.1f} s, against {large[0]:.1f} s without")

    seconds, mb = process([*SPATIALFISH, "run", one, "--out", folder / "run"])
    row("`run`, 1 million sets", f"{seconds:.0f} s, {mb:,.0f} MB", "60 s")


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as scratch:
        main(Path(scratch))
