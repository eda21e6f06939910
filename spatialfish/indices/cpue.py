"""CPUE as a ratio of sums, by quarter and by year (Sinclair 2000)."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from spatialfish.errors import InputError
from spatialfish.indices.annual import AnnualIndex, trend_finding
from spatialfish.indices.thin_quarters import mark_thin_quarters, thin_quarter_notes
from spatialfish.indices.usable import usable_sets
from spatialfish.indices.year_quarter import fit_year_quarter
from spatialfish.indices.years import (
    held_out_notes,
    held_out_year,
)
from spatialfish.results import count, percent, year_spans
from spatialfish.sets.measures import Measures, require_columns
from spatialfish.sets.periods import unfinished_quarter, unfinished_year

# A quarter is thin if it has under a quarter of the median quarter's sets, and under ten.
_THIN_SHARE = 0.25
_AMPLE_SETS = 40


@dataclass(frozen=True, eq=False, kw_only=True, repr=False)
class CpueIndex(AnnualIndex):
    """Quarterly CPUE, and the annual index that a model of year and quarter makes of it.

    Attributes
    ----------
    annual
        The common table, with the number of ``quarters`` used and the year's totals.
    quarterly
        Each quarter's sets and CPUE, and whether it was ``used``, or the ``reason`` why not.
    anova, seasons
        The model's analysis of variance, and its effect of each quarter.
    """

    quarterly: pd.DataFrame
    anova: pd.DataFrame
    seasons: pd.DataFrame


def cpue_index(sets: pd.DataFrame, *, keep_unfinished_year: bool = False) -> CpueIndex:
    """Divide each quarter's catch by its effort, and average by ln CPUE = year + quarter.

    Empty sets count. A set with catch and no effort stays out of the ratio and raises the effort
    instead: adjusted effort is all the catch over the CPUE.

    Parameters
    ----------
    sets
        A set table with year, catch and effort, or densities. Positions are not needed.
    keep_unfinished_year
        Whether an unfinished last year counts in the trend.

    Examples
    --------
    >>> sets = pd.DataFrame({"year": 2020, "catch_kg": [0, 30, 20], "effort_hr": [1, 2, None]})
    >>> cpue_index(sets).annual[["index", "catch_kg", "adjusted_effort_hr"]].round(6)
       index  catch_kg  adjusted_effort_hr
    0   10.0      50.0                 5.0
    """
    measures = Measures.of(sets)
    keys = period_keys(sets)
    usable = usable_sets(sets, "The CPUE index", keys[1:])
    every = measures.amounts(sets).dropna(subset=keys).astype(dict.fromkeys(keys, int))
    quarterly, yearly = (_ratios(usable.sets, every, by, measures) for by in (keys, ["year"]))
    index = through_year_quarter(
        quarterly, sets, method="cpue", name="CPUE", keep_unfinished_year=keep_unfinished_year
    )
    totals = measures.named(yearly.drop(columns="se_log"))
    return replace(
        index,
        annual=index.annual.merge(totals, on="year", how="left"),
        warnings=(*usable.warnings, *index.warnings, *_empty_quarter_warnings(index.quarterly)),
        notes=(*usable.notes, *_adjustment_notes(every), *index.notes),
    )


def _adjustment_notes(sets: pd.DataFrame) -> list[str]:
    untimed = sets["catch"][sets["effort"].isna() & (sets["catch"] > 0)]
    if untimed.empty:
        return []
    return [
        f"The adjusted effort allows for {count(len(untimed), 'set')} with catch and no effort "
        f"({percent(untimed.sum() / sets['catch'].sum())} of the catch)."
    ]


def _empty_quarter_warnings(quarterly: pd.DataFrame) -> list[str]:
    empty = quarterly[(quarterly["reason"] == "no catch") & (quarterly["sets"] >= _AMPLE_SETS)]
    if empty.empty:
        return []
    return [
        f"In {year_spans(empty['year'])}, a well-fished quarter had no catch. It has no "
        "logarithm and is left out, which raises the index; --method glm keeps it."
    ]


def period_keys(sets: pd.DataFrame) -> list[str]:
    """Return the columns that name a period: year and quarter, or the year if any has none."""
    require_columns(sets, ["year"], "An index")
    seasonal = "quarter" in sets and sets["quarter"].notna().groupby(sets["year"]).any().all()
    return ["year", "quarter"] if seasonal else ["year"]


def _ratios(
    rated: pd.DataFrame, every: pd.DataFrame, keys: Sequence[str], measures: Measures
) -> pd.DataFrame:
    """The ratio of sums by period, with the error that it would have from independent sets."""
    periods = rated.groupby(list(keys))
    sums, sets = periods[["catch", "effort"]].sum(), periods.size()
    cpue, at = sums["catch"] / sums["effort"], periods.ngroup().to_numpy()
    squares = np.bincount(at, (rated["catch"] - cpue.to_numpy()[at] * rated["effort"]) ** 2)
    totals = every.groupby(list(keys))
    table = pd.DataFrame(
        {
            "sets": sets,
            "catch": totals["catch"].sum(min_count=1),
            "effort": sums["effort"],
            "cpue": cpue,
            "se_log": np.sqrt(squares * sets / (sets - 1).where(sets > 1)) / sums["catch"],
        }
    ).sort_index()
    table["sets"] = table["sets"].fillna(0).astype(int)
    if measures.densities_only:
        return table.drop(columns=["catch", "effort"]).reset_index()
    adjusted = (table["catch"] / table["cpue"]).where(table["cpue"] > 0)
    table.insert(3, "adjusted_effort", adjusted.mask(table["catch"] == 0, table["effort"]))
    return table.reset_index()


def through_year_quarter(
    periods: pd.DataFrame,
    sets: pd.DataFrame,
    *,
    method: str,
    name: str,
    keep_unfinished_year: bool,
    blank: str | None = None,
) -> CpueIndex:
    """Make the annual index of a table of periods with ``sets``, ``cpue`` and ``se_log``.

    ``blank`` is the reason why a period has no CPUE, if that is not for want of effort.
    """
    if not (periods["cpue"] > 0).any():
        raise InputError(
            f"{name} is not above zero in any period.", "Check the catch column and the selection."
        )
    measures = Measures.of(sets)
    seasonal = "quarter" in periods
    table = periods.assign(capped=periods["sets"].clip(upper=_AMPLE_SETS))
    if not seasonal:
        table.insert(1, "quarter", np.nan)
    quarterly = mark_thin_quarters(
        table,
        value="cpue",
        extent="capped",
        extent_name="sets",
        thin_share=_THIN_SHARE if seasonal else 0,
        unfinished=unfinished_quarter(sets),
    ).drop(columns="capped")
    if blank:
        quarterly.loc[quarterly["cpue"].isna(), "reason"] = blank
    fit = fit_year_quarter(quarterly, "cpue")
    held_out = held_out_year(sets, keep_unfinished_year)
    return CpueIndex(
        annual=fit.annual,
        quarterly=measures.named(quarterly),
        anova=fit.anova,
        seasons=fit.seasons,
        method=method,
        unit=measures.cpue_unit,
        unfinished_year=unfinished_year(sets),
        findings=trend_finding(name, fit.annual, held_out),
        warnings=fit.warnings,
        notes=(*thin_quarter_notes(quarterly), *fit.notes, *held_out_notes(held_out)),
    )
