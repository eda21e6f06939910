"""Several indices on one scale, with advice on which to trust."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field

import numpy as np
import pandas as pd

from spatialfish.errors import InputError
from spatialfish.indices.annual import AnnualIndex
from spatialfish.indices.qualified import BIAS
from spatialfish.results import Result, listing, percent, year_spans

# In order of preference, each with what misleads it. The order and the cautions follow the
# scoreboard of simulated fisheries (benchmarks/study_scoreboard.py).
ADVICE = {
    "survey": "It does not depend on where the fleet fishes, but is noisy if its sets are few.",
    "spatiotemporal": "It has the least worst-case bias on simulated fleets.",
    "glm": "It allows for changes of vessel and ground, but overstates a decline if the range of "
    "the fish shrinks, which the spatiotemporal index handles better.",
    "imputed": "It understates a decline, most of all after a closure.",
    "cpue": "It is misled by any change in where the fleet fishes, or in its vessels.",
    "swept-area": "It takes lost effort or a closure for lost fish, and ignores vessels' power.",
    "qualified": "It hides much of a decline.",
}
_STANDARDISED = ("survey", "spatiotemporal", "glm")
_DISAGREEMENT = 1.25


@dataclass(frozen=True, eq=False, kw_only=True, repr=False)
class IndexComparison(Result):
    """Indices side by side. Its tables include each index's own, as ``METHOD_TABLE``.

    Attributes
    ----------
    annual
        ``method``, the common annual table in that method's ``unit``, and the same on the shared
        scale: ``relative_index, relative_lower, relative_upper``.
    comparison
        For each method in order of preference, with the unfit ones last: ``depletion``, its
        ``last_year`` over its ``first_year``; ``mean_se_log``; its ``correlation`` with the
        first; and ``advice``.
    skipped
        ``method, reason``.
    indices
        The indices themselves, by method.
    preferred
        The method to try first.
    doubts
        Those of the warnings that are about the comparison, and not about one index.
    """

    annual: pd.DataFrame
    comparison: pd.DataFrame
    skipped: pd.DataFrame
    indices: dict[str, AnnualIndex] = field(repr=False)
    preferred: str
    doubts: tuple[str, ...] = field(default=(), repr=False)

    @property
    def tables(self) -> dict[str, pd.DataFrame]:
        """The comparison's tables, then those of the indices that have no command of their own."""
        own = {
            f"{method}_{name}": table
            for method, index in self.indices.items()
            if method in CPUE_METHODS
            for name, table in index.tables.items()
        }
        return super().tables | own


CPUE_METHODS = ("cpue", "qualified", "glm", "imputed")


def compare_indices(
    indices: Iterable[AnnualIndex],
    *,
    skipped: Mapping[str, str] | None = None,
    keep_unfinished_year: bool = False,
) -> IndexComparison:
    """Put indices on one scale, and say how far they agree.

    The longest index is divided by its geometric mean. Each other one is scaled to match it, on
    average, in the years that they share.

    Parameters
    ----------
    indices
        Any indices with different ``method`` names.
    skipped
        Methods that could not be run, each with the reason.
    keep_unfinished_year
        Whether an unfinished last year counts in the scale and in the depletion.

    Examples
    --------
    >>> from spatialfish.indices.annual import annual_table
    >>> def index(method, values):
    ...     table = annual_table([2020, 2021], values, [0.1, 0.1])
    ...     return AnnualIndex(annual=table, method=method, unit="t")
    >>> both = compare_indices([index("cpue", [40, 10]), index("glm", [9, 1])])
    >>> both.annual["relative_index"].round(2).tolist()
    [3.0, 0.33, 2.0, 0.5]
    """
    given = list(indices)
    order = [*ADVICE, *(index.method for index in given)]
    given.sort(key=lambda one: (bool(one.unfit_for_status), order.index(one.method)))
    named = {one.method: one for one in given}
    if not given or len(named) < len(given):
        raise InputError(
            "A comparison needs at least one index, and a different method name for each.",
            "Rename one with dataclasses.replace(index, method=NAME).",
        )
    used = pd.DataFrame(
        {
            method: index.series(keep_unfinished_year=keep_unfinished_year).set_index("year")[
                "index"
            ]
            for method, index in named.items()
        }
    ).sort_index()
    logs = np.log(used.where(used > 0))
    levels, apart = _levels(logs)
    annual = pd.concat(
        [_scaled(index, np.exp(levels[method])) for method, index in named.items()],
        ignore_index=True,
    )
    comparison = _summary(named, used, logs)
    fit = [method for method, index in named.items() if not index.unfit_for_status]
    preferred = next(iter(named))
    findings, doubts = _agreement(used.drop(columns=list(set(named) - set(fit))))
    skipped = skipped or {}
    if len(used) == 1:
        findings.append(f"The indices cover {used.index[0]} alone, so they can show no trend.")
    elif len(named) > 1 and fit and preferred in ADVICE:
        choice = "Prefer" if preferred in _STANDARDISED else "For want of a better, take"
        findings.append(f"{choice} the {preferred} index. {ADVICE[preferred]}")
    if preferred not in _STANDARDISED and "glm" in skipped and len(used) > 1:
        doubts.insert(0, f"The glm index would be better, but cannot be made. {skipped['glm']}")
    if apart:
        doubts.append(
            f"No year links {listing(apart)} to the longest index, so only shapes can be compared."
        )
    own = {method: named[method] for method in named if method in CPUE_METHODS}
    warnings = _credited(named, "warnings")
    # Beside a sound index, the bias of qualified CPUE is no reason to doubt the result.
    standing = [BIAS] if fit and BIAS in warnings else []
    return IndexComparison(
        annual=annual,
        comparison=comparison,
        skipped=pd.DataFrame({"method": list(skipped), "reason": list(skipped.values())}),
        indices=named,
        preferred=preferred,
        doubts=tuple(doubts),
        findings=(
            *named[preferred].findings[:1],
            *findings,
            *(text for m in named if m != preferred for text in named[m].findings[:1]),
        ),
        warnings=(*doubts, *(text for text in warnings if text not in standing)),
        notes=(
            *(f"Skipped {method}: {reason}" for method, reason in skipped.items()),
            *_credited(own, "notes"),
            *standing,
        ),
    )


