import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from spatialfish.indices.spread import area_holding, gini

CELLS = st.lists(st.tuples(st.floats(0.01, 100), st.floats(0.1, 10)), min_size=1, max_size=12)


@given(CELLS)
def test_gini_is_half_the_relative_mean_difference(cells):
    density, area = np.transpose(cells)
    differences = area @ np.abs(density[:, None] - density) @ area
    expected = differences / (2 * area.sum() * (density @ area))
    assert gini(density * area, area) == pytest.approx(expected, abs=1e-9)


def test_d95_of_a_normal_mound():
    x, y = np.meshgrid(*[np.arange(-60, 60) + 0.5] * 2)
    mound = np.exp(-(x**2 + y**2) / (2 * 10**2)).ravel()
    assert area_holding(mound, 1) == pytest.approx(-2 * np.pi * 10**2 * np.log(0.05), rel=0.002)


def test_cells_are_ranked_by_density_and_not_by_amount():
    assert area_holding([60, 40], [100, 1], share=0.4) == pytest.approx(1)
