import numpy as np
import pandas as pd
import pytest

from spatialfish.assessment.retrospective import retrospective, rho_warning
from spatialfish.errors import ConvergenceError

FULL = pd.DataFrame({"year": [1, 2, 3, 4, 5], "b": [8.0, 8, 4, 2, 1], "f": [1, 1, 2, 4, np.nan]})


def refit(end):
    """Biomass reaches a year past the data. Every value is 1 too high."""
    if end == 2:
        raise ConvergenceError("No minimum.", "Fix a parameter.")
    cut = FULL[FULL.year <= end + 1]
    return cut.assign(b=cut.b + 1, f=(cut.f + 1).where(cut.year <= end))


def test_rho_compares_each_quantity_in_its_own_last_year_and_shows_failed_peels():
    result = retrospective(FULL, refit, quantities=["b", "f"], last_year=4, peels=3)
    assert result.rho.rho.tolist() == pytest.approx([(1 / 2 + 1 / 8) / 2, (1 / 2 + 1) / 2])
    assert result.rho.peels.tolist() == [2, 2]
    assert result.peels.failure.tolist() == ["", "No minimum.", ""]
    assert "ending in 2 failed" in result.warnings[0]
    assert set(result.paths.peel) == {0, 1, 3}


def test_rho_warns_outside_the_range_for_long_lived_species():
    rho = pd.DataFrame({"quantity": list("abcde"), "rho": [-0.16, -0.15, 0.2, 0.21, 0.9]})
    (warning,) = rho_warning(rho, {name: name.upper() for name in "abcd"})
    assert "last year's A too low by 16 % and D too high by 21 % on average" in warning
