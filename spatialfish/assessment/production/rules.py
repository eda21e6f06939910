"""What is known of the parameters before the fit: fixed values, bounds and priors."""

from collections.abc import Collection, Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from spatialfish.assessment.arrays import Array
from spatialfish.assessment.production.curve import FOX, SCHAEFER, shape_of
from spatialfish.assessment.production.settings import ProductionSettings
from spatialfish.errors import InputError, require_choice

QUANTITIES = (
    "msy",
    "r",
    "k",
    "b1_over_bmsy",
    "bmsy",
    "fmsy",
    "b_over_bmsy",
    "f_over_fmsy",
    "b1_over_k",
    "biomass",
    "shape",
)
_SAME_AS = {"fmsy": "r", "bmsy": "k", "b1_over_bmsy": "b1_over_k", "bmsy_over_k": "shape"}
_CURVE, _PEAK = {"msy", "r", "k"}, {"msy", "fmsy", "bmsy"}
_ABOVE_K_SD = 0.2  # the default prior on B1/K falls away this fast above 1
_CHANGE_BOUNDS = {"drift": (-0.2, 0.25), "step": (0.05, 20.0), "power": (0.1, 3.0)}

Pairs = dict[str, tuple[float, float]]


def parameter_of(name: str) -> str:
    """Return the parameter that a quantity restates: ``r`` for ``fmsy``."""
    return _SAME_AS.get(name, name)


def log_unit(name: str) -> float:
    """Return the scale of a quantity's logarithm: a drift takes ten years to show."""
    return 0.1 if name.startswith("drift_") else 1.0


def to_log(name: str, value: ArrayLike) -> Array:
    """Put a quantity on the scale of the fit. A drift is a rate, and may be negative."""
    return np.log1p(value) if name.startswith("drift_") else np.log(value)


def from_log(name: str, value: ArrayLike) -> Array:
    """Undo `to_log`."""
    return np.expm1(value) if name.startswith("drift_") else np.exp(value)


@dataclass(frozen=True)
class Rules:
    """Fixed values, bounds, and log-normal priors as (median, sd of the logarithm)."""

    fix: dict[str, float]
    bounds: Pairs
    priors: Pairs
    b1_penalty: float
    shape: float | None  # None where it is estimated
    settled: frozenset[str]  # what is fixed, or follows from what is


def over_file(stated: Mapping[str, Any], given: Mapping[str, Any]) -> ProductionSettings:
    """Lay the user's settings over those that an input file states.

    Fixing or bounding a parameter, under any of its names, sets aside what the file says of it.
    """
    own = ProductionSettings.parse(given)
    taken = {parameter_of(name) for name in (*own.fix, *own.bounds)}
    if own.model != "pella" and "model" in own.model_fields_set:
        taken.add("shape")
    merged = dict(stated) | {name: getattr(own, name) for name in own.model_fields_set}
    if own.model == "state-space":  # it has a likelihood of its own, and is always sampled
        for key in {"objective", "b1_penalty", "bootstrap"} - own.model_fields_set:
            merged.pop(key, None)
    for key in ("fix", "bounds"):
        kept = {n: v for n, v in stated.get(key, {}).items() if parameter_of(n) not in taken}
        merged[key] = kept | getattr(own, key)
    return ProductionSettings.parse(merged)


def make_rules(settings: ProductionSettings, others: Collection[str], top_catch: float) -> Rules:
    """Check the user's rules and add the defaults, which scale with the largest catch.

    ``others`` names the quantities that depend on the indices, such as ``q_survey``.
    """
    fix, bounds, priors = dict(settings.fix), dict(settings.bounds), dict(settings.priors)
    _check(settings, [*QUANTITIES, "bmsy_over_k", *others])
    if "bmsy_over_k" in fix:
        fix["shape"] = shape_of(fix.pop("bmsy_over_k"))
    if "bmsy_over_k" in bounds:
        low, high = bounds.pop("bmsy_over_k")
        bounds["shape"] = (shape_of(low), shape_of(high))
    shape = _shape(settings.model, fix.pop("shape", None), "shape" in bounds | priors)

    settled = _settled(set(fix), shape_known=shape is not None)

    def unsaid(defaults: Pairs, given: Pairs) -> Pairs:
        spoken_for = {parameter_of(name) for name in (*settled, *given)}
        return {name: pair for name, pair in defaults.items() if name not in spoken_for}

    bounds |= unsaid(_default_bounds(others, top_catch, shape_known=shape is not None), bounds)
    penalty = settings.b1_penalty
    if settings.model == "state-space":
        defaults = unsaid(_default_priors(others, top_catch), priors)
        priors |= defaults
        if "b1_over_k" in defaults and "b1_penalty" not in settings.model_fields_set:
            penalty = _ABOVE_K_SD**-2
    bounds = {name: limits for name, limits in bounds.items() if name not in fix}
    return Rules(fix, bounds, priors, penalty, shape, frozenset(settled))


