import numpy as np
import pandas as pd
import pytest

from spatialfish.assessment.production.aspic_file import aspic_text
from spatialfish.assessment.production.fit import fit_production
from spatialfish.assessment.production.inputs import prepare
from spatialfish.assessment.production.methods import search
from spatialfish.assessment.production.rules import over_file
from spatialfish.assessment.production.tables import estimate_table
from spatialfish.errors import InputError
from spatialfish.read.annual.table import read_annual
from spatialfish.simulate.stock import simulate_stock

STOCK = simulate_stock(years=14)
CATCH, TRUTH = STOCK.annual.catch_t, STOCK.truth
BIOMASS = [TRUTH.biomass_start_t, TRUTH.biomass_mean_t, TRUTH.biomass_start_t.shift(-1).fillna(-1)]


def block(title, code, *columns):
    rows = (
        " ".join(f"{value:.12g}" for value in row) for row in zip(TRUTH.year, *columns, strict=True)
    )
    return "\n".join([f'"{title}"', code, *rows])


def version_5(blocks, model="LOGISTIC YLD SSE", flags="1 1 1", mode="FIT"):
    ones = " ".join(["1"] * len(blocks))
    head = f"""{mode}  ## Run type
        "A simulated stock"
        {model}
        2
        500 90
        0 0
        1d-8
        3d-8 6
        1d-4 24
        8d0 anything may follow
        0
        {len(blocks)}
        {ones}
        0.9
        2.0d4
        3.0d5
        {ones}
        {flags} {ones}
        1d3 1d5
        1d4 1d6
        123
        14"""
    return "\n".join([head, *blocks, ""])


def version_7(model="LOGISTIC YLD SSE", msy="MSY 2e4 1 1e3 1e5", more=""):
    return f"""ASPIC-V7
        # A comment
        "A simulated stock"
        BOT 102 20 90
        {model}
        14 1
        0 30000
        1d-8 3d-8 1d-4
        6 8 24
        1234
        B1K 0.9 0 0.1 2 penalty 3
        {msy}
        Fmsy 0.3 1 0.05 1
        q 1e-3 1 2.5 1e-6 1e-2
        {more}
        DATA
        {block("Trawl", "CC", STOCK.annual["index"], CATCH)}"""


@pytest.fixture
def saved(tmp_path):
    def save(text, name="stock.inp"):
        (tmp_path / name).write_text(text)
        return tmp_path / name

    return save


def values(path, **settings):
    data = read_annual(path, catch_unit=settings.get("catch_unit"))
    found = search(prepare(data, over_file(data.settings, settings)))
    return estimate_table(found, None).set_index("quantity").estimate


def test_swordfish_gives_the_result_of_aspic(real):
    fit = fit_production(real("aspic/swon.inp"), bootstrap=0)
    value = fit.estimates.set_index("quantity").estimate
    assert [value.msy, value.k, value.objective] == pytest.approx(
        [13.6635, 130.129, 6.7212], rel=1e-4
    )
    published = pd.read_csv(real("aspic/swon_published_biomass.csv")).biomass
    assert fit.trajectory.biomass_start_t.tolist() == pytest.approx(published.tolist(), rel=1e-4)


@pytest.mark.parametrize("condition", ["YLD", "EFT"])
def test_every_series_code(saved, condition):
    blocks = [
        block("Trawl fleet", "CE", TRUTH.f * 300, 0.3 * CATCH),
        block("Lines", "CC", 2e-3 * BIOMASS[1].mask(TRUTH.year == 1985, -9.999e6), 0.7 * CATCH),
        *(block(f"B{at}", f"B{at}", BIOMASS[at]) for at in range(3)),
        *(block("Survey", f"I{at}", (at + 2) * BIOMASS[at]) for at in range(3)),
    ]
    value = values(saved(version_5(blocks, f"LOGISTIC {condition} SSE"), "stock.txt"))
    assert value.objective < 1e-9
    assert [value.msy, value.k] == pytest.approx([10_000, 100_000], rel=1e-5)
    assert value.filter(regex="^q_").tolist() == pytest.approx(
        [1e-3, 2e-3, 1, 1, 1, 2, 3, 4], rel=1e-5
    )


def test_flags_fix_parameters_and_options_override_the_file(saved):
    path = saved(version_5([block("Trawl", "CC", STOCK.annual["index"], CATCH)], flags="0 1 0"))
    assert values(path)[["k", "b1_over_k"]].tolist() == [300_000, 0.9]
    assert values(path, bounds={"k": (1e4, 1e6)}).k == pytest.approx(100_000, rel=1e-4)
    assert values(path, fix={"b1_over_bmsy": 1.5}).b1_over_k == pytest.approx(0.75)
    in_kg = values(path, catch_unit="kg")
    assert [in_kg.k, in_kg.r] == pytest.approx([300, values(path).r], rel=1e-4)


