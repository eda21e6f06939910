site_name: spatialfish
use_directory_urls: false  # so that the site opens from disk
theme:
  name: readthedocs
  highlightjs: false
extra_css: [site.css]
validation:
  omitted_files: warn
  anchors: warn
plugins:
  - mkdocstrings:
      handlers:
        python:
          options:
            docstring_style: numpy
            docstring_options: {warnings: false}
            heading_level: 3
            members: false
            show_root_heading: true
            show_root_full_path: false
            show_source: false
nav:
  - index.md
  - Your data: [project.md, reading.md, checking.md, grids.md]
  - Maps and fleets: [maps.md, avoidance.md]
  - Indices: [indices.md, biomass.md, spatiotemporal.md, surveys.md, landings.md]
  - Assessment: [hecate.md, production.md, equilibrium.md, cohort.md, catchability.md, selectivity.md]
  - Validation:
      - Overview: validation.md
      - Avoidance: validation/avoidance.md
      - CPUE indices: validation/indices.md
      - The spatiotemporal index: validation/spatiotemporal.md
      - Surveys, landings and lengths: validation/surveys.md
      - Production models: validation/production.md
      - Cohorts, catchability, selectivity: validation/cohort.md
      - simulation.md
  - Reference: [commands.md, Python API: api.md, scale.md, benchmarks.md, architecture.md]
