"""The project file: every setting of a study, in TOML."""

import tomllib
from pathlib import Path

from pydantic import Field, NonNegativeInt, field_validator

from spatialfish.errors import InputError
from spatialfish.project.options.avoidance import AvoidanceOptions
from spatialfish.project.options.catchability import CatchabilityOptions
from spatialfish.project.options.cohort import CohortOptions
from spatialfish.project.options.design import DesignOptions
from spatialfish.project.options.equilibrium import EquilibriumOptions
from spatialfish.project.options.export import ExportOptions
from spatialfish.project.options.index import IndexOptions
from spatialfish.project.options.landings import LandingsOptions
from spatialfish.project.options.lengths import LengthsOptions
from spatialfish.project.options.map import MapOptions
from spatialfish.project.options.production import ProductionOptions
from spatialfish.project.options.prorate import ProrateOptions
from spatialfish.project.options.selectivity import SelectivityOptions
from spatialfish.project.options.space import (
    BiomassOptions,
    CheckOptions,
    GridOptions,
    ZonesOptions,
)
from spatialfish.project.options.spatiotemporal import SpatiotemporalOptions
from spatialfish.project.options.survey import SurveyOptions
from spatialfish.project.options.synopsis import SynopsisOptions
from spatialfish.resampling import DEFAULT_SEED
from spatialfish.sets.options import SetOptions
from spatialfish.settings import Settings

PROJECT_FORMAT = 1


class Project(Settings):
    """Every setting of a study. Each field is a key or a table of the project file.

    Examples
    --------
    >>> Project().override(grid={"sizes": ["5km"]}).grid.sizes
    ('5km',)
    """

    format_version: int = PROJECT_FORMAT
    title: str | None = None
    seed: NonNegativeInt = DEFAULT_SEED
    keep_unfinished_year: bool = False

    sets: SetOptions = Field(default_factory=SetOptions)
    synopsis: SynopsisOptions = Field(default_factory=SynopsisOptions)
    check: CheckOptions = Field(default_factory=CheckOptions)
    grid: GridOptions = Field(default_factory=GridOptions)
    map: MapOptions = Field(default_factory=MapOptions)
    biomass: BiomassOptions = Field(default_factory=BiomassOptions)
    zones: ZonesOptions = Field(default_factory=ZonesOptions)
    avoidance: AvoidanceOptions = Field(default_factory=AvoidanceOptions)
    index: IndexOptions = Field(default_factory=IndexOptions)
    spatiotemporal: SpatiotemporalOptions = Field(default_factory=SpatiotemporalOptions)
    survey: SurveyOptions = Field(default_factory=SurveyOptions)
    design: DesignOptions = Field(default_factory=DesignOptions)
    prorate: ProrateOptions = Field(default_factory=ProrateOptions)
    landings: LandingsOptions = Field(default_factory=LandingsOptions)
    lengths: LengthsOptions = Field(default_factory=LengthsOptions)
    production: ProductionOptions = Field(default_factory=ProductionOptions)
    equilibrium: EquilibriumOptions = Field(default_factory=EquilibriumOptions)
    cohort: CohortOptions = Field(default_factory=CohortOptions)
    catchability: CatchabilityOptions = Field(default_factory=CatchabilityOptions)
    selectivity: SelectivityOptions = Field(default_factory=SelectivityOptions)
    export: ExportOptions = Field(default_factory=ExportOptions)

    @field_validator("format_version")
    @classmethod
    def _known_format(cls, version: int) -> int:
        if version != PROJECT_FORMAT:
            raise InputError(
                f"This release reads project files of format {PROJECT_FORMAT}, not {version}.",
                "Upgrade spatialfish.",
            )
        return version

    def of_species(self, name: str) -> "Project":
        """Return the project for one species, in place of any that it names or lists."""
        return self.override(sets={"species": name}, synopsis=SynopsisOptions())


def is_project_file(path: Path) -> bool:
    """Tell a project file from a table, by its name."""
    return path.suffix.lower() == ".toml"


def read_project(path: str | Path) -> Project:
    """Read a project file. The paths in it are taken relative to its folder.

    Examples
    --------
    >>> from tempfile import TemporaryDirectory
    >>> scratch = TemporaryDirectory()
    >>> path = Path(scratch.name) / "project.toml"
    >>> _ = path.write_text('sets.file = "tows.csv" \\n grid.sizes = ["20km"]')
    >>> project = read_project(path)
    >>> project.grid.sizes, project.sets.file == path.parent / "tows.csv"
    (('20km',), True)
    >>> scratch.cleanup()
    """
    from spatialfish.read.text import read_text

    path = Path(path)
    try:
        return Project.parse(tomllib.loads(read_text(path)), folder=path.parent)
    except tomllib.TOMLDecodeError as error:
        raise InputError(
            f"{path} is not valid TOML: {error}.",
            "Mend that line. Text needs quotes, and a Windows path needs 'single' ones.",
        ) from None
    except InputError as error:
        named = error.cause if str(path) in error.cause else f"{path}: {error.cause}"
        raise InputError(named, error.remedy) from None
