"""Finding the set that each row of catch belongs to."""

import numpy as np
import pandas as pd

from spatialfish.errors import InputError
from spatialfish.read.cells import label_keys
from spatialfish.read.columns import Table
from spatialfish.results import listing
from spatialfish.sets.draft import Draft, Evidence, Flag, Rank
from spatialfish.sets.plan import Plan
from spatialfish.sets.repeats import REPEAT, repeated
from spatialfish.units import fold, words

_KEY_ROLES = ("set_id", "trip", "vessel", "year", "date", "month", "day")
_KEY_WORDS = {"id", "identifier", "key", "no", "number", "code", "survey", "station", "cruise"}
# An identifier often starts again with each trip, vessel or year, so these stand beside it.
_IDENTITY = ("set_id", "trip", "vessel", "gear", "date", "year", "quarter", "month", "lon", "lat")


def join_keys(
    plan: Plan, sets: list[Table], catches: list[Table]
) -> tuple[tuple[pd.DataFrame, pd.DataFrame], str]:
    """Return the keys of the sets and of the catches, and a note that names them."""
    pairs = [(key.split("=")[0], key.split("=")[-1]) for key in plan.options.join]
    pairs = pairs or _shared_keys(plan, sets[0], catches[0])

    def keys(tables: list[Table], side: int) -> pd.DataFrame:
        headers = [pair[side].strip() for pair in pairs]
        return pd.concat([_keys(table, headers) for table in tables], ignore_index=True)

    names = listing(repr(pair[0]) for pair in pairs)
    found = keys(sets, 0), keys(catches, 1)
    if len(found[1]) and found[0].merge(found[1].drop_duplicates()).empty:
        raise InputError(
            f"No row of {catches[0].name} has the same {names} as a set of {sets[0].name}.",
            "Name the keys with --join COLUMN, or --join SETS_COLUMN=CATCH_COLUMN.",
        )
    return found, f"Joined {listing((own.name for own in catches), 3)} to the sets on {names}."


def _keys(table: Table, headers: list[str]) -> pd.DataFrame:
    columns = (label_keys(table.identifiers(table.require(header))) for header in headers)
    return pd.DataFrame(dict(enumerate(columns))).fillna("")


def _shared_keys(plan: Plan, sets: Table, catches: Table) -> list[tuple[str, str]]:
    """Return the columns that have one role, or one name like an identifier's, in both tables."""
    ours, theirs = plan.sets[0].recipe.roles, plan.catches[0].recipe.roles
    pairs = [(ours[role], theirs[role]) for role in _KEY_ROLES if role in ours and role in theirs]
    headers = {fold(column): column for column in catches.columns}
    shared = [
        (column, headers[fold(column)])
        for column in sets.columns
        if fold(column) in headers and column not in dict(pairs)
    ]
    named = [pair for pair in shared if _KEY_WORDS.intersection(words(pair[0]))]
    if not pairs and not shared:
        raise InputError(
            f"{sets.name} and {catches.name} share no column to join them on.",
            "Name the keys with --join SETS_COLUMN=CATCH_COLUMN.",
        )
    # The fewest that tell the sets apart: a needless key can only lose rows.
    undated = [pair for pair in pairs if pair[0] != ours.columns.get("date")]
    for keys in (undated, pairs, pairs + named):
        if keys and not sets.frame[[pair[0] for pair in keys]].duplicated().any():
            return keys
    return pairs + named or shared


