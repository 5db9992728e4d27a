site_name: spvine
site_description: Copula geostatistics for QGIS and Python
use_directory_urls: false
strict: true
theme:
  name: readthedocs
  highlightjs: false
extra_css: [site.css]
validation:
  omitted_files: warn
  absolute_links: warn
  unrecognized_links: warn
  anchors: warn
plugins:
  - search
  - mkdocstrings:
      handlers:
        python:
          # The repository's root is the package, so its folders are found as packages of their own.
          paths: [.]
          options:
            docstring_style: numpy
            docstring_section_style: list
            heading_level: 3
            members: false
            separate_signature: true
            show_bases: false
            show_root_full_path: false
            show_root_heading: true
            show_source: false
nav:
  - Home: index.md
  - Tutorials:
      - tutorials/first-map.md
      - tutorials/site.md
      - tutorials/farm.md
      - tutorials/deposit.md
  - How to:
      - how-to/warnings.md
      - how-to/choosing.md
      - how-to/hot-spots.md
      - how-to/covariates-3d-time.md
      - how-to/quantities.md
      - how-to/next-samples.md
      - how-to/several-variables.md
      - how-to/design-events.md
      - how-to/scripts.md
      - how-to/python.md
  - Explanation:
      - explanation/vines.md
      - explanation/validation.md
      - explanation/method.md
      - explanation/benchmarks.md
  - Reference:
      - Algorithms:
          - All: reference/algorithms/index.md
          - reference/algorithms/quickmap.md
          - reference/algorithms/mapmany.md
          - reference/algorithms/composite.md
          - reference/algorithms/fit.md
          - reference/algorithms/fitmultivariate.md
          - reference/algorithms/crossvalidate.md
          - reference/algorithms/interpolate.md
          - reference/algorithms/predict.md
          - reference/algorithms/simulate.md
          - reference/algorithms/propose.md
          - reference/algorithms/dropstations.md
          - reference/algorithms/designevents.md
      - reference/input.md
      - reference/outputs.md
      - reference/rules.md
      - reference/python.md
      - reference/model-file.md
  - Project:
      - changelog.md
      - development.md
