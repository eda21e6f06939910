"""What an equilibrium fit shows, and the reasons to doubt it."""

from collections.abc import Iterator

import numpy as np
import pandas as pd

from spatialfish.assessment.equilibrium.series import Fishery
from spatialfish.results import number, percent

_OPTIMISTIC = (
    "An equilibrium fit takes each catch for surplus production, so it is optimistic for a falling "
    "stock, whose catches came partly from its standing biomass."
)


def findings(
    estimates: pd.DataFrame, fishery: Fishery, current_cpue: float | None
) -> Iterator[str]:
    """Give MSY, and the catches at ⅔ of its effort."""
    rows = estimates.set_index("quantity")

    def catch(name: str) -> str:
        value, error = rows.loc[name]
        return f"{number(value)}{' t' * fishery.in_tonnes} (standard error {number(error)})"

    effort = f"{number(rows.at['effort_msy', 'estimate'])} ({fishery.effort_name})"
    yield f"The equilibrium MSY is {catch('msy')}, at an effort of {effort}."
    yield f"At ⅔ of that effort the equilibrium catch is {catch('catch_at_two_thirds')}."
    if current_cpue:
        yield f"At a CPUE of {current_cpue:g}, ⅔ of it takes {catch('catch_at_current_cpue')}."


def doubts(estimates: pd.DataFrame, annual: pd.DataFrame) -> Iterator[str]:
    """Warn of a falling stock, an extrapolated MSY, and errors that run in spells."""
    value = estimates.set_index("quantity")["estimate"]
    seen = annual["cpue"].dropna()
    fall = 1 - seen.tail(3).mean() / seen.rolling(3).mean().max()
    fallen = f" Here CPUE is {percent(fall)} below its three-year peak." if fall > 0.1 else ""
    yield f"{_OPTIMISTIC}{fallen} For advice, use `spatialfish production`."
    efforts = annual.dropna(subset="residual")["equilibrium_effort"]
    if not efforts.min() <= value["effort_msy"] <= efforts.max():
        yield "The effort at MSY lies outside the efforts seen, so MSY is an extrapolation."
    if (serial := value["serial_correlation"]) > 1.645 / np.sqrt(len(efforts)):
        yield (
            f"The residuals have a serial correlation of {serial:.2f}, so the standard errors are "
            "too small."
        )
