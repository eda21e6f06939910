"""ICES DATRAS exchange files: hauls (HH) and numbers at length (HL), stacked in one file."""

import re
from collections.abc import Sequence
from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np
import pandas as pd

from spatialfish.errors import InputError, suggest
from spatialfish.read.columns import Table
from spatialfish.read.delimited.opening import open_delimited
from spatialfish.read.table import Opened
from spatialfish.read.text import read_text, unpacked_start
from spatialfish.results import count, listing

# The standard species of the North Sea survey, each with its WoRMS and its ITIS code.
STANDARD_SPECIES = {
    "cod": (126436, 164712),
    "haddock": (126437, 164744),
    "whiting": (126438, 164758),
    "saithe": (126441, 164727),
    "norway pout": (126444, 164756),
    "herring": (126417, 161722),
    "sprat": (126425, 161789),
    "mackerel": (127023, 172414),
    "plaice": (127143, 172902),
}
# Each field's name in the exchange format, then in its newer naming scheme.
_KEY = (
    ("Year",),
    ("Quarter",),
    ("Country",),
    ("Ship", "Platform"),
    ("Gear",),
    ("StNo", "StationName"),
    ("HaulNo", "HaulNumber"),
)
_MOST_ORPHANS = 0.01
_NO_COUNT = (0, 5)  # SpecVal: invalid, and presence only
_LENGTH_UNITS_CM = {".": 0.1, "0": 0.1, "1": 1, "2": 1, "5": 1}
_LENGTH_CLASSES_CM = {".": 0.1, "0": 0.5, "1": 1, "2": 2, "5": 5}
_HEADER = re.compile(r"""(.*[,;\t|])?\s*["']?\s*record[_ ]?(type|header)\b""", re.IGNORECASE)


def is_datras(path: object) -> bool:
    """Tell whether a file is a DATRAS exchange file, plain or packed."""
    if not isinstance(path, str | Path) or not Path(path).is_file():
        return False
    try:
        start = unpacked_start(Path(path))
    except InputError:  # the reader of tables will say what is wrong
        return False
    lines = start.replace(b"\0", b"").decode("ascii", "ignore").splitlines()
    return any(_HEADER.match(line) and "haul" in line.lower() for line in lines[:10])


@dataclass(frozen=True, eq=False, kw_only=True)
class Exchange:
    """The hauls and the catches of one or more exchange files.

    Attributes
    ----------
    hauls
        A row for each haul, under the set table's own names, with ``set_aside`` giving the reason
        why a haul is not valid.
    catches
        A row for each HL record, whose ``haul`` is the position of its haul.
    """

    hauls: Table
    catches: pd.DataFrame

    def species(self) -> pd.Series:
        """Count the hauls that caught each species, commonest first."""
        hauls = self.catches.groupby("species")["haul"].nunique()
        return hauls.sort_values(ascending=False, kind="stable")

    def table(self, species: str | None) -> Table:
        """Return the hauls with ``catch_n``, the number of a species in each; zeros included."""
        rows = self._of(species)
        hauls = self.hauls.frame
        category = ["haul", "species", "sex", "category", "validity"]
        grouped = rows.groupby(category, dropna=False)
        measured = grouped["number"].sum(min_count=1)
        numbers = measured.fillna(grouped["total"].first())  # counted, but not measured
        numbers[numbers.index.get_level_values("validity").isin(_NO_COUNT)] = np.nan
        # The ratio is 1 but for rounding; far from it, the file disagrees with itself.
        disagree = int(((measured - grouped["total"].first()).abs() > 1 + 0.1 * measured).sum())
        caught = numbers.groupby("haul").sum(skipna=False)
        standard = rows["species"].isin(STANDARD_SPECIES).all()
        recorded = hauls["all_standard" if standard else "all_bycatch"]
        catch = pd.Series(np.where(recorded, 0, np.nan))
        catch[caught.index] = caught
        notes = [f"Catch is the number of {listing(rows['species'].unique())} in each haul."]
        if unknown := int((catch.isna() & hauls["set_aside"].isna()).sum()):
            notes.append(
                f"It is unknown in {count(unknown, 'valid haul')} that did not count them."
            )
        if disagree:
            categories = count(disagree, "category", "categories")
            notes.append(
                f"Raised numbers at length differ from TotalNo by over 10 % in {categories}."
            )
        frame = hauls.drop(columns=["all_standard", "all_bycatch"]).assign(catch_n=catch)
        return replace(self.hauls, frame=frame, notes=(*self.hauls.notes, *notes))

    def lengths(self, species: str | None) -> pd.DataFrame:
        """Return the raised ``number`` of a species in each valid haul and length class.

        ``length_cm`` is the lower bound of the class, and ``class_cm`` its width.
        """
        rows = self._of(species).dropna(subset=["number", "length_cm"])
        rows = rows[~rows["validity"].isin(_NO_COUNT)]
        summed = rows.groupby(["haul", "length_cm", "class_cm"], as_index=False)["number"].sum()
        joined = self.hauls.frame.join(summed.set_index("haul"), how="inner")
        valid = joined[joined["set_aside"].isna()].reset_index(drop=True)
        return valid.drop(columns=["set_aside", "all_standard", "all_bycatch"])

    def _of(self, species: str | None) -> pd.DataFrame:
        if species is None:
            raise InputError(
                f"{self.hauls.name} holds {count(len(self.species()), 'species', 'species')}.",
                "Choose one with --species, by its WoRMS or ITIS code; the commonest are "
                f"{listing(self.species().index[:8])}.",
            )
        catches, found = self.catches, []
        for name in (part.strip().casefold() for part in species.split(",")):
            code = int(name) if name.isdecimal() else -1
            same = (
                (catches["species"] == name)
                | (catches["code"] == code)
                | (catches["aphia"] == code)
            )
            if not same.any():
                raise InputError(
                    f"{self.hauls.name} has no species {name!r}.",
                    suggest(name, self.species().index),
                )
            found += catches["species"][same].unique().tolist()
        rows = catches[catches["species"].isin(found)]
        unlinked = catches["aphia"].isna() & ~catches["species"].isin(STANDARD_SPECIES)
        systems = set(catches["system"][unlinked].dropna())
        if "," not in species and found[0].isdecimal() and systems - set(rows["system"]):
            raise InputError(
                f"{self.hauls.name} mixes WoRMS and ITIS codes with nothing to link them, so some "
                "hauls may hold this species under another code.",
                f"Give both codes, as in --species {species},OTHER; or this one twice if it is the "
                "only one.",
            )
        return rows


