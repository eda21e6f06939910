"""Positions that are possible but doubtful: far from the rest, mirrored, or on land."""

from collections.abc import Callable, Iterator

import numpy as np
import pandas as pd
import shapely
from scipy.sparse import coo_array
from scipy.sparse.csgraph import connected_components
from scipy.spatial import KDTree

from spatialfish.results import percent
from spatialfish.space.bathymetry import Bathymetry
from spatialfish.space.check.doubts import Doubt, Mask
from spatialfish.space.coast import land as coarse_land
from spatialfish.space.projection import Floats, unit_vectors

ON_LAND = "the position is on land"
FAR_KM = 200
_SMALL_GROUP = 0.02
_INLAND_DEG = 0.03  # how far the built-in coastline may be out
_EARTH_KM = 6371
_SLIPS: dict[tuple[str, str], Callable[[Floats, Floats], tuple[Floats, Floats]]] = {
    ("lon", "the longitude seems to have the wrong sign"): lambda lon, lat: (-lon, lat),
    ("lat", "the latitude seems to have the wrong sign"): lambda lon, lat: (lon, -lat),
    ("lon", "longitude and latitude seem to be swapped"): lambda lon, lat: (lat, lon),
    ("lon", "both coordinates seem to have the wrong sign"): lambda lon, lat: (-lon, -lat),
}


def position_doubts(sets: pd.DataFrame, land: shapely.Geometry | None) -> Iterator[Doubt]:
    """Find sets that lie apart from the rest, say what slip would explain it, and find land."""
    lon, lat = sets["lon"].to_numpy(float), sets["lat"].to_numpy(float)
    unexplained = np.isfinite(lon + lat)
    if not unexplained.any():
        return
    group, spots, spot_group = _groups(lon, lat, unexplained)
    sizes = np.bincount(group[unexplained])
    main = KDTree(spots[spot_group == sizes.argmax()])
    apart = unexplained & (group != sizes.argmax())
    for (role, problem), mend in _SLIPS.items():
        mended = np.zeros(len(lon), dtype=bool)
        east, north = mend(lon[apart], lat[apart])
        near = main.query(unit_vectors(east, north))[0] < FAR_KM / 2 / _EARTH_KM
        mended[apart] = near & (np.abs(north) <= 90)
        # A second ground may mirror the first in a few places by chance, but not in most.
        mended &= (np.bincount(group, mended, len(sizes)) > sizes / 2)[group]
        yield Doubt(mended, role, problem)
        apart &= ~mended
        unexplained &= ~mended
    small = sizes[group] <= max(1, _SMALL_GROUP * sizes.sum())
    yield Doubt(
        apart & small, "lon", f"the position is over {FAR_KM} km from the rest of the fishery"
    )
    yield Doubt(unexplained & _ashore(lon, lat, land), "lon", ON_LAND)


def land_warning(sets: pd.DataFrame, ashore: int) -> Iterator[str]:
    """Warn when so many sets are on land that a whole column must be wrong."""
    known = sets[["lon", "lat"]].dropna()
    if ashore <= 0.3 * len(known):
        return
    lon, lat = known.iloc[:: len(known) // 2000 + 1].to_numpy(float).T
    cures = []
    for (_, problem), mend in _SLIPS.items():
        east, north = mend(lon, lat)
        if np.abs(north).max() <= 90 and _ashore(east, north, None).mean() < 0.05:
            cures.append(problem)
    hint = f" They would be at sea otherwise: {', or '.join(cures)}." if cures else ""
    yield f"{percent(ashore / len(known))} of the sets are on land.{hint}"


def depth_doubts(sets: pd.DataFrame, raster: Bathymetry) -> tuple[Doubt, list[str]]:
    """Find depths far outside those of the pixels around the set, and warn of a wrong unit."""
    depth = sets["depth_m"].to_numpy(float)
    least, most = raster.depth_range_at(sets["lon"], sets["lat"], reach=2)
    wrong = (depth < least / 1.5 - 20) | (depth > np.maximum(most, 0) * 1.5 + 20)
    charted = raster.depth_at(sets["lon"], sets["lat"])
    both = (charted > 0) & (depth > 0)
    warnings = []
    if not np.isfinite(charted).any():
        warnings.append("The bathymetry raster covers none of the sets.")
    elif both.any() and not 2 / 3 < (ratio := np.median(charted[both] / depth[both])) < 1.5:
        cure = "--unit depth=fathoms if they are fathoms" if ratio > 1 else "their unit"
        warnings.append(f"The raster is {ratio:.2g} times as deep as the sets say. Check {cure}.")
    return Doubt(wrong, "depth", "the depth disagrees with the bathymetry raster"), warnings


def _groups(lon: Floats, lat: Floats, known: Mask) -> tuple[np.ndarray, Floats, np.ndarray]:
    """Join sets into groups with no gap wider than `FAR_KM`, through spots of half a degree."""
    at, keys = pd.factorize(np.round(2 * lon[known] + 720) * 1000 + np.round(2 * lat[known] + 180))
    spots = unit_vectors((keys // 1000 - 720) / 2, (keys % 1000 - 180) / 2)
    pairs = KDTree(spots).query_pairs(FAR_KM / _EARTH_KM, output_type="ndarray")
    links = coo_array((np.ones(len(pairs)), pairs.T), shape=(len(spots),) * 2)
    spot_group = connected_components(links, directed=False)[1]
    group = np.zeros(len(lon), dtype=int)
    group[known] = spot_group[at]
    return group, spots, spot_group


def _ashore(lon: Floats, lat: Floats, land: shapely.Geometry | None) -> Mask:
    if land is not None:
        return shapely.contains_xy(land, lon, lat)
    box = np.nanmin(lon) - 1, np.nanmin(lat) - 1, np.nanmax(lon) + 1, np.nanmax(lat) + 1
    coarse = coarse_land(*box)
    inside = shapely.contains_xy(coarse, lon, lat)
    shore = coarse.boundary
    shapely.prepare(shore)
    inside[inside] = ~shapely.dwithin(shore, shapely.points(lon[inside], lat[inside]), _INLAND_DEG)
    return inside
