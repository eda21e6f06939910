"""The two methods of fitting, least squares and state-space, behind one pair of functions."""

from spatialfish.assessment.production import least_squares, state_space
from spatialfish.assessment.production.estimate import Estimate
from spatialfish.assessment.production.model import Model
from spatialfish.assessment.production.stocks import Draws
from spatialfish.errors import ConvergenceError


def search(model: Model) -> Estimate:
    """Fit a model by its own method."""
    return (state_space if model.state_space else least_squares).search(model)


def try_search(model: Model) -> Estimate | None:
    """Fit a model that serves only as a check; return None if it does not converge."""
    try:
        return search(model)
    except ConvergenceError:
        return None


def draw(estimate: Estimate, trials: int, seed: int) -> Draws:
    """Return bootstrap trials or posterior draws, unless most of them are rejected."""
    method = state_space.draw if estimate.model.state_space else least_squares.bootstrap
    draws = method(estimate, trials, seed)
    if draws.kept < trials / 2:
        raise ConvergenceError(
            f"{trials - draws.kept:,} of {trials:,} trials were rejected, too many for the rest to "
            "give intervals or advice.",
            "Widen the bounds, add a --prior, or see the fit alone with --bootstrap 0.",
        )
    return draws