def read_exchange(paths: str | Path | Sequence[str | Path]) -> Exchange:
    """Read DATRAS exchange files, of either layout, or files that hold one record type each."""
    files = [Path(paths)] if isinstance(paths, str | Path) else [Path(path) for path in paths]
    name = listing(file.name for file in files)
    blocks = [block for file in files for block in _blocks(file)]
    by_kind = {kind: [table for k, table in blocks if k == kind] for kind in ("HH", "HL")}
    for kind, tables in by_kind.items():
        if not tables:
            raise InputError(
                f"{name} has no {kind} records.", "Download both HH (hauls) and HL (lengths)."
            )
    surveys = all(table.find("Survey") for tables in by_kind.values() for table in tables)
    key = (("Survey",), *_KEY) if surveys else _KEY
    hauls = pd.concat([_hauls(table, key) for table in by_kind["HH"]], ignore_index=True)
    catches = pd.concat([_catches(table, key) for table in by_kind["HL"]], ignore_index=True)
    if (twice := hauls["set_id"][hauls["set_id"].duplicated()]).size:
        raise InputError(
            f"{name} gives the haul {twice.iloc[0]} more than once.",
            "Give each survey, year and quarter once.",
        )
    catches["haul"] = pd.Index(hauls["set_id"]).get_indexer(catches.pop("set_id"))
    orphans = int((catches["haul"] < 0).sum())
    if orphans > _MOST_ORPHANS * len(catches):  # their hauls would pass for empty ones
        raise InputError(
            f"In {name}, {orphans:,} of {len(catches):,} HL records match no haul.",
            "Give the HH and the HL records of the same hauls.",
        )
    notes = [f"Left out: {count(orphans, 'HL record')} that match no haul."] if orphans else []
    catches = catches[(catches["haul"] >= 0) & catches["code"].notna()]
    to_haul = hauls.pop("to_haul").to_numpy()[catches["haul"]]
    catches = catches.assign(
        number=catches["number"] * to_haul,
        total=catches["total"] * to_haul,
        species=_names(catches),
    )
    rows = np.concatenate([table.rows for table in by_kind["HH"]])
    table = Table(frame=hauls, name=name, rows=rows, notes=tuple(notes))
    return Exchange(hauls=table, catches=catches)


def _blocks(path: Path) -> list[tuple[str, Table]]:
    lines = read_text(path).splitlines()
    starts = [at for at, line in enumerate(lines) if _HEADER.match(line)]
    blocks = []
    for start, end in zip(starts, [*starts[1:], len(lines)], strict=False):
        text = "\n".join(lines[start:end]).encode()
        opened = Opened(*open_delimited(text, path.name))
        column = opened.head.require("RecordType", "RecordHeader")
        for kind in {"HH", "HL"} & set(opened.head.text(column).str.upper()):
            table = opened.read()
            table = replace(table, name=f"{path.name} ({kind})", rows=table.rows + start)
            others = (table.text(column).str.upper() != kind).to_numpy()
            table.refuse(column, others, kind, "Give each kind of record its own header")
            blocks.append((kind, table))
    return blocks


