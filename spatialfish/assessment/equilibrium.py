"""Equilibrium production curves, after Gavaris (1979) and Berthome and Forest (1976)."""

from collections.abc import Mapping
from dataclasses import dataclass, field

import numpy as np
import pandas as pd

from spatialfish.assessment.arrays import Array
from spatialfish.errors import InputError, require_choice
from spatialfish.read.annual.table import amounts, by_year, effort_column, read_catch, unitless
from spatialfish.read.table import Source, Table, read_table
from spatialfish.results import Result, count, number, percent, year_spans
from spatialfish.units import words

_OPTIMISTIC = (
    "An equilibrium fit takes each catch for surplus production, so it is optimistic for a falling "
    "stock, whose catches came partly from its standing biomass."
)
_OTHER_UNIT = 10  # a CPUE this many times beyond all those seen is taken for a slip of unit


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
    require_choice("model", model, ("schaefer", "fox"))
    if min_points < 3 or (window is not None and window < 1):
        raise InputError("The window or min_points is too small.", "Give at least 1 and 3.")
    read, years = by_year(read_table(table))
    notes, warnings = list(read.notes), []
    annual, effort_name, in_tonnes, factor = _annual(
        read, years, dict(columns or {}), catch_unit, notes
    )
    if current_cpue:
        _require_like(current_cpue, annual["cpue"] / factor)
    effort, windows = annual["effort"].to_numpy(), None
    classes = read.find("year_classes") if model == "schaefer" and window is None else None
    if classes:
        annual["window"] = _year_classes(read, classes)
    else:
        if window is None:
            windows = _windows(annual, model, min_points)
            window = int(windows.loc[windows["chosen"], "window"].item())
        annual["window"] = window
    annual["equilibrium_effort"] = _running_mean(effort, annual["window"].to_numpy(), model)

    used = annual.dropna(
        subset=["equilibrium_effort", "catch_t" if model == "schaefer" else "cpue"]
    )
    if len(used) < min_points:
        raise _too_few(len(used), min_points)
    coefficients, covariance, residuals = _regress(used, model)
    estimates = _estimates(coefficients, covariance, model, current_cpue and current_cpue * factor)
    value = dict(zip(estimates["quantity"], estimates["estimate"], strict=True))
    annual["fitted_catch_t"] = annual["equilibrium_effort"] * _cpue(
        annual["equilibrium_effort"], coefficients, model
    )
    annual["residual"] = residuals
    serial = _serial_correlation(annual["residual"])
    further = {"serial_correlation": serial, "points": len(used)}
    if window is not None:
        further |= {"window": window, "correlation": _correlation(annual, window, model)[1]}
    rows = pd.DataFrame({"quantity": list(further), "estimate": list(further.values())})
    estimates = pd.concat([estimates, rows], ignore_index=True)

    how = f"each year's {classes}" if classes else f"a window of {count(window or 0, 'year')}"
    chosen = ", which correlates best" * (windows is not None)
    notes.append(
        f"The {model.capitalize()} curve rests on {count(len(used), 'point')} "
        f"({year_spans(used['year'])}), with effort averaged over {how}{chosen}."
    )
    warnings += _doubts(annual, used, value["effort_msy"], serial)
    if not in_tonnes:
        warnings.append(unitless(read.name))
    reach = 2 * value["effort_msy"] * (1 if model == "schaefer" else 1.5)
    efforts = np.linspace(0, reach, 61)
    cpue = _cpue(efforts, coefficients, model)
    return EquilibriumFit(
        estimates=estimates,
        annual=annual,
        windows=windows,
        curve=pd.DataFrame({"effort": efforts, "catch_t": efforts * cpue, "cpue": cpue}),
        model=model,
        effort_name=effort_name,
        in_tonnes=in_tonnes,
        findings=_findings(estimates, effort_name, " t" * in_tonnes, current_cpue),
        warnings=tuple(warnings),
        notes=tuple(notes),
    )


