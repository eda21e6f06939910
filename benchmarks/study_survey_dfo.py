"""The Hecate Strait survey against the index that Fisheries and Oceans Canada publishes."""

import pandas as pd
from common import real

from spatialfish.indices.survey.estimate import survey_index
from spatialfish.sets.load import load_sets
from spatialfish.sets.options import SetOptions
from spatialfish.space.strata.files import read_strata

YEARS = [2009, 2011, 2013, 2015, 2019, 2021, 2023]

folder = real("bc_synoptic_survey")
published = pd.concat(pd.read_csv(path) for path in sorted(folder.glob("published_index*.csv")))
strata = read_strata(folder / "strata.csv")
tables = []
for code, expected in published.groupby("species_code"):
    sets = load_sets([folder / "sets.csv", folder / "catch.csv"], SetOptions(species=code)).sets
    plain = survey_index(sets, strata, resampling="plain", bootstrap=0).annual["cv"]
    tables.append(survey_index(sets, strata).annual.assign(plain=plain).merge(expected, on="year"))
every = pd.concat(tables)
same, other = every[every["year"].isin(YEARS)], every[~every["year"].isin(YEARS)]

print("| Ours | Against DFO's | Values | Median difference | Largest |\n|---|---|---|---|---|")
for ours, theirs, ratios in [
    ("biomass", "biomass", 1000 * same["biomass_t"] / same["biomass_kg"]),
    ("`cv`", "design CV", same["cv"] / same["cv_design"]),
    ("`cv`", "bootstrap CV", same["cv"] / same["cv_boot"]),
    ("`cv`, plain bootstrap", "bootstrap CV", same["plain"] / same["cv_boot"]),
    ("`lower`", "lower bound", 1000 * same["lower"] / same["lowerci_kg"]),
    ("`upper`", "upper bound", 1000 * same["upper"] / same["upperci_kg"]),
    ("biomass, other years", "biomass", 1000 * other["biomass_t"] / other["biomass_kg"]),
]:
    percent = 100 * (ratios - 1)
    largest = max(percent, key=abs)
    print(f"| {ours} | {theirs} | {len(ratios)} | {percent.median():+.2f} % | {largest:+.2g} % |")
