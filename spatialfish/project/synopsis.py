"""Many species in one run: the sets are read and placed once, and each species gets a folder."""

import re
import tempfile
from collections import Counter
from collections.abc import Iterator
from dataclasses import dataclass, replace
from itertools import chain
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from spatialfish.errors import InputError, SpatialfishError
from spatialfish.indices.annual import AnnualIndex
from spatialfish.indices.compare import IndexComparison
from spatialfish.project.file import Project
from spatialfish.project.folder import files_in
from spatialfish.project.manifest import input_hashes, write_manifest
from spatialfish.project.options.synopsis import SynopsisOptions
from spatialfish.project.results_folder import Run, write_run
from spatialfish.project.steps.grid import gridded
from spatialfish.project.study import Study
from spatialfish.report.overview import SpeciesRow, overview_page
from spatialfish.report.tables import write_csv
from spatialfish.results import Result, count, listing
from spatialfish.sets.account import account_in_words
from spatialfish.sets.load import LoadedSets
from spatialfish.sets.measures import Measures
from spatialfish.sets.species import LoadedSpecies, load_species
from spatialfish.workers import DISPLAY, spread, track, using

_AT_ONCE = 16  # species whose sets are in memory together
_ONE_STOCK = (
    *("production", "equilibrium", "landings", "prorate", "lengths"),
    *("cohort", "catchability", "selectivity", "export"),
)


@dataclass(frozen=True, eq=False, kw_only=True, repr=False)
class Synopsis(Result):
    """What a run of several species did.

    Attributes
    ----------
    species
        For each: the ``sets`` that caught it, its catch, and its ``folder`` and first ``finding``,
        or the ``reason`` that it has none.
    """

    species: pd.DataFrame


@dataclass(frozen=True, eq=False)
class _Job:
    """All that another process needs to run one species."""

    row: SpeciesRow
    project: Project
    known: dict[Any, Any]


def write_synopsis(study: Study, folder: Path) -> Synopsis:
    """Write a folder of results for each species, and ``overview.html``."""
    options = study.project.synopsis
    _refuse_files_of_one_stock(study.project)
    every = load_species(study.project.sets.file, study.project.sets, depth_at=study.depth_at)
    rows, accounts = _write_species(study, every, folder)
    if options.commonest:  # a catch that was not weighed counts in the choice, but not here
        rows.sort(key=lambda row: -row.sets)
    done = [row for row in rows if row.folder]
    if not done:
        raise InputError(f"No species could be analysed. {rows[0].name}:", str(rows[0].reason))

    summary = (
        f"Analysed {len(done):,} of the {count(len(every.species), 'species', 'species')} caught."
    )
    account = study.once("account", lambda: _common_account(accounts))
    shared = _common([row.warnings for row in done])
    rows = [
        replace(row, warnings=tuple(text for text in row.warnings if text not in shared))
        for row in rows
    ]
    page = overview_page(
        title=study.project.title or f"Species in {study.title}",
        rows=rows,
        subtitle=summary,
        warnings=shared,
        notes=account.notes,
    )
    (folder / "overview.html").write_text(page, encoding="utf-8")
    table = _species_table(rows)
    write_csv(table, folder / "tables" / "synopsis_species.csv")
    write_manifest(study, folder, species={row.name: row.folder for row in done})
    failures, notes = _sentences(rows, options.least_sets)
    return Synopsis(
        species=table,
        findings=(summary,),
        warnings=(*shared, *failures),
        notes=(*notes, *account.notes),
    )


def _write_species(
    study: Study, every: LoadedSpecies, folder: Path
) -> tuple[list[SpeciesRow], dict[str, LoadedSets]]:
    """Write each species' folder. Return their rows of the overview, and their accounts."""
    names = _chosen(every, study.project.synopsis)
    folders = dict(zip(names, _folder_names(names), strict=True))
    rows = []
    accounts: dict[str, LoadedSets] = {}
    for row, files in track(_outcomes(study, every, names, accounts), "Species", len(names)):
        for name, content in files.items():
            path = folder / folders[row.name] / name
            path.parent.mkdir(parents=True, exist_ok=True)
            path.write_bytes(content)
        rows.append(replace(row, folder=folders[row.name]) if files else row)
    return rows, accounts


def _species_table(rows: list[SpeciesRow]) -> pd.DataFrame:
    columns = ["sets", "catch", "catch_unit", "folder", "finding", "reason"]
    return pd.DataFrame(
        {"species": row.name} | {name: getattr(row, name) for name in columns} for row in rows
    )


def _sentences(rows: list[SpeciesRow], least_sets: int) -> tuple[list[str], list[str]]:
    """Return warnings of the species that failed, and notes on the rare and the doubtful ones."""
    undone = [row for row in rows if not row.folder]
    failed = [row for row in undone if row.sets >= least_sets]
    notes = []
    if rare := len(undone) - len(failed):
        notes.append(f"Too rare to analyse: {count(rare, 'species', 'species')}.")
    if doubted := [row.name for row in rows if row.warnings]:
        notes.append(f"The overview gives further reasons for doubt for {listing(doubted, 4)}.")
    return [f"No results for {row.name}: {row.reason}" for row in failed], notes


def _common(sentences: list[tuple[str, ...]]) -> tuple[str, ...]:
    return tuple(text for text in sentences[0] if all(text in own for own in sentences))


def _common_account(accounts: dict[str, LoadedSets]) -> Result:
    """Say what became of the rows, once for all the species whose rows fared alike."""
    alike: dict[str, list[str]] = {}
    for name, loaded in accounts.items():
        rows = loaded.account[["status", "reason", "rows", "sets"]]
        alike.setdefault(account_in_words(rows), []).append(name)
    endings = [
        f"{listing(names, 4)}: {text}" if len(alike) > 1 else text for text, names in alike.items()
    ]
    return Result(
        warnings=_common([loaded.warnings for loaded in accounts.values()]),
        notes=(*_common([loaded.notes[:-1] for loaded in accounts.values()]), *endings),
    )


