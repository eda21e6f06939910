import numpy as np
import pandas as pd
import pytest
import statsmodels.api as sm
from scipy.special import expit
from statsmodels.tools.numdiff import approx_fprime

from spatialfish.errors import InputError
from spatialfish.indices.cpue import cpue_index
from spatialfish.indices.glm.index import glm_index
from spatialfish.indices.glm.model import FAMILIES
from spatialfish.simulate.fishery import simulate_fishery

STOCK = np.array([1, 0.8, 0.5, 0.4])


def planted(seed=1, size=2400, vessels=12, luck_sd=0.0, power=1.4, dispersion=6):
    """Tweedie catches under known effects; the strong vessels fish more in the later years."""
    rng = np.random.default_rng(seed)
    year, quarter, stratum = rng.integers(4, size=(3, size))
    vessel = (vessels * rng.random(size) ** (1 / (1 + year / 2))).astype(int)
    effort = rng.uniform(0.5, 4, size)
    luck = rng.lognormal(0, luck_sd, (vessels, 4))[vessel, year]
    effects = np.exp(0.2 * quarter + 0.6 * stratum + 1.5 * vessel / vessels)
    mean = effort * STOCK[year] * effects * luck
    lumps = rng.poisson(mean ** (2 - power) / (dispersion * (2 - power)))
    scale = dispersion * (power - 1) * mean ** (power - 1)
    return pd.DataFrame(
        {
            "year": 2001 + year,
            "quarter": 1 + quarter,
            "stratum": stratum.astype(str),
            "vessel": [f"boat {at}" for at in vessel],
            "effort_hr": effort,
            "catch_kg": rng.gamma(lumps * (2 - power) / (power - 1), scale),
        }
    )


def dense(sets):
    """A column for every year, then treatment contrasts."""
    others = pd.get_dummies(sets[["quarter", "stratum", "vessel"]].astype(str), drop_first=True)
    return pd.concat([pd.get_dummies(sets["year"].astype(str)), others], axis=1).astype(float)


def relative(values):
    values = np.asarray(values)
    return values / values[0]


def test_tweedie_fit_is_that_of_statsmodels():
    sets = planted()
    family = sm.families.Tweedie(var_power=1.4)
    theirs = sm.GLM(sets["catch_kg"], dense(sets), family, offset=np.log(sets["effort_hr"]))
    theirs = theirs.fit(tol=1e-12)
    ours = glm_index(sets, power=1.4)
    assert relative(ours.annual["index"]) == pytest.approx(relative(np.exp(theirs.params[:4])))
    power = ours.vessels.set_index("vessel")["effect"]
    assert power["boat 7"] / power["boat 0"] == pytest.approx(
        np.exp(theirs.params["vessel_boat 7"])
    )
    years_alone = sm.GLM(theirs.model.endog, dense(sets).iloc[:, :4], family, theirs.model.offset)
    explained = 1 - theirs.deviance / years_alone.fit().deviance
    assert ours.terms["deviance_explained"].sum() == pytest.approx(explained)


@pytest.mark.parametrize("family", ["delta-gamma", "delta-lognormal"])
def test_delta_index_is_statsmodels_two_fits_averaged_over_the_frame(family):
    sets = planted().drop(columns="vessel")
    design, caught = dense(sets.assign(vessel="one")), sets["catch_kg"] > 0
    catch, offset = sets["catch_kg"][caught], np.log(sets["effort_hr"][caught])
    presence = sm.GLM(caught.astype(float), design, sm.families.Binomial()).fit()
    if family == "delta-gamma":
        gamma = sm.families.Gamma(sm.families.links.Log())
        amount, level = sm.GLM(catch, design[caught], gamma, offset=offset).fit(tol=1e-12), 1
    else:
        amount = sm.OLS(np.log(catch) - offset, design[caught]).fit()
        level = np.exp(amount.resid).mean()
    frame = design.drop_duplicates()  # every year, quarter and stratum once
    cpue = level * expit(frame @ presence.params) * np.exp(frame @ amount.params)
    expected = cpue.groupby(sets["year"]).mean().to_numpy()
    assert glm_index(sets, family=family).annual["index"].to_numpy() == pytest.approx(expected)


