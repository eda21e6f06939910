"""The ``[synopsis]`` table of the project file."""

from pydantic import PositiveInt

from spatialfish.settings import Settings, Texts


class SynopsisOptions(Settings):
    """The species of a run that takes several: their names, ``"all"``, or the commonest few."""

    species: Texts = ()
    commonest: PositiveInt | None = None
    least_sets: PositiveInt = 30

    @property
    def wanted(self) -> bool:
        """Whether the run takes several species."""
        return bool(self.species or self.commonest)
