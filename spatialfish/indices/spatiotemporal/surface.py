"""Density over the domain, and the uncertainty of sums over it."""

from collections.abc import Iterator

import numpy as np

from spatialfish.indices.arrays import Codes, Floats
from spatialfish.indices.spatiotemporal.covariance import lags_between
from spatialfish.indices.spatiotemporal.lattice import Lattice
from spatialfish.indices.spatiotemporal.posterior import Posterior
from spatialfish.workers import track

CORRECTIONS = ("second-order", "lognormal")
_PAIRS_AT_ONCE = 2_000_000


def expected_density(mean: Floats, variance: Floats, correction: str) -> Floats:
    """Return the density to expect, given the mean and variance of its logarithm.

    >>> [float(expected_density(0, 2, name).round(3)) for name in CORRECTIONS]
    [2.0, 2.718]
    """
    if correction == "lognormal":
        return np.exp(mean + variance / 2)
    return np.exp(mean) * (1 + variance / 2)


class Surface:
    """The ``mean`` and ``variance`` of log density, by year and by piece of the domain."""

    def __init__(self, lattice: Lattice, posterior: Posterior) -> None:
        self.lattice, self.posterior = lattice, posterior
        slots, cell = lattice.slots, lattice.pieces["cell"].to_numpy()
        self.times = posterior.kernel.time(slots.gaps)[:, slots.year]
        pulls = np.c_[posterior.pull, posterior.solved_design]
        by_node = [slots.summing(time) @ pulls for time in self.times]
        self.mean, self.variance = np.empty((2, len(slots.years), len(cell)))
        for part, correlation in self._correlations(slots.nodes, "Predicting density"):
            variances = posterior.solver.variances(correlation)
            these = slice(*np.searchsorted(cell, [part.start, part.stop]))
            own = cell[these] - part.start
            for year, pulled in enumerate(by_node):
                rows = posterior.model.terms.of_ground(lattice.pieces[these], year)
                kriged = correlation.T @ pulled
                self.mean[year, these] = kriged[own, 0] + rows.matrix @ posterior.effects
                effects = rows.variances(posterior.covariance, kriged[:, 1:], own)
                self.variance[year, these] = np.maximum(variances[year, own] + effects, 0)

    def _correlations(self, points: Codes, label: str) -> Iterator[tuple[slice, Floats]]:
        """Yield the correlation of points with the domain's cells, some cells at a time."""
        cells, most = self.lattice.cell_nodes, max(1, _PAIRS_AT_ONCE // len(points))
        for start in track(range(0, len(cells), most), label):
            part = slice(start, start + most)
            lag, km = lags_between(points, cells[part], self.lattice.slots.side_km)
            yield part, self.posterior.kernel.space(km)[lag]

    def amounts(self, correction: str) -> Floats:
        """Return density times area, by year and piece."""
        density = expected_density(self.mean, self.variance, correction)
        return density * self.lattice.pieces["area_km2"].to_numpy()

    def by_cell(self, values: Floats) -> Floats:
        """Sum the pieces of each cell, along the last axis."""
        starts = np.searchsorted(self.lattice.pieces["cell"], np.arange(len(self.lattice.cells)))
        return np.add.reduceat(values, starts, axis=-1)

    def errors(self, weights: Floats) -> Floats:
        """Return the standard error of each year's weighted sum of log densities.

        With the pieces' shares of the index as weights, that is the error of the log index.
        """
        lattice, posterior = self.lattice, self.posterior
        cells, label = self.by_cell(weights), "Working out errors"
        prior = sum(
            ((cells @ correlation) * cells[:, part]).sum(axis=1)
            for part, correlation in self._correlations(lattice.cell_nodes, label)
        )
        at_nodes = sum(
            correlation @ cells[:, part].T
            for part, correlation in self._correlations(lattice.slots.nodes, label)
        )
        crossed = np.asarray(at_nodes)[lattice.slots.node] * self.times.T
        fields = posterior.kernel.time(np.array(0)) * prior
        fields -= (crossed * posterior.solver.solve(crossed)).sum(axis=0)
        rows = [
            weight @ posterior.model.terms.of_ground(lattice.pieces, year).matrix
            for year, weight in enumerate(weights)
        ]
        left = np.array(rows) - crossed.T @ posterior.solved_design
        return np.sqrt(np.maximum(fields + (left @ posterior.covariance * left).sum(axis=1), 0))
