"""Map a model."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from contextlib import ExitStack
from dataclasses import dataclass
from functools import partial

from ..input.standards import Standard
from ..input.thresholds import typed_statistics
from ..mapping.cells import cells_of_tile
from ..mapping.chances import WithMinima, chances_of, raster_with_minima
from ..mapping.mapping import Mapping, Tile, plan_mapping
from ..mapping.outlines import Outliner, Outlining
from ..mapping.overview import Overview
from ..model.model import Model
from ..report.maps import FinishedMap
from ..support.cluster import open_executor
from ..support.errors import require
from ..support.number_lists import parse_list
from ..support.work import Progress
from .destinations import FirstView, RasterOutput, Rows, TableStream
from .grid import GridRequest, read_area, read_volume
from .inputs import Crs, Listed
from .job import Job
from .outlines import MapOutlines, OutlinesRequest, write_outlines


@dataclass(frozen=True)
class InterpolateRequest:
    grid: GridRequest
    quantiles: Listed
    thresholds: Listed
    clip: bool
    threads: int
    output: RasterOutput
    reach: RasterOutput | None
    polygons: OutlinesRequest
    block_points: int = 1
    block_height: float = 0.0
    block_statistics: bool = False
    scheduler: str = ""
    cells: TableStream | None = None

    def __post_init__(self) -> None:
        require(
            not self.polygons.outlines or parse_list(self.thresholds, "THRESHOLDS"),
            "OUTLINES show where a threshold is exceeded. Give one in THRESHOLDS.",
        )


def interpolate(model: Model, request: InterpolateRequest, job: Job) -> FinishedMap:
    """Write the map and any outlines, and gather what its report and its layer show of it."""
    statistics = typed_statistics(request.quantiles, request.thresholds, job.progress)
    if request.cells:
        area, crs = read_volume(model, request.grid, request.block_height, job)
    else:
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
    outlining = request.polygons.outlining
    finished = write_map(
        mapping,
        crs,
        request.output,
        outlining,
        request.threads,
        job.progress,
        request.reach,
        request.scheduler,
        cells=request.cells,
    )
    if request.polygons.outlines:
        maps = [MapOutlines(finished.outlines, finished.overview.layer)]
        write_outlines(request.polygons.outlines, maps, model.source, model.samples.sites, crs, job.progress.part(1, 1))
    return finished


def write_map(
    mapping: Mapping,
    crs: Crs,
    output: RasterOutput,
    outlining: Outlining | None,
    threads: int,
    progress: Progress,
    reach_output: RasterOutput | None = None,
    scheduler: str = "",
    standards: Sequence[Standard] | None = None,
    cells: TableStream | None = None,
) -> FinishedMap:
    """Predict a planned map. With `standards` it is to judge by them, and so shows its worst level."""
    chances = chances_of(mapping, standards)
    plan = raster_with_minima(mapping, chances)
    with ExitStack() as files:
        raster = WithMinima(files.enter_context(output.open(plan, crs)), chances)
        reach = files.enter_context(reach_output.open(mapping.reach_raster, crs)) if reach_output else None
        add_cells = partial(_add_cells, files.enter_context(cells.stream()), mapping, crs) if cells else None
        executor = files.enter_context(open_executor(threads, scheduler))
        outliner = Outliner(mapping, chances, outlining, raster) if outlining else None
        overview = Overview(mapping, chances, outliner or raster, worst_level=bool(standards))
        counts = mapping.run(overview, executor, progress, reach, add_cells)
    overview.log(progress)
    return FinishedMap(overview, counts, crs.name, plan.bands, outliner.outlines if outliner else [])


def _add_cells(add: Callable[[Rows], None], mapping: Mapping, crs: Crs, tile: Tile) -> None:
    columns, xy, heights = cells_of_tile(mapping, tile)
    add(Rows(columns, (mapping.names[0],), xy, heights, crs))


def first_view(finished: FinishedMap) -> FirstView:
    """How the map's layer opens, which is as its report does."""
    return FirstView(finished.bands.index(finished.overview.opening_band) + 1, finished.overview.opening.reason)
