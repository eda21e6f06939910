"""The time of a stratified survey's bootstrap."""

import tempfile
from pathlib import Path

from common import best_seconds, row

from spatialfish.indices.survey.estimate import survey_index
from spatialfish.sets.load import load_sets
from spatialfish.simulate.survey import simulate_survey
from spatialfish.space.strata.files import read_strata

survey = simulate_survey(years=10, sets_per_stratum=(55, 50, 35, 15))
with tempfile.TemporaryDirectory() as folder:
    sets, strata = Path(folder, "sets.csv"), Path(folder, "strata.csv")
    survey.sets.to_csv(sets, index=False)
    survey.strata.to_csv(strata, index=False)
    seconds = best_seconds(lambda: survey_index(load_sets(sets).sets, read_strata(strata)))
row(
    "Survey: read 10 years of 155 sets, and bootstrap 1,000 trials", f"{seconds:.2f} s", "under 1 s"
)
