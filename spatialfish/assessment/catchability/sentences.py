"""What the tests of catchability show, and the reasons to doubt them."""

from collections.abc import Iterator, Mapping

import numpy as np
import pandas as pd

from spatialfish.assessment.catchability.crowding import CROWDING, MEASURES
from spatialfish.assessment.catchability.pairs import label
from spatialfish.assessment.catchability.significance import (
    ALPHA,
    FEWEST_FOR_VERDICT,
    NO_EVIDENCE,
    TOO_FEW,
    holm,
)
from spatialfish.results import count, listing, percent

NO_CATCH_CURVE = (
    "There is no catch curve: it needs an index of three single ages or more, two of them fully "
    "recruited, over at least two years."
)
ON_MEASURES = (
    "Range and overlap are seen only where the sets are, and share their sampling error with any "
    "index made from those sets. A link to catchability does not prove a cause."
)
_KEYS = ["series", "age", "source"]
_TELLING_CV = 0.2
_WEAK_SE = 0.2


def findings(tables: Mapping[str, pd.DataFrame]) -> Iterator[str]:
    """Say what each of the tests that were made found."""
    density = tables["density"]
    yield _on_density(density)
    yield from _on_trends(tables["trends"])
    if "density_converged" in tables:
        what = "The converged part alone, where cumulative F is 2 or more,"
        yield _on_repeat(what, density, tables["density_converged"])
    if "power" in tables:
        what = "A cohort analysis that fits a power for each series"
        yield _on_repeat(what, density[density["source"] == "cohort"], tables["power"])
    if "mortality" in tables:
        yield _on_mortality(tables["mortality"])
    if "crowding" in tables:
        yield _on_crowding(tables["crowding"], density)


def _names(rows: pd.DataFrame, most: int = 6) -> str:
    """Name series, with the ages of each index together."""
    ages = rows.groupby("series", sort=False)["age"].agg(lambda ages: ", ".join(map(str, ages)))
    names = [label(str(series), age) for series, age in ages.items()]
    return listing(
        (name.replace("age ", "ages ") if ", " in name else name for name in names), most
    )


def _between(values: pd.Series, form: str = "{:.2f}") -> str:
    low, high = form.format(values.min()), form.format(values.max())
    return low if low == high else f"{low} to {high}"


def _tested(table: pd.DataFrame) -> pd.DataFrame:
    return table[table["verdict"] != TOO_FEW]


def _flagged(table: pd.DataFrame) -> pd.DataFrame:
    return table[~table["verdict"].isin([TOO_FEW, NO_EVIDENCE])]


def _by_verdict(table: pd.DataFrame) -> Iterator[tuple[str, pd.DataFrame, str]]:
    """Give each verdict that was reached, surest first, with its rows and how to open on it."""
    flagged = _flagged(table.assign(holm=holm(table["p_adjusted"])))
    hint = f"There is a hint, which among {len(_tested(table))} tests may be chance, that "
    for verdict, p_value in flagged.groupby("verdict")["holm"].min().sort_values().items():
        yield str(verdict), flagged[flagged["verdict"] == verdict], hint * (p_value >= ALPHA)


def _sentence(opening: str, text: str) -> str:
    return f"{opening}{text}." if opening else f"{text[0].upper()}{text[1:]}."


def _on_density(density: pd.DataFrame) -> str:
    """Say whether the indices follow abundance in proportion."""
    tested = _tested(density)
    if tested.empty:
        return (
            f"There is no verdict on density dependence: it needs {FEWEST_FOR_VERDICT} years over "
            "which abundance varies."
        )
    meanings = {
        "hyperstable": "rises as abundance falls, so that the index hides a decline",
        "hyperdepleted": "falls as abundance falls, so that the index overstates a decline",
    }
    parts = [
        _sentence(
            hint,
            f"catchability {meanings[verdict]}, for {_names(rows)} "
            f"(slope {_between(rows['slope'])})",
        )
        for verdict, rows, hint in _by_verdict(density)
    ]
    if not parts:
        weak = tested["se"].median() > _WEAK_SE
        return (
            "There is no evidence that catchability depends on abundance: the slope of ln index on "
            f"ln abundance is {_between(tested['slope'])}, with a standard error of "
            f"{_between(tested['se'])}.{' So wide an error could hide much.' * bool(weak)}"
        )
    return " ".join(parts)


def _on_trends(trends: pd.DataFrame) -> Iterator[str]:
    """Say how catchability moved over the years."""
    parts = [
        _sentence(
            hint,
            f"catchability {'rose' if verdict == 'rising' else 'fell'} by "
            f"{_between(100 * np.expm1(rows['slope']).abs(), '{:.1f}')} % a year "
            f"for {_names(rows)}",
        )
        for verdict, rows, hint in _by_verdict(trends)
    ]
    if parts:
        yield " ".join(parts)
    elif len(_tested(trends)):
        yield "Catchability shows no clear steady rise or fall over the years."
    if len(curved := trends[trends["model"] == "quadratic"]):
        yield f"Catchability followed a curve, not one steady rate, for {_names(curved)}."


