"""Map a model."""

from __future__ import annotations

from contextlib import ExitStack
from dataclasses import dataclass

from ..input.thresholds import typed_statistics
from ..mapping.mapping import plan_mapping
from ..mapping.overview import Overview
from ..model.model import Model
from ..report.maps import FinishedMap
from ..support.cluster import open_executor
from .destinations import FirstView, RasterOutput
from .grid import GridRequest, read_area
from .inputs import Listed
from .job import Job


@dataclass(frozen=True)
class InterpolateRequest:
    grid: GridRequest
    quantiles: Listed
    thresholds: Listed
    clip: bool
    threads: int
    output: RasterOutput
    reach: RasterOutput | None
    block_points: int = 1
    block_height: float = 0.0
    block_statistics: bool = False
    scheduler: str = ""


def interpolate(model: Model, request: InterpolateRequest, job: Job) -> FinishedMap:
    """Write the map, and gather what its report and its layer show of it."""
    statistics = typed_statistics(request.quantiles, request.thresholds, job.progress)
    area, crs = read_area(model, request.grid, job)
    mapping = plan_mapping(
        model,
        area,
        statistics,
        request.block_points,
        request.block_height,
        job.progress,
        request.clip,
        request.block_statistics,
    )
    with ExitStack() as files:
        raster = files.enter_context(request.output.open(mapping.raster, crs))
        reach = files.enter_context(request.reach.open(mapping.reach_raster, crs)) if request.reach else None
        executor = files.enter_context(open_executor(request.threads, request.scheduler))
        overview = Overview(mapping, raster)
        counts = mapping.run(overview, executor, job.progress, reach)
    overview.log(job.progress)
    return FinishedMap(overview, counts, crs.name)


def first_view(finished: FinishedMap) -> FirstView:
    """How the map's layer opens, which is as its report does."""
    return FirstView(finished.overview.opening_band + 1, finished.overview.opening.reason)
