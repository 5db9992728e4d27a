"""Predict on a grid or at points."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path

from geopandas import GeoDataFrame

from ..core.mapping.mapping import plan_mapping
from ..core.mapping.points import fields_needed, predict_table
from ..core.model.model import Model
from ..core.model.statistics import DEFAULT_QUANTILES, Statistics
from . import frames
from .job import open_job
from .progress_bar import Reporting
from .rasters import DEFAULT_GRID, FilePath, GridOptions, covariate_raster, read_area


def interpolate(
    model: Model,
    output: FilePath,
    grid: GridOptions = DEFAULT_GRID,
    *,
    quantiles: Sequence[float] = DEFAULT_QUANTILES,
    thresholds: Sequence[float] = (),
    block_points: int = 1,
    block_height: float = 0.0,
    threads: int = 0,
    scheduler: str = "",
    progress: Reporting = True,
) -> Path:
    """Write a GeoTIFF with a band per statistic, and return its path."""
    with open_job("Interpolating", progress) as job:
        area, crs = read_area(model, grid, job.files, job.progress)
        mapping = plan_mapping(
            model, area, Statistics.of(quantiles, thresholds), block_points, block_height, job.progress
        )
        raster = job.raster(output, mapping.raster, crs)
        mapping.run(raster, job.executor(threads, scheduler), job.progress)
    return Path(output)


def predict(
    model: Model,
    points: GeoDataFrame,
    *,
    quantiles: Sequence[float] = DEFAULT_QUANTILES,
    thresholds: Sequence[float] = (),
    covariate_rasters: Sequence[FilePath] = (),
    threads: int = 0,
    progress: Reporting = True,
) -> GeoDataFrame:
    """The points with a column per statistic."""
    with open_job("Predicting", progress) as job:
        table, frame = frames.read_points(points, fields_needed(model))
        xy = frames.reprojection(frame.crs, frames.crs_of(model))(table.checked_xy(frames.is_geographic(frame.crs)))
        rasters = [covariate_raster(path, frames.crs_of(model), job.files) for path in covariate_rasters]
        executor = job.executor(threads)
        return frames.with_columns(
            frame,
            predict_table(
                model, replace(table, xy=xy), Statistics.of(quantiles, thresholds), rasters, executor, job.progress
            ),
        )
