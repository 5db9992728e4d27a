"""Simulate realisations."""

from __future__ import annotations

from collections.abc import Sequence

from geopandas import GeoDataFrame

from ..core.model.model import Model
from ..core.model.statistics import DEFAULT_QUANTILES, Statistics
from ..core.simulation.stack import Simulation
from . import frames
from .job import open_job
from .progress_bar import Reporting
from .rasters import DEFAULT_GRID, FilePath, GridOptions, read_area


def simulate(
    model: Model,
    output: FilePath,
    grid: GridOptions = DEFAULT_GRID,
    *,
    realisations: int = 20,
    conditional: bool = True,
    max_simulated: int = 64,
    seed: int = 1,
    summary: FilePath | None = None,
    zones: GeoDataFrame | None = None,
    quantiles: Sequence[float] = DEFAULT_QUANTILES,
    thresholds: Sequence[float] = (),
    threads: int = 0,
    scheduler: str = "",
    progress: Reporting = True,
) -> GeoDataFrame | None:
    """Write a GeoTIFF of realisations and, if named, their `summary`. With `zones`, return those with their
    statistics."""
    with open_job("Simulating", progress) as job:
        area, crs = read_area(model, grid, job.files, job.progress)
        simulation, statistics = (
            Simulation(model, area, realisations, conditional, max_simulated, seed),
            Statistics.of(quantiles, thresholds),
        )
        shapes = [] if zones is None else frames.read_polygons(zones, crs, "ZONES")
        stack = job.raster(output, simulation.raster, crs)
        cells = job.raster(summary, simulation.summary_raster(statistics), crs) if summary else None
        simulation.run(stack, job.executor(threads, scheduler), job.progress.part(0, 0.9))
        if cells:
            simulation.summarise(stack, cells, statistics, job.progress.part(0.9, 0.95))
        return (
            None
            if zones is None
            else frames.with_columns(
                zones, simulation.summarise_zones(stack, shapes, statistics, job.progress.part(0.95, 1))
            )
        )
