"""Pairs of index and abundance, from a cohort analysis."""

from collections.abc import Collection
from dataclasses import replace

import numpy as np

from spatialfish.assessment.catchability.pairs import Evidence, Pair, Refits
from spatialfish.assessment.cohort.reconstruction import cumulative_f
from spatialfish.assessment.cohort.tuning import Model, Solution
from spatialfish.errors import InputError, SpatialfishError


def from_cohort(
    solution: Solution, names: Collection[str], evidence: Evidence, refits: Refits
) -> None:
    """Add the indices of a cohort analysis, and those of a refit in which they follow powers."""
    model = solution.model
    series = model.seen.series
    if names:
        series = series[series[["index", "survey"]].isin(list(names)).any(axis=1)]
    if series.empty:
        return
    tested = set(series["index"])
    if refits.without_index and model.tuned:
        for survey, rows in series.groupby("survey", sort=False):
            pairs = _pairs(_without(model, str(survey)), evidence, refits)
            evidence.pairs += [pair for pair in pairs if pair.series in set(rows["index"])]
    else:
        pairs = _pairs(solution, evidence, refits)
        evidence.pairs += [pair for pair in pairs if pair.series in tested]
    try:
        evidence.powers += _powers(model, tested, evidence, refits)
    except SpatialfishError as error:
        evidence.warnings.append(
            f"The cohort analysis with a power for each index gave no result. {error.cause} "
            "Testing one index at a time, with --index NAME, asks less of the data."
        )


def _powers(
    model: Model, tested: set[str], evidence: Evidence, refits: Refits
) -> list[tuple[Pair, float]]:
    """Tune again with a power for each tested index; return each with that power's error."""
    rules = replace(model.rules, terminal_f=None)
    dropped, powered = set(model.dropped) - tested, {*model.powered, *tested}
    solution = Model(model.stock, rules, model.indices, dropped, powered).solve()
    errors = solution.errors.power
    both = zip(_pairs(solution, evidence, refits), errors, strict=True)
    return [(pair, error) for pair, error in both if pair.series in tested and error >= 0]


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


def _pairs(solution: Solution, evidence: Evidence, refits: Refits) -> list[Pair]:
    model, seen = solution.model, solution.model.seen
    cells = seen.cell_abundance(solution.numbers, solution.f)
    summed = cumulative_f(solution.f, model.stock.true_ages)
    summed = np.concatenate([summed, np.zeros_like(summed[:1])])[seen.rows, seen.columns]
    null_q = null_abundance = None
    if refits.trials and model.tuned:
        null = solution.bootstrap(refits.trials, refits.seed, constant_q=True)
        if null.rejected > refits.trials / 2:
            evidence.uncalibrated("cohort analysis")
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
