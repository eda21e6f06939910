"""``spatialfish survey``."""

from typing import Annotated

from spatialfish.cli.execute import execute
from spatialfish.cli.options.common import Output, Seed
from spatialfish.cli.options.declare import grouped, option
from spatialfish.cli.options.sets import Sets
from spatialfish.cli.options.survey import StrataChoice, open_survey


@grouped
def command(
    *,
    strata: StrataChoice,
    bootstrap: Annotated[
        int | None, option("N", "Trials; 0 for intervals from the CV.  [default: 1000]")
    ] = None,
    resampling: Annotated[
        str | None,
        option(
            "rescaling|plain",
            "The bootstrap. The plain one gives too little variance.  [default: rescaling]",
        ),
    ] = None,
    unsampled: Annotated[
        str | None,
        option(
            "fill|blank",
            "Fill in a stratum that a year missed, or leave that year blank.  [default: fill]",
        ),
    ] = None,
    seed: Seed = None,
    sets: Sets,
    output: Output,
) -> None:
    """Density, biomass and CV by year from a stratified survey.

    The figures under --out show single sets, which are taken to be research sets.

    Tables: annual, strata, left_out.
    """
    given = {"bootstrap": bootstrap, "resampling": resampling, "unsampled": unsampled}
    execute("survey", open_survey(sets, strata.settings() | given, seed=seed), output)
