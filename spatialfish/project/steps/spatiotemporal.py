"""The spatiotemporal index of a study, with its densities under the confidentiality rule."""

from dataclasses import replace
from pathlib import Path

from spatialfish.indices.distribution import years_of_few_vessels
from spatialfish.indices.spatiotemporal import SpatiotemporalIndex, spatiotemporal_index
from spatialfish.project.steps.index import domain_of
from spatialfish.project.study import Study
from spatialfish.report.confidential.values import screen_values
from spatialfish.results import percent, year_spans


def wanted(study: Study) -> bool:
    """Run only when an index or a production model names it, since it is slow."""
    project = study.project
    return "spatiotemporal" in (*project.index.methods, *project.production.indices)


def analyse(study: Study) -> SpatiotemporalIndex:
    """Fit the model, and withhold what the rule forbids."""
    project = study.project
    index = spatiotemporal_index(
        study.sets,
        domain=domain_of(study),
        hours_per_km2=project.biomass.hours_per_km2,
        crs=study.settings.grid.crs,
        keep_unfinished_year=project.keep_unfinished_year,
        seed=project.seed,
        **dict(project.spatiotemporal),
    )
    return _screened(index, study)


def _screened(index: SpatiotemporalIndex, study: Study) -> SpatiotemporalIndex:
    fewest, sets = study.project.map.min_vessels, study.sets
    shown = screen_values(index.density, sets, index.grid, min_vessels=fewest)
    if len(shown) == len(index.density):
        return index
    notes = [
        f"Density is withheld for {percent(1 - len(shown) / len(index.density))} of the cells and "
        f"years, which fewer than {fewest} vessels fished; the index includes them. A larger "
        "--resolution-km shows more, and --min-vessels 1 shows all."
    ]
    outline = index.outline
    if study.project.index.domain is None:  # the ground ever fished would mark lone vessels' cells
        outline = outline.merge(shown[["ix", "iy"]].drop_duplicates())
    distribution = index.distribution.copy()
    few = distribution["year"].isin(years_of_few_vessels(sets, fewest))
    if few.any():
        distribution.loc[few, ["lon", "lat"]] = float("nan")
        notes.append(f"So is the centre of gravity of {year_spans(distribution['year'][few])}.")
    return replace(
        index,
        density=shown.reset_index(drop=True),
        outline=outline,
        distribution=distribution,
        notes=(*index.notes, *notes),
    )


def write(study: Study, folder: Path) -> None:
    """Write density and its error as a cube, GeoTIFFs and a page of maps."""
    from spatialfish.project.steps.map import backdrop
    from spatialfish.report.cube_files import write_geotiffs, write_netcdf
    from spatialfish.report.maps.values import value_map
    from spatialfish.sets.periods import year_start
    from spatialfish.space.cube import cell_cube, fits_cube

    index: SpatiotemporalIndex = study.result("spatiotemporal")
    if index.density.empty:
        return
    name, unit = index.units.density, index.units.density_unit
    page = value_map(
        index.outline,
        index.grid,
        name,
        label=f"Predicted density ({unit})",
        title=study.project.title or "Predicted density",
        shown=index.density,
        backdrop=backdrop(study),
    )
    page.save(folder / "density.html")
    if fits_cube(index.density, index.grid):
        cube = cell_cube(
            index.outline.merge(index.density, how="left"),
            index.grid,
            [name, "se_log", "domain_area_km2"],
            year_start=year_start(study.sets),
        )
        cube.attrs["title"] = f"Predicted density by cells of {index.grid.size}"
        write_netcdf([cube], folder / "density.nc")
        write_geotiffs(cube, folder / "geotiff", "spatiotemporal_")