def _refuse_files_of_one_stock(project: Project) -> None:
    tables = [name for name in _ONE_STOCK if getattr(project, name).input_files()]
    if tables := tables + (["survey.sets"] if project.survey.sets.file else []):
        raise InputError(
            f"[{tables[0]}] names the data of one stock, which must not serve for every species.",
            "Take it out, and assess that species in a run of its own.",
        )


def _chosen(every: LoadedSpecies, options: SynopsisOptions) -> list[str]:
    named = [name for name in options.species if name.lower() != "all"]
    if named and options.commonest:
        raise InputError("Species were both named and asked for by number.", "Do one or the other.")
    if named and len(named) == len(options.species):
        for name in named:
            every.sets_of(name)  # a misspelt name should fail before any work is done
        return list(dict.fromkeys(named))
    if every.species.empty:
        raise InputError("The selected sets caught nothing.", "Widen the selection.")
    return every.species["species"].head(options.commonest or len(every.species)).tolist()


def _folder_names(names: list[str]) -> Iterator[str]:
    """Name a folder for each species, numbering those whose names would be alike."""
    seen: Counter[str] = Counter()
    for name in names:
        slug = "_".join(re.findall(r"[^\W_]+", name.lower()))[:60] or "unnamed"
        seen[slug] += 1
        yield f"species/{slug}" if seen[slug] == 1 else f"species/{slug}-{seen[slug]}"


def _outcomes(
    study: Study, every: LoadedSpecies, names: list[str], accounts: dict[str, LoadedSets]
) -> Iterator[tuple[SpeciesRow, dict[str, bytes]]]:
    """Run each species, and enter its account of the rows, less the sets, in ``accounts``."""
    shared: dict[Any, Any] = {"hashes": input_hashes(study), "bathymetry": study.bathymetry}
    for first in range(0, len(names), _AT_ONCE):
        jobs = [_job(study, every, name, shared) for name in names[first : first + _AT_ONCE]]
        accounts |= {
            job.row.name: replace(loaded, sets=pd.DataFrame(), problems=pd.DataFrame())
            for job in jobs
            if (loaded := job.known.get("loaded"))
        }
        with using(DISPLAY, None):  # the caller counts the species over all batches
            outcomes = spread(_run_species, jobs, "Species")
        yield from outcomes


def _job(study: Study, every: LoadedSpecies, name: str, shared: dict[Any, Any]) -> _Job:
    title = f"{study.project.title}: {name}" if study.project.title else name
    project = study.project.override(title=title).of_species(name)
    try:
        loaded = every.sets_of(name)
        measures = Measures.of(loaded.sets)
    except InputError as error:
        sets = int(every.species.loc[every.species["species"] == name, "sets"].sum())
        row = SpeciesRow(name=name, sets=sets, catch=np.nan, catch_unit="", reason=str(error))
        return _Job(row, project, {})
    catch = measures.amounts(loaded.sets)["catch"]
    scale, unit = (1000, "t") if measures.catch_unit == "kg" else (1, measures.catch_unit)
    row = SpeciesRow(
        name=name, sets=int((catch > 0).sum()), catch=catch.sum() / scale, catch_unit=unit
    )
    if row.sets < (least := study.project.synopsis.least_sets):
        # So few sets may be one vessel's, whose catch the rule protects.
        secret = study.project.map.min_vessels > 1 and "vessel" in loaded.sets
        reason = f"Too rare to analyse: it has a known catch in fewer than {least} sets."
        return _Job(replace(row, reason=reason, catch=np.nan if secret else row.catch), project, {})
    if ("placed", "quarter") not in shared:
        shared["placed", "quarter"] = None
        if {"lon", "lat"} <= set(loaded.sets):
            shared["placed", "quarter"] = gridded(Study(project, known={"loaded": loaded})).placed
    return _Job(row, project, shared | {"loaded": loaded})


def _run_species(job: _Job) -> tuple[SpeciesRow, dict[str, bytes]]:
    """Run one species, and return its files, so that workers need share no disk for results."""
    if job.row.reason:
        return job.row, {}
    with tempfile.TemporaryDirectory() as scratch, using(DISPLAY, None):
        folder = Path(scratch)
        try:
            run = write_run(Study(job.project, known=job.known), folder, lenient=True)
        except SpatialfishError as error:
            return replace(job.row, reason=str(error)), {}
        files = {name: (folder / name).read_bytes() for name in files_in(folder)}
    index, doubts = _preferred_index(run)
    of_data = (run.results[step].warnings for step in ("check", "map") if step in run.results)
    row = replace(job.row, warnings=tuple(dict.fromkeys(chain(doubts, *of_data, run.unprotected))))
    if index is None:
        return replace(row, finding="No index could be made; the report says why."), files
    finding = next(iter(index.findings), "The sets cover too few years to show a trend.")
    return replace(row, annual=index.series(), finding=finding), files


def _preferred_index(run: Run) -> tuple[AnnualIndex | None, tuple[str, ...]]:
    """Return the index that the species' own report prefers, and the reasons to doubt it."""
    made = run.results.get("index")
    if isinstance(made, IndexComparison):
        index = made.indices[made.preferred]
        return index, (*index.warnings, *made.doubts)
    others = (made, *map(run.results.get, ("survey", "spatiotemporal", "biomass")))
    return next(((one, one.warnings) for one in others if isinstance(one, AnnualIndex)), (None, ()))
