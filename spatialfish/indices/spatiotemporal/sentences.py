"""What the spatiotemporal index means, and the reasons to doubt it."""

import pandas as pd

from spatialfish.indices.spatiotemporal.fit import Fit
from spatialfish.indices.spatiotemporal.result import Units
from spatialfish.indices.spatiotemporal.sample import Sample
from spatialfish.results import number, percent, year_spans

AVERAGED = "The index is the mean over four placings of the cells' edges."

_FAR_SHARE = 2 / 3
_LIMIT_WARNINGS = {
    ("range_km", -1): "The fields vary within a cell; try a smaller --resolution-km.",
    ("range_km", 1): "The fields reach beyond the ground, so their range is not determined.",
    ("lasting_sd", 1): "The lasting field stopped at its greatest variance.",
    ("yearly_sd", 1): "The yearly fields stopped at their greatest variance.",
    ("vessel_sd", 1): "The vessels' effects stopped at their greatest variance.",
    ("dispersion", -1): "The catches hardly vary about the model; check that they are raw records.",
    ("dispersion", 1): "The dispersion stopped at its upper limit; look for extreme catches.",
    ("power", -1): "The Tweedie power stopped at its lower limit, as counts or rounding make it.",
    ("power", 1): "The Tweedie power stopped at its upper limit; check that the records include "
    "the sets that caught nothing.",
}


def pattern(annual: pd.DataFrame, fit: Fit) -> str:
    """Say how far the fields reach, and how much of the index rests on them."""
    if fit.flat:
        return "The sets show next to no pattern in space."
    rows = annual[annual["index"] > 0]
    raised = rows["index"] / rows["uncorrected_index"] - 1
    return (
        f"The fields' range is {number(fit.parameters['range_km'], 2)} km. In the median year, "
        f"{percent(rows['far_share'].median())} of the index lies over half that far from the "
        "year's sets, and the correction for the variance of log density adds "
        f"{percent(raised.median())}."
    )


def doubts(annual: pd.DataFrame, fit: Fit) -> list[str]:
    """Warn of parameters at their limits, and of years that lie mostly far from their sets."""
    limits = [end for end in fit.at_limit.items() if end[0] != "range_km" or not fit.flat]
    said = [_LIMIT_WARNINGS[end] for end in limits if end in _LIMIT_WARNINGS]
    if (far := annual["far_share"] > _FAR_SHARE).any() and not fit.flat:
        said.append(
            f"In {year_spans(annual['year'][far])}, over two thirds of the index lies far from "
            "that year's sets, so it rests on the model more than on the catches. See far_share, "
            "and consider a smaller --domain."
        )
    return said


def meaning(sample: Sample, units: Units, hours_per_km2: float) -> str:
    """Say what the index measures."""
    ground = f"the domain's {number(sample.domain.area_km2)} km²"
    if units.index_unit == units.density_unit:
        return f"The index is the mean CPUE over {ground}, in {units.index_unit}."
    amount = "biomass in tonnes" if units.index_unit == "t" else "number of fish"
    total = f"The index is the {amount} on {ground}"
    if sample.measures.effort == "effort_hr":
        return f"{total}, if a km² takes {number(hours_per_km2)} hours of towing to sweep."
    return f"{total}, if the gear catches all in its path."


def unfished_years(years: pd.Series) -> list[str]:
    """Name the gaps in the record."""
    fished = set(years.dropna().astype(int))
    missing = set(range(min(fished), max(fished))) - fished
    return [f"There are no sets in {year_spans(missing)}, and so no index."] if missing else []