def _settled(fixed: set[str], *, shape_known: bool) -> set[str]:
    """Return the quantities that are fixed, and those that follow from them."""
    held = {parameter_of(name) for name in fixed}
    of_curve = len(held & _CURVE)
    if of_curve == 3 and (shape_known or fixed >= _PEAK):
        raise InputError("MSY, r and K are all fixed, but any two give the third.", "Free one.")
    if of_curve == 3:
        held.add("shape")
    elif not shape_known:  # r and K then move with the shape, even if the peak is fixed
        return fixed | _PEAK if len(fixed & _PEAK) == 2 else fixed
    elif of_curve == 2:
        held |= _CURVE
    return fixed | held | {name for name in _SAME_AS if _SAME_AS[name] in held}


def _default_bounds(others: Collection[str], top_catch: float, *, shape_known: bool) -> Pairs:
    bounds = {"msy": (top_catch / 100, top_catch * 50), "r": (0.01, 4.0), "b1_over_k": (1e-4, 2.0)}
    if not shape_known:
        bounds["shape"] = (shape_of(0.2), shape_of(0.7))
    for name in others:
        if limits := _CHANGE_BOUNDS.get(name.partition("_")[0]):
            bounds[name] = limits
    return bounds


def _default_priors(others: Collection[str], top_catch: float) -> Pairs:
    priors = {"r": (0.4, 1.0), "k": (8 * top_catch, 1.0), "b1_over_k": (0.7, 0.7)}
    priors["process_sd"] = (0.1, 0.7)
    return priors | {name: (0.15, 1.0) for name in others if name.startswith("sd_")}


def _check(settings: ProductionSettings, known: list[str]) -> None:
    stated: list[tuple[str, tuple[float, ...]]] = [(n, (v,)) for n, v in settings.fix.items()]
    stated += [*settings.bounds.items(), *((n, v[:1]) for n, v in settings.priors.items())]
    for name, values in stated:
        require_choice("quantity", name, known)
        least = -1 if name.startswith("drift_") else 0
        if min(values) <= least:
            raise InputError(f"{name} cannot be {min(values):g}.", f"Give a value above {least}.")
        if name == "bmsy_over_k" and not 0.01 <= min(values) <= max(values) <= 0.99:
            raise InputError("bmsy_over_k is a share of K.", "Give it between 0.01 and 0.99.")
        if len(values) == 2 and values[0] >= values[1]:
            raise InputError(
                f"The lower bound of {name}, {values[0]:g}, is not below its upper bound.",
                "Give the lower bound first; to hold one value, fix it.",
            )
    if "bmsy_over_k" in settings.priors:
        raise InputError("bmsy_over_k cannot take a prior.", "Put the prior on shape.")
    seen: dict[str, str] = {}
    for name, value in settings.fix.items():
        if (first := seen.setdefault(parameter_of(name), name)) != name:
            raise InputError(f"{first} and {name} fix the same parameter.", "Keep one of them.")
        low, high = settings.bounds.get(name, (value, value))
        if not low <= value <= high:
            raise InputError(f"{name} is fixed outside its bounds.", "Drop the bounds.")
        if name in settings.priors:
            raise InputError(f"{name} is fixed, and has a prior too.", "Keep one of them.")


def _shape(model: str, fixed: float | None, ruled: bool) -> float | None:
    if model == "pella":
        return fixed
    if ruled or (fixed is not None and model != "state-space"):
        raise InputError(f"The {model} model does not estimate a shape.", "Use --model pella.")
    return fixed or (FOX if model == "fox" else SCHAEFER)
