"""``spatialfish index``."""

from typing import Annotated, Any

from spatialfish.cli.execute import execute, open_study
from spatialfish.cli.options.cells import Cells
from spatialfish.cli.options.common import HoursPerKm2, KeepUnfinishedYear, Output, Seed
from spatialfish.cli.options.declare import grouped, option
from spatialfish.cli.options.index import Methods, Spatiotemporal, require_heeded
from spatialfish.cli.options.sets import Sets


@grouped
def command(
    *,
    sets: Sets,
    methods: Methods,
    models: Spatiotemporal,
    cells: Cells,
    hours_per_km2: HoursPerKm2 = None,
    min_vessels: Annotated[
        int | None,
        option(
            "N",
            "Withhold mapped cells of fewer vessels. Only at 1 does glm name vessels.  "
            "[default: 3]",
        ),
    ] = None,
    keep_unfinished_year: KeepUnfinishedYear = None,
    seed: Seed = None,
    output: Output,
) -> None:
    """An annual index of abundance, or several compared on one scale.

    Tables: annual. For cpue and qualified also quarterly, anova, seasons. For glm also model,
    terms, steps, influence, effects, vessels, residuals, residual_quantiles. For several methods
    also comparison, skipped, and each method's own as METHOD_TABLE.
    """
    form = models.settings()
    terms = form.pop("terms")
    study = open_study(
        sets.files,
        sets=sets.settings(),
        grid=cells.settings(),
        index=methods.settings(),
        spatiotemporal=form,
        biomass={"hours_per_km2": hours_per_km2},
        map={"min_vessels": min_vessels},
        keep_unfinished_year=keep_unfinished_year,
        seed=seed,
    )
    options = study.project.index
    shared = {"terms": terms, "position": cells.position, "hours_per_km2": hours_per_km2}
    _refuse_idle_options(options.chosen, methods.settings() | form | shared | {"size": cells.size})
    tables = {"glm": "index", "spatiotemporal": "spatiotemporal"}
    with_terms = {tables[name]: {"terms": terms} for name in tables if name in options.chosen}
    study = study.override(**with_terms)
    execute("spatiotemporal" if options.methods == ("spatiotemporal",) else "index", study, output)


def _refuse_idle_options(chosen: tuple[str, ...], given: dict[str, Any]) -> None:
    """Stop at an option that none of the chosen methods would heed."""
    over_ground = ["glm", "imputed", "spatiotemporal"]
    users = {name: ["spatiotemporal"] for name in vars(Spatiotemporal())} | {
        "domain": over_ground,
        "domain_crs": over_ground,
        "size": ["swept-area", *over_ground],
        "position": ["swept-area"],
        "hours_per_km2": ["swept-area", "spatiotemporal"],
        "terms": ["glm", "spatiotemporal"],
        "family": ["glm"],
        "power": ["glm"],
        "cluster": ["glm", "imputed"],
        "qualifying_share": ["qualified"],
    }
    for name, methods in users.items():
        if given[name] is not None:
            require_heeded(name, by=methods, chosen=chosen)
