"""Choosing the size of the cells, and finding how much the index depends on it."""

from collections.abc import Callable
from dataclasses import replace
from functools import cache, partial

import numpy as np
import pandas as pd

from spatialfish.errors import ConvergenceError, InputError
from spatialfish.indices.arrays import Floats
from spatialfish.indices.spatiotemporal.checks import Check
from spatialfish.indices.spatiotemporal.fit import Fit, Guess, first_guess, fit_model
from spatialfish.indices.spatiotemporal.lattice import Lattice
from spatialfish.indices.spatiotemporal.sample import SIDES_KM, Sample
from spatialfish.indices.spatiotemporal.surface import Surface
from spatialfish.results import number, percent
from spatialfish.workers import track

_PILOT_CELLS = 300
_CELLS_IN_RANGE = 3
_ENOUGH_IN_RANGE = 2.5
# Operations in one step. A core does some 5e10 in a second, and a fit takes about ten steps.
_USUAL_WORK = 1.5e10
_USUAL_WORK_AR1 = 1e11
_STEADYING_WORK = 2e10
_FEW_SETS = 2
_CHECK_WORK = 4e11
_CHECK_GB = 1.5
_MOST_GB = 8
_STEADY = 0.1


def fit_at_resolution(sample: Sample, side_km: float | None) -> tuple[Lattice, Fit, str]:
    """Fit on cells of the given side, or else of a third of the range, and say which.

    A quick fit on large cells comes first. It finds the range, and starts the next fit.
    """
    on = cache(partial(Lattice, sample))
    if side_km is not None and on(side_km).memory_gb > _MOST_GB:
        raise InputError(
            f"Cells of {side_km:g} km would need some {on(side_km).memory_gb:,.0f} GB of memory.",
            "Give a larger --resolution-km, or leave it out.",
        )
    pilot_km = 4 * np.sqrt(sample.domain.area_km2 / _PILOT_CELLS)
    coarse = on(next((side for side in SIDES_KM if side > pilot_km), SIDES_KM[-1]))
    lattice = _finest(on, coarse, _suits_pilot)
    if side_km is not None and side_km >= lattice.side_km:
        lattice = on(side_km)
    fit = _fit(lattice, first_guess(lattice.model, carry=sample.carry))
    if side_km is not None:
        fit = fit if on(side_km) is lattice else _fit(on(side_km), fit.guess)
        return on(side_km), fit, f"The cells are {side_km:g} km, as asked"

    while not fit.flat and lattice.side_km > fit.parameters["range_km"] / _ENOUGH_IN_RANGE:
        aim = max(fit.parameters["range_km"] / _CELLS_IN_RANGE, SIDES_KM[0])
        finer = _finest(on, lattice, _affordable, max(side for side in SIDES_KM if side <= aim))
        if finer is lattice:
            why = "the finest that are quick to fit, though coarse beside the fields' range"
            return lattice, fit, f"The cells are {lattice.side_km:g} km, {why}"
        lattice, fit = finer, _fit(finer, fit.guess)
    why = "as the fields are flat" if fit.flat else "which resolves the fields' range"
    return lattice, fit, f"The cells are {lattice.side_km:g} km, {why}"


def _affordable(lattice: Lattice) -> bool:
    return lattice.work <= (_USUAL_WORK_AR1 if lattice.sample.carry else _USUAL_WORK)


def _suits_pilot(lattice: Lattice) -> bool:
    cells = max(lattice.domain_cells, len(lattice.slots.nodes))
    return cells <= _PILOT_CELLS and _affordable(lattice)


def _finest(
    on: Callable[[float], Lattice],
    lattice: Lattice,
    suits: Callable[[Lattice], bool],
    least_km: float = 0,
) -> Lattice:
    """Step down to smaller cells for as long as they suit."""
    for side in reversed([side for side in SIDES_KM if least_km <= side < lattice.side_km]):
        if not suits(on(side)):
            break
        lattice = on(side)
    return lattice


def _fit(lattice: Lattice, guess: Guess, tolerance: float = 0.002) -> Fit:
    label = f"Fitting on {lattice.side_km:g} km cells, steps"
    return fit_model(lattice.model, guess, label, tolerance=tolerance)


def steadied(surface: Surface, fit: Fit, correction: str) -> tuple[Floats, bool]:
    """Return the surface's amounts, scaled to the mean total of four placings of the cells.

    Where a cell holds a set or two, the index depends on where its edges happen to fall, since one
    large catch is spread over its own cell. Where sets are many, or the fit is slow, one placing
    serves, and the flag is false.
    """
    lattice, amounts = surface.lattice, surface.amounts(correction)
    if np.median(np.bincount(lattice.model.slot)) > _FEW_SETS or lattice.work > _STEADYING_WORK:
        return amounts, False
    placings = [amounts.sum(axis=1)]
    for shift in track([(0.5, 0.0), (0.0, 0.5), (0.5, 0.5)], "Moving the cells"):
        moved = replace(lattice, shift=shift)
        refit = fit_model(moved.model, fit.guess, "Refitting, steps", learn=False, tolerance=0.01)
        placings.append(Surface(moved, refit.posterior).amounts(correction).sum(axis=1))
    return amounts * (np.mean(placings, axis=0) / placings[0])[:, None], True


def check_resolution(lattice: Lattice, guess: Guess, correction: str, totals: Floats) -> Check:
    """Refit on cells of half the side, or of twice the side if half would take too long.

    The table has each year's change from ``totals``.
    """
    other, aside = Lattice(lattice.sample, lattice.side_km / 2), ""
    if other.work > _CHECK_WORK or other.memory_gb > _CHECK_GB or other.side_km < SIDES_KM[0] / 2:
        other = Lattice(lattice.sample, lattice.side_km * 2)
        aside = " (smaller ones would take too long)"
    try:
        fit = _fit(other, guess, tolerance=0.005)
        amounts, _ = steadied(Surface(other, fit.posterior), fit, correction)
    except ConvergenceError:
        return Check(warnings=(f"The check on cells of {other.side_km:g} km did not converge.",))
    ratio = amounts.sum(axis=1) / totals
    level = np.exp(np.log(ratio).mean())
    table = pd.DataFrame(
        {
            "year": lattice.slots.years,
            "resolution_km": lattice.side_km,
            "check_resolution_km": other.side_km,
            "change": ratio - 1,
            "relative_change": ratio / level - 1,
        }
    )
    most, relative = table["change"].abs().max(), table["relative_change"].abs().max()
    sentence = (
        f"On cells of {number(other.side_km)} km{aside}, the greatest change to a year is "
        f"{percent(most)}, or {percent(relative)} against the other years."
    )
    if most <= _STEADY:
        return Check(table=table, findings=(sentence,))
    what = "trend" if relative > _STEADY else "level"
    doubt = f"The {what} of the index depends on the size of the cells. {sentence}"
    return Check(table=table, warnings=(doubt,))
