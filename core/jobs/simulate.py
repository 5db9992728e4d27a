"""Simulate realisations, and summarise them by cell, by zone and by cut-off."""

from __future__ import annotations

from contextlib import ExitStack
from dataclasses import dataclass

from ..input.thresholds import typed_statistics
from ..model.model import Model
from ..report.simulation_report import simulation_report
from ..simulation.stack import Simulation
from ..simulation.tonnage import Tonnage
from ..simulation.zones import Zones
from ..support.cluster import open_executor
from ..support.errors import require
from ..support.files import write_text
from ..support.work import Progress
from .destinations import FileOutput, RasterOutput, Rows, TableOutput
from .grid import GridRequest, read_area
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
    threads: int
    scheduler: str
    output: RasterOutput
    summary: RasterOutput | None
    zone_summary: TableOutput | None
    tonnage: TableOutput | None
    report: FileOutput | None


def simulate(model: Model, request: SimulateRequest, job: Job) -> None:
    progress = job.progress
    statistics = typed_statistics(request.quantiles, request.thresholds, progress)
    area, crs = read_area(model, request.grid, job)
    simulation = Simulation(model, area, request.realisations, request.conditional, request.max_simulated, request.seed)
    zones, zone_features = _read_zones(request, simulation, crs, progress.part(0, 0))
    tonnage = Tonnage.of(
        simulation, request.cutoffs, request.density, request.block_size, request.block_height, progress
    )
    with ExitStack() as files:
        stack = files.enter_context(request.output.open(simulation.raster, crs))
        summary = None
        if request.summary:
            summary = files.enter_context(request.summary.open(simulation.summary_raster(statistics), crs))
        with open_executor(request.threads, request.scheduler) as executor:
            simulation.run(stack, executor, progress.part(0, 0.88))

        if summary:
            simulation.summarise(stack, summary, statistics, progress.part(0.88, 0.91))
        if zones and request.zone_summary:
            columns = zones.summarise(stack, statistics, progress.part(0.91, 0.94))
            first_mean = next(name for name in columns if name not in ("area", "volume"))
            request.zone_summary.write(Rows(columns, (first_mean,), features=zone_features), progress.part(0.94, 0.94))
        curves = tonnage.curves(stack, progress.part(0.94, 0.97)) if request.tonnage or request.report else []
        if request.tonnage:
            request.tonnage.write(Rows(tonnage.columns(curves, statistics.quantiles)), progress.part(0.97, 0.97))
        if request.report:
            write_text(request.report, simulation_report(tonnage, curves, stack, progress.part(0.97, 1), job.warnings))


def _read_zones(
    request: SimulateRequest, simulation: Simulation, crs: Crs, progress: Progress
) -> tuple[Zones | None, Features | None]:
    """The zones that are to be summarised, and their features."""
    fields = [request.zone_bottom_field, request.zone_top_field]
    if request.zones is None:
        require(request.zone_summary is None, "ZONE_SUMMARY needs polygons in ZONES.")
        require(not any(fields), "ZONE_BOTTOM_FIELD and ZONE_TOP_FIELD are fields of ZONES, so give that layer too.")
        return None, None
    if request.zone_summary is None:
        progress.warn("ZONES are given but ZONE_SUMMARY has no destination, so the zones are not summarised.")
        return None, None
    features = request.zones.read_rows([name for name in fields if name], progress)
    bottoms, tops = (features.table.numbers(name, progress) if name else None for name in fields)
    return Zones(simulation, request.zones.read_polygons(crs, progress), bottoms, tops), features
