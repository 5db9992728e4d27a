"""The report of a fit, of its map, or of a cross-validation."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass

from ..geometry.ground import Projection
from ..input.account import RowAccount
from ..methods.multivariate.base import MultivariateModel
from ..support.text import series_text
from ..support.work import Progress
from ..validation.suspects import Suspect
from ..validation.validation import Validation
from .areas import add_areas, add_history, add_open_areas
from .data_summary import describe_data
from .domains import add_domains
from .errors import calibration_charts, error_map, scatter_chart
from .extensions import add_extensions
from .findings import Finding
from .fitted import add_fitted
from .maps import WHY_NARROWER, FinishedMap, Maps, add_maps, describe_range, is_narrower_than_samples
from .method import add_method
from .page import Page, Section
from .relation import add_relation
from .scores import add_folds, add_scores, describe_test
from .sections import add_sections
from .several import add_several_verdicts, describe_several
from .suspects import add_suspects, suspect_notes
from .verdict import add_accuracy, add_caveats, add_reach, describe_skill


@dataclass(frozen=True, eq=False)
class ModelRun:
    """A `validation` that includes kriging, the `projection` of its samples, and what else a run has to report.

    `alone` is the model's leave-one-out, to show beside it, and `finished` a map that was made of it.
    """

    validation: Validation
    projection: Projection | None
    warnings: Sequence[str]
    alone: Validation | None = None
    finished: FinishedMap | None = None
    account: RowAccount | None = None
    suspects: Sequence[Suspect] = ()


def model_report(run: ModelRun, title: str, progress: Progress) -> str:
    """The HTML page, which opens with what the map shows, or without one with how well the model predicts."""
    model, finished = run.validation.model, run.finished
    titles = [model.source.title(index) for index in range(len(model.source.variables))]
    subject = series_text(titles) if len(titles) <= 3 else f"{len(titles)} variables"
    page = Page(title or f"{'Map' if finished else 'Model'} of {subject}", progress)
    if finished:
        _add_map(page, run, finished)
    elif isinstance(model, MultivariateModel):
        _add_several(page, run, model)
    else:
        _add_single(page, run)
    area = finished.overview.mapping.area if finished else None
    if model.samples.sites.height is not None:
        add_sections(page, model, area)
    page.heading("Data")
    page.paragraph(describe_data(model.samples, model.source, run.account))
    add_suspects(page, run.suspects)
    add_method(page, model, describe_test(run.validation), area)
    add_folds(page.appendix, run.validation)
    add_fitted(page.appendix, model)
    add_extensions(page.appendix, run.validation)
    return page.html()


def _add_map(page: Page, run: ModelRun, finished: FinishedMap) -> None:
    overview, validation = finished.overview, run.validation
    for number in range(len(overview.chances)):
        page.paragraph(Finding.on_map(overview, number).describe(validation.model.source.variables[0]), "verdict")
    if not overview.chances:
        page.paragraph(describe_range(overview), "verdict")
    add_accuracy(page, validation, 0)
    page.notes(run.warnings, suspect_notes(run.suspects))
    add_maps(page, finished)
    add_domains(page, overview)
    if overview.opening.on_median:
        page.paragraph(overview.opening.reason)
    if overview.chances:
        page.paragraph(describe_range(overview))
    if is_narrower_than_samples(overview):
        page.paragraph(WHY_NARROWER)
    if overview.chances:
        page.heading("Area above each threshold")
        add_areas(page, overview)
        add_history(page, overview)
        add_open_areas(page, overview)
    page.heading("How good is the map?")
    page.paragraph(describe_skill(validation, 0))
    add_caveats(page, validation, 0)
    is_among_notes = finished.reach.is_notable and not overview.mapping.clip
    add_reach(page.appendix if is_among_notes else page, validation.model, finished.reach)
    # Without a threshold, the uncertainty stands beside the values already.
    maps = [Maps(overview).spread()] * bool(overview.chances) + [error_map(validation, 0, run.projection)]
    page.charts([maps[0], scatter_chart(validation, 0)])
    _add_checks(page.appendix, run)
    page.appendix.charts(maps[1:])


def _add_single(page: Page, run: ModelRun) -> None:
    validation = run.validation
    add_accuracy(page, validation, 0)
    page.paragraph(describe_skill(validation, 0), "verdict")
    page.notes(run.warnings, suspect_notes(run.suspects))
    add_caveats(page, validation, 0)
    page.charts([error_map(validation, 0, run.projection), scatter_chart(validation, 0)])
    add_reach(page, validation.model, None)
    _add_checks(page, run)


def _add_checks(page: Section, run: ModelRun) -> None:
    page.heading("Cross-validation")
    add_scores(page, run.validation, run.alone)
    page.charts(calibration_charts(run.validation, 0))


def _add_several(page: Page, run: ModelRun, model: MultivariateModel) -> None:
    validation, indices = run.validation, range(len(model.source.variables))
    titles = [model.source.title(index) for index in indices]
    page.paragraph(describe_several(validation), "verdict")
    page.notes(run.warnings, suspect_notes(run.suspects))
    add_several_verdicts(page, validation)
    add_reach(page, model, None)
    page.multiples({titles[index]: scatter_chart(validation, index) for index in indices})
    page.appendix.heading("Cross-validation")
    add_scores(page.appendix, validation, run.alone)
    page.appendix.by_subject({titles[index]: calibration_charts(validation, index) for index in indices})
    page.appendix.charts([error_map(validation, index, run.projection) for index in indices])
    add_relation(page, model)
