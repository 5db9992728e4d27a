"""From samples to a map in one step."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

from geopandas import GeoDataFrame
from pandas import DataFrame

from ..core.jobs import quick_map as job
from ..core.jobs.outlines import DEFAULT_PROBABILITIES
from ..core.model.model import Model
from ..core.model.statistics import DEFAULT_QUANTILES
from .progress_bar import Reporting
from .rasters import DEFAULT_GRID, FilePath, GridOptions
from .run import open_run


@dataclass(frozen=True, eq=False)
class QuickMap:
    """What `quick_map` returns.

    Parameters
    ----------
    model
        The model that was mapped.
    scores
        SAMPLES_USED, SAMPLES_SKIPPED and those of `validate_fit`. The MAP_ scores hold for the cells of this map.

    Examples
    --------
    >>> import geopandas, spvine
    >>> samples = geopandas.read_file("examples/meuse.geojson")
    >>> spvine.quick_map(samples[:40], "zinc", "zinc.tif", spvine.GridOptions(pixel_size=100)).scores["SAMPLES_USED"]
    40
    """

    model: Model
    scores: dict[str, float]


def quick_map(
    samples: DataFrame | FilePath,
    field: str,
    output: FilePath,
    grid: GridOptions = DEFAULT_GRID,
    *,
    quantiles: Sequence[float] = DEFAULT_QUANTILES,
    thresholds: Sequence[float] = (),
    covariate_fields: Sequence[str] = (),
    class_covariates: Sequence[str] = (),
    domains: GeoDataFrame | None = None,
    domain_field: str = "",
    background: float | None = None,
    clip: bool = False,
    variable_field: str = "",
    variable: str = "",
    unit_field: str = "",
    unit: str = "",
    locations: DataFrame | FilePath | None = None,
    location_field: str = "",
    use_z: bool = False,
    z_field: str = "",
    time_field: str = "",
    station_field: str = "",
    x_field: str = "",
    y_field: str = "",
    crs: Any = None,
    nodata_value: float | None = None,
    nodata_values: Sequence[float] = (),
    detection_limit: float | None = None,
    limit_field: str = "",
    qualifier_field: str = "",
    qualifier_means: str = "auto",
    negative_is_limit: bool = False,
    seed: int = 1,
    report: FilePath | None = None,
    title: str = "",
    output_model: FilePath | None = None,
    reach: FilePath | None = None,
    outlines: FilePath | None = None,
    outline_probabilities: Sequence[float] = DEFAULT_PROBABILITIES,
    min_area: float | None = None,
    threads: int = 0,
    progress: Reporting = True,
) -> QuickMap:
    """Fit one variable with the defaults, map it with its uncertainty, and validate it as it was mapped.

    For more control, use `fit` and `interpolate`.

    Parameters
    ----------
    samples, field
        As in `fit`.
    output
        The GeoTIFF to write, with a named band per statistic.
    grid
        The area to map. Its `covariate_rasters` serve the fit too.
    quantiles, thresholds, clip, reach, outlines, outline_probabilities, min_area, threads
        As in `interpolate`.
    covariate_fields
        Covariates that were measured at the samples. Each needs one of the grid's `covariate_rasters` to stand for it
        on the map: the one of its name, or else the next.
    variable_field, variable, unit_field, unit, locations, location_field, station_field, use_z, z_field, time_field
        As in `fit`. The grid has the `z_levels` and `times` to map.
    class_covariates, domains, domain_field, background, x_field, y_field, crs, seed
        As in `fit`.
    nodata_value, nodata_values, detection_limit, limit_field, qualifier_field, qualifier_means, negative_is_limit
        How to read the values, as in `fit`.
    report
        An HTML file to write, with the maps, the area above each threshold, a verdict and the method.
    title
        That of the report.
    output_model
        The model file to write.
    progress
        True for a bar on standard error, False for none, or a function that takes the fraction done.

    Returns
    -------
    QuickMap
        The `model` and its `scores`.

    Examples
    --------
    >>> import geopandas, spvine
    >>> samples = geopandas.read_file("examples/meuse.geojson")
    >>> grid = spvine.GridOptions(pixel_size=100, mask=geopandas.read_file("examples/meuse_area.geojson"))
    >>> mapped = spvine.quick_map(samples, "zinc", "zinc.tif", grid, thresholds=[500])
    >>> round(mapped.scores["COVERAGE_90"], 1)
    0.9
    """
    with open_run("Mapping", locals(), input=samples) as run:
        fitted = job.quick_map(run.read_request(job.QuickMapRequest), run.job)
    return QuickMap(fitted.model, fitted.numbers)