def _numbers(table: Table, *names: str, required: bool = True) -> pd.Series:
    column = table.require(*names) if required else table.find(*names)
    values = table.numbers(column) if column else pd.Series(np.nan, index=range(len(table)))
    return values.mask(values == -9)


def _text(table: Table, *names: str) -> pd.Series:
    """Return codes in capitals. Numbers lose their padding, which differs from record to record."""
    column = table.find(*names)
    text = table.text(column) if column else pd.Series(index=range(len(table)), dtype="str")
    text = text.str.upper().str.replace(r"^(?:\(9\)|9-|−9)$", "-9", regex=True)
    text = text.str.replace(r"^(-?)0*(\d+)(?:[.,]0*)?$", r"\1\2", regex=True)
    return text.mask(text == "-9")


def _haul_key(table: Table, key: Sequence[tuple[str, ...]]) -> pd.Series:
    first, *others = (_text(table, table.require(*names)).fillna("-9") for names in key)
    return first.str.cat(others, sep=":")


def _position(table: Table, kind: str) -> tuple[pd.Series, pd.Series]:
    """Return longitude and latitude. -9 is missing only in a pair, since 9° W is a real place."""
    lat = _numbers(table, f"{kind}Lat", f"{kind}Latitude", required=kind == "Shoot")
    lon = table.find(f"{kind}Long", f"{kind}Longitude")
    return (table.numbers(lon).where(lat.notna()) if lon else lat * np.nan), lat


def _hauls(table: Table, key: Sequence[tuple[str, ...]]) -> pd.DataFrame:
    hours = _numbers(table, "HaulDur", "HaulDuration") / 60
    kind = _text(table, table.require("DataType"))
    validity = _text(table, table.require("HaulVal", "HaulValidity")).fillna("blank")
    day = {part: _numbers(table, part) for part in ("year", "month", "day")}
    date = pd.to_datetime(pd.DataFrame(day), errors="coerce")
    (lon, lat), (lon_end, lat_end) = _position(table, "Shoot"), _position(table, "Haul")
    standard = _numbers(table, "StdSpecRecCode", "StandardSpeciesCode", required=False)
    bycatch = _numbers(table, "BycSpecRecCode", "BycatchSpeciesCode", required=False)
    return pd.DataFrame(
        {
            "set_id": _haul_key(table, key),
            "date": date,
            "lon": lon,
            "lat": lat,
            "lon_end": lon_end,
            "lat_end": lat_end,
            "depth_m": _numbers(table, "Depth", "BottomDepth", required=False),
            "effort_hr": hours,
            "vessel": _text(table, "Ship", "Platform"),
            "gear": _text(table, "Gear"),
            "country": _text(table, "Country"),
            "survey": _text(table, "Survey"),
            "haul_validity": validity,
            "set_aside": ("haul not valid (HaulVal " + validity + ")").where(validity != "V"),
            "all_standard": standard.fillna(1) == 1,
            "all_bycatch": bycatch.fillna(1) == 1,
            "to_haul": hours.where(kind == "C", np.where(kind.isin(["R", "S", "P"]), 1, np.nan)),
        }
    )


def _catches(table: Table, key: Sequence[tuple[str, ...]]) -> pd.DataFrame:
    code = _text(table, "LngtCode", "LengthCode")
    if column := table.find("LngtCode", "LengthCode"):
        # The code for millimetres is a full stop, which is read as a blank. A missing code is -9.
        code = code.mask(table.text(column).isna(), ".")
    length = _numbers(table, "LngtClass", "LengthClass") * code.map(_LENGTH_UNITS_CM).astype(float)
    factor = _numbers(table, "SubFactor", "SubsamplingFactor").fillna(1)
    return pd.DataFrame(
        {
            "set_id": _haul_key(table, key),
            "system": _text(table, "SpecCodeType", "SpeciesCodeType"),
            "code": _numbers(table, "SpecCode", "SpeciesCode"),
            "aphia": _numbers(table, "ValidAphiaID", required=False),
            "validity": _numbers(table, "SpecVal", "SpeciesValidity", required=False),
            "sex": _text(table, "Sex", "SpeciesSex"),
            "category": _text(table, "CatIdentifier", "SpeciesCategory"),
            "total": _numbers(table, "TotalNo", "TotalNumber", required=False),
            "number": _numbers(table, "HLNoAtLngt", "NumberAtLength") * factor,
            "length_cm": length.round(6),
            "class_cm": code.map(_LENGTH_CLASSES_CM).astype(float),
        }
    )


def _names(catches: pd.DataFrame) -> pd.Series:
    """Name each row's species: a standard one in words, others by a WoRMS code if one is known."""
    linked = catches.groupby(["system", "code"], dropna=False)["aphia"].transform("first")
    codes = catches["aphia"].fillna(linked).fillna(catches["code"]).astype(int)
    names = {code: name for name, both in STANDARD_SPECIES.items() for code in both}
    return codes.map(names).astype("str").fillna(codes.astype("str"))
