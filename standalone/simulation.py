"""Simulate realisations."""

from __future__ import annotations

from collections.abc import Sequence

from geopandas import GeoDataFrame

from ..core.jobs import simulate as job
from ..core.model.model import Model
from ..core.model.statistics import DEFAULT_QUANTILES
from .progress_bar import Reporting
from .rasters import DEFAULT_GRID, FilePath, GridOptions
from .run import open_run
from .table_output import ReturnedFrame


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
    zone_bottom_field: str = "",
    zone_top_field: str = "",
    zone_table: FilePath | None = None,
    trend_table: FilePath | None = None,
    tonnage: FilePath | None = None,
    cutoffs: Sequence[float] = (),
    density: float | None = None,
    block_size: float = 0.0,
    block_height: float = 0.0,
    clip: bool = False,
    report: FilePath | None = None,
    title: str = "",
    quantiles: Sequence[float] = DEFAULT_QUANTILES,
    thresholds: Sequence[float] = (),
    threads: int = 0,
    scheduler: str = "",
    progress: Reporting = True,
) -> GeoDataFrame | None:
    """Draw equally likely maps that honour the samples, and summarise them by cell or by zone.

    Use them for questions about an area, such as the mean of a parcel; that needs 100 or more realisations. Values
    belong to cell centres, and a cell that holds a sample takes its value. Where many cells do, zones and tonnage are
    simulated at finer points, so that they keep their uncertainty.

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
    zone_bottom_field, zone_top_field
        In 3D, the columns of `zones` that make each a volume: that of the levels between these heights or depths.
    zone_table
        A CSV file to write, with the zones' statistics and mass in a row per zone, variable, level and time. Without
        `zones`, the whole grid is one.
    trend_table
        For a model with time, a CSV file to write: the rate at which the area above each threshold and the mass
        change, and the probability that they decline.
    tonnage
        A CSV file to write: for each cut-off, the area, volume or tonnage above it and its mean grade, with intervals.
        The part within the samples' reach stands beside the whole, and each domain has rows of its own.
    cutoffs
        Those of `tonnage` and `report`. If empty, they span the samples.
    density
        Tonnes per unit of volume, or in 2D or on one level per unit of area. If None, the curve gives those.
    block_size, block_height
        The width and the height of what can be selected at a cut-off. 0 is one cell, and one level.
    clip
        Leave out the cells beyond the samples' reach, as in `interpolate`.
    report
        An HTML file to write, with any trends, what lies above each cut-off, and the histogram and the correlogram
        reproduced.
    title
        That of the report.
    quantiles, thresholds
        The statistics of `summary` and `zones`, as in `interpolate`. `tonnage` has the same quantiles.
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
    by_zone = ReturnedFrame()
    with open_run("Simulating", locals(), zone_summary=None if zones is None else by_zone) as run:
        job.simulate(model, run.read_request(job.SimulateRequest), run.job)
    return by_zone.frame
