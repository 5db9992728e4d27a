"""Propose new sample locations."""

from __future__ import annotations

from collections.abc import Sequence

import pandas
from geopandas import GeoDataFrame
from pyproj import CRS

from ..core.design import proposal
from ..core.design.candidates import find_candidates
from ..core.design.choosing import Rules
from ..core.design.criteria import Criterion
from ..core.design.places import Places, places_along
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
    require(candidates is not None or not cost_field, "cost_field is a column of candidates, so give those too.")
    with open_job("Proposing", progress) as job:
        loss = Criterion.of(model, criterion, threshold, weights, loss_ratio)
        area, crs = read_area(model, grid, job.files, job.progress, proposal.CELLS_ACROSS)
        proposal.check_design_size(area)

        places, costs, frame = None, None, None
        if candidates is not None:
            if frames.holds_lines(candidates):
                table, frame = frames.read_rows(candidates, [cost_field]), candidates
                places = places_along(model, area, frames.read_lines(frame, crs), sample_spacing, job.progress)
            else:
                table, frame = frames.read_points(candidates, [cost_field])
                places = Places.at(frames.xy_in(crs, table, frame.crs))
            costs = table.numbers(cost_field, job.progress) if cost_field else None
        excluded = frames.read_union(exclude, crs, "EXCLUDE")
        usable = find_candidates(model, area, places, costs, excluded, sample_distance, job.progress)

        raster = job.raster(gain, RasterPlan(area.grid, ["gain"]), crs) if gain else None
        page = job.stage(report) if report else None
        executor = job.executor(threads)
        rules = Rules(count, min_distance, budget, sequential)
        result = proposal.propose(model, area, loss, usable, rules, executor, job.progress.part(0, 0.95))

        if raster:
            raster.write([0], area.grid.whole, result.gain_image())
        if page:
            write_text(page, proposal_report(model, result, job.progress.part(0.95, 1)))
        return _chosen(result, frame, crs)


def _chosen(result: proposal.Proposal, frame: GeoDataFrame | None, crs: CRS | None) -> GeoDataFrame:
    """The chosen points or lines in this CRS, with the columns of the candidates' frame."""
    table = frames.point_frame(result.xy, None, crs, result.columns())
    if frame is None:
        return table
    chosen = frame.iloc[result.candidates.rows[result.chosen]]
    if result.candidates.places.on_lines:
        lines = chosen.geometry if crs is None or frame.crs is None else chosen.geometry.to_crs(crs)
        table = GeoDataFrame(result.columns(), geometry=list(lines), crs=crs)
    attributes = pandas.DataFrame(chosen).drop(columns=frame.geometry.name)
    return frames.with_columns(table, {str(name): column.to_numpy() for name, column in attributes.items()})
