"""What the spatiotemporal index gives, and the tables made from a fit."""

from dataclasses import dataclass, field

import numpy as np
import pandas as pd

from spatialfish.indices.annual import AnnualIndex, annual_table
from spatialfish.indices.arrays import Floats
from spatialfish.indices.domain import nearest
from spatialfish.indices.spatiotemporal.fit import Fit, intervals
from spatialfish.indices.spatiotemporal.lattice import Lattice
from spatialfish.indices.spatiotemporal.sample import Sample
from spatialfish.indices.spatiotemporal.surface import Surface
from spatialfish.indices.spread import area_holding, centre_of_gravity, gini
from spatialfish.indices.tweedie import mean_lumps
from spatialfish.space.grid import Grid


@dataclass(frozen=True)
class Units:
    """How the model's densities become those of the tables, and their sum an index.

    Attributes
    ----------
    density
        The name of the column of density.
    per_model
        The density that the model counts as one.
    per_km2
        The index of one km² at a density of one.
    """

    density: str
    density_unit: str
    per_model: float
    index_unit: str
    per_km2: float

    @classmethod
    def of(cls, sample: Sample, hours_per_km2: float) -> "Units":
        """Give a biomass or a number where effort sweeps an area, and else the mean CPUE."""
        measures, rate = sample.measures, sample.usual_catch / sample.sets["effort"].mean()
        weighed = measures.catch_unit != "fish"
        if measures.effort == "effort_hr" and weighed:
            return cls("density_kg_km2", "kg/km²", rate * hours_per_km2, "t", 1e-3)
        if measures.cpue_unit == "kg/km²":
            return cls("density_kg_km2", "kg/km²", rate, "t", 1e-3)
        if measures.cpue_unit == "fish/km²":
            return cls("density_n_km2", "fish/km²", rate, "fish", 1)
        unit = measures.cpue_unit
        return cls(measures.cpue, unit, rate, unit, 1 / sample.domain.area_km2)


@dataclass(frozen=True, eq=False, kw_only=True, repr=False)
class SpatiotemporalIndex(AnnualIndex):
    """An index summed from a model of density in space and time.

    Attributes
    ----------
    annual
        Also ``sets``; ``uncorrected_index``, from the mean of log density alone; and the shares of
        the index that lie over half the range from that year's sets (``far_share``) and from the
        sets of any year (``never_fished_share``).
    parameters
        ``quantity, estimate, lower, upper``.
    effects
        The multiplier of each quarter and depth, if those are terms.
    distribution
        Each year's centre of gravity and area occupied.
    density
        Density and the error of its log, by year and by cell of ``grid``.
    resolution, cross_validation
        The two checks, unless they were skipped.
    residuals, residual_quantiles
        Quantile residuals by year and by fitted tenth, and against the normal distribution.
    outline
        ``year, ix, iy`` of the cells to map; those that ``density`` lacks are withheld.
    """

    parameters: pd.DataFrame
    effects: pd.DataFrame | None
    distribution: pd.DataFrame
    density: pd.DataFrame
    resolution: pd.DataFrame | None
    cross_validation: pd.DataFrame | None
    residuals: pd.DataFrame
    residual_quantiles: pd.DataFrame
    outline: pd.DataFrame = field(repr=False)
    grid: Grid
    units: Units


def annual_rows(surface: Surface, amounts: Floats, correction: str, units: Units) -> pd.DataFrame:
    """Return the index by year, with zero for a year in which nothing was caught."""
    lattice, sample = surface.lattice, surface.lattice.sample
    totals, scale = amounts.sum(axis=1), units.per_model * units.per_km2
    shares = amounts / totals[:, None]
    annual = annual_table(lattice.slots.years, scale * totals, surface.errors(shares))
    cell_shares = surface.by_cell(shares)
    # A set anywhere in a cell informs all of it.
    far_km = max(surface.posterior.kernel.range_km / 2, lattice.slots.side_km / np.sqrt(2))

    def far_from(sets: pd.DataFrame) -> np.ndarray:
        km, _ = nearest(sets["lon"], sets["lat"], lattice.cells["lon"], lattice.cells["lat"])
        return km > far_km

    by_year = sample.sets.groupby("year")
    annual["sets"] = by_year.size().to_numpy()
    plain = np.exp(surface.mean) @ lattice.pieces["area_km2"].to_numpy()
    annual["uncorrected_index"] = annual["index"] * plain / surface.amounts(correction).sum(axis=1)
    annual["far_share"] = (cell_shares * [far_from(sets) for _, sets in by_year]).sum(axis=1)
    annual["never_fished_share"] = cell_shares @ far_from(sample.sets)
    if empty := len(sample.empty_years):
        zeros = annual_table(sample.empty_years.index, np.zeros(empty), np.full(empty, np.nan))
        zeros = zeros.assign(sets=sample.empty_years.to_numpy(), uncorrected_index=0.0)
        annual = pd.concat([annual, zeros]).sort_values("year", ignore_index=True)
    return annual


