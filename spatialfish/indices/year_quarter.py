"""The multiplicative model of a quarterly series: ln value = year + quarter (Gavaris 1980)."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
import pandas as pd
from scipy.special import fdtrc

from spatialfish.errors import InputError
from spatialfish.indices.annual import annual_table
from spatialfish.results import Result, year_spans


@dataclass(frozen=True, eq=False, kw_only=True, repr=False)
class YearQuarterFit(Result):
    """The annual index, the seasonal pattern and the analysis of variance.

    Attributes
    ----------
    annual
        The common annual table, with ``quarters`` used and ``partial``. A year with no usable
        quarter has a blank index.
    anova
        Each term's sum of squares when it is added last.
    seasons
        Each quarter's least-squares mean, and its ``multiplier`` of the annual index.
    """

    annual: pd.DataFrame
    anova: pd.DataFrame
    seasons: pd.DataFrame


def fit_year_quarter(quarterly: pd.DataFrame, value: str) -> YearQuarterFit:
    """Fit ln value = year + quarter by least squares.

    A year's index is the antilog of its least-squares mean, with the quarters weighted equally.

    Parameters
    ----------
    quarterly
        ``year``, ``quarter`` and the value. Rows whose ``used`` is false, or whose value is not
        above zero, stay out. If there is a column ``se_log``, it gives the errors when the model
        has no residuals to give them, as for a survey made once a year.

    Examples
    --------
    >>> quarterly = pd.DataFrame({"year": [1, 1, 2], "quarter": [1, 2, 1], "b": [10, 40, 5]})
    >>> fit_year_quarter(quarterly, "b").annual[["year", "index", "partial"]].round(6)
       year  index  partial
    0     1   20.0    False
    1     2   10.0     True
    """
    model = _Model.of(quarterly, value)
    years, effects = model.years, model.solver @ model.logs
    residual = _residual_squares(model.design, model.logs)
    degrees = len(model.logs) - len(effects)

    notes, warnings = [], []
    variances = np.full(len(model.logs), residual / degrees if degrees else np.nan)
    if not degrees and "se_log" in quarterly:
        variances = quarterly["se_log"].to_numpy(float)[model.rows] ** 2
        notes.append(
            "The year + quarter model has no residuals here, so the intervals come from the "
            "variation within each quarter alone."
        )
    elif not degrees:
        warnings.append("The year + quarter model has no residuals here, so it gives no intervals.")
    weights = model.solver[: len(years)] ** 2
    errors = np.sqrt(np.where(weights > 1e-20, weights * variances, 0).sum(axis=1))

    every_year = np.unique(quarterly["year"].to_numpy(int))
    index, se_log, quarters = np.full((3, len(every_year)), [[np.nan], [np.nan], [0]])
    at = every_year.searchsorted(years)
    index[at], se_log[at] = np.exp(effects[: len(years)]), errors
    quarters[at] = model.by_year.sum(axis=0)
    annual = annual_table(every_year, index, se_log, degrees=degrees or None)
    annual["quarters"], annual["partial"] = quarters.astype(int), quarters < len(model.quarters)
    if model.years_apart:
        warnings.append(
            f"There is no index for {year_spans(model.years_apart)}: no other years were fished in "
            "the same quarters, so the year cannot be told from the season."
        )
    if empty := set(every_year) - set(years) - model.years_apart:
        warnings.append(
            f"There is no index for {year_spans(empty)}: every quarter is thin or has no catch."
        )
    return YearQuarterFit(
        annual=annual,
        anova=_anova(model, residual, degrees),
        seasons=_seasons(model, effects),
        notes=tuple(notes),
        warnings=tuple(warnings),
    )


def year_means(quarterly: pd.DataFrame, value: str) -> pd.Series:
    """Return the index of `fit_year_quarter` alone, by year."""
    model = _Model.of(quarterly, value)
    return pd.Series(np.exp(model.solver[: len(model.years)] @ model.logs), model.years)


@dataclass(frozen=True, eq=False, kw_only=True)
class _Model:
    """The rows that go into the fit, and their design: first the years, and then the quarters."""

    rows: np.ndarray
    logs: np.ndarray
    years: np.ndarray
    quarters: np.ndarray  # 0 where the table gives only years
    by_year: np.ndarray
    by_quarter: np.ndarray
    years_apart: set[int]

    @classmethod
    def of(cls, quarterly: pd.DataFrame, value: str) -> "_Model":
        year, values = quarterly["year"].to_numpy(int), quarterly[value].to_numpy(float)
        quarter = np.zeros(len(year), dtype=int)
        if "quarter" in quarterly:
            quarter = np.nan_to_num(quarterly["quarter"].to_numpy(float)).astype(int)
        usable = np.flatnonzero(np.asarray(quarterly.get("used", True)) & (values > 0))
        if not len(usable):
            raise InputError(
                "No quarter can give an index: each is thin or has no catch.",
                "Check the catch column, the species and the selection.",
            )
        linked = _linked(year[usable], quarter[usable])
        rows = usable[linked]
        years, year_at = np.unique(year[rows], return_inverse=True)
        quarters, quarter_at = np.unique(quarter[rows], return_inverse=True)
        return cls(
            rows=rows,
            logs=np.log(values[rows]),
            years=years,
            quarters=quarters,
            by_year=np.eye(len(years))[year_at],
            by_quarter=np.eye(len(quarters))[quarter_at],
            years_apart=set(year[usable[~linked]].tolist()),
        )

    @cached_property
    def contrasts(self) -> np.ndarray:
        """Quarter effects sum to zero, so that a year's coefficient is its least-squares mean."""
        return np.vstack([np.eye(len(self.quarters) - 1), -np.ones(len(self.quarters) - 1)])

    @cached_property
    def design(self) -> np.ndarray:
        return np.hstack([self.by_year, self.by_quarter @ self.contrasts])

    @cached_property
    def solver(self) -> np.ndarray:
        return np.linalg.pinv(self.design)


