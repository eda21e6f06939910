"""The files of the Lowestoft VPA suite: an index of files, data at age, and tuning fleets."""

import re
from dataclasses import dataclass
from pathlib import Path, PureWindowsPath

import numpy as np
import pandas as pd

from spatialfish.errors import InputError
from spatialfish.read.at_age.tables import AtAge
from spatialfish.read.text import read_text
from spatialfish.results import count, listing

QUANTITIES = {
    2: "catch",
    3: "catch_weight_kg",
    4: "stock_weight_kg",
    5: "m",
    6: "maturity",
    7: "f_before_spawning",
    8: "m_before_spawning",
}
"""What a data file holds, by its type code."""

_MISSING = {"na", "nan", "."}
_FLEETS_CODE = 100
_LARGEST_BYTES = 5_000_000
_REMEDY = "Mend the file; the manual's page on cohort analysis gives its layout."


@dataclass
class _Lines:
    """The lines of a file below its title, taken one at a time, without the empty ones."""

    name: str
    left: list[tuple[int, str]]
    has_commas: bool  # between values; in any other file, 0,2 must not be read as 0
    at: int = 1

    @classmethod
    def of(cls, path: Path) -> "_Lines":
        lines = enumerate(read_text(path).lstrip("\n").split("\n")[1:], start=2)
        filled = [(at, line.strip()) for at, line in lines if line.strip(" \t,")]
        return cls(path.name, filled, any(re.match(r"\d+,\d", line) for _, line in filled[:3]))

    def fault(self, text: str) -> InputError:
        return InputError(f"{self.name}, line {self.at}: {text}.", _REMEDY)

    def text(self, what: str) -> str:
        if not self.left:
            raise InputError(f"{self.name} ends before {what}.", _REMEDY)
        self.at, line = self.left.pop(0)
        return line

    def numbers(self, size: int, what: str) -> list[float]:
        """Return the first numbers of the next line. What follows them is ignored."""
        line = self.text(what)
        words = _words(line) if self.has_commas else [word.rstrip(",") for word in line.split()]
        values = [_number(word) for word in words[:size]]
        if None in values:
            raise self.fault(f"{words[values.index(None)]!r} in {what} is not a number")
        if len(values) < size:
            raise self.fault(f"{what} has {count(len(values), 'value')}, and needs {size}")
        return [value for value in values if value is not None]

    def span(self, what: str) -> range:
        first, last = self.numbers(2, f"the first and last {what}")
        if not (first % 1 == last % 1 == 0 and 0 <= last - first < 1000):
            raise self.fault(f"{first:g} to {last:g} is not a span of {what}s")
        return range(int(first), int(last) + 1)


def _words(line: str) -> list[str]:
    # A comma separates values unless blanks already do, in which case it is not understood.
    return (
        [word.rstrip(",") for word in line.split()]
        if len(line.split()) > 1
        else line.strip(",").split(",")
    )


def _number(word: str) -> float | None:
    if word.casefold() in _MISSING:
        return np.nan
    fortran = re.fullmatch(r"[-+]?(\d+\.?\d*|\.\d+)([ed][-+]?\d+)?", word, re.I)
    return float(word.lower().replace("d", "e")) if fortran else None


def lowestoft_kind(path: str | Path) -> str | None:
    """Tell from its first lines whether a file is a Lowestoft ``index``, ``data`` or ``tuning``."""
    path = Path(path)
    try:
        if not path.is_file() or path.stat().st_size > _LARGEST_BYTES:
            return None
        head = [_words(line) for _, line in _Lines.of(path).left[:4]]
    except InputError:  # not text: the reader of tables may know it
        return None

    def whole(words: list[str]) -> list[int]:
        run = re.match(r"(?:\d+ )*", " ".join(words) + " ")
        return [int(word) for word in run[0].split()] if run else []

    codes = [whole(words) for words in head]
    sizes = [len(line) for line in codes]
    if len(head) < 2:
        return None
    numbers = [sum(_number(word) is not None for word in words) for words in head]
    if sizes[0] == numbers[0] == 1:
        if codes[0][0] <= 2 and not numbers[1]:
            return "index"
        if 0 < codes[0][0] - _FLEETS_CODE < 100 and sizes[2:3] == [2]:
            return "tuning"
    return "data" if sizes[:3] == [2, 2, 2] and codes[0][0] <= 2 and sizes[3:] == [1] else None


