"""The production model of a study, fed by its landings and by the indices of its sets."""

from dataclasses import replace
from pathlib import Path
from typing import NamedTuple

from spatialfish.assessment.production.aspic_file import aspic_text
from spatialfish.assessment.production.fit import fit_production
from spatialfish.assessment.production.result import ProductionFit
from spatialfish.assessment.production.settings import ProductionSettings
from spatialfish.errors import InputError, SpatialfishError, require_choice
from spatialfish.indices.annual import AnnualIndex
from spatialfish.project.options.index import METHODS
from spatialfish.project.removals import StatusWithheld, has_landings, removals
from spatialfish.project.steps.index import annual_index
from spatialfish.project.study import Study, step_module
from spatialfish.read.annual.data import AnnualData
from spatialfish.read.annual.table import add_index


class StockData(NamedTuple):
    """A stock's catches and indices, and by name those of the indices that come from the sets."""

    data: AnnualData
    computed: dict[str, AnnualIndex]


def wanted(study: Study) -> bool:
    """Run wherever there are catches: in a file of its own, or else in the sets."""
    return study.has_sets or study.project.production.file is not None


def analyse(study: Study) -> ProductionFit:
    """Fit the model to the study's catches and indices."""
    options, (data, computed) = study.project.production, stock_data(study)
    given = options.model_fields_set & ProductionSettings.model_fields.keys()
    settings = {name: getattr(options, name) for name in given}
    fit = fit_production(data, seed=study.project.seed, **settings)
    caveats = [
        f"This rests on the {name} index, which is unfit to judge the stock by."
        for name, index in computed.items()
        if index.unfit_for_status and name in fit.indices
    ]
    if not has_landings(study):
        caveats.append("This takes the sets for all the removals.")
    headline = " ".join([fit.findings[0], *caveats])
    return replace(fit, findings=(headline, *fit.findings[1:]), caveat=" ".join(caveats))


def write(study: Study, folder: Path) -> None:
    """Write the model as an ASPIC 5 file, if that was asked for."""
    if study.project.production.write_aspic:
        text = aspic_text(study.result("production").solution, study.project.seed)
        (folder / "aspic.inp").write_text(text, encoding="utf-8")


def stock_data(study: Study) -> StockData:
    """Return the study's catches, with the indices of its file and those that it computes."""
    data, named, usual = removals(study), study.project.production.indices, _usual_methods(study)
    columns = [one.name for one in (*data.series, *data.others)]
    for name in named:
        require_choice("index", name, dict.fromkeys([*columns, *(METHODS if usual else ())]))
    if named:
        computed = {name: annual_index(study, name) for name in named if name not in columns}
    else:
        data, computed = _by_default(study, data, usual, columns)
    for method, index in computed.items():
        data = _with_index(study, data, method, index)
    return StockData(data, computed)


def _by_default(
    study: Study, data: AnnualData, methods: list[str], columns: list[str]
) -> StockData:
    """Work out the usual indices, passing over any that fails or is unfit while another is left."""
    computed, unfit, failures = {}, [], []
    for method in methods:
        if method in columns:
            data = data.noting(f"The index {method} is the column of that name in {data.name}.")
            continue
        try:
            index = annual_index(study, method)
        except SpatialfishError as error:
            failures.append(error)
            data = data.noting(f"There is no {method} index. {error.cause}")
            continue
        if index.unfit_for_status:
            unfit.append(_withheld(method, index))
        else:
            computed[method] = index
    if not (data.series or computed):
        if unfit:
            raise unfit[0]
        if failures:
            raise InputError(
                f"The production model has no index. {failures[0].cause}",
                'Choose another under [production], as in indices = ["glm"].',
            )
    if "swept-area" in computed:
        data = data.noting(
            "The swept-area index feeds the model by default. Where the comparison of indices "
            'prefers another, fit that too, as with indices = ["glm"] under [production].'
        )
    return StockData(replace(data, warnings=(*data.warnings, *map(str, unfit))), computed)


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


def _with_index(study: Study, data: AnnualData, method: str, index: AnnualIndex) -> AnnualData:
    keep = study.project.keep_unfinished_year
    data = add_index(data, method, index.series(keep_unfinished_year=keep))
    if index.unfinished_year in data.years and not keep:
        data = data.noting(
            f"The {method} index of {index.unfinished_year} is left out, as the year is "
            "unfinished; --keep-unfinished-year keeps it."
        )
    doubts = []
    if unfit := index.unfit_for_status:
        doubts.append(f"The {method} index is used as you chose, although {_reason(index)}")
    if not study.publishing:  # a run gives the index's warnings in its own section
        others = [text for text in index.warnings if not (unfit and unfit in text)]
        doubts += [f"In the {method} index: {text}" for text in others]
    return replace(data, warnings=(*data.warnings, *doubts))