def test_a_weight_of_zero_sets_a_value_aside(saved):
    wild = TRUTH.year == 1990
    rows = block("Trawl", "CC", STOCK.annual["index"].mask(wild, 99), CATCH, 1 - wild)
    assert values(saved(version_5([rows], "LOGISTIC YLD WTDSSE"))).objective < 1e-9


def test_version_7(saved):
    path = saved(version_7("GENFIT YLD SSE", more="pos 0.4 1 0.3 0.6"), "stock.a7inp")
    data = read_annual(path)
    assert data.settings == {
        "model": "pella",
        "condition": "catch",
        "objective": "squares",
        "bootstrap": 20,
        "level": 0.9,
        "max_f": 6,
        "b1_penalty": 3,
        "fix": {"b1_over_k": 0.9},
        "bounds": {
            "msy": (1e3, 1e5),
            "fmsy": (0.05, 1),
            "q_trawl": (1e-6, 1e-2),
            "bmsy_over_k": (0.3, 0.6),
        },
    }
    assert set(data.series[0].weights) == {2.5}
    assert values(path)[["msy", "shape"]].tolist() == pytest.approx([10_000, 2], rel=1e-3)


PLAIN = [block("Trawl", "CC", STOCK.annual["index"], CATCH)]


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (version_5(PLAIN, mode="IRF"), "IRF is not supported"),
        (version_5(PLAIN, "GENGRID YLD SSE 20 60 5 8"), "GENGRID is not supported"),
        (version_7("LOGISTIC YLD MAP"), "MAP is not supported"),
        (version_7("LOGISTIC YLD MLE"), "MLE is not supported"),
        (version_7(msy="MSY 2e4 1 1e3 1e5 lognormal 1 2"), "prior 'lognormal 1 2' is not"),
        (version_5(PLAIN).replace("\nCC", "\nCX"), "line 24 .* 'CX' is not known"),
        (version_5(PLAIN).replace("\n1985 ", "\n1986 "), "the year is 1986, not 1985"),
        (version_5(PLAIN) + "1995 1 1\n", "more rows than the 14 years"),
        (version_5(PLAIN)[:-40], "ends before|needs at least"),
        (version_5([block("Trawl", "CC", 0 * CATCH, CATCH)]), "not above zero"),
        (
            version_5([block("Trawl", "CC", CATCH, CATCH.mask(TRUTH.year == 1985, -1))]),
            "no catch for 1985",
        ),
    ],
    ids=lambda given: given if len(given) < 50 else "",
)
def test_what_cannot_be_used_is_refused_by_name(saved, text, message):
    with pytest.raises(InputError, match=message):
        fit_production(saved(text))


@pytest.mark.parametrize(
    "settings",
    [
        {"fix": {"msy": 9000, "r": 0.5}, "weights": {"survey": 3}, "timing": {"survey": "start"}},
        {"model": "fox", "condition": "effort", "b1_penalty": 2},
        {
            "model": "pella",
            "fix": {"bmsy_over_k": 0.4},
            "timing": {"index": "end", "survey": "end"},
        },
        {"objective": "absolute", "fix": {"q_survey": 1, "b1_over_bmsy": 1.7}},
    ],
)
def test_a_written_file_gives_the_same_fit(saved, settings):
    noise = np.random.default_rng(1).lognormal(0, 0.05, (2, 14))
    table = STOCK.annual.assign(survey=BIOMASS[0] * noise[0], effort=TRUTH.f * noise[1])
    fit = fit_production(table, bootstrap=0, **settings)
    again = values(saved(aspic_text(fit.solution, 1)))
    assert again.tolist() == pytest.approx(fit.estimates.estimate.tolist(), rel=2e-3)


def test_a_setting_that_aspic_lacks_is_not_dropped_from_a_written_file():
    fit = fit_production(STOCK.annual, bootstrap=0, fix={"r": 0.4}, q_drift="index")
    with pytest.raises(InputError, match="cannot hold drift_index and a fixed r"):
        aspic_text(fit.solution, 1)


@pytest.mark.parametrize("values", ["0,5 3646", "0.5 3,646"])
def test_a_comma_inside_a_number_does_not_split_it(tmp_path, values):
    rows = [f"{year} {values}" for year in TRUTH.year]
    (tmp_path / "a.inp").write_text(version_5(["\n".join(['"Fleet"', "CC", *rows])]))
    with pytest.raises(InputError, match="holds a comma"):
        read_annual(tmp_path / "a.inp")
