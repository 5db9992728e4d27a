"""Cross-validate a model."""

from __future__ import annotations

from dataclasses import dataclass

from ..model.model import Model
from ..model.statistics import for_each_variable
from ..report.model_report import ModelRun, model_report
from ..support.files import write_text
from ..validation.folds import make_folds, map_places
from ..validation.validation import validate
from .destinations import FileOutput, Rows, TableOutput
from .grid import read_union
from .inputs import Layer
from .job import Job


@dataclass(frozen=True)
class CrossValidateRequest:
    scheme: str
    folds: int
    targets: Layer | None
    mask: Layer | None
    refit: bool
    colocated: bool
    seed: int
    output: TableOutput
    report: FileOutput | None
    title: str


def cross_validate(model: Model, request: CrossValidateRequest, job: Job) -> dict[str, float]:
    """Returns the number outputs."""
    crs = job.crs_of(model.source.crs)
    targets = request.targets.read_points([], job.progress.part(0, 0)).xy_in(crs) if request.targets else None
    places = map_places(targets, read_union(request.mask, crs, job))
    folds = make_folds(model, request.scheme, request.folds, request.refit, request.seed, request.colocated, places)
    validation = validate(model, folds, job.progress.part(0, 0.85))

    sites = model.samples.sites
    shown = tuple(for_each_variable(model.source.variables, ["mean", "observed"])[:2])
    request.output.write(Rows(validation.columns(), shown, sites.xy, sites.height, crs), job.progress.part(0.85, 0.9))
    if request.report:
        run = ModelRun(validation, crs.projection(), job.warnings)
        write_text(request.report, model_report(run, request.title, job.progress.part(0.9, 1)))
    return validation.numbers()
