"""``spatialfish catchability``."""

from pathlib import Path
from typing import Annotated

from spatialfish.cli.execute import execute, open_study
from spatialfish.cli.options.cohort import Cohort
from spatialfish.cli.options.common import Output, Seed
from spatialfish.cli.options.declare import argument, grouped, option, switch
from spatialfish.errors import require_choice


@grouped
def command(
    *,
    file: Annotated[
        Path,
        argument(
            "FILE",
            "A long table (year, age, index, abundance), a project file, or the input of "
            "`cohort` or `production`.",
        ),
    ],
    source: Annotated[
        str | None,
        option(
            "table|cohort|production",
            "Where the abundance comes from.  [default: cohort with --indices; all that a "
            "project has; or else the table]",
            "--from",
        ),
    ] = None,
    index: Annotated[
        list[str] | None, option("NAME", "An index to test. Repeatable.  [default: all]")
    ] = None,
    without_index: Annotated[
        bool | None, switch("--without-index", "Test each index against a fit made without it.")
    ] = None,
    abundance_cv: Annotated[
        float | None, option("CV", "Allow for this independent error in each abundance.")
    ] = None,
    distribution: Annotated[
        Path | None,
        option(
            "FILE",
            "The annual table of `distribution`, to set q against range and overlap.  "
            "[default: from a project's sets]",
        ),
    ] = None,
    catch_curve_years: Annotated[
        str | None, option("FIRST-LAST", "Years of the catch curves.  [default: the last six]")
    ] = None,
    catch_curve_ages: Annotated[
        str | None, option("A-B", "Their fully recruited ages.  [default: after the peak]")
    ] = None,
    trials: Annotated[
        int | None,
        option("N", "Refits under constant q, which calibrate the tests.  [default: 200]"),
    ] = None,
    cohort: Cohort,
    seed: Seed = None,
    output: Output,
) -> None:
    """Test whether catchability is constant: over the years, and against abundance.

    From a catch at age it runs a cohort analysis, and takes the options of `cohort` for it.

    Tables: density, q, trends, density_converged, trends_converged, power, error, mortality,
    crowding.
    """
    from spatialfish.project.file import is_project_file

    source = source or ("cohort" if cohort.indices else None)
    require_choice("source", source or "table", ["table", "cohort", "production"])
    if source != "cohort" and (source or not is_project_file(file)):
        cohort.refuse(f"the abundance comes from {source or 'the table, without --indices'}")
    given = {
        "source": source,
        "indices": index,
        "without_index": without_index,
        "abundance_cv": abundance_cv,
        "distribution": distribution,
        "catch_curve_years": catch_curve_years,
        "catch_curve_ages": catch_curve_ages,
        "trials": trials,
    }
    holder = source if source in ("cohort", "production") else "catchability"
    study = open_study(file, holder, catchability=given, cohort=cohort.settings(), seed=seed)
    execute("catchability", study, output)
