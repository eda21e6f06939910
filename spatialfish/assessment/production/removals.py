"""What a model takes from the stock: catches that are known, and efforts that set F."""

from typing import NamedTuple

import numpy as np

from spatialfish.assessment.arrays import Array
from spatialfish.errors import InputError
from spatialfish.read.annual.data import AnnualData


class Removals(NamedTuple):
    """The catch that is taken as known in each year, and the effort of some of the series."""

    catch: Array
    efforts: dict[int, Array]  # by the place of the series


def split_removals(data: AnnualData, condition: str) -> Removals:
    """Conditioned on effort, a fishery's catch is known only in the years that lack its effort."""
    if condition == "catch":
        data.require_catches()
        return Removals(data.catch, {})
    catch, efforts = data.counted_catch, {}
    excused = np.zeros(len(data.years), dtype=bool)
    for at, series in enumerate(data.series):
        if series.effort is not None and series.catch is not None:
            by_effort = ~np.isnan(series.effort)
            efforts[at] = np.nan_to_num(series.effort)
            excused |= by_effort & np.isnan(series.catch)
            catch = catch - np.nan_to_num(series.catch) * by_effort
    if not efforts:
        raise InputError(
            "Conditioning on effort needs a series with effort, and none is in the fit.",
            "Add an effort column, or use --condition catch.",
        )
    data.require_catches(excused)
    return Removals(np.maximum(catch, 0), efforts)
