"""The report's section on the equilibrium production curve."""

from functools import partial

from matplotlib.figure import Figure

from spatialfish.assessment.equilibrium.fit import EquilibriumFit
from spatialfish.report.section import Listing, Plot, Section
from spatialfish.report.style import BLUE, GREY, VERMILION, amount_axis, amounts_across, new_figure

_METHODS = {
    "schaefer": "Catch is fitted as a·f + b·f² by least squares, where f is a running mean of "
    "effort that weights the last k years by k, k − 1, …, 1 (Gavaris 1979).",
    "fox": "ln CPUE is fitted as a + b·f by least squares, where f is the plain mean of the last "
    "years' effort (Berthome and Forest 1976).",
}


def section(fit: EquilibriumFit) -> Section:
    """Lay out an equilibrium fit."""
    caption = (
        "Catch and CPUE against mean effort, with the years joined in order. The bars are one "
        "standard error either side of the catches at the effort of MSY and at ⅔ of it."
    )
    return Section(
        title="Equilibrium production",
        result=fit,
        plots=(Plot("curve", caption, partial(_curve, fit)),),
        listings=(Listing("Estimates", fit.estimates.rename(columns=str.capitalize)),),
        method=f"{_METHODS[fit.model]} Standard errors are by the delta method, and take the "
        "window as given.",
    )


def _curve(fit: EquilibriumFit) -> Figure:
    figure, (catches, rates) = new_figure(1, 2)
    used, rows = fit.annual.dropna(subset="residual"), fit.estimates.set_index("quantity")
    marked = rows.loc[["msy", "catch_at_two_thirds"]]
    efforts = rows.loc[["effort_msy", "two_thirds_effort_msy"], "estimate"]
    catches.errorbar(efforts, marked["estimate"], marked["se"], fmt="D", color=VERMILION, zorder=3)
    catch = "Catch (t)" if fit.in_tonnes else "Catch"
    for axes, column, label in ((catches, "catch_t", catch), (rates, "cpue", "CPUE")):
        axes.plot(fit.curve["effort"], fit.curve[column], color=BLUE)
        axes.plot(used["equilibrium_effort"], used[column], "o-", color=GREY, linewidth=0.6)
        for _, row in used.iloc[[0, -1]].iterrows():
            place = row["equilibrium_effort"], row[column]
            axes.annotate(f"{row['year']:.0f}", place, xytext=(4, 4), textcoords="offset points")
        amounts_across(axes, f"Running mean of {fit.effort_name}")
        amount_axis(axes, label)
    return figure
