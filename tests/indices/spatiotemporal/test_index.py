"""The index against planted truth, and on awkward sets."""

from functools import partial

import numpy as np
import pandas as pd
import pytest

from spatialfish import workers
from spatialfish.errors import InputError
from spatialfish.indices.spatiotemporal import resolution, spatiotemporal_index
from spatialfish.read.domains import read_domain
from spatialfish.simulate.fields import simulate_fields
from spatialfish.simulate.fishery import simulate_fishery

plain = partial(spatiotemporal_index, check_resolution=False, folds=0)
quick = partial(plain, resolution_km=20)


def estimates(index):
    return index.parameters.set_index("quantity")["estimate"]


@pytest.fixture(scope="module")
def small():
    return simulate_fields(years=4, sets_per_year=150)


@pytest.fixture(scope="module")
def planted():
    fields = simulate_fields(years=8, sets_per_year=900, vessels=30, vessel_sd=0.4, side_km=120)
    return fields, spatiotemporal_index(fields.sets, domain=fields.domain, check_resolution=False)


def test_planted_parameters_are_recovered(planted):
    found = estimates(planted[1])
    truth = {"range_km": 30, "lasting_sd": 1, "yearly_sd": 0.5, "vessel_sd": 0.4, "dispersion": 3}
    assert found[list(truth)].to_dict() == pytest.approx(truth, rel=0.25)
    assert found["power"] == pytest.approx(1.5, abs=0.04)
    assert found["resolution_km"] <= found["range_km"] / 2.5
    assert not planted[1].warnings


def test_the_index_and_its_centre_follow_the_truth(planted):
    fields, index = planted
    errors = np.log(index.annual["index"] / fields.truth["biomass_t"])
    assert index.unit == "t"
    assert (errors.abs() < 3 * index.annual["se_log"]).all()
    assert errors.std() < 0.07
    centres = fields.truth[["lon", "lat"]]
    missed = (index.distribution[["lon", "lat"]] - centres).pow(2).mean().sum()
    assert missed < centres.var().sum() / 2  # it finds most of the movement from year to year


def test_density_sums_to_the_index(planted):
    index = planted[1]
    tonnes = index.density.eval("density_kg_km2 * domain_area_km2 / 1000")
    assert tonnes.groupby(index.density["year"]).sum().to_numpy() == pytest.approx(
        index.annual["index"]
    )


def test_a_true_model_has_normal_residuals_and_predicts_blocks(planted):
    index = planted[1]
    middle = index.residual_quantiles[10:-10]
    assert middle["residual"].to_numpy() == pytest.approx(middle["normal"], abs=0.1)
    blocks = index.cross_validation.set_index("fold")
    assert blocks["sets"].drop("all").sum() == blocks["sets"]["all"] == 7200
    assert blocks.loc["all", "deviance_explained"] > 0.05
    assert blocks.loc["all", "predicted_over_observed"] == pytest.approx(1, abs=0.25)


def test_carry_over_is_recovered_across_missing_years():
    fields = simulate_fields(
        years=12, sets_per_year=400, yearly_sd=1, ar1_correlation=0.7, range_km=50
    )
    sets = fields.sets[~fields.sets["year"].isin([2002, 2004, 2007, 2008, 2011])]
    index = plain(sets, yearly_fields="ar1", resolution_km=12.5)
    assert estimates(index)["ar1_correlation"] == pytest.approx(0.7, abs=0.15)
    assert "no sets in 2002, 2004, 2007–2008 and 2011" in " ".join(index.notes)
    assert index.annual["year"].tolist() == sorted(set(sets["year"]))


def test_quarter_and_depth_effects_are_recovered():
    fields, rng = (
        simulate_fields(years=3, sets_per_year=1500, lasting_sd=0.3),
        np.random.default_rng(1),
    )

    def dome(depth_m):
        return np.exp(-(np.log(depth_m / 100) ** 2))

    quarter, depth = rng.integers(1, 5, 4500), np.exp(rng.uniform(np.log(30), np.log(400), 4500))
    seasons = np.array([0.5, 1, 2, 1])
    sets = fields.sets.assign(quarter=quarter, depth_m=depth)
    sets["swept_area_km2"] /= seasons[quarter - 1] * dome(depth)
    index = quick(sets, terms=["depth", "quarter"], domain=fields.domain.assign(depth_m=250))
    effects = index.effects.set_index("term")
    assert effects.loc["quarter", "multiplier"].to_numpy() == pytest.approx(seasons, rel=0.1)
    curve = effects.loc["depth_m"]
    gaps = np.log(curve["multiplier"] / dome(curve["level"]))
    assert ((gaps - gaps.mean()).abs() < 3 * curve["se_log"]).all()
    assert curve["se_log"].median() < 0.1
    truth = fields.truth["biomass_t"].to_numpy() * dome(250)
    assert index.annual["index"].to_numpy() == pytest.approx(truth, rel=0.15)


