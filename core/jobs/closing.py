"""What ends every fit: its validation, its suspect samples, its report and its file."""

from __future__ import annotations

from dataclasses import dataclass
from pathlib import Path

from ..input.cleaning import CleanSamples
from ..methods.model_file import model_to_text
from ..model.model import Model
from ..report.maps import FinishedMap
from ..report.model_report import ModelRun, model_report
from ..support.files import write_text
from ..validation.suspects import find_suspects
from ..validation.validation import Validation, validate_fit
from .destinations import FirstView
from .interpolate import first_view
from .job import Job

METRICS = ("CRPS", "MAE", "RMSE", "COVERAGE_90")


@dataclass(frozen=True, eq=False)
class Fitted:
    """A new model, the number outputs of its fit, and how any map of it opens."""

    model: Model
    numbers: dict[str, float]
    first_view: FirstView


def close_fit(
    model: Model,
    clean: CleanSamples,
    model_file: Path | None,
    report: Path | None,
    title: str,
    job: Job,
    finished: FinishedMap | None = None,
    validate: bool = True,
) -> Fitted:
    """Validate a new model, at the places of any map that was made, and write it and its report.

    A report needs the validation, so only a fit without one can do without.
    """
    numbers: dict[str, float] = {"SAMPLES_USED": len(clean.samples), "SAMPLES_SKIPPED": clean.skipped}
    if validate or report:
        for label, fact in model.describe():
            job.progress.info(f"{label}: {fact}")
        targets = finished.overview.mapping.places() if finished else None
        alone, as_mapped = validate_fit(model, targets, job.progress.part(0, 0.5), with_kriging=bool(report))
        numbers |= _scores(alone, as_mapped)
        # The suspects have a section of their own, so the report's list of warnings ends before theirs.
        warnings = list(job.warnings)
        suspects = find_suspects(alone, clean.origins, targets, job.progress.part(0.5, 0.6))
        if report:
            projection = job.crs_of(model.source.crs).projection()
            run = ModelRun(as_mapped, projection, warnings, alone, finished, clean.account, suspects)
            write_text(report, model_report(run, title, job.progress.part(0.6, 1)))
    if model_file:
        write_model(model, model_file)
    return Fitted(model, numbers, first_view(finished) if finished else FirstView())


def closing_scores(model: Model, job: Job) -> dict[str, float]:
    """The scores that ended this model's fit, if that made no map."""
    return _scores(*validate_fit(model, None, job.progress, with_kriging=False))


def write_model(model: Model, path: Path) -> None:
    write_text(path, model_to_text(model))


def _scores(alone: Validation, as_mapped: Validation) -> dict[str, float]:
    beside_samples, on_map = alone.numbers(), as_mapped.numbers()
    return {name: beside_samples[name] for name in METRICS} | {f"MAP_{name}": on_map[name] for name in METRICS}
