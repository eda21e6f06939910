"""Tables as CSV that a spreadsheet opens safely."""

from pathlib import Path
from typing import TextIO

import pandas as pd

_FORMULA_STARTS = ("=", "+", "-", "@", "\t", "\r")


def as_text(value: object) -> object:
    """Put an apostrophe before text that a spreadsheet would run as a formula.

    >>> as_text("=SUM(A1)"), as_text("Ocean Pearl"), as_text("-9"), as_text(-9)
    ("'=SUM(A1)", 'Ocean Pearl', '-9', -9)
    """
    if not isinstance(value, str) or not value.lstrip(" ").startswith(_FORMULA_STARTS):
        return value
    return value if value[1:].replace(".", "", 1).isdigit() and value[0] == "-" else f"'{value}"


def write_csv(table: pd.DataFrame, target: Path | TextIO) -> None:
    """Write a table at full precision."""
    safe = table.copy(deep=False)
    for name in safe.select_dtypes(["object", "string", "category"]):
        changed = {old: new for old in safe[name].dropna().unique() if (new := as_text(old)) != old}
        if changed:
            safe[name] = safe[name].astype(object).replace(changed)
    if isinstance(target, Path):
        target.parent.mkdir(parents=True, exist_ok=True)
    safe.rename(columns=as_text).to_csv(target, index=False, lineterminator="\n")


def read_csv(path: Path) -> pd.DataFrame:
    """Read what `write_csv` wrote: text comes back as it was, even ``NA``."""
    table = pd.read_csv(path, keep_default_na=False, na_values=[""])
    for name in table.select_dtypes("str"):
        table[name] = table[name].map(_without_apostrophe, na_action="ignore")
    return table.rename(columns=_without_apostrophe)


def _without_apostrophe(text: str) -> str:
    return text[1:] if as_text(text[1:]) == text else text
