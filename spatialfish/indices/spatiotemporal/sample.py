"""The sets that the model can use, its terms, and the ground that its index stands for."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from itertools import product
from typing import Any

import numpy as np
import pandas as pd
from pyproj import CRS

from spatialfish.errors import InputError, require_choice
from spatialfish.indices.domain import MOSTLY_OUTSIDE, Domain, as_domain, nearest
from spatialfish.indices.spatiotemporal.terms import TERMS, Rows, Terms
from spatialfish.indices.usable import usable_sets
from spatialfish.results import Result, count, listing, number, percent, year_spans
from spatialfish.sets.measures import EFFORT_COLUMNS, Measures, require_columns
from spatialfish.space import projection
from spatialfish.space.grid import Grid

PURPOSE = "The spatiotemporal index"
SIDES_KM = tuple(
    round(side * 10.0**power, 3) for power in range(-1, 3) for side in (1, 1.5, 2, 3, 4, 5, 7)
)

_USUAL_TERMS = ("quarter", "vessel")
_FEWEST_CATCHES = 10
_FEWEST_PLACES = 5
_MOST_VESSELS = 3000
_MARGIN = 0.05  # of the domain's width: sets this near it still tell of its edge
_LONE_SHARE = 0.25
_DEPTH_STEP = 0.02  # on the log scale


@dataclass(frozen=True, eq=False, kw_only=True, repr=False)
class Sample(Result):
    """What is modelled, whatever the size of the cells.

    Attributes
    ----------
    sets
        ``year, lon, lat, x, y, catch, effort`` and the terms' columns, in years with some catch.
    empty_years
        The number of sets in each year in which nothing was caught.
    carry
        Whether a year's field carries over to the next.
    """

    sets: pd.DataFrame
    empty_years: pd.Series
    measures: Measures
    terms: Terms
    carry: bool
    domain: Domain
    crs: CRS

    @cached_property
    def usual_catch(self) -> float:
        """The catch that the model counts as one."""
        return float(self.sets["catch"][self.sets["catch"] > 0].median())

    @cached_property
    def rows(self) -> Rows:
        """The sets' design matrix."""
        return self.terms.of_sets(self.sets)


def take_sample(
    sets: pd.DataFrame, *, domain: Any, terms: Sequence[str] | None, carry: bool, crs: Any
) -> Sample:
    """Choose the sets, the terms and the domain, and say what was left out."""
    require_columns(sets, ["year", "lon", "lat"], PURPOSE)
    sets = _with_one_effort(sets)
    names = _usual_terms(sets) if terms is None else _checked_terms(sets, terms)
    needed = [{"depth": "depth_m"}.get(name, name) for name in names if name != "vessel"]
    usable = usable_sets(sets, PURPOSE, ["lon", "lat", *needed])
    rows, notes, warnings = usable.sets, list(usable.notes), list(usable.warnings)
    if domain is not None:
        domain = as_domain(domain)
        notes += domain.notes
        rows = _near(rows, domain, notes, warnings)

    caught = rows.groupby("year")["catch"].transform("sum") > 0
    empty_years, rows = rows["year"][~caught].value_counts(), rows[caught].reset_index(drop=True)
    _require_enough(rows, carry=carry)
    warnings += _extreme_sets(rows)
    plane = _plane(rows, crs)
    rows["x"], rows["y"] = projection.project(plane, rows["lon"], rows["lat"])
    domain = _fished_ground(rows, plane, notes) if domain is None else domain
    if "vessel" in names:
        rows["vessel"] = _vessel_numbers(rows["vessel"], notes)
    if "depth" in names:
        rows["depth_m"] = rows["depth_m"].clip(lower=1)
        domain = _with_depths(domain, rows, notes)
    else:
        domain = replace(domain, pieces=domain.pieces[["lon", "lat", "area_km2"]])
    notes.append(f"The model has {listing(['a mean for each year', 'the fields', *names])}.")
    return Sample(
        sets=rows,
        empty_years=empty_years,
        measures=Measures.of(sets),
        terms=Terms(rows, names),
        carry=carry,
        domain=domain,
        crs=plane,
        notes=tuple(notes),
        warnings=tuple(warnings),
    )


