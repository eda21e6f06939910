"""Virtual population analysis, from a given terminal F or tuned to indices."""

from collections.abc import Collection, Sequence
from dataclasses import dataclass, field, replace

import pandas as pd

from spatialfish.assessment import retrospective as peeling
from spatialfish.assessment.cohort import sentences
from spatialfish.assessment.cohort.observations import named_indices, tidy_indices
from spatialfish.assessment.cohort.reconstruction import Rules
from spatialfish.assessment.cohort.stock import DEFAULT_M, Stock, build_stock, spread_over_ages
from spatialfish.assessment.cohort.tables import TONNES_PER_KG, Summary, Tables
from spatialfish.assessment.cohort.tuning import Model, Solution, Trials
from spatialfish.errors import ConvergenceError, InputError, require_choice
from spatialfish.read.at_age import AtAge
from spatialfish.resampling import DEFAULT_SEED
from spatialfish.results import Result, count

_FEWEST_TRIALS = 20
_SHORTEST_PEEL_YEARS = 5
_AGES_FOR_TWO_IN_RULE = 6


@dataclass(frozen=True, eq=False, kw_only=True, repr=False)
class CohortFit(Result):
    """A cohort analysis. Numbers are in the unit of the catch, at the start of the year.

    Attributes
    ----------
    numbers
        ``year, age, numbers, f, cumulative_f``, and ``se_log, lower, upper`` of the numbers. The
        last year holds the survivors, and has no F.
    summary
        ``year, recruits, mean_f`` and, where weights and maturity allow, ``biomass_t, ssb_t``,
        each with ``_lower`` and ``_upper``. Without a unit of catch, the names lack ``_t``.
    survivors
        ``year, age, numbers, se_log, lower, upper``, and the ``basis`` of each.
    catchability
        ``index, age, years, q, se_log, lower, upper, power, power_se, residual_sd, fitted``.
    residuals
        ``index, age, year, observed, predicted, residual, abundance``.
    rho, retrospective
        Mohn's ρ of each quantity, and the summary of each peel.
    objective
        The weighted sum of squared log residuals of the fitted indices.
    """

    numbers: pd.DataFrame
    summary: pd.DataFrame
    survivors: pd.DataFrame
    catchability: pd.DataFrame | None = None
    residuals: pd.DataFrame | None = None
    rho: pd.DataFrame | None = None
    retrospective: pd.DataFrame | None = None
    objective: float | None = None
    solution: Solution = field(repr=False)


