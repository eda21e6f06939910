"""The form in which each check reports."""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

Mask = NDArray[np.bool_]


class Doubt(NamedTuple):
    """The sets that look wrong in one way, and the role of the column that shows it."""

    rows: Mask
    role: str
    problem: str