def _require_enough(rows: pd.DataFrame, *, carry: bool) -> None:
    if (catches := int((rows["catch"] > 0).sum())) < _FEWEST_CATCHES:
        raise InputError(
            f"{PURPOSE} needs {_FEWEST_CATCHES} sets with a catch above zero, and has {catches}.",
            "Select more sets, or use --method cpue.",
        )
    if (places := len(rows[["lon", "lat"]].drop_duplicates())) < _FEWEST_PLACES:
        raise InputError(
            f"{PURPOSE} needs sets in {_FEWEST_PLACES} places or more, and they lie in {places}.",
            "Use --method glm.",
        )
    if carry and rows["year"].nunique() < 3:
        raise InputError(
            "Fields that carry over need three years with a catch.", "Leave out --yearly-fields."
        )


def _plane(rows: pd.DataFrame, crs: Any) -> CRS:
    """Return the given CRS if it is projected, and else an equal-area one around the sets."""
    plane = projection.LON_LAT if crs is None else projection.parse_crs(crs)
    if not plane.is_projected:
        plane = projection.local_equal_area(rows["lon"], rows["lat"])
    Grid.of("1km", plane).locate(rows["lon"], rows["lat"])  # refuses what cannot be projected
    return plane


def _with_one_effort(sets: pd.DataFrame) -> pd.DataFrame:
    """Prefer swept area, which gives a true density, unless it would cost a tenth of the sets."""
    others = [name for name in EFFORT_COLUMNS if name in sets and name != "swept_area_km2"]
    if others and "swept_area_km2" in sets:
        swept, other = ((sets[name] > 0).sum() for name in ("swept_area_km2", others[0]))
        return sets.drop(columns=others) if swept >= 0.9 * other else sets
    return sets


def _usual_terms(sets: pd.DataFrame) -> list[str]:
    """With fewer than three in a year, a quarter or a vessel is too like a place or a year."""
    known = {name: sets.groupby("year")[name].nunique() for name in _USUAL_TERMS if name in sets}
    if "quarter" in known and not known["quarter"].all():  # the term would cost a whole year
        del known["quarter"]
    return [name for name, yearly in known.items() if yearly.median() >= 3]


def _checked_terms(sets: pd.DataFrame, terms: Sequence[str]) -> list[str]:
    given = [terms] if isinstance(terms, str) else list(terms)
    for name in given:
        require_choice("term of the spatiotemporal model", name, [*TERMS, "none"])
    if "none" in given and len(given) > 1:
        raise InputError("The terms name none along with others.", "Give one or the other.")
    names = [name for name in TERMS if name in given]
    for name in names:
        column = "depth_m" if name == "depth" else name
        require_columns(sets, [column], f"The term {name}")
        if sets[column].nunique() < 2:
            raise InputError(f"All the sets have the same {name}.", "Leave it out of --terms.")
    return names


def _near(
    rows: pd.DataFrame, domain: Domain, notes: list[str], warnings: list[str]
) -> pd.DataFrame:
    km, margin = domain.distance_km(rows["lon"], rows["lat"]), _MARGIN * np.sqrt(domain.area_km2)
    if not (km == 0).any():
        raise InputError(
            f"No set lies in the domain; the nearest is {number(km.min(), 2)} km from it.",
            "Check that the domain covers this fishery, that its lon and lat are not swapped, and "
            "any --domain-crs.",
        )
    if edge := int(((km > 0) & (km <= margin)).sum()):
        notes.append(f"The fit uses {count(edge, 'set')} just outside the domain.")
    if (far := km > margin).any():
        (warnings if far.mean() > MOSTLY_OUTSIDE else notes).append(
            f"Left out {count(int(far.sum()), 'set')} ({percent(far.mean())}) more than "
            f"{number(margin, 2)} km outside the domain."
        )
    return rows[~far]


