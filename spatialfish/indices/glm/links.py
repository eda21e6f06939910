"""Whether the sets tie the years together, so that a change in the stock can be seen."""

import numpy as np

from spatialfish.errors import InputError
from spatialfish.indices.glm.terms import Factors
from spatialfish.results import count, listing, year_spans


def require_linked_years(factors: Factors, caught: np.ndarray) -> None:
    """Refuse a model in which a change of stock cannot be told from a change in another term.

    Only sets with a catch can link two years: an empty set fixes no ratio.
    """
    from scipy.sparse.csgraph import connected_components

    design, years = factors.design.rows(caught), factors.labels["year"]
    present = np.flatnonzero(design.totals("year"))
    contrasts = np.zeros((sum(design.sizes.values()), len(present)))
    contrasts[present, np.arange(len(present))] = 1
    contrasts[present[0]] -= 1
    if design.estimable(contrasts).all():
        return
    terms = [term for term in design.codes if term != "year"]
    for term in reversed(terms):
        met = design.crossed("year", term)[present]
        groups, group = connected_components(met @ met.T > 0)
        if groups > 1:
            apart = group == np.bincount(group).argmin()
            others = ",".join(other for other in terms if other != term) or "none"
            raise InputError(
                f"No {term} has a catch both in {year_spans(years[present[apart]])} and in any "
                f"other year ({year_spans(years[present[~apart]])}), so a change in the stock "
                f"cannot be told from a change of {term}.",
                "Fit each period by itself with --years; or, if you can assume that "
                f"{term} makes no difference, give --terms {others}.",
            )
    raise InputError(
        f"Taken together, {listing(terms)} account for the differences between years, so the "
        "years' own effects cannot be found.",
        "Fit fewer terms with --terms, or use larger cells with --size.",
    )


def weak_links(factors: Factors, caught: np.ndarray) -> list[str]:
    """Warn where the years before and after some point share only a vessel or two."""
    if "vessel" not in factors.design.codes:
        return []
    fished = factors.design.rows(caught).crossed("year", "vessel") > 0
    before = np.maximum.accumulate(fished)[:-1]
    after = np.maximum.accumulate(fished[::-1])[::-1][1:]
    shared, fleet = (before & after).sum(axis=1), np.minimum(before.sum(axis=1), after.sum(axis=1))
    weak = np.flatnonzero((shared <= 2) & (fleet > 2 * shared) & (shared > 0))
    if not weak.size:
        return []
    at = weak[shared[weak].argmin()]
    return [
        f"The years up to {factors.labels['year'][at]} are linked to the later ones by only "
        f"{count(int(shared[at]), 'vessel')}. Any change in fishing power there passes for a "
        "change in the stock, and the intervals cannot show it."
    ]
