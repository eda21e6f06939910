"""Input files of ASPIC (Prager 1994), versions 5 and 7."""

import re
from collections.abc import Collection, Iterable
from dataclasses import replace
from pathlib import Path
from typing import Any, NamedTuple, NoReturn

import numpy as np

from spatialfish.errors import InputError
from spatialfish.read.annual.data import AnnualData, Series
from spatialfish.read.text import first_bytes, read_text
from spatialfish.results import count, year_spans
from spatialfish.units import convert, require_unit, words

SHAPES = {"LOGISTIC": "schaefer", "FOX": "fox", "GENFIT": "pella"}
CONDITIONS = {"YLD": "catch", "EFT": "effort"}
OBJECTIVES = {"SSE": "squares", "LAV": "absolute", "WTDSSE": "squares"}
TIMINGS = {"0": "start", "1": "mean", "2": "end"}
_CODES = ("CE", "CC", "B0", "B1", "B2", "I0", "I1", "I2")
_UNSUPPORTED = {
    "IRF": "Use FIT with your own weights, or --model state-space, which estimates them.",
    "GENGRID": "Use GENFIT, or run each shape with --model pella --fix bmsy_over_k=VALUE.",
    "MLE": "Use SSE, or put the series in a table with their CVs and use --model state-space.",
    "MAP": "Use SSE, and give the priors with --prior.",
}
_FIRST_WORD = re.compile(rb"\W*(#[^\r\n]*\s+)*\W*(FIT|BOT|IRF|ASPIC-V7)\b", re.IGNORECASE)
_COMMA_IN_NUMBER = re.compile(r"\d+\s[^#!]*\d,\d")  # in a row whose values are parted by blanks
_WORD = re.compile(r"\"([^\"]*)\"|'([^']*)'|([^\s,]+)")


def is_aspic(path: Path) -> bool:
    """Tell an ASPIC input file from a table, by its name or its first word."""
    if path.suffix.lower() in (".inp", ".a7inp"):
        return True
    return path.is_file() and bool(_FIRST_WORD.match(first_bytes(path).replace(b"\0", b"")))


class _Control(NamedTuple):
    """A series' weight, and its catchability: free or fixed, and within any bounds."""

    weight: float
    q: float
    free: bool
    bounds: tuple[float, float] | None = None


class _Head(NamedTuple):
    """What a file says above its data. ``weighted`` rows end in a weight."""

    settings: dict[str, Any]
    weighted: bool
    years: int
    controls: list[_Control]


class _Lines:
    """The lines of a file, taken one at a time, with errors that say where."""

    def __init__(self, name: str, text: str) -> None:
        self.name, self.place, self.what = name, 0, ""
        numbered = enumerate((line.strip() for line in text.split("\n")), start=1)
        self.left = [(place, line) for place, line in numbered if line and line[0] != "#"]
        self.line = ""
        self.words: list[str] = []

    def next(self, what: str) -> "_Lines":
        if not self.left:
            raise InputError(
                f"{self.name} ends before its {what}.",
                "Check its numbers of years and series, and that no line is missing.",
            )
        self.what, (self.place, self.line) = what, self.left.pop(0)
        self.words = []
        for found in _WORD.finditer(self.line):
            if (found[3] or "").startswith(("#", "!")):
                break
            self.words.append(found[found.lastindex or 0])
        return self

    def fail(self, problem: str, remedy: str = "Mend it, or a line missing above it.") -> NoReturn:
        raise InputError(f"{self.name}, line {self.place} ({self.what}): {problem}.", remedy)

    def word(self, at: int) -> str:
        if at >= len(self.words):
            self.fail(f"it needs at least {count(at + 1, 'value')}")
        return self.words[at]

    def number(self, at: int = 0) -> float:
        if (value := self.optional(at)) is None:
            self.fail(f"{self.word(at)!r} is not a number")
        return value

    def optional(self, at: int) -> float | None:
        try:
            value = float(self.words[at].lower().replace("d", "e"))
        except (IndexError, ValueError):
            return None
        return value if np.isfinite(value) else None

    def numbers(self, many: int) -> list[float]:
        return [self.number(at) for at in range(many)]

    def whole(self, at: int = 0, least: int = 0, most: float = np.inf) -> int:
        if not (value := self.number(at)).is_integer() or not least <= value <= most:
            self.fail(f"{self.words[at]} is not a whole number in the allowed range")
        return int(value)

    def choice(self, at: int, known: Collection[str]) -> str:
        word = self.word(at).upper()
        if word in _UNSUPPORTED:
            self.fail(f"{word} is not supported", _UNSUPPORTED[word])
        if word not in known:
            self.fail(f"{self.words[at]!r} is not known", f"Use one of {', '.join(known)}.")
        return word

    def title(self, what: str) -> str:
        quoted = self.next(what).line[0] in "\"'"
        return self.word(0) if quoted else " ".join(self.words)


