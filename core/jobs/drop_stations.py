"""Find the stations that a map can best do without, and any places for new ones."""

from __future__ import annotations

from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from ..design import proposal
from ..design.candidates import find_candidates
from ..design.choosing import Rules
from ..design.criteria import Criterion
from ..design.dropping import Ranking, evenly, rank_stations
from ..design.network import Network
from ..input.names import Partners, listing, split_names
from ..input.stations import JOINT
from ..input.times import time_column, time_label
from ..mapping.area import Area
from ..model.model import Model
from ..model.statistics import warn_of_thresholds
from ..report.dropping_report import describe_ranking, dropping_report
from ..support.arrays import Array
from ..support.errors import require
from ..support.files import write_text
from ..support.work import Progress
from .destinations import FileOutput, Rows, TableOutput
from .grid import GridRequest, read_area
from .inputs import Layer, Listed
from .job import Job

# Unless the user gives them, the maps are judged at so many times, or at these quantiles of the samples' heights.
USUAL_TIMES = 6
USUAL_LEVELS = (0.1, 0.3, 0.5, 0.7, 0.9)


@dataclass(frozen=True)
class DropStationsRequest:
    grid: GridRequest
    count: int
    criterion: str
    threshold: float | None
    loss_ratio: float
    weights: tuple[float, ...]
    keep: Layer | None
    keep_names: Listed
    new_count: int
    title: str
    output: TableOutput
    new_stations: TableOutput | None
    report: FileOutput | None


def drop_stations(model: Model, request: DropStationsRequest, job: Job) -> None:
    progress = job.progress
    criterion = Criterion.of(model, request.criterion, request.threshold, request.weights, request.loss_ratio)
    if criterion.is_decision:
        warn_of_thresholds(model, [criterion.threshold], progress)
    elif request.threshold is not None:
        progress.warn("THRESHOLD counts only with CRITERION=misclassification, so it is not used.")
    require(request.new_count >= 0, "NEW_COUNT cannot be negative.")
    require(request.new_count or not request.new_stations, "NEW_STATIONS needs a NEW_COUNT of at least 1.")
    area, crs = read_area(model, _with_usual_layers(request.grid, model), job, proposal.CELLS_ACROSS)
    proposal.check_design_size(area)
    network = Network(model)
    kept = _kept_by_name(network, request.keep_names) | _kept_by_place(network, request.keep, job.part(0, 0))
    progress.info(f"{len(network):,} stations, of which {kept.sum():,} are to be kept.")

    ranked = 0.5 if request.new_count else 0.9
    ranking = rank_stations(network, area, criterion, kept, request.count, progress.part(0, ranked))
    progress.info(describe_ranking(ranking))
    added = None
    if request.new_count:
        added = _propose(model, area, criterion, request.new_count, progress.part(ranked, 0.9))

    request.output.write(Rows(_columns(ranking), ("rank",), ranking.xy, crs=crs), progress.part(0.9, 0.9))
    if added and request.new_stations:
        request.new_stations.write(Rows(added.columns(), ("rank",), added.xy, crs=crs), progress.part(0.9, 0.9))
    if request.report:
        write_text(request.report, dropping_report(ranking, added, request.title, progress.part(0.9, 1), job.warnings))


def _propose(model: Model, area: Area, criterion: Criterion, count: int, progress: Progress) -> proposal.Proposal:
    """New stations at cell centres, for the map of the latest time."""
    latest = max(layer.time or 0 for layer in area.layers)
    area = replace(area, layers=tuple(layer for layer in area.layers if (layer.time or 0) == latest))
    candidates = find_candidates(model, area, None, None, None, 0.0, progress)
    return proposal.propose(model, area, criterion, candidates, Rules(count), None, progress)


def _with_usual_layers(grid: GridRequest, model: Model) -> GridRequest:
    """A hole counts over its length, and a station for the later half of the record, which is most like the future."""
    sites = model.samples.sites
    if sites.height is not None and not len(grid.z_levels):
        levels = np.sort(sites.height)[(np.array(USUAL_LEVELS) * len(sites)).astype(int)]
        grid = replace(grid, z_levels=np.unique(levels).tolist())
    steps = sites.time_steps()
    if steps is not None and not len(grid.times):
        times = evenly(steps[len(steps) // 2 :], USUAL_TIMES).tolist()
        grid = replace(grid, times=[time_label(time, True) if model.source.dated else time for time in times])
    return grid


def _kept_by_name(network: Network, listed: Listed) -> Array:
    # A nest is known by its whole name, and by each of its screens'.
    known = [(station, each) for station, name in enumerate(network.names) for each in {name, *name.split(JOINT)}]
    names = split_names(listed, [name for _, name in known])
    require(
        not names or any(network.names),
        f"{listing(names)} cannot be kept by name, since this model knows no names. Give STATION_FIELD in "
        "'Fit spatial vine', or give KEEP as a layer of points or polygons.",
    )
    partners = Partners(name for _, name in known)
    unknown = [name for name in names if not partners.of(name)]
    require(not unknown, f"{listing(unknown)} cannot be kept: the model's stations are {listing(network.names)}.")
    return np.isin(np.arange(len(network)), [known[index][0] for name in names for index in partners.of(name)])


def _kept_by_place(network: Network, layer: Layer | None, job: Job) -> Array:
    """The stations at a layer's points, or with a sample in its polygons."""
    kept = np.zeros(len(network), bool)
    if layer is None:
        return kept
    samples, crs = network.model.samples, job.crs_of(network.model.source.crs)
    if layer.holds_polygons():
        stations = network.stations_of(samples)
        found = [stations[shape.contains(samples.sites.xy)] for shape in layer.read_polygons(crs, job.progress)]
    else:
        found = network.at_points(layer.read_points([], job.progress).xy_in(crs))
    unmatched = [str(row) for row, stations in enumerate(found, 1) if not len(stations)]
    require(len(unmatched) < len(found) or not found, "No feature of KEEP lies at a station. Check its CRS.")
    if unmatched:
        job.progress.warn(f"KEEP has features that lie at no station of this model: {listing(unmatched)}.")
    kept[[station for stations in found for station in stations]] = True
    return kept


def _columns(ranking: Ranking) -> dict[str, Any]:
    network, dropped = ranking.network, ranking.dropped
    columns = {
        "rank": np.arange(1, len(dropped) + 1),
        "station": np.array(network.names, str)[dropped],
        "loss": ranking.loss,
        "percent": ranking.in_percent(ranking.loss),
        "remaining": ranking.initial + ranking.loss,
        "samples": np.array([len(network.rows[each]) for each in dropped]),
    }
    if network.last_times is not None:
        last_times = [float(time) for time in network.last_times[dropped]]
        columns["last_time"] = time_column(last_times, network.model.source.dated)
    return columns