def owners_by_key(
    sets: Draft, keys: pd.DataFrame, catch_keys: pd.DataFrame, *, drop_repeats: bool
) -> np.ndarray:
    """Return the position of each catch's set, or -1."""
    blank = (keys == "").all(axis=1).to_numpy()
    sets.exclude(blank, "no key to find its catch by", Rank.FAULTY)
    twice = keys.duplicated().to_numpy() & ~blank
    repeats = twice & repeated(pd.DataFrame(sets.columns))
    if drop_repeats:
        sets.exclude(repeats, REPEAT, Rank.UNPLACED)
    if (clash := twice & ~(repeats & drop_repeats)).any():
        at = clash.argmax()
        raise InputError(
            f"Row {sets.columns['row'][at]} of {sets.columns['file'][at]} has the same keys "
            f"({', '.join(keys.iloc[at])}) as an earlier set.",
            "Leave out exact repeats with --drop-duplicates."
            if repeats[at]
            else "Name all the keys of a set, each with --join COLUMN.",
        )
    usable = np.flatnonzero(~(twice | blank))
    found = pd.MultiIndex.from_frame(keys.iloc[usable]).get_indexer(
        pd.MultiIndex.from_frame(catch_keys)
    )
    return np.append(usable, -1)[found]


def merge_rows(rows: Draft, *, several_species: bool) -> tuple[Draft, np.ndarray]:
    """Make one set of the rows that describe the same one. Return the sets, and each row's."""
    frame = pd.DataFrame(rows.columns).drop(columns=["row", "file"])
    periods = [name for name in ("year", "quarter", "month") if name in frame]
    frame[periods] = frame[periods].mask(frame[periods] == 0)
    numbered = "set_id" in frame and frame["set_id"].notna().all()
    if numbered:
        owners = _owners_by_identity(frame)
    elif several_species:
        _require_identity(frame)
        owners = _numbered(frame)
    else:
        owners = np.arange(len(frame))
    sets = rows.take(np.unique(owners, return_index=True)[1])

    for name in frame.drop(columns=periods).select_dtypes(float):
        by_set = frame[name].groupby(owners)
        sets.columns[name] = by_set.first().to_numpy()
        differing = np.flatnonzero(by_set.min() < by_set.max())
        sets.flags += sets.flag_rows(differing, name, "rows of one set differ", "the first used")
    if numbered and "lon" in frame:
        sets.flags += _doubtful_identifiers(sets, frame, several_species)
    elif several_species and not numbered:
        note = f"Rows with the same {listing(frame.columns, 20)} are one set."
        sets.evidence += Evidence(notes=(note,))
    return sets, owners


def _owners_by_identity(frame: pd.DataFrame) -> np.ndarray:
    owners = np.zeros(len(frame), int)
    for name in (name for name in _IDENTITY if name in frame):
        # A blank does not split a set: reports often give the details on its first row alone.
        filled = frame[name].groupby(owners).ffill().groupby(owners).bfill()
        owners = _numbered(pd.DataFrame({"so far": owners, name: filled}))
    return owners


def _doubtful_identifiers(sets: Draft, rows: pd.DataFrame, several_species: bool) -> list[Flag]:
    """Find sets that the identifier may have split in two, which would count their effort twice."""
    keys = pd.DataFrame({name: sets.columns[name] for name in _IDENTITY[:-2] if name in rows})
    flags = sets.flag_rows(
        np.flatnonzero(keys.duplicated()),
        "set_id",
        "the identifier and date of another set, but not its position",
        "counted as another set",
    )
    if several_species and len(sets) == len(rows):
        flags += sets.flag_rows(
            np.flatnonzero(rows.drop(columns="set_id").duplicated()),
            "set_id",
            "a row like another in all but its identifier",
            "counted as another set",
            "If the identifier numbers rows and not sets, say --col set_id=none.",
        )
    return flags


def _numbered(keys: pd.DataFrame) -> np.ndarray:
    return keys.groupby(list(keys), sort=False, dropna=False, observed=True).ngroup().to_numpy()


def _require_identity(frame: pd.DataFrame) -> None:
    if not {"lon", "vessel", "trip", "date"} & set(frame):
        raise InputError(
            "The table has a row for each species, and nothing tells which rows are one set.",
            "Name the identifier with --col set_id=NAME, or give the table of sets as well.",
        )
