"""The proration of a study's landings among areas."""

from dataclasses import replace
from pathlib import Path

import pandas as pd

from spatialfish.errors import InputError
from spatialfish.indices.proration import Proration, prorate_landings
from spatialfish.project.records import inherited, with_account
from spatialfish.project.study import Study
from spatialfish.sets.records.weights import read_weights


def wanted(study: Study) -> bool:
    """Run where the project names the observers' table or the dockside weights."""
    return bool(study.project.prorate.file or study.project.prorate.dockside)


def analyse(study: Study) -> Proration:
    """Prorate. Under the confidentiality rule the table of trips is withheld."""
    options = inherited(study.project.prorate, study)
    if options.file is None or options.dockside is None:
        raise InputError(
            "Proration needs the observers' table and the dockside weights.",
            "Give both files; in a project file they are file and dockside, under [prorate].",
        )
    if options.where:
        raise InputError(
            "Proration cannot select rows: a whole trip's weight would be shared among a part.",
            "Take where out of [prorate], and choose areas under [landings].",
        )
    place = ["lon", "lat"] if options.area_polygons else ["area"]
    sea = read_weights(options.file, options, required=["trip", *place])
    own = {name: getattr(options, f"dockside_{name}") for name in ("sheet", "columns", "units")}
    dock = read_weights(
        options.dockside, options.model_copy(update=own), required=["trip"], flag="--dockside-"
    )
    observed = sea.table
    if options.area_polygons:
        observed = observed.assign(area=_areas(observed, options.area_polygons))
    result = prorate_landings(observed, dock.table, year_start=options.year_start or 1)
    if study.project.map.min_vessels > 1:
        note = "The table of trips is confidential; the prorate command gives it."
        result = replace(result, trips=None, notes=(*result.notes, note))
    return with_account(result, sea, dock)


def _areas(observed: pd.DataFrame, polygons: Path) -> pd.Series:
    import shapely

    from spatialfish.read.shapes import read_shapes
    from spatialfish.space.projection import near_longitude

    shapes, lon = read_shapes(polygons), near_longitude(observed["lon"], 0)
    areas = pd.Series(None, observed.index, dtype="str")
    for name, shape in zip(shapes["name"], shapes.geometry, strict=True):
        areas[shapely.intersects_xy(shape, lon, observed["lat"])] = name
    return areas
