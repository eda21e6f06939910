"""Retrospective analysis: refit with the last years peeled off, and measure the revisions."""

from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass

import numpy as np
import pandas as pd

from spatialfish.errors import SpatialfishError
from spatialfish.results import Result, count, listing, percent, year_spans
from spatialfish.workers import track

_USUAL_RHO = (-0.15, 0.20)  # for long-lived species, in Hurtado-Ferro and others (2015)


@dataclass(frozen=True, eq=False, kw_only=True, repr=False)
class Retrospective(Result):
    """Fits to ever shorter series, set against the fit to all of it.

    Attributes
    ----------
    rho
        ``quantity, rho, peels``: Mohn's ρ, and the number of peels that it rests on.
    peels
        ``peel, last_year``, each quantity's relative error as ``NAME_error``, and ``failure``,
        the reason if the peel gave no fit.
    paths
        ``peel, last_year`` and each fit's own table. Peel 0 is the full fit.
    """

    rho: pd.DataFrame
    peels: pd.DataFrame
    paths: pd.DataFrame


def retrospective(
    full: pd.DataFrame,
    refit: Callable[[int], pd.DataFrame],
    *,
    quantities: Sequence[str],
    last_year: int,
    peels: int,
) -> Retrospective:
    """Peel off one year after another, and return Mohn's (1999) ρ of each quantity.

    ρ is the mean over peels of (peel − full) / full, in the last year for which the peel gives
    the quantity. A peel that raises one of our errors is listed with its reason.

    Parameters
    ----------
    full
        The fit to all years: ``year``, and a column for each quantity.
    refit
        Given a year, fits the data cut at that year and returns a table like ``full``.

    Examples
    --------
    >>> full = pd.DataFrame({"year": [2020, 2021, 2022], "biomass_t": [100.0, 80.0, 50.0]})
    >>> def hopeful(end):
    ...     return full[full.year <= end].assign(biomass_t=lambda t: 1.25 * t.biomass_t)
    >>> retrospective(full, hopeful, quantities=["biomass_t"], last_year=2022, peels=2).rho
        quantity   rho  peels
    0  biomass_t  0.25      2
    """
    reference = full.set_index("year")
    paths = [full.assign(peel=0, last_year=last_year)]
    rows: list[dict[str, object]] = []
    for peel in track(range(1, peels + 1), "Retrospective fits"):
        place: dict[str, object] = {"peel": peel, "last_year": last_year - peel}
        try:
            path = refit(last_year - peel)
        except SpatialfishError as error:
            rows.append(place | {"failure": error.cause})
            continue
        paths.append(path.assign(**place))
        by_year = path.set_index("year")
        errors = {f"{name}_error": _revision(by_year[name], reference[name]) for name in quantities}
        rows.append(place | errors | {"failure": ""})

    columns = [f"{name}_error" for name in quantities]
    table = pd.DataFrame(rows, columns=["peel", "last_year", *columns, "failure"])
    revisions = table[columns].astype(float)
    failed = table.loc[table["failure"] != "", "last_year"]
    lost = f"The retrospective fits ending in {year_spans(failed)} failed; Mohn's ρ omits them."
    joined = pd.concat(paths, ignore_index=True)
    return Retrospective(
        rho=pd.DataFrame(
            {
                "quantity": list(quantities),
                "rho": revisions.mean().to_numpy(),
                "peels": revisions.count().to_numpy(),
            }
        ),
        peels=table,
        paths=joined[["peel", "last_year", *joined.columns.drop(["peel", "last_year"])]],
        warnings=(lost,) if len(failed) else (),
    )


def rho_finding(rho: pd.DataFrame, labels: Mapping[str, str]) -> Iterator[str]:
    """Give Mohn's ρ of the quantities in ``labels``.

    >>> rho = pd.DataFrame({"quantity": ["b", "f"], "rho": [0.25, -0.001], "peels": 5})
    >>> print(*rho_finding(rho, {"b": "biomass", "f": "F"}))
    Mohn's ρ over 5 peels is +0.25 for biomass and +0.00 for F.
    """
    if values := _labelled(rho, labels):
        each = listing(f"{value:+z.2f} for {label}" for label, value in values.items())
        yield f"Mohn's ρ over {count(rho['peels'].max(), 'peel')} is {each}."


def rho_warning(rho: pd.DataFrame, labels: Mapping[str, str]) -> Iterator[str]:
    """Warn of those quantities in ``labels`` whose ρ is beyond what chance would give."""
    large = [
        f"{label} too {'high' if value > 0 else 'low'} by {percent(abs(value))}"
        for label, value in _labelled(rho, labels).items()
        if not _USUAL_RHO[0] <= value <= _USUAL_RHO[1]
    ]
    if large:
        yield (
            f"Against the full fit, fits that ended earlier put their last year's {listing(large)} "
            "on average. If the peels err the same way, suspect the catches, natural mortality or "
            "a change in catchability, and expect this year's figures to be revised beyond their "
            "intervals."
        )


def _labelled(rho: pd.DataFrame, labels: Mapping[str, str]) -> dict[str, float]:
    known = rho.set_index("quantity")["rho"].dropna()
    return {labels[name]: value for name, value in known.items() if name in labels}


def _revision(peeled: pd.Series, full: pd.Series) -> float:
    year = peeled.last_valid_index()
    final = full.get(year, np.nan)
    return float(peeled[year] / final - 1) if final > 0 else np.nan
