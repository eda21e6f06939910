"""Pairs of index and abundance, from a user's table or from a cohort analysis."""

from collections.abc import Collection
from dataclasses import replace

import numpy as np
import pandas as pd

from spatialfish.assessment.catchability.pairs import Evidence, Pair, label
from spatialfish.assessment.checks import require_table
from spatialfish.assessment.cohort.reconstruction import cumulative_f
from spatialfish.assessment.cohort.tuning import Model, Solution
from spatialfish.errors import InputError, SpatialfishError
from spatialfish.results import count, listing


def from_table(table: pd.DataFrame, names: Collection[str], evidence: Evidence) -> None:
    """Add the series of a long table of ``year, index, abundance``."""
    require_table(table, ["year", "index", "abundance"], "indices and abundance")
    defaults = {"series": "index", "age": "all", "cumulative_f": np.nan, "abundance_cv": 0.0}
    table = table.assign(**{name: value for name, value in defaults.items() if name not in table})
    table = table.astype({"series": str, "age": str})
    if names:
        table = table[table["series"].isin(names)]
    amounts = ["year", "index", "abundance", "cumulative_f", "abundance_cv"]
    try:
        table = table.astype(dict.fromkeys(amounts, float)).fillna({"abundance_cv": 0})
    except ValueError as error:
        raise InputError(
            f"The table holds text: {error}.", f"Give {listing(amounts)} as numbers."
        ) from None
    if (table["year"] % 1 != 0).any() or (table["abundance_cv"] < 0).any():
        raise InputError("A year is not whole, or a CV is negative.", "Mend the table.")
    table = table.astype({"year": int})
    if len(twice := table[table.duplicated(["series", "age", "year"])]):
        row = twice.iloc[0]
        raise InputError(
            f"There are two rows for {label(row['series'], row['age'])} in {row['year']}.",
            "Keep one, or tell the indices apart in a column called series.",
        )
    usable = (
        table[["index", "abundance"]].apply(lambda v: v.between(0, np.inf, "neither")).all(axis=1)
    )
    if not usable.all():
        evidence.notes.append(
            f"Left out {count((~usable).sum(), 'row')} whose index or abundance is blank, zero or "
            "negative, and so has no logarithm. Leaving out true zeros flattens the slope."
        )
    for (series, age), rows in table.assign(usable=usable).groupby(["series", "age"], sort=False):
        rows = rows[rows["usable"]].sort_values("year")
        evidence.pairs.append(
            Pair(
                series=series,
                survey=series,
                age=age,
                source="table",
                years=rows["year"].to_numpy(),
                index=np.log(rows["index"].to_numpy()),
                abundance=np.log(rows["abundance"].to_numpy()),
                cumulative_f=rows["cumulative_f"].to_numpy(),
                error_variance=np.log1p(rows["abundance_cv"].to_numpy() ** 2),
            )
        )
    evidence.notes.append(
        "The abundance is taken as independent of the index. If it was fitted to that index, the "
        "tests are pulled towards constant catchability: start from cohort or production instead."
    )


def from_cohort(
    solution: Solution,
    names: Collection[str],
    evidence: Evidence,
    *,
    without_index: bool,
    trials: int,
    seed: int,
) -> None:
    """Add the indices of a cohort analysis, and those of a refit in which they follow powers."""
    model = solution.model
    series = model.seen.series
    if names:
        series = series[series[["index", "survey"]].isin(list(names)).any(axis=1)]
    if series.empty:
        return
    tested = set(series["index"])

    def pairs(fit: Solution, indices: Collection[str]) -> dict[int, Pair]:
        found = _pairs(fit, trials, seed, evidence)
        return {at: pair for at, pair in enumerate(found) if pair.series in indices}

    if without_index and model.tuned:
        for survey, rows in series.groupby("survey", sort=False):
            evidence.pairs += pairs(_without(model, str(survey)), set(rows["index"])).values()
    else:
        evidence.pairs += pairs(solution, tested).values()
    rules = replace(model.rules, terminal_f=None)
    try:
        powered = Model(
            model.stock,
            rules,
            model.indices,
            set(model.dropped) - tested,
            {*model.powered, *tested},
        ).solve()
        errors = powered.errors.power
        found = pairs(powered, tested)
        evidence.powers += [(pair, errors[at]) for at, pair in found.items() if errors[at] >= 0]
    except SpatialfishError as error:
        evidence.warnings.append(
            f"The cohort analysis with a power for each index gave no result. {error.cause} "
            "Testing one index at a time, with --index NAME, asks less of the data."
        )


def _without(model: Model, survey: str) -> Solution:
    series = model.seen.series
    own = series["survey"] == survey
    if not (series["fitted"] & ~own).any():
        raise InputError(
            f"Without {survey} the cohort analysis has no index to tune to.",
            "Set the last year's F with --terminal-f instead, as from a catch curve, and rely on "
            "the converged years.",
        )
    dropped = {*model.dropped, *series.loc[own, "index"]}
    return Model(model.stock, model.rules, model.indices, dropped, model.powered).solve()


def _pairs(solution: Solution, trials: int, seed: int, evidence: Evidence) -> list[Pair]:
    model, seen = solution.model, solution.model.seen
    cells = seen.cell_abundance(solution.numbers, solution.f)
    summed = cumulative_f(solution.f, model.stock.true_ages)
    summed = np.concatenate([summed, np.zeros_like(summed[:1])])[seen.rows, seen.columns]
    null_q = null_abundance = None
    if trials and model.tuned:
        null = solution.bootstrap(trials, seed, constant_q=True)
        if null.rejected > trials / 2:
            evidence.warnings.append(too_few_trials("cohort analysis"))
        else:
            null_abundance = seen.log_abundance(*model.run(null.parameters))
            null_q = null.logs - null_abundance
    years = seen.table["year"].to_numpy()
    whole = replace(
        Pair.unnamed(source="cohort", years=years, index=seen.logs, abundance=solution.abundance),
        cumulative_f=(seen.gather(cells * summed) / seen.gather(cells))[:, 0],
        null_q=null_q,
        null_abundance=null_abundance,
    )
    return [
        replace(
            whole.where(seen.of == at),
            series=row["index"],
            survey=row["survey"],
            age=row["age"],
            fitted=row["fitted"],
        )
        for at, row in seen.series.iterrows()
    ]


def too_few_trials(model: str) -> str:
    """Say that a model could not be refitted often enough to calibrate the tests."""
    return (
        f"Most refits of the {model} to simulated indices failed, so the tests do not allow for "
        "the error of that fit, and may reject too often."
    )
