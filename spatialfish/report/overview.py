"""The overview of a run of many species: one HTML file that needs no network."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any
from urllib.parse import quote

import numpy as np
import pandas as pd

from spatialfish.report.templating import render
from spatialfish.results import number

_SPARK_WIDTH, _SPARK_HEIGHT, _SPARK_MARGIN = 160, 44, 3


@dataclass(frozen=True, eq=False, kw_only=True)
class SpeciesRow:
    """One species in the overview: its results, or the ``reason`` that it has none.

    ``sets`` counts the sets that caught it, ``folder`` is the relative path of its results, and
    ``annual`` holds ``year, index, lower, upper``.
    """

    name: str
    sets: int
    catch: float
    catch_unit: str
    folder: str | None = None
    annual: pd.DataFrame | None = None
    finding: str = ""
    warnings: tuple[str, ...] = ()
    reason: str | None = None


def overview_page(
    *,
    title: str,
    rows: Sequence[SpeciesRow],
    subtitle: str = "",
    warnings: Sequence[str] = (),
    notes: Sequence[str] = (),
) -> str:
    """Compose the page that lists every species of a run, each with a small plot of its index.

    ``warnings`` are those that hold for every species.

    Examples
    --------
    >>> rare = SpeciesRow(name="Opah", sets=2, catch=0.1, catch_unit="t", reason="Too rare.")
    >>> "Too rare." in overview_page(title="All species", rows=[rare])
    True
    """
    return render(
        "overview.html",
        title=title,
        subtitle=subtitle,
        rows=rows,
        warnings=warnings,
        notes=notes,
        known=pd.notna,
        number=number,
        quote=quote,
        spark=_spark,
    )


def _spark(annual: pd.DataFrame | None) -> dict[str, Any] | None:
    """Lay out an index and its interval as the points of a small plot whose foot is zero."""
    if annual is None:
        return None
    rows = annual[np.isfinite(annual["index"])].sort_values("year")
    if len(rows) < 2 or rows["index"].max() <= 0:
        return None
    years, index = rows["year"].to_numpy(float), rows["index"].to_numpy(float)
    lower, upper = (rows[end].fillna(rows["index"]).to_numpy(float) for end in ("lower", "upper"))
    top = min(upper.max(), 2 * index.max())  # one wide interval must not flatten the line
    x = np.interp(years, years[[0, -1]], [_SPARK_MARGIN, _SPARK_WIDTH - _SPARK_MARGIN])

    def points(values: np.ndarray) -> list[str]:
        y = np.interp(values, [0, top], [_SPARK_HEIGHT, _SPARK_MARGIN])
        return [f"{across:.1f},{down:.1f}" for across, down in zip(x, y, strict=True)]

    return {
        "width": _SPARK_WIDTH,
        "height": _SPARK_HEIGHT,
        "line": " ".join(points(index)),
        "band": " ".join([*points(upper), *reversed(points(lower))]),
        "first": int(years[0]),
        "last": int(years[-1]),
    }
