"""What the handling of untidy files, and the checks, cost a clean CSV of a million sets."""

import sys
import tempfile
import time
from collections.abc import Callable
from operator import add
from pathlib import Path

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.csv as arrow_csv
from common import row

from spatialfish.sets.load import load_sets
from spatialfish.sets.options import SetOptions
from spatialfish.sets.stream import SetStream

SETS = int(sys.argv[1]) if len(sys.argv) > 1 else 1_000_000
REPEATS = 7
NUMBERS = ("lon", "lat", "depth_m", "effort_min", "catch_kg")


def write_sets(path: Path) -> None:
    random = np.random.default_rng(1)
    columns = {
        "date": np.datetime64("2000-01-01") + random.integers(0, 7300, SETS),
        "lon": random.uniform(-134, -125, SETS).round(5),
        "lat": random.uniform(48, 55, SETS).round(5),
        "depth_m": random.uniform(20, 600, SETS).round(1),
        "effort_min": random.integers(15, 300, SETS),
        "catch_kg": (random.exponential(300, SETS) * (random.random(SETS) < 0.4)).round(2),
        "vessel": np.char.add("V", random.integers(1, 200, SETS).astype(str)),
    }
    with path.open("wb") as file:
        file.write(",".join(columns).encode() + b"\n")
        options = arrow_csv.WriteOptions(include_header=False, quoting_style="none")
        arrow_csv.write_csv(pa.table(columns), file, options)


def converted(sets: pd.DataFrame) -> pd.DataFrame:
    """Make the set table from typed columns, checking nothing."""
    date = sets["date"].dt
    return sets.assign(
        row=np.arange(2, len(sets) + 2),
        year=date.year,
        quarter=date.quarter,
        month=date.month,
        effort_hr=sets["effort_min"] / 60,
    )


def typed(path: Path) -> pd.DataFrame:
    types = {"date": pa.timestamp("s"), "vessel": pa.dictionary(pa.int32(), pa.string())}
    options = arrow_csv.ConvertOptions(column_types=types | dict.fromkeys(NUMBERS, pa.float64()))
    return arrow_csv.read_csv(path, convert_options=options).to_pandas()


def with_pandas(path: Path) -> pd.DataFrame:
    types = {"vessel": "category"} | dict.fromkeys(NUMBERS, "float64")
    return converted(pd.read_csv(path, dtype=types, parse_dates=["date"], date_format="%Y-%m-%d"))


def shortest(ways: dict[str, Callable[[], object]]) -> dict[str, np.ndarray]:
    """Return each way's shortest time on the clock and on the processor, taking them in turn."""
    times = {name: np.full(2, np.inf) for name in ways}
    for _ in range(REPEATS):
        for name, way in ways.items():
            start = np.array([time.perf_counter(), time.process_time()])
            way()
            times[name] = np.minimum(
                times[name], [time.perf_counter(), time.process_time()] - start
            )
    return times


def main() -> None:
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder) / "sets.csv"
        write_sets(path)
        compared = ["row", "year", "quarter", "lon", "effort_hr", "catch_kg"]
        np.testing.assert_array_equal(
            load_sets(path).sets[compared], converted(typed(path))[compared]
        )
        times = shortest(
            {
                "load_sets": lambda: load_sets(path),
                "SetStream.fold": lambda: SetStream.open(path, SetOptions()).fold(len, add),
                "pandas": lambda: with_pandas(path),
                "pyarrow": lambda: converted(typed(path)),
                "typed": lambda: load_sets(typed(path)),
            }
        )
    for name in ("load_sets", "SetStream.fold"):
        clock, processor = times[name]
        row(f"`{name}`, {SETS:,} clean sets", f"{clock:.2f} s ({processor:.2f} s of CPU)")
    for name, other, target in (
        ("typed", "a plain typed read with the same conversion and checks", "1.10 or less"),
        ("pandas", "a typed pandas read and conversion with no checks", ""),
        ("pyarrow", "a typed pyarrow read and conversion with no checks", ""),
    ):
        clock, processor = times["load_sets"] / times[name]
        row(f"`load_sets` over {other}", f"{clock:.2f} ({processor:.2f} in CPU)", target)


if __name__ == "__main__":
    main()
