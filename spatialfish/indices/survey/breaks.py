"""Depth breaks that lower a survey's variance, judged on years that did not choose them."""

from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np
import pandas as pd

from spatialfish.indices.survey.allocation import allocate, expected_cv
from spatialfish.results import Result, listing, percent
from spatialfish.space.strata import Strata

LEAST_YEARS = 3
_CANDIDATES = 40
_LEAST_SETS = 4  # in each new stratum and past year, or its variance is barely known


@dataclass(frozen=True, eq=False, kw_only=True, repr=False)
class DepthStrata(Result):
    """The depth strata that all years choose, and how those chosen without a year did in it."""

    breaks: pd.DataFrame | None = None
    trials: pd.DataFrame | None = None


def new_depth_strata(
    samples: Mapping[str, pd.DataFrame], strata: Strata, *, count: int, total: int, least: int
) -> DepthStrata:
    """Find the depth breaks with the least mean CV² under Neyman allocation.

    Each past set is weighted by the area that it stood for, which lets the old strata speak for
    new ones.
    """
    surveys, notes = _past_surveys(samples, strata)
    years = np.array([year for _, year in surveys])
    if len(set(years)) < LEAST_YEARS or total < count * least:
        reason = (
            f"No depth breaks are proposed: that takes {LEAST_YEARS} years with catch and depths, "
            f"and {least} sets for each new stratum."
        )
        return DepthStrata(notes=(reason,))
    edges = _candidate_edges(np.concatenate([sets["depth_m"] for sets in surveys.values()]))
    sums = np.array([_running_sums(sets, edges) for sets in surveys.values()])
    # Every band from one edge to another: surveys × sums × first edge × last edge.
    bands = sums[:, :, None, :] - sums[:, :, :, None]
    loads = _loads(*bands.swapaxes(0, 1)[1:])
    allowed = (bands[:, 0] >= _LEAST_SETS).all(axis=0)

    def best(chosen: np.ndarray) -> np.ndarray:
        return _cheapest_path(np.where(allowed, np.sqrt(loads[chosen].mean(axis=0)), np.inf), count)

    path = best(np.full(len(years), True))
    if not path.size:
        reason = (
            f"No depth breaks are proposed: no {count} strata would each have held {_LEAST_SETS} "
            "sets in every year. Ask for fewer with --depth-strata."
        )
        return DepthStrata(notes=(reason,))
    present = pd.DataFrame([_present_loads(sets) for sets in surveys.values()])
    present = present.fillna(present.mean()).dropna(axis="columns").to_numpy()
    rows = []
    for at, (species, year) in enumerate(surveys):
        others = years != year
        cuts = best(others)
        cvs = [
            float(expected_cv(some[at], allocate(some[others].mean(axis=0), total, least)))
            for some in (present, loads[:, cuts[:-1], cuts[1:]])
        ]
        rows.append((species, year, "; ".join(f"{m:g}" for m in edges[cuts[1:-1] - 1]), *cvs))
    trials = pd.DataFrame(
        rows, columns=["species", "year", "breaks_m", "cv_present_strata", "cv_new_strata"]
    )
    chosen = edges[path[1:-1] - 1]
    share = bands[:, 1, path[:-1], path[1:]].mean(axis=0)
    breaks = pd.DataFrame(
        {
            "depth_min_m": [np.nan, *chosen],
            "depth_max_m": [*chosen, np.nan],
            "estimated_area_km2": share * strata.table["area_km2"].sum(),
            "neyman_sets": allocate(loads[:, path[:-1], path[1:]].mean(axis=0), total, least),
        }
    )
    return DepthStrata(
        breaks=breaks, trials=trials, findings=(_verdict(chosen, trials),), notes=tuple(notes)
    )


def _candidate_edges(depths: np.ndarray) -> np.ndarray:
    """Return round depths with about equal numbers of sets between them."""
    step = 5 if np.ptp(depths) > 100 else 1
    shares = np.linspace(0, 1, _CANDIDATES + 1)[1:-1]
    return np.unique(np.round(np.quantile(depths, shares) / step) * step)


