"""The Tweedie and delta models of CPUE, and what they predict over a frame."""

from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

import numpy as np
from scipy.special import expit, gammainc, ndtr

from spatialfish.indices import tweedie
from spatialfish.indices.arrays import Codes, Flags, Floats
from spatialfish.indices.glm.solver import Design, fit_factors, fitted_means, working

FAMILIES = ("tweedie", "delta-lognormal", "delta-gamma")
POWER_BOUNDS = (1.05, 1.95)
# The power is found from at most this many sets, which fix it to about 0.002.
_SETS_FOR_POWER = 50_000


@dataclass(frozen=True, eq=False)
class Frame:
    """The places and seasons over which every year is predicted, with weights that sum to 1."""

    design: Design
    weights: Floats


@dataclass(frozen=True, eq=False)
class Part:
    """One GLM: the whole of a Tweedie model, or the presence or the amount in a delta model."""

    rows: Codes
    design: Design
    response: Floats
    weights: Floats
    family: Any
    coefficients: Floats
    presence: bool = False

    @classmethod
    def fit(
        cls, design: Design, rows: Flags, response: Floats, family: Any, *, presence: bool = False
    ) -> "Part":
        """Fit equally weighted responses, one for each chosen row."""
        chosen, ones = design.rows(rows), np.ones(len(response))
        coefficients = fit_factors(chosen, response, ones, family)
        return cls(np.flatnonzero(rows), chosen, response, ones, family, coefficients, presence)

    @cached_property
    def mean(self) -> Floats:
        """The fitted response of each row."""
        return fitted_means(self.design, self.coefficients, self.family)

    @cached_property
    def working(self) -> tuple[Floats, Floats]:
        """The information and the score of each row."""
        return working(self.response, self.mean, self.weights, self.family)

    @cached_property
    def shares(self) -> Floats:
        """Each level's share of its term's information: what "the average vessel" averages by.

        A level that never has an empty set has a logit without limit, and here no weight.
        """
        return self.design.matrix.T @ self.working[0] / self.working[0].sum()

    @property
    def deviance(self) -> float:
        """The deviance over the rows."""
        return float(self.family.deviance(self.response, self.mean, var_weights=self.weights))

    @property
    def fitted_coefficients(self) -> int:
        """The number of coefficients, were no term aliased."""
        return int(np.count_nonzero(self.shares)) - len(self.design.codes) + 1

    @property
    def spare_rows(self) -> int:
        """The number of rows beyond the number of coefficients."""
        return len(self.rows) - self.fitted_coefficients

    def average(self, *leaving_out: str) -> Floats:
        """Return the design row that averages every term but the named ones."""
        row = self.shares.copy()
        for term in leaving_out:
            row[self.design.columns[term]] = 0
        return row

    def factor(self, predictor: Floats) -> Floats:
        """Return what a linear predictor multiplies the expected CPUE by."""
        return expit(predictor) if self.presence else np.exp(predictor)


@dataclass(frozen=True, eq=False)
class Model:
    """A fitted model.

    A level at which nothing was ever caught is *barren*. Its estimate is exactly zero, which a
    log link cannot reach, so its sets stay out of the parts and its predictions are set to zero.
    """

    family: str
    amount: Part
    presence: Part | None
    barren: dict[str, Flags]
    dispersion: float = np.nan
    power: float = np.nan

    @property
    def parts(self) -> list[Part]:
        """The GLMs whose predictions multiply."""
        return [part for part in (self.amount, self.presence) if part]

    @property
    def deviances(self) -> tuple[float, float]:
        """The deviance of the amount, and of the presence. Barren levels add nothing to either."""
        return self.amount.deviance, self.presence.deviance if self.presence else 0.0

    def predict(self, frame: Frame) -> tuple[Floats, list[Floats]]:
        """Return each year's mean CPUE over the frame, and for each part its log's gradients."""
        fitted = [term for term in frame.design.codes if term in self.barren]
        weights = frame.weights.copy()
        for term in fitted:
            weights[self.barren[term][frame.design.codes[term]]] = 0
        places, years = frame.design.matrix, self.amount.design.sizes["year"]
        averages = [part.average("year", *fitted) for part in self.parts]
        index = np.zeros(years)
        gradients = [np.zeros((places.shape[1], years)) for _ in self.parts]
        for year in np.flatnonzero(~self.barren["year"]):
            factors = [
                part.factor(
                    places @ part.coefficients + row @ part.coefficients + part.coefficients[year]
                )
                for part, row in zip(self.parts, averages, strict=True)
            ]
            cpue = weights * np.prod(factors, axis=0)
            index[year] = cpue.sum()
            for at, part in enumerate(self.parts):
                pull = cpue / index[year] * (1 - factors[at] if part.presence else 1)
                gradients[at][:, year] = places.T @ pull + averages[at] * pull.sum()
                gradients[at][year, year] += pull.sum()
        if self.family == "delta-lognormal":
            # Duan's (1983) correction of the level, which holds even if the logs are skewed.
            index *= np.exp(self.amount.response - self.amount.mean).mean()
        return index, gradients

    def multipliers(self, term: str) -> Floats:
        """Return the CPUE at each level of a term, to scale, with the other terms at average."""
        factors = [
            part.factor(
                part.coefficients[part.design.columns[term]]
                + part.average(term) @ part.coefficients
            )
            for part in self.parts
        ]
        return np.where(self.barren[term], 0, np.prod(factors, axis=0))

    def residuals(
        self, cpue: Floats, most: int, rng: np.random.Generator
    ) -> tuple[Codes, Floats, Floats]:
        """Return up to ``most`` of the fitted rows, their expected CPUE and quantile residuals."""
        every = self.parts[-1].rows
        at = np.sort(rng.permutation(len(every))[:most])
        rows, amount = every[at], self.amount
        seen = cpue[rows]
        mean = fitted_means(self.parts[-1].design.rows(at), amount.coefficients, amount.family)
        if self.family == "tweedie":
            spread = self.dispersion / amount.weights[at]
            return rows, mean, tweedie.quantile_residuals(seen, mean, spread, self.power, rng)
        if self.family == "delta-gamma":
            below = gammainc(1 / self.dispersion, seen / mean / self.dispersion)
        else:
            with np.errstate(divide="ignore"):
                below = ndtr((np.log(seen) - mean) / np.sqrt(self.dispersion))
            mean = np.exp(mean + self.dispersion / 2)
        chance = self.presence.mean[at] if self.presence else 1.0
        scores = tweedie.normal_scores(1 - chance + chance * below, seen == 0, rng)
        return rows, chance * mean, scores


