"""``spatialfish selectivity``."""

from pathlib import Path
from typing import Annotated

from spatialfish.cli.execute import execute, open_study
from spatialfish.cli.options.cohort import Cohort
from spatialfish.cli.options.common import Output
from spatialfish.cli.options.declare import argument, grouped, option
from spatialfish.cli.options.parse import pairs


@grouped
def command(
    *,
    file: Annotated[
        Path,
        argument(
            "FILE",
            "The catch in numbers by gear (gear, year, age, catch); selection that is only "
            "to be combined (gear, age, selection); or a project file.",
        ),
    ],
    f: Annotated[
        Path | None,
        option("FILE", "F by year and age.  [default: from a cohort analysis of the catch]"),
    ] = None,
    f_where: Annotated[
        list[str] | None, option("COLUMN=VALUE", "Pick one analysis from a table of several.")
    ] = None,
    full_ages: Annotated[
        list[str] | None,
        option(
            "GEAR=A-B",
            "A gear's fully recruited ages. Repeatable.  [default: its highest partial F]",
        ),
    ] = None,
    years: Annotated[
        list[str] | None,
        option(
            "[GEAR=]YEARS",
            "The years to average, such as 1977-1980,1982, for all gears or for one. "
            "Repeatable.  [default: all but the last two]",
        ),
    ] = None,
    mix: Annotated[
        list[str] | None,
        option(
            "GEAR=WEIGHT",
            "A gear's weight in the combined pattern. Repeatable.  [default: its share of "
            "fully recruited F in the last year]",
        ),
    ] = None,
    scale_age: Annotated[
        int | None, option("AGE", "Scale the combined pattern to 1 here.  [default: its peak]")
    ] = None,
    cohort: Cohort,
    output: Output,
) -> None:
    """Selection at age by gear, from partial fishing mortality, and that of a mix of gears.

    Without --f it runs a cohort analysis, and takes the options of `cohort` for it.

    Tables: mean, annual, combined, gears.
    """
    if f:
        cohort.refuse("F comes from --f", but="blank_catch")
    given = {
        "f": f,
        "f_where": pairs("--f-where", f_where),
        "full_ages": pairs("--full-ages", full_ages),
        "years": [text for text in years or [] if "=" not in text],
        "gear_years": pairs("--years", [text for text in years or [] if "=" in text]),
        "mix": pairs("--mix", mix),
        "scale_age": scale_age,
    }
    study = open_study(file, "selectivity", selectivity=given, cohort=cohort.settings())
    execute("selectivity", study, output)
