"""From a laboratory's table to a map of every variable."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any

from geopandas import GeoDataFrame
from pandas import DataFrame

from ..core.jobs import map_many as job
from ..core.jobs.outlines import DEFAULT_PROBABILITIES
from ..core.model.statistics import DEFAULT_QUANTILES
from .progress_bar import Reporting
from .rasters import DEFAULT_GRID, FilePath, GridOptions
from .run import open_run


def map_many(
    samples: DataFrame | FilePath,
    output: FilePath,
    grid: GridOptions = DEFAULT_GRID,
    *,
    fields: Sequence[str] = (),
    field: str = "",
    variable_field: str = "",
    variables: str | Sequence[str] = (),
    standards: DataFrame | FilePath | None = None,
    group_field: str = "",
    unit_field: str = "",
    unit: str = "",
    locations: DataFrame | FilePath | None = None,
    location_field: str = "",
    station_field: str = "",
    x_field: str = "",
    y_field: str = "",
    crs: Any = None,
    use_z: bool = False,
    z_field: str = "",
    time_field: str = "",
    covariate_fields: Sequence[str] = (),
    class_covariates: Sequence[str] = (),
    domains: GeoDataFrame | None = None,
    domain_field: str = "",
    background: float | None = None,
    nodata_value: float | None = None,
    nodata_values: Sequence[float] = (),
    detection_limit: float | None = None,
    limit_field: str | Sequence[str] = (),
    qualifier_field: str | Sequence[str] = (),
    qualifier_means: str = "auto",
    negative_is_limit: bool = False,
    quantiles: Sequence[float] = DEFAULT_QUANTILES,
    clip: bool = False,
    summary: FilePath | None = None,
    outlines: FilePath | None = None,
    outline_probabilities: Sequence[float] = DEFAULT_PROBABILITIES,
    min_area: float | None = None,
    report: FilePath | None = None,
    title: str = "",
    seed: int = 1,
    threads: int = 0,
    progress: Reporting = True,
) -> DataFrame:
    """Fit and map every variable of a wide or a long table, and judge each by its own limits.

    A variable that cannot be mapped gets its reason in the summary, and the others go on.

    Parameters
    ----------
    samples
        Points or a table, as in `fit`.
    output
        The folder that gets a GeoTIFF and a model for each map. Other files in it stay.
    grid
        The area of all the maps, with any levels and times. Its `covariate_rasters` serve the fits too. By default it
        covers all the samples, about 100 cells across.
    fields
        For a wide table: a column for each variable.
    field, variable_field, variables
        For a long table: the column of results, the one that names the analyte, and those to map; by default all.
    standards
        A DataFrame or a text file with the columns variable and threshold, and optionally unit and side: "above", or
        "below" for a minimum.
    group_field
        Each of its values, such as a soil layer or a round, gets maps of its own.
    unit_field, unit, locations, location_field, station_field, x_field, y_field, crs, use_z, z_field, time_field
        As in `fit`. A variable that cannot be converted to `unit` keeps its own.
    covariate_fields, class_covariates, domains, domain_field, background, seed
        As in `quick_map`.
    nodata_value, nodata_values, detection_limit, qualifier_means, negative_is_limit
        How to read the values, as in `fit`.
    limit_field, qualifier_field
        As in `fit`: one column for all, or one for each of `fields`.
    quantiles, clip, outlines, outline_probabilities, min_area, threads
        As in `interpolate`.
    summary
        A file to write the returned table to, such as a .csv.
    report
        An HTML file to write: which limits are passed, a page for each variable, and an appendix of diagnostics.
    title
        That of the report.
    progress
        True for a bar on standard error, False for none, or a function that takes the fraction done.

    Returns
    -------
    DataFrame
        A row per map, standard and time: variable, group, time, unit, samples, censored, threshold, expected_area,
        crps, raster, status and side, and in 3D the worst level's z. The status is "mapped", or says why not.

    Examples
    --------
    >>> import geopandas, pandas, spvine
    >>> samples = geopandas.read_file("examples/meuse.geojson")[:30]
    >>> limits = pandas.DataFrame({"variable": ["zinc", "om"], "threshold": [500, 8], "side": ["above", "below"]})
    >>> grid = spvine.GridOptions(pixel_size=100)
    >>> spvine.map_many(samples, "maps", grid, fields=["zinc", "om"], standards=limits)["status"].tolist()
    ['mapped', 'mapped']
    """
    with open_run("Mapping", locals(), input=samples) as run:
        many = job.map_many(run.read_request(job.MapManyRequest), run.job)
    return DataFrame(many.summary)
