"""The stratified survey of a study."""

from dataclasses import replace

import pandas as pd

from spatialfish.indices.survey.estimate import SurveyIndex, survey_index
from spatialfish.project.records import with_account
from spatialfish.project.study import Study
from spatialfish.results import Result
from spatialfish.sets.load import LoadedSets, load_sets
from spatialfish.sets.measures import DENSITY
from spatialfish.sets.options import SetOptions
from spatialfish.space.strata import Strata
from spatialfish.space.strata.files import read_strata


def wanted(study: Study) -> bool:
    """Run where the project has strata, or sets that it calls a survey."""
    options = study.project.survey
    return bool(options.strata or options.outline or options.sets.file)


def analyse(study: Study) -> SurveyIndex:
    """Estimate the survey's index. Single sets are withheld unless they are research sets."""
    options, strata = study.project.survey, survey_strata(study)
    sets, account = survey_sets(study)
    result = survey_index(
        sets,
        strata,
        bootstrap=options.bootstrap,
        resampling=options.resampling,
        unsampled=options.unsampled,
        seed=study.project.seed,
    )
    if not may_show_sets(study):
        note = (
            "The map of sets and the table by stratum are withheld, because these may be "
            "commercial sets. If they are research sets, put research_sets = true in [survey]."
        )
        result = replace(result, sample=None, strata=None, notes=(*result.notes, note))
    return with_account(result, account)


def survey_strata(study: Study) -> Strata:
    """Return the strata that ``[survey]`` describes."""
    options = study.project.survey
    chart = options if options.bathymetry else set_options(study)
    return study.once(
        "survey strata",
        lambda: read_strata(
            options.strata,
            bathymetry=chart.bathymetry,
            bathymetry_positive=chart.bathymetry_positive,
            depths_m=options.depths_m,
            depth_range_m=options.depth_range_m,
            outline=options.outline,
            features=options.features,
            land=options.land,
            keep_land=options.keep_land,
        ),
    )


def set_options(study: Study) -> SetOptions:
    """Return how to read the survey's sets. Its own sets share the fishing year."""
    main, own = study.project.sets, study.project.survey.sets
    if not own.file:
        return main
    return own.override(year_start=own.year_start or main.year_start)


def survey_sets(study: Study, species: str | None = None) -> tuple[pd.DataFrame, Result]:
    """Return the survey's sets, with the account of their rows unless the study gives that."""
    options = set_options(study).override(species=species)
    if options == study.project.sets:
        return study.sets, Result()
    loaded: LoadedSets = study.once(
        ("survey sets", options.species), lambda: load_sets(options.file, options)
    )
    return loaded.sets, loaded


def may_show_sets(study: Study) -> bool:
    """Tell whether the survey's single sets may be published.

    Sets that the project calls a survey may. Its main sets may if they are measured as a survey's
    are, by stratum, swept area or density, and no year has more than one vessel.
    """
    options = study.project.survey
    if options.research_sets is not None:
        return options.research_sets
    if options.sets.file or study.project.map.min_vessels <= 1:
        return True
    sets = study.sets
    fleet = "vessel" in sets and sets.groupby("year")["vessel"].nunique().max() > 1
    return not fleet and not {"stratum", "swept_area_km2", DENSITY}.isdisjoint(sets)