def fit_tweedie(
    design: Design, cpue: Floats, effort: Floats, power: float, *, estimate_power: bool = False
) -> Model:
    """Fit catch with log effort as offset, which is CPUE weighted by ``effort ** (2 - power)``."""
    from statsmodels.genmod.families import Tweedie

    barren, live = _barren(design, cpue)
    rows, design, cpue, effort = np.flatnonzero(live), design.rows(live), cpue[live], effort[live]
    coefficients = None
    for _ in range(20):
        family, weights = Tweedie(var_power=power), effort ** (2 - power)
        coefficients = fit_factors(design, cpue, weights, family, coefficients)
        part = Part(rows, design, cpue, weights, family, coefficients)
        model = Model("tweedie", part, None, barren, power=power)
        if not estimate_power:
            break
        # The power and the coefficients are orthogonal, so fitting them in turn settles at once.
        power = _likeliest(part, effort, POWER_BOUNDS)[0]
        if abs(power - model.power) < 0.001:
            break
    return model


def with_dispersion(model: Model, effort: Floats) -> Model:
    """Return a Tweedie model with its dispersion, raised for the coefficients that it fitted."""
    part = model.amount
    dispersion = _likeliest(part, effort[part.rows], (model.power, model.power))[1]
    return replace(model, dispersion=dispersion * len(part.rows) / max(part.spare_rows, 1))


def _likeliest(part: Part, effort: Floats, powers: tuple[float, float]) -> tuple[float, float]:
    """The power and the dispersion of greatest likelihood, given the fitted means."""
    from scipy.optimize import minimize

    some = np.random.default_rng(0).permutation(len(effort))[:_SETS_FOR_POWER]
    catch, mean = part.response[some] * effort[some], part.mean[some] * effort[some]
    typical = np.exp(np.average(np.log(mean), weights=mean**0.5))

    def dispersion(power: float, log_lumps: float) -> float:
        return typical ** (2 - power) / ((2 - power) * np.exp(log_lumps))

    def misfit(point: Floats) -> float:
        return -tweedie.log_density(catch, mean, dispersion(*point), point[0]).mean()

    # The number of lumps in a typical set has no unit, so its bounds suit any data.
    start, bounds = [np.clip(part.family.var_power, *powers), 0.5], [powers, (-12, 12)]
    best = minimize(misfit, start, method="L-BFGS-B", bounds=bounds, options={"eps": 1e-6}).x
    return float(best[0]), dispersion(*best)


def fit_delta(design: Design, cpue: Floats, family: str) -> Model:
    """Fit the chance of a catch, and the CPUE of the sets that have one."""
    from statsmodels.genmod.families import Binomial, Gamma, Gaussian, links

    (barren, live), caught = _barren(design, cpue), cpue > 0
    if family == "delta-gamma":
        amount = Part.fit(design, caught, cpue[caught], Gamma(links.Log()))
    else:
        amount = Part.fit(design, caught, np.log(cpue[caught]), Gaussian())
    presence = None
    if not caught[live].all():
        presence = Part.fit(design, live, caught[live].astype(float), Binomial(), presence=True)
    information, score = amount.working
    pearson = (score**2 / information).sum() / max(amount.spare_rows, 1)
    return Model(family, amount, presence, barren, max(pearson, 1e-12))


def _barren(design: Design, cpue: Floats) -> tuple[dict[str, Flags], Flags]:
    """The barren levels of each term, and the rows that lie at none of them."""
    barren = {term: design.totals(term, cpue) == 0 for term in design.codes}
    return barren, ~np.any([barren[term][at] for term, at in design.codes.items()], axis=0)
