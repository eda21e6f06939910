"""The report: one HTML file that needs no network."""

import base64
import re
from collections.abc import Mapping, Sequence
from numbers import Real
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from spatialfish.report.section import Listing, Section
from spatialfish.report.templating import render
from spatialfish.results import number

# The report opens with the findings of the first few of these steps that ran, then of any others.
_HEADLINE_ORDER = (
    "survey",
    "spatiotemporal",
    "index",  # its first finding is the preferred index's
    "biomass",
    "production",
    "avoidance",
    "cohort",
    "zones",
    "map",
)
_MOST_HEADLINES = 5
# Doubts about the data, or about what may be shared, touch the whole report.
_OPEN_WITH_WARNINGS = ("check", "map")
_LARGEST_SVG_BYTES = 600_000


def report_page(
    *,
    title: str,
    sections: Mapping[str, Section],
    figures: Path,
    skipped: Mapping[str, str],
    settings: Mapping[str, Any],
    unprotected: Sequence[str] = (),
) -> str:
    """Compose the report.

    Parameters
    ----------
    title
        The heading of the page.
    sections
        The section of each step that ran, in the order of the page.
    figures
        The folder in which each plot was saved, as ``STEP_NAME.png`` and ``STEP_NAME.svg``.
    skipped
        For each step that did not run, the reason.
    settings
        The settings to list, nested as in the project file.
    unprotected
        Warnings of what the confidentiality rule does not withhold.
    """
    return render(
        "report.html",
        title=title,
        subtitle="",
        unprotected=unprotected,
        sections=sections,
        headlines=_headlines(sections),
        notes=_new_notes(sections),
        skipped=by_reason(skipped),
        settings={key: text for key, value in settings.items() if (text := _setting(value))},
        image=lambda step, plot: _embedded(figures / f"{step}_{plot.name}"),
        columns=_columns,
    )


def by_reason(skipped: Mapping[str, str]) -> dict[str, str]:
    """Put together the steps that did not run for the same reason.

    >>> by_reason({"map": "No lon.", "zones": "No depth.", "biomass": "No lon."})
    {'map, biomass': 'No lon.', 'zones': 'No depth.'}
    """
    return {
        ", ".join(step for step in skipped if skipped[step] == reason): reason
        for reason in skipped.values()
    }


def _headlines(sections: Mapping[str, Section]) -> list[str]:
    """Return the steps whose first findings open the report."""
    said: dict[tuple[str, ...], str] = {}  # one index may stand in two sections
    for step in [*(step for step in _HEADLINE_ORDER if step in sections), *sections]:
        if (result := sections[step].result).findings:
            said.setdefault((result.findings[0], *result.warnings), step)
    return [
        step
        for rank, step in enumerate(said.values())
        if rank < _MOST_HEADLINES
        or (step in _OPEN_WITH_WARNINGS and sections[step].result.warnings)
    ]


def _new_notes(sections: Mapping[str, Section]) -> dict[str, list[str]]:
    """Return each section's notes, less those that an earlier section gives."""
    notes: dict[str, list[str]] = {}
    for step, section in sections.items():
        given = {note for earlier in notes.values() for note in earlier}
        notes[step] = [note for note in section.result.notes if note not in given]
    return notes


def _embedded(stem: Path) -> str:
    """Return a saved figure as a data address: in vectors, which print best, unless too large."""
    vector = Path(f"{stem}.svg")
    small = vector.stat().st_size <= _LARGEST_SVG_BYTES
    path, kind = (vector, "svg+xml") if small else (Path(f"{stem}.png"), "png")
    return f"data:image/{kind};base64,{base64.b64encode(path.read_bytes()).decode()}"


def _columns(listing: Listing) -> list[dict[str, Any]]:
    """Write out each column that is not blank, and say whether it holds figures or words."""
    written = []
    for heading, values in listing.table.items():
        years = bool(re.search(r"\byear$", str(heading).lower().replace("_", " ")))
        decimals = _decimals(values)
        cells = [_cell(value, years, decimals) for value in values]
        figures = all(re.match(r"$|[-+−<>]? ?\d|under |over ", c) and len(c) < 30 for c in cells)
        written.append({"heading": heading, "cells": cells, "figures": figures})
    return [column for column in written if any(column["cells"])]


def _decimals(values: pd.Series) -> int:
    """Return the decimals to which a column was rounded, so that its points line up; else 0."""
    if not pd.api.types.is_float_dtype(values) or (known := values.dropna()).abs().max() >= 1000:
        return 0
    return next((places for places in range(4) if known.round(places).equals(known)), 0)


def _cell(value: Any, years: bool, decimals: int) -> str:
    if pd.isna(value):
        return ""
    if isinstance(value, bool | np.bool_):
        return "yes" if value else "no"
    if not isinstance(value, Real):
        return str(value)
    amount = float(value) + 0.0  # never -0
    if decimals:
        return f"{amount:.{decimals}f}"
    return f"{amount:.0f}" if years and amount.is_integer() else number(amount, 3)


def _setting(value: Any) -> str:
    """Write a setting, or a table of them, leaving out what is not set."""
    if isinstance(value, Mapping):
        written = ((key, _setting(item), isinstance(item, Mapping)) for key, item in value.items())
        return "; ".join(
            f"{key} = {{{text}}}" if nested else f"{key} = {text}"
            for key, text, nested in written
            if text
        )
    if isinstance(value, list | tuple):
        return ", ".join(map(_setting, value))
    if isinstance(value, bool):
        return str(value).lower()
    if isinstance(value, float):
        return f"{value:.12g}"
    return "" if value is None else str(value)