def density_rows(surface: Surface, amounts: Floats, units: Units) -> pd.DataFrame:
    """Return density by year and cell. Times the cells' areas, it sums to the index."""
    cells, years = surface.lattice.cells, surface.lattice.slots.years
    held = surface.by_cell(amounts)
    table = cells.iloc[np.tile(np.arange(len(cells)), len(years))].reset_index(drop=True)
    table.insert(0, "year", np.repeat(years, len(cells)))
    table[units.density] = units.per_model * held.ravel() / table["area_km2"]
    table["se_log"] = (surface.by_cell(amounts * np.sqrt(surface.variance)) / held).ravel()
    return table.rename(columns={"area_km2": "domain_area_km2"})


def distribution_rows(surface: Surface, amounts: Floats, fit: Fit) -> pd.DataFrame:
    """Return each year's centre of gravity, and measures of how widely the fish are spread."""
    lattice, areas = surface.lattice, surface.lattice.pieces["area_km2"].to_numpy()
    points, chances = np.polynomial.hermite_e.hermegauss(9)
    usual_effort = np.median(lattice.model.offset)
    rows = []
    for at, (year, amount) in enumerate(zip(lattice.slots.years, amounts, strict=True)):
        logs = surface.mean[at] + np.outer(points, np.sqrt(surface.variance[at])) + usual_effort
        lumps = mean_lumps(np.exp(logs), fit.parameters["dispersion"], fit.parameters["power"])
        cells = lattice.cells
        lon, lat = centre_of_gravity(cells["lon"], cells["lat"], surface.by_cell(amount))
        rows.append(
            {
                "year": year,
                "lon": lon,
                "lat": lat,
                "area_occupied_km2": chances @ -np.expm1(-lumps) @ areas / chances.sum(),
                "effective_area_km2": amount.sum() ** 2 / (amount**2 / areas).sum(),
                "d95_km2": area_holding(amount, areas),
                "gini": gini(amount, areas),
            }
        )
    return pd.DataFrame(rows)


def parameter_rows(lattice: Lattice, fit: Fit) -> pd.DataFrame:
    """Return the parameters, for catches in their own unit."""
    sample, ends = lattice.sample, intervals(fit)
    catches = int((sample.sets["catch"] > 0).sum())
    values = fit.parameters | {
        "resolution_km": lattice.side_km,
        "domain_km2": sample.domain.area_km2,
        "log_likelihood": fit.log_likelihood - catches * np.log(sample.usual_catch),
    }
    values["dispersion"] *= sample.usual_catch ** (2 - values["power"])
    rows = [
        ({"carry": "ar1_correlation"}.get(name, name), value, *ends.get(name, (np.nan, np.nan)))
        for name, value in values.items()
    ]
    return pd.DataFrame(rows, columns=["quantity", "estimate", "lower", "upper"])


def effect_rows(fit: Fit) -> pd.DataFrame | None:
    """Return what each quarter and depth multiplies density by, against their mean."""
    posterior, terms = fit.posterior, fit.posterior.model.terms
    designs = {}
    if "quarter" in terms.names:
        every = np.eye(len(terms.kind))
        designs["quarter"] = terms.levels["quarter"], every[terms.columns("quarter")]
    if "depth" in terms.names:
        depths = pd.DataFrame({"depth_m": np.geomspace(*terms.depths_m, 25)})
        designs["depth_m"] = depths["depth_m"], terms.of_ground(depths, 0).matrix.toarray()
    tables = []
    for term, (levels, design) in designs.items():
        contrast = design - design.mean(axis=0)
        errors = np.sqrt((contrast @ posterior.covariance * contrast).sum(axis=1))
        table = annual_table(np.zeros(len(levels)), np.exp(contrast @ posterior.effects), errors)
        table = table.drop(columns="year").rename(columns={"index": "multiplier"})
        tables.append(pd.DataFrame({"term": term, "level": np.asarray(levels, float), **table}))
    return pd.concat(tables, ignore_index=True) if tables else None
