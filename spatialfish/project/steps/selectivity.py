"""The selection of each gear in a study."""

from spatialfish.assessment.cohort.fit import CohortFit
from spatialfish.assessment.selectivity.gears import gear_selectivity
from spatialfish.assessment.selectivity.mix import Selectivity, combine_selection
from spatialfish.errors import InputError
from spatialfish.project.steps.cohort import with_remarks_of
from spatialfish.project.study import Study
from spatialfish.read.at_age import AtAge
from spatialfish.read.at_age.cohort import read_catch_at_age
from spatialfish.read.at_age.selectivity import read_f_at_age, read_selection


def wanted(study: Study) -> bool:
    """Run where the project names a catch by gear."""
    return study.project.selectivity.file is not None


def analyse(study: Study) -> Selectivity:
    """Find each gear's selection, or only combine it if the file already holds it."""
    options = study.project.selectivity
    if options.file is None:
        raise InputError(
            "The project names no catch by gear.", 'Add [selectivity] with file = "gears.csv".'
        )
    if (known := read_selection(options.file)) is not None:
        return combine_selection(known, mix=options.mix, scale_age=options.scale_age)
    catch = read_catch_at_age(
        options.file, by_gear=True, blank_catch=study.project.cohort.blank_catch
    )
    reported, f = study.known("cohort"), _f(study)
    found = gear_selectivity(catch, f, **options.model_dump(exclude={"file", "f", "f_where"}))
    unreported = isinstance(f, CohortFit) and reported is None
    return with_remarks_of(found, "cohort", f) if unreported else found


def _f(study: Study) -> AtAge | CohortFit:
    options, cohort = study.project.selectivity, study.project.cohort
    if options.f is not None:
        return read_f_at_age(options.f, where=options.f_where)
    if cohort.file is not None:
        return study.result("cohort")
    if not cohort.indices and cohort.terminal_f is None:
        raise InputError(
            "Selection needs the fishing mortality at age.",
            "Give it with --f FILE, or give --indices or --terminal-f for a cohort analysis of the "
            "catch of all the gears.",
        )
    own = study.project.override(cohort={"file": options.file, "retrospective": 0})
    return Study(own).result("cohort")