def _levels(logs: pd.DataFrame) -> tuple[pd.Series, list[str]]:
    """The log of what each index is divided by, and the indices that share no year."""
    longest = logs[logs.count().idxmax()]
    levels = logs.sub(longest - longest.mean(), axis=0).mean()
    apart = levels.index[levels.isna() & logs.notna().any()]
    return levels.fillna(logs.mean()), list(apart)


def _scaled(index: AnnualIndex, level: float) -> pd.DataFrame:
    rows = index.series(keep_unfinished_year=True)
    table = rows[["year", "index", "se_log", "lower", "upper"]].assign(
        unit=index.unit,
        relative_index=rows["index"] / level,
        relative_lower=rows["lower"] / level,
        relative_upper=rows["upper"] / level,
        partial=rows.get("partial", False),
    )
    table.insert(0, "method", index.method)
    return table


def _summary(named: dict[str, AnnualIndex], used: pd.DataFrame, logs: pd.DataFrame) -> pd.DataFrame:
    rows = []
    correlations = logs.corr(min_periods=3).iloc[0]
    for method, index in named.items():
        values = used[method].dropna()
        first, last = values.first_valid_index(), values.last_valid_index()
        rows.append(
            {
                "method": method,
                "unit": index.unit,
                "first_year": first,
                "last_year": last,
                "depletion": values[last] / values[first] if values.get(first) else np.nan,
                "mean_se_log": index.series()["se_log"].mean(),
                "correlation": correlations[method],
                "advice": index.unfit_for_status or ADVICE.get(method, ""),
            }
        )
    return pd.DataFrame(rows).astype({"first_year": "Int64", "last_year": "Int64"})


def _agreement(used: pd.DataFrame) -> tuple[list[str], list[str]]:
    """Compare depletion between the first and the last year that all the sound indices share."""
    shared = used[(used > 0).all(axis=1)]
    if min(shared.shape) < 2:
        return [], []
    depletion = shared.iloc[-1] / shared.iloc[0]
    low, high = depletion.idxmin(), depletion.idxmax()
    first, last = shared.index[0], shared.index[-1]
    finding = (
        f"Taking the end years alone, the indices put {last} at between "
        f"{percent(depletion[low])} ({low}) and {percent(depletion[high])} ({high}) of {first}."
    )
    if depletion[high] < _DISAGREEMENT * depletion[low]:
        return [finding], []
    return [finding], [
        f"The indices disagree on the change over {year_spans(range(first, last + 1))}: {high} "
        f"ends {percent(depletion[high] / depletion[low] - 1)} above {low}. Fit any assessment to "
        "each in turn, and do not average them."
    ]


def _credited(named: Mapping[str, AnnualIndex], kind: str) -> list[str]:
    """Gather the indices' sentences, each once, after its methods unless it names them."""
    speakers: dict[str, list[str]] = {}
    for method, index in named.items():
        for text in getattr(index, kind):
            speakers.setdefault(text, []).append(method)
    return [
        text if set(methods) <= set(text.lower().split()[:3]) else f"{', '.join(methods)}: {text}"
        for text, methods in speakers.items()
    ]
