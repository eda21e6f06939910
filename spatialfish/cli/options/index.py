"""The options that choose and shape annual indices."""

from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Annotated, Any

from spatialfish.cli.options.declare import option, switch
from spatialfish.cli.options.parse import names
from spatialfish.errors import InputError


@dataclass(frozen=True)
class Methods:
    """Which indices to make, and how."""

    method: Annotated[
        list[str] | None,
        option(
            "NAME",
            "swept-area, cpue, qualified, glm, imputed, spatiotemporal or survey. Repeat it "
            "to compare several.  [default: all that the columns allow, but for spatiotemporal]",
        ),
    ] = None
    domain: Annotated[
        Path | None,
        option(
            "FILE",
            "The ground that glm, imputed and spatiotemporal stand for: polygons, or a table "
            "of lon, lat, area_km2 and perhaps depth_m.  [default: the ground ever fished]",
        ),
    ] = None
    domain_crs: Annotated[
        str | None, option("CRS", "CRS of a domain given as a table of X, Y.")
    ] = None
    family: Annotated[
        str | None,
        option("NAME", "For glm: tweedie, delta-lognormal or delta-gamma.  [default: tweedie]"),
    ] = None
    power: Annotated[
        float | None,
        option(None, "For glm: fix the Tweedie power, between 1 and 2.  [default: estimated]"),
    ] = None
    cluster: Annotated[
        str | None,
        option(
            "vessel|trip|set",
            "For glm and imputed: the sets that the intervals allow to be alike.  "
            "[default: vessel, or trip where vessels are few]",
        ),
    ] = None
    qualifying_share: Annotated[
        float | None,
        option(
            "SHARE",
            "For qualified: the species' least share of a set's total catch.  [default: 0.1]",
        ),
    ] = None

    def settings(self) -> dict[str, Any]:
        """Return these options as keys of ``[index]``."""
        given = dict(vars(self))
        methods = names(*given.pop("method") or [])
        return given | {"methods": methods}


@dataclass(frozen=True)
class Spatiotemporal:
    """The form and the checks of the spatiotemporal model, whose ``terms`` serve the GLM too."""

    resolution_km: Annotated[
        float | None,
        option("KM", "Side of the model's cells.  [default: chosen from the fitted range]"),
    ] = None
    yearly_fields: Annotated[
        str | None,
        option(
            "independent|ar1",
            "Whether a year's field carries over to the next.  [default: independent]",
        ),
    ] = None
    terms: Annotated[
        str | None,
        option(
            "TERM,TERM",
            "Terms beside the year, or none. For glm: quarter, area, depth, gear, vessel; by "
            "default all that the sets give. For spatiotemporal: quarter, depth, vessel; by "
            "default quarter and vessel.",
        ),
    ] = None
    correction: Annotated[
        str | None,
        option(
            "second-order|lognormal",
            "How the variance of log density raises the index. sdmTMB's is second-order too.  "
            "[default: second-order]",
        ),
    ] = None
    check_resolution: Annotated[
        bool | None,
        switch(
            "--check-resolution/--no-check-resolution",
            "Refit on cells of half the side, and report the change.  [default: check]",
        ),
    ] = None
    folds: Annotated[
        int | None,
        option("N", "Folds of the spatially blocked cross-validation; 0 skips it.  [default: 5]"),
    ] = None

    def settings(self) -> dict[str, Any]:
        """Return these options as keys of ``[spatiotemporal]``."""
        return vars(self) | {"terms": names(self.terms) or None}


def require_heeded(name: str, *, by: Sequence[str], chosen: Sequence[str]) -> None:
    """Refuse an option that was given, if none of the methods that heed it is chosen."""
    if not set(by) & set(chosen):
        raise InputError(
            f"--{name.replace('_', '-')} has no effect on {', '.join(chosen)}.",
            f"Leave it out, or give --method {' or '.join(by)}.",
        )
