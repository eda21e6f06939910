from math import log

import pandas as pd
import pytest

from spatialfish.assessment.cohort.fit import fit_cohort
from spatialfish.assessment.selectivity.gears import gear_selectivity
from spatialfish.assessment.selectivity.mix import combine_selection
from spatialfish.errors import InputError
from spatialfish.simulate.cohorts import simulate_cohorts

STOCK = simulate_cohorts(years=10, index_sd=0)
PAPER = {
    "trap": ("5", "1977-1980", 0.129),
    "gill net": ("8-10", "1978-1981", 0.206),
    "line trawl": ("8", "1977-1980", 0.447),
    "hand line": ("5-6", "1978-1981", 0.089),
    "otter trawl": ("7-8", "1978-1981", 0.129),
}


def options(name, place):
    return [word for gear, row in PAPER.items() for word in (name, f"{gear}={row[place]}")]


@pytest.mark.parametrize("terminal_f", [0.15, 0.25, 0.35])
def test_the_3ps_cod_selection(cli, data, terminal_f):
    found = cli(
        *("selectivity", data / "published/cod_3ps_catch_at_age_by_gear.csv"),
        *("--f", data / "published/cod_3ps_fishing_mortality.csv"),
        *("--f-where", f"terminal_f={terminal_f}"),
        *options("--full-ages", 0),
        *options("--years", 1),
    ).table
    found["ours"] = found.selection.mask(found.gear == "hand line", found.relative_to_peak)
    printed = pd.read_csv(data / "published/cod_3ps_mean_selection.csv")
    both = printed.query("terminal_f == @terminal_f and age <= 9").merge(
        found[["gear", "age", "ours"]]
    )
    assert len(both) == 35
    assert both.ours.to_numpy() == pytest.approx(both.selection, abs=0.02)


def test_the_3ps_fishery_of_1983(cli, data):
    path = data / "published/cod_3ps_rounded_selection.csv"
    found = cli("selectivity", path, *options("--mix", 2), "--scale-age", 7).table.selection
    assert found[:7].to_numpy() == pytest.approx(pd.read_csv(path).fishery_1983[:7], abs=0.001)
    assert found[7:].to_numpy() == pytest.approx([0.95] * 4, abs=0.01)


def test_defaults_recover_each_gear_and_their_sum():
    found, truth = gear_selectivity(STOCK.gears, STOCK.truth), STOCK.truth.head(8)
    for gear, rows in found.mean.groupby("gear"):
        assert rows.selection.to_numpy() == pytest.approx(
            truth[f"selection_{gear.replace(' ', '_')}"]
        )
    assert found.combined.selection.to_numpy() == pytest.approx(truth.f / truth.f.max())
    assert found.annual.groupby(["year", "age"]).partial_f.sum().to_numpy() == pytest.approx(
        STOCK.truth.f
    )
    assert set(found.gears.years) == {"2001–2008"}


def test_a_gear_alone_keeps_its_share_of_a_cohort_analysis():
    fit = fit_cohort(STOCK.catch, STOCK.indices, retrospective=0)
    found = gear_selectivity(STOCK.gears.query("gear == 'gill net'"), fit).mean
    assert found.selection.to_numpy() == pytest.approx(STOCK.truth.selection_gill_net[:8], abs=1e-5)
    with pytest.raises(InputError, match="same unit"):
        gear_selectivity(STOCK.gears.assign(catch=STOCK.gears.catch * 1000), fit)


def test_a_year_without_a_gear_stays_out_of_its_mean():
    idle = (STOCK.gears.gear == "gill net") & (STOCK.gears.year == 2003)
    found = gear_selectivity(STOCK.gears.assign(catch=STOCK.gears.catch.mask(idle, 0)), STOCK.truth)
    net = found.mean.query("gear == 'gill net'")
    assert net.selection.to_numpy() == pytest.approx(STOCK.truth.selection_gill_net[:8])
    assert any("gill net lacks 2003" in note for note in found.notes)


@pytest.mark.parametrize(
    ("settings", "message"),
    [
        ({"mix": {"trall": 1}}, "Did you mean 'trawl'"),
        ({"mix": {"trawl": 0}}, "not all zero"),
        ({"full_ages": {"trawl": (7, 12)}}, "cannot be 7-12"),
        ({"years": [1950]}, "no catch by gill net in 1950"),
        ({"scale_age": 30}, "no fish of age 30"),
    ],
)
def test_bad_settings_are_named(settings, message):
    with pytest.raises(InputError, match=message):
        gear_selectivity(STOCK.gears, STOCK.truth, **settings)


def test_older_ages_of_a_gear_join_the_plus_group_of_the_cohort_analysis():
    # Half of the fish are caught each year at every age, so the selection is flat.
    cells = pd.DataFrame(
        [(y, a) for y in (2020, 2021) for a in range(1, 7)], columns=["year", "age"]
    )
    catch = cells.assign(catch=64 / 2**cells.age)
    pooled = (
        catch.assign(age=catch.age.clip(upper=4)).groupby(["year", "age"], as_index=False).sum()
    )
    fit = fit_cohort(pooled, m=0, terminal_f=log(2), plus_group=True)
    found = gear_selectivity(catch.assign(gear="net"), fit)
    assert found.mean.selection.tolist() == pytest.approx([1] * 4, abs=1e-4)


def test_an_absent_row_is_not_skipped_in_the_mean():
    with pytest.raises(InputError, match=r"no row for .* at age \d in 2001"):
        gear_selectivity(STOCK.gears.iloc[1:], STOCK.truth)


def test_a_selection_given_twice_is_not_averaged():
    twice = pd.DataFrame({"gear": "net", "age": [1, 1, 2], "selection": [0, 1, 1]})
    with pytest.raises(InputError, match="net at age 1 is given more than once"):
        combine_selection(twice, mix={"net": 1})
