"""The strata of a survey: their areas, which sets lie in them, and random stations."""

from __future__ import annotations

from collections.abc import Iterable
from dataclasses import dataclass, field
from typing import TYPE_CHECKING

import numpy as np
import pandas as pd

from spatialfish.errors import InputError
from spatialfish.read.cells import label_keys
from spatialfish.results import Result, count, listing, percent
from spatialfish.sets.measures import require_columns
from spatialfish.space.projection import project, unit_vectors, unproject

if TYPE_CHECKING:
    from geopandas import GeoSeries

    from spatialfish.space.bathymetry import Bathymetry

_USUAL_UNVISITED = 0.2
_USUAL_STRAYS = 0.2  # tows drift over a boundary, but not this share of them


@dataclass(frozen=True, eq=False, kw_only=True, repr=False)
class Strata(Result):
    """Named parts of a survey area.

    Attributes
    ----------
    table
        ``stratum, area_km2``.
    shapes
        The sea in each stratum, in an equal-area projection, if the strata came from a map.
    blocks
        ``block, stratum, lon, lat, area_km2`` and perhaps ``depth_m``, if they came from a list of
        sampling blocks.
    """

    table: pd.DataFrame
    shapes: GeoSeries | None = field(default=None, repr=False)
    blocks: pd.DataFrame | None = field(default=None, repr=False)
    bathymetry: Bathymetry | None = field(default=None, repr=False)

    def __post_init__(self) -> None:
        names, areas = self.table["stratum"], self.table["area_km2"]
        if names.empty or names.isna().any():
            raise InputError("A stratum has no name, or there are none.", "Name every stratum.")
        if (twice := label_keys(names).duplicated()).any():
            raise InputError(
                f"The strata list {listing(names[twice].unique())} more than once.",
                "Give each stratum one row, with its whole area.",
            )
        if (bad := ~(np.isfinite(areas) & (areas > 0))).any():
            raise InputError(
                f"These strata have no area above zero: {listing(names[bad])}.",
                "Give their areas, or take them out of the strata.",
            )

    @property
    def names(self) -> np.ndarray:
        """The names of the strata, in order."""
        return self.table["stratum"].to_numpy(object)

    @property
    def weights(self) -> np.ndarray:
        """Each stratum's share of the area."""
        return (self.table["area_km2"] / self.table["area_km2"].sum()).to_numpy()

    def area_per_set(self, sets: pd.DataFrame) -> pd.Series:
        """Return the area that each located set stands for in its year."""
        area = sets["stratum"].map(self.table.set_index("stratum")["area_km2"]).astype(float)
        return area / sets.groupby(["year", "stratum"])["year"].transform("size")

    def locate(self, sets: pd.DataFrame) -> tuple[pd.Series, Result]:
        """Return each set's stratum, blank if it has none, and what there is to say of them.

        A set's own ``stratum`` comes first, if the column uses these names. Otherwise, where the
        strata have shapes, its position decides.
        """
        if self.shapes is None:
            require_columns(sets, ["stratum"], "A table of strata")
        given = sets["stratum"] if "stratum" in sets else pd.Series(None, sets.index, dtype="str")
        known = dict(zip(label_keys(self.table["stratum"]), self.names, strict=True))
        named = label_keys(given).map(known).astype("str")
        strangers = listing(map(repr, given[named.isna()].dropna().astype("str").unique()))
        if self.shapes is not None and named.isna().all():
            require_columns(sets, ["lon", "lat"], "Finding a set's stratum on the map")
            mapped = self._under(sets)
            ignored = (
                f"The sets' own strata ({strangers}) are not these, so sets are placed by "
                "position. If some of their own were sampled more densely, the estimate leans to "
                "those."
            )
            doubts = [ignored] if strangers else []
            return mapped, Result(warnings=(*doubts, *self._unvisited(sets, mapped)))
        warnings = [f"The sets name strata that are not listed: {strangers}."] if strangers else []
        if self.shapes is not None and {"lon", "lat"} <= set(sets):
            mapped = self._under(sets)
            astray = (named != mapped)[named.notna() & mapped.notna()].mean()
            if astray > _USUAL_STRAYS:
                warnings.append(
                    f"{percent(astray)} of the sets lie in another polygon than their stratum "
                    "column says. The column is followed: check the polygons' names."
                )
            named = named.mask(given.isna(), mapped)
            warnings += self._unvisited(sets, mapped)
        return named, Result(warnings=tuple(warnings))

    def _under(self, sets: pd.DataFrame) -> pd.Series:
        import shapely

        assert self.shapes is not None
        x, y = project(self.shapes.crs, sets["lon"], sets["lat"])
        found = pd.Series(None, sets.index, dtype="str")
        for name, shape in zip(self.names, self.shapes, strict=True):
            found[shapely.intersects_xy(shape, x, y)] = name
        return found

    def _unvisited(self, sets: pd.DataFrame, mapped: pd.Series) -> list[str]:
        """Warn if much of the map is further from every set than chance would leave it."""
        import shapely
        from scipy.spatial import KDTree

        assert self.shapes is not None
        placed = sets[mapped.notna()]
        if placed.empty:
            return []
        places = np.unique(
            np.column_stack(project(self.shapes.crs, placed["lon"], placed["lat"])), axis=0
        )
        tree, (west, south, east, north) = KDTree(places), self.shapes.total_bounds
        x, y = (np.ravel(part) for part in np.mgrid[west:east:120j, south:north:120j])
        far = []
        for name, shape in zip(self.names, self.shapes, strict=True):
            inside = shapely.intersects_xy(shape, x, y)
            # Random sets leave a circle of this size empty once in a thousand times.
            reach = np.sqrt(np.log(1000) * shape.area / np.pi / max((mapped == name).sum(), 1))
            far += list(tree.query(np.column_stack([x[inside], y[inside]]))[0] > reach)
        if not far or np.mean(far) < _USUAL_UNVISITED:
            return []
        return [
            f"{percent(float(np.mean(far)))} of the strata's area lies far from any set, yet the "
            "estimate is raised to all of it. Check that the outline is that of the survey."
        ]

    def charted_depth(self, places: pd.DataFrame) -> np.ndarray | None:
        """Return the depth that the chart gives at each position, if there are both."""
        if not {"lon", "lat"} <= set(places):
            return None
        if self.bathymetry is not None:
            return self.bathymetry.depth_at(places["lon"], places["lat"])
        if self.blocks is None or "depth_m" not in self.blocks:
            return None
        from scipy.spatial import KDTree

        points = unit_vectors(places["lon"].to_numpy(float), places["lat"].to_numpy(float))
        tree = KDTree(unit_vectors(self.blocks["lon"].to_numpy(), self.blocks["lat"].to_numpy()))
        nearest = tree.query(np.nan_to_num(points))[1]
        return np.where(np.isnan(points[:, 0]), np.nan, self.blocks["depth_m"].to_numpy()[nearest])

    def draw(self, sets: Iterable[int], rng: np.random.Generator) -> pd.DataFrame | None:
        """Draw so many stations in each stratum, or return None if the strata have no place."""
        if self.shapes is None and self.blocks is None:
            return None
        pick = self._points if self.blocks is None else self._some_blocks
        stations = pd.concat([pick(at, n, rng) for at, n in enumerate(sets)], ignore_index=True)
        stations.insert(0, "station", stations.index + 1)
        if "depth_m" not in stations and (depth := self.charted_depth(stations)) is not None:
            stations["depth_m"] = depth
        return stations

    def _points(self, at: int, size: int, rng: np.random.Generator) -> pd.DataFrame:
        import shapely

        assert self.shapes is not None
        points = shapely.get_coordinates(self.shapes.iloc[[at]].sample_points(size, rng=rng))
        # They come sorted by position; in random order, any first few are a random sample too.
        lon, lat = unproject(self.shapes.crs, *rng.permutation(points).T)
        return pd.DataFrame({"stratum": self.names[at], "lon": lon, "lat": lat})

    def _some_blocks(self, at: int, size: int, rng: np.random.Generator) -> pd.DataFrame:
        assert self.blocks is not None
        blocks = self.blocks[self.blocks["stratum"] == self.names[at]]
        if size > len(blocks):
            raise InputError(
                f"Stratum {self.names[at]} is given {size:,} sets, but has only "
                f"{count(len(blocks), 'block')}.",
                "Lower --total-sets, or give the strata as polygons.",
            )
        chances = blocks["area_km2"] / blocks["area_km2"].sum()
        chosen = blocks.iloc[rng.choice(len(blocks), size, replace=False, p=chances)]
        return chosen.drop(columns="area_km2")