def test_clustered_errors_are_close_to_statsmodels_sandwich():
    sets = planted(size=6000, vessels=100, luck_sd=0.8)
    family, groups = sm.families.Tweedie(var_power=1.4), pd.factorize(sets["vessel"])[0]
    design = dense(sets).filter(regex="^(20|quarter)")
    model = sm.GLM(sets["catch_kg"], design, family, offset=np.log(sets["effort_hr"]))
    covariance = model.fit(cov_type="cluster", cov_kwds={"groups": groups}).cov_params()
    centred = np.eye(4) - 1 / 4
    theirs = np.sqrt(np.diag(centred @ covariance.iloc[:4, :4].to_numpy() @ centred))
    ours, alone = (
        glm_index(sets, power=1.4, terms=["quarter"], cluster=cluster).annual["se_log"].to_numpy()
        for cluster in ("vessel", "set")
    )
    assert ours == pytest.approx(theirs, rel=0.03)
    assert (ours > 2 * alone).all()


def test_delta_errors_are_the_sandwich_of_both_statsmodels_fits():
    sets = planted(size=6000, vessels=100, luck_sd=0.8)
    design = dense(sets).filter(regex="^(20|quarter)").to_numpy()
    cpue, vessel = (
        (sets["catch_kg"] / sets["effort_hr"]).to_numpy(),
        pd.factorize(sets["vessel"])[0],
    )
    presence = sm.GLM(1.0 * (cpue > 0), design, sm.families.Binomial()).fit()
    gamma = sm.families.Gamma(sm.families.links.Log())
    amount = sm.GLM(cpue[cpue > 0], design[cpue > 0], gamma).fit(scale=1.0)
    frame = np.unique(design, axis=0)

    def centred_logs(both):
        logs = np.log(frame[:, :4].T @ (expit(frame @ both[:7]) * np.exp(frame @ both[7:])))
        return logs - logs.mean()

    def pulls(fit, of_row):
        scores = pd.DataFrame(fit.model.score_obs(fit.params, scale=1)).groupby(of_row).sum()
        return scores.reindex(range(vessel.max() + 1), fill_value=0) @ fit.cov_params()

    slopes = approx_fprime(np.r_[presence.params, amount.params], centred_logs)
    by_vessel = np.c_[pulls(presence, vessel), pulls(amount, vessel[cpue > 0])] @ slopes.T
    ours = glm_index(sets, family="delta-gamma", terms=["quarter"]).annual["se_log"]
    assert ours.to_numpy() == pytest.approx(np.linalg.norm(by_vessel, axis=0), rel=0.03)


@pytest.mark.parametrize("family", ["tweedie", "delta-gamma"])
def test_intervals_cover_when_a_vessels_sets_are_alike(family):
    truth, covered = STOCK / np.exp(np.log(STOCK).mean()), []
    for seed in range(30):
        sets = planted(seed, size=1200, vessels=25, luck_sd=0.5, dispersion=2)
        annual = glm_index(sets, family=family, power=1.4 if family == "tweedie" else None).annual
        scaled = truth * np.exp(np.log(annual["index"]).mean())
        covered += list((annual["lower"] < scaled) & (scaled < annual["upper"]))
    assert 0.88 <= np.mean(covered) < 1


@pytest.mark.parametrize(("power", "dispersion"), [(1.2, 4), (1.75, 5)])
def test_planted_power_and_dispersion_are_recovered(power, dispersion):
    index = glm_index(planted(size=6000, power=power, dispersion=dispersion))
    assert index.model["power"].item() == pytest.approx(power, abs=0.02)
    assert index.model["dispersion"].item() == pytest.approx(dispersion, rel=0.06)
    assert index.residual_quantiles.diff(axis=1)["residual"].abs().median() < 0.05
    assert not index.warnings


def test_a_wrong_distribution_is_flagged():
    index = glm_index(planted(power=1.75, dispersion=2), family="delta-lognormal")
    assert any("fits these catches poorly" in text for text in index.warnings)


def test_the_glm_undoes_the_loss_of_weak_vessels():
    raw, standardised = [], []
    for seed in range(6):
        fishery = simulate_fishery(scenario=("weak-vessels-leaving", "decline"), seed=seed)
        raw.append(relative(cpue_index(fishery.sets).annual["index"])[-1] / 0.2)
        standardised.append(relative(glm_index(fishery.sets).annual["index"])[-1] / 0.2)
    assert np.mean(raw) > 1.25
    assert np.mean(standardised) == pytest.approx(1, abs=0.1)


