"""The rule, and attempts to undo it from what is published."""

from itertools import combinations

import numpy as np
import pandas as pd
import pytest
from scipy.linalg import null_space

from spatialfish.errors import InputError
from spatialfish.report.confidential import screen_cells, screen_values
from spatialfish.space.cells import grid_sets
from spatialfish.space.grid import Grid

SIDES = {"0.1deg": 0.1, "0.2deg": 0.2, "0.5deg": 0.5, "1deg": 1.0}  # 0.2 does not nest in 0.5


def fishery(seed, sets=260, vessels=7, spread=0.22, centre=(10.9, 0.9)):
    rng = np.random.default_rng(seed)
    lon, lat = rng.normal(centre, spread, (sets, 2)).T
    return pd.DataFrame(
        {
            "lon": lon,
            "lat": lat,
            "year": 2020,
            "quarter": rng.integers(1, 3, sets),
            "vessel": rng.choice([*map(str, range(vessels)), None], sets),
            "effort_hr": rng.uniform(1, 3, sets),
            "catch_kg": rng.gamma(1, 100, sets),
        }
    )


def in_cells(*fleets, quarter=1):
    """Sets in a row of one-degree cells, one for each vessel that is listed for a cell."""
    rows = [(at + 0.5, vessel) for at, fleet in enumerate(fleets) for vessel in fleet]
    sets = pd.DataFrame(rows, columns=["lon", "vessel"])
    return sets.assign(lat=0.5, year=2020, quarter=quarter, effort_hr=1.0, catch_kg=10.0)


def screen(sets, sizes=("1deg",), **options):
    return screen_cells(grid_sets(sets, sizes=list(sizes)), sets, **options)


def indicator(sets, cells):
    """A row for each cell that marks its sets, found without the package's grids."""
    rows = [
        (sets.quarter == cell.quarter)
        & sets.lon.between(cell.x, cell.x + SIDES[cell.size])
        & sets.lat.between(cell.y, cell.y + SIDES[cell.size])
        for cell in cells.itertuples()
    ]
    marks = np.array(rows, dtype=float).reshape(len(cells), len(sets))
    assert marks @ sets.catch_kg == pytest.approx(cells.catch_kg.to_numpy())
    return marks


def published(sets, cells):
    """Every sum that a reader holds: cells, their totals over the year, and quarters' totals."""
    shown = indicator(sets, cells)
    pooled = pd.DataFrame(shown).groupby([cells[name].to_numpy() for name in ("size", "x", "y")])
    return np.vstack([shown, pooled.sum(), pd.get_dummies(sets.quarter).T]).astype(float)


def exposed_fleets(sets, sums, fleet_size):
    """The fleets for which some combination of the sums rests on that fleet's sets alone.

    Such a combination exists if leaving out their sets lowers the rank. A set with no vessel may be
    theirs.
    """
    rank = np.linalg.matrix_rank(sums)
    return [
        fleet
        for fleet in combinations(sets.vessel.dropna().unique(), fleet_size)
        if np.linalg.matrix_rank(sums[:, sets.vessel.notna() & ~sets.vessel.isin(fleet)]) < rank
    ]


@pytest.mark.parametrize(("seed", "min_vessels"), [(0, 3), (1, 3), (2, 3), (3, 2), (4, 4)])
def test_no_combination_of_published_sums_isolates_too_few_vessels(seed, min_vessels):
    sets = fishery(seed)
    cells = screen(sets, SIDES, min_vessels=min_vessels).cells
    assert set(cells["size"]) >= {"0.2deg", "0.5deg", "1deg"}
    assert exposed_fleets(sets, published(sets, cells), min_vessels - 1) == []

    # The same attack defeats a rule that only counts each cell's vessels.
    counted = grid_sets(sets, sizes=list(SIDES)).cells.query("vessels >= @min_vessels")
    assert exposed_fleets(sets, published(sets, counted), min_vessels - 1)


def catch_is_determined(sets, every, shown, target):
    """Whether the shown cells, the totals and the biomass at each size fix one set's catch.

    Biomass sums each cell's catch over its effort, so the question is whether the catch can move
    while, to first order, nothing that is published does.
    """
    sums = published(sets, shown)
    slopes = [np.block([[sums, 0 * sums], [0 * sums, sums]])]
    for _, cells in every.groupby(["size", "quarter"]):
        marks, weight = indicator(sets, cells), cells.area_km2 / cells.effort_hr
        slopes.append(np.r_[weight @ marks, -(weight * cells.cpue_kg_per_hr) @ marks] / 1e3)
    return np.abs(null_space(np.vstack(slopes))[target]).max(initial=0) < 1e-9


def test_biomass_at_two_sizes_does_not_give_a_lone_vessels_catch():
    rng = np.random.default_rng(1)
    lon = np.r_[np.repeat(np.arange(0.25, 5, 0.5), 3), 9.25]
    sets = pd.DataFrame({"lon": lon, "lat": 0.25, "vessel": [*"abc" * 10, "lone"], "year": 2020})
    sets = sets.assign(quarter=1, effort_hr=rng.uniform(1, 3, 31), catch_kg=rng.uniform(0, 99, 31))
    every = grid_sets(sets, sizes=["0.5deg", "1deg"]).cells
    assert not catch_is_determined(sets, every, screen(sets, ["0.5deg", "1deg"]).cells, 30)

    # Withholding one more cell of each size stops subtraction, but leaves four equations in four.
    two_withheld = every[every.x.between(0.5, 8)]
    assert exposed_fleets(sets, published(sets, two_withheld), 2) == []
    assert catch_is_determined(sets, every, two_withheld, 30)


