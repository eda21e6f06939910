"""``spatialfish equilibrium``."""

from pathlib import Path
from typing import Annotated

from spatialfish.cli.execute import execute, open_study
from spatialfish.cli.options.annual import CatchUnit, catch_unit
from spatialfish.cli.options.common import KeepUnfinishedYear, Output
from spatialfish.cli.options.declare import argument, grouped, option
from spatialfish.cli.options.parse import pairs


@grouped
def command(
    *,
    file: Annotated[
        Path, argument("FILE", "A table of year, catch_t, and effort or CPUE; or a project file.")
    ],
    model: Annotated[str | None, option("schaefer|fox", "[default: schaefer]")] = None,
    window: Annotated[
        int | None,
        option(
            "YEARS",
            "Years of effort to average.  [default: a column year_classes for schaefer; "
            "else the window that correlates best]",
        ),
    ] = None,
    min_points: Annotated[
        int | None, option("N", "Points that a window must leave.  [default: 6]")
    ] = None,
    current_cpue: Annotated[
        float | None, option("CPUE", "Give the catch of ⅔ of the effort at MSY at this CPUE.")
    ] = None,
    col: Annotated[
        list[str] | None,
        option("ROLE=NAME", "The column of catch, effort or cpue. cpue=none uses catch / effort."),
    ] = None,
    unit: CatchUnit = None,
    keep_unfinished_year: KeepUnfinishedYear = None,
    output: Output,
) -> None:
    """Fit an equilibrium curve of catch on effort. It is optimistic for a falling stock.

    Tables: estimates, annual, windows, curve.
    """
    settings = {
        "model": model,
        "window": window,
        "min_points": min_points,
        "current_cpue": current_cpue,
        "columns": pairs("--col", col),
        "catch_unit": catch_unit(unit),
    }
    study = open_study(
        file, "equilibrium", equilibrium=settings, keep_unfinished_year=keep_unfinished_year
    )
    execute("equilibrium", study, output)
