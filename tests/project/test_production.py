from dataclasses import replace

import pandas as pd
import pytest

from spatialfish.errors import InputError
from spatialfish.project.file import Project
from spatialfish.project.removals import StatusWithheld
from spatialfish.project.steps.production import stock_data
from spatialfish.project.study import Study
from spatialfish.report.production.stock import advice, status
from spatialfish.simulate.fishery import simulate_fishery
from spatialfish.simulate.stock import simulate_stock


@pytest.fixture(scope="module")
def fishery(tmp_path_factory):
    folder = tmp_path_factory.mktemp("fishery")
    made = simulate_fishery(scenario="random", years=20, sets_per_year=2000)
    made.sets.to_parquet(folder / "sets.parquet")
    made.landings.to_csv(folder / "landings.csv", index=False)
    return made, folder


def study_of(folder, sets="sets.parquet", keep=False, **production):
    given = {"sets": {"file": sets}, "production": {"bootstrap": 0} | production}
    return Study(Project.parse(given | {"keep_unfinished_year": keep}, folder=folder))


def test_the_planted_stock_is_recovered_from_its_sets_and_landings(fishery):
    made, folder = fishery
    fit = study_of(folder, file="landings.csv", bootstrap=200).result("production")
    rows = fit.estimates.set_index("quantity")
    assert fit.indices == ["swept-area"]
    for name in ("msy", "r", "k", "b_over_bmsy", "f_over_fmsy"):
        assert rows.lower[name] < made.planted[name] < rows.upper[name], name
        assert rows.estimate[name] == pytest.approx(made.planted[name], rel=0.15), name


def test_indices_are_chosen_among_columns_and_methods(fishery, tmp_path):
    made, folder = fishery
    made.landings.assign(acoustic=made.truth.biomass_t).to_csv(tmp_path / "more.csv", index=False)
    more = {"file": tmp_path / "more.csv"}
    assert study_of(folder, **more).result("production").indices == ["acoustic", "swept-area"]
    assert study_of(folder, indices=["cpue"], **more).result("production").indices == ["cpue"]
    with pytest.raises(InputError, match="Did you mean 'swept-area'"):
        study_of(folder, indices=["swept_area"], **more).result("production")


def test_an_unfit_index_gives_no_status_unless_it_is_chosen(fishery):
    folder = fishery[1]
    index = replace(study_of(folder).result("biomass"), unfit_for_status="It follows effort.")
    unasked, chosen = (
        study_of(folder, file="landings.csv", indices=i) for i in ([], ["swept-area"])
    )
    for study in (unasked, chosen):
        study.once("biomass", lambda: index)
    with pytest.raises(StatusWithheld, match=r'follows effort.*indices = \["swept-area"\]'):
        unasked.result("production")
    fit = chosen.result("production")
    assert "although it follows effort" in fit.warnings[0]
    flag = "This rests on the swept-area index, which is unfit to judge the stock by."
    assert fit.findings[0].endswith(flag)
    assert status(fit).get_suptitle() == advice(fit).get_suptitle() == flag


def test_the_doubts_of_an_index_reach_a_fit_that_is_run_alone(fishery):
    study = study_of(fishery[1], file="landings.csv")
    index = replace(study_of(fishery[1]).result("biomass"), warnings=("It is thin.",))
    study.once("biomass", lambda: index)
    assert "In the swept-area index: It is thin." in stock_data(study).data.warnings


def test_the_export_keeps_the_unit_and_the_timing_of_an_index(fishery):
    study = study_of(fishery[1], file="landings.csv", timing={"swept-area": "start"})
    index = replace(study_of(fishery[1]).result("biomass"), unit="fish")
    study.once("biomass", lambda: index)
    exported = study.result("export")
    assert exported.ss3_fleets.units.tolist() == [1, 0]  # tonnes of catch, then numbers
    assert set(exported.indices.time_of_year) == {0}


def test_without_landings_the_sets_give_the_catches_of_their_whole_years(fishery, tmp_path):
    sets = fishery[0].sets
    dates = pd.to_datetime(sets.date)
    first, last = dates.dt.year.min(), dates.dt.year.max()
    sets[dates.between(f"{first}-07-01", f"{last}-03-31")].to_parquet(tmp_path / "cut.parquet")
    study = study_of(tmp_path, "cut.parquet")
    data, fit = stock_data(study).data, study.result("production")
    assert data.years.tolist() == list(range(first + 1, last))
    assert data.catch[0] == pytest.approx(sets.catch_kg[dates.dt.year == first + 1].sum() / 1000)
    assert "only part of the removals" in fit.warnings[0]
    assert fit.findings[0].endswith("takes the sets for all the removals.")
    assert any(f"{first} is left out" in note for note in fit.notes)
    assert stock_data(study_of(tmp_path, "cut.parquet", keep=True)).data.years[-1] == last


def test_the_catches_of_a_survey_are_not_taken_for_removals(fishery, tmp_path):
    fishery[0].sets.assign(vessel="Research").to_parquet(tmp_path / "sets.parquet")
    with pytest.raises(StatusWithheld, match="look like a survey"):
        study_of(tmp_path).result("production")


def test_the_command_passes_on_its_options_and_writes_every_figure(cli, tmp_path):
    table = simulate_stock(years=20, index_sd=0.1).annual.rename(columns={"index": "$cpue"})
    table.to_csv(tmp_path / "stock.csv", index=False)
    options = (
        "--fix b1_over_k=0.9 --prior r=0.4,0.5 --bounds k=5e4,5e5 --q-drift $cpue=0.02 --peels 1 "
        "--bootstrap 20 --catches 0,5000 --fmsy-fractions 0.5 --horizon 2 --table projections"
    )
    done = cli("production", tmp_path / "stock.csv", *options.split(), "--out", tmp_path / "out")
    assert done.table.scenario.tolist()[::2] == ["catch 0", "catch 5000", "0.5 Fmsy"]
    assert "changes each year by +2.0 % (fixed)" in done.err
    figures = {"status", "fit", "advice", "profiles", "priors", "retrospective", "sensitivity"}
    assert {path.stem for path in (tmp_path / "out").glob("*.png")} == figures


def test_a_fit_that_does_not_converge_exits_3_and_gives_no_advice(cli, data, tmp_path):
    hecate = data / "published" / "hecate_production_input.csv"
    done = cli(
        "production", hecate, "--fix", "msy=500", "--fix", "r=0.4", "--out", tmp_path / "out"
    )
    assert (done.code, done.out) == (3, "")
    assert "did not converge" in done.err
    assert not (tmp_path / "out").exists()


def test_the_export_keeps_to_the_years_of_the_production_model(tmp_path):
    years = pd.DataFrame({"year": range(2001, 2007)})
    years.assign(catch_t=5, cpue=2).to_csv(tmp_path / "stock.csv", index=False)
    years.assign(index=3).to_csv(tmp_path / "acoustic.csv", index=False)
    given = {
        "production": {"file": "stock.csv", "years": "2003-2005"},
        "export": {"index_files": ["acoustic.csv"]},
    }
    exported = Study(Project.parse(given, folder=tmp_path)).result("export")
    assert exported.jabba_catch.year.tolist() == [2003, 2004, 2005]
    assert exported.indices.year.tolist() == [2003, 2004, 2005] * 2