def read_aspic(path: str | Path, *, catch_unit: str | None = None) -> AnnualData:
    """Read the series and settings of an ASPIC 5 (``.inp``) or ASPIC 7 (``.a7inp``) file.

    A setting that spatialfish does not support is an `InputError` that names it. The file gives no
    units; with ``catch_unit``, its catches, biomasses and parameters are put in tonnes.
    """
    lines = _Lines(Path(path).name, read_text(path))
    seventh = lines.next("first line").word(0).upper() == "ASPIC-V7"
    settings, weighted, years, controls = (_head_7 if seventh else _head_5)(lines)
    scale = convert(1.0, require_unit(catch_unit, ("weight",), "catch"), "t") if catch_unit else 1
    for name in ("msy", "k"):
        if name in settings["fix"]:
            settings["fix"][name] *= scale
        if name in settings["bounds"]:
            settings["bounds"][name] = tuple(scale * end for end in settings["bounds"][name])

    series: list[Series] = []
    first = None
    for control in controls:
        name = "_".join(words(lines.title("series title"))) or "series"
        name += f"_{len(series) + 1}" * any(one.name == name for one in series)
        code = lines.next("series code").choice(0, _CODES)
        first, rows = _rows(lines, code, years, first, weighted)
        one = _series(lines.name, name, code, first + np.arange(years), rows, scale)
        series.append(replace(one, weights=one.weights * control.weight))
        _add_catchability(settings, f"q_{name}", code, control, scale)
    if lines.left and _looks_like_a_row(lines):
        lines.fail(f"there are more rows than the {years} years stated", "Mend that number.")

    catches = [one.catch for one in series if one.catch is not None]
    if not catches:
        raise InputError(f"{lines.name} has no catches.", "Add a CC or CE series.")
    assert first is not None
    return AnnualData(
        name=lines.name,
        years=first + np.arange(years),
        catch=np.sum(catches, axis=0),
        series=tuple(series),
        in_tonnes=bool(catch_unit),
        settings=settings,
        notes=(
            f"The model, bounds and bootstrap are those of {lines.name}, where no option says "
            "otherwise. Its starting values, tolerances, search options and seed steer ASPIC's "
            "own search, and are not needed.",
        ),
    )


def _add_catchability(
    settings: dict[str, Any], name: str, code: str, control: _Control, scale: float
) -> None:
    # A CPUE was scaled along with the catch; any other index was not, so its q must be.
    per_biomass = 1 if code in ("CE", "CC") else 1 / scale
    if code[0] == "B":
        settings["fix"][name] = 1.0
    elif not control.free:
        settings["fix"][name] = control.q * per_biomass
    elif control.bounds:
        settings["bounds"][name] = tuple(end * per_biomass for end in control.bounds)


def _looks_like_a_row(lines: _Lines) -> bool:
    lines.next("end of the data")
    return all(lines.optional(at) is not None for at in (0, 1))


def _model(lines: _Lines) -> tuple[dict[str, Any], bool]:
    lines.next("shape, conditioning and objective")
    shape, condition = lines.choice(0, SHAPES), lines.choice(1, CONDITIONS)
    objective = lines.choice(2, OBJECTIVES)
    settings = {
        "model": SHAPES[shape],
        "condition": CONDITIONS[condition],
        "objective": OBJECTIVES[objective],
        "fix": {},
        "bounds": {},
    }
    return settings, objective == "WTDSSE"


def _bootstrap(lines: _Lines, mode: str, at: int) -> dict[str, Any]:
    trials, level = lines.whole(at), lines.optional(at + 1)
    return {"bootstrap": trials if mode == "BOT" else 0, "level": (level or 80) / 100}


def _head_5(lines: _Lines) -> _Head:
    lines.what = "mode"
    mode = lines.choice(0, ("FIT", "BOT"))
    lines.next("title")
    settings, weighted = _model(lines)
    if settings["model"] == "pella":
        shapes = [lines.number(at) / 100 for at in (3, 4)]
        if shapes[0] == shapes[1]:
            settings["fix"]["bmsy_over_k"] = shapes[0]
        else:
            settings["bounds"]["bmsy_over_k"] = tuple(shapes)
    lines.next("verbosity").number()
    settings |= _bootstrap(lines.next("bootstrap trials"), mode, 0)
    for what in ("Monte Carlo search", "simplex tolerance", "restart tolerance", "F tolerance"):
        lines.next(what).number()
    settings["max_f"] = lines.next("maximum F").number()
    settings["b1_penalty"] = lines.next("penalty on B1 > K").number()
    many = lines.next("number of series").whole(least=1)
    weights = _weights(lines.next("series weights"), range(many))
    starts = {name: lines.next(f"starting {name}").number() for name in ("b1_over_k", "msy", "k")}
    catchabilities = lines.next("starting q").numbers(many)
    lines.next("estimate flags")
    flags = [lines.whole(at, most=1) for at in range(many + 3)]
    for (name, start), free in zip(starts.items(), flags, strict=False):
        limits = None if name == "b1_over_k" else lines.next(f"bounds of {name}").numbers(2)
        if not free:
            settings["fix"][name] = start
        elif limits:
            settings["bounds"][name] = tuple(limits)
    lines.next("seed").number()
    controls = [
        _Control(weight, q, bool(free))
        for weight, q, free in zip(weights, catchabilities, flags[3:], strict=True)
    ]
    return _Head(settings, weighted, lines.next("number of years").whole(least=1), controls)


