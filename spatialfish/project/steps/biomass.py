"""The swept-area index of a study."""

from spatialfish.indices.swept_area import SweptAreaIndex, swept_area_index
from spatialfish.project.steps.grid import totals
from spatialfish.project.study import Study


def wanted(study: Study) -> bool:
    """Run wherever there are sets."""
    return study.has_sets


def analyse(study: Study) -> SweptAreaIndex:
    """Estimate biomass at every size."""
    project = study.project
    return swept_area_index(
        totals(study),
        hours_per_km2=project.biomass.hours_per_km2,
        thin_share=project.biomass.thin_share,
        drop_quarters=[(int(text[:4]), int(text[-1])) for text in project.sets.drop_quarters],
        keep_unfinished_year=project.keep_unfinished_year,
    )
