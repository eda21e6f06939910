"""A study: a project's settings, with its data and results worked out once, when first needed."""

from __future__ import annotations

from collections.abc import Callable, Hashable
from functools import cached_property
from importlib import import_module
from pathlib import Path
from types import ModuleType
from typing import TYPE_CHECKING, Any, TypeVar

from spatialfish.errors import SpatialfishError
from spatialfish.project.file import Project, is_project_file

if TYPE_CHECKING:
    import geopandas as gpd
    import pandas as pd

    from spatialfish.sets.load import LoadedSets
    from spatialfish.space.bathymetry import Bathymetry

T = TypeVar("T")

# The steps of a run, in the order of the report.
STEPS = (
    *("check", "map", "biomass", "zones", "avoidance", "distribution", "spatiotemporal"),
    *("survey", "design", "index", "prorate", "landings", "lengths", "production"),
    *("equilibrium", "cohort", "catchability", "selectivity", "export"),
)


def step_module(name: str) -> ModuleType:
    """Return the module of a step."""
    return import_module(f"spatialfish.project.steps.{name}")


class Study:
    """The state of one command or run. Steps ask it for the sets and for each other's results."""

    def __init__(
        self, project: Project, source: Path | None = None, *, known: dict[Any, Any] | None = None
    ) -> None:
        self.project = project
        self.source = source
        self.publishing = False  # true in a run, whose results are made to be passed on
        self._kept: dict[Hashable, Any] = dict(known or {})
        self._failed: dict[Hashable, SpatialfishError] = {}

    def override(self, **given: Any) -> Study:
        """Return a fresh study with the given settings in place, as `Settings.override` does."""
        return Study(self.project.override(**given), self.source)

    def once(self, key: Hashable, compute: Callable[[], T]) -> T:
        """Return what ``compute`` gives, calling it only the first time that ``key`` is seen."""
        if key in self._failed:
            raise self._failed[key]
        if key not in self._kept:
            try:
                self._kept[key] = compute()
            except SpatialfishError as error:
                self._failed[key] = error
                raise
        return self._kept[key]

    def known(self, key: Hashable) -> Any:
        """Return what is kept under a key, or None if nothing has asked for it yet."""
        return self._kept.get(key)

    def result(self, step: str) -> Any:
        """Return the result of a step."""
        return self.once(step, lambda: step_module(step).analyse(self))

    def revise(self, step: str, result: Any, *, outdating: tuple[str, ...]) -> None:
        """Replace the result of a step, and have some that draw on it worked out again."""
        self._kept[step] = result
        for other in outdating:
            self._kept.pop(other, None)

    @property
    def title(self) -> str:
        """The project's title, or else its species, its catch column or its file."""
        sets = self.project.sets
        files = sets.input_files() or self.input_files()
        named = sets.species or sets.columns.get("catch")
        source = files[0].name if files else "Fishery"
        return self.project.title or (f"{named} in {source}" if named else source)

    @property
    def has_sets(self) -> bool:
        """Whether the project names any sets."""
        return bool(self.project.sets.file)

    @property
    def loaded(self) -> LoadedSets:
        """The sets, with the account of the rows that were read."""
        from spatialfish.sets.load import load_sets

        options = self.project.sets
        return self.once("loaded", lambda: load_sets(options.file, options, depth_at=self.depth_at))

    @property
    def bathymetry(self) -> Bathymetry | None:
        """The depth raster, if the project names one."""
        path, positive = self.project.sets.bathymetry, self.project.sets.bathymetry_positive
        if path is None:
            return None
        from spatialfish.space.bathymetry import read_bathymetry

        return self.once("bathymetry", lambda: read_bathymetry(path, positive))

    def shapes(self, path: Path | None) -> gpd.GeoDataFrame | None:
        """Return the polygons of a file, if one is named, reading it only once."""
        if path is None:
            return None
        from spatialfish.read.shapes import read_shapes

        return self.once(("shapes", path), lambda: read_shapes(path))

    @property
    def depth_at(self) -> Callable[..., Any] | None:
        """The function that fills missing depths, if the project asks for that."""
        raster = self.bathymetry if self.project.sets.fill_depths else None
        return raster.depth_at if raster else None

    @property
    def sets(self) -> pd.DataFrame:
        """The selected sets, without geometry."""
        return self.loaded.sets

    @cached_property
    def settings(self) -> Project:
        """The project, with what its study area supplies filled in: CRS, sizes, depth zones."""
        if self.project.sets.grid is None:
            return self.project
        from spatialfish.read.study_areas import read_study_area

        area, given = read_study_area(self.project.sets.grid), self.project
        return given.override(
            grid={"crs": given.grid.crs or area.crs, "sizes": given.grid.sizes or area.sizes},
            zones={"depths_m": given.zones.depths_m or area.depths_m},
        )

    def input_files(self) -> list[Path]:
        """Return the project file, if there is one, and every file that it names."""
        files = [*filter(None, [self.source]), *self.project.input_files()]
        if (area := self.project.sets.grid) and is_project_file(Path(area)):
            files.append(Path(area))
        for step in self._kept:
            if step in STEPS and hasattr(step_module(step), "further_inputs"):
                files += step_module(step).further_inputs(self)
        return list(dict.fromkeys(files))