def test_tows_shared_among_cells_are_protected_too():
    # Three vessels stay in the west of one large cell; the fourth tows from there into its east.
    sets = in_cells("abcd", "abce", "abce", "abce", "abce").assign(lat=0.25)
    sets["lon"] -= 0.25
    sets = sets.assign(lon_end=sets.lon + 0.5 * (sets.vessel == "d"), lat_end=0.25)
    gridded = grid_sets(sets, sizes=["0.5deg", "1deg"], position="along")
    cells = screen_cells(gridded, sets).cells
    assert cells.query("size == '1deg'").x.tolist() == [0, 1, 2, 3, 4]
    assert cells.query("size == '0.5deg'").x.min() >= 1


def test_only_what_is_needed_is_withheld():
    assert len(screen(in_cells("abc", "abcd")).cells) == 2
    # Two thin cells cover each other if they hold enough vessels between them.
    assert screen(in_cells("abc", "ab", "c")).cells.x.tolist() == [0]
    # Otherwise the cell with least effort goes with them.
    assert screen(in_cells("abcd", "ab", "a", "abc")).cells.x.tolist() == [0]


@pytest.mark.parametrize("third", [None, "", " ", "unknown", "NULL", "-9", "A "])
def test_a_blank_or_respelt_vessel_is_not_a_further_one(third):
    assert screen(in_cells(["a", "b", third], "xyz", "wxyz")).cells.x.tolist() == [2]


@pytest.mark.parametrize("fleet", [["7", "007", "7.0"], ["Ann B", "ANN  B", "annb"]])
def test_one_vessel_written_three_ways_is_one(fleet):
    assert screen(in_cells(fleet, "xyz", "wxyz")).cells.x.tolist() == [2]


def test_a_vessel_whose_catch_is_unknown_gives_no_cover():
    sets = in_cells("abc", "xyz", "wxyz")
    sets.loc[0, "catch_kg"] = np.nan
    assert screen(sets).cells.x.tolist() == [2]


def test_the_shares_withheld_are_stated():
    sets = in_cells("abcdef", "ab", "cd")
    sets.loc[6:, "catch_kg"] = 35.0
    result = screen(sets)
    assert result.withheld.iloc[0].tolist() == ["1deg", 3, 2, 0.4, 0.4, 0.7]
    assert "40 % of the effort and 70 % of the catch" in result.findings[0]


def test_a_period_with_too_few_vessels_has_no_total_and_no_place():
    sets = pd.concat([in_cells("abc"), in_cells("", "aa", quarter=2)], ignore_index=True)
    result = screen(sets)
    assert result.periods.catch_kg.tolist() == pytest.approx([30, np.nan], nan_ok=True)
    assert result.marks["1deg"].blocks.empty


def test_a_mark_is_much_coarser_than_a_small_cell():
    sets = in_cells("a", "b", "c")
    marks = screen(sets, ["2km"]).marks["2km"]
    assert marks.grid.areas_km2(marks.blocks.ix, marks.blocks.iy) == pytest.approx([400] * 3)
    assert set(zip(*marks.grid.locate(sets.lon, sets.lat), strict=True)) == set(
        zip(marks.blocks.ix, marks.blocks.iy, strict=True)
    )
    assert screen(sets, ["2km"], withheld_km=0).marks["2km"].span == 1


def test_the_order_of_the_rows_changes_nothing():
    sets = fishery(5).assign(effort_hr=0.1)  # so that many cells tie
    pd.testing.assert_frame_equal(screen(sets, SIDES).cells, screen(sets[::-1], SIDES).cells)


def test_the_map_opens_at_the_smallest_size_that_shows_most_effort():
    # Three vessels lie 4 km apart near each of six corners of the 100 km lattice of EPSG:3857.
    km = np.add.outer(100 * np.arange(6), [0.5, 4.5, 8.5]).ravel()
    sets = in_cells("abc" * 6).assign(lon=km / 111.3195, lat=0.001)
    result = screen_cells(grid_sets(sets, crs="EPSG:3857"), sets)
    assert result.opening_size == "10km"
    assert result.withheld.effort_share.tolist() == [1, 1, 0, 0, 0, 0]


def test_without_the_rule_nothing_is_withheld_and_a_warning_says_so():
    sets = in_cells("a", "b")
    for result, cause in (
        (screen(sets, min_vessels=1), "rule is off"),
        (screen(sets.drop(columns="vessel")), "no vessel column"),
    ):
        assert len(result.cells) == 2
        assert cause in result.warnings[0]
        assert "nothing is withheld" in result.warnings[0]


@pytest.mark.parametrize("vessel", ["research", None])
def test_a_survey_is_told_how_to_turn_the_rule_off(vessel):
    result = screen(in_cells([vessel] * 5, [vessel] * 5))
    assert result.cells.empty
    assert "--min-vessels 1" in result.warnings[0]


def test_cells_of_other_sets_are_refused():
    with pytest.raises(InputError, match="other sets"):
        screen_cells(grid_sets(in_cells("abc"), sizes=["1deg"]), in_cells("a", "bc"))


def test_a_models_values_need_enough_vessels_in_that_cell_and_year():
    sets = pd.concat([in_cells("abc", "ab"), in_cells("a", ["c", None]).assign(year=2021)])
    values = pd.DataFrame({"year": [2020] * 3 + [2021] * 3, "ix": [0, 1, 2] * 2, "iy": 0})
    assert screen_values(values, sets, Grid.of("1deg")).index.tolist() == [0]
    assert len(screen_values(values, sets, Grid.of("1deg"), min_vessels=1)) == 6
