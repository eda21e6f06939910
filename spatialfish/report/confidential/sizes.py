"""The rule over several sizes at once: larger cells go first, and smaller ones fit inside them."""

from spatialfish.report.confidential.groups import Flags, Layer, release
from spatialfish.sets.vessels import Codes, count_vessels

OPENING_SHARE = 0.8


class Screen:
    """The rule over several sizes, which ``layers`` gives smallest first."""

    def __init__(self, layers: dict[str, Layer], vessel: Codes, min_vessels: int) -> None:
        self.layers, self.vessel, self.min_vessels = layers, vessel, min_vessels
        first = next(iter(layers.values()))
        self.period = first.period[first.cell]
        self._done: dict[tuple[str, ...], tuple[Flags, Codes]] = {}

    def too_few(self) -> Flags:
        """Tell which whole periods have too few vessels."""
        return count_vessels(self.period, self.vessel, self.period.max() + 1) < self.min_vessels

    def of(self, sizes: list[str]) -> dict[str, Flags]:
        """Return the cells to show when these sizes are published together."""
        return {size: self._release(tuple(sizes[at:]))[0] for at, size in enumerate(sizes)}

    def best(self) -> dict[str, Flags]:
        """Screen all sizes, but for the largest where they would cost the map its opening size."""
        sizes = list(self.layers)
        for at, layer in enumerate(self.layers.values()):
            enough = count_vessels(layer.cell, self.vessel, len(layer.effort)) >= self.min_vessels
            if layer.share(enough) >= OPENING_SHARE:
                for end in range(len(sizes), at, -1):
                    if self._share_shown(sizes[at:end]) >= OPENING_SHARE:
                        return self.of(sizes[:end])
        largest = max(reversed(sizes), key=lambda size: self._share_shown([size]))
        return self.of(sizes[: sizes.index(largest) + 1])

    def _share_shown(self, sizes: list[str]) -> float:
        return self.layers[sizes[0]].share(self._release(tuple(sizes))[0])

    def _release(self, sizes: tuple[str, ...]) -> tuple[Flags, Codes]:
        """Release the first of the sizes, after all the larger ones."""
        if sizes not in self._done:
            # A period's biomass at each size is one more equation in the withheld cells. Each of
            # those has two unknowns, effort and catch, and there must be more than equations.
            # The largest size looks a little ahead, so that smaller ones have cells to spare.
            equations = max(len(sizes), min(2, list(self.layers).index(sizes[-1]) + 1))
            self._done[sizes] = release(
                self._release(sizes[1:])[1] if sizes[1:] else self.period,
                self.layers[sizes[0]],
                self.vessel,
                min_vessels=self.min_vessels,
                min_unknowns=equations // 2 + 1,
            )
        return self._done[sizes]
