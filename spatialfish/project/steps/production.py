"""The production model of a study, fed by its landings and by the indices of its sets."""

from dataclasses import replace
from pathlib import Path

import pandas as pd

from spatialfish.assessment.production.aspic_file import aspic_text
from spatialfish.assessment.production.fit import fit_production
from spatialfish.assessment.production.result import ProductionFit
from spatialfish.assessment.production.settings import ProductionSettings
from spatialfish.errors import InputError, SpatialfishError, require_choice
from spatialfish.indices.annual import AnnualIndex
from spatialfish.project.options.index import METHODS
from spatialfish.project.steps.index import annual_index
from spatialfish.project.study import Study, step_module
from spatialfish.read.annual.data import AnnualData
from spatialfish.read.annual.table import add_index, read_annual
from spatialfish.read.datras import is_datras
from spatialfish.results import year_spans
from spatialfish.sets.measures import require_columns
from spatialfish.sets.periods import partial_years, unfinished_year


class StatusWithheld(InputError):
    """The data are unfit to judge the stock by. The rest of a run is none the worse."""

    ends_run = False


def wanted(study: Study) -> bool:
    """Run wherever there are catches: in a file of its own, or else in the sets."""
    return study.has_sets or study.project.production.file is not None


def analyse(study: Study) -> ProductionFit:
    """Fit the model to the study's catches and indices."""
    options = study.project.production
    given = options.model_fields_set & ProductionSettings.model_fields.keys()
    settings = {name: getattr(options, name) for name in given}
    fit = fit_production(stock_data(study), seed=study.project.seed, **settings)
    if _has_landings(study):
        return fit
    headline = f"{fit.findings[0]} This takes the sets for all the removals."
    return replace(fit, findings=(headline, *fit.findings[1:]))


def write(study: Study, folder: Path) -> None:
    """Write the model as an ASPIC 5 file, if that was asked for."""
    if study.project.production.write_aspic:
        text = aspic_text(study.result("production").solution, study.project.seed)
        (folder / "aspic.inp").write_text(text, encoding="utf-8")


def stock_data(study: Study) -> AnnualData:
    """Return the study's catches, with the indices of its file and those that it computes."""
    data, named = _catches(study), study.project.production.indices
    columns = [one.name for one in (*data.series, *data.others)]
    for name in named:
        require_choice(
            "index", name, dict.fromkeys([*columns, *METHODS * bool(_usual_methods(study))])
        )
    methods = [name for name in named if name not in columns] if named else _usual_methods(study)

    unfit, failures = [], []
    for method in dict.fromkeys(methods):
        if method in columns:
            data = data.noting(f"The index {method} is the column of that name in {data.name}.")
            continue
        try:
            index = annual_index(study, method)
        except SpatialfishError as error:
            if named:
                raise
            failures.append(error)
            data = data.noting(f"There is no {method} index. {error.cause}")
            continue
        if index.unfit_for_status and not named:
            unfit.append(_withheld(method, index))
            continue
        data = _with_index(data, method, index, study.project.keep_unfinished_year)
        if method == "swept-area" and not named:
            data = data.noting(
                "The swept-area index feeds the model by default. Where the comparison of indices "
                'prefers another, fit that too, as with indices = ["glm"] under [production].'
            )
    if not data.series and unfit:
        raise unfit[0]
    if not data.series and failures:
        raise InputError(
            f"The production model has no index. {failures[0].cause}",
            'Choose another under [production], as in indices = ["glm"].',
        )
    return replace(data, warnings=(*data.warnings, *map(str, unfit)))


def _usual_methods(study: Study) -> list[str]:
    if not step_module("survey").wanted(study):
        return ["swept-area"] * study.has_sets
    # Where the survey is the study's own sets, a second index would count them twice.
    apart = study.has_sets and bool(study.project.survey.sets.file)
    return ["swept-area"] * apart + ["survey"]


def _withheld(method: str, index: AnnualIndex) -> StatusWithheld:
    return StatusWithheld(
        f"No stock status is taken from the {method} index: {_reason(index)}",
        f'To use it all the same, write indices = ["{method}"] under [production]; '
        'or choose another there, such as "glm".',
    )


def _reason(index: AnnualIndex) -> str:
    text = str(index.unfit_for_status).rstrip(".")
    return f"{text[0].lower()}{text[1:]}."


def _with_index(data: AnnualData, method: str, index: AnnualIndex, unfinished: bool) -> AnnualData:
    data = add_index(data, method, index.series(keep_unfinished_year=unfinished))
    if index.unfinished_year in data.years and not unfinished:
        data = data.noting(
            f"The {method} index of {index.unfinished_year} stays out, as the year is unfinished; "
            "--keep-unfinished-year keeps it."
        )
    if index.unfit_for_status:
        doubt = f"The {method} index is used as you chose, although {_reason(index)}"
        data = replace(data, warnings=(*data.warnings, doubt))
    return data


def _has_landings(study: Study) -> bool:
    return study.project.production.file is not None or step_module("landings").wanted(study)


def _catches(study: Study) -> AnnualData:
    options, keep = study.project.production, study.project.keep_unfinished_year
    if options.file is not None:
        return read_annual(options.file, catch_unit=options.catch_unit, keep_unfinished_year=keep)
    if _has_landings(study):
        annual = study.result("landings").annual[["year", "catch_t", "partial"]]
        return _from_table(annual, "the landings", keep)
    if not study.has_sets:
        raise InputError("The project names no catches.", "Give file under [production].")
    if _is_survey(study):
        raise StatusWithheld(
            "The sets look like a survey's, so their catches are not the stock's removals.",
            "Give the landings as file under [production].",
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
        notes.append(f"{totals.index[0]} stays out, since the sets cover only part of it.")
        totals = totals.iloc[1:]
    if gaps := [year for year in partial if year in totals.index and year != last]:
        notes.append(f"The catch of {year_spans(gaps)} lacks a quarter with no sets.")
    if blank := int(sets["catch_kg"].isna().sum()):
        notes.append(f"Sets whose catch is unknown add nothing to it: {blank:,}.")
    annual = totals.rename("catch_t").reset_index().assign(partial=totals.index == last)
    warning = (
        "The catches are those of the sets, which may be only part of the removals. If so, MSY, "
        "biomass and the catch advice are too low, and the status may be wrong. Give the "
        "landings as file under [production]."
    )
    return replace(
        _from_table(annual, "the sets' catches", keep).noting(*notes), warnings=(warning,)
    )
