"""What the steps that read tables of their own share."""

from dataclasses import replace
from typing import TypeVar

from spatialfish.project.study import Study
from spatialfish.results import Result
from spatialfish.sets.records.options import RecordOptions

R = TypeVar("R", bound=Result)
Options = TypeVar("Options", bound=RecordOptions)


def with_account(result: R, *accounts: Result) -> R:
    """Put what was said in reading the tables into the notes and warnings of their result."""
    notes = [text for account in accounts for text in (*account.notes, *account.findings)]
    warnings = [text for account in accounts for text in account.warnings]
    return replace(
        result,
        notes=tuple(dict.fromkeys([*notes, *result.notes])),
        warnings=tuple(dict.fromkeys([*warnings, *result.warnings])),
    )


def inherited(options: Options, study: Study) -> Options:
    """Give options the species and the fishing year of the project's sets, if they name none."""
    sets = study.project.sets
    start = options.year_start or sets.year_start
    if start is None and sets.grid:
        from spatialfish.read.study_areas import read_study_area

        start = read_study_area(sets.grid).year_start
    return options.override(species=options.species or sets.species, year_start=start)
