"""Predict at points."""

from __future__ import annotations

from dataclasses import dataclass, replace

from ..input.thresholds import typed_statistics
from ..mapping.points import fields_needed, predict_table
from ..model.model import Model
from ..support.cluster import open_executor
from .destinations import Rows, TableOutput
from .inputs import Layer, Listed, Raster
from .job import Job


@dataclass(frozen=True)
class PredictRequest:
    input: Layer
    quantiles: Listed
    thresholds: Listed
    covariate_rasters: tuple[Raster, ...]
    threads: int
    output: TableOutput


def predict(model: Model, request: PredictRequest, job: Job) -> None:
    statistics = typed_statistics(request.quantiles, request.thresholds, job.progress)
    model_crs = job.crs_of(model.source.crs)
    points = request.input.read_points(fields_needed(model), job.progress.part(0, 0.1))
    table = replace(points.table, xy=points.xy_in(model_crs))
    rasters = [raster.as_covariate(model_crs) for raster in request.covariate_rasters]
    with open_executor(request.threads, "") as executor:
        columns = predict_table(model, table, statistics, rasters, executor, job.progress.part(0.1, 0.9))
    first_mean = next(iter(columns))
    request.output.write(Rows(columns, (first_mean,), features=points), job.progress.part(0.9, 1))
