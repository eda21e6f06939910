"""How one file of delimited text is written."""

import re
from collections import Counter
from collections.abc import Mapping
from dataclasses import dataclass
from operator import itemgetter

import numpy as np
import pandas as pd

from spatialfish.read.columns import Table
from spatialfish.read.delimited.lines import SEPARATORS
from spatialfish.read.limits import check_columns


@dataclass(frozen=True, kw_only=True)
class Dialect:
    """What all the parts of one file share."""

    name: str
    separator: str
    names: list[str]
    padded: bool  # spaces stand between fields, or before their quotes, which Arrow cannot skip
    regular: bool  # each line is one row, and of modest length
    marks: Mapping[str, str]
    usual_mark: str | None
    iso_dates: frozenset[str] = frozenset()

    def table(self, frame: pd.DataFrame, rows: np.ndarray, notes: tuple[str, ...]) -> Table:
        """Return some rows of the file as a table."""
        return Table(
            frame=frame,
            name=self.name,
            rows=rows,
            notes=notes,
            marks=self.marks,
            usual_mark=self.usual_mark,
        )


def find_separator(text: str, name: str) -> str:
    """Choose the separator that splits the most lines, the header among them, alike."""
    if hint := re.match(r'"?sep=(.)"?\W*?\n', text, re.IGNORECASE):
        return hint[1] if hint[1].isascii() and hint[1] not in '"\r' else ","
    lines = [line for line in text.split("\n", 200)[:200] if line.strip() and line[0] != "#"]
    sample = [re.sub(r'"[^"]*"', "x", line) for line in lines]

    def agreement(separator: str) -> tuple[float, int]:
        counts = Counter(line.count(separator) for line in sample if separator in line)
        fields, alike = max(counts.items(), key=lambda seen: seen[::-1], default=(0, 0))
        check_columns(fields + 1, name)
        # Decimal commas split the rows of data alike too, but never the header.
        between_words = re.compile(rf"(?<!\d){re.escape(separator)}|{re.escape(separator)}(?!\d)")
        in_header = any(between_words.search(line) for line in sample[:60])
        share = (alike + counts.total()) / (2 * len(sample)) if sample else 0
        return share * (1 if in_header else 0.6), -SEPARATORS.index(separator)

    best = max(SEPARATORS, key=agreement)
    share = agreement(best)[0]
    fields, alike = max(
        Counter(len(line.split()) for line in sample).items(), key=itemgetter(1), default=(0, 0)
    )
    if fields > 1 and alike > 0.6 * len(sample) and share <= (0.6 if best == "," else 0.3):
        return " "
    return best if share else ","
