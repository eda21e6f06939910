"""``manifest.json``: what made a folder of results, and what is in it."""

import hashlib
import json
from pathlib import Path
from typing import Any

import pandas as pd

from spatialfish import __version__
from spatialfish.errors import InputError
from spatialfish.project.folder import files_in
from spatialfish.project.study import Study
from spatialfish.read.text import reading
from spatialfish.report.tables import read_csv

RESULTS_FORMAT = 1
MANIFEST = "manifest.json"
DEMO_INPUT = "input"


def public_settings(study: Study) -> dict[str, Any]:
    """Return the settings as plain values, with files by name alone.

    Results get mailed, so they show nobody's folders; and under the confidentiality rule they show
    no value of ``where`` but for a gear or a stratum, since it may name a vessel.
    """

    def plain(value: Any, key: str = "") -> Any:
        if key == "where" and study.project.map.min_vessels > 1:
            return {
                c: v if c.lower() in ("gear", "stratum") else "withheld" for c, v in value.items()
            }
        if isinstance(value, dict):
            return {str(name): plain(item, name) for name, item in value.items()}
        if isinstance(value, list | tuple):
            return [plain(item) for item in value]
        return value.name if isinstance(value, Path) else value

    return plain(study.settings.model_dump())


def write_manifest(study: Study, folder: Path, **contents: Any) -> None:
    """Write the manifest of a finished folder. It holds no time, so that reruns compare equal."""
    manifest = {
        "format_version": RESULTS_FORMAT,
        "version": __version__,
        "seeds": {"seed": study.project.seed},
        "settings": public_settings(study),
        "inputs": input_hashes(study),
        **contents,
        "files": files_in(folder),
    }
    (folder / MANIFEST).write_text(json.dumps(manifest, indent=1, default=str) + "\n", "utf-8")


def read_manifest(folder: str | Path) -> dict[str, Any]:
    """Read the manifest of a folder that `run` wrote."""
    path = Path(folder) / MANIFEST
    try:
        manifest = json.loads(path.read_text("utf-8"))
        version, _ = int(manifest["format_version"]), list(manifest["files"])
    except (OSError, ValueError, KeyError, TypeError):
        raise InputError(
            f"{path} is missing, or is not a manifest of spatialfish results.",
            "Name a folder that spatialfish run wrote, or a new one for --out.",
        ) from None
    if version > RESULTS_FORMAT:
        raise InputError(
            f"{folder} holds results of format {version}; this release knows {RESULTS_FORMAT}.",
            "Upgrade spatialfish.",
        )
    return manifest


def read_results(folder: str | Path) -> dict[str, pd.DataFrame]:
    """Return the tables in a folder that `run` wrote, by names such as ``biomass_annual``.

    Examples
    --------
    >>> from tempfile import TemporaryDirectory
    >>> from spatialfish import Project, run_project
    >>> scratch = TemporaryDirectory()
    >>> folder = Path(scratch.name)
    >>> sets = pd.DataFrame({"year": [2020, 2021], "catch_kg": [30, 20], "effort_hr": 2})
    >>> sets.to_csv(folder / "sets.csv", index=False)
    >>> run = run_project(Project.parse({"sets": {"file": folder / "sets.csv"}}), folder / "out")
    >>> read_results(folder / "out")["index_cpue_annual"]["cpue_kg_per_hr"].tolist()
    [15.0, 10.0]
    >>> scratch.cleanup()
    """
    tables = {}
    for name in read_manifest(folder)["files"]:
        if name.startswith("tables/"):
            with reading(path := Path(folder) / name):
                tables[path.stem] = read_csv(path)
    return tables


def earlier_files(out: Path) -> list[str]:
    """Name the results of an earlier run in a folder, which a new run replaces."""
    files = read_manifest(out)["files"] if (out / MANIFEST).exists() else []
    return [name for name in files if not name.startswith(f"{DEMO_INPUT}/")]


def input_hashes(study: Study) -> list[dict[str, Any]]:
    """Return the name and SHA-256 of each input."""
    return study.once("hashes", lambda: _hashes(study.input_files()))


def _hashes(paths: list[Path]) -> list[dict[str, Any]]:
    named = []
    for path in paths:
        if path.is_dir():
            named += [(f"{path.name}/{name}", path / name) for name in files_in(path)]
        elif path.is_file():
            named.append((path.name, path))
    return [{"file": name, "sha256": _sha256(path)} for name, path in named]


def _sha256(path: Path) -> str:
    with path.open("rb") as file:
        return hashlib.file_digest(file, "sha256").hexdigest()
