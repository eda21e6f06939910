"""``spatialfish lengths``."""

from pathlib import Path
from typing import Annotated

from spatialfish.cli.execute import execute, open_study
from spatialfish.cli.options.common import Output
from spatialfish.cli.options.declare import argument, grouped, option, switch
from spatialfish.cli.options.parse import numbers, pairs
from spatialfish.cli.options.records import Reading, Where


@grouped
def command(
    *,
    file: Annotated[Path, argument("FILE", "Measured fish, a DATRAS file, or a project file.")],
    sets: Annotated[
        list[Path] | None, option("FILE", "Every set, sampled or not, to join by set_id.")
    ] = None,
    strata: Annotated[Path | None, option("FILE", "The strata of a survey, as for survey.")] = None,
    period: Annotated[
        str | None, option("quarter|year", "[default: quarter; for a survey, year]")
    ] = None,
    bin_cm: Annotated[
        float | None, option("CM", "The width of a class.  [default: from the data]", "--bin")
    ] = None,
    length_weight: Annotated[
        str | None, option("A,B", "Grams = A × cm^B, for samples that were not weighed.")
    ] = None,
    raised: Annotated[
        bool | None, switch("--raised", "The counts are those of the whole catch.")
    ] = None,
    reading: Reading,
    where: Where = None,
    sets_col: Annotated[list[str] | None, option("ROLE=NAME", "As --col, for --sets.")] = None,
    sets_unit: Annotated[list[str] | None, option("ROLE=UNIT", "As --unit, for --sets.")] = None,
    sets_species: Annotated[str | None, option("NAME", "As --species, for --sets.")] = None,
    output: Output,
) -> None:
    """Length frequencies by quarter or survey year, raised by catch weight and by stratum.

    Roles: set_id, category, length, count, catch, sample_weight, date, year, month, quarter,
    stratum, vessel and species.

    Tables: frequencies, periods.
    """
    given = reading.settings(where) | {
        "sets": {
            "file": sets,
            "columns": pairs("--sets-col", sets_col),
            "units": pairs("--sets-unit", sets_unit),
            "species": sets_species,
        },
        "survey": True if strata else None,
        "period": period,
        "bin_cm": bin_cm,
        "length_weight": numbers("--length-weight", length_weight),
        "raised": raised,
    }
    study = open_study(
        file, "lengths", lengths=given, survey={"strata": strata}, map={"min_vessels": 1}
    )
    execute("lengths", study, output)
