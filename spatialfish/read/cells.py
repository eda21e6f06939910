"""Cells as text: blanks, padding, and labels that differ only in how they were typed."""

import datetime
import re
import unicodedata
from collections.abc import Callable, Mapping

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc

from spatialfish.read.blanks import BLANKS

_BLANKS = pa.array(sorted(BLANKS), pa.large_string())
_FULL_WIDTH = {code + 0xFEE0: code for code in range(0x21, 0x7F)} | {0x3000: 0x20}
_NOTHING = pa.nulls(1, pa.large_string())
# What a spreadsheet leaves of a name: 1.23457E+11 (but not the rectangle 44E3), or #REF!.
_SPOILT = r"^(?:\d(?:[.,]\d+)?[eE]\+\d\d|#[A-Z/0]+[!?])$"
_ROUND_IN_R = r"^\d(?:\.\d\d?)?e\+0\d$"  # R writes 100000 as 1e+05, which loses nothing


def as_arrow(text: pd.Series | pd.Index) -> pa.Array:
    """Return text as one Arrow array, whose operations start far sooner than those of pandas."""
    array = pa.array(text, pa.large_string(), from_pandas=True)
    return array.combine_chunks() if isinstance(array, pa.ChunkedArray) else array


def trimmed(text: pa.Array) -> pa.Array:
    """Strip padding from text, and make blanks and words such as NA missing."""
    text = pc.utf8_trim_whitespace(text)
    blank = pc.is_in(text, _BLANKS)
    return pc.if_else(blank, _NOTHING[0], text) if blank.true_count else text


def matches(text: pa.Array, pattern: str) -> np.ndarray:
    """Tell which cells hold a pattern."""
    return pc.match_substring_regex(text, pattern).fill_null(False).to_numpy(zero_copy_only=False)


def spoilt(names: pa.Array) -> np.ndarray:
    """Tell which names a spreadsheet has rewritten.

    >>> spoilt(pa.array(["1.23457E+11", "44E3", None, "#REF!"])).tolist()
    [True, False, False, True]
    """
    letters = bytes(names.buffers()[2] or b"")  # far quicker to search than cell by cell
    if b"+" in letters or b"#" in letters:
        return matches(names, _SPOILT) & ~matches(names, _ROUND_IN_R)
    return np.zeros(len(names), bool)


def cell_text(value: object) -> str | None:
    """Write a cell of any type as a person would read it.

    >>> cell_text(72.0), cell_text(0.1), cell_text(datetime.date(2020, 3, 5))
    ('72', '0.1', '2020-03-05')
    """
    if isinstance(value, str):
        return value
    if value is None or (pd.api.types.is_scalar(value) and pd.isna(value)):
        return None
    if (
        isinstance(value, float | np.floating)
        and float(value).is_integer()
        and abs(float(value)) < 1e18
    ):
        return str(int(value))
    if isinstance(value, datetime.timedelta):
        minutes, seconds = divmod(round(value.total_seconds()), 60)
        return f"{minutes // 60}:{minutes % 60:02}:{seconds:02}"
    if isinstance(value, bytes):
        return value.decode(errors="replace")
    return str(value)


def distinct(column: pd.Series) -> tuple[np.ndarray, pd.Series]:
    """Return each cell's place among a column's distinct values, and those values as text.

    The last value is missing, so that the place of a blank cell, -1, picks it.
    """
    if isinstance(column.dtype, pd.CategoricalDtype):
        codes, values = column.array.codes, column.array.categories
    else:
        codes, values = pd.factorize(column.map(cell_text) if column.dtype == object else column)
    if not isinstance(values.dtype, pd.StringDtype):
        values = pd.Series([cell_text(value) for value in values], dtype="str")
    return codes, pd.Series(pa.concat_arrays([trimmed(as_arrow(values)), _NOTHING]), dtype="str")


def labels(
    column: pd.Series, respell: Mapping[str, str] | Callable[[str], str] | None = None
) -> pd.Categorical:
    """Return a column as labels: trimmed text, with 72.0 written as 72.

    >>> list(labels(pd.Series([" a", "72.0", "NA", "044"])))
    ['a', '72', nan, '044']
    """
    codes, text = distinct(column)
    text = pd.Series(pc.replace_substring_regex(as_arrow(text), r"^(\d+)\.0+$", r"\1"), dtype="str")
    if respell:
        text = text.map(respell, na_action="ignore").astype("str").fillna(text)
    places, names = pd.factorize(text, sort=True)
    smallest = np.min_scalar_type(-len(names) - 1)
    return pd.Categorical.from_codes(places.astype(smallest).take(codes), names, validate=False)


def label_key(label: str) -> str:
    """Reduce a label to what its spellings share.

    >>> label_key(" Pacific  COD.") == label_key("pacific cod"), label_key("044"), label_key("44.0")
    (True, '44', '44')
    """
    if "e+" in label and re.fullmatch(_ROUND_IN_R, label):
        return cell_text(float(label)) or label
    plain = " ".join(unicodedata.normalize("NFKC", label).casefold().split()).rstrip(".")
    whole = re.fullmatch(r"0*(\d+?)(?:\.0+)?", plain)
    return whole[1] if whole else plain


def label_keys(names: pd.Series) -> pd.Series:
    """Return labels in the form in which two tables' spellings of them compare equal.

    >>> label_keys(pd.Series([72, "072", " 5c"])).tolist()
    ['72', '72', '5c']
    """
    return pd.Series(labels(names, label_key), names.index).astype("str")


def one_spelling(text: pd.Series) -> pd.Series:
    """Give each label its commonest spelling, with full-width letters and digits made plain.

    >>> one_spelling(pd.Series(["north", "North", "Ｎｏｒｔｈ", "５Ｃ", None])).tolist()
    ['North', 'North', 'North', '5C', nan]
    """
    text = pd.Series(labels(text, _plainly), text.index).astype("str")
    commonest_first = text.value_counts(sort=False).sort_values(ascending=False, kind="stable")
    usual: dict[str, str] = {}
    for label in commonest_first.index:
        usual.setdefault(label_key(label), label)
    return label_keys(text).map(usual).astype("str")


def _plainly(label: str) -> str:
    return unicodedata.normalize("NFC", label).translate(_FULL_WIDTH)
