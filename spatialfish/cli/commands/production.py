"""``spatialfish production``."""

from pathlib import Path
from typing import Annotated

from spatialfish.cli.execute import execute, open_study
from spatialfish.cli.options.annual import CatchUnit, Years, catch_unit
from spatialfish.cli.options.common import KeepUnfinishedYear, Output, Seed
from spatialfish.cli.options.declare import argument, grouped, switch
from spatialfish.cli.options.production import Advising, Fitting, Indices
from spatialfish.errors import InputError


@grouped
def command(
    *,
    file: Annotated[
        Path,
        argument(
            "FILE", "A table of year, catch_t and indices; an ASPIC input file; or a project file."
        ),
    ],
    unit: CatchUnit = None,
    years: Years = None,
    indices: Indices,
    fitting: Fitting,
    advising: Advising,
    write_aspic: Annotated[
        bool | None,
        switch("--write-aspic", "With --out, write the model for ASPIC 5 as aspic.inp."),
    ] = None,
    keep_unfinished_year: KeepUnfinishedYear = None,
    seed: Seed = None,
    output: Output,
) -> None:
    """Fit a surplus-production model, and give stock status and risk advice.

    Tables: estimates, trajectory, determined, projections, decision, risk, catch_for_risk,
    rebuilding, residuals, index_fits, curve, profiles, priors, trials; with --peels,
    retrospective, retrospective_paths, mohn, hindcast; with --leave-out or a changing q,
    sensitivity, sensitivity_paths.
    """
    if write_aspic and not output.out:
        raise InputError("--write-aspic has nowhere to write.", "Add --out DIR.")
    of_indices, of_fit = indices.settings(), fitting.settings()
    settings = of_indices | of_fit | advising.settings()
    settings |= {
        "fix": of_fit["fix"] | of_indices["fix"],
        "catch_unit": catch_unit(unit),
        "years": years,
        "write_aspic": write_aspic,
    }
    study = open_study(
        file,
        "production",
        production=settings,
        seed=seed,
        keep_unfinished_year=keep_unfinished_year,
    )
    execute("production", study, output)
