"""What a production fit shows."""

from collections.abc import Iterator

import numpy as np

from spatialfish.assessment.production.advice import REBUILDING_YEARS
from spatialfish.assessment.production.profile import STATUS
from spatialfish.assessment.production.refits import CONSTANT_Q, FULL_FIT
from spatialfish.assessment.production.result import ProductionFit
from spatialfish.assessment.production.sentences.words import Words, label
from spatialfish.assessment.production.tables import zone
from spatialfish.assessment.production.verdicts import undetermined
from spatialfish.assessment.retrospective import rho_finding
from spatialfish.results import count, listing, number, percent


def findings(fit: ProductionFit) -> Iterator[str]:
    """Give the status, then the advice, then what the checks found."""
    words = Words(fit)
    yield from _status(fit, words)
    if fit.supports_advice:
        yield from _safe_catches(fit, words)
        yield from _prospects(fit, words)
    yield from _changes_in_q(fit, words)
    yield from _other_fits(fit)
    if fit.mohn is not None:
        yield from rho_finding(fit.mohn, words.known_status)
        for row in fit.index_fits.query("mase < 1").itertuples():
            yield forecast_skill(row.index_name, row.mase)


def forecast_skill(index: str, mase: float) -> str:
    """Say whether the model forecasts an index better than its last value does."""
    verdict = "better" if mase < 1 else "no better"
    return f"The model forecasts {index} {verdict} than its last value does (MASE {mase:.2f})."


def case_opening(case: str) -> str:
    """Open a sentence on one of the sensitivity's fits."""
    return "With constant q" if case == CONSTANT_Q else case[0].upper() + case[1:]


def has_rebuilding_time(fit: ProductionFit) -> bool:
    """Tell whether the stock is below Bmsy by an amount that the data determine."""
    known = "b_over_bmsy" not in undetermined(fit.determined)
    return known and fit.solution.value("b_over_bmsy") < 1


def _status(fit: ProductionFit, words: Words) -> Iterator[str]:
    settings, year = fit.settings, fit.solution.model.data.years[-1]
    biomass = words.side("b_over_bmsy", "{} the size that gives MSY")
    fishing = words.side("f_over_fmsy", "fished {} Fmsy")
    opening = "The data do not determine the stock's status"
    if biomass and fishing:
        opening = f"The stock is {biomass}, and is {fishing}"
    elif biomass or fishing:
        opening = f"The stock is {biomass or fishing}, but the rest of its status is open"
    yield (
        f"{opening}: B/Bmsy at the start of {year + 1} is {words.ratio('b_over_bmsy')}; "
        f"F/Fmsy in {year} is {words.ratio('f_over_fmsy')}."
    )
    if biomass and fishing:
        of = fit.solution.stock.quantities
        place = zone(of["b_over_bmsy"], of["f_over_fmsy"], settings).item()
        yield (
            f"The estimate lies in the {place} zone, with limits at {settings.b_limit:g} Bmsy and "
            f"{settings.f_limit:g} Fmsy."
        )
    if "msy" not in words.open:
        yield f"MSY is {words.estimate('msy')}."


def _safe_catches(fit: ProductionFit, words: Words) -> Iterator[str]:
    if (table := fit.catch_for_risk) is None:
        return
    year = table["year"].min()
    catches = table[table["year"] == year].set_index("event")["catch_t"]

    def exceeded(event: str) -> str:
        catch = catches[event]
        where = "at any catch" if np.isnan(catch) else f"above {words.value('catch', catch)}"
        return f"exceeds {percent(fit.settings.risk)} {where}"

    yield (
        f"In {year} the risk of a decline {exceeded('decline')}, and that of F > Fmsy "
        f"{exceeded('above_fmsy')}."
    )


def _prospects(fit: ProductionFit, words: Words) -> Iterator[str]:
    closed = fit.rebuilding[fit.rebuilding["constant_catch_t"] == 0]
    if has_rebuilding_time(fit) and len(closed):
        years = closed["years"].item()
        wait = f"over {REBUILDING_YEARS} years" if np.isnan(years) else count(int(years), "year")
        yield f"With no catch, the estimated stock reaches Bmsy in {wait}."
    failing = fit.projections[~fit.projections["catch_taken"]]
    if len(ends := failing.groupby("constant_catch_t")["year"].min()):
        each = (f"{words.value('catch', catch)} (from {end})" for catch, end in ends.items())
        yield f"The estimated stock cannot give a yearly catch of {listing(each)}."


def _changes_in_q(fit: ProductionFit, words: Words) -> Iterator[str]:
    for name in fit.solution.model.q_changes:
        kind, _, index = name.partition("_")
        openings = {
            "drift": f"The q of {index} changes each year by",
            "step": f"In {fit.settings.q_step.get(index)} the q of {index} is multiplied by",
            "power": f"{index} follows biomass to the power of",
        }
        if name in words.open:
            yield f"{openings[kind]} an amount that is {words.estimate(name)}."
        else:
            yield f"{openings[kind]} {words.estimate(name)}."


def _other_fits(fit: ProductionFit) -> Iterator[str]:
    if fit.sensitivity is None:
        return
    cases = fit.sensitivity[fit.sensitivity["failure"] == ""].set_index("case")
    full = cases.loc[FULL_FIT]
    for case, row in cases.drop(FULL_FIT).iterrows():
        changes = (
            f"{label(name)} would be {number(row[name], 3)}, not {number(full[name], 3)}"
            for name in STATUS
        )
        limit = f" (that fit rests on a limit of {row['on_bound']})" if row["on_bound"] else ""
        yield f"{case_opening(str(case))}, {', and '.join(changes)}{limit}."
