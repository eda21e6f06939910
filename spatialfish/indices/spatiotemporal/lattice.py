"""The model's cells: where the sets and the domain lie on them, and what a fit would cost."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
import pandas as pd

from spatialfish.indices.arrays import Codes, Floats
from spatialfish.indices.spatiotemporal.covariance import Slots
from spatialfish.indices.spatiotemporal.posterior import Model
from spatialfish.indices.spatiotemporal.sample import Sample
from spatialfish.space.grid import Grid, Integers


@dataclass(frozen=True, kw_only=True)
class _ShiftedGrid(Grid):
    """A grid that sorts positions into cells as if its edges had been moved by part of a cell."""

    shift: tuple[float, float]

    def index(self, x: Floats, y: Floats) -> tuple[Integers, Integers]:
        return super().index(x + self.shift[0] * self.dx, y + self.shift[1] * self.dy)


@dataclass(frozen=True, eq=False)
class Lattice:
    """Square cells, in each of which the fields are constant.

    Sets and predictions in one cell share one value, with nothing interpolated between them. So
    where sets are many, the index is the area-weighted CPUE, whatever the size of the cells.
    """

    sample: Sample
    side_km: float
    shift: tuple[float, float] | None = None

    @cached_property
    def grid(self) -> Grid:
        """The grid of the cells."""
        grid = Grid.of(f"{self.side_km:g}km", self.sample.crs)
        return _ShiftedGrid(**vars(grid), shift=self.shift) if self.shift else grid

    @cached_property
    def model(self) -> Model:
        """The sets, laid out on these cells."""
        sample, sets = self.sample, self.sample.sets
        ix, iy = self.grid.index(sets["x"].to_numpy(), sets["y"].to_numpy())
        node, distinct = pd.MultiIndex.from_arrays([ix, iy]).factorize(sort=True)
        nodes = np.array(distinct.tolist(), np.intp)
        years, year = np.unique(sets["year"], return_inverse=True)
        keys, slot = np.unique(year * len(nodes) + node, return_inverse=True)
        true_side_km = float(np.sqrt(np.median(self.grid.areas_km2(*nodes.T))))
        return Model(
            catch=sets["catch"].to_numpy() / sample.usual_catch,
            offset=np.log(sets["effort"].to_numpy() / sets["effort"].mean()),
            slot=slot,
            slots=Slots(nodes, true_side_km, keys % len(nodes), keys // len(nodes), years),
            terms=sample.terms,
            rows=sample.rows,
        )

    @property
    def slots(self) -> Slots:
        """The fished cells of each year."""
        return self.model.slots

    @cached_property
    def pieces(self) -> pd.DataFrame:
        """The domain on the grid, with the number of each piece's ``cell``."""
        pieces = self.sample.domain.on_grid(self.grid)
        return pieces.assign(cell=pieces.groupby(["ix", "iy"]).ngroup())

    @cached_property
    def cells(self) -> pd.DataFrame:
        """``ix, iy, lon, lat`` of the domain's cells, and its ``area_km2`` in each."""
        cells = self.pieces.groupby(["ix", "iy"], as_index=False)["area_km2"].sum()
        lon, lat = self.grid.centres(cells["ix"], cells["iy"])
        return cells.assign(lon=lon, lat=lat)[["ix", "iy", "lon", "lat", "area_km2"]]

    @property
    def cell_nodes(self) -> Codes:
        """``ix, iy`` of the domain's cells, as an array."""
        return self.cells[["ix", "iy"]].to_numpy(np.intp)

    @property
    def domain_cells(self) -> float:
        """About how many cells the domain fills."""
        return self.sample.domain.area_km2 / self.side_km**2

    def _sizes(self) -> tuple[float, np.ndarray]:
        return float(len(self.slots.nodes)), np.bincount(self.slots.year).astype(float)

    @property
    def work(self) -> float:
        """The arithmetic of one step of a fit, and a tenth of that of predicting."""
        (nodes, yearly), cells = self._sizes(), self.domain_cells
        if self.sample.carry:
            step, each_cell = yearly.sum() ** 3, len(yearly) * nodes**2
        else:
            step = 4.3 * nodes**3 + 3.3 * (yearly**3).sum()
            each_cell = 3 * nodes**2 + 3 * (yearly**2).sum()
        # Looking up a correlation takes about as long as a thousand operations in a product.
        return step + cells * (each_cell + 1000 * (nodes + cells)) / 10

    @property
    def memory_gb(self) -> float:
        """About how much memory a fit needs."""
        nodes, yearly = self._sizes()
        blocks = 3 * yearly.sum() ** 2 if self.sample.carry else (yearly**2).sum()
        effects = 6 * yearly.sum() * self.sample.rows.width + 4 * self.sample.rows.width**2
        return 8e-9 * (blocks + effects + 9 * nodes**2 + 10 * len(yearly) * self.domain_cells)
