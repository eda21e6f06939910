"""What a fit shows and the reasons to doubt it, in sentences."""

import numpy as np
import pandas as pd

from spatialfish.assessment.production import profile
from spatialfish.assessment.production.advice import REBUILDING_YEARS, Advice
from spatialfish.assessment.production.diagnostics import CONSTANT_Q, FULL_FIT
from spatialfish.assessment.production.least_squares import inflation
from spatialfish.assessment.production.model import Draws, Estimate
from spatialfish.assessment.production.tables import zone
from spatialfish.assessment.retrospective import Retrospective
from spatialfish.read.annual.table import CATCH_PER_EFFORT, unitless
from spatialfish.results import count, listing, number, percent, year_spans

_LABELS = {
    "msy": "MSY",
    "k": "K",
    "bmsy": "Bmsy",
    "fmsy": "Fmsy",
    "biomass": "current biomass",
    "b_over_bmsy": "B/Bmsy",
    "f_over_fmsy": "F/Fmsy",
    "b1_over_k": "B1/K",
    "b1_over_bmsy": "B1/Bmsy",
}
AMOUNTS = ("msy", "k", "bmsy", "biomass", "catch")
_MODELS = {"schaefer": "Schaefer", "fox": "Fox", "pella": "Pella–Tomlinson"}
_RHO_RANGE = (-0.22, 0.30)  # the wider of the two in Hurtado-Ferro and others (2015)
_UNSEEN_YEARS = 3


def label(name: str) -> str:
    """Return a quantity's name as people write it."""
    return _LABELS.get(name, name)


