"""The equilibrium production curve of a study."""

from spatialfish.assessment.equilibrium.fit import EquilibriumFit, fit_equilibrium
from spatialfish.errors import InputError
from spatialfish.project.study import Study


def wanted(study: Study) -> bool:
    """Run where the project names a table of catch and effort."""
    return study.project.equilibrium.file is not None


def analyse(study: Study) -> EquilibriumFit:
    """Fit the curve."""
    options = study.project.equilibrium
    if options.file is None:
        raise InputError(
            "The project names no table of catch and effort.", "Give file under [equilibrium]."
        )
    return fit_equilibrium(
        options.file,
        keep_unfinished_year=study.project.keep_unfinished_year,
        **options.model_dump(exclude={"file"}),
    )