def _weights(lines: _Lines, places: Iterable[int]) -> list[float]:
    weights = [lines.number(at) for at in places]
    if min(weights) < 0:
        lines.fail("a weight is negative", "Give 0 to leave a series out.")
    return weights


def _head_7(lines: _Lines) -> _Head:
    lines.next("title")
    mode = lines.next("mode").choice(0, ("FIT", "BOT"))
    bootstrap = _bootstrap(lines, mode, 2)
    settings, weighted = _model(lines)
    settings |= bootstrap
    years, many = lines.next("numbers of years and series").whole(least=1), lines.whole(1, least=1)
    for what in ("Monte Carlo search", "tolerances"):
        lines.next(what).number()
    settings["max_f"] = lines.next("maximum F").number()
    lines.next("seed").number()

    def parameter(label: str, name: str) -> None:
        lines.next(label).choice(0, (label.upper(),))
        if lines.whole(2, most=1):
            settings["bounds"][name] = (lines.number(3), lines.number(4))
        else:
            settings["fix"][name] = lines.number(1)
        used = 5
        if label == "B1K" and "".join(lines.words[5:6]).lower() == "penalty":
            settings["b1_penalty"], used = lines.number(6), 7
        _refuse_prior(lines, used)

    parameter("B1K", "b1_over_k")
    parameter("MSY", "msy")
    parameter("Fmsy", "fmsy")
    controls = []
    for _ in range(many):
        lines.next("q").choice(0, ("Q",))
        q, free, (weight,) = lines.number(1), lines.whole(2, most=1), _weights(lines, [3])
        controls.append(_Control(weight, q, bool(free), (lines.number(4), lines.number(5))))
        _refuse_prior(lines, 6)
    if settings["model"] == "pella":
        parameter("pos", "bmsy_over_k")
    lines.next("DATA").choice(0, ("DATA",))
    return _Head(settings, weighted, years, controls)


def _refuse_prior(lines: _Lines, used: int) -> None:
    if rest := lines.words[used:]:
        lines.fail(
            f"the prior {' '.join(rest)!r} is not supported",
            "Delete it, and give a log-normal prior with --prior or limits with --bounds.",
        )


def _rows(
    lines: _Lines, code: str, years: int, first: int | None, weighted: bool
) -> tuple[int, np.ndarray]:
    """Return the first year, and each year's values and weight, with NaN for the negative ones."""
    values = 2 if code in ("CE", "CC") else 1
    rows = []
    for at in range(years):
        year = lines.next(f"{code} series").whole()
        if _COMMA_IN_NUMBER.match(lines.line):
            lines.fail("a number holds a comma", "Use decimal points, and no thousands marks.")
        first = year if first is None else first
        if year != first + at:
            lines.fail(
                f"the year is {year}, not {first + at}",
                "Every series needs the same years, in order; write -1 for a missing value.",
            )
        rows.append(lines.numbers(1 + values + weighted)[1:] + [1.0] * (not weighted))
    table = np.array(rows)
    return first or 0, np.where(table < 0, np.nan, table)


def _series(
    file: str, name: str, code: str, years: np.ndarray, rows: np.ndarray, scale: float
) -> Series:
    given, weights = rows[:, 0], np.nan_to_num(rows[:, -1])
    if code[0] != "C":
        values = given * (scale if code[0] == "B" else 1)
        return Series.of(name, values, weights=weights, timing=TIMINGS[code[1]])
    catch = rows[:, 1] * scale
    with np.errstate(all="ignore"):
        cpue, effort = (catch / given, given) if code == "CE" else (given * scale, None)
        effort = np.where(catch == 0, 0, catch / cpue) if effort is None else effort
    if code == "CE" and (odd := np.isinf(cpue) | (cpue == 0)).any():
        raise InputError(
            f"{file}: in {year_spans(years[odd])}, one of the effort and catch of {name} is zero "
            "and the other is not.",
            "Write -1 for the one that is missing.",
        )
    return Series.of(name, cpue, weights=weights, effort=effort, catch=catch)
