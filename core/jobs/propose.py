"""Propose new sample locations."""

from __future__ import annotations

from contextlib import ExitStack
from dataclasses import dataclass

from ..design import proposal
from ..design.candidates import find_candidates
from ..design.choosing import Rules
from ..design.criteria import Criterion
from ..design.places import Places, places_along
from ..mapping.area import Area
from ..mapping.store import RasterPlan
from ..model.model import Model
from ..report.proposal_report import proposal_report
from ..support.cluster import open_executor
from ..support.errors import require
from ..support.files import write_text
from ..support.work import Progress
from .destinations import FileOutput, RasterOutput, Rows, TableOutput
from .grid import GridRequest, read_area, read_union
from .inputs import Crs, Features, Layer
from .job import Job


@dataclass(frozen=True)
class ProposeRequest:
    grid: GridRequest
    rules: Rules
    criterion: str
    threshold: float | None
    loss_ratio: float
    weights: tuple[float, ...]
    candidates: Layer | None
    cost_field: str
    sample_spacing: float
    exclude: Layer | None
    sample_distance: float
    threads: int
    output: TableOutput
    gain: RasterOutput | None
    report: FileOutput | None
    title: str


def propose(model: Model, request: ProposeRequest, job: Job) -> None:
    progress = job.progress
    criterion = Criterion.of(model, request.criterion, request.threshold, request.weights, request.loss_ratio)
    area, crs = read_area(model, request.grid, job, proposal.CELLS_ACROSS)
    proposal.check_design_size(area)
    places, features = _read_places(model, request, area, crs, progress.part(0, 0))
    costs = features.table.numbers(request.cost_field, progress) if features and request.cost_field else None
    excluded = read_union(request.exclude, crs, job)
    candidates = find_candidates(model, area, places, costs, excluded, request.sample_distance, progress)

    with ExitStack() as files:
        gain = files.enter_context(request.gain.open(RasterPlan(area.grid, ["gain"]), crs)) if request.gain else None
        executor = files.enter_context(open_executor(request.threads, ""))
        result = proposal.propose(model, area, criterion, candidates, request.rules, executor, progress.part(0, 0.95))
        if gain:
            gain.write([0], area.grid.whole, result.gain_image())

    xy = None if candidates.places.on_lines else result.xy
    chosen = candidates.rows[result.chosen] if features else None
    rows = Rows(result.columns(), ("rank",), xy, crs=crs, features=features, chosen=chosen)
    request.output.write(rows, progress.part(0.95, 0.95))
    if request.report:
        write_text(request.report, proposal_report(model, result, progress.part(0.95, 1), job.warnings, request.title))


def _read_places(
    model: Model, request: ProposeRequest, area: Area, crs: Crs, progress: Progress
) -> tuple[Places | None, Features | None]:
    """The places of any CANDIDATES in the grid's CRS, and their features."""
    layer, fields = request.candidates, [request.cost_field] if request.cost_field else []
    if layer is None:
        require(not fields, "COST_FIELD is a field of CANDIDATES, so give that layer too.")
        return None, None
    if layer.holds_lines():
        features = layer.read_rows(fields, progress)
        return places_along(model, area, layer.read_lines(crs, progress), request.sample_spacing, progress), features
    features = layer.read_points(fields, progress)
    return Places.at(features.xy_in(crs)), features
