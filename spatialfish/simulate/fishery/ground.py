"""The made-up seabed of the simulated fishery, and smooth random patterns over it."""

from dataclasses import dataclass
from functools import cache

import numpy as np
import pyproj
import shapely

from spatialfish.simulate.fishery.settings import HECATE_STRAIT

PATCH_KM = 2.5
PATCH_KM2 = PATCH_KM**2
_TRIP_RANGE_KM = 22

# Open water in Hecate Strait and Queen Charlotte Sound, more than a tow's length from any shore.
_OUTLINE = (
    (-131.38, 54.15), (-131.12, 54.08), (-131.00, 53.80), (-130.82, 53.48), (-130.40, 53.15),
    (-129.98, 52.88), (-129.65, 52.55), (-129.25, 52.25), (-128.95, 51.95), (-129.00, 51.68),
    (-129.45, 51.58), (-129.95, 51.75), (-130.45, 52.00), (-130.75, 52.30), (-131.08, 52.62),
    (-131.28, 53.00), (-131.48, 53.40), (-131.52, 53.80),
)  # fmt: skip


@dataclass(frozen=True, eq=False)
class Ground:
    """Square patches, in km from the centre, ordered by the locality that a trip keeps to."""

    x: np.ndarray
    y: np.ndarray
    depth_m: np.ndarray
    inset_km: np.ndarray
    locality: np.ndarray


def projection(centre: tuple[float, float]) -> pyproj.Proj:
    """Return the equal-area projection, in km, that puts the ground at a place."""
    return pyproj.Proj(proj="laea", lon_0=centre[0], lat_0=centre[1], ellps="WGS84", units="km")


@cache
def ground() -> Ground:
    """Return the seabed, which is the same in every fishery: a bank, and a deepening trough."""
    outline = shapely.Polygon(np.column_stack(projection(HECATE_STRAIT)(*np.transpose(_OUTLINE))))
    steps = (np.arange(-70, 70) + 0.5) * PATCH_KM
    x, y = (axis.ravel() for axis in np.meshgrid(steps, steps))
    inside = shapely.contains_xy(outline, x, y)
    x, y = x[inside], y[inside]

    rng = np.random.default_rng(0)
    axis_x = np.interp(y, [-130, -60, 0, 70, 150], [55, 25, 5, -25, -48])
    trough = np.exp(-0.5 * ((x - axis_x) / 17) ** 2)
    relief = smooth_fields(x, y, rng, 1, range_km=22)[0]
    depth_m = (45 + 100 * trough) * np.exp(-y / 300 + 0.2 * relief)

    # Bricks with wavy edges, so that no grid of cells lines up with them.
    bend = 5 * smooth_fields(x, y, rng, 2, range_km=20)
    row = np.floor((y + bend[0]) / _TRIP_RANGE_KM)
    column = np.floor((x + bend[1]) / _TRIP_RANGE_KM + row / 2)
    locality = np.unique(100 * row + column, return_inverse=True)[1]
    order = np.argsort(locality, kind="stable")
    inset_km = shapely.distance(outline.exterior, shapely.points(x, y))
    return Ground(x[order], y[order], depth_m[order], inset_km[order], locality[order])


def smooth_fields(
    x: np.ndarray,
    y: np.ndarray,
    rng: np.random.Generator,
    count: int,
    *,
    range_km: float,
    persistence: float = 0,
) -> np.ndarray:
    """Return a series of Gaussian fields of unit variance, one in each row.

    Places ``range_km`` apart correlate at 1/e, and neighbouring rows at ``persistence``.
    """

    def kernels(values: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        levels, at = np.unique(values, return_inverse=True)
        width = range_km / 2
        knots = np.arange(levels[0] - 3 * width, levels[-1] + 3 * width, width)
        weights = np.exp(-0.5 * ((levels[:, None] - knots) / width) ** 2)
        return weights / np.linalg.norm(weights, axis=1, keepdims=True), at

    (across, column), (along, row) = kernels(x), kernels(y)
    noise = rng.standard_normal((count, along.shape[1], across.shape[1]))
    for at in range(1, count):
        noise[at] = persistence * noise[at - 1] + np.sqrt(1 - persistence**2) * noise[at]
    return (along @ noise @ across.T)[:, row, column]
