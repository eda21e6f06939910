"""From sets to the factors of the model, and to the frame over which it predicts."""

from collections.abc import Sequence
from dataclasses import dataclass
from itertools import pairwise

import numpy as np
import pandas as pd

from spatialfish.errors import InputError, require_choice
from spatialfish.indices.arrays import Codes
from spatialfish.indices.glm.model import Frame
from spatialfish.indices.glm.solver import Design
from spatialfish.indices.grounds import Grounds, ground_columns
from spatialfish.results import number, percent, year_spans
from spatialfish.sets.measures import require_columns

TERMS = ("quarter", "area", "depth", "gear", "vessel")
_MOST_DEPTH_BANDS = 12
_SETS_PER_DEPTH_BAND = 100


@dataclass(frozen=True, eq=False)
class Factors:
    """The terms of a model: the level of each set, and the label of each level."""

    design: Design
    labels: dict[str, np.ndarray]
    frame: Frame
    notes: tuple[str, ...]


def columns_of(sets: pd.DataFrame, term: str) -> list[str]:
    """Return the columns that a term reads."""
    return ground_columns(sets) if term == "area" else ["depth_m" if term == "depth" else term]


def choose_terms(sets: pd.DataFrame, asked: Sequence[str] | None) -> tuple[list[str], list[str]]:
    """Return the terms to fit beside the year, with notes on any that the sets cannot support."""
    if asked is not None:
        for term in asked:
            require_choice("term", term, [*TERMS, "year", "none"])
        terms = [term for term in TERMS if term in asked]
        for term in terms:
            require_columns(sets, columns_of(sets, term), f"The term {term}")
        return terms, []
    terms, notes = [], []
    for term in TERMS:
        columns = columns_of(sets, term)
        if not all(column in sets for column in columns):
            continue
        known = sets[columns].notna().all(axis=1).groupby(sets["year"]).mean()
        if known.min() >= 0.5:
            terms.append(term)
        elif known.max() > 0:
            notes.append(
                f"The model has no {term} term, because most sets of "
                f"{year_spans(known.index[known < 0.5])} lack one. Name it in --terms to fit the "
                "sets that have it."
            )
    return terms, notes


def factors_of(sets: pd.DataFrame, terms: list[str], grounds: Grounds | None) -> Factors:
    """Code the year and the terms, leaving out a term that has only one level."""
    codes: dict[str, Codes] = {}
    labels: dict[str, np.ndarray] = {}
    edges = np.empty(0)
    for term in ["year", *terms]:
        if term == "area":
            assert grounds is not None
            at, names = grounds.of_set, np.arange(grounds.count)
        elif term == "depth":
            edges = _depth_edges(sets["depth_m"].to_numpy(float))
            at = _band(sets["depth_m"], edges)
            names = np.array([f"{number(a)}–{number(b)} m" for a, b in pairwise(edges)])
        else:
            at, levels = pd.factorize(sets[term], sort=True)
            names = np.asarray(levels)
        if len(names) > 1 or term == "year":
            codes[term], labels[term] = at.astype(np.intp), names
    design = Design(codes, {term: len(names) for term, names in labels.items()})
    frame, notes = _frame(design, grounds, edges)
    return Factors(design, labels, frame, notes)


def _depth_edges(depths: np.ndarray) -> np.ndarray:
    """Edges, at whole metres, of bands that hold about the same number of sets."""
    bands = int(np.clip(len(depths) // _SETS_PER_DEPTH_BAND, 2, _MOST_DEPTH_BANDS))
    inner = np.unique(np.round(np.quantile(depths, np.arange(1, bands) / bands)))
    below = np.searchsorted(np.sort(depths), inner)
    filled = (np.diff(below, prepend=0) > 0) & (below < len(depths))
    return np.array([depths.min(), *inner[filled], depths.max()])


def _band(depths: pd.Series, edges: np.ndarray) -> Codes:
    return np.searchsorted(edges[1:-1], depths.to_numpy(float), side="right")


def _frame(
    design: Design, grounds: Grounds | None, edges: np.ndarray
) -> tuple[Frame, tuple[str, ...]]:
    """Weight each area by its size, each depth by its share of that area, and quarters equally."""
    spatial = [term for term in ("area", "depth") if term in design.codes]
    notes: tuple[str, ...] = ()
    if grounds and "depth" in spatial and grounds.has_depths:
        places, notes = _charted_places(grounds.pieces, edges, spatial)
    elif spatial:
        group, distinct = design.only(spatial).alike
        places = pd.DataFrame({**distinct.codes, "weight": np.bincount(group).astype(float)})
        if grounds and "area" in spatial:
            places["weight"] *= (grounds.areas_km2 / design.totals("area"))[places["area"]]
    else:
        places = pd.DataFrame({"weight": [1.0]})
    quarters = pd.DataFrame({"quarter": np.arange(design.sizes.get("quarter", 1))})
    rows = places.merge(quarters, how="cross")
    codes = {term: rows[term].to_numpy(np.intp) for term in design.codes if term in rows}
    weights = rows["weight"].to_numpy() / rows["weight"].sum()
    return Frame(Design(codes, design.sizes), weights), notes


def _charted_places(
    pieces: pd.DataFrame, edges: np.ndarray, terms: list[str]
) -> tuple[pd.DataFrame, tuple[str, ...]]:
    """Return the domain's area at each level of the terms, within the depths that were fished."""
    reached = pieces["depth_m"].between(edges[0], edges[-1])
    if not reached.any():
        raise InputError(
            f"No part of the domain lies at the depths fished, {number(edges[0])} to "
            f"{number(edges[-1])} m.",
            "Give the domain's depth_m in metres, positive downwards.",
        )
    places = pd.DataFrame(
        {
            "area": pieces["ground"],
            "depth": _band(pieces["depth_m"], edges),
            "weight": pieces["area_km2"],
        }
    )
    lost = places["weight"][~reached].sum() / places["weight"].sum()
    note = (
        f"Of the domain's fished cells, {percent(lost)} by area lies at depths that no set "
        "reached, or has no depth, and is left out of the frame."
    )
    return places[reached].groupby(terms, as_index=False)["weight"].sum(), (note,) if lost else ()
