"""The report's section on the production model."""

from functools import partial

import pandas as pd

from spatialfish.assessment.production.advice import REBUILDING_YEARS
from spatialfish.assessment.production.result import ProductionFit
from spatialfish.assessment.production.sentences.findings import has_rebuilding_time
from spatialfish.assessment.production.sentences.words import AMOUNTS, label
from spatialfish.report.production import checks, stock
from spatialfish.report.section import Listing, Plot, Section
from spatialfish.results import percent

_LEAST_SQUARES = (
    "The surplus-production model (Prager 1994) is solved exactly within each year. Each index is "
    "q times the biomass, with log-normal error, and the stock itself follows its curve without "
    "error. Intervals are bias-corrected percentiles of a residual bootstrap, and each risk is the "
    "share of its trials in which the event occurs. What the data determine is judged by profile "
    "likelihood. None of this allows for a wrong model, wrong catches or a biased index."
)
_STATE_SPACE = (
    "Biomass follows the production curve within each year, and strays from it by a log-normal "
    "process error between years. Each index has its own error beside its standard errors. The "
    "yearly biomasses are integrated out by Laplace's approximation; estimates are the posterior "
    "mode, and intervals and risks come from posterior draws, with process error in the "
    "projections. None of this allows for wrong catches or a biased index."
)
_RISKS = {column: heading for column, (heading, *_) in stock.RISKS.items()}
_RISKS["p_catch_not_taken"] = "Catch not taken"
_HEADINGS = {
    "index_name": "Index",
    "rmse_log": "Error (sd of ln)",
    "r_squared": "R²",
    "runs_p_value": "Runs test p",
    "mase": "MASE",
    "years": "Estimate",
    "years_even_odds": "At even odds",
    "years_at_risk": "At the stated risk",
    "biomass_start_t_error": "Biomass",
    "b_over_bmsy_error": "B/Bmsy",
    "f_over_fmsy_error": "F/Fmsy",
    "on_bound": "At a limit",
}


def section(fit: ProductionFit) -> Section:
    """Lay out a production fit."""
    band = f"Bands are {100 * fit.settings.level:g} % intervals. " * (fit.trials is not None)
    doubt = (
        "The best fit is only one of many: the red lines in the Kobe plot span what the data allow."
    ) * bool(len(stock.open_status(fit)))
    plots = [
        (
            "status",
            f"The stock through time, its Kobe plot with the precautionary zones, and its "
            f"production curve with each year's catch. {band}{doubt}",
            stock.status,
        ),
        ("fit", "Each index against the model, and the logarithm of their ratio.", checks.indices),
    ]
    optional = [
        (
            "advice",
            "Projected biomass under constant catches, with any intervals for the lowest and "
            "highest, and the risks that next year's catch runs.",
            stock.advice,
            fit.projections if fit.supports_advice else None,
        ),
        (
            "profiles",
            "How the fit worsens as each quantity is moved. The shaded values are those that the "
            "data allow at 95 %; a curve that stays low leaves its quantity undetermined.",
            checks.profiles,
            fit.profiles,
        ),
        ("priors", "Each prior, and the result with the data.", checks.priors, fit.priors),
        (
            "retrospective",
            "Fits to ever shorter series. Each ends in a dot.",
            checks.retrospective,
            fit.retrospective_paths,
        ),
        (
            "sensitivity",
            "The fit beside others with data left out or q held constant.",
            checks.sensitivity,
            fit.sensitivity_paths,
        ),
    ]
    plots += [(name, text, draw) for name, text, draw, table in optional if table is not None]
    return Section(
        title="Production model",
        result=fit,
        plots=tuple(Plot(name, text.strip(), partial(draw, fit)) for name, text, draw in plots),
        listings=tuple(_listings(fit)),
        method=_STATE_SPACE if fit.settings.model == "state-space" else _LEAST_SQUARES,
    )


def _for_people(table: pd.DataFrame, unit: str) -> pd.DataFrame:
    def named(name: str) -> str:
        return label(name) + f" ({unit})" * (name in AMOUNTS)

    if "quantity" in table:
        table = table.assign(quantity=table["quantity"].map(named))
    if "scenario" in table:
        catches = table["constant_catch_t"].map(
            lambda catch: f"{catch:,.10g}" + " t" * (unit == "t")
        )
        table = table.assign(
            scenario=catches.where(table["fmsy_fraction"].isna(), table["scenario"])
        )
        table = table.drop(columns=["constant_catch_t", "fmsy_fraction"])
    words = {name: named(name) for name in table if label(name) != name} | _RISKS | _HEADINGS
    shown = table.dropna(axis=1, how="all")
    return shown.rename(columns=lambda n: words.get(n) or n.replace("_", " ").capitalize())


def _listings(fit: ProductionFit) -> list[Listing]:
    verdicts = fit.determined.set_index("quantity")["verdict"]
    estimates = fit.estimates.assign(verdict=fit.estimates["quantity"].map(verdicts).fillna(""))
    tables: dict[str, pd.DataFrame | None] = {"Estimates": estimates}
    if fit.decision is not None and fit.supports_advice:
        for year in fit.decision["year"].agg(["min", "max"]).unique():
            rows = fit.decision[fit.decision["year"] == year]
            tables[f"The chance of each event by the end of {year}"] = pd.concat(
                [rows.loc[:, :"fmsy_fraction"], rows[list(_RISKS)].map(percent)], axis=1
            )
    if fit.supports_advice and has_rebuilding_time(fit):
        tables[f"Years to rebuild to Bmsy (blank: over {REBUILDING_YEARS})"] = fit.rebuilding
    tables["The fit to each index"] = fit.index_fits.drop(columns=["first_year", "last_year"])
    tables["Relative errors of each retrospective fit"] = fit.retrospective
    tables["Other fits"] = fit.sensitivity
    return [
        Listing(caption, _for_people(table, stock.unit_of(fit)))
        for caption, table in tables.items()
        if table is not None
    ]
