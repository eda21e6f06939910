"""Fitting an equilibrium curve: the window of effort, the regression and its standard errors."""

from collections.abc import Mapping
from dataclasses import dataclass, field

import numpy as np
import pandas as pd

from spatialfish.assessment.equilibrium import sentences
from spatialfish.assessment.equilibrium.curves import CURVES, Curve, Quantity
from spatialfish.assessment.equilibrium.series import fishery_of, year_classes
from spatialfish.assessment.regression import Regression, regress
from spatialfish.errors import InputError, require_choice
from spatialfish.read.annual.table import by_year, finished_years, partial_warnings, unitless
from spatialfish.read.table import Source, read_table
from spatialfish.results import Result, count, year_spans


@dataclass(frozen=True, eq=False, kw_only=True, repr=False)
class EquilibriumFit(Result):
    """An equilibrium production curve.

    Attributes
    ----------
    estimates
        ``quantity, estimate, se``.
    annual
        ``year, catch_t, effort, cpue, window, equilibrium_effort, fitted_catch_t, residual``.
    windows
        ``window, points, correlation, chosen``, where the data chose the window.
    curve
        ``effort, catch_t, cpue`` at equilibrium.
    """

    estimates: pd.DataFrame
    annual: pd.DataFrame
    windows: pd.DataFrame | None
    curve: pd.DataFrame
    model: str = field(repr=False)
    effort_name: str = field(repr=False)
    in_tonnes: bool = field(repr=False)


def fit_equilibrium(
    table: Source,
    *,
    model: str = "schaefer",
    window: int | None = None,
    min_points: int = 6,
    current_cpue: float | None = None,
    columns: Mapping[str, str] | None = None,
    catch_unit: str | None = None,
    keep_unfinished_year: bool = False,
) -> EquilibriumFit:
    """Fit catch or CPUE to a running mean of effort, as if the stock were in balance with it.

    ``schaefer`` fits C = a·f + b·f², where f weights the last k years' effort by k, k − 1, …, 1.
    ``fox`` fits ln CPUE = a + b·f, where f is their plain mean. Only full windows are used.

    Parameters
    ----------
    table
        ``year``, ``catch_t``, and effort or CPUE or both; and for ``schaefer`` perhaps
        ``year_classes``, which is each year's k.
    window
        k for every year. Without it or ``year_classes``, the k that correlates best is chosen
        among those that leave ``min_points`` points.
    current_cpue
        Also give the catch that ⅔ of the effort at MSY takes at this CPUE, which is in the unit of
        the table's CPUE column, or else in that of catch (in tonnes, if it has a unit) / effort.
    columns
        The columns of ``catch``, ``effort`` and ``cpue``, where their names do not tell.
        ``{"cpue": "none"}`` uses catch / effort.
    catch_unit
        The unit of the catches, where the table does not give it. They are converted to tonnes.
    keep_unfinished_year
        Keep a first or last row that a column ``partial`` marks.

    Examples
    --------
    >>> effort = np.array([10, 20, 30, 40, 50, 60])
    >>> table = pd.DataFrame(
    ...     {"year": range(2001, 2007), "effort": effort, "catch_t": 8 * effort - 0.1 * effort**2}
    ... )
    >>> fit_equilibrium(table, window=1).estimates.head(4).round(6)
         quantity  estimate   se
    0           a       8.0  0.0
    1           b      -0.1  0.0
    2         msy     160.0  0.0
    3  effort_msy      40.0  0.0
    """
    require_choice("model", model, CURVES)
    if min_points < 3 or (window is not None and window < 1):
        raise InputError("The window or min_points is too small.", "Give at least 1 and 3.")
    read, years = by_year(read_table(table))
    if not keep_unfinished_year:
        read, years = finished_years(read, years)
    curve, fishery = CURVES[model], fishery_of(read, years, columns or {}, catch_unit)
    cpue_now = fishery.rescaled(current_cpue) if current_cpue else None

    annual, windows = fishery.annual.copy(), None
    if model == "schaefer" and window is None and (classes := read.find("year_classes")):
        annual["window"], averaged = year_classes(read, classes), f"each year's {classes}"
    else:
        if window is None:
            windows = _windows(annual, curve, min_points)
            window = int(windows.loc[windows["chosen"], "window"].item())
        annual["window"], averaged = window, f"a window of {count(window, 'year')}"
        averaged += "" if windows is None else ", which correlates best"
    annual["equilibrium_effort"] = curve.mean_effort(annual["effort"], annual["window"].to_numpy())

    used = annual[annual["equilibrium_effort"].notna() & curve.response(annual).notna()]
    fitted = _regression(used, curve, min_points)
    a, b = fitted.coefficients
    mean_effort = annual["equilibrium_effort"].to_numpy()
    annual["fitted_catch_t"] = mean_effort * curve.cpue(a + b * mean_effort)
    annual["residual"] = pd.Series(fitted.residuals, used.index)
    estimates = pd.concat(
        [_estimates(fitted, curve, cpue_now), _diagnostics(annual, curve, window)],
        ignore_index=True,
    )
    basis = (
        f"The {model.capitalize()} curve rests on {count(len(used), 'point')} "
        f"({year_spans(used['year'])}), with effort averaged over {averaged}."
    )
    return EquilibriumFit(
        estimates=estimates,
        annual=annual,
        windows=windows,
        curve=_curve_table(curve, a, b),
        model=model,
        effort_name=fishery.effort_name,
        in_tonnes=fishery.in_tonnes,
        findings=tuple(sentences.findings(estimates, fishery, current_cpue)),
        warnings=(
            *sentences.doubts(estimates, annual),
            *partial_warnings(read, years),
            *([] if fishery.in_tonnes else [unitless(read.name)]),
        ),
        notes=(*read.notes, *fishery.notes, basis),
    )


