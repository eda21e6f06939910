"""Everything that is wrong or doubtful in a set table. Nothing here changes a set."""

from dataclasses import dataclass

import numpy as np
import pandas as pd
import shapely

from spatialfish.results import Result, count
from spatialfish.sets.load import LoadedSets
from spatialfish.space.bathymetry import Bathymetry
from spatialfish.space.check.positions import ON_LAND, depth_doubts, land_warning, position_doubts
from spatialfish.space.check.values import value_doubts

_KEPT = "kept"


@dataclass(frozen=True, eq=False, kw_only=True, repr=False)
class SetCheck(Result):
    """What is wrong with the data.

    Attributes
    ----------
    problems
        ``row, column, problem, action, file``, with rows as a spreadsheet numbers them.
    summary
        The number of ``rows`` with each kind of problem.
    account
        The rows read, used and set aside, with their catch.
    columns
        The ``column`` and ``unit`` that each ``role`` was read from.
    """

    problems: pd.DataFrame
    summary: pd.DataFrame
    account: pd.DataFrame
    columns: pd.DataFrame


def check_sets(
    loaded: LoadedSets,
    *,
    land: shapely.Geometry | None = None,
    bathymetry: Bathymetry | None = None,
) -> SetCheck:
    """List the problems met in loading, and the sets that were kept but look wrong.

    Parameters
    ----------
    land
        In longitude and latitude. The built-in coastline finds only sets some 3 km inland.
    bathymetry
        A raster to hold the depths against.

    Examples
    --------
    >>> from spatialfish.sets.load import load_sets
    >>> tows = pd.DataFrame({"year": 2020, "lon": [-131, -131.1, 131], "lat": 53.2})
    >>> check_sets(load_sets(tows)).problems[["row", "problem", "action"]]
       row                                     problem action
    0    4  the longitude seems to have the wrong sign   kept
    """
    sets = loaded.sets
    found = value_doubts(sets)
    warnings: list[str] = []
    if "lon" in sets and "lat" in sets:
        found += position_doubts(sets, land)
        ashore = sum(doubt.rows.sum() for doubt in found if doubt.problem == ON_LAND)
        warnings += land_warning(sets, ashore)
        if bathymetry and "depth_m" in sets:
            wrong_depths, of_depths = depth_doubts(sets, bathymetry)
            found.append(wrong_depths)
            warnings += of_depths
    doubtful = [
        sets.loc[rows, sets.columns.intersection(["row", "file"])].assign(
            column=loaded.columns.get(role, role), problem=problem, action=_KEPT
        )
        for rows, role, problem in found
        if rows.any()
    ]
    problems = pd.concat([loaded.problems, *doubtful]).fillna({"file": loaded.name})
    problems = problems.sort_values(["file", "row"], kind="stable", ignore_index=True)
    kinds = without_values(problems).groupby(["problem", "column", "action"], dropna=False)
    summary = kinds.size().sort_values(ascending=False, kind="stable").reset_index(name="rows")
    roles = [(role, column, loaded.units.get(role)) for role, column in loaded.columns.items()]
    return SetCheck(
        problems=problems,
        summary=summary,
        account=loaded.account,
        columns=pd.DataFrame(roles, columns=["role", "column", "unit"]),
        findings=(_finding(sets, np.logical_or.reduce([doubt.rows for doubt in found])),),
        warnings=(*loaded.warnings, *warnings),
        notes=(*(bathymetry.notes if bathymetry else ()), *loaded.notes),
    )


def without_values(problems: pd.DataFrame) -> pd.DataFrame:
    """Return problems without the values that they quote, which may give a set away."""
    return problems.assign(problem=problems["problem"].str.replace(r"(?s): .*", "", regex=True))


def _finding(sets: pd.DataFrame, doubtful: np.ndarray) -> str:
    about = [count(len(sets), "set")]
    if "vessel" in sets:
        about.append(f"by {count(sets['vessel'].nunique(), 'vessel')}")
    if "year" in sets:
        first, last = int(sets["year"].min()), int(sets["year"].max())
        about.append(f"in {first}" if first == last else f"from {first} to {last}")
    look = np.count_nonzero(doubtful)
    verdict = (
        f"{count(int(look), 'set')} {'looks' if look == 1 else 'look'} doubtful, and "
        f"{'was' if look == 1 else 'were'} kept"
        if look
        else "no set looks doubtful"
    )
    return f"The data are {' '.join(about)}; {verdict}."
