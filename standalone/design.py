"""Propose new sample locations."""

from __future__ import annotations

from collections.abc import Sequence

import pandas
from geopandas import GeoDataFrame

from ..core.design import proposal
from ..core.design.candidates import find_candidates
from ..core.design.criteria import Criterion
from ..core.mapping.store import RasterPlan
from ..core.model.model import Model
from ..core.report.proposal_report import proposal_report
from ..core.support.errors import require
from ..core.support.files import write_text
from . import frames
from .job import open_job
from .progress_bar import Reporting
from .rasters import DEFAULT_GRID, FilePath, GridOptions, read_area


def propose(
    model: Model,
    count: int,
    grid: GridOptions = DEFAULT_GRID,
    *,
    criterion: str = "mean_interval",
    threshold: float | None = None,
    weights: Sequence[float] = (),
    candidates: GeoDataFrame | None = None,
    exclude: GeoDataFrame | None = None,
    min_distance: float = 0.0,
    sample_distance: float = 0.0,
    cost_field: str = "",
    budget: float | None = None,
    sequential: bool = True,
    gain: FilePath | None = None,
    report: FilePath | None = None,
    threads: int = 0,
    progress: Reporting = True,
) -> GeoDataFrame:
    """The best places to sample next, ranked. `gain` and `report` name a GeoTIFF and an HTML file to write."""
    require(candidates is not None or not cost_field, "cost_field is a column of candidates, so give those too.")
    with open_job("Proposing", progress) as job:
        loss = Criterion.of(model, criterion, threshold, weights)
        area, crs = read_area(model, grid, job.files, job.progress, proposal.CELLS_ACROSS)
        proposal.check_design_size(area)
        xy, costs, frame = None, None, None
        if candidates is not None:
            table, frame = frames.read_points(candidates, [cost_field])
            xy = frames.reprojection(frame.crs, crs)(table.checked_xy(frames.is_geographic(frame.crs)))
            costs = table.numbers(cost_field, job.progress) if cost_field else None
        places = find_candidates(
            model, area, xy, costs, frames.read_union(exclude, crs, "EXCLUDE"), sample_distance, job.progress
        )
        raster = job.raster(gain, RasterPlan(area.grid, ["gain"]), crs) if gain else None
        page, executor = job.stage(report) if report else None, job.executor(threads)
        result = proposal.propose(
            model,
            area,
            loss,
            places,
            proposal.Rules(count, min_distance, budget, sequential),
            executor,
            job.progress.part(0, 0.95),
        )
        if raster:
            raster.write([0], area.grid.whole, result.gain_image())
        if page:
            write_text(page, proposal_report(model, result, job.progress.part(0.95, 1)))
        points = frames.point_frame(result.xy, None, crs, result.columns())
        if frame is None:
            return points
        kept = pandas.DataFrame(frame).drop(columns=frame.geometry.name).iloc[places.rows[result.chosen]]
        return frames.with_columns(points, {str(name): column.to_numpy() for name, column in kept.items()})