def _correlation(annual: pd.DataFrame, curve: Curve, window: int) -> tuple[int, float]:
    """Return the points that a window leaves, and the correlation of (ln) CPUE with its effort."""
    effort = curve.mean_effort(annual["effort"], window)
    both = pd.DataFrame({"effort": effort, "cpue": curve.straightened(annual["cpue"])}).dropna()
    return len(both), both.corr().iat[0, 1]


def _windows(annual: pd.DataFrame, curve: Curve, min_points: int) -> pd.DataFrame:
    table = pd.DataFrame(
        [(window, *_correlation(annual, curve, window)) for window in range(1, len(annual) + 1)],
        columns=["window", "points", "correlation"],
    )
    allowed = table[table["points"] >= min_points]
    if allowed.empty:
        raise _too_few(int(table["points"].max()), min_points)
    best = allowed["correlation"].fillna(1).idxmin()
    return table.assign(chosen=table.index == best)[table["points"] >= 3]


def _too_few(points: int, needed: int) -> InputError:
    return InputError(
        f"Too few years to fit: {count(points, 'point')} with a full window, of {needed} needed.",
        "Give more years, a shorter --window, or a lower --min-points.",
    )


def _regression(used: pd.DataFrame, curve: Curve, min_points: int) -> Regression:
    if len(used) < min_points:
        raise _too_few(len(used), min_points)
    effort = used["equilibrium_effort"].to_numpy()
    fished = effort[effort > 0] if 0 not in curve.powers else effort  # no effort, no information
    if not fished.size or not np.ptp(fished) > 1e-9 * effort.max():
        raise InputError("Effort does not vary, so it traces no curve.", "Give more years.")
    fitted = regress(effort[:, None] ** np.array(curve.powers), curve.response(used).to_numpy())
    if fitted.coefficients[1] >= 0:
        raise InputError(
            "CPUE does not fall as effort rises, so the equilibrium curve has no maximum.",
            "Try another --window, or `spatialfish production`, which assumes no equilibrium.",
        )
    return fitted


def _estimates(fitted: Regression, curve: Curve, cpue_now: float | None) -> pd.DataFrame:
    """Return each quantity, with its standard error by the delta method."""
    a, b = fitted.coefficients
    peak = curve.peak(a, b)
    two_thirds = Quantity(2 / 3 * peak.effort.value, peak.effort.gradient)
    derived = {
        "msy": peak.msy,
        "effort_msy": peak.effort,
        "two_thirds_effort_msy": two_thirds,
        "catch_at_two_thirds": peak.catch_at_two_thirds,
    }
    if cpue_now:
        derived["catch_at_current_cpue"] = Quantity(
            two_thirds.value * cpue_now, two_thirds.gradient
        )
    rows = list(zip("ab", fitted.coefficients, fitted.se, strict=True))
    for name, (value, gradient) in derived.items():
        rows.append((name, value, value * np.sqrt(max(gradient @ fitted.covariance @ gradient, 0))))
    return pd.DataFrame(rows, columns=["quantity", "estimate", "se"])


def _diagnostics(annual: pd.DataFrame, curve: Curve, window: int | None) -> pd.DataFrame:
    residuals = annual["residual"]
    # Unlike Series.autocorr, this is silent where the residuals are all zero.
    serial = pd.DataFrame({"now": residuals, "before": residuals.shift()}).corr().iat[0, 1]
    found = {"serial_correlation": serial, "points": residuals.count()}
    if window is not None:
        found |= {"window": window, "correlation": _correlation(annual, curve, window)[1]}
    return pd.DataFrame(found.items(), columns=["quantity", "estimate"])


def _curve_table(curve: Curve, a: float, b: float) -> pd.DataFrame:
    effort = np.linspace(0, curve.reach * curve.peak(a, b).effort.value, 61)
    cpue = curve.cpue(a + b * effort)
    return pd.DataFrame({"effort": effort, "catch_t": effort * cpue, "cpue": cpue})
