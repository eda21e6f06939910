"""The swept-area index at every cell size, with what to say of it."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass

import numpy as np
import pandas as pd
from pyproj import CRS

from spatialfish.errors import InputError
from spatialfish.indices.annual import AnnualIndex, trend_finding
from spatialfish.indices.swept_area.quarters import Quarters, sum_quarters
from spatialfish.indices.swept_area.sizes import compare_sizes
from spatialfish.indices.swept_area.thinning import Thinning, effort_warnings, thin
from spatialfish.indices.thin_quarters import mark_thin_quarters, thin_quarter_notes
from spatialfish.indices.year_quarter import YearQuarterFit, fit_year_quarter
from spatialfish.indices.years import held_out_notes
from spatialfish.results import count, number
from spatialfish.sets.measures import MUCH_LEFT_OUT
from spatialfish.sets.periods import unfinished_quarter, unfinished_year
from spatialfish.space.cells import CellTotals, total_sets


@dataclass(frozen=True, eq=False, kw_only=True, repr=False)
class SweptAreaIndex(AnnualIndex):
    """Swept-area biomass at each cell size. Every table has a ``size`` column.

    Attributes
    ----------
    quarterly
        Each quarter's sets, cells, area, effort, catch and biomass, and whether it was ``used``.
    annual
        The index in tonnes. ``thinned_index`` is what it would be with equal sets in every quarter.
    size_comparison
        Each size's quarterly series regressed on the next smaller size's.
    thinning
        The share of one-set cells, and how far thinning moves the index.
    index_size
        The size whose rows `series` gives.
    """

    quarterly: pd.DataFrame
    anova: pd.DataFrame
    size_comparison: pd.DataFrame
    seasons: pd.DataFrame
    thinning: pd.DataFrame
    sizes: pd.DataFrame
    index_size: str

    @property
    def tables(self) -> dict[str, pd.DataFrame]:
        """The tables by name, the quarterly one first."""
        return {"quarterly": self.quarterly} | super().tables

    def _rows(self) -> pd.DataFrame:
        return self.annual[self.annual["size"] == self.index_size].reset_index(drop=True)


def swept_area_index(
    sets: pd.DataFrame | CellTotals,
    *,
    sizes: Sequence[str] | str = (),
    crs: str | int | CRS | None = None,
    position: str = "start",
    hours_per_km2: float = 20,
    thin_share: float = 0.25,
    drop_quarters: Iterable[tuple[int, int]] = (),
    keep_unfinished_year: bool = False,
) -> SweptAreaIndex:
    """Estimate biomass as CPUE × cell area × hours to sweep a km², summed over the fished cells.

    Where the sets carry their own swept area, a cell's density is its catch over that area.

    Parameters
    ----------
    sets
        A set table, or the result of `grid_sets` by quarter, which has its own cells.
    sizes, crs, position
        The cells, as for `grid_sets`. The first size gives the index.
    thin_share
        A quarter is left out if its area fished is under this share of the median quarter's.
    drop_quarters
        Further quarters to leave out, as ``(year, quarter)``.

    Examples
    --------
    10 kg/hr × 25 km² × 20 hr/km² is 5 t:

    >>> sets = pd.DataFrame({"year": [2020, 2021], "lon": -131.0, "lat": 53.0, "effort_hr": 2})
    >>> index = swept_area_index(sets.assign(quarter=1, catch_kg=[20, 10]), sizes=["5km"])
    >>> index.series()["index"].round(6).tolist()
    [5.0, 2.5]
    """
    if not (hours_per_km2 > 0 and np.isfinite(hours_per_km2)):
        raise InputError(f"A km² cannot take {hours_per_km2} hours to sweep.", "Give more than 0.")
    totals = sets
    if not isinstance(totals, CellTotals):
        totals = total_sets(totals, sizes=sizes, crs=crs, position=position, by_vessel=False)
    basis, per_km2, basis_notes, basis_warnings = _basis(totals, hours_per_km2)
    unfinished = unfinished_year(totals.months)
    held_out = None if keep_unfinished_year else unfinished
    dropped, last_quarter = list(drop_quarters), unfinished_quarter(totals.months)

    summed = {size: sum_quarters(totals, size, basis, per_km2) for size in totals.grids}
    at_size = {
        size: _fit(quarters, thin_share, last_quarter, dropped, held_out)
        for size, quarters in summed.items()
    }
    size, chosen = totals.index_size, at_size[totals.index_size]
    ascending = sorted(at_size, key=lambda size: at_size[size].cell_km2)
    quarterly = _by_size({size: own.quarterly for size, own in at_size.items()})
    follows_effort, of_effort = effort_warnings(chosen.thinning, size)
    return SweptAreaIndex(
        quarterly=quarterly[[*quarterly.columns.drop("se_log"), "se_log"]],
        annual=_by_size({size: own.annual for size, own in at_size.items()}),
        anova=_by_size({size: own.fit.anova for size, own in at_size.items()}),
        seasons=_by_size({size: own.fit.seasons for size, own in at_size.items()}),
        thinning=pd.DataFrame(
            {"size": size, **own.thinning._asdict()} for size, own in at_size.items()
        ),
        size_comparison=compare_sizes(quarterly, ascending),
        sizes=totals.sizes,
        index_size=size,
        method="swept-area",
        unit="t",
        unfinished_year=unfinished,
        unfit_for_status=follows_effort,
        findings=(
            *trend_finding(f"Swept-area biomass in {size} cells", chosen.annual, held_out),
            *_level_finding(at_size, ascending),
        ),
        warnings=(*of_effort, *totals.warnings, *basis_warnings, *chosen.fit.warnings),
        notes=(
            *totals.notes,
            *basis_notes,
            *thin_quarter_notes(chosen.quarterly),
            *held_out_notes(held_out),
            *chosen.fit.notes,
        ),
    )


@dataclass(frozen=True, eq=False)
class _AtSize:
    """The index in cells of one size."""

    quarterly: pd.DataFrame
    annual: pd.DataFrame
    fit: YearQuarterFit
    thinning: Thinning

    @property
    def cell_km2(self) -> float:
        return self.quarterly["area_km2"].sum() / self.quarterly["cells"].sum()


def _fit(
    quarters: Quarters,
    thin_share: float,
    last_quarter: tuple[int, int] | None,
    dropped: list[tuple[int, int]],
    held_out: int | None,
) -> _AtSize:
    quarterly = mark_thin_quarters(
        quarters.table,
        value="biomass_t",
        extent="area_km2",
        extent_name="area fished",
        thin_share=thin_share,
        unfinished=last_quarter,
        dropped=dropped,
    )
    fished = within = quarterly
    if dropped:  # which may have added quarters that have no sets, even beyond the years fished
        fished = quarters.table[["year", "quarter"]].merge(quarterly)
        within = quarterly[quarterly["year"].between(fished["year"].min(), fished["year"].max())]
    fit = fit_year_quarter(within, "biomass_t")
    thinned, thinning = thin(quarters, fished["used"].to_numpy(), fit.annual, held_out)
    return _AtSize(quarterly, fit.annual.assign(thinned_index=thinned), fit, thinning)


def _basis(totals: CellTotals, hours: float) -> tuple[str, float, list[str], list[str]]:
    """Return which sums give the density, their units to a km², and what to say of them."""
    measures, sums = totals.measures, totals.sums[totals.index_size]
    if totals.period == "month":
        raise InputError("The swept-area index needs quarters.", 'Grid with period="quarter".')
    if measures.catch_unit == "fish":
        raise InputError(
            "The catch is in numbers of fish, which give no biomass.",
            "Name a column of weights with --col catch=NAME, or use index --method cpue.",
        )
    swept = round(sums["swept_sets"].sum()) if "swept_sets" in sums else 0
    timed = round(sums["ratio_sets"].sum()) if measures.effort == "effort_hr" else 0
    if swept and 2 * swept >= timed:
        basis, per_km2, need, note = "swept", 1.0, "swept area", "Density is catch over swept area."
    elif measures.densities_only:
        basis, per_km2, need, note = "ratio", 1.0, "density", "Density is the mean over sets."
    elif measures.effort == "effort_hr":
        basis, per_km2, need = "ratio", hours, "effort"
        note = (
            f"A km² is taken to need {number(hours)} hours of towing, which scales every biomass."
        )
        if swept:
            note += " Swept area is not used: under half of the sets with a duration have one."
    else:
        raise InputError(
            f"Effort in {measures.effort_unit} sweeps no area, so it gives no swept-area biomass.",
            "Use index --method cpue or --method glm.",
        )
    lacking = round((sums["sets"].to_numpy() - sums[f"{basis}_sets"].to_numpy()).clip(0).sum())
    catch, catch_used = sums["catch"].to_numpy().sum(), sums[f"{basis}_catch"].to_numpy().sum()
    left_out = f"The densities leave out {count(lacking, 'set')} whose catch or {need} is unknown."
    if max(lacking / sums["sets"].sum(), 1 - catch_used / catch if catch else 0) > MUCH_LEFT_OUT:
        return basis, per_km2, [note], [left_out]
    return basis, per_km2, [note, left_out] if lacking else [note], []


def _by_size(tables: dict[str, pd.DataFrame]) -> pd.DataFrame:
    stacked = pd.concat(tables.values(), ignore_index=True)
    sizes = pd.Series(list(tables)).repeat([len(table) for table in tables.values()])
    stacked.insert(0, "size", sizes.array)
    return stacked


def _level_finding(at_size: dict[str, _AtSize], ascending: list[str]) -> tuple[str, ...]:
    if len(ascending) < 2:
        return ()
    small, large = ascending[0], ascending[-1]
    low, high = (np.exp(np.log(at_size[size].annual["index"]).mean()) for size in (small, large))
    return (
        f"Its level depends on the cells, from {number(low, 3)} t at {small} to "
        f"{number(high, 3)} t at {large} in the average year, so read it as a relative index.",
    )
