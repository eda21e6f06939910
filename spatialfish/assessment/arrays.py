"""The names of the arrays that the models pass about."""

import numpy as np
from numpy.typing import NDArray

Array = np.ndarray
Mask = NDArray[np.bool_]
