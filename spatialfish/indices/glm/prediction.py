"""Each year's prediction over the frame, with its sandwich error."""

import numpy as np
import pandas as pd

from spatialfish.indices.annual import annual_table
from spatialfish.indices.arrays import Codes, Flags, Floats, number_pairs
from spatialfish.indices.clusters import two_way_error
from spatialfish.indices.glm.model import Model
from spatialfish.indices.glm.sample import Sample
from spatialfish.indices.glm.solver import Design


def predict_years(model: Model, sample: Sample) -> pd.DataFrame:
    """Return the annual table, with each year's error against the geometric mean of the years."""
    design, years = sample.factors.design, sample.factors.labels["year"]
    index, gradients = model.predict(sample.factors.frame)
    errors, degrees = _errors(model, sample, gradients, caught=np.flatnonzero(index > 0))
    index[_uninformed_years(model, design)] = np.nan
    annual = annual_table(years, index, errors, degrees=degrees)
    return annual.assign(sets=design.totals("year").astype(int), degrees=degrees)


def _uninformed_years(model: Model, design: Design) -> Flags:
    """An empty year says nothing if fished only where, or by whom, nothing is ever caught."""
    hopeful = np.ones(len(design))
    for term in list(design.codes)[1:]:
        hopeful[model.barren[term][design.codes[term]]] = 0
    return design.totals("year", hopeful) == 0


def _errors(
    model: Model, sample: Sample, gradients: list[Floats], caught: Codes
) -> tuple[Floats, Floats]:
    """Return the error of the log index and its degrees of freedom, in the years with a catch."""
    leverages = [
        part.design.inverse(part.working[0])(
            gradient - gradient[:, caught].mean(axis=1, keepdims=True)
        )
        for part, gradient in zip(model.parts, gradients, strict=True)
    ]
    # A visit is one cluster's sets in one region.
    visit, cluster, region = number_pairs(sample.clusters.of_set, sample.region)
    visits = [visit[part.rows] for part in model.parts]
    errors, degrees = np.full((2, gradients[0].shape[1]), np.nan)
    for year in caught:
        pulls, expected = np.zeros((2, len(cluster)))
        for part, leverage, of_row in zip(model.parts, leverages, visits, strict=True):
            reach, (information, score) = part.design.matrix @ leverage[:, year], part.working
            dispersion = 1 if part.presence else model.dispersion
            pulls += np.bincount(of_row, reach * score, len(cluster))
            expected += dispersion * np.bincount(of_row, reach**2 * information, len(cluster))
        errors[year], degrees[year] = two_way_error(pulls, expected, cluster, region)
    return errors, degrees
