"""What the avoidance test shows, in sentences that hold whichever way CPUE went."""

import numpy as np
import pandas as pd

from spatialfish.indices.avoidance.places import Fishing, Values, best_places
from spatialfish.indices.avoidance.step import POWER
from spatialfish.results import number, percent

_STEADY_CORRELATION = 0.75


def verdict_finding(verdict: str, since: int, p_value: float, obstacle: str | None) -> str:
    """State the overall verdict."""
    if verdict == "too few data":
        return f"Too few data to test for avoidance: {obstacle or 'the places do not differ'}."
    chance = "p < 0.001" if p_value < 0.001 else f"p = {p_value:.{3 if p_value < 0.1 else 2}f}"
    if verdict == "no evidence":
        return (
            f"No evidence of avoidance: any move from {since} to poorer or richer ground for this "
            f"species is within the fleet's wandering from year to year ({chance})."
        )
    ground = "poorer" if verdict == "avoidance" else "richer"
    return (
        f"{verdict.capitalize()}: from {since} the fleet fished {ground} ground for this species, "
        f"by more than its wandering from year to year explains ({chance})."
    )


def unseen_finding(detectable: float, values: Values, fishing: Fishing) -> str:
    """Put the smallest step in score that would have shown as a move off the best ground."""
    score, density, before = values.score.mean(axis=0), values.place.mean(axis=0), fishing.shares[0]
    best = best_places(density[None], before)[0]
    held = before @ best
    move = before * np.where(best, -1 / held, 1 / max(1 - held, 1e-12))
    lost = detectable / -(move @ score) if move @ score < 0 else np.inf
    if not lost < held:
        return (
            "These data could not be relied on to show even a fleet that left its best ground "
            "altogether, so they do not rule avoidance out."
        )
    cpue_fall = -lost * (move @ density) / (before @ density)
    return (
        f"The smallest shift that these data would show, {percent(POWER)} of the time, is the best "
        f"ground's share of effort falling from {percent(held)} to {percent(held - lost)}, which "
        f"would lower CPUE by {percent(cpue_fall)}. A smaller one is not ruled out."
    )


def split_finding(split: pd.DataFrame, before: float, after: float, unit: str, verdict: str) -> str:
    """Say how much of the change in CPUE came from moving."""
    if not before:
        return f"Nothing was caught before, and CPUE after was {number(after, 3)} {unit}."
    moving, density, turnover, total = (row for _, row in split.iterrows())
    levels = f"from {number(before, 3)} to {number(after, 3)} {unit}"
    if pd.isna(total["share"]):
        opening = f"CPUE went {levels}, a change that luck in the catches could explain."
    else:
        way = "fell" if after < before else "rose"
        opening = f"CPUE {way} by {percent(abs(total['relative_change']))}, {levels}."
    if moving["share"] >= 0 and density["share"] >= 0 and turnover["share"] > -0.05:
        parts = (
            f"Moving explains {_plain(moving['share'])} % of the "
            f"{'decline' if after < before else 'rise'} "
            f"({_span(moving['share_lower'], moving['share_upper'])}), density within places "
            f"{_plain(density['share'])} %, and places entered or left "
            f"{_plain(turnover['share'])} %."
        )
    else:
        span = _span(moving["relative_lower"], moving["relative_upper"], signed=True)
        parts = (
            f"Moving alone would have changed it by {_plain(moving['relative_change'], '+')} %"
            f"{f' ({span})' if span else ''}, density within places by "
            f"{_plain(density['relative_change'], '+')} %, and places entered or left by "
            f"{_plain(turnover['relative_change'], '+')} %."
        )
    if verdict == "no evidence" and moving["lower"] * moving["upper"] > 0:
        parts += " The test cannot tell this moving from the fleet's usual wandering."
    return f"{opening} {parts}"


def disagreement(verdict: str, values: Values, fishing: Fishing) -> list[str]:
    """Warn if the fleet's moves within regions and its moves as a whole point different ways."""
    richer = fishing.moved @ values.place.mean(axis=0) > 0
    if verdict != ("avoidance" if richer else "targeting"):
        return []
    return [
        f"Within its regions the fleet moved to {'poorer' if richer else 'richer'} ground, but its "
        f"moves as a whole {'raised' if richer else 'lowered'} CPUE. Read the verdict together "
        "with the decomposition."
    ]


def steady_move(verdict: str, years: np.ndarray, score: np.ndarray) -> list[str]:
    """Warn of a gradual move, which the test takes for wandering."""
    if verdict != "no evidence" or not np.ptp(score):
        return []
    if abs(trend := np.corrcoef(years, score)[0, 1]) < _STEADY_CORRELATION:
        return []
    return [
        f"The ground fished grew {'poorer' if trend < 0 else 'richer'} for this species through "
        "the record as a whole. The test looks for a step, and takes a gradual move for wandering; "
        "but such a move biases raw CPUE all the same."
    ]


def _plain(share: float, sign: str = "") -> str:
    whole = round(100 * share)
    return f"{whole:{sign},}".replace("-", "−") if whole else "0"


def _span(lower: float, upper: float, *, signed: bool = False) -> str:
    if pd.isna(lower):
        return ""
    if signed or round(100 * lower) < 0:
        return f"{_plain(lower, '+')} to {_plain(upper, '+')} %"
    return f"{_plain(lower)}–{_plain(upper)} %"
