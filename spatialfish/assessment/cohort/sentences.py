"""What a cohort analysis shows, what was assumed, and the reasons to doubt it."""

from collections.abc import Iterator

import numpy as np
import pandas as pd

from spatialfish.assessment.arrays import Array
from spatialfish.assessment.cohort.reconstruction import CONVERGED_F, cumulative_f
from spatialfish.assessment.cohort.stock import Stock, cell_names
from spatialfish.assessment.cohort.tables import Summary
from spatialfish.assessment.cohort.terminal import SELECTION_YEARS
from spatialfish.assessment.cohort.tuning import Model, Solution
from spatialfish.assessment.retrospective import rho_finding, rho_warning
from spatialfish.read.at_age import age_label
from spatialfish.results import count, listing, number, percent

_NAMES = {
    "recruits": "recruitment",
    "mean_f": "mean F",
    "biomass": "biomass",
    "ssb": "spawning biomass",
}
_VAGUE_SE_LOG = 0.7
_HIGH_F = 3.0
_SHARED_ERROR = 0.15
_EXACT = 1e-4  # a scatter below this is rounding
_POPE_LIMITS = (0.3, 1.2)  # the M and F below which the approximation is within 4 %


def _ages(stock: Stock, columns: list[int] | tuple[int, ...]) -> str:
    label = age_label(stock.ages[columns[0]], stock.ages[columns[-1]]).replace("-", "–")
    return f"age{'s' * (len(columns) > 1)} {label}"


def _aged(ages: pd.Series) -> str:
    return f"age{'s' * (len(ages) > 1)} {listing(ages, 12)}"


def findings(solution: Solution, summary: Summary, table: pd.DataFrame) -> Iterator[str]:
    """Say where the stock stands, and how well the indices fit."""
    model, last = solution.model, table.iloc[-1]

    def stated(name: str, unit: str = "") -> str:
        middle, low, high = (last[f"{name}{end}"] for end in ("", "_lower", "_upper"))
        interval = f" (95 % interval {number(low, 3)}{unit} to {number(high, 3)}{unit})"
        return f"{number(middle, 3)}{unit}{'' if np.isnan(low) else interval}"

    ages = _ages(model.stock, summary.f_columns)
    text = f"In {last['year']:.0f}, F at {ages} was {stated('mean_f')}"
    for kind in ("ssb", "biomass"):
        if (name := summary.weight_column(kind)) in table and table[name].max() > 0:
            peak = table.loc[table[name].idxmax()]
            standing = f"{percent(last[name] / peak[name])} of its peak in {peak['year']:.0f}"
            text += f", and {_NAMES[kind]} was {stated(name, ' t' * bool(summary.catch_unit))}, "
            text += "its highest" if peak["year"] == last["year"] else standing
            break
    yield f"{text}."
    if model.tuned:
        fitted = model.seen.fitted
        yield (
            f"The survivors were fitted to {count(fitted.sum(), 'value')} in "
            f"{count(model.seen.series['fitted'].sum(), 'series', 'series')}, with a sum of "
            f"squared log residuals of {number(solution.objective, 6)}."
        )


def on_rho(rho: pd.DataFrame) -> tuple[list[str], list[str]]:
    """Return the findings and the warnings of a retrospective analysis."""
    labels = {name: _NAMES[name.removesuffix("_t")] for name in rho["quantity"]}
    # Advice rests on F and on the last of the weights: spawning biomass, if there is that.
    telling = {name: labels[name] for name in ("mean_f", list(labels)[-1])}
    return list(rho_finding(rho, labels)), list(rho_warning(rho, telling))


def assumptions(model: Model, summary: Summary) -> Iterator[str]:
    """State the rules that the numbers rest on."""
    stock, rules = model.stock, model.rules
    how = "Heincke's F over" if rules.oldest_f == "heincke" else "the mean F of"
    scaled = f"{rules.oldest_ratio:g} × " * (rules.oldest_ratio != 1)
    plus = f"The plus group ({stock.ages[-1]}+) has {rules.plus_ratio:g} × that F."
    yield (
        f"F at age {stock.ages[stock.true_ages - 1]}, the oldest true age, is {scaled}{how} "
        f"{_ages(stock, rules.oldest_columns)} in the same year. "
        + (plus if stock.plus_group else "There is no plus group.")
    )
    if rules.terminal_f is not None:
        by_age = "times the given selection"
        if rules.selection is None:
            by_age = (
                f"at {_ages(stock, rules.oldest_columns)}, and each age keeps the selection of the "
                f"{SELECTION_YEARS} years before"
            )
        unfitted = " The indices are compared with the result, not fitted."
        yield (
            f"F in {stock.years[-1]} is set to {rules.terminal_f:g} {by_age}. Recent years reflect "
            f"that choice, and have no intervals.{unfitted * (model.observations is not None)}"
        )
    if model.observations is not None:
        yield from model.seen.notes
        late = model.seen.table.query(f"year > {stock.years[-1]} and time_end > 0")
        if len(late):
            yield (
                f"Indices taken during {stock.years[-1] + 1} are compared with survivors that die "
                f"at the rates of {stock.years[-1]}."
            )
    yield from _on_biomass(stock, summary)


def _on_biomass(stock: Stock, summary: Summary) -> Iterator[str]:
    if stock.weights_for("biomass") is None:
        yield "There is no biomass without stock weights: give them with --biology FILE."
    elif summary.catch_unit is None:
        yield (
            "Biomass is in kg times the unit of the catch, so tonnes if that is thousands of fish. "
            "Say so with --catch-unit to have it named in tonnes."
        )
    if stock.weights_for("ssb") is not None and not any("spawning" in n for n in stock.biology):
        yield "Spawning biomass is for the start of the year; --spawning-time moves it."