def test_a_fleet_that_leaves_the_best_ground_does_not_step_the_index():
    steps, raw_steps = [], []
    for seed in (1, 2, 3):
        fishery = simulate_fishery(attraction=0.25, seed=seed)
        index = plain(fishery.sets, domain=fishery.domain).annual["index"].to_numpy()
        sums = fishery.sets.groupby("year")[["catch_kg", "effort_hr"]].sum()
        after = fishery.truth["year"] >= fishery.since
        for found, values in ((steps, index), (raw_steps, sums.eval("catch_kg / effort_hr").array)):
            errors = np.log(values / fishery.truth["biomass_t"])
            found.append(np.expm1(errors[after].mean() - errors[~after].mean()))
    assert abs(np.mean(steps)) < 0.1
    assert np.mean(raw_steps) < -0.2


def test_cod_agrees_with_sdmtmb_and_holds_on_finer_cells(real):
    sets = pd.read_csv(real("sdmtmb_qcs_pcod/sets.csv")).rename(
        columns={"density": "density_kg_km2"}
    )
    domain = read_domain(real("sdmtmb_qcs_pcod/grid.csv"), crs="EPSG:32609")
    index = spatiotemporal_index(sets, domain=domain, folds=0)
    meshes = pd.read_csv(real("sdmtmb_qcs_pcod/index_by_mesh.csv"))
    meshes = meshes.pivot(index="year", columns="cutoff_km", values="biomass_t")
    ours = index.annual.set_index("year")["index"]
    assert ours.between(0.9 * meshes.min(axis=1), 1.1 * meshes.max(axis=1)).all()
    assert np.log(ours).corr(np.log(meshes[7])) >= 0.97
    assert (index.resolution["check_resolution_km"] == index.resolution["resolution_km"] / 2).all()
    assert index.resolution["change"].abs().max() <= 0.1


def test_the_resolution_check_is_the_change_of_a_refit(small, monkeypatch):
    fit = partial(plain, small.sets, domain=small.domain)
    checked, finer = fit(resolution_km=40, check_resolution=True), fit(resolution_km=20)
    change = finer.annual["index"] / checked.annual["index"] - 1
    assert checked.resolution["change"].to_numpy() == pytest.approx(change, abs=0.005)
    monkeypatch.setattr(resolution, "_CHECK_WORK", 0)
    coarser = fit(resolution_km=20, check_resolution=True)
    assert set(coarser.resolution["check_resolution_km"]) == {40}
    assert "would take too long" in " ".join(coarser.findings + coarser.warnings)


def test_a_year_with_no_catch_is_zero_and_moves_no_other(small):
    sets = small.sets.assign(catch_kg=small.sets["catch_kg"].mask(small.sets["year"] == 2002, 0))
    index = quick(sets, domain=small.domain)
    without = quick(sets.query("year != 2002"), domain=small.domain)
    annual = index.annual.set_index("year")
    assert annual.loc[2002, ["index", "sets"]].tolist() == [0, 150]
    assert annual["index"].drop(2002).to_numpy() == pytest.approx(without.annual["index"])
    assert "Nothing was caught in 2002" in " ".join(index.warnings)


def test_sets_far_outside_the_domain_are_left_out_and_counted(small):
    stray = small.sets[:7].assign(lon=-25.0, catch_kg=1e5)
    index = quick(pd.concat([small.sets, stray]), domain=small.domain)
    assert index.annual["index"].equals(quick(small.sets, domain=small.domain).annual["index"])
    assert "Left out 7 sets" in " ".join(index.notes)
    with pytest.raises(InputError, match="No set lies in the domain"):
        quick(small.sets.assign(lat=small.sets["lat"] + 5), domain=small.domain)