def _on_repeat(what: str, density: pd.DataFrame, repeat: pd.DataFrame) -> str:
    """Say how far a second test of density dependence agrees with the first."""
    keys = [key for key in _KEYS if key in repeat]
    both = _tested(density).merge(
        _tested(repeat)[[*keys, "verdict"]], on=keys, suffixes=("", "_again")
    )
    if both.empty:
        return f"{what} gives too few years to repeat the test of density dependence."
    differ = both[both["verdict"] != both["verdict_again"]]
    text = (
        f"{what} gives the same verdict on density dependence for {len(both) - len(differ)} of "
        f"the {count(len(both), 'series', 'series')} that it can test"
    )
    changes = [f"{v} for {_names(rows)}" for v, rows in differ.groupby("verdict_again", sort=False)]
    return f"{text}; it gives {', and '.join(changes)}." if changes else f"{text}."


def _on_mortality(mortality: pd.DataFrame) -> str:
    """Give the total mortality of the catch curves."""
    parts = [
        f"{row.z:.2f} (standard error {row.se:.2f}) for {label(row.series, 'all')} at ages "
        f"{row.first_age}–{row.last_age} in {row.first_year}–{row.last_year}"
        for row in mortality.itertuples()
    ]
    return (
        f"Catch curves put total mortality at {listing(parts, 4)}. Less M, that is a terminal F "
        "that needs no tuning, if those ages are equally catchable and F was steady in those years."
    )


def _on_crowding(crowding: pd.DataFrame, density: pd.DataFrame) -> str:
    """Say whether CPUE stays high because fish and fleet crowd together."""
    if _tested(crowding).empty:
        return "The sets share too few years with the indices to set catchability against crowding."
    found = [(rows, hint) for name, rows, hint in _by_verdict(crowding) if name == CROWDING]
    if not found:
        return (
            "There is no evidence that catchability rises as the range of the fish shrinks, or as "
            "the fleet overlaps them more."
        )
    linked, hint = found[0]
    sign = linked["measure"].map(lambda name: MEASURES[name][1])
    # The whole chain: fewer fish, more crowding, higher catchability.
    chain = linked[sign * linked["correlation_with_abundance"] < 0].merge(
        density.loc[density["verdict"] == "hyperstable", _KEYS]
    )
    best = (linked if chain.empty else chain).sort_values("p_adjusted").iloc[0]
    name, way = MEASURES[best["measure"]]
    gain = abs((1 + way / 10) ** best["slope"] - 1)
    link = (
        f"for {label(best['series'], best['age'])}, q is {percent(gain)} higher when {name} is "
        f"10 % {'larger' if way > 0 else 'smaller'}"
    )
    if chain.empty:
        return _sentence(hint, f"catchability is higher when fish and fleet crowd together: {link}")
    before, after = best["density_slope"], best["density_slope_given_measure"]
    moved = f"Allowing for it takes the slope on abundance from {before:.2f} to {after:.2f}"
    because = "because fish and fleet crowd together as the stock falls"
    if 1 - after < (1 - before) / 2:
        return _sentence(hint, f"CPUE appears to stay high {because}: {link}. {moved}")
    return _sentence(hint, f"CPUE may stay high {because}: {link}. {moved}, so more is at work")


def doubts(tables: Mapping[str, pd.DataFrame], *, error_given: bool) -> Iterator[str]:
    """Give the reasons to doubt the test of density dependence."""
    density, trends, error = tables["density"], tables["trends"], tables["error"]
    flat = density[density["verdict"] == "hyperstable"]
    simulated = error[error["abundance_cv"] == _TELLING_CV].merge(flat[_KEYS]).dropna()
    if len(simulated) and not error_given:
        frail = flat["overturning_cv"].dropna()
        undone = f" A CV of {_between(frail)} would overturn the verdict." * bool(len(frail))
        yield (
            "Error in abundance flattens the slope, and looks like hyperstability. In simulations "
            f"of the hyperstable series with constant q, a CV of {_TELLING_CV} gave a slope of "
            f"{_between(simulated['mean_slope'])}, and the plain test rejected "
            f"{_between(100 * simulated['rejection_rate'], '{:.0f}')} % of the time.{undone} Give "
            "the CV with --abundance-cv to allow for it."
        )
    drifting = _flagged(density).merge(_flagged(trends)[_KEYS])
    mixed = drifting[(drifting["slope_with_trend"] - 1).abs() < 2 * drifting["se_with_trend"]]
    if len(mixed):
        yield (
            f"For {_names(mixed)}, the slope on abundance is within two standard errors of 1 once "
            "a trend over the years is allowed for. Drift in q and density dependence cannot be "
            "told apart there."
        )
    for source, rows in density[density["fitted"]].groupby("source"):
        yield (
            f"The {source} fit that gives the abundance was made to the very index under test "
            f"({listing(rows['series'].unique(), 4)}). That hides part of any change in "
            "catchability, and can pass it from one index to another. --without-index tests each "
            "against a fit made without it."
        )