def two_cells():
    """A rich cell with nine sets a year and a poor one with one, at the same latitude."""
    return pd.DataFrame(
        {
            "year": np.repeat([2020, 2021], 10),
            "lon": np.tile([0.5] * 9 + [1.5], 2),
            "lat": 0.5,
            "effort_hr": 1.0,
            "catch_kg": np.outer([1, 0.5], [100] * 9 + [20]).ravel(),
        }
    )


@pytest.mark.parametrize("family", FAMILIES)
def test_the_frame_weights_by_area_not_by_sets(family):
    index = glm_index(two_cells(), size="1deg", family=family)
    assert index.annual["index"].tolist() == pytest.approx([60, 30])


def test_a_domain_gives_the_areas_and_leaves_out_the_sets_beyond_it():
    sets = two_cells()
    sets = pd.concat([sets, sets.head(1).assign(lon=5.5, catch_kg=1e4)])
    domain = pd.DataFrame({"lon": [0.5, 1.5, 2.5], "lat": 0.5, "area_km2": [10, 30, 40]})
    index = glm_index(sets, size="1deg", domain=domain)
    assert index.annual["index"].tolist() == pytest.approx([40, 20])
    assert any("Left out 1 set" in text for text in index.notes)
    assert any("50 % of the domain" in text for text in index.warnings)


def test_a_domains_depths_weight_the_depth_bands():
    sets = two_cells().assign(lon=0.5, depth_m=np.tile([50] * 5 + [150] * 5, 2))
    sets["catch_kg"] = np.where(sets["depth_m"] < 100, 100, 20)
    domain = pd.DataFrame(
        {"lon": [0.3, 0.5, 0.7], "lat": 0.5, "area_km2": [1, 3, 4], "depth_m": [60, 140, 900]}
    )
    index = glm_index(sets, size="1deg", domain=domain)
    assert index.annual["index"].tolist() == pytest.approx([40, 40])
    assert any("50 % by area lies at depths" in text for text in index.notes)


def test_steps_and_influence_show_the_term_that_matters():
    sets = pd.DataFrame(
        {
            "year": [2020] * 4 + [2021] * 4,
            "vessel": list("AAABABBB"),
            "catch_kg": [10, 10, 10, 30, 5, 15, 15, 15],
            "effort_hr": 1.0,
        }
    )
    index = glm_index(sets)
    steps = index.steps.groupby("step")["relative_index"].agg(lambda v: relative(v)[-1])
    assert steps.to_dict() == pytest.approx({"year": 50 / 60, "+ vessel": 0.5})
    # B has thrice A's power, so they stand at 1.5 and 0.5 of the mean.
    assert index.influence["influence"].tolist() == pytest.approx([0.75, 1.25])


@pytest.mark.parametrize("family", FAMILIES)
def test_a_year_with_no_catch_is_zero_and_moves_no_other(family):
    sets = planted()
    index = glm_index(
        sets.assign(catch_kg=sets["catch_kg"] * (sets["year"] != 2003)), family=family
    )
    without = glm_index(sets[sets["year"] != 2003], family=family).annual
    annual = index.annual.set_index("year")
    assert annual.loc[2003, "index"] == 0
    assert np.isnan(annual.loc[2003, "se_log"])
    assert annual["index"].drop(2003).to_numpy() == pytest.approx(without["index"].to_numpy())
    assert any("Nothing was caught in 2003" in text for text in index.warnings)


def test_an_empty_year_fished_only_on_barren_ground_has_no_index():
    sets = planted()
    sets.loc[sets["year"] == 2004, ["stratum", "catch_kg"]] = ["desert", 0]
    index = glm_index(sets)
    assert index.annual["index"].isna().tolist() == [False, False, False, True]
    assert any("no index for 2004" in text for text in index.warnings)


@pytest.mark.parametrize("family", FAMILIES)
def test_a_year_with_no_empty_set(family):
    sets = pd.DataFrame(
        {
            "year": np.repeat([2020, 2021], 8),
            "vessel": list("AB") * 8,
            "effort_hr": 1.0,
            "catch_kg": [8] * 8 + [8, 8, 0, 0] * 2,
        }
    )
    annual = glm_index(sets, family=family).annual
    assert annual["index"].tolist() == pytest.approx([8, 4])
    assert annual["se_log"].between(0.05, 1).all()


