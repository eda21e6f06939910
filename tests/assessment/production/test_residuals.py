from itertools import permutations

import numpy as np
import pytest

from spatialfish.assessment.production.residuals import runs_test


def test_the_runs_test_is_exact():
    orders = np.array(sorted(set(permutations([1, 1, 1, -1, -1, -1, -1]))))
    runs = 1 + (np.diff(orders) != 0).sum(axis=1)
    for order, many in zip(orders, runs, strict=True):
        assert runs_test(order) == (many, pytest.approx(np.mean(runs <= many)))
