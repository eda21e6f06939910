"""The rule for yearly values of cells that do not add up, such as a model's densities."""

import pandas as pd

from spatialfish.sets.vessels import vessels_by
from spatialfish.space.cells import assign_cells
from spatialfish.space.grid import Grid

_KEYS = ["year", "ix", "iy"]


def screen_values(
    values: pd.DataFrame, sets: pd.DataFrame, grid: Grid, *, min_vessels: int = 3
) -> pd.DataFrame:
    """Return the rows of ``values`` (``year, ix, iy``, …) whose cell had enough vessels that year.

    Unfished cells go too, since the gaps among them would mark where a lone vessel fished. Every
    row stays if ``min_vessels`` is 1 or the sets have no vessel column.

    Examples
    --------
    >>> sets = pd.DataFrame({"year": 2020, "lon": [0.5, 0.5, 0.5, 1.5], "lat": 0.5})
    >>> values = pd.DataFrame({"year": 2020, "ix": [0, 1, 2], "iy": 0})
    >>> screen_values(values, sets.assign(vessel=list("abca")), Grid.of("1deg"))
       year  ix  iy
    0  2020   0   0
    """
    if min_vessels <= 1 or "vessel" not in sets:
        return values
    placed = assign_cells(sets.dropna(subset=["year", "lon", "lat"]), grid)
    vessels = vessels_by(placed, _KEYS)
    enough = vessels.index[vessels >= min_vessels]
    return values[pd.MultiIndex.from_frame(values[_KEYS]).isin(enough)]
