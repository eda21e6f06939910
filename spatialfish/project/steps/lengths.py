"""The length frequencies of a study."""

from dataclasses import replace
from functools import partial

import numpy as np
import pandas as pd

from spatialfish.errors import InputError
from spatialfish.indices.lengths.frequencies import LengthFrequencies, length_frequencies
from spatialfish.project.records import inherited, with_account
from spatialfish.project.steps import survey
from spatialfish.project.study import Study
from spatialfish.read.datras import is_datras, read_exchange
from spatialfish.results import Result
from spatialfish.sets.load import load_sets
from spatialfish.sets.records.lengths import read_lengths
from spatialfish.space.strata import Strata


def wanted(study: Study) -> bool:
    """Run where the project names a table of lengths."""
    return study.project.lengths.file is not None


def analyse(study: Study) -> LengthFrequencies:
    """Raise the samples: those of a DATRAS file, of the project's survey, or of a fishery."""
    options = inherited(study.project.lengths, study)
    if options.file is None:
        raise InputError("The project names no lengths.", "Give file under [lengths].")
    frequencies = partial(
        length_frequencies,
        period=options.period,
        bin_cm=options.bin_cm,
        length_weight=options.length_weight,
        raised=options.raised,
        year_start=options.year_start or 1,
        min_vessels=study.project.map.min_vessels,
    )
    own = options.sets.override(year_start=options.sets.year_start or options.year_start)
    if is_datras(options.file):
        own = own.override(species=options.species, where=options.where)
        fish = read_exchange(options.file).lengths(options.species)
        loaded = load_sets(options.file, own)
        sets = loaded.sets
        sets, strata = (sets, survey.survey_strata(study)) if options.survey else _rectangles(sets)
        # Surveys in different quarters of a year are different surveys.
        seasons = (sets.groupby("year")["date"].agg(np.ptp) > pd.Timedelta(days=120)).any()
        result = frequencies(
            fish[["set_id", "length_cm", "class_cm", "number"]],
            sets=sets,
            strata=strata,
            period=options.period or ("quarter" if seasons else "year"),
            raised=False,  # to the catch in numbers, which has the fish that were not measured too
            min_vessels=1,
        )
        return with_account(result, loaded)
    read = read_lengths(options.file, options)
    sets, account = None, Result()
    if own.file:
        account = load_sets(own.file, own)
        sets = account.sets
    elif options.survey and (study.has_sets or study.project.survey.sets.file):
        sets, account = survey.survey_sets(study)
    if options.survey:
        frequencies = partial(frequencies, strata=survey.survey_strata(study))
        if own.file or sets is None or survey.may_show_sets(study):
            frequencies = partial(frequencies, min_vessels=1)
    return with_account(frequencies(read.table, sets=sets), read, account)


def _rectangles(sets: pd.DataFrame) -> tuple[pd.DataFrame, Strata]:
    """Make a stratum of each ICES rectangle that was fished, all of one weight."""
    names = np.floor(sets["lon"]).astype("str") + " " + np.floor(2 * sets["lat"]).astype("str")
    strata = Strata(table=pd.DataFrame({"stratum": names.dropna().unique(), "area_km2": 1.0}))
    note = (
        f"Hauls are averaged within each of {len(strata.names):,} ICES rectangles, and then the "
        "rectangles with equal weight. Give other strata with --strata."
    )
    # Rectangles of equal weight have no area to raise a density by.
    hauls = sets.drop(columns="swept_area_km2", errors="ignore").assign(stratum=names)
    return hauls, replace(strata, notes=(note,))