def on_indices(indices: pd.DataFrame) -> Iterator[str]:
    """Say what was made of the optional columns of a table of indices, as it was given."""
    untimed = indices.reindex(columns=["time"])["time"].isna().to_numpy()
    if untimed.any():
        yield (
            f"No time of year is given for {listing(indices['index'][untimed].unique(), 4)}, so it "
            "is taken as the start of the year. For a later survey or a fishery that biases F: add "
            "a column time, such as 0.75 for the end of September."
        )
    if "weight" in indices and indices["weight"].nunique() > 1:
        yield "The indices' column weight multiplies their squared residuals; it is not of fish."


def _year_effect(solution: Solution) -> float | None:
    """Return the correlation of residuals within a survey and year, if it is clear and matters."""
    seen = solution.model.seen
    scatter = solution.errors.sd[seen.of]
    scaled = solution.residuals * np.sqrt(seen.weights) / np.maximum(scatter, _EXACT)
    rows = seen.table.assign(z=scaled, square=scaled**2)[seen.fitted & (scatter > _EXACT)]
    trips = rows.groupby(["survey", "year"]).agg(
        z=("z", "sum"), s=("square", "sum"), n=("z", "size")
    )
    pairs = (trips["n"] * (trips["n"] - 1)).sum()
    if not pairs:
        return None
    shared = (trips["z"] ** 2 - trips["s"]).sum() / pairs / rows["square"].mean()
    return float(shared) if shared > max(_SHARED_ERROR, 3 * np.sqrt(2 / pairs)) else None


def doubts(solution: Solution, survivors: pd.DataFrame) -> Iterator[str]:
    """Give the reasons to doubt a solution."""
    yield from _on_survivors(solution, survivors)
    yield from _on_cohorts(solution)


def on_oldest_age(stock: Stock, *, lowestoft: bool) -> Iterator[str]:
    """Warn that an oldest age of which nothing was said may be a plus group."""
    oldest = stock.ages[-1]
    if stock.catch[:, -1].sum() > 0.9 * stock.catch[:, -2].sum():
        sign = (
            f"About as many fish or more were caught at age {oldest} as at the age before, as in a "
            "plus group."
        )
    elif lowestoft:
        sign = f"Lowestoft files do not say whether age {oldest} is a plus group, as it often is."
    else:
        return
    yield f"{sign} It was taken as a true age; say which with --plus-group or --no-plus-group."


def _on_survivors(solution: Solution, survivors: pd.DataFrame) -> Iterator[str]:
    model, year = solution.model, solution.model.stock.years[-1] + 1
    if model.tuned and len(tied := survivors.query("basis == 'selection'")):
        source = "the given selection" if model.rules.selection else "the selection of recent years"
        yield (
            f"No index of a single age sees the survivors of {_aged(tied['age'])} in {year}"
            f"{', or they were not asked for' * (model.rules.estimated_columns is not None)}. They "
            f"follow from their catch and {source}, and their intervals take that as exact."
        )
    if len(guessed := survivors.query("basis == 'mean'")):
        yield (
            f"Neither an index nor a catch tells the survivors of {_aged(guessed['age'])} in "
            f"{year}. They are assumed, from the geometric mean of earlier cohorts."
        )
    if len(vague := survivors[survivors["se_log"] > _VAGUE_SE_LOG]):
        yield (
            f"The survivors of {_aged(vague['age'])} in {year} are poorly determined: the standard "
            f"error of their logarithm reaches {vague['se_log'].max():.2g}."
        )
    if model.tuned and (shared := _year_effect(solution)):
        yield (
            f"The ages of an index share their error within a year (correlation {shared:.2f}). "
            "The intervals take errors as independent, so they are too narrow."
        )


def _on_cohorts(solution: Solution) -> Iterator[str]:
    model, stock, f = solution.model, solution.model.stock, solution.f[..., 0]

    def cells(mask: Array) -> str:
        rows, columns = np.nonzero(mask)
        return cell_names(stock.years[rows].tolist(), stock.ages[columns].tolist())

    if (early := model.reconstruction.early).any():
        yield (
            f"Zero catches end {count(early.sum(), 'cohort')} before the oldest age. Each starts "
            f"from its last catch ({cells(early)}), with the F of the rule for the oldest age; "
            "that is too high for an age that is not fully selected."
        )
    if (unknown := model.reconstruction.unknown[:-1]).any():
        yield (
            f"Nothing tells the numbers of cohorts that were never caught ({cells(unknown)}). "
            "They are blank, and add nothing to the biomass."
        )
    if (f > _HIGH_F).any():
        yield f"F is over {_HIGH_F:g} at {cells(f > _HIGH_F)}. Check those catches and indices."
    if model.rules.pope and (stock.m.max() > _POPE_LIMITS[0] or f.max() > _POPE_LIMITS[1]):
        yield (
            f"Pope's approximation loses accuracy where M is over {_POPE_LIMITS[0]} or F over "
            f"{_POPE_LIMITS[1]}, as here. The exact catch equation does not."
        )
    if (most := cumulative_f(f, stock.true_ages).max()) < CONVERGED_F:
        yield (
            f"No cohort's cumulative F reaches {CONVERGED_F:g} (the most is {most:.2g}), so even "
            "the early years depend on the survivors and on the rule for the oldest age."
        )
