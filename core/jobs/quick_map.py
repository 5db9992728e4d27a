"""From samples to a map and its report, in one step."""

from __future__ import annotations

from dataclasses import dataclass

from ..methods.single import fit_single
from ..model.settings import Settings
from .closing import Fitted, close_fit
from .destinations import FileOutput
from .interpolate import InterpolateRequest, interpolate
from .job import Job
from .samples import SamplesRequest, read_samples


@dataclass(frozen=True)
class QuickMapRequest:
    field: str
    samples: SamplesRequest
    settings: Settings
    map: InterpolateRequest
    output_model: FileOutput | None
    report: FileOutput | None
    title: str


def quick_map(request: QuickMapRequest, job: Job) -> Fitted:
    clean = read_samples(request.samples, request.field, job.progress.part(0, 0.03), mapped=True)
    model = fit_single(clean.samples.variable(0), clean.source, request.settings, job.progress.part(0.03, 0.3))
    finished = interpolate(model, request.map, job.part(0.3, 0.7))
    return close_fit(model, clean, request.output_model, request.report, request.title, job.part(0.7, 1), finished)
