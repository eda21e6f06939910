import pytest

from spatialfish.assessment.production.fit import fit_production
from spatialfish.assessment.production.inputs import prepare
from spatialfish.assessment.production.methods import search
from spatialfish.assessment.production.settings import ProductionSettings
from spatialfish.assessment.production.tables import estimate_table
from spatialfish.read.annual.table import read_annual


@pytest.fixture(scope="session")
def hecate(data):
    return data / "published" / "hecate_production_input.csv"


@pytest.fixture(scope="session")
def printed_point(hecate):
    """Hecate Strait with MSY and r where Sinclair (2000) printed them."""
    return fit_production(
        hecate,
        fix={"msy": 5075, "r": 0.4161},
        level=0.8,
        catches_t=[0, 75, 135, 150, 250, 5000],
        fmsy_fractions=[0.25, 1],
        risk=0.5,
    )


@pytest.fixture(scope="session")
def fitted():
    """Fit without trials, and return the result with its estimates by name."""

    def fit(table, **settings):
        result = fit_production(table, **{"bootstrap": 0} | settings)
        return result, result.estimates.set_index("quantity").estimate

    return fit


@pytest.fixture(scope="session")
def searched():
    """Return the estimates by name, from the search alone, which is quick."""

    def estimates(table, **settings):
        found = search(prepare(read_annual(table), ProductionSettings.parse(settings)))
        return estimate_table(found, None).set_index("quantity").estimate

    return estimates
