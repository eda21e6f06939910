"""The sets that the GLM can use, with their factors and their clusters."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from spatialfish.errors import InputError
from spatialfish.indices.arrays import Codes, Floats
from spatialfish.indices.clusters import Clusters, clusters_of
from spatialfish.indices.glm.links import require_linked_years, weak_links
from spatialfish.indices.glm.terms import Factors, choose_terms, columns_of, factors_of
from spatialfish.indices.grounds import Grounds, grounds_of
from spatialfish.indices.usable import usable_sets
from spatialfish.results import Result
from spatialfish.sets.measures import require_columns

_SETS_PER_CELL = 30
_MOST_CELLS = 1000


@dataclass(frozen=True, eq=False, kw_only=True, repr=False)
class Sample(Result):
    """Sets that are ready to be fitted.

    Attributes
    ----------
    region
        The region of each set: 0 for all, if there is no area term.
    areas
        What the levels of the area term are, such as "20km cells".
    """

    cpue: Floats
    effort: Floats
    factors: Factors
    clusters: Clusters
    region: Codes
    areas: str


def take_sample(
    sets: pd.DataFrame,
    *,
    terms: Sequence[str] | None,
    cluster: str | None,
    size: str | None,
    crs: Any,
    domain: Any,
) -> Sample:
    """Choose the terms, keep the sets that have them all, and say what was left out."""
    require_columns(sets, ["year"], "The GLM")
    chosen, term_notes = choose_terms(sets, terms)
    usable = usable_sets(sets, "The GLM", [c for term in chosen for c in columns_of(sets, term)])
    grounds = _grounds(usable.sets, chosen, size, crs, domain)
    rows = usable.sets[grounds.inside] if grounds else usable.sets
    factors = factors_of(rows, chosen, grounds)
    catch, effort = rows["catch"].to_numpy(), rows["effort"].to_numpy()
    if not catch.any():
        raise InputError(
            "None of the sets that the GLM can use has a catch.",
            "Check the catch column, the domain, and the selection of sets.",
        )
    require_linked_years(factors, catch > 0)
    clusters = clusters_of(rows, cluster)
    region = grounds.regions[grounds.of_set] if grounds else np.zeros(len(rows), np.intp)
    return Sample(
        cpue=catch / effort,
        effort=effort,
        factors=factors,
        clusters=clusters,
        region=region,
        areas=grounds.name if grounds else "",
        warnings=(
            *usable.warnings,
            *weak_links(factors, catch > 0),
            *(grounds.warnings if grounds else ()),
        ),
        notes=(
            clusters.note(regions=bool(region.any())),
            *term_notes,
            *usable.notes,
            *(grounds.notes if grounds else ()),
            *factors.notes,
        ),
    )


def _grounds(
    rows: pd.DataFrame, terms: list[str], size: str | None, crs: Any, domain: Any
) -> Grounds | None:
    if "area" not in terms:
        if domain is not None:
            raise InputError(
                "A domain weights the areas of the GLM, and this one has no area term.",
                "Give the sets' positions and keep area among --terms, or leave out --domain.",
            )
        return None
    most = min(max(len(rows) / _SETS_PER_CELL, 1), _MOST_CELLS)
    why = f"that hold {_SETS_PER_CELL} sets on average and number at most {_MOST_CELLS:,}"
    return grounds_of(
        rows, size=size, crs=crs, domain=domain, suits=lambda cell: cell.max() < most, why=why
    )
