"""The cohort analysis of a study."""

from dataclasses import replace
from pathlib import Path
from typing import TypeVar

from spatialfish.assessment.cohort.fit import CohortFit, fit_cohort
from spatialfish.errors import InputError
from spatialfish.project.options.cohort import CohortOptions
from spatialfish.project.study import Study
from spatialfish.read.at_age import AtAge
from spatialfish.read.at_age.cohort import read_age_indices, read_catch_at_age
from spatialfish.read.at_age.lowestoft import listed_files, lowestoft_kind
from spatialfish.results import Result

R = TypeVar("R", bound=Result)

_FOR_READING = {"file", "indices", "index_ages", "m", "blank_catch"}
_BIOLOGY = {"biology", "stock_weights", "maturity"}


def wanted(study: Study) -> bool:
    """Run where the project names a catch at age."""
    return study.project.cohort.file is not None


def further_inputs(study: Study) -> list[Path]:
    """Return the files that a Lowestoft index file brings in."""
    file = study.project.cohort.file
    return listed_files(file)[0] if file and lowestoft_kind(file) == "index" else []


def index_files(study: Study) -> list[Path]:
    """Return the files of indices: those given, or else any that a Lowestoft index file lists."""
    listed = [file for file in further_inputs(study) if lowestoft_kind(file) == "tuning"]
    return list(study.project.cohort.indices) or listed


def analyse(study: Study) -> CohortFit:
    """Fit the catch at age."""
    options = study.project.cohort
    if options.file is None:
        raise InputError(
            "The project names no catch at age.", 'Add a [cohort] table with file = "catch.csv".'
        )
    catch = read_catch_at_age(
        options.file,
        m=options.m if isinstance(options.m, Path) else None,
        blank_catch=options.blank_catch,
        **options.model_dump(include=_BIOLOGY),
    )
    return fit_cohort(
        catch,
        _indices(study, options, options.file),
        m=None if isinstance(options.m, Path) else options.m,
        seed=study.project.seed,
        **options.model_dump(exclude=_FOR_READING | _BIOLOGY),
    )


def with_remarks_of(result: R, step: str, fit: Result) -> R:
    """Add the notes and warnings of a fit that a result rests on, and that nothing else shows."""
    return replace(
        result,
        notes=(*(f"In {step}: {text}" for text in fit.notes), *result.notes),
        warnings=(*result.warnings, *(f"In {step}: {text}" for text in fit.warnings)),
    )


def _indices(study: Study, options: CohortOptions, catch: Path) -> AtAge | None:
    if files := index_files(study):
        return read_age_indices(files, ages=options.index_ages)
    if options.terminal_f is None and lowestoft_kind(catch):
        for file in sorted(catch.parent.iterdir()):
            if lowestoft_kind(file) == "tuning":
                raise InputError(
                    f"{catch.name} lists no tuning file, but {file.name} beside it is one.",
                    f"Add --indices {file}, or give the last year's F with --terminal-f.",
                )
    return None