def fit_cohort(
    catch: pd.DataFrame | AtAge,
    indices: pd.DataFrame | AtAge | None = None,
    *,
    m: float | Sequence[float] | None = None,
    plus_group: bool | None = None,
    terminal_f: float | None = None,
    selection: Sequence[float] = (),
    oldest_f: str = "mean",
    oldest_ages: tuple[int, int] | None = None,
    oldest_ratio: float = 1.0,
    plus_ratio: float = 1.0,
    pope: bool = False,
    estimate_ages: tuple[int, int] | None = None,
    drop_indices: Collection[str] = (),
    power_indices: Collection[str] = (),
    mean_f_ages: tuple[int, int] | None = None,
    spawning_time: float | None = None,
    catch_unit: str | None = None,
    bootstrap: int = 0,
    retrospective: int = 5,
    seed: int = DEFAULT_SEED,
) -> CohortFit:
    """Rebuild numbers and fishing mortality at age from the catch at age.

    Each cohort is followed back from its survivors with the catch equation. The survivors come
    from ``terminal_f``, or minimise the squared log residuals of the indices (Gavaris 1988).

    Parameters
    ----------
    catch
        ``year, age, catch`` in numbers, and any of ``m, stock_weight_kg, catch_weight_kg,
        maturity, f_before_spawning, m_before_spawning``; or what `read_catch_at_age` gives.
    indices
        ``index, year, value``, and ``age`` or ``first_age, last_age``; optionally ``time`` and
        ``time_end`` as fractions of the year, ``weight``, and ``measure``: ``numbers``, ``biomass``
        or ``ssb``. A value that is blank, zero or negative is missing.
    m
        Natural mortality: one value, or one for each age. By default the table's, or else 0.2.
    plus_group
        Whether the oldest age holds all older fish too. By default, only if the file says so.
    terminal_f
        F in the last year at ``oldest_ages``, or where ``selection`` is 1. The indices are then
        compared with the result but not fitted.
    selection
        Selection at age in the last year, youngest first; the last value serves the older ages.
        By default it is the mean of the three years before.
    oldest_f, oldest_ages, oldest_ratio
        F at the oldest true age is ``oldest_ratio`` times the ``mean`` F or the ``heincke`` F of
        these ages in the same year: by default the two below it, or one if there are under six.
    plus_ratio
        F in the plus group, over F at the oldest true age.
    pope
        Use Pope's (1972) approximation in place of the catch equation.
    estimate_ages
        Ages of the survivors to estimate, in the year after the last catch. By default, those of
        every cohort that an index of a single age sees. The rest follow from the selection.
    drop_indices, power_indices
        Indices to compare but not fit, and those that follow a fitted power of abundance.
    mean_f_ages
        The ages of the mean F in the summary. By default ``oldest_ages``.
    spawning_time
        The share of the year's mortality that comes before spawning.
    catch_unit
        ``fish``, ``thousands`` or ``millions``, which puts biomass in tonnes.
    bootstrap
        Trials for bias-corrected intervals. With none, the intervals are linearised.
    retrospective
        Years to peel off a tuned fit, for Mohn's ρ.
    seed
        Of the bootstrap.

    Examples
    --------
    If no fish die naturally and half are caught each year, the numbers are twice the catch:

    >>> from math import log
    >>> catch = pd.DataFrame({"year": [2020] * 2 + [2021] * 2, "age": [1, 2] * 2})
    >>> fit = fit_cohort(catch.assign(catch=[40, 15, 30, 20]), m=0, terminal_f=log(2))
    >>> fit.numbers.numbers.round(3).tolist()
    [80.0, 30.0, 60.0, 40.0, 30.0]
    """
    given = catch if isinstance(catch, AtAge) else AtAge(table=catch)
    plus_group = given.plus_group if plus_group is None else plus_group
    catch_unit = catch_unit or given.unit
    stock = build_stock(given.table, m=m, plus_group=bool(plus_group), spawning_time=spawning_time)
    _require_sense(terminal_f, indices is not None, bootstrap, oldest_ratio, plus_ratio, selection)
    require_choice("rule for F at the oldest age", oldest_f, ["mean", "heincke"])
    require_choice("unit of catch", catch_unit or "fish", TONNES_PER_KG)
    rules = Rules(
        oldest_f=oldest_f,
        oldest_columns=_oldest_columns(stock, oldest_ages),
        oldest_ratio=oldest_ratio,
        plus_ratio=plus_ratio,
        pope=pope,
        terminal_f=terminal_f,
        selection=tuple(spread_over_ages(selection, len(stock.ages), "The selection"))
        if len(selection)
        else None,
        estimated_columns=_estimated_columns(stock, estimate_ages),
    )
    f_columns = stock.columns(mean_f_ages, "The ages of the mean F") if mean_f_ages else None
    summary = Summary(f_columns or list(rules.oldest_columns), catch_unit)

    notes, warnings = list(given.notes), list(given.warnings)
    if m is None and "m" not in given.table:
        notes.append(f"Natural mortality was not given, and is taken as {DEFAULT_M}.")
    if plus_group is None:
        warnings += sentences.on_oldest_age(stock, lowestoft=given.hides_plus_group)
    tidy = None
    if indices is not None:
        read = indices if isinstance(indices, AtAge) else AtAge(table=indices)
        tidy = tidy_indices(read.table)
        notes += [*read.notes, *sentences.on_indices(read.table)]
        warnings += read.warnings
    dropped, powered = named_indices(tidy, drop_indices), named_indices(tidy, power_indices)
    solution = Model(stock, rules, tidy, dropped, powered).solve()
    notes += sentences.assumptions(solution.model, summary)
    trials = _bootstrap(solution, bootstrap, seed, notes, warnings) if bootstrap else None
    fit = _tabulated(solution, summary, trials)
    fit = replace(fit, warnings=(*warnings, *fit.warnings), notes=tuple(notes))
    return _with_peels(fit, summary, retrospective)