def _extreme_sets(rows: pd.DataFrame) -> list[str]:
    rates = (rows["catch"] / rows["effort"])[rows["catch"] > 0].groupby(rows["year"])
    ruled = (rates.max() > rates.sum() / 2) & (rates.size() >= 2 * _FEWEST_CATCHES)
    if not ruled.any():
        return []
    return [
        f"In {year_spans(ruled.index[ruled])}, one set has a higher CPUE than all the others "
        "together. Check its catch and effort: a wrong one can move every year of the index."
    ]


def _fished_ground(rows: pd.DataFrame, crs: CRS, notes: list[str]) -> Domain:
    """The cells ever fished, of a size set by the sets alone, so that it is fixed for all fits."""
    x, y = rows[["x", "y"]].drop_duplicates().to_numpy().T
    for side_km in SIDES_KM[SIDES_KM.index(1) :]:
        grid = Grid.of(f"{side_km:g}km", crs)
        ix, iy = grid.index(x, y)
        sets = pd.DataFrame({"ix": ix, "iy": iy}).value_counts(sort=False)
        if (sets == 1).mean() < _LONE_SHARE or 4 * grid.dx > max(np.ptp(x), np.ptp(y)):
            break
    fine = Grid.of(f"{side_km / 4:g}km", crs)
    quarters = np.array(list(product(range(4), repeat=2)))
    ix, iy = (4 * sets.index.to_frame().to_numpy()[:, None] + quarters).reshape(-1, 2).T
    lon, lat = fine.centres(ix, iy)
    pieces = pd.DataFrame({"lon": lon, "lat": lat, "area_km2": fine.areas_km2(ix, iy)})
    notes.append(
        f"The domain is the ground ever fished: {count(len(sets), 'cell')} of {grid.size}, a size "
        "at which the sets leave few gaps. The level of the index follows its area; give --domain "
        "for a fixed one."
    )
    return Domain.of_squares(pieces)


def _vessel_numbers(vessels: pd.Series, notes: list[str]) -> np.ndarray:
    numbers, names = pd.factorize(vessels, sort=True)
    if len(names) > _MOST_VESSELS:
        raise InputError(
            f"There are {len(names):,} vessels, and the model takes {_MOST_VESSELS:,}.",
            "Check the vessel column, or give --terms without vessel.",
        )
    if blank := int((numbers < 0).sum()):
        notes.append(f"The model counts the {count(blank, 'set')} with no vessel as one vessel's.")
    return numbers


def _with_depths(domain: Domain, rows: pd.DataFrame, notes: list[str]) -> Domain:
    """Give every piece a depth, rounded so that the pieces of a cell can be pooled."""
    pieces = domain.pieces.reindex(columns=["lon", "lat", "area_km2", "depth_m"])
    logs = np.log(pieces["depth_m"].clip(lower=1)).to_numpy(copy=True)
    fished, areas = np.log(rows["depth_m"].to_numpy()), pieces["area_km2"] / domain.area_km2
    if (blank := np.isnan(logs)).any():
        km, near = nearest(rows["lon"], rows["lat"], pieces["lon"][blank], pieces["lat"][blank], 4)
        logs[blank] = np.average(fished[near], axis=1, weights=(km + 0.01) ** -2)
        notes.append(
            f"For {percent(round(areas[blank].sum(), 9))} of the domain, depth is taken from the "
            "nearest sets; a --domain with depth_m is better."
        )
    if beyond := areas[(logs < fished.min() - 1e-9) | (logs > fished.max() + 1e-9)].sum():
        notes.append(
            f"For {percent(beyond)} of the domain, which is shallower or deeper than any set, the "
            "effect of depth is that of the nearest depth fished."
        )
    rounded = np.exp(_DEPTH_STEP * np.round(logs / _DEPTH_STEP))
    return replace(domain, pieces=pieces.assign(depth_m=rounded))
