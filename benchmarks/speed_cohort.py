"""The American plaice fit, from its files to its tables."""

from common import best_seconds, real, row

from spatialfish.assessment.cohort.fit import fit_cohort
from spatialfish.read.at_age.cohort import read_age_indices, read_catch_at_age

FOLDER = real("adapt_american_plaice")


def plaice(**settings):
    return fit_cohort(
        read_catch_at_age(FOLDER / "catch_at_age.csv", biology=FOLDER / "weights_maturity.csv"),
        read_age_indices(FOLDER / "tuning_indices.csv"),
        plus_group=True,
        oldest_f="heincke",
        oldest_ages=(6, 9),
        **settings,
    )


row(
    "`cohort`, plaice, with five peels, beyond start-up",
    f"{best_seconds(plaice):.2f} s",
    "under 2 s",
)
row(
    "The same with 1,000 bootstrap trials",
    f"{best_seconds(lambda: plaice(bootstrap=1000), 1):.1f} s",
)