class Account:
    """Gathers the sentences of one fit."""

    def __init__(self, estimate: Estimate, estimates: pd.DataFrame, judged: pd.DataFrame) -> None:
        self.estimate, self.model, self.settings = estimate, estimate.model, estimate.model.settings
        self.estimates, self.judged = estimates.set_index("quantity"), judged.set_index("quantity")
        self.open = list(judged.loc[judged["verdict"] == profile.UNDETERMINED, "quantity"])
        self.last_year = int(self.model.data.years[-1])
        self.findings: list[str] = []
        self.warnings = list(self.model.data.warnings)
        self.notes = list(self.model.data.notes)

    def _value(self, name: str, value: float) -> str:
        if name.startswith("drift_"):
            return f"{100 * value:+.1f} %"
        return number(value, 3) + " t" * (name in AMOUNTS and self.model.data.in_tonnes)

    def _span(self, name: str, row: pd.Series) -> str:
        return f"{self._value(name, row['lower'])} to {self._value(name, row['upper'])}"

    def _figure(self, name: str) -> str:
        row = self.estimates.loc[name]
        value = self._value(name, row["estimate"])
        if name in self.model.rules.settled:
            return f"{value} (fixed)"
        if np.isnan(row["lower"]) or row["upper"] == 0:
            return value
        return f"{value} ({100 * self.settings.level:g} % interval {self._span(name, row)})"

    def _ratio(self, name: str, *, sided: bool = True) -> str:
        if name not in self.open:
            return self._figure(name)
        row = self.judged.loc[name]
        if sided and (row["upper"] < 1 or row["lower"] > 1):
            edge = f"under {number(row['upper'], 2)}" if row["upper"] < 1 else "over 1"
            return f"{edge}, by an amount that the data do not determine"
        return f"not determined (the data allow {self._span(name, row)})"

    def _side(self, name: str, wording: str) -> str | None:
        """Say on which side of 1 a ratio lies, or None if the data do not tell."""
        text = wording.format("below" if self.estimate.value(name) < 1 else "above")
        if name in self.judged.index:
            row = self.judged.loc[name]
            if row["lower"] < 1 < row["upper"]:
                return None if name in self.open else f"probably {text}"
        return text

    def status(self) -> None:
        """Give the state of the stock, and MSY."""
        biomass = self._side("b_over_bmsy", "{} the size that gives MSY")
        fishing = self._side("f_over_fmsy", "fished {} Fmsy")
        opening = "The data do not determine the stock's status"
        if biomass and fishing:
            opening = f"The stock is {biomass}, and is {fishing}"
        elif biomass or fishing:
            opening = f"The stock is {biomass or fishing}, but the rest of its status is open"
        self.findings.append(
            f"{opening}: B/Bmsy at the start of {self.last_year + 1} is "
            f"{self._ratio('b_over_bmsy')}; F/Fmsy in {self.last_year} is "
            f"{self._ratio('f_over_fmsy')}."
        )
        if biomass and fishing:
            of = self.estimate.stock.quantities
            place = zone(of["b_over_bmsy"], of["f_over_fmsy"], self.settings).item()
            self.findings.append(
                f"The estimate lies in the {place} zone, with limits at "
                f"{self.settings.b_limit:g} Bmsy and {self.settings.f_limit:g} Fmsy."
            )
        if "msy" not in self.open:
            self.findings.append(f"MSY is {self._figure('msy')}.")

    def determination(self) -> None:
        """Say what rests on a bound, what the data leave open, and what still holds."""
        rules = self.model.rules
        resting = profile.bounds_reached(self.estimate)
        reasons = [
            f"{label(name)} stopped at its {side} bound "
            f"({self._value(name, rules.bounds[name][side == 'upper'])})"
            for name, side in resting.items()
        ]
        if reasons or self.open:
            text = f"{listing(reasons)}. " if reasons else ""
            if self.open:
                text += f"The data do not determine {listing(map(label, self.open))}. "
            if holding := self._holding():
                text += f"What still holds: {listing(holding)}. "
            remedy = "" if self.model.errors else ", or try --model state-space"
            self.warnings.append(f"{text}Add knowledge with --prior or --fix{remedy}.")
        loose = self.judged[self.judged["verdict"] == profile.LOOSE]
        if len(loose) and not (reasons or self.open):
            spans = (f"{label(str(n))} ({self._span(str(n), row)})" for n, row in loose.iterrows())
            self.warnings.append(f"The data only loosely determine {listing(spans)}.")
        if (start := self.estimate.value("b1_over_k")) > 1.01 and "b1_over_k" not in rules.settled:
            remedy = "--prior b1_over_k" if self.model.errors else "--b1-penalty"
            self.warnings.append(
                f"The starting biomass is {start:.2f} times K. Restrain it with {remedy} or "
                "--fix b1_over_k if the stock cannot have begun above K."
            )
        if (exhausted := profile.exhausted_years(self.estimate)).size:
            self.warnings.append(
                f"F is at its limit in {year_spans(exhausted)}: the fitted stock can barely give "
                "the catch, and that, not the indices, sets its size there."
            )

    def _holding(self) -> list[str]:
        held = []
        for name, row in self.judged.iterrows():
            if row["verdict"] in (profile.DETERMINED, profile.LOOSE):
                held.append(f"{label(str(name))} is {self._span(str(name), row)}")
            elif name in profile.STATUS and (row["upper"] < 1 or row["lower"] > 1):
                held.append(f"{label(str(name))} is {'below' if row['upper'] < 1 else 'above'} 1")
        return held

    def fixed_values(self, freed: Estimate | None) -> None:
        """Say that fixed values are taken as exact, and whether the data dispute them."""
        fixed = [name for name in self.model.rules.fix if not name.startswith("q_")]
        if fixed:
            self.notes.append(f"The results take {listing(map(label, fixed))} as known exactly.")
        if freed:
            self.warnings.append(
                "The data dispute the fixed values: with MSY, r and K free, the objective falls "
                f"from {number(self.estimate.objective)} to {number(freed.objective)}."
            )

    def method(self, draws: Draws | None) -> None:
        """Name the model and the series, and account for the trials."""
        model, settings, data = self.model, self.settings, self.model.data
        seen = [data.years[model.year_of[model.index_of == at]] for at in range(len(data.series))]
        spans = [
            f"{name} ({count(len(years), 'value')}, {years[0]}–{years[-1]})"
            for name, years in zip(model.indices, seen, strict=True)
        ]
        how = "least absolute values" if settings.objective == "absolute" else "least squares"
        kind = "State-space model" if model.errors else f"{_MODELS[settings.model]} model, by {how}"
        self.notes.append(
            f"{kind}, conditioned on {settings.condition} in {year_spans(data.years)}. "
            f"Indices used: {listing(spans, most=20)}."
        )
        if CATCH_PER_EFFORT in model.indices:
            self.notes.append(f"{CATCH_PER_EFFORT} is the catch divided by the effort column.")
        if not data.in_tonnes:
            self.warnings.append(unitless(data.name))
        if not model.errors and model.se_log.any():
            self.notes.append("Only --model state-space uses the indices' standard errors.")
        elif model.se_log.any():
            given = [model.indices[at] for at in np.unique(model.index_of[model.se_log > 0])]
            self.notes.append(f"The fit uses the standard errors given for {listing(given)}.")
        if self.last_year - (latest := max(years[-1] for years in seen)) >= _UNSEEN_YEARS:
            self.warnings.append(
                f"No index has a value after {latest}. From then on the stock is only projected "
                "from its catches, and nothing checks its present status."
            )
        self._trials(draws)

    def _trials(self, draws: Draws | None) -> None:
        asked, kept = self.settings.bootstrap, len(draws.stocks.f) if draws else 0
        if not asked:
            unchecked = ", and no check of what is determined," * bool(self.model.errors)
            self.notes.append(
                f"There are no intervals or risks{unchecked} without --bootstrap 600."
            )
            return
        what = "posterior draws" if self.model.errors else "bootstrap trials"
        why = "lay outside the bounds" if self.model.errors else "did not converge"
        text = f"Of {asked:,} {what}, {asked - kept:,} {why} and were rejected."
        if draws and not self.model.errors:
            text += (
                f" {draws.on_bound:,} that rested on a bound were kept. Residuals were inflated "
                f"by {inflation(self.model):.4f}."
            )
        (self.warnings if kept < 0.9 * asked else self.notes).append(text)
        if not self.model.errors:
            self.notes.append(
                "The intervals and risks allow for error in the indices alone. If the stock has "
                "good and bad years they are too narrow; compare --model state-space."
            )
        if kept < 200:
            self.warnings.append(
                f"Intervals and risks rest on {count(kept, 'trial')}; use 600 or more for advice."
            )
        if draws and draws.variety < 0.5:
            self.warnings.append(
                f"The posterior was hard to sample: {percent(draws.variety)} of the draws are "
                "distinct. Check that another --seed gives the same intervals."
            )

    def residuals(self, index_fits: pd.DataFrame) -> None:
        """Warn of indices that the model does not follow."""
        patterned = index_fits[index_fits["runs_p_value"] < 0.05]
        if len(patterned):
            names = (f"{r.index_name} (p = {r.runs_p_value:.2g})" for r in patterned.itertuples())
            remedy = "" if self.model.errors else "; --model state-space allows for that"
            self.warnings.append(
                f"The residuals of {listing(names)} come in runs. The model misses something, "
                f"such as good and bad years, and its intervals are too narrow{remedy}."
            )
        unexplained = index_fits[(index_fits["r_squared"] < 0.1) & (index_fits["values"] >= 5)]
        if len(unexplained):
            self.warnings.append(
                f"The fit explains under 10 % of the variation in "
                f"{listing(unexplained['index_name'])}."
            )

    def priors(self, priors: pd.DataFrame | None) -> None:
        """Name the priors, and those that the data barely move."""
        if priors is None:
            return
        each = (
            f"{label(row.quantity)} {self._value(row.quantity, row.median)} ({row.sd_log:g})"
            for row in priors.itertuples()
        )
        self.notes.append(f"Log-normal priors, as median (sd of ln): {listing(each, most=20)}.")
        growth = priors[priors["quantity"].isin(["r", "fmsy", "k", "bmsy", "msy", "b1_over_k"])]
        if ruling := [label(name) for name in growth.loc[growth["narrowing"] < 0.2, "quantity"]]:
            self.warnings.append(
                f"The prior, more than the data, decides {listing(ruling)}. Try another."
            )

    def advice(self, advice: Advice) -> None:
        """Give the catches that run the stated risk, and the time to rebuild."""
        year, risk = self.last_year + 1, percent(self.settings.risk)
        if "biomass" in self.open:
            self.warnings.append(
                "The size of the stock is not determined, so neither is a safe catch: do not take "
                "advice from the projections and risks."
            )
            return
        if "k" in self.open:
            self.warnings.append(
                "With K open, so are the projections beyond a year or two, the rebuilding times, "
                "and every risk that involves Bmsy."
            )
        if advice.catch_for_risk is not None:
            first = advice.catch_for_risk.query("year == @year").set_index("event")["catch_t"]
            parts = [
                f"{what} exceeds {risk} "
                + ("at any catch" if np.isnan(catch) else f"above {self._value('catch', catch)}")
                for what, catch in (
                    ("a decline", first["decline"]),
                    ("F > Fmsy", first["above_fmsy"]),
                )
            ]
            self.findings.append(f"In {year} the risk of {parts[0]}, and that of {parts[1]}.")
        closed = advice.rebuilding[advice.rebuilding["constant_catch_t"] == 0]
        if (
            self.estimate.value("b_over_bmsy") < 1
            and len(closed)
            and "b_over_bmsy" not in self.open
        ):
            years = closed["years"].item()
            wait = (
                f"over {REBUILDING_YEARS} years" if np.isnan(years) else count(int(years), "year")
            )
            self.findings.append(f"With no catch, the estimated stock reaches Bmsy in {wait}.")
        failing = advice.projections[~advice.projections["catch_taken"]]
        ends = failing.groupby("constant_catch_t")["year"].min()
        if len(ends):
            each = (f"{self._value('catch', catch)} (from {end})" for catch, end in ends.items())
            self.findings.append(
                f"The estimated stock cannot give a yearly catch of {listing(each)}."
            )

    def retrospective(self, peeled: Retrospective, skill: pd.Series) -> None:
        """Give Mohn's ρ and the skill of the forecasts."""
        self.warnings += peeled.warnings
        rho = peeled.rho.set_index("quantity")["rho"].drop("biomass_start_t").dropna()
        if len(rho):
            each = listing(f"{value:+.2f} for {label(str(name))}" for name, value in rho.items())
            text = f"Mohn's ρ over {count(int(peeled.rho['peels'].max()), 'peel')} is {each}"
            if rho.between(*_RHO_RANGE).all():
                self.findings.append(f"{text}.")
            else:
                self.warnings.append(f"{text}: new years have revised the status in one direction.")
        for name, value in skill.dropna().items():
            verdict = "better" if value < 1 else "no better"
            (self.findings if value < 1 else self.warnings).append(
                f"The model forecasts {name} {verdict} than its last value does (MASE {value:.2f})."
            )

    def sensitivity(self, table: pd.DataFrame | None) -> None:
        """Say what a changing q, or leaving data out, does to the status."""
        for name in self.model.linking[len(self.model.indices) :]:
            kind, _, index = name.partition("_")
            year = self.settings.q_step.get(index)
            openings = {
                "drift": f"The q of {index} changes each year by",
                "step": f"In {year} the q of {index} is multiplied by",
                "power": f"{index} follows biomass to the power",
            }
            self.findings.append(f"{openings[kind]} {self._ratio(name, sided=False)}.")
        if table is None:
            return
        cases = table.set_index("case")
        for case, row in cases.drop(FULL_FIT).iterrows():
            opening = "With constant q" if case == CONSTANT_Q else f"W{str(case)[1:]}"
            if row["failure"]:
                self.warnings.append(f"{opening} there is no fit. {row['failure']}")
                continue
            changes = (
                f"{label(n)} would be {number(row[n], 3)}, not {number(cases.at[FULL_FIT, n], 3)}"
                for n in profile.STATUS
            )
            caveat = f" (that fit rests on a limit of {row['on_bound']})" * bool(row["on_bound"])
            self.findings.append(f"{opening}, {', and '.join(changes)}{caveat}.")
