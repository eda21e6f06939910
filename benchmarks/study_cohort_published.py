"""The largest differences from a published ADAPT run and from Gavaris and Bishop (1984)."""

import pandas as pd
from common import ROOT, real

from spatialfish.assessment.cohort.fit import fit_cohort
from spatialfish.assessment.selectivity.gears import gear_selectivity
from spatialfish.assessment.selectivity.mix import combine_selection
from spatialfish.read.at_age.cohort import read_age_indices, read_catch_at_age
from spatialfish.read.at_age.selectivity import read_selection

PUBLISHED = ROOT / "data" / "published"
GEARS = {  # fully recruited ages, first of the four years averaged, weight in 1983
    "trap": ((5, 5), 1977, 0.129),
    "gill net": ((8, 10), 1978, 0.206),
    "line trawl": ((8, 8), 1977, 0.447),
    "hand line": ((5, 6), 1978, 0.089),
    "otter trawl": ((7, 8), 1978, 0.129),
}


def compare(what, ours, printed, keys, *, relative=True):
    """Print the largest difference between the last columns of two tables."""
    both = pd.concat([t.set_index(keys).iloc[:, -1] for t in (ours, printed)], axis=1).dropna()
    mine, theirs = both.to_numpy().T
    worst = (
        f"{100 * abs(mine / theirs - 1).max():.3f} %"
        if relative
        else f"{abs(mine - theirs).max():.4f}"
    )
    print(f"| {what} | {len(both)} | {worst} |", flush=True)


def cod():
    catch = pd.read_csv(PUBLISHED / "cod_3ps_catch_at_age_by_gear.csv")
    printed = pd.read_csv(PUBLISHED / "cod_3ps_mean_selection.csv")
    means = []
    for terminal_f, f in pd.read_csv(PUBLISHED / "cod_3ps_fishing_mortality.csv").groupby(
        "terminal_f"
    ):
        mean = gear_selectivity(
            catch,
            f,
            full_ages={gear: row[0] for gear, row in GEARS.items()},
            gear_years={gear: range(row[1], row[1] + 4) for gear, row in GEARS.items()},
        ).mean
        ours = mean["selection"].mask(mean["gear"] == "hand line", mean["relative_to_peak"])
        means.append(mean.assign(terminal_f=terminal_f, ours=ours))
    mean, keys = pd.concat(means), ["gear", "terminal_f", "age"]
    compare(
        "3Ps cod, mean selection, ages 3–9", mean.query("age <= 9"), printed, keys, relative=False
    )
    compare(
        "3Ps cod, mean selection, ages 10–14", mean.query("age > 9"), printed, keys, relative=False
    )
    rounded, mix = (
        PUBLISHED / "cod_3ps_rounded_selection.csv",
        {g: row[2] for g, row in GEARS.items()},
    )
    mixed = combine_selection(read_selection(rounded), mix=mix, scale_age=7).combined.query(
        "age <= 9"
    )
    compare(
        "3Ps cod, the 1983 fishery, ages 3–9", mixed, pd.read_csv(rounded), ["age"], relative=False
    )


def plaice():
    folder = real("adapt_american_plaice")
    fit = fit_cohort(
        read_catch_at_age(folder / "catch_at_age.csv", biology=folder / "weights_maturity.csv"),
        read_age_indices(folder / "tuning_indices.csv"),
        plus_group=True,
        oldest_f="heincke",
        oldest_ages=(6, 9),
        spawning_time=0.25,
        catch_unit="thousands",
    )
    for what, ours, name, keys, printed in [
        ("survivors", fit.survivors[["age", "numbers"]], "survivors", ["age"], "estimate"),
        ("numbers", fit.numbers[["year", "age", "numbers"]], "numbers", ["year", "age"], "numbers"),
        ("F", fit.numbers[["year", "age", "f"]], "f", ["year", "age"], "f"),
        ("spawning biomass", fit.summary[["year", "ssb_t"]], "summary", ["year"], "ssb_t"),
        (
            "q",
            fit.catchability[["index", "q"]].astype({"index": int}),
            "catchability",
            ["index"],
            "q",
        ),
    ]:
        table = pd.read_csv(folder / f"published_{name}.csv")[[*keys, printed]]
        compare(f"Plaice, {what}", ours, table, keys, relative=what != "F")


if __name__ == "__main__":
    print("| Quantity | Values | Largest difference |\n|---|---|---|")
    cod()
    plaice()
