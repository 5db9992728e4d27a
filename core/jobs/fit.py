"""Fit a spatial vine to one variable."""

from __future__ import annotations

from dataclasses import dataclass

from ..methods.single import fit_single
from ..model.settings import Settings
from .closing import Fitted, close_fit
from .destinations import FileOutput
from .job import Job
from .samples import SamplesRequest, read_samples


@dataclass(frozen=True)
class FitRequest:
    field: str
    samples: SamplesRequest
    settings: Settings
    title: str
    output: FileOutput | None = None
    report: FileOutput | None = None
    validate: bool = True


def fit(request: FitRequest, job: Job) -> Fitted:
    clean = read_samples(request.samples, request.field, job.progress.part(0, 0.06))
    model = fit_single(clean.samples.variable(0), clean.source, request.settings, job.progress.part(0.06, 0.6))
    return close_fit(
        model, clean, request.output, request.report, request.title, job.part(0.6, 1), validate=request.validate
    )
