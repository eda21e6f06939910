"""From what was read and what was asked, to the series that a model is fitted to."""

from dataclasses import replace
from typing import Any

import numpy as np

from spatialfish.assessment.production.model import Model
from spatialfish.assessment.production.settings import ProductionSettings, year_span
from spatialfish.errors import InputError, require_choice
from spatialfish.read.annual.data import AnnualData, Series
from spatialfish.read.annual.table import CATCH_PER_EFFORT, same_shape
from spatialfish.results import count, listing, year_spans

_PER_INDEX = ("q", "sd", "drift", "step", "power")
_VAST_SE_LOG = 1.2  # a CV of 1.8


def in_years(data: AnnualData, years: str | None) -> AnnualData:
    """Cut the data to the span that the user chose, if any."""
    if years is None:
        return data
    if (span := year_span(years)) is None:
        raise InputError(f"{years!r} is not a span of years.", "Write it as 1960-1991.")
    return data.between(*span)


def prepare(data: AnnualData, settings: ProductionSettings) -> Model:
    """Choose the years and indices, check them, and lay out the model."""
    stated = [one.name for one in data.series]
    data = _chosen(in_years(data, settings.years), settings)
    names = [one.name for one in data.series]
    for name in (*settings.timing, *settings.weights):
        require_choice("index", name, names)
    data = replace(data, series=tuple(_checked(one, data, settings) for one in data.series))
    if empty := [one.name for one in data.series if not _has_values(one)]:
        data = data.noting(f"Left out, with no value to fit in these years: {listing(empty)}.")
    if unused := [one.name for one in data.others if one.name != CATCH_PER_EFFORT]:
        data = data.noting(f"Not used as indices: {listing(unused)}.")
    seen = [one.values[~np.isnan(one.values)] for one in data.series if _has_values(one)]
    if seen and all(len(values) > 1 and not np.ptp(values) for values in seen):
        raise InputError(
            f"No index of {data.name} ever changes, so none says anything of the stock.",
            "Name another column with --index.",
        )
    if settings.model == "state-space":
        data = _with_errors(data, settings)
    if settings.condition == "effort":
        data = _with_effortless_catches(data)
    # What a file says of an index that was not chosen lapses; what the user says of it is an error.
    from_file = {*data.settings.get("fix", ()), *data.settings.get("bounds", ())}
    lapsed = _quantities_of(set(stated) - set(names)) & from_file
    return model_of(data, _without_rules(settings, lapsed))


def _chosen(data: AnnualData, settings: ProductionSettings) -> AnnualData:
    if settings.indices:
        return data.choose(settings.indices)
    fishery = next((one for one in data.others if one.name == CATCH_PER_EFFORT), None)
    if settings.condition == "effort" and fishery:
        # A column of this same CPUE would count it twice.
        rest = [one.name for one in data.series if not same_shape(one, fishery, 0.02)]
        return data.choose([CATCH_PER_EFFORT, *rest])
    return data


def _checked(series: Series, data: AnnualData, settings: ProductionSettings) -> Series:
    if (wrong := series.values <= 0).any():
        raise InputError(
            f"{data.name}: the index {series.name} is not above zero in "
            f"{year_spans(data.years[wrong])}, so it has no logarithm.",
            "Leave a missing value blank (in an ASPIC file, write -1).",
        )
    return replace(
        series,
        timing=settings.timing.get(series.name, series.timing),
        weights=series.weights * settings.weights.get(series.name, 1),
    )


def _has_values(series: Series) -> bool:
    return bool(np.any(~np.isnan(series.values) & (series.weights > 0)))


