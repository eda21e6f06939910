"""What each term does to the index, and how well the model fits."""

import numpy as np
import pandas as pd

from spatialfish.indices.arrays import Floats
from spatialfish.indices.glm.model import Model, fit_delta, fit_tweedie
from spatialfish.indices.glm.terms import Factors
from spatialfish.indices.residuals import MOST_RESIDUALS, Residuals, summarise_residuals
from spatialfish.workers import track


def _relative(index: Floats) -> Floats:
    """Divide an index by the geometric mean of its years above zero."""
    return index / np.exp(np.log(index[index > 0]).mean())


def step_tables(
    model: Model, factors: Factors, cpue: Floats, effort: Floats
) -> tuple[pd.DataFrame, pd.DataFrame]:
    """Refit with one term after another. Return the index at each step, and what each term did."""
    terms, years = list(factors.design.codes), factors.labels["year"]
    indices, deviances = np.zeros((len(terms), len(years))), np.zeros((len(terms), 2))
    for at in track(range(len(terms)), "Fitting the GLM term by term"):
        design = factors.design.only(terms[: at + 1])
        if at == len(terms) - 1:
            step = model
        elif model.family == "tweedie":
            step = fit_tweedie(design, cpue, effort, model.power)
        else:
            step = fit_delta(design, cpue, model.family)
        indices[at], deviances[at] = _relative(step.predict(factors.frame)[0]), step.deviances
    steps = pd.DataFrame(
        {
            "step": np.repeat(["year", *(f"+ {term}" for term in terms[1:])], len(years)),
            "year": np.tile(years, len(terms)),
            "relative_index": indices.ravel(),
        }
    )
    with np.errstate(divide="ignore", invalid="ignore"):
        explained = -np.diff(deviances, axis=0, prepend=np.nan) / deviances[0]
        moves = pd.DataFrame(indices[1:] / indices[:-1] - 1).abs().max(axis=1)
    table = pd.DataFrame(
        {
            "term": terms,
            "levels": list(factors.design.sizes.values()),
            "largest_change": [np.nan, *moves],
            "deviance_explained": explained[:, 0],
        }
    )
    if model.family != "tweedie":
        table["presence_deviance_explained"] = explained[:, 1]
    return steps, table


def effect_tables(model: Model, factors: Factors) -> dict[str, pd.DataFrame]:
    """Return what each level of each term multiplies CPUE by, where the mean set has 1."""
    tables = {}
    for term in list(factors.design.codes)[1:]:
        sets, effect = factors.design.totals(term), model.multipliers(term)
        tables[term] = pd.DataFrame(
            {
                "term": term,
                "level": factors.labels[term].astype(str),
                "sets": sets.astype(int),
                "effect": effect / np.average(effect, weights=sets),
            }
        )
    return tables


def public_effects(effects: dict[str, pd.DataFrame]) -> pd.DataFrame:
    """Return the effects that point to no vessel and no cell."""
    shown = [table for term, table in effects.items() if term not in ("area", "vessel")]
    if not shown:
        return pd.DataFrame(columns=["term", "level", "sets", "effect"])
    return pd.concat(shown, ignore_index=True)


def vessel_effects(effects: dict[str, pd.DataFrame]) -> pd.DataFrame | None:
    """Return the fishing power of each vessel, if the model has that term."""
    if "vessel" not in effects:
        return None
    return effects["vessel"].drop(columns="term").rename(columns={"level": "vessel"})


def influence_table(effects: dict[str, pd.DataFrame], factors: Factors) -> pd.DataFrame:
    """Return the mean effect of the levels fished in each year (after Bentley et al. 2012)."""
    design = factors.design
    influence = [
        design.crossed("year", term) @ table["effect"].to_numpy() / design.totals("year")
        for term, table in effects.items()
    ]
    rows = pd.MultiIndex.from_product([list(effects), factors.labels["year"]])
    return rows.to_frame(index=False, name=["term", "year"]).assign(influence=np.ravel(influence))


def residual_tables(model: Model, factors: Factors, cpue: Floats, seed: int) -> Residuals:
    """Summarise the quantile residuals, so that no single set shows, and warn of a poor fit."""
    rows, expected, scores = model.residuals(cpue, MOST_RESIDUALS, np.random.default_rng(seed))
    year = factors.labels["year"][factors.design.codes["year"][rows]]
    remedy = "See whether another --family gives the same trend."
    return summarise_residuals(scores, year, expected, family=model.family, remedy=remedy)
