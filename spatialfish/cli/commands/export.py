"""``spatialfish export``."""

from pathlib import Path
from typing import Annotated

from spatialfish.cli.execute import execute, open_study
from spatialfish.cli.options.common import KeepUnfinishedYear, Output
from spatialfish.cli.options.declare import argument, grouped, option
from spatialfish.cli.options.parse import pairs


@grouped
def command(
    *,
    file: Annotated[
        Path,
        argument(
            "FILE", "A table of year, catch_t and any indices; an ASPIC file; or a project file."
        ),
    ],
    index_file: Annotated[
        list[Path] | None, option("FILE", "An annual table from survey, index or biomass.")
    ] = None,
    index: Annotated[
        list[str] | None,
        option("NAME", "An index to export: a column, or one of a project's methods."),
    ] = None,
    where: Annotated[
        list[str] | None, option("COLUMN=VALUE", "Rows of --index-file, as in size=20km.")
    ] = None,
    time: Annotated[
        list[str] | None,
        option(
            "NAME=SHARE",
            "The share of the year gone when an index is taken.  [default: a survey's own, or 0.5]",
        ),
    ] = None,
    in_numbers: Annotated[
        list[str] | None, option("NAME", "An index that counts fish rather than weighs them.")
    ] = None,
    catch_unit: Annotated[
        str | None, option("UNIT", "The catch's unit, if FILE does not say.")
    ] = None,
    assumed_se_log: Annotated[
        float | None, option("SE", "For an index with no errors.  [default: 0.2]")
    ] = None,
    catch_se_log: Annotated[
        float | None, option("SE", "For Stock Synthesis's catches.  [default: 0.01]")
    ] = None,
    keep_unfinished_year: KeepUnfinishedYear = None,
    output: Output,
) -> None:
    """Lay out indices and catches for SPiCT, JABBA and Stock Synthesis.

    With --out, it also writes spict.R, jabba.R and ss3.dat.

    Tables: indices, spict_catch, spict_index, jabba_catch, jabba_cpue, jabba_se, ss3_catch,
    ss3_fleets, ss3_index.
    """
    given = {
        "index_files": index_file,
        "indices": index,
        "where": pairs("--where", where),
        "times": pairs("--time", time),
        "in_numbers": in_numbers,
        "catch_unit": catch_unit,
        "assumed_se_log": assumed_se_log,
        "catch_se_log": catch_se_log,
    }
    study = open_study(file, "export", export=given, keep_unfinished_year=keep_unfinished_year)
    execute("export", study, output)