def _past_surveys(
    samples: Mapping[str, pd.DataFrame], strata: Strata
) -> tuple[dict[tuple[str, int], pd.DataFrame], list[str]]:
    """Return the sets with depth of each species and year that had catch, with their weights."""
    surveys, notes = {}, []
    for species, sets in samples.items():
        # New strata will be drawn from the chart, which tells less than the sounder does.
        charted = strata.charted_depth(sets)
        if charted is None and "depth_m" in sets:
            notes.append(
                "Depth breaks are judged by the sets' own depths, which flatters them: strata "
                "drawn from a chart will be less sharp. Give --bathymetry to use the chart."
            )
        placed = sets.assign(depth_m=sets.get("depth_m", np.nan) if charted is None else charted)
        placed = placed[placed["depth_m"].notna()]
        if lost := len(sets) - len(placed):
            notes.append(f"Sets with no depth are left out of the depth breaks: {lost:,}.")
        for year, some in placed.assign(weight=strata.area_per_set(placed)).groupby("year"):
            if some["rate"].any():
                surveys[species, year] = some
    return surveys, notes


def _verdict(breaks_m: np.ndarray, trials: pd.DataFrame) -> str:
    squares = trials[["cv_present_strata", "cv_new_strata"]] ** 2
    old, new = np.sqrt(squares.mean())
    years = squares.groupby(trials["year"]).mean()
    wins = int((years["cv_new_strata"] < years["cv_present_strata"]).sum())
    better = new < 0.95 * old and wins > len(years) / 2
    return (
        f"The best depth breaks for past surveys are {listing(f'{m:g}' for m in breaks_m)} m. In "
        f"years that did not choose them, such breaks gave a CV of {percent(new)} against "
        f"{percent(old)} for the present strata, and did better in {wins} of {len(years)} years: "
        + ("they are worth considering." if better else "no good reason to change.")
    )


def _terms(sets: pd.DataFrame) -> np.ndarray:
    """Return 1, w, w², wy and wy² for each set, with w summing to 1 and y averaging 1."""
    weight = (sets["weight"] / sets["weight"].sum()).to_numpy()
    rate = sets["rate"].to_numpy() / (weight @ sets["rate"].to_numpy())
    return np.array([np.ones(len(sets)), weight, weight**2, weight * rate, weight * rate**2])


def _running_sums(sets: pd.DataFrame, edges: np.ndarray) -> np.ndarray:
    band = np.searchsorted(edges, sets["depth_m"], side="right") + 1
    return np.array([np.bincount(band, term, len(edges) + 2).cumsum() for term in _terms(sets)])


def _loads(w: np.ndarray, ww: np.ndarray, wy: np.ndarray, wyy: np.ndarray) -> np.ndarray:
    """Return squared area share times variance; with equal weights, the usual sample variance."""
    with np.errstate(divide="ignore", invalid="ignore"):
        freedom = 1 - ww / w**2
        return np.where(freedom > 1e-9, np.maximum(w * wyy - wy**2, 0) / freedom, np.nan)


def _present_loads(sets: pd.DataFrame) -> pd.Series:
    sums = pd.DataFrame(_terms(sets).T).groupby(sets["stratum"].to_numpy()).sum()
    return pd.Series(_loads(*sums.to_numpy().T[1:]), index=sums.index)


def _cheapest_path(costs: np.ndarray, steps: int) -> np.ndarray:
    """Return the edges of the cheapest way from first to last in so many steps, if there is one."""
    reached, sources = costs[0], []
    for _ in range(steps - 1):
        onward = reached[:, None] + costs
        sources.append(onward.argmin(axis=0))
        reached = onward.min(axis=0)
    if not np.isfinite(reached[-1]):
        return np.array([], dtype=int)
    path = [len(costs) - 1]
    for source in reversed(sources):
        path.append(int(source[path[-1]]))
    return np.array([0, *reversed(path)])