def _annual(
    table: Table, years: Array, named: dict[str, str], unit: str | None, notes: list[str]
) -> tuple[pd.DataFrame, str, bool, float]:
    """Return catch, effort and CPUE by year.

    With them go the effort's name, whether catch is in t, and what the CPUE was multiplied by.
    """
    for role in named:
        require_choice("role", role, ("catch", "effort", "cpue"))
    _, catch, in_tonnes = read_catch(table, unit, named.get("catch"))
    effort_name = table.require(named["effort"]) if "effort" in named else effort_column(table)
    cpue_name = _cpue_column(table, named.get("cpue"))
    if not effort_name and not cpue_name:
        raise InputError(
            f"{table.name} has no single column of effort or of CPUE.",
            "Name one with --col effort=NAME or --col cpue=NAME.",
        )
    factor = 1.0
    if not effort_name:
        assert cpue_name
        cpue = _positive(amounts(table, cpue_name))
        effort, effort_name = catch / cpue, f"catch / {cpue_name}"
    else:
        effort = amounts(table, effort_name)
        cpue = _positive(catch / _positive(effort))
        if cpue_name:
            stated = _positive(amounts(table, cpue_name))
            cpue, factor = _stated_cpue(stated, cpue, cpue_name, years, notes)
    annual = pd.DataFrame({"year": years, "catch_t": catch, "effort": effort, "cpue": cpue})
    if (blank := annual.isna().any(axis=1)).any():
        notes.append(f"Catch, effort or CPUE is blank or zero in {year_spans(years[blank])}.")
    return annual, effort_name, in_tonnes, factor


def _require_like(current_cpue: float, seen: pd.Series) -> None:
    if current_cpue < seen.min() / _OTHER_UNIT or current_cpue > seen.max() * _OTHER_UNIT:
        raise InputError(
            f"A current CPUE of {current_cpue:g} is far from those of the table, which run from "
            f"{number(seen.min(), 3)} to {number(seen.max(), 3)}.",
            "Give it in their unit.",
        )


def _positive(values: Array) -> Array:
    return np.where(values > 0, values, np.nan)


def _cpue_column(table: Table, named: str | None) -> str | None:
    if named:
        return None if named == "none" else table.require(named)
    found = [name for name in table.columns if "cpue" in words(name)]
    return table.find("cpue") or (found[0] if len(found) == 1 else None)


def _stated_cpue(
    stated: Array, ratio: Array, name: str, years: Array, notes: list[str]
) -> tuple[Array, float]:
    """Return the table's own CPUE in the units of catch / effort, and the factor that took."""
    both = ~np.isnan(stated * ratio)
    if not both.any():
        return ratio, 1.0
    if abs(np.log(factor := float(np.median((ratio / stated)[both])))) <= 0.05:
        factor = 1.0
    else:
        stated = stated * factor
        notes.append(
            f"{name} is multiplied by {number(factor)} to be on the scale of catch / effort."
        )
    if (apart := np.abs(stated / ratio - 1) > 0.02).any():
        notes.append(
            f"CPUE is {name}, which differs from catch / effort in {year_spans(years[apart])}; "
            "--col cpue=none uses that ratio."
        )
    return stated, factor


def _year_classes(table: Table, column: str) -> Array:
    classes = table.numbers(column).to_numpy()
    if (wrong := (classes < 1) | (classes % 1 > 0)).any():
        raise InputError(
            f"{table.name}, row {table.rows[wrong][0]}: {column} is {classes[wrong][0]:g}.",
            "Give a whole number of 1 or more, or leave it blank to leave the year out.",
        )
    return classes


def _running_mean(effort: Array, windows: Array, model: str) -> Array:
    means = np.full(len(effort), np.nan)
    for at, window in enumerate(windows):
        if window <= at + 1:
            weights = np.arange(1, window + 1) if model == "schaefer" else None
            means[at] = np.average(effort[at + 1 - int(window) : at + 1], weights=weights)
    return means


def _correlation(annual: pd.DataFrame, window: int, model: str) -> tuple[int, float]:
    """Return the points that a window leaves, and the correlation of (ln) CPUE with its effort."""
    effort = _running_mean(annual["effort"].to_numpy(), np.full(len(annual), window), model)
    cpue = annual["cpue"] if model == "schaefer" else np.log(annual["cpue"])
    both = pd.DataFrame({"effort": effort, "cpue": cpue}).dropna()
    return len(both), both.corr().iat[0, 1]


