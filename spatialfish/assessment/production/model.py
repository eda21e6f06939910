"""The production model, as rows of values that the fit holds to their targets.

Running a stock forward from its first year is ill-conditioned when it collapses, and running it
backward is when it is lightly fished. So neither is done. Every year's mean biomass is an unknown,
which gives that year's F and its first and last biomass directly, and one row for each new year
measures the *gap* between its first biomass and the last of the year before. The classical model
holds the gaps at zero; the state-space model takes them for process error.

A *point* is the logarithm of each year's mean biomass, followed by the parameters. Arrays of
points carry any leading axes, so that many starts or trials are worked at once.
"""

from copy import copy
from typing import NamedTuple

import numpy as np

from spatialfish.assessment.arrays import Array
from spatialfish.assessment.production.curve import Curve, peak_level
from spatialfish.assessment.production.removals import split_removals
from spatialfish.assessment.production.rules import (
    QUANTITIES,
    Rules,
    from_log,
    make_rules,
    parameter_of,
)
from spatialfish.assessment.production.settings import ProductionSettings
from spatialfish.assessment.production.stocks import Stocks
from spatialfish.errors import InputError, require_choice
from spatialfish.read.annual.data import AnnualData
from spatialfish.results import count

TIMINGS = ("start", "mean", "end")
_NUDGE = 1e-7
_DECADE = 10  # a drift is fitted per decade, which puts it on the scale of the other parameters


class Path(NamedTuple):
    """The logarithm of each year's first biomass, of its last, and of its F."""

    start: Array
    end: Array
    f: Array


class Linear(NamedTuple):
    """The rows at some points, and their derivatives."""

    values: Array  # point, row
    by_year: Array  # point, row: by the biomass of the row's own year
    by_last_year: Array  # point, gap: by the biomass of the year before
    by_parameter: Array  # parameter, point, row


