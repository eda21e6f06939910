"""A table as it was read, whose columns are found by name and read as numbers or text."""

from collections import Counter
from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from decimal import Decimal
from functools import cached_property
from numbers import Real
from typing import Any

import numpy as np
import pandas as pd
import pyarrow as pa
from numpy.typing import ArrayLike

from spatialfish.errors import InputError, suggest
from spatialfish.read.cells import as_arrow, distinct, labels, matches, spoilt, trimmed
from spatialfish.read.layout import row_list
from spatialfish.read.numbers import Parsed, decimal_mark, open_to_doubt, parse_numbers
from spatialfish.units import fold, split_unit, words

_MARK_SAMPLE_ROWS = 500


def no_rows(name: str) -> InputError:
    """Return the error for a table that is only a header."""
    return InputError(f"{name} has a header but no rows.", "Give a table with data in it.")


@dataclass(frozen=True, eq=False, kw_only=True)
class Table:
    """A table without its titles, empty rows and totals.

    Attributes
    ----------
    frame
        The cells under their headers. Those of a text file are still text: read them with
        `numbers` or `text`.
    name
        What to call the table in a message.
    rows
        Each row's number, as a spreadsheet shows it.
    notes
        What was skipped or assumed.
    marks
        The decimal mark of the columns for which it is already settled.
    usual_mark
        The decimal mark where no value in the table proves one, if the format has a usual one.

    Examples
    --------
    >>> frame = pd.DataFrame({"Year": ["2020", "2021"], "Catch (t)": ["1 250,5", None]})
    >>> table = Table(frame=frame, name="landings", rows=np.array([2, 3]))
    >>> column = table.find("landings", "catch")
    >>> table.numbers(column).tolist(), table.unit(column)
    ([1250.5, nan], 't')
    """

    frame: pd.DataFrame
    name: str
    rows: np.ndarray
    notes: tuple[str, ...] = ()
    marks: Mapping[str, str] = field(default_factory=dict)
    usual_mark: str | None = "."

    def __len__(self) -> int:
        return len(self.rows)

    @property
    def columns(self) -> list[str]:
        """The headers."""
        return list(self.frame.columns)

    def take(self, which: np.ndarray) -> "Table":
        """Return the rows that a mask or some positions pick."""
        frame = self.frame.iloc[which].reset_index(drop=True)
        return replace(self, frame=frame, rows=self.rows[which])

    def find(self, *usual_names: str) -> str | None:
        """Return the column with the first of these names, whatever its case, spacing or unit."""
        for name in usual_names:
            wanted = fold(name)
            found = (
                [column for column in self.columns if column == name]
                or [column for column in self.columns if fold(column) == wanted]
                or [column for column in self.columns if split_unit(column)[0] == wanted]
            )
            if found:
                self.require_single(found[0])
                return found[0]
        return None

    def require(self, *usual_names: str) -> str:
        """Return the column that `find` gives, or raise an `InputError`."""
        column = self.find(*usual_names)
        if column is None:
            raise InputError(
                f"{self.name} has no column {usual_names[0]!r}.",
                suggest(usual_names[0], self.columns),
            )
        return column

    def require_single(self, column: str) -> None:
        """Raise an `InputError` if another column has the same header and other values."""
        twin = f"{column} #2"
        if twin in self.frame and not self.frame[twin].equals(self.frame[column]):
            raise InputError(
                f"{self.name} has two columns called {column!r}.", "Rename or remove one of them."
            )

    def unit(self, column: str) -> str | None:
        """Return the unit that a header gives, if any."""
        return split_unit(column)[1]

    def text(self, column: str) -> pd.Series:
        """Return a column as trimmed text, missing where it is blank."""
        return pd.Series(labels(self.frame[column]), name=column).astype("str")

    def identifiers(self, column: str) -> pd.Series:
        """Return `text` that must tell things apart, unless a spreadsheet has spoilt it."""
        text = self.text(column)
        wrong = spoilt(as_arrow(text))
        first = next(iter(text[wrong]), None)
        self.refuse_rows(
            wrong,
            f"a spreadsheet has turned a name in column {column!r} into {first}",
            "Export the column again from its source, as text.",
        )
        return text

    def marked(self, column: str) -> np.ndarray:
        """Tell which rows say true, yes or 1 in a column."""
        return matches(as_arrow(self.text(column)), r"(?i)^(?:true|t|yes|y|1(?:,0+)?)$")

    def numbers(self, column: str) -> pd.Series:
        """Return a column as floats, NaN where it is blank. Anything else is an `InputError`."""
        values, unreadable = self.parse_numbers(column)
        self.refuse(column, unreadable, "a number", "Write a plain number there")
        return pd.Series(values, name=column)

    def amounts(self, column: str) -> pd.Series:
        """Return a column of `numbers` that cannot be negative."""
        values = self.numbers(column)
        self.refuse(column, (values < 0).to_numpy(), "zero or more", "Mend it")
        return values

    def log_errors(self, cv_column: str) -> pd.Series:
        """Return a column of CVs, as fractions or percentages, as standard errors of logarithms."""
        in_percent = "%" in cv_column or not {"percent", "pct"}.isdisjoint(words(cv_column))
        cv = self.amounts(cv_column) / (100 if in_percent else 1)
        return np.sqrt(np.log1p(cv**2))

    def refuse(self, column: str, wrong: np.ndarray, expected: str, remedy: str) -> None:
        """Raise an `InputError` that shows the first of the wrong cells, if there is one."""
        if wrong.any():
            first, total = wrong.argmax(), int(wrong.sum())
            raise InputError(
                f"{self.name}, row {self.rows[first]}: {self.text(column)[first]!r} in column "
                f"{column!r} is not {expected}"
                + (f" (the first of {total:,} such cells)." if total > 1 else "."),
                f"{remedy}, or leave the cell empty if it is unknown.",
            )

    def refuse_rows(
        self, wrong: ArrayLike, cause: str, remedy: str = "Mend or remove such rows."
    ) -> None:
        """Raise an `InputError` that names the wrong rows, if there are any."""
        if len(rows := self.rows[np.asarray(wrong, bool)]):
            raise InputError(f"{self.name}, {row_list(rows)}: {cause}.", remedy)

    def parse_numbers(self, column: str, unit: str | None = None) -> Parsed:
        """Return a column as floats, with a mask of the cells that are not numbers."""
        cells = self.frame[column]
        if cells.dtype.kind in "fiub":
            values = cells.to_numpy(float, na_value=np.nan)
            if cells.dtype == np.float32:  # 53.05 must stay 53.05
                values = cells.to_numpy().astype(str).astype(float)
            endless = np.isinf(values)
            return Parsed(np.where(endless, np.nan, values) if endless.any() else values, endless)
        if cells.dtype == object:
            typed = np.array([isinstance(cell, Real | Decimal) for cell in cells], bool)
            if typed.any():
                values, unreadable = self._parse_text(column, cells.mask(typed), unit)
                values[typed] = cells[typed].to_numpy(float)
                return Parsed(
                    np.where(np.isinf(values), np.nan, values), unreadable | np.isinf(values)
                )
        return self._parse_text(column, cells, unit)

    def _parse_text(self, column: str, cells: pd.Series, unit: str | None) -> Parsed:
        codes: Any
        if isinstance(cells.dtype, pd.StringDtype):
            codes, text = slice(None), pd.Series(trimmed(as_arrow(cells)), dtype="str")
        else:
            codes, text = distinct(cells)
        was_typed = (
            isinstance(cells.dtype, pd.CategoricalDtype) and cells.cat.categories.dtype.kind == "f"
        )
        mark = "." if was_typed else self._mark(column, as_arrow(text))
        parsed = parse_numbers(text, mark, unit or self.unit(column))
        return Parsed(parsed.values[codes], parsed.unreadable[codes])

    @cached_property
    def proved_marks(self) -> dict[str, str]:
        """The decimal mark of each column of text whose first rows prove one."""
        marks = {}
        for column, cells in self.frame.head(_MARK_SAMPLE_ROWS).items():
            if cells.dtype.kind == "O":
                text = [cell.strip() for cell in cells.tolist() if isinstance(cell, str)]
                marks[column] = decimal_mark(pa.array(text, pa.string()))
        return {column: mark for column, mark in marks.items() if mark}

    def settled_marks(self, default: str | None = None) -> dict[str, str]:
        """Return each column's decimal mark, where the first rows settle it for all the rest."""
        proved = Counter(self.proved_marks.values())
        usual = proved.most_common(1)[0][0] if proved else default
        if usual is None:
            return {}
        return {
            column: usual
            for column, cells in self.frame.items()
            if len(proved) == 1
            or cells.dtype.kind != "O"
            or not open_to_doubt(as_arrow(self.text(column)))
        } | self.proved_marks

    def _mark(self, column: str, text: pa.Array) -> str:
        if mark := self.marks.get(column) or decimal_mark(text):
            return mark
        if not (doubtful := open_to_doubt(text)):
            return "."
        if len(others := set(self.proved_marks.values())) == 1:
            return others.pop()
        if self.usual_mark and self.usual_mark in doubtful[0]:
            return self.usual_mark
        example = doubtful[0]
        raise InputError(
            f"{self.name}: {example!r} in column {column!r} could be "
            f"{example.replace(',', '.')} or {example.replace(',', '').replace('.', '')}.",
            "Save the table with commas between fields, decimal points and no thousands marks. "
            "For sets, --decimal point or --decimal comma settles it.",
        )