def read_data_file(path: Path) -> tuple[int, pd.DataFrame]:
    """Return a data file's type code, and its ``value`` by whichever of year and age it varies."""
    lines = _Lines.of(path)
    code = int(lines.numbers(2, "the sex and type codes")[1])
    years, ages = lines.span("year"), lines.span("age")
    layout = lines.numbers(1, "the layout code")[0]
    if layout not in (1, 2, 3, 5):
        raise lines.fault(f"the layout code is {layout:g}, and must be 1, 2, 3 or 5")
    keys = {"year": years} if layout in (1, 5) else {}
    keys |= {"age": ages} if layout in (1, 2) else {}
    width = len(ages) if "age" in keys else 1
    rows = [f"the row of {year}" for year in years] if "year" in keys else ["the row of values"]
    values = np.ravel([lines.numbers(width, row) for row in rows])
    if "year" in keys and lines.left and _number(_words(lines.text("its end"))[0]) is not None:
        raise lines.fault(f"there are more rows than the years {years[0]}–{years[-1]}")
    if not keys:
        return code, pd.DataFrame({"value": values})
    cells = pd.MultiIndex.from_product(list(keys.values()), names=list(keys))
    return code, cells.to_frame(index=False).assign(value=values)


def listed_files(path: Path) -> tuple[list[Path], list[str]]:
    """Return the files that an index file lists and that exist, and the names of the rest."""
    beside = {file.name.casefold(): file for file in path.parent.iterdir()}
    found, absent = [], []
    for _, line in _Lines.of(path).left[1:]:
        if name := line.strip("*\"' \t"):
            # Lists made on Windows care for neither case nor the folder that they were moved from.
            written, own = path.parent / name.replace("\\", "/"), PureWindowsPath(name).name
            if file := written if written.is_file() else beside.get(own.casefold()):
                found.append(file)
            else:
                absent.append(name)
    return found, absent


def read_index_file(path: Path) -> tuple[dict[str, pd.DataFrame], tuple[str, ...]]:
    """Return the data files that an index file lists, by quantity, and notes on the rest."""
    files, absent = listed_files(path)
    found: dict[str, pd.DataFrame] = {}
    unused = []
    for file in files:
        if lowestoft_kind(file) == "tuning":
            continue
        code, values = read_data_file(file)
        if code not in QUANTITIES:
            unused.append(file.name)
        elif found.setdefault(QUANTITIES[code], values) is not values:
            raise InputError(
                f"{file.name} has type code {code} ({QUANTITIES[code]}), and so has another file "
                f"that {path.name} lists.",
                "Mend the second number on line 2: "
                + ", ".join(f"{number} for {name}" for number, name in QUANTITIES.items())
                + ".",
            )
    if absent and (lacking := [name for name in QUANTITIES.values() if name not in found]):
        raise InputError(
            f"{path.name} lists {listing(absent)}, which cannot be found, and no other file gives "
            f"{listing(lacking)}.",
            "Put the files beside it, or replace their names with ****** if there are none.",
        )
    if "catch" not in found:
        raise InputError(f"{path.name} lists no file of catch numbers (type code 2).", _REMEDY)
    notes = []
    if unused:
        notes.append(f"{path.name}: did not use {listing(unused)}.")
    if absent:
        notes.append(f"{path.name} lists {listing(absent)}, which is absent and not needed.")
    return found, tuple(notes)


def read_tuning_file(path: Path) -> AtAge:
    """Return each fleet's catch per unit of effort as a long table of indices."""
    lines = _Lines.of(path)
    fleets = int(lines.numbers(1, "the number of fleets")[0]) - _FLEETS_CODE
    parts = []
    for _ in range(fleets):
        name = lines.text("the name of a fleet").strip("\"', ")
        if len(words := _words(name)) > 1 and None not in map(_number, words):
            raise lines.fault(
                "a fleet's name was due, so the fleet before has more rows than years"
            )
        years = lines.span("year")
        start, end = lines.numbers(4, f"the codes and the timing of {name}")[2:]
        ages = lines.span("age")
        rows = np.array([lines.numbers(1 + len(ages), f"{name} in {year}") for year in years])
        rows[rows < 0] = np.nan
        values = rows[:, 1:] / np.where(rows[:, :1] > 0, rows[:, :1], np.nan)
        cells = pd.MultiIndex.from_product(
            [[name], years, ages], names=["index", "year", "first_age"]
        )
        part = cells.to_frame(index=False)
        parts.append(
            part.assign(last_age=part["first_age"], value=values.ravel(), time=start, time_end=end)
        )
    rest = f"{path.name} declares {count(fleets, 'fleet')}; the lines after them were not read."
    return AtAge(table=pd.concat(parts, ignore_index=True), notes=(rest,) if lines.left else ())
