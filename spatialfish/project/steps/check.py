"""The checks of a study's sets."""

from dataclasses import replace

from spatialfish.project.study import Study
from spatialfish.space.check import SetCheck, check_sets, without_values


def wanted(study: Study) -> bool:
    """Run wherever there are sets."""
    return study.has_sets


def analyse(study: Study) -> SetCheck:
    """List the problems. In results that are passed on, under the rule, they quote no values."""
    shapes = study.shapes(study.project.check.land or study.project.map.land)
    land = None if shapes is None else shapes.union_all()
    result = check_sets(study.loaded, land=land, bathymetry=study.bathymetry)
    if study.publishing and study.project.map.min_vessels > 1:
        return replace(result, problems=without_values(result.problems))
    return result
