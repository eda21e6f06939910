"""The yearly catches that a study takes for all the removals from its stock."""

from dataclasses import replace

import pandas as pd

from spatialfish.errors import InputError
from spatialfish.project.study import Study, step_module
from spatialfish.read.annual.data import AnnualData
from spatialfish.read.annual.table import read_annual
from spatialfish.read.datras import is_datras
from spatialfish.results import year_spans
from spatialfish.sets.measures import require_columns
from spatialfish.sets.periods import partial_years, unfinished_year

_HOW_TO_GIVE = "with run --landings FILE, or as file under [production]"


class StatusWithheld(InputError):
    """The data are unfit to judge the stock by. The rest of a run is none the worse."""

    ends_run = False


def has_landings(study: Study) -> bool:
    """Tell whether the study has catches other than those of its sets."""
    return study.project.production.file is not None or step_module("landings").wanted(study)


def removals(study: Study) -> AnnualData:
    """Return the catches of the file, with its indices; else the landings; else the sets' sum."""
    options, keep = study.project.production, study.project.keep_unfinished_year
    if options.file is not None:
        return read_annual(options.file, catch_unit=options.catch_unit, keep_unfinished_year=keep)
    if has_landings(study):
        annual = study.result("landings").annual[["year", "catch_t", "partial"]]
        return _from_table(annual, "the landings", keep)
    if not study.has_sets:
        raise InputError("The project names no catches.", "Give file under [production].")
    if _is_survey(study):
        raise StatusWithheld(
            "The sets look like a survey's, so their catches are not the stock's removals.",
            f"Give the landings {_HOW_TO_GIVE}.",
        )
    return _catches_of_sets(study.sets, keep)


def _is_survey(study: Study) -> bool:
    """Tell whether the study's own sets are stratified, are DATRAS hauls, or are one vessel's."""
    sets = study.sets
    if step_module("survey").wanted(study) and not study.project.survey.sets.file:
        return True
    if any(is_datras(path) for path in study.project.sets.input_files()):
        return True
    if {"vessel", "year"} <= set(sets):
        return sets.groupby("year")["vessel"].nunique().max() == 1
    return "stratum" in sets


def _from_table(annual: pd.DataFrame, name: str, keep: bool) -> AnnualData:
    try:
        data = read_annual(annual, keep_unfinished_year=keep)
    except InputError as error:
        raise InputError(
            error.cause.replace("the table", f"The table of {name}"),
            "Give every year's catch in a file under [production].",
        ) from None
    return replace(data, name=f"the table of {name}", others=())


def _catches_of_sets(sets: pd.DataFrame, keep: bool) -> AnnualData:
    require_columns(sets, ["year", "catch_kg"], "Without a file of landings, the production model")
    totals = sets.groupby("year")["catch_kg"].sum() / 1000
    last, partial = unfinished_year(sets), partial_years(sets)
    notes = []
    if len(totals) > 1 and totals.index[0] in partial:
        notes.append(f"{totals.index[0]} is left out, since the sets cover only part of it.")
        totals = totals.iloc[1:]
    if gaps := [year for year in partial if year in totals.index and year != last]:
        notes.append(f"The catch of {year_spans(gaps)} lacks a quarter with no sets.")
    if blank := int(sets["catch_kg"].isna().sum()):
        notes.append(f"Sets whose catch is unknown add nothing to it: {blank:,}.")
    annual = totals.rename("catch_t").reset_index().assign(partial=totals.index == last)
    warning = (
        "The catches are those of the sets, which may be only part of the removals. If so, MSY, "
        "biomass and the catch advice are too low, and the status may be wrong. Give the "
        f"landings {_HOW_TO_GIVE}."
    )
    return replace(
        _from_table(annual, "the sets' catches", keep).noting(*notes), warnings=(warning,)
    )
