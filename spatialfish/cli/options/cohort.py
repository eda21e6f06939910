"""The options of a cohort analysis, which ``catchability`` and ``selectivity`` take too."""

import re
from dataclasses import asdict, dataclass
from pathlib import Path
from typing import Annotated, Any

from spatialfish.cli.options.declare import option, switch
from spatialfish.cli.options.parse import numbers
from spatialfish.errors import InputError


@dataclass(frozen=True)
class Cohort:
    """How to read and fit a catch at age."""

    indices: Annotated[
        list[Path] | None,
        option(
            "FILE",
            "Indices to tune to: a table (index, year, age, value, time) or a Lowestoft tuning "
            "file. Repeatable.",
        ),
    ] = None
    index_ages: Annotated[
        str | None, option("A-B", "The ages whose biomass is measured by an index without ages.")
    ] = None
    m: Annotated[
        str | None,
        option(
            "M|M,M|FILE",
            "Natural mortality: one value, one for each age, or a table by year and age.  "
            "[default: the file's, or 0.2]",
        ),
    ] = None
    plus_group: Annotated[
        bool | None,
        switch(
            "--plus-group/--no-plus-group",
            "The oldest age holds all older fish.  [default: if written as in 10+]",
        ),
    ] = None
    terminal_f: Annotated[
        float | None, option("F", "Set the last year's F at --oldest-ages, and tune to nothing.")
    ] = None
    selection: Annotated[
        str | None,
        option(
            "S,S",
            "Selection by age in the last year, youngest first; the last value serves the rest.  "
            "[default: that of the three years before]",
        ),
    ] = None
    oldest_f: Annotated[
        str | None,
        option("mean|heincke", "The rule for F at the oldest true age.  [default: mean]"),
    ] = None
    oldest_ages: Annotated[
        str | None,
        option(
            "A-B",
            "The fully selected ages that the rule uses.  [default: the two below the oldest; one "
            "if there are under six true ages]",
        ),
    ] = None
    oldest_ratio: Annotated[
        float | None, option("R", "F at the oldest true age over the rule's F.  [default: 1]")
    ] = None
    plus_ratio: Annotated[
        float | None,
        option("R", "F in the plus group over F at the oldest true age.  [default: 1]"),
    ] = None
    pope: Annotated[
        bool | None, switch("--pope", "Use Pope's approximation to the catch equation.")
    ] = None
    estimate_ages: Annotated[
        str | None,
        option(
            "A-B",
            "Ages of the survivors to estimate, in the year after the last catch.  [default: all "
            "that an index of a single age sees]",
        ),
    ] = None
    drop_indices: Annotated[
        list[str] | None,
        option(
            "NAME",
            "Compare this index with the fit, but do not fit it. Repeatable.",
            "--drop-index",
        ),
    ] = None
    power_indices: Annotated[
        list[str] | None,
        option(
            "NAME",
            "Let this index follow a fitted power of abundance. Repeatable.",
            "--power-index",
        ),
    ] = None
    biology: Annotated[
        list[Path] | None,
        option(
            "FILE",
            "A long table by year, age or both, of stock_weight_kg, catch_weight_kg, maturity or "
            "m. Repeatable.",
        ),
    ] = None
    stock_weights: Annotated[
        Path | None, option("FILE", "Weights in kg, with a column for each age.")
    ] = None
    maturity: Annotated[
        Path | None, option("FILE", "Proportions mature, with a column for each age.")
    ] = None
    blank_catch: Annotated[
        str | None, option("zero", "Take a catch that is blank or absent from its year as none.")
    ] = None

    def refuse(self, why: str, *, but: str = "") -> None:
        """Raise an `InputError` if options were given for a cohort analysis that will not run."""
        given = [name for name, value in asdict(self).items() if value is not None and name != but]
        if given:
            flag = given[0].replace("_indices", "_index").replace("_", "-")
            raise InputError(f"--{flag} is for a cohort analysis, but {why}.", "Leave it out.")

    def settings(self) -> dict[str, Any]:
        """Return these options as keys of ``[cohort]``."""
        given = asdict(self) | {"selection": numbers("--selection", self.selection)}
        if self.m is not None and self.m.strip("0123456789.,+-eE "):
            return given | {"m": Path(self.m)}
        if self.m is not None and re.fullmatch(r"0,\d+", self.m):
            raise InputError(
                f"--m {self.m} would give the youngest age an M of 0, and the rest {self.m[2:]}.",
                f"For one value, write it with a point: --m 0.{self.m[2:]}.",
            )
        return given | {"m": numbers("--m", self.m)}
