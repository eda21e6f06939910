"""All the tests of catchability, on a table, a cohort analysis or a production model."""

from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import TypeAlias

import numpy as np
import pandas as pd

from spatialfish.assessment.catchability import sentences
from spatialfish.assessment.catchability.catch_curves import mortality_table
from spatialfish.assessment.catchability.crowding import crowding_table, yearly_measures
from spatialfish.assessment.catchability.density import density_table, error_table, power_table
from spatialfish.assessment.catchability.from_cohort import from_cohort
from spatialfish.assessment.catchability.from_production import from_production
from spatialfish.assessment.catchability.from_table import from_table
from spatialfish.assessment.catchability.pairs import Evidence, Pair, Refits
from spatialfish.assessment.catchability.trends import trend_table
from spatialfish.assessment.cohort.fit import CohortFit
from spatialfish.assessment.production.result import ProductionFit
from spatialfish.errors import InputError, require_choice
from spatialfish.read.at_age import AtAge
from spatialfish.resampling import DEFAULT_SEED
from spatialfish.results import Result, count

Source: TypeAlias = pd.DataFrame | AtAge | CohortFit | ProductionFit
_FEWEST_TRIALS = 100


@dataclass(frozen=True, eq=False, kw_only=True, repr=False)
class Catchability(Result):
    """Tests of whether catchability is constant. A series is one index at one age.

    ``p_value`` is the classical test, exact if abundance is known and the errors of the index are
    independent. ``p_adjusted``, which gives the ``verdict``, also allows for autocorrelation, for a
    stated error in abundance, and for the fit that the abundance came from.

    Attributes
    ----------
    density
        ``age, slope, se, f_statistic, p_value``: ln index on ln abundance, against a slope of 1.
    q
        ``series, source, age, year, index, abundance, q, cumulative_f``.
    trends
        The ``slope`` of ln q on year, and the straight or curved ``model`` that fits it.
    density_converged, trends_converged
        The same, where the cohort's cumulative F is 2 or more.
    power
        The ``slope`` when it is fitted along with the survivors of a cohort analysis.
    error
        The ``mean_slope`` and ``rejection_rate`` that error in abundance gives under constant q.
    mortality
        Total mortality ``z`` from catch curves with year-class effects.
    crowding
        The ``slope`` of ln q on the logarithm of each ``measure`` of range and overlap.
    """

    density: pd.DataFrame
    q: pd.DataFrame
    trends: pd.DataFrame
    density_converged: pd.DataFrame | None = None
    trends_converged: pd.DataFrame | None = None
    power: pd.DataFrame | None = None
    error: pd.DataFrame
    mortality: pd.DataFrame | None = None
    crowding: pd.DataFrame | None = None
    measures: pd.DataFrame | None = field(default=None, repr=False)


