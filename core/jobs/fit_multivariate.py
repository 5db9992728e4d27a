"""Fit several variables together."""

from __future__ import annotations

from dataclasses import dataclass

from ..input.cleaning import clean_variables
from ..methods.multivariate import selection
from ..model.settings import Settings
from .closing import Fitted, close_fit
from .destinations import FileOutput
from .job import Job
from .samples import SamplesRequest, open_survey


@dataclass(frozen=True)
class FitMultivariateRequest:
    fields: tuple[str, ...]
    samples: SamplesRequest
    settings: Settings
    transform: str
    maf: bool
    equal_weights: bool
    title: str
    output: FileOutput | None = None
    report: FileOutput | None = None
    validate: bool = True


def fit_multivariate(request: FitMultivariateRequest, job: Job) -> Fitted:
    survey = open_survey(request.samples, request.fields, job.progress.part(0, 0.05))
    variables = survey.chosen(request.samples.variable, "VARIABLE")
    selection.check_variables([variable.name for variable in variables])
    clean = clean_variables(survey, variables, job.progress.part(0.05, 0.05))
    model = selection.fit_multivariate(
        clean.samples,
        clean.source,
        request.settings,
        request.transform,
        request.maf,
        request.equal_weights,
        job.progress.part(0.05, 0.75),
    )
    return close_fit(
        model, clean, request.output, request.report, request.title, job.part(0.75, 1), validate=request.validate
    )
