"""An age-structured stock whose numbers, fishing mortality and catchability are known."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from spatialfish.assessment.cohort.equations import share_caught
from spatialfish.errors import InputError
from spatialfish.indices.arrays import Floats
from spatialfish.resampling import DEFAULT_SEED
from spatialfish.results import Result

_FIRST_YEAR = 2001
_RECRUITS = 100_000  # thousands
_RUN_IN_YEARS = 40
_SURVEY_Q, _FLEET_Q = 1e-3, 4e-4
_SURVEY_TIME, _FLEET_TIME = 0.25, 0.5


@dataclass(frozen=True, eq=False, kw_only=True, repr=False)
class SimulatedCohorts(Result):
    """A simulated stock at age, in thousands of fish.

    Attributes
    ----------
    catch
        ``year, age, catch, stock_weight_kg, maturity``.
    indices
        ``index, year, age, value, time``, for a ``survey`` and a ``fleet``.
    gears
        ``gear, year, age, catch``: the catch of a ``trawl`` and a ``gill net``, without error.
    truth
        ``year, age, numbers, f``, and each gear's selection, scaled to 1 at its peak.
    """

    catch: pd.DataFrame
    indices: pd.DataFrame
    gears: pd.DataFrame
    truth: pd.DataFrame


def simulate_cohorts(
    *,
    years: int = 25,
    ages: int = 8,
    m: float = 0.2,
    f: tuple[float, float] = (0.3, 0.8),
    plus_group: bool = False,
    recruitment_sd: float = 0.6,
    index_sd: float = 0.25,
    index_autocorrelation: float = 0.0,
    catch_sd: float = 0.0,
    fleet_trend: float = 0.0,
    fleet_power: float = 1.0,
    seed: int = DEFAULT_SEED,
) -> SimulatedCohorts:
    """Simulate the catch at age of a stock, and two indices of it.

    Selection rises to 1 at age 4 and stays there. The survey's catchability is constant; the
    fleet's can drift, and can depend on abundance.

    Parameters
    ----------
    m
        Natural mortality, at every age.
    f
        The least and the greatest fully selected F. It starts low, peaks after 60 % of the years,
        and then eases.
    plus_group
        Whether the last age gathers all older fish.
    recruitment_sd, index_sd, catch_sd
        Standard deviations on the log scale.
    index_autocorrelation
        The correlation of each series' errors from one year to the next.
    fleet_trend
        The yearly change in the fleet's ln q.
    fleet_power
        The fleet's index follows this power of abundance. Below 1 it is hyperstable.

    Examples
    --------
    With no fishing, and half of the fish dying each year, each age is half of the one before:

    >>> stock = simulate_cohorts(ages=5, m=np.log(2), f=(0, 0), recruitment_sd=0)
    >>> stock.truth["numbers"].head(5).round().tolist()
    [100000.0, 50000.0, 25000.0, 12500.0, 6250.0]
    """
    if years < 2 or ages < 5:
        raise InputError(
            f"Cannot simulate {years} years of {ages} ages.", "Ask for at least 2 years and 5 ages."
        )
    if min(m, *f, recruitment_sd, index_sd, catch_sd) < 0 or not abs(index_autocorrelation) <= 1:
        raise InputError(
            "A setting of the simulated stock is out of range.",
            "Give no negative m, f or standard deviation, and an autocorrelation from -1 to 1.",
        )
    rng = np.random.default_rng(seed)
    age = np.arange(1, ages + 1)
    selection = np.interp(age, [1, 2, 3, 4], [0.05, 0.3, 0.7, 1])
    numbers, fishing = _population(years, selection, m, f, plus_group, recruitment_sd, rng)
    catch = numbers * share_caught(fishing, np.array(m))
    cells = pd.DataFrame(
        {"year": np.repeat(np.arange(years) + _FIRST_YEAR, ages), "age": np.tile(age, years)}
    )

    def index(name: str, q: Floats, time: float, power: float) -> pd.DataFrame:
        alive = numbers * np.exp(-(fishing + m) * time)
        crowding = (alive / np.exp(np.log(alive).mean(axis=0))) ** (power - 1)
        noise = rng.normal(0, index_sd, alive.shape)
        for year in range(1, years):
            noise[year] *= np.sqrt(1 - index_autocorrelation**2)
            noise[year] += index_autocorrelation * noise[year - 1]
        values = q * crowding * alive * np.exp(noise)
        return cells.assign(index=name, value=values.ravel(), time=time)

    drift = np.exp(fleet_trend * np.arange(years))[:, None]
    indices = pd.concat(
        [
            index("survey", _SURVEY_Q * np.minimum(age / 2, 1), _SURVEY_TIME, 1),
            index("fleet", _FLEET_Q * selection * drift, _FLEET_TIME, fleet_power),
        ],
        ignore_index=True,
    )
    gears, selections = _gears(cells, catch, selection)
    return SimulatedCohorts(
        catch=cells.assign(
            catch=(catch * rng.lognormal(0, catch_sd, catch.shape)).ravel(),
            stock_weight_kg=np.tile(6 * (1 - np.exp(-0.25 * age)) ** 3, years),
            maturity=np.tile(np.interp(age, [1, 3, 5], [0, 0.5, 1]), years),
        ),
        indices=indices[["index", "year", "age", "value", "time"]],
        gears=gears,
        truth=cells.assign(numbers=numbers.ravel(), f=fishing.ravel(), **selections),
        notes=("These data are simulated.",),
    )


def _population(
    years: int,
    selection: Floats,
    m: float,
    f: tuple[float, float],
    plus_group: bool,
    recruitment_sd: float,
    rng: np.random.Generator,
) -> tuple[Floats, Floats]:
    """Return numbers and fishing mortality by year and age, after a run-in at the least F."""
    time = np.arange(-_RUN_IN_YEARS, years) / (years - 1)
    effort = np.interp(time, [0, 0.6, 1], [*f, sum(f) / 2])
    fishing = np.outer(effort * rng.lognormal(0, 0.1, len(time)), selection)
    numbers = np.zeros_like(fishing)
    numbers[:, 0] = _RECRUITS * rng.lognormal(0, recruitment_sd, len(time))
    for year in range(1, len(time)):
        left = numbers[year - 1] * np.exp(-fishing[year - 1] - m)
        numbers[year, 1:] = left[:-1]
        numbers[year, -1] += left[-1] * plus_group
    return numbers[_RUN_IN_YEARS:], fishing[_RUN_IN_YEARS:]


def _gears(
    cells: pd.DataFrame, catch: Floats, selection: Floats
) -> tuple[pd.DataFrame, dict[str, Floats]]:
    """Share the catch between two gears. Return their catches, and their columns of the truth."""
    net_share = np.interp(np.arange(1, len(selection) + 1), [1, 2, 5, 8], [0, 0.05, 0.5, 0.2])
    catches, selections = [], {}
    for gear, share in {"gill net": net_share, "trawl": 1 - net_share}.items():
        catches.append(cells.assign(gear=gear, catch=(catch * share).ravel()))
        own = selection * share
        selections[f"selection_{gear.replace(' ', '_')}"] = np.tile(own / own.max(), len(catch))
    return pd.concat(catches, ignore_index=True)[["gear", "year", "age", "catch"]], selections
