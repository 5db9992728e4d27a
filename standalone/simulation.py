"""Simulate realisations."""

from __future__ import annotations

from collections.abc import Sequence

from geopandas import GeoDataFrame

from ..core.input.thresholds import typed_statistics
from ..core.model.model import Model
from ..core.model.statistics import DEFAULT_QUANTILES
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
    """Draw equally likely maps that honour the samples, and summarise them by cell or by zone.

    Use them for questions about an area, such as the mean of a parcel; that needs 100 or more realisations. Values
    belong to cell centres, and a cell that holds a sample takes its value.

    Parameters
    ----------
    model
        From `fit`, `fit_multivariate` or `load_model`.
    output
        The GeoTIFF to write, with the bands sim_1, sim_2 and so on.
    grid
        The area to simulate. By default it covers the samples, about 250 cells across.
    realisations
        How many maps to draw.
    conditional
        If False, the maps have the samples' character but ignore where their values lie.
    max_simulated
        How many simulated cells may displace real samples in a neighbourhood. Fewer keeps the maps closer to the
        samples, but grainier.
    seed
        The same input and seed always give the same result.
    summary
        A GeoTIFF to write, with each cell's statistics over the realisations.
    zones
        Polygons to summarise, in any CRS. A zone is the cells whose centres lie inside it.
    quantiles, thresholds
        The statistics of `summary` and `zones`, as in `interpolate`.
    threads
        0 uses every core, up to 8. The result does not depend on it.
    scheduler
        The address of a Dask scheduler, such as "tcp://host:8786". Empty keeps the work on this computer.
    progress
        True for a bar on standard error, False for none, or a function that takes the fraction done.

    Returns
    -------
    GeoDataFrame or None
        A copy of any `zones`, with the statistics of each one's mean (such as mean_q95) and of its area above each
        threshold (such as area_gt_500_mean).

    Examples
    --------
    >>> import geopandas, spvine
    >>> samples = geopandas.read_file("examples/meuse.geojson")
    >>> model = spvine.fit(samples, "zinc")
    >>> area = geopandas.read_file("examples/meuse_area.geojson")
    >>> grid = spvine.GridOptions(pixel_size=200, mask=area)
    >>> zones = spvine.simulate(model, "stack.tif", grid, realisations=100, zones=area)
    >>> zones["mean_q50"].round(-2).tolist()
    [400.0]
    """
    with open_job("Simulating", progress) as job:
        area, crs = read_area(model, grid, job.files, job.progress)
        simulation = Simulation(model, area, realisations, conditional, max_simulated, seed)
        statistics = typed_statistics(quantiles, thresholds, job.progress)
        shapes = [] if zones is None else frames.read_polygons(zones, crs, "ZONES")
        stack = job.raster(output, simulation.raster, crs)
        cells = job.raster(summary, simulation.summary_raster(statistics), crs) if summary else None

        simulation.run(stack, job.executor(threads, scheduler), job.progress.part(0, 0.9))
        if cells:
            simulation.summarise(stack, cells, statistics, job.progress.part(0.9, 0.95))
        if zones is None:
            return None
        columns = simulation.summarise_zones(stack, shapes, statistics, job.progress.part(0.95, 1))
        return frames.with_columns(zones, columns)