class Model:
    """The data and settings of one fit, laid out for the solver.

    Attributes
    ----------
    span
        The number of years.
    observed, weights, se_log, index_of, year_of, timing_of
        For each observation: its logarithm, its weight and error, and the places of its index, its
        year and its timing.
    q_changes, linking, errors
        The names of any drifts, steps and powers; of those with each q; and of the state-space
        model's standard deviations.
    parameters, quantities
        The names of what a point holds after its years, and of all that is worked out from it.
    free
        The number of parameters that are estimated, the starting biomass among them.
    """

    def __init__(self, data: AnnualData, settings: ProductionSettings) -> None:
        self.data, self.settings = data, settings
        self.span = len(data.years)
        self.indices = [series.name for series in data.series]
        self._observe()
        self.catch, self.efforts = split_removals(data, settings.condition)

        self.q_changes = [
            *(f"drift_{name}" for name in dict.fromkeys(settings.q_drift)),
            *(f"step_{name}" for name in settings.q_step),
            *(f"power_{name}" for name in dict.fromkeys(settings.q_power)),
        ]
        self._check_changes()
        self.linking = [*(f"q_{name}" for name in self.indices), *self.q_changes]
        self.errors: list[str] = []
        if self.state_space:
            self.errors = ["process_sd", *(f"sd_{name}" for name in self.indices)]
        self.rules = make_rules(settings, [*self.linking, *self.errors], data.top_catch)
        growth = ["msy", "r", *(["shape"] if self.rules.shape is None else [])]
        self.parameters = [*growth, *self.linking]
        self._moving = len(self.parameters if self.efforts else growth)
        self.quantities = [*QUANTITIES, *self.linking]

        fixed = {parameter_of(name) for name in self.rules.fix if name not in self.errors}
        self.free = len(self.parameters) + 1 - len(fixed)
        self._check_enough()
        self._lay_out()

    @property
    def state_space(self) -> bool:
        """Whether the gaps between years are process error."""
        return self.settings.model == "state-space"

    def years_of(self, index: str) -> Array:
        """Return the years in which an index is fitted."""
        return self.data.years[self.year_of[self.index_of == self.indices.index(index)]]

    def with_rules(self, rules: Rules) -> "Model":
        """Return the same model with other bounds."""
        other = copy(self)
        other.rules = rules
        return other

    def _observe(self) -> None:
        series = self.data.series
        values = np.array([one.values for one in series])
        weights = np.array([one.weights for one in series])
        seen = ~np.isnan(values) & (weights > 0)
        self.index_of, self.year_of = np.nonzero(seen)
        self.observed, self.weights = np.log(values[seen]), weights[seen]
        self.se_log = np.nan_to_num([one.se_log for one in series])[seen]
        self.timing_of = np.array([TIMINGS.index(one.timing) for one in series])[self.index_of]

    def _check_changes(self) -> None:
        for change in self.q_changes:
            require_choice("index", change.partition("_")[2], self.indices)
        for name, year in self.settings.q_step.items():
            seen = self.years_of(name)
            if not seen.min() < year <= seen.max():
                raise InputError(
                    f"q cannot step in {year}: {name} runs from {seen.min()} to {seen.max()}.",
                    "Give the first year of the new q, with observations before it.",
                )

    def _check_enough(self) -> None:
        years = len(set(self.year_of))
        needed = max(3, self.free - len(self.indices) + 3)
        if years < needed or len(self.observed) < self.free + 2:
            raise InputError(
                f"Too few years to fit: {count(len(self.observed), 'index value')} in "
                f"{count(years, 'year')}, for {count(self.free, 'parameter')}.",
                f"Give at least {self.free + 2} values in {needed} years, or fix parameters.",
            )

    def _lay_out(self) -> None:
        """Order the rows: gaps, observations, each year's F, then the quantities."""
        edges = np.cumsum([0, self.span - 1, len(self.observed), self.span])
        self.gaps, self.observations, self.mortalities = map(slice, edges[:-1], edges[1:])
        # A quantity has one row for its limits, and a second if it has a prior or a penalty.
        believed = [name for name in self.rules.priors if name not in self.errors]
        self._listed = [*self.quantities, *believed, "b1_over_k"]
        rows = range(edges[-1], edges[-1] + len(self._listed))
        self.limit_row = dict(zip(self.quantities, rows, strict=False))
        self.prior_row = dict(zip(believed, rows[len(self.quantities) :], strict=False))
        self.penalty_row = rows[-1]
        own = [0 if name.startswith("b1_") else self.span - 1 for name in self._listed]
        years = np.arange(self.span)
        self.row_year = np.concatenate([years[1:], self.year_of, years, own])

    def sum_by_year(self, rows: Array) -> Array:
        """Add up the rows of each year, along the last axis."""
        lines = rows.size // len(self.row_year)
        places = self.span * np.arange(lines)[:, None] + self.row_year
        return np.bincount(places.ravel(), rows.ravel()).reshape(*rows.shape[:-1], self.span)

    def _parameter(self, points: Array, name: str) -> Array:
        value = points[..., self.span + self.parameters.index(name), None]
        return value / _DECADE if name.startswith("drift_") else value

    def _reference(self, points: Array) -> dict[str, Array]:
        """Return the logarithms of the curve's quantities."""
        msy, r = self._parameter(points, "msy"), self._parameter(points, "r")
        if self.rules.shape is None:
            shape = self._parameter(points, "shape")
        else:
            shape = np.full_like(r, np.log(self.rules.shape))
        fmsy = r - shape
        k = msy - fmsy - peak_level(self.rules.shape or np.exp(shape))
        return {"msy": msy, "r": r, "k": k, "bmsy": msy - fmsy, "fmsy": fmsy, "shape": shape}

    def log_q(self, points: Array, at: int, years: Array, relative: Array) -> Array:
        """Return ln q of one index in some years, given ln(B/Bmsy) in them."""
        name = self.indices[at]
        q = self._parameter(points, f"q_{name}")
        if name in self.settings.q_drift:
            first = self.year_of[self.index_of == at][0]
            q = q + self._parameter(points, f"drift_{name}") * (years - first)
        if name in self.settings.q_step:
            after = self.data.years[0] + years >= self.settings.q_step[name]
            q = q + self._parameter(points, f"step_{name}") * after
        if name in self.settings.q_power:
            q = q + np.expm1(self._parameter(points, f"power_{name}")) * relative
        return q

    def path(self, points: Array) -> Path:
        """Work out each year from its mean biomass."""
        mean, logs = points[..., : self.span], self._reference(points)
        f = self.catch * np.exp(-mean)
        for at, effort in self.efforts.items():
            years = np.arange(self.span, dtype=float)
            f = f + effort * np.exp(self.log_q(points, at, years, mean - logs["bmsy"]))
        curve = Curve(np.exp(logs["r"]), self.rules.shape or np.exp(logs["shape"]))
        start, end = curve.around(mean - logs["k"], f)
        return Path(start + logs["k"], end + logs["k"], np.log(np.maximum(f, 1e-300)))

    def _logs(self, points: Array, path: Path) -> dict[str, Array]:
        logs = self._reference(points)
        return logs | {
            "b1_over_bmsy": path.start[..., :1] - logs["bmsy"],
            "b1_over_k": path.start[..., :1] - logs["k"],
            "biomass": path.end[..., -1:],
            "b_over_bmsy": path.end[..., -1:] - logs["bmsy"],
            "f_over_fmsy": path.f[..., -1:] - logs["fmsy"],
            **{name: self._parameter(points, name) for name in self.linking},
        }

    def _predicted(self, points: Array, path: Path, bmsy: Array) -> Array:
        parts = []
        for at, series in enumerate(self.data.series):
            years = self.year_of[self.index_of == at]
            seen = (path.start, points, path.end)[TIMINGS.index(series.timing)][..., years]
            parts.append(seen + self.log_q(points, at, years.astype(float), seen - bmsy))
        return np.concatenate(parts, axis=-1)

    def values(self, points: Array, path: Path | None = None) -> Array:
        """Return the rows at some points."""
        path = path or self.path(points)
        logs = self._logs(points, path)
        gaps = path.start[..., 1:] - path.end[..., :-1]
        listed = [logs[name] for name in self._listed]
        return np.concatenate(
            [gaps, self._predicted(points, path, logs["bmsy"]), path.f, *listed], axis=-1
        )

    def linearise(self, points: Array, *, parameters: bool = True) -> Linear:
        """Return the rows and their derivatives.

        A row depends on one year, or two for a gap, so one nudge serves for all years at once.
        """
        varied = len(self.parameters) if parameters else 0
        nudged = np.repeat(points[None], 2 + varied, axis=0)
        nudged[1, :, : self.span] += _NUDGE
        for at in range(varied):
            nudged[2 + at, :, self.span + at] += _NUDGE
        source = np.arange(2 + varied)
        source[2 + self._moving :] = 0  # these parameters leave the path as it was
        path = Path(*(part[source] for part in self.path(nudged[: 2 + self._moving])))
        values = self.values(nudged, path)
        slopes = (values[1:] - values[0]) / _NUDGE
        by_last_year = (path.end[0, :, :-1] - path.end[1, :, :-1]) / _NUDGE
        slopes[0, :, self.gaps] -= by_last_year
        return Linear(values[0], slopes[0], by_last_year, slopes[1:])

    def stocks(self, points: Array, last_gap: Array | float = 0) -> Stocks:
        """Return the stocks at some points. ``last_gap`` is the process error after the data."""
        path = self.path(points)
        predicted = self._predicted(points, path, self._reference(points)["bmsy"])
        end_biomass = np.exp(path.end)
        path.end[:, -1] += last_gap
        logs = self._logs(points, path)
        quantities = {name: from_log(name, logs[name][:, 0]) for name in self.quantities}
        f = np.where(path.f > np.log(1e-299), np.exp(path.f), 0)
        quantities["f_over_fmsy"] = f[:, -1] / quantities["fmsy"]
        quantities |= {
            name: np.full(len(points), value)
            for name, value in self.rules.fix.items()
            if name in quantities
        }
        if self.rules.shape:
            quantities["shape"] = np.full(len(points), self.rules.shape)
        return Stocks(
            quantities,
            np.exp(np.hstack([path.start, path.end[:, -1:]])),
            np.exp(points[:, : self.span]),
            end_biomass,
            f,
            np.exp(predicted),
        )
