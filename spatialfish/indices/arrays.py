"""The kinds of array that the indices pass around."""

import numpy as np
import pandas as pd
from numpy.typing import NDArray

Floats = NDArray[np.float64]
Flags = NDArray[np.bool_]
Codes = NDArray[np.intp]
"""The number, from 0, of each row's year, cell, vessel or the like."""


def number_pairs(first: Codes, second: Codes) -> tuple[Codes, Codes, Codes]:
    """Number the distinct pairs of two codes. Return each row's pair, and each pair's two codes.

    >>> [part.tolist() for part in number_pairs(np.array([0, 0, 1, 0]), np.array([2, 1, 2, 2]))]
    [[0, 1, 2, 0], [0, 0, 1], [2, 1, 2]]
    """
    width = second.max() + 1
    of_row, keys = pd.factorize(first * width + second)
    return of_row, keys // width, keys % width