def _with_errors(data: AnnualData, settings: ProductionSettings) -> AnnualData:
    """Give a value that lacks a standard error the largest of its index's others."""
    if settings.objective != "squares":
        raise InputError(
            "The state-space model does not take absolute residuals.",
            "Drop --objective absolute.",
        )
    series = []
    for one in data.series:
        lacking = np.isnan(one.se_log) & ~np.isnan(one.values)
        if lacking.any() and np.isfinite(one.se_log).any():
            data = data.noting(
                f"{one.name} has no se_log in {count(int(lacking.sum()), 'year')}, which take its "
                "largest."
            )
            one = replace(one, se_log=np.where(lacking, np.nanmax(one.se_log), one.se_log))
        if (given := one.se_log[one.se_log > 0]).size and np.median(given) > _VAST_SE_LOG:
            doubt = (
                f"The se_log of {one.name} is about {np.median(given):.2g}, so it counts for "
                'almost nothing. If its CVs are percentages, head their column "cv (%)".'
            )
            data = replace(data, warnings=(*data.warnings, doubt))
        series.append(one)
    return replace(data, series=tuple(series))


def _with_effortless_catches(data: AnnualData) -> AnnualData:
    """Take an effort of zero for unknown where there was a catch, which would else be lost."""
    series = []
    for one in data.series:
        if one.effort is not None and one.catch is not None:
            idle = (one.effort == 0) & (one.catch > 0)
            if idle.any():
                data = data.noting(
                    f"{one.name} has a catch but an effort of 0 in {year_spans(data.years[idle])}, "
                    "so there the catch is taken as known."
                )
                one = replace(one, effort=np.where(idle, np.nan, one.effort))
        series.append(one)
    return replace(data, series=tuple(series))


def model_of(data: AnnualData, settings: ProductionSettings) -> Model:
    """Lay out a model of the series that have values, dropping what is said of the others."""
    kept = tuple(one for one in data.series if _has_values(one))
    if not kept:
        unused = listing(one.name for one in data.others)
        raise InputError(
            f"{data.name} has no index of abundance in these years.",
            f"Name one with --index; its other columns are {unused}."
            if unused
            else "Add a column for each index, such as a CPUE or a survey biomass.",
        )
    gone = {one.name for one in data.series} - {one.name for one in kept}
    return Model(replace(data, series=kept), _without_indices(settings, gone))


def _quantities_of(indices: set[str]) -> set[str]:
    return {f"{kind}_{index}" for kind in _PER_INDEX for index in indices}


def _without_rules(settings: ProductionSettings, quantities: set[str]) -> ProductionSettings:
    """Drop the fixed values, bounds and priors of some quantities."""
    kept = {
        key: {name: rule for name, rule in getattr(settings, key).items() if name not in quantities}
        for key in ("fix", "bounds", "priors")
    }
    return settings.model_copy(update=kept)


def _without_indices(settings: ProductionSettings, gone: set[str]) -> ProductionSettings:
    """Drop all that the settings say of some indices."""
    kept = {
        "q_step": {name: year for name, year in settings.q_step.items() if name not in gone},
        "q_drift": tuple(name for name in settings.q_drift if name not in gone),
        "q_power": tuple(name for name in settings.q_power if name not in gone),
    }
    return _without_rules(settings, _quantities_of(gone)).model_copy(update=kept)


def leaving_out(model: Model, what: str) -> Model:
    """Return the model without one index, or without every index in a span of years."""
    data, span = model.data, year_span(what)
    if what in model.indices or span is None:
        require_choice("index", what, model.indices)
        if len(model.indices) == 1:
            raise InputError(f"{what} is the only index.", "Leave out a span of years instead.")
        blank = [np.full(model.span, one.name == what) for one in data.series]
    else:
        within = (data.years >= span[0]) & (data.years <= span[1])
        if not within[model.year_of].any():
            raise InputError(
                f"No index has a value in {what}, so there is nothing to leave out.",
                f"They cover {year_spans(data.years[model.year_of])}.",
            )
        blank = [within] * len(data.series)
    series = tuple(
        replace(one, values=np.where(gone, np.nan, one.values))
        for one, gone in zip(data.series, blank, strict=True)
    )
    return model_of(replace(data, series=series), model.settings)


def with_constant_q(model: Model) -> Model:
    """Return the model with no drift, step or power in any q."""
    settings = _without_rules(model.settings, set(model.q_changes))
    constant: dict[str, Any] = {"q_drift": (), "q_step": {}, "q_power": ()}
    return Model(model.data, settings.model_copy(update=constant))