def test_unfished_ground_raises_the_far_share_and_the_error(small):
    west = small.sets[(small.sets["year"] != 2004) | (small.sets["lon"] < -30.45)]
    index = quick(west, domain=small.domain)
    *usual, last = index.annual.itertuples()
    assert last.far_share > 2 / 3 > 0.1 > max(row.far_share for row in usual)
    assert last.se_log > 1.5 * max(row.se_log for row in usual)
    assert last.never_fished_share < 0.05
    assert "In 2004, over two thirds of the index lies far" in " ".join(index.warnings)


def test_a_wild_catch_is_pointed_out(small):
    wild = small.sets.assign(catch_kg=small.sets["catch_kg"].mask(small.sets.index == 160, 1e7))
    assert "In 2002, one set has a higher CPUE" in " ".join(quick(wild).warnings)


def test_the_ground_ever_fished_is_whole_where_positions_are_rounded(small):
    rounded = small.sets.round({"lon": 1, "lat": 1})
    areas = [estimates(quick(rounded, resolution_km=km))["domain_km2"] for km in (20, 40)]
    assert areas[0] == areas[1]
    assert 9_000 < areas[0] < 15_000  # the ground is 10,000 km², and cells overhang its edge


def test_the_corrections_are_ordered(small):
    second, full = (quick(small.sets, correction=c).annual for c in ("second-order", "lognormal"))
    assert (second["uncorrected_index"] < second["index"]).all()
    assert (second["index"] < full["index"]).all()


def test_units_of_effort_only_scale_the_index(small):
    sets, fit = small.sets.drop(columns="swept_area_km2"), partial(quick, domain=small.domain)
    swept, tonnes = small.sets["swept_area_km2"], fit(small.sets).annual["index"].to_numpy()
    hours = fit(sets.assign(effort_hr=swept * 8), hours_per_km2=8)
    hooks = fit(sets.assign(effort_hooks=swept * 1000))
    counts = fit(small.sets.rename(columns={"catch_kg": "catch_n"}))
    assert (hours.unit, hooks.unit, counts.unit) == ("t", "kg/hook", "fish")
    assert hours.annual["index"].to_numpy() == pytest.approx(tonnes, rel=1e-4)
    assert hooks.annual["index"].to_numpy() == pytest.approx(tonnes / 10_000, rel=1e-4)
    assert counts.annual["index"].to_numpy() == pytest.approx(tonnes * 1000, rel=1e-4)


def test_the_index_is_the_same_across_180(small):
    moved = simulate_fields(years=4, sets_per_year=150, centre=(180, 40))
    there, here = quick(moved.sets, domain=moved.domain), quick(small.sets, domain=small.domain)
    assert there.annual["index"].to_numpy() == pytest.approx(here.annual["index"], rel=1e-3)
    assert (there.distribution["lon"].abs() > 179).all()


def test_without_a_pattern_the_index_is_the_mean_density():
    fields = simulate_fields(years=3, sets_per_year=400, lasting_sd=0, yearly_sd=0)
    index = plain(fields.sets, domain=fields.domain)
    assert index.annual["index"].to_numpy() == pytest.approx(fields.truth["biomass_t"], rel=0.15)
    # An empty set has the chance exp(-lumps).
    lumps = np.sqrt(fields.truth["biomass_t"].to_numpy() / 100) / 1.5
    occupied = index.distribution["area_occupied_km2"].to_numpy()
    assert occupied == pytest.approx(10_000 * -np.expm1(-lumps), rel=0.05)


def test_a_fit_reports_its_progress(small):
    labels = []
    with workers.using(workers.DISPLAY, lambda items, label, _: labels.append(label) or items):
        quick(small.sets)
    assert any(label.startswith("Fitting on 20 km cells") for label in labels)


@pytest.mark.parametrize(
    ("change", "options", "message"),
    [
        ({"catch_kg": 0.0}, {}, "needs 10 sets with a catch above zero"),
        ({"lon": np.nan}, {}, "blank in every set"),
        ({"lon": 3.0, "lat": 5.0}, {}, "5 places or more"),
        ({}, {"terms": ["depth"]}, "needs each set's depth_m"),
        ({}, {"terms": ["vessel"]}, "the same vessel"),
        ({}, {"terms": ["gear"]}, "Unknown term"),
        ({"year": 2001}, {"yearly_fields": "ar1"}, "three years"),
        ({}, {"resolution_km": 0.01}, "GB of memory"),
        ({}, {"resolution_km": -1}, "above zero"),
        ({}, {"folds": 1}, "2 or more"),
    ],
)
def test_bad_input_is_explained(small, change, options, message):
    with pytest.raises(InputError, match=message):
        quick(small.sets.assign(**change), **options)
