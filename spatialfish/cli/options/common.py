"""Options that many commands take."""

from dataclasses import dataclass
from pathlib import Path
from typing import Annotated

from spatialfish.cli.options.declare import option, switch

Seed = Annotated[int | None, option(None, "Seed of the random draws.  [default: 1]")]
KeepUnfinishedYear = Annotated[
    bool | None, switch("--keep-unfinished-year", "Use a last year that the data do not finish.")
]
Depths = Annotated[
    str | None,
    option(
        "M,M",
        "Depths in metres at which zones break, such as 50,125.  "
        "[default: the middle 80 % of the catch]",
    ),
]
HoursPerKm2 = Annotated[
    float | None,
    option(None, "Hours of towing that sweep a km², for sets with no swept area.  [default: 20]"),
]
ResultFolder = Annotated[Path, option("DIR", "The folder of results.")]
Scheduler = Annotated[
    str | None,
    option("ADDRESS|local", "A dask scheduler for any cell totals, species and bootstrap trials."),
]


@dataclass(frozen=True)
class Output:
    """Where a command's tables go, and where its work runs."""

    table: Annotated[str | None, option("NAME", "The table to print.  [default: the first]")] = None
    out: Annotated[Path | None, option("DIR", "Write every table and figure here.")] = None
    scheduler: Scheduler = None
