"""Simulate realisations, and summarise them by cell, by zone and by cut-off."""

from __future__ import annotations

from collections.abc import Sequence
from contextlib import ExitStack
from dataclasses import dataclass, replace

import numpy as np

from ..geometry.polygons import Polygons
from ..input.table import matching_fields
from ..input.thresholds import typed_statistics
from ..mapping.store import RasterStore
from ..model.model import Model
from ..model.reach import ReachCounts
from ..report.simulation_report import Simulated, simulation_report
from ..report.trend_report import Course, caveats, trend_columns
from ..simulation.history import histories
from ..simulation.stack import Simulation
from ..simulation.tonnage import Tonnage
from ..simulation.zone_summary import ZoneSummary
from ..simulation.zones import Zones
from ..support.cluster import open_executor
from ..support.errors import require
from ..support.files import write_text
from ..support.work import Progress
from .destinations import FileOutput, RasterOutput, Rows, TableOutput
from .grid import GridRequest, read_area, read_volume
from .inputs import Crs, Features, Layer, Listed
from .job import Job


@dataclass(frozen=True)
class SimulateRequest:
    grid: GridRequest
    realisations: int
    conditional: bool
    max_simulated: int
    seed: int
    quantiles: Listed
    thresholds: Listed
    zones: Layer | None
    zone_bottom_field: str
    zone_top_field: str
    cutoffs: Listed
    density: float | None
    block_size: float
    block_height: float
    clip: bool
    title: str
    threads: int
    scheduler: str
    output: RasterOutput
    summary: RasterOutput | None
    zone_summary: TableOutput | None
    zone_table: TableOutput | None
    tonnage: TableOutput | None
    trend_table: TableOutput | None
    report: FileOutput | None


def simulate(model: Model, request: SimulateRequest, job: Job) -> None:
    progress = job.progress
    statistics = typed_statistics(request.quantiles, request.thresholds, progress)
    if request.density is None:
        area, crs = read_area(model, request.grid, job)
    else:
        area, crs = read_volume(model, request.grid, request.block_height, job)
    simulation = Simulation(
        model, area, request.realisations, request.conditional, request.max_simulated, request.seed, request.clip
    )
    zones, zone_features = _read_zones(request, simulation, crs, progress.part(0, 0))
    tonnage = Tonnage.of(
        simulation, request.cutoffs, request.density, request.block_size, request.block_height, progress
    )
    is_timed = len(area.layers_by_time()) > 1
    require(is_timed or not request.trend_table, "TREND_TABLE needs a model with time, and two or more TIMES.")
    if request.clip or request.tonnage or request.report:
        _log_reach(simulation, progress)
    follows_time = is_timed and bool(request.report or request.trend_table)
    simulated = 0.5 if follows_time else 0.88
    with ExitStack() as files:
        stack = files.enter_context(request.output.open(simulation.raster, crs))
        summary = None
        if request.summary:
            summary = files.enter_context(request.summary.open(simulation.summary_raster(statistics), crs))
        with open_executor(request.threads, request.scheduler) as executor:
            simulation.run(stack, executor, progress.part(0, simulated))

        courses = []
        if follows_time:
            thresholds = sorted({*statistics.thresholds, *tonnage.cutoffs})
            courses = _follow(simulation, stack, thresholds, request, progress.part(simulated, 0.88))
        if summary:
            simulation.summarise(stack, summary, statistics, progress.part(0.88, 0.91))
        if zones:
            summarised = zones.summarise(stack, statistics, progress.part(0.91, 0.94))
            _write_zones(summarised, zone_features, request, progress.part(0.94, 0.94))
        curves = []
        if request.tonnage or request.report:
            curves = tonnage.curves(stack, progress.part(0.94, 0.97), only_latest=not request.tonnage)
        if request.tonnage:
            request.tonnage.write(Rows(tonnage.columns(curves, statistics.quantiles)), progress.part(0.97, 0.97))
        if request.report:
            asked = curves
            if statistics.thresholds and not tonnage.cutoffs:
                at_thresholds = replace(tonnage, cutoffs=tuple(sorted(statistics.thresholds)))
                asked = at_thresholds.curves(stack, progress.part(0.97, 0.98).quiet(), only_latest=True)
            results = Simulated(tonnage, stack, curves, asked, courses)
            write_text(request.report, simulation_report(results, request.title, progress.part(0.98, 1), job.warnings))


def _log_reach(simulation: Simulation, progress: Progress) -> None:
    counts = ReachCounts.of(simulation.reach[simulation.reach >= 0])
    advice = "TONNAGE gives the supported part beside the whole, and CLIP leaves the rest out."
    counts.log(progress, "the grid", simulation.clip, "CLIP left that out.", advice)


def _follow(
    simulation: Simulation,
    stack: RasterStore,
    thresholds: Sequence[float],
    request: SimulateRequest,
    progress: Progress,
) -> list[Course]:
    """The histories and their trends, which go to the log and to any table."""
    source = simulation.model.source
    if not thresholds:
        progress.warn("Give THRESHOLDS to follow the area above a limit through time.")
    courses = [
        Course.of(each, simulation) for each in histories(simulation, stack, thresholds, request.density, progress)
    ]
    for caveat in caveats(simulation):
        progress.warn(caveat)
    for course in courses:
        progress.info(course.describe(source))
    if request.trend_table:
        request.trend_table.write(Rows(trend_columns(courses, source)), progress.part(1, 1))
    return courses


def _write_zones(summary: ZoneSummary, features: Features | None, request: SimulateRequest, progress: Progress) -> None:
    if request.zone_summary:
        request.zone_summary.write(Rows(summary.wide(), (summary.shown,), features=features), progress)
    if request.zone_table:
        columns = summary.long(request.density)
        chosen = columns["zone"] - 1
        if features and matching_fields("zone", features.table.field_names):
            del columns["zone"]
        request.zone_table.write(Rows(columns, features=features, chosen=chosen), progress)


def _read_zones(
    request: SimulateRequest, simulation: Simulation, crs: Crs, progress: Progress
) -> tuple[Zones | None, Features | None]:
    """The zones that are to be summarised, and their features. Without any, the table's zone is the whole grid."""
    fields = [request.zone_bottom_field, request.zone_top_field]
    if request.zones is None:
        require(request.zone_summary is None, "ZONE_SUMMARY needs polygons in ZONES.")
        require(not any(fields), "ZONE_BOTTOM_FIELD and ZONE_TOP_FIELD are fields of ZONES, so give that layer too.")
        west, south, east, north = simulation.area.grid.extent
        whole = Polygons.of([[np.array([(west, south), (east, south), (east, north), (west, north)])]])
        return Zones(simulation, [whole]) if request.zone_table else None, None
    if request.zone_summary is None and request.zone_table is None:
        progress.warn("ZONES are given but neither ZONE_SUMMARY nor ZONE_TABLE, so the zones are not summarised.")
        return None, None
    features = request.zones.read_rows([name for name in fields if name], progress)
    bottoms, tops = (features.table.numbers(name, progress) if name else None for name in fields)
    return Zones(simulation, request.zones.read_polygons(crs, progress), bottoms, tops), features
