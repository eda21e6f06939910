import numpy as np
import pandas as pd


def test_the_commonest_species_are_those_in_most_sets_weighed_or_not(cli, tmp_path):
    """Hake is the heaviest, and has more weighed sets than sole, but sole is in more sets."""
    catches = {"cod": [1] * 60, "sole": [2] * 35 + [np.nan] * 15, "hake": [900] * 40}
    rows = [
        (at, 2001 + at % 3, 1, species, kg)
        for species, weights in catches.items()
        for at, kg in enumerate(weights)
    ]
    table = pd.DataFrame(rows, columns=["set_id", "year", "effort_hr", "species", "catch_kg"])
    table.to_csv(tmp_path / "sets.csv", index=False)
    done = cli(
        "run",
        tmp_path / "sets.csv",
        "--commonest",
        2,
        "--method",
        "cpue",
        "--out",
        tmp_path / "out",
    )
    assert done.table[["species", "sets", "catch"]].to_numpy().tolist() == [
        ["cod", 60, 0.06],
        ["sole", 35, 0.07],
    ]