def _linked(years: np.ndarray, quarters: np.ndarray) -> np.ndarray:
    """Mark the largest group of rows whose years and quarters are tied to one another."""
    year, quarter = (np.unique(own, return_inverse=True)[1] for own in (years, quarters))
    fished = np.zeros((year.max() + 1, quarter.max() + 1), dtype=bool)
    fished[year, quarter] = True
    tied = np.linalg.matrix_power(fished.T @ fished, fished.shape[1])
    group = tied.argmax(axis=1)[quarter]
    return group == np.bincount(group).argmax()


def _seasons(model: _Model, effects: np.ndarray) -> pd.DataFrame:
    of_years, of_quarters = np.split(effects, [len(model.years)])
    named = model.quarters > 0
    multipliers = np.exp(model.contrasts @ of_quarters)[named]
    index = np.exp(of_years.mean()) * multipliers
    return pd.DataFrame(
        {"quarter": model.quarters[named], "index": index, "multiplier": multipliers}
    )


def _residual_squares(design: np.ndarray, logs: np.ndarray) -> float:
    return float(np.sum((logs - design @ np.linalg.lstsq(design, logs)[0]) ** 2))


def _anova(model: _Model, residual: float, degrees: int) -> pd.DataFrame:
    without = [_residual_squares(rest, model.logs) for rest in (model.by_quarter, model.by_year)]
    sum_sq = np.append(np.maximum(np.array(without) - residual, 0), residual)
    df = np.array([len(model.years) - 1, len(model.quarters) - 1, degrees])
    mean_sq = sum_sq / np.where(df > 0, df, np.nan)
    with np.errstate(divide="ignore", invalid="ignore"):
        f_statistic = np.append(mean_sq[:-1] / mean_sq[-1], np.nan)
    return pd.DataFrame(
        {
            "term": ["year", "quarter", "residual"],
            "df": df,
            "sum_sq": sum_sq,
            "mean_sq": mean_sq,
            "f_statistic": f_statistic,
            "p_value": fdtrc(df, degrees, f_statistic),
        }
    )