def _tabulated(solution: Solution, summary: Summary, trials: Trials | None) -> CohortFit:
    model, tables = solution.model, Tables(solution, summary, trials)
    yearly, survivors = tables.summary(), tables.survivors()
    return CohortFit(
        numbers=tables.numbers(),
        summary=yearly,
        survivors=survivors,
        catchability=None if model.indices is None else tables.catchability(),
        residuals=None if model.indices is None else tables.residuals(),
        objective=solution.objective if model.tuned else None,
        solution=solution,
        findings=tuple(sentences.findings(solution, summary, yearly)),
        warnings=tuple(sentences.doubts(solution, survivors)),
    )


def _require_sense(
    terminal_f: float | None,
    has_indices: bool,
    bootstrap: int,
    oldest_ratio: float,
    plus_ratio: float,
    selection: Sequence[float],
) -> None:
    if terminal_f is None and not has_indices:
        raise InputError(
            "The catch at age alone does not say how many fish are left.",
            "Give indices to tune to with --indices FILE, or the last year's F with --terminal-f.",
        )
    if terminal_f is not None and bootstrap:
        raise InputError(
            "With a given terminal F nothing is fitted, so there is nothing to bootstrap.",
            "Leave out --terminal-f to tune to indices, or leave out --bootstrap.",
        )
    if bootstrap and bootstrap < _FEWEST_TRIALS:
        raise InputError(
            f"{count(bootstrap, 'bootstrap trial')} cannot give an interval.",
            f"Ask for at least {_FEWEST_TRIALS}; 1000 is usual.",
        )
    positive = {"terminal_f": terminal_f, "oldest_ratio": oldest_ratio, "plus_ratio": plus_ratio}
    for name, value in positive.items():
        if value is not None and not 0 < value <= 10:
            raise InputError(f"{name} cannot be {value:g}.", "It must be above 0, and at most 10.")
    if len(selection) and not (min(selection) >= 0 and selection[-1] > 0):
        raise InputError(
            "The selection is negative at some age, or zero at the oldest.",
            "Give the share of the terminal F that each age bears, as in 0.1,0.5,1.",
        )


def _oldest_columns(stock: Stock, ages: tuple[int, int] | None) -> tuple[int, ...]:
    oldest = stock.true_ages - 1
    if ages is not None:
        return tuple(stock.columns(ages, "The ages that give F at the oldest age", below=oldest))
    return tuple(range(oldest - 1 - (stock.true_ages >= _AGES_FOR_TWO_IN_RULE), oldest))


def _estimated_columns(stock: Stock, ages: tuple[int, int] | None) -> tuple[int, ...] | None:
    if ages is None:
        return None
    columns = stock.columns(ages, "The ages of the survivors", start=1, below=stock.true_ages)
    return tuple(column - 1 for column in columns)


def _bootstrap(
    solution: Solution, trials: int, seed: int, notes: list[str], warnings: list[str]
) -> Trials:
    drawn = solution.bootstrap(trials, seed)
    if drawn.rejected > trials / 2:
        raise ConvergenceError(
            f"{drawn.rejected:,} of {trials:,} bootstrap trials gave no fit, so the indices barely "
            "fix the size of the stock.",
            "Add indices, estimate fewer survivors with --estimate-ages, or set --terminal-f.",
        )
    notes.append(f"The intervals come from {count(trials - drawn.rejected, 'bootstrap trial')}.")
    if drawn.rejected:
        warnings.append(
            f"{drawn.rejected:,} of {trials:,} bootstrap trials gave no fit, or no limit to the "
            "stock, and were left out. The upper limits of numbers are too low for it."
        )
    return drawn


def _with_peels(fit: CohortFit, summary: Summary, peels: int) -> CohortFit:
    model = fit.solution.model
    peels = min(peels, len(model.stock.years) - _SHORTEST_PEEL_YEARS)
    if peels < 1 or not model.tuned:
        return fit
    full = summary.table(fit.solution)
    peeled = peeling.retrospective(
        full,
        lambda year: summary.table(model.until(year).solve()),
        quantities=list(full.columns[1:]),
        last_year=int(model.stock.years[-1]),
        peels=peels,
    )
    found, doubted = sentences.on_rho(peeled.rho)
    return replace(
        fit,
        rho=peeled.rho,
        retrospective=peeled.paths,
        findings=(*fit.findings, *found),
        warnings=(*fit.warnings, *doubted, *peeled.warnings),
    )
