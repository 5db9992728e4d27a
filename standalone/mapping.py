"""Predict on a grid or at points."""

from __future__ import annotations

from collections.abc import Sequence
from pathlib import Path
from typing import Any

from geopandas import GeoDataFrame
from pandas import DataFrame

from ..core.jobs.interpolate import InterpolateRequest
from ..core.jobs.interpolate import interpolate as interpolate_job
from ..core.jobs.outlines import DEFAULT_PROBABILITIES
from ..core.jobs.predict import PredictRequest
from ..core.jobs.predict import predict as predict_job
from ..core.model.model import Model
from ..core.model.statistics import DEFAULT_QUANTILES
from .progress_bar import Reporting
from .rasters import DEFAULT_GRID, FilePath, GridOptions
from .run import open_run
from .table_output import ReturnedFrame


def interpolate(
    model: Model,
    output: FilePath,
    grid: GridOptions = DEFAULT_GRID,
    *,
    quantiles: Sequence[float] = DEFAULT_QUANTILES,
    thresholds: Sequence[float] = (),
    block_points: int = 1,
    block_height: float = 0.0,
    block_statistics: bool = False,
    clip: bool = False,
    reach: FilePath | None = None,
    outlines: FilePath | None = None,
    outline_probabilities: Sequence[float] = DEFAULT_PROBABILITIES,
    min_area: float | None = None,
    cells: FilePath | None = None,
    threads: int = 0,
    scheduler: str = "",
    progress: Reporting = True,
) -> Path:
    """Map a model to a GeoTIFF, with a named band for the mean, the sd, each quantile and each threshold.

    Values belong to cell centres, unless `block_points` is set. Each cell is predicted on its own, so for a question
    about several cells use `simulate`.

    Parameters
    ----------
    model
        From `fit`, `fit_multivariate` or `load_model`.
    output
        The GeoTIFF to write.
    grid
        The area to map. By default it covers the samples, about 250 cells across.
    quantiles
        Probabilities. 0.05 gives q05, the value that is undercut with a 5% chance.
    thresholds
        Values such as legal limits. 500 gives p_gt_500, the probability of exceeding 500.
    block_points
        Above 1, each cell is a block, and gets the mean over at least this many points: 25 in 2D or 27 in 3D is usual.
    block_height
        For block means in 3D. 0 takes the spacing of the levels.
    block_statistics
        Also the sd, the quantiles and the probabilities of each block's mean. If False, only the mean.
    clip
        Leave no data wherever the reach is not 0.
    reach
        A GeoTIFF to write: 0 where the samples support the map, 1 too far from them, and 2 where a covariate is beyond
        its sampled range or classes.
    outlines
        A file of polygons to write, such as a .gpkg: where each threshold is possibly, probably and almost certainly
        exceeded, with the columns variable, threshold, probability, area, unit and side, and any z and time.
    outline_probabilities
        Each gives an outline of where a threshold is exceeded with at least that probability.
    min_area
        The smallest patch or hole of an outline, in the CRS's units squared, or for degrees in square metres.
    cells
        A .csv, .gpkg or .shp of points to write, with Z in 3D: a row per cell or block, with its statistics, its sides
        dx, dy and dz, any time and domain, and its reach.
    threads
        0 uses every core, up to 8. The result does not depend on it.
    scheduler
        The address of a Dask scheduler, such as "tcp://host:8786". Empty keeps the work on this computer.
    progress
        True for a bar on standard error, False for none, or a function that takes the fraction done.

    Returns
    -------
    Path
        That of `output`.

    Examples
    --------
    >>> import geopandas, spvine
    >>> samples = geopandas.read_file("examples/meuse.geojson")
    >>> model = spvine.fit(samples, "zinc")
    >>> path = spvine.interpolate(model, "zinc.tif", spvine.GridOptions(pixel_size=100), thresholds=[500])
    >>> import rasterio
    >>> with rasterio.open(path) as raster:
    ...     print(*raster.descriptions)
    mean sd q05 q50 q95 p_gt_500
    """
    with open_run("Interpolating", locals()) as run:
        interpolate_job(model, run.read_request(InterpolateRequest), run.job)
    return Path(output)


def predict(
    model: Model,
    points: DataFrame | FilePath,
    *,
    x_field: str = "",
    y_field: str = "",
    crs: Any = None,
    quantiles: Sequence[float] = DEFAULT_QUANTILES,
    thresholds: Sequence[float] = (),
    covariate_rasters: Sequence[FilePath] = (),
    threads: int = 0,
    progress: Reporting = True,
) -> GeoDataFrame:
    """Predict the mean, the sd, quantiles and exceedance probabilities at points.

    Covariates, heights and times are read from columns with the names used in the fit. A point that lacks one of them
    keeps its row, with NaN. A point exactly on a sample gets that sample's value.

    Parameters
    ----------
    model
        From `fit`, `fit_multivariate` or `load_model`.
    points
        Where to predict, in any CRS: a GeoDataFrame, or a table with `x_field` and `y_field`.
    x_field, y_field
        For a DataFrame, or the path of a CSV or GeoEAS file: the columns with the easting or longitude, and the
        northing or latitude.
    crs
        The CRS of those columns, or of points whose own is missing or wrong, as anything that pyproj reads.
    quantiles
        Probabilities. 0.05 gives q05, the value that is undercut with a 5% chance.
    thresholds
        Values such as legal limits. 500 gives p_gt_500, the probability of exceeding 500.
    covariate_rasters
        Files for those of the model's covariates that the points have no column for.
    threads
        0 uses every core, up to 8. The result does not depend on it.
    progress
        True for a bar on standard error, False for none, or a function that takes the fraction done.

    Returns
    -------
    GeoDataFrame
        A copy of the points with a column per statistic, and a row for each part of a multipoint. A name that is
        taken gets a number, as in mean_2.

    Examples
    --------
    >>> import geopandas, spvine
    >>> samples = geopandas.read_file("examples/meuse.geojson")
    >>> model = spvine.fit(samples, "zinc")
    >>> further_east = samples.set_geometry(samples.translate(50, 0))
    >>> spvine.predict(model, further_east, quantiles=[0.9], thresholds=[500]).columns[-4:].tolist()
    ['mean', 'sd', 'q90', 'p_gt_500']
    """
    predicted = ReturnedFrame()
    with open_run("Predicting", locals(), input=points, output=predicted) as run:
        predict_job(model, run.read_request(PredictRequest), run.job)
    return predicted.frame
