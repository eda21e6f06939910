"""``spatialfish run``."""

from dataclasses import dataclass
from pathlib import Path
from typing import Annotated

from spatialfish.cli.execute import open_study, say_run
from spatialfish.cli.options.cells import Cells
from spatialfish.cli.options.common import (
    Depths,
    HoursPerKm2,
    KeepUnfinishedYear,
    ResultFolder,
    Scheduler,
    Seed,
)
from spatialfish.cli.options.declare import grouped, option
from spatialfish.cli.options.index import require_heeded
from spatialfish.cli.options.parse import names, numbers
from spatialfish.cli.options.sets import Sets


@dataclass(frozen=True)
class ManySets(Sets):
    """The sets of a run, which alone among the commands takes several species."""

    species: Annotated[
        list[str] | None, option("NAME", "The species. Repeat it for several, or say all.")
    ] = None


@grouped
def command(
    *,
    sets: ManySets,
    out: ResultFolder = Path("results"),
    title: Annotated[str | None, option(None, "The title of the pages.")] = None,
    commonest: Annotated[
        int | None, option("N", "Run the N species that most sets caught.")
    ] = None,
    cells: Cells,
    min_vessels: Annotated[
        int | None,
        option(None, "Withhold cells with fewer vessels; 1 withholds none.  [default: 3]"),
    ] = None,
    hours_per_km2: HoursPerKm2 = None,
    depths: Depths = None,
    since: Annotated[int | None, option("YEAR", "Test for avoidance from this year on.")] = None,
    method: Annotated[
        list[str] | None, option("NAME", "An index to make.  [default: all but spatiotemporal]")
    ] = None,
    terms: Annotated[
        str | None,
        option(
            "TERM,TERM",
            "The glm's terms beside the year, or none.  [default: all that the sets give]",
        ),
    ] = None,
    landings: Annotated[
        Path | None, option("FILE", "Yearly catch_t, and any indices, for the production model.")
    ] = None,
    keep_unfinished_year: KeepUnfinishedYear = None,
    seed: Seed = None,
    scheduler: Scheduler = None,
) -> None:
    """Maps, indices, an assessment and a report.

    Does everything that the inputs allow. A project file can say much more than these options.
    """
    from spatialfish.project.cluster import on_cluster
    from spatialfish.project.run import run_study

    species = sets.species or []
    many = len(species) > 1 or commonest is not None or "all" in map(str.lower, species)
    study = open_study(
        sets.files,
        title=title,
        seed=seed,
        keep_unfinished_year=keep_unfinished_year,
        sets=sets.settings() | {"species": None},
        synopsis={"species": species if many else None, "commonest": commonest},
        grid=cells.settings(),
        map={"min_vessels": min_vessels},
        biomass={"hours_per_km2": hours_per_km2},
        zones={"depths_m": numbers("--depths", depths)},
        avoidance={"since": since},
        index={"methods": names(*method or []), "terms": names(terms) or None},
        production={"file": landings},
    )
    if terms:
        require_heeded("terms", by=["glm"], chosen=study.project.index.chosen)
    if species and not many:  # one species overrides a project file's list
        study.project = study.project.of_species(species[0])
    with on_cluster(scheduler):
        run = run_study(study, out)
    say_run(run, out, study)
