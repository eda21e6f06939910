"""``spatialfish design``."""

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
    total_sets: Annotated[
        int | None, option("N", "Sets in the next survey.  [default: as in the last]")
    ] = None,
    target_cv: Annotated[
        float | None, option("CV", "The CV for which to count the sets.  [default: 0.2]")
    ] = None,
    for_species: Annotated[
        list[str] | None, option("NAME", "A species to design for. Repeat it for several.")
    ] = None,
    allocation: Annotated[
        str | None, option("neyman|proportional", "What the stations follow.  [default: neyman]")
    ] = None,
    min_sets: Annotated[
        int | None, option("N", "The fewest sets in a stratum.  [default: 2]")
    ] = None,
    depth_strata: Annotated[
        int | None, option("N", "Depth strata to propose.  [default: as now, up to 8]")
    ] = None,
    seed: Seed = None,
    sets: Sets,
    output: Output,
) -> None:
    """Judge past surveys, allocate the next one's sets, and draw its stations.

    With --out, the stations are also mapped and written to stations.gpkg.

    Tables: allocation, efficiency, precision, needed, breaks, break_trials, stations.
    """
    design = {
        "species": for_species,
        "total_sets": total_sets,
        "target_cv": target_cv,
        "allocation": allocation,
        "min_sets": min_sets,
        "depth_strata": depth_strata,
    }
    execute("design", open_survey(sets, strata.settings(), design=design, seed=seed), output)
