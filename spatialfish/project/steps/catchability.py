"""The tests of catchability in a study."""

from dataclasses import replace

import pandas as pd

from spatialfish.assessment.catchability.analysis import Catchability, analyse_catchability
from spatialfish.assessment.catchability.crowding import MEASURES
from spatialfish.errors import InputError, SpatialfishError
from spatialfish.project.steps import cohort
from spatialfish.project.steps.index import annual_index
from spatialfish.project.study import Study, step_module
from spatialfish.read.at_age.catchability import read_abundance, read_yearly_measures


def _sources(study: Study) -> list[str]:
    """Return the sources of abundance: the one that is named, or else all that the project has."""
    options = study.project.catchability
    if options.source or options.file:
        return [options.source or "table"]
    has = {
        "cohort": bool(cohort.index_files(study)),
        "production": step_module("production").wanted(study),
    }
    return [name for name in has if has[name]]


def wanted(study: Study) -> bool:
    """Run wherever there is an index with an abundance to set it against."""
    return bool(_sources(study))


def analyse(study: Study) -> Catchability:
    """Test the indices of a table, or of the study's cohort analysis and production model."""
    options, names = study.project.catchability, _sources(study)
    if not names or (names == ["table"] and options.file is None):
        raise InputError(
            "The project has no index with an abundance to set it against.",
            "Add [cohort] with indices, or [production], or [catchability] with a file.",
        )
    unreported = [name for name in names if study.known(name) is None]
    sources, failures, notes = [], [], []
    for name in names:
        try:
            file = options.file if name == "table" else None
            sources.append(read_abundance(file) if file else study.result(name))
        except SpatialfishError as error:
            failures.append(error)
            notes.append(f"The indices of {name} were not tested. {error.cause}")
    if not sources:
        raise failures[0]
    found = analyse_catchability(
        *sources,
        further_indices=_cpue(study, notes) if study.known("production") in sources else None,
        distribution=_distribution(study, notes),
        seed=study.project.seed,
        **options.model_dump(exclude={"file", "source", "distribution"}),
    )
    for name in names:
        if (fit := study.known(name)) is not None and name in unreported:
            found = cohort.with_remarks_of(found, name, fit)
        elif fit is not None and fit.warnings:
            doubt = f"These tests rest on the {name} fit, and its warnings apply to them too."
            found = replace(found, warnings=(*found.warnings, doubt))
    return replace(found, notes=(*found.notes, *notes))


def _cpue(study: Study, notes: list[str]) -> dict[str, pd.DataFrame]:
    """Return the plain CPUE of the sets, which is the index that crowding would hold up."""
    if not study.has_sets:
        return {}
    try:
        index = annual_index(study, "cpue")
    except SpatialfishError as error:
        notes.append(f"The CPUE of the sets was not tested. {error.cause}")
        return {}
    return {"cpue": index.series(keep_unfinished_year=study.project.keep_unfinished_year)}


def _distribution(study: Study, notes: list[str]) -> pd.DataFrame | None:
    if file := study.project.catchability.distribution:
        return read_yearly_measures(file, MEASURES)
    if not study.has_sets:
        return None
    try:
        found = study.result("distribution")
    except SpatialfishError as error:
        notes.append(f"Catchability was not set against range and overlap. {error.cause}")
        return None
    return found.annual[found.annual["year"] != found.unfinished_year]