def analyse_catchability(
    *sources: Source,
    indices: Collection[str] = (),
    further_indices: Mapping[str, pd.DataFrame] | None = None,
    without_index: bool = False,
    abundance_cv: float | None = None,
    distribution: pd.DataFrame | None = None,
    catch_curve_years: tuple[int, int] | None = None,
    catch_curve_ages: tuple[int, int] | None = None,
    trials: int = 200,
    seed: int = DEFAULT_SEED,
) -> Catchability:
    """Test whether catchability, index over abundance, is constant (Swain et al. 1994).

    Parameters
    ----------
    *sources
        A cohort analysis with indices, a production fit, or a table of ``year, index, abundance``
        with any of ``age, series, abundance_cv, cumulative_f``. The abundance is that at the time
        of the index.
    indices
        The names of the indices to test. By default, all.
    further_indices
        Annual tables ``year, index`` by name, to test against a production fit's mean biomass.
    without_index
        Test each index against abundance from a refit that leaves it out.
    abundance_cv
        The CV of an independent error in each year's abundance, beyond that of the fit.
    distribution
        ``year`` and any of ``fish_area_occupied_km2, fish_d95_km2, overlap``, to set q against.
    catch_curve_years, catch_curve_ages
        The first and last of the years, by default the last six; and of the fully recruited ages,
        by default those after the peak.
    trials
        Refits to indices simulated with constant q, which calibrate the tests of a fitted source.
    seed
        Of those trials, and of the simulations of error in abundance.

    Examples
    --------
    An index that halves only when the stock falls to a quarter has a slope of one half:

    >>> table = pd.DataFrame({"year": range(2020, 2025), "abundance": [256, 64, 16, 4, 1]})
    >>> found = analyse_catchability(table.assign(index=[16, 8, 4, 2, 1])).density
    >>> found.slope.round(6).item(), found.verdict.item()
    (0.5, 'hyperstable')
    """
    if trials and trials < _FEWEST_TRIALS:
        raise InputError(
            f"{count(trials, 'trial')} cannot calibrate the tests.",
            f"Ask for {_FEWEST_TRIALS} trials or more, or none.",
        )
    if not 0 <= (abundance_cv or 0) < np.inf:
        raise InputError(f"The CV of abundance cannot be {abundance_cv}.", "Give zero or more.")
    names, refits = [str(name) for name in indices], Refits(without_index, trials, seed)
    evidence = _gather(sources, names, further_indices or {}, refits)
    pairs = [_with_error(pair, abundance_cv) for pair in evidence.pairs]

    tables = {"density": density_table(pairs), "q": _q_table(pairs), "trends": trend_table(pairs)}
    tables["error"] = error_table(pairs, seed)
    if aged := [pair.converged() for pair in pairs if np.isfinite(pair.cumulative_f).any()]:
        tables |= {"density_converged": density_table(aged), "trends_converged": trend_table(aged)}
    if powers := [(_with_error(pair, abundance_cv), se) for pair, se in evidence.powers]:
        tables["power"] = power_table(powers)
    if len(mortality := mortality_table(pairs, years=catch_curve_years, ages=catch_curve_ages)):
        tables["mortality"] = mortality
    elif catch_curve_years or catch_curve_ages:
        evidence.warnings.append(sentences.NO_CATCH_CURVE)
    measures = None if distribution is None else yearly_measures(distribution)
    if measures is not None:
        tables["crowding"] = crowding_table(pairs, measures)
        evidence.notes.append(sentences.ON_MEASURES)

    findings = tuple(sentences.findings(tables))
    error_given = any(pair.error_variance.any() for pair in pairs)
    doubts = [*sentences.doubts(tables, error_given=error_given), *evidence.warnings]
    if all(pair.age.isdigit() for pair in pairs):  # else some are groups, and all stay text
        tables = {name: t.astype({"age": int}) if "age" in t else t for name, t in tables.items()}
    return Catchability(
        **tables,
        measures=measures,
        findings=findings,
        warnings=tuple(dict.fromkeys(doubts)),
        notes=tuple(dict.fromkeys(evidence.notes)),
    )


def _gather(
    sources: Sequence[Source],
    names: list[str],
    further: Mapping[str, pd.DataFrame],
    refits: Refits,
) -> Evidence:
    evidence = Evidence()
    if further and not any(isinstance(source, ProductionFit) for source in sources):
        raise InputError("Further indices need a production fit.", "Give one as a source.")
    known = [name for source in sources for name in _index_names(source)]
    for name in names:
        require_choice("index", name, dict.fromkeys([*known, *further]))
    for source in sources:
        if isinstance(source, CohortFit):
            from_cohort(source.solution, names, evidence, refits)
        elif isinstance(source, ProductionFit):
            from_production(source.solution, names, evidence, further, refits)
        elif refits.without_index:
            raise InputError(
                "Abundance from a table cannot be fitted again without an index.",
                "Leave out --without-index, or start from cohort or production.",
            )
        elif isinstance(source, AtAge):
            evidence.notes += source.notes
            evidence.warnings += source.warnings
            from_table(source.table, names, evidence)
        else:
            from_table(source, names, evidence)
    if not any(len(pair.years) for pair in evidence.pairs):
        raise InputError(
            "No year has both an index and an abundance above zero.", "Check the two columns."
        )
    return evidence


def _index_names(source: Source) -> list[str]:
    if isinstance(source, CohortFit):
        return list(source.solution.model.seen.series[["index", "survey"]].to_numpy().ravel())
    if isinstance(source, ProductionFit):
        return source.indices
    table = source.table if isinstance(source, AtAge) else source
    return list(table["series"].astype(str).unique()) if "series" in table else ["index"]


def _with_error(pair: Pair, cv: float | None) -> Pair:
    if cv is None:
        return pair
    return replace(pair, error_variance=np.full(len(pair.years), np.log1p(cv**2)))


def _q_table(pairs: Sequence[Pair]) -> pd.DataFrame:
    parts = [
        pd.DataFrame(
            {"series": pair.series, "source": pair.source, "age": pair.age, "year": pair.years}
            | {name: np.exp(getattr(pair, name)) for name in ("index", "abundance", "q")}
            | {"cumulative_f": pair.cumulative_f}
        )
        for pair in pairs
    ]
    return pd.concat(parts, ignore_index=True)
