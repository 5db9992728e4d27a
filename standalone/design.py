"""Propose new sample locations, and find stations to drop."""

from __future__ import annotations

from collections.abc import Sequence

from geopandas import GeoDataFrame

from ..core.jobs import propose as job
from ..core.jobs.drop_stations import DropStationsRequest
from ..core.jobs.drop_stations import drop_stations as run_dropping
from ..core.model.model import Model
from .progress_bar import Reporting
from .rasters import DEFAULT_GRID, FilePath, GridOptions
from .run import open_run
from .table_output import ReturnedFrame


def propose(
    model: Model,
    count: int,
    grid: GridOptions = DEFAULT_GRID,
    *,
    criterion: str = "mean_interval",
    threshold: float | None = None,
    loss_ratio: float = 1.0,
    weights: Sequence[float] = (),
    candidates: GeoDataFrame | None = None,
    sample_spacing: float = 0.0,
    exclude: GeoDataFrame | None = None,
    min_distance: float = 0.0,
    sample_distance: float = 0.0,
    cost_field: str = "",
    budget: float | None = None,
    sequential: bool = True,
    gain: FilePath | None = None,
    report: FilePath | None = None,
    title: str = "",
    threads: int = 0,
    progress: Reporting = True,
) -> GeoDataFrame:
    """Rank the places where a new sample is expected to reduce the uncertainty of the whole map most.

    The gain allows for every value that the sample might turn out to have. The model's parameters are taken to stay as
    they are.

    Parameters
    ----------
    model
        From `fit`, `fit_multivariate` or `load_model`.
    count
        How many places to propose.
    grid
        The area whose uncertainty counts, which can be coarse. Give it a mask, or places are also proposed outside
        your study area.
    criterion
        What to make small: the mean 90% interval ("mean_interval"), the widest one ("max_interval"), or the area on
        the wrong side of `threshold` ("misclassification").
    threshold
        For "misclassification": a clean-up limit or a cut-off grade.
    loss_ratio
        For "misclassification": the cost of missing a place above the threshold, over that of a false alarm.
    weights
        For several variables: how much each matters. Empty means equally.
    candidates
        The points that can be sampled, or lines: transects, or with Z planned holes. In any CRS. None means the cell
        centres.
    sample_spacing
        Along lines, in the samples' units, or metres for degrees. 0 takes the usual distance between the samples.
    exclude
        Polygons that cannot be sampled, such as water. Their uncertainty still counts.
    min_distance
        The least distance between proposed places, in the samples' units, or metres for degrees.
    sample_distance
        The least distance from the existing samples, in the same units.
    cost_field
        The column of `candidates` with what each costs. Places are then chosen by gain per cost.
    budget
        The most that the places may cost together. Without `cost_field`, each costs 1.
    sequential
        Allow for earlier choices. If False, all candidates are ranked in one pass, and the places tend to cluster.
    gain
        A GeoTIFF to write, with each candidate's expected gain on its own.
    report
        An HTML file to write, with the remaining uncertainty against the number of samples, beside space filling's.
    title
        That of the report.
    threads
        0 uses every core, up to 8. The result does not depend on it.
    progress
        True for a bar on standard error, False for none, or a function that takes the fraction done.

    Returns
    -------
    GeoDataFrame
        Points or lines in the grid's CRS, best first: their rank, gain, the uncertainty remaining after them, their
        cost and any columns of `candidates`.

    Examples
    --------
    >>> import geopandas, spvine
    >>> samples = geopandas.read_file("examples/meuse.geojson")
    >>> model = spvine.fit(samples, "zinc")
    >>> area = geopandas.read_file("examples/meuse_area.geojson")
    >>> spvine.propose(model, 3, spvine.GridOptions(pixel_size=300, mask=area))["rank"].tolist()
    [1, 2, 3]
    """
    proposed = ReturnedFrame()
    with open_run("Proposing", locals(), output=proposed) as run:
        job.propose(model, run.read_request(job.ProposeRequest), run.job)
    return proposed.frame


def drop_stations(
    model: Model,
    count: int = 0,
    grid: GridOptions = DEFAULT_GRID,
    *,
    criterion: str = "mean_interval",
    threshold: float | None = None,
    loss_ratio: float = 1.0,
    weights: Sequence[float] = (),
    keep: GeoDataFrame | Sequence[str] | None = None,
    keep_names: Sequence[str] = (),
    new_count: int = 0,
    new_stations: FilePath | None = None,
    report: FilePath | None = None,
    title: str = "",
    progress: Reporting = True,
) -> GeoDataFrame:
    """Rank a model's wells, stations or holes by how little the map loses without them.

    A station goes with all its samples. In a model without stations, each sampled place is one.

    Parameters
    ----------
    model
        From `fit`, `fit_multivariate` or `load_model`.
    count
        How many stations to rank. 0 ranks half of them.
    grid
        The area whose map counts, which can be coarse. By default it is judged at up to six of the later times, and at
        five levels.
    criterion, threshold, loss_ratio, weights
        What the map is for, as in `propose`. For a plume, take "misclassification" and give the limit.
    keep
        The stations that are never dropped: points at them or polygons around them, in any CRS, or their names.
    keep_names
        More of those, by their names in the fit's `station_field`.
    new_count
        How many places for new stations to propose too.
    new_stations
        A file to write those to, such as a GeoPackage.
    report
        An HTML file to write, with the loss against the number of stations dropped, and their map.
    title
        That of the report.
    progress
        True for a bar on standard error, False for none, or a function that takes the fraction done.

    Returns
    -------
    GeoDataFrame
        Points in the grid's CRS, with their rank, 1 first to go, their station, and the loss: how far the criterion
        has risen once each has gone with those before it.

    Examples
    --------
    >>> import geopandas, spvine
    >>> samples = geopandas.read_file("examples/meuse.geojson")
    >>> model = spvine.fit(samples, "zinc")
    >>> spvine.drop_stations(model, 3, spvine.GridOptions(pixel_size=300))["rank"].tolist()
    [1, 2, 3]
    """
    if keep is not None and not isinstance(keep, GeoDataFrame):
        keep_names = ", ".join(
            each if isinstance(each, str) else ", ".join(map(str, each)) for each in (keep, keep_names)
        )
        keep = None
    dropped = ReturnedFrame()
    with open_run("Ranking stations", locals(), output=dropped) as run:
        run_dropping(model, run.read_request(DropStationsRequest), run.job)
    return dropped.frame
