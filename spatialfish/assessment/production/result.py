"""The result of a production model."""

from dataclasses import dataclass, field

import pandas as pd

from spatialfish.assessment.production.estimate import Estimate
from spatialfish.assessment.production.settings import ProductionSettings
from spatialfish.assessment.production.verdicts import undetermined
from spatialfish.results import Result


@dataclass(frozen=True, eq=False, kw_only=True, repr=False)
class ProductionFit(Result):
    """A fitted production model. ``docs/production.md`` gives the columns of each table.

    Attributes
    ----------
    estimates, trajectory, curve
        The parameters and status; the stock by year; its production at each biomass.
    determined, profiles, priors, trials
        What the data determine, and the evidence; each bootstrap trial or posterior draw.
    projections, decision, risk, catch_for_risk, rebuilding
        The advice. Risks need trials.
    residuals, index_fits
        Each observation beside the biomass that it was compared with; each index's fit.
    retrospective, retrospective_paths, mohn, hindcast
        Given ``peels``.
    sensitivity, sensitivity_paths
        Given ``leave_out``, or a q that changes.
    caveat
        What anyone who quotes the status must add, such as that its index is unfit for that.
    """

    estimates: pd.DataFrame
    trajectory: pd.DataFrame
    determined: pd.DataFrame
    projections: pd.DataFrame
    decision: pd.DataFrame | None
    risk: pd.DataFrame | None
    catch_for_risk: pd.DataFrame | None
    rebuilding: pd.DataFrame
    residuals: pd.DataFrame
    index_fits: pd.DataFrame
    curve: pd.DataFrame
    profiles: pd.DataFrame | None
    priors: pd.DataFrame | None
    trials: pd.DataFrame | None
    retrospective: pd.DataFrame | None = None
    retrospective_paths: pd.DataFrame | None = None
    mohn: pd.DataFrame | None = None
    hindcast: pd.DataFrame | None = None
    sensitivity: pd.DataFrame | None
    sensitivity_paths: pd.DataFrame | None
    caveat: str = field(default="", repr=False)
    solution: Estimate = field(repr=False)

    @property
    def indices(self) -> list[str]:
        """The names of the indices that were fitted."""
        return list(self.solution.model.indices)

    @property
    def settings(self) -> ProductionSettings:
        """The settings of the fit, with those of its file."""
        return self.solution.model.settings

    @property
    def supports_advice(self) -> bool:
        """Whether the size of the stock is determined well enough to speak of a safe catch."""
        return "biomass" not in undetermined(self.determined)
