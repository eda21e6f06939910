"""``spatialfish cohort``."""

from pathlib import Path
from typing import Annotated

from spatialfish.cli.execute import execute, open_study
from spatialfish.cli.options.cohort import Cohort
from spatialfish.cli.options.common import Output, Seed
from spatialfish.cli.options.declare import argument, grouped, option


@grouped
def command(
    *,
    file: Annotated[
        Path,
        argument(
            "FILE",
            "The catch in numbers (year, age, catch, or a column for each age), a Lowestoft "
            "index file, or a project file.",
        ),
    ],
    cohort: Cohort,
    catch_unit: Annotated[
        str | None, option("fish|thousands|millions", "The unit of the catch at age.")
    ] = None,
    spawning_time: Annotated[
        float | None,
        option("SHARE", "The share of the year gone at spawning.  [default: the file's, or 0]"),
    ] = None,
    mean_f_ages: Annotated[
        str | None, option("A-B", "The ages of the mean F.  [default: --oldest-ages]")
    ] = None,
    bootstrap: Annotated[
        int | None, option("N", "Bootstrap trials.  [default: none; linearised intervals]")
    ] = None,
    retrospective: Annotated[
        int | None, option("N", "Years to peel off for Mohn's rho.  [default: 5]")
    ] = None,
    seed: Seed = None,
    output: Output,
) -> None:
    """Numbers and fishing mortality at age, by virtual population analysis.

    Start from a given terminal F, or tune to indices in the manner of ADAPT.

    Tables: numbers, summary, survivors, catchability, residuals, rho, retrospective.
    """
    given = {
        "catch_unit": catch_unit,
        "spawning_time": spawning_time,
        "mean_f_ages": mean_f_ages,
        "bootstrap": bootstrap,
        "retrospective": retrospective,
    }
    execute(
        "cohort", open_study(file, "cohort", cohort=cohort.settings() | given, seed=seed), output
    )
