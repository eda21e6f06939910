"""The maps of a study, and its files of cells, all under the confidentiality rule."""

from dataclasses import replace
from pathlib import Path

from spatialfish.errors import InputError
from spatialfish.project.steps.grid import gridded
from spatialfish.project.study import Study
from spatialfish.report.confidential import ScreenedCells, screen_cells
from spatialfish.report.gis import cube_sizes, write_gis
from spatialfish.report.maps.backdrop import DEFAULT_CONTOURS_M, Backdrop
from spatialfish.report.maps.fishing import fishing_map, page_warnings
from spatialfish.results import listing


def wanted(study: Study) -> bool:
    """Run wherever there are sets."""
    return study.has_sets


def analyse(study: Study) -> ScreenedCells:
    """Screen the cells, and say what the page and the files of cells will leave out."""
    backdrop(study)  # a bad file should stop the step before anything is written
    cells, sizes = _screened(study), _exported_sizes(study)
    notes = list(cells.notes)
    if others := [size for size in cells.grids if size not in sizes]:
        notes.append(
            f"The GIS files hold cells of {listing(sizes)}. For {listing(others)}, give --size."
        )
    fitting = cube_sizes(cells, sizes)
    if large := [size for size in sizes if size not in fitting and len(cells.of_size(size))]:
        notes.append(f"Cells of {listing(large)} are too many for NetCDF and GeoTIFF files.")
    made = gridded(study, _period(study))
    return replace(
        cells,
        notes=(*(note for note in made.notes if not note.startswith("The index")), *notes),
        warnings=(*cells.warnings, *page_warnings(cells), *made.warnings),
    )


def write(study: Study, folder: Path) -> None:
    """Write ``maps.html``, ``cells.gpkg``, ``cells.nc`` and ``geotiff/``."""
    cells = _screened(study)
    fishing_map(cells, title=study.title, backdrop=backdrop(study)).save(folder / "maps.html")
    write_gis(cells, _exported_sizes(study), folder)


def backdrop(study: Study) -> Backdrop:
    """Return the layers that the project names for its interactive maps."""
    return study.once("backdrop", lambda: _read_backdrop(study))


def _period(study: Study) -> str:
    return study.project.map.period or study.project.grid.period


def _screened(study: Study) -> ScreenedCells:
    options = study.project.map
    return study.once(
        "screened",
        lambda: screen_cells(
            gridded(study, _period(study)),
            study.sets,
            min_vessels=options.min_vessels,
            withheld_km=options.withheld_km,
        ),
    )


def _exported_sizes(study: Study) -> list[str]:
    """Return the sizes that were named, or else those of the index and of the opening map."""
    cells, made = _screened(study), gridded(study, _period(study))
    sizes = made.grids if study.settings.grid.sizes else (made.index_size, cells.opening_size)
    return [size for size in dict.fromkeys(sizes) if size in cells.grids]


def _read_backdrop(study: Study) -> Backdrop:
    options, sets = study.project.map, study.project.sets
    if options.contours_m and not sets.bathymetry:
        raise InputError("Depth contours need a raster of depths.", "Give it with --bathymetry.")
    return Backdrop(
        areas=study.shapes(options.show_areas),
        closures=study.shapes(options.closures),
        land=study.shapes(options.land or study.project.check.land),
        bathymetry=study.bathymetry,
        contours_m=options.contours_m or study.settings.zones.depths_m or DEFAULT_CONTOURS_M,
        tiles=options.tiles,
    )