@pytest.mark.parametrize("family", FAMILIES)
def test_vessels_that_never_overlap_are_refused(family):
    sets = planted()
    sets["vessel"] += np.where(sets["year"] > 2002, " II", "")
    # An empty set is no link between the two fleets.
    sets = pd.concat([sets, sets[sets["year"] == 2001].head(1).assign(year=2004, catch_kg=0)])
    with pytest.raises(InputError, match=r"No vessel has.*2001–2002.*--terms quarter,area"):
        glm_index(sets, family=family)


def test_one_linking_vessel_is_a_warning():
    sets = planted()
    sets["vessel"] += np.where((sets["year"] > 2002) & (sets["vessel"] != "boat 6"), " II", "")
    assert any("up to 2002" in text and "1 vessel" in text for text in glm_index(sets).warnings)


def test_terms_that_confound_the_years_only_together_are_refused():
    rows = [(1, "A", "x"), (2, "A", "y"), (2, "B", "x")] * 3
    sets = pd.DataFrame(rows, columns=["year", "vessel", "gear"]).assign(catch_kg=1, effort_hr=1)
    with pytest.raises(InputError, match="Taken together, gear and vessel"):
        glm_index(sets)


@pytest.mark.parametrize("family", FAMILIES)
def test_a_gear_that_goes_with_the_vessel_changes_nothing(family):
    sets = planted()
    geared = glm_index(sets.assign(gear=sets["vessel"].str.len()), family=family).annual
    pd.testing.assert_frame_equal(geared, glm_index(sets, family=family).annual, rtol=0.005)


def test_blanks_are_counted_and_a_term_blank_for_a_year_is_dropped():
    sets = planted().assign(gear=lambda s: np.where(s["year"] > 2001, "OTB", None))
    sets.loc[:4, "vessel"], sets.loc[5:7, "catch_kg"] = None, np.nan
    index = glm_index(sets)
    notes = " ".join(index.notes)
    assert "3 sets with no known catch and 5 sets with no known vessel" in notes
    assert "no gear term, because most sets of 2001" in notes
    assert index.annual["sets"].sum() == len(sets) - 8


def test_the_units_of_catch_and_effort_only_scale_the_index():
    sets = planted()
    other = sets.assign(catch_kg=sets["catch_kg"] / 1e4, effort_hooks=sets["effort_hr"] * 1e3)
    hours, hooks = glm_index(sets), glm_index(other.drop(columns="effort_hr"))
    assert hooks.unit == "kg/hook"
    assert (1e7 * hooks.annual["upper"]).tolist() == pytest.approx(hours.annual["upper"], rel=1e-3)


@pytest.mark.parametrize(
    ("change", "options", "message"),
    [
        ({"catch_kg": 0.0}, {}, "has a catch"),
        ({"catch_kg": -1.0}, {}, "negative"),
        ({}, {"terms": ["vesel"]}, "Did you mean 'vessel'"),
        ({}, {"terms": ["depth"]}, "--col depth"),
        ({}, {"cluster": "trip"}, "--col trip"),
        ({}, {"family": "delta-gamma", "power": 1.5}, "only with the Tweedie"),
    ],
)
def test_bad_input_is_explained(change, options, message):
    with pytest.raises(InputError, match=message):
        glm_index(planted(size=200).assign(**change), **options)


def test_too_many_coefficients_make_the_index_unfit():
    index = glm_index(planted(size=100, vessels=40, dispersion=1))
    assert "coefficients to only" in index.unfit_for_status


def test_many_empty_sets_do_not_make_up_for_few_catches():
    sets = planted(vessels=30)
    kept = sets.index.isin(sets.index[sets["catch_kg"] > 0][:80])
    index = glm_index(sets.assign(catch_kg=sets["catch_kg"] * kept))
    assert "to only 80 sets with a catch" in index.unfit_for_status


def test_a_single_year_has_no_interval_and_says_why():
    index = glm_index(planted().query("year == 2001"))
    assert index.annual["se_log"].isna().all()
    assert any("a single year has none" in text for text in index.notes)
