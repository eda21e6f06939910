"""One species' run: every analysis that the inputs allow, as a folder with a report."""

from collections.abc import Container
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import pandas as pd

from spatialfish.errors import InputError, SpatialfishError
from spatialfish.project.file import Project
from spatialfish.project.manifest import public_settings, write_manifest
from spatialfish.project.outputs import write_step
from spatialfish.project.publishing import fit_to_publish, unprotected_totals
from spatialfish.project.study import STEPS, Study, step_module
from spatialfish.read.text import reading
from spatialfish.report.page import by_reason, report_page
from spatialfish.report.section import section_of
from spatialfish.results import Result
from spatialfish.workers import track


@dataclass(frozen=True, eq=False, kw_only=True, repr=False)
class Run(Result):
    """What a run did.

    Attributes
    ----------
    steps
        Each step that was tried, whether it was ``done``, and if not, the ``reason``.
    results
        The result of each step that was done, by its name.
    unprotected
        Those of the warnings that name totals of too few vessels, which no rule withholds.
    """

    steps: pd.DataFrame
    results: dict[str, Result]
    unprotected: tuple[str, ...] = ()


def write_run(study: Study, folder: Path, *, lenient: bool = False) -> Run:
    """Write a run into an empty folder.

    A step that the inputs do not allow is skipped with its reason. If the project has settings for
    that step, its error ends the run, unless ``lenient``.
    """
    study.publishing = True
    _require_inputs(study)
    results, skipped = _analyse(study, lenient)
    results = fit_to_publish(study, results)
    unprotected = unprotected_totals(study, results)

    for step in track(results, "Writing"):
        write_step(step, results[step], study, folder, in_run=True)
    page = report_page(
        title=study.title,
        sections={step: section_of(step, result) for step, result in results.items()},
        figures=folder / "figures",
        skipped=skipped,
        settings=_settings_used(study, results),
        unprotected=unprotected,
    )
    (folder / "report.html").write_text(page, encoding="utf-8")
    write_manifest(study, folder, steps=list(results), skipped=skipped)

    tried = [step for step in STEPS if step in results or step in skipped]
    warnings = dict.fromkeys(text for result in results.values() for text in result.warnings)
    return Run(
        steps=pd.DataFrame(
            [(step, step in results, skipped.get(step, "")) for step in tried],
            columns=["step", "done", "reason"],
        ),
        results=results,
        unprotected=unprotected,
        findings=tuple(text for result in results.values() for text in result.findings[:1]),
        warnings=(*warnings, *unprotected),
        notes=tuple(f"No {step}: {reason}" for step, reason in by_reason(skipped).items()),
    )


def _require_inputs(study: Study) -> None:
    """Stop at trouble with the sets, which is no single step's, or at a wrong path to landings."""
    if study.has_sets:
        _ = study.loaded
    if (landings := study.project.production.file) and landings.parent.is_dir():
        with reading(landings):
            landings.stat()


def _analyse(study: Study, lenient: bool) -> tuple[dict[str, Result], dict[str, str]]:
    """Return the result of each step that could be done, and the reason for each other."""
    results: dict[str, Result] = {}
    errors: dict[str, SpatialfishError] = {}
    for step in track([step for step in STEPS if step_module(step).wanted(study)], "Analysing"):
        try:
            results[step] = study.result(step)
        except SpatialfishError as error:
            if error.ends_run and _asked_for(study.project, step) and not lenient:
                raise
            errors[step] = error
    if not results.keys() - {"check"}:
        nothing = InputError("The project names no data.", 'Add a table [sets] with file = "…".')
        raise next(iter(errors.values()), nothing)
    return results, {step: str(error) for step, error in errors.items()}


def _settings_used(study: Study, steps: Container[str]) -> dict[str, Any]:
    """Return the settings that had a part in the run."""
    unused = {step for step in STEPS if step not in steps} | {"synopsis"}
    settings = {k: v for k, v in public_settings(study).items() if k not in unused}
    del settings["grid"]["min_vessels"]  # of the grid command alone
    return settings


def _asked_for(project: Project, step: str) -> bool:
    """Tell whether the project has settings for a step."""
    if step == "map":  # the rule holds for every step, so setting it asks for no map
        return bool(project.map.model_fields_set - {"min_vessels"} or project.grid.model_fields_set)
    return hasattr(project, step) and bool(getattr(project, step).model_fields_set)
