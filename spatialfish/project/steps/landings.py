"""The landings of a study."""

from spatialfish.errors import InputError
from spatialfish.indices.landings import Landings, landings_by_year
from spatialfish.project.records import inherited, with_account
from spatialfish.project.steps import prorate
from spatialfish.project.study import Study
from spatialfish.results import Result
from spatialfish.sets.records.options import RecordOptions
from spatialfish.sets.records.weights import read_weights


def wanted(study: Study) -> bool:
    """Run where the project names a table of landings, or prorates its own."""
    return study.project.landings.file is not None or prorate.wanted(study)


def analyse(study: Study) -> Landings:
    """Add up the landings by year."""
    if not wanted(study):
        raise InputError("The project names no landings.", "Give file under [landings].")
    options = study.project.landings
    accounts: list[Result] = []
    if options.file is None:
        options = options.override(
            year_start=options.year_start or study.project.prorate.year_start
        )
    options = inherited(options, study)
    if options.file is None:
        records = study.result("prorate").records
    else:
        columns = options.columns | ({"tac": "none"} if options.tac else {})
        read = read_weights(options.file, options.override(columns=columns), required=["year"])
        accounts.append(read)
        records = read.table
    tac = None
    if options.tac:
        own = RecordOptions(
            species=options.species,
            year_start=options.year_start,
            columns={role: name for role, name in options.columns.items() if role == "tac"},
            units={role: unit for role, unit in options.units.items() if role == "tac"},
        )
        accounts.append(read := read_weights(options.tac, own, required=["year"], amount="tac"))
        tac = read.table
    result = landings_by_year(
        records,
        tac=tac,
        year_start=options.year_start or 1,
        areas=options.areas,
        discard_mortality=options.discard_mortality,
    )
    if study.has_sets and (options.year_start or 1) != (
        inherited(RecordOptions(), study).year_start or 1
    ):
        warning = (
            "The landings' year starts in another month than the sets', so catches and indices "
            "cover different months. Give both the same year_start."
        )
        accounts.append(Result(warnings=(warning,)))
    return with_account(result, *accounts)