def _windows(annual: pd.DataFrame, model: str, min_points: int) -> pd.DataFrame:
    table = pd.DataFrame(
        [(window, *_correlation(annual, window, model)) for window in range(1, len(annual) + 1)],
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


def _regress(used: pd.DataFrame, model: str) -> tuple[Array, Array, pd.Series]:
    """Return a and b, their covariance, and the residuals."""
    effort = used["equilibrium_effort"].to_numpy()
    if not np.ptp(effort) > 1e-9 * effort.max():
        raise InputError("Effort does not vary, so it traces no curve.", "Give more years.")
    powers = np.array([1, 2] if model == "schaefer" else [0, 1])
    response = used["catch_t"] if model == "schaefer" else np.log(used["cpue"])
    design = (effort[:, None] / effort.mean()) ** powers
    inverse = np.linalg.pinv(design)
    residuals = response - design @ inverse @ response.to_numpy()
    inverse /= effort.mean() ** powers[:, None]
    coefficients = inverse @ response.to_numpy()
    if coefficients[1] >= 0:
        raise InputError(
            "CPUE does not fall as effort rises, so the equilibrium curve has no maximum.",
            "Try another --window, or `spatialfish production`, which assumes no equilibrium.",
        )
    variance = np.sum(residuals**2) / (len(used) - 2)
    return coefficients, variance * inverse @ inverse.T, residuals


def _cpue(effort: Array | pd.Series, coefficients: Array, model: str) -> Array:
    line = coefficients[0] + coefficients[1] * np.asarray(effort)
    return line if model == "schaefer" else np.exp(line)


def _estimates(
    coefficients: Array, covariance: Array, model: str, current_cpue: float | None
) -> pd.DataFrame:
    """Return each quantity, with its standard error by the delta method.

    That of an equilibrium catch is the curve's at the stated effort, as in Gavaris (1979).
    """
    a, b = coefficients
    if model == "schaefer":
        effort, msy, share = -a / (2 * b), -(a**2) / (4 * b), 8 / 9
        by_effort, by_msy = np.array([1 / a, -1 / b]), np.array([2 / a, -1 / b])
        by_catch = np.array([1.5 / a, -0.5 / b])
    else:
        effort, msy, share = -1 / b, -np.exp(a - 1) / b, 2 / 3 * np.exp(1 / 3)
        by_effort, by_msy = np.array([0, -1 / b]), np.array([1, -1 / b])
        by_catch = np.array([1, -2 / (3 * b)])
    quantities = {  # each with the gradient of its logarithm
        "a": (a, np.array([1 / a, 0])),
        "b": (b, np.array([0, 1 / b])),
        "msy": (msy, by_msy),
        "effort_msy": (effort, by_effort),
        "two_thirds_effort_msy": (2 / 3 * effort, by_effort),
        "catch_at_two_thirds": (share * msy, by_catch),
    }
    if current_cpue:
        quantities["catch_at_current_cpue"] = (2 / 3 * effort * current_cpue, by_effort)
    return pd.DataFrame(
        [
            (name, value, abs(value) * np.sqrt(max(slope @ covariance @ slope, 0)))
            for name, (value, slope) in quantities.items()
        ],
        columns=["quantity", "estimate", "se"],
    )


def _serial_correlation(residuals: pd.Series) -> float:
    return pd.DataFrame({"now": residuals, "before": residuals.shift()}).corr().iat[0, 1]


def _doubts(
    annual: pd.DataFrame, used: pd.DataFrame, effort_msy: float, serial: float
) -> list[str]:
    seen = annual["cpue"].dropna()
    fall = 1 - seen.tail(3).mean() / seen.rolling(3).mean().max()
    fallen = f" Here CPUE is {percent(fall)} below its three-year peak." if fall > 0.1 else ""
    doubts = [f"{_OPTIMISTIC}{fallen} For advice, use `spatialfish production`."]
    if not used["equilibrium_effort"].min() <= effort_msy <= used["equilibrium_effort"].max():
        doubts.append(
            "The effort at MSY lies outside the efforts seen, so MSY is an extrapolation."
        )
    if serial > 1.645 / np.sqrt(len(used)):
        doubts.append(
            f"The residuals have a serial correlation of {serial:.2f}, so the standard errors are "
            "too small."
        )
    return doubts


def _findings(
    estimates: pd.DataFrame, effort_name: str, unit: str, current_cpue: float | None
) -> tuple[str, ...]:
    rows = estimates.set_index("quantity")

    def catch(name: str) -> str:
        value, error = rows.loc[name]
        return f"{number(value)}{unit} (standard error {number(error)})"

    effort = number(rows.at["effort_msy", "estimate"])
    findings = [
        f"The equilibrium MSY is {catch('msy')}, at an effort of {effort} ({effort_name}).",
        f"At ⅔ of that effort the equilibrium catch is {catch('catch_at_two_thirds')}.",
    ]
    if current_cpue:
        findings.append(
            f"At a CPUE of {current_cpue:g}, ⅔ of it takes {catch('catch_at_current_cpue')}."
        )
    return tuple(findings)
