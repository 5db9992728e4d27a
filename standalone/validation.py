"""Cross-validate a model."""

from __future__ import annotations

from dataclasses import dataclass

from geopandas import GeoDataFrame

from ..core.model.model import Model
from ..core.report.model_report import model_report
from ..core.support.files import write_text
from ..core.validation.folds import make_folds
from ..core.validation.validation import validate
from . import frames
from .job import open_job
from .progress_bar import Reporting
from .rasters import FilePath


@dataclass(frozen=True, eq=False)
class CrossValidation:
    """The validation points, and the number outputs such as `scores["CRPS"]` and `scores["KRIGING_CRPS"]`."""

    points: GeoDataFrame
    scores: dict[str, float]


def cross_validate(
    model: Model,
    *,
    scheme: str = "leave_one_out",
    folds: int = 10,
    refit: bool = False,
    colocated: bool = False,
    seed: int = 1,
    report: FilePath | None = None,
    progress: Reporting = True,
) -> CrossValidation:
    """Predict each sample without it, beside ordinary kriging. `report` names an HTML file to write."""
    with open_job("Cross-validating", progress) as job:
        page = job.stage(report) if report else None
        validation = validate(
            model, make_folds(model, scheme, folds, refit, seed, colocated), job.progress.part(0, 0.9)
        )
        if page:
            write_text(page, model_report(validation, job.progress.part(0.9, 1)))
        sites = model.samples.sites
        return CrossValidation(
            frames.point_frame(sites.xy, sites.height, frames.crs_of(model), validation.columns()), validation.numbers()
        )
