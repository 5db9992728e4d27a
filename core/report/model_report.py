"""The report of a fit or a cross-validation."""

from __future__ import annotations

from collections.abc import Sequence

from ..input.account import RowAccount
from ..methods.multivariate.base import MultivariateModel
from ..methods.multivariate.factors import FactorModel
from ..support.work import Progress
from ..validation.suspects import Suspect
from ..validation.validation import Validation
from .areas import add_areas, add_open_areas
from .data_summary import add_data_summary
from .errors import add_errors
from .extensions import add_covariates, add_domains, add_heights, add_time
from .fitted import add_dependence, add_margin
from .goodness import add_class_tests, add_margin_test
from .maps import FinishedMap, add_maps, add_method
from .page import Page
from .relation import add_relation
from .sections import add_sections
from .suspects import add_suspects
from .verdict import add_reach, add_verdict


def model_report(
    validation: Validation,
    progress: Progress,
    alone: Validation | None = None,
    finished: FinishedMap | None = None,
    account: RowAccount | None = None,
    warnings: Sequence[str] = (),
    suspects: Sequence[Suspect] = (),
    title: str = "",
) -> str:
    """The HTML page for a validation that includes kriging.

    `alone` is the model's leave-one-out, to show beside it, and `finished` a map that was made of it. `account`,
    `warnings` and `suspects` are those of the run.
    """
    model = validation.model
    variables = model.source.variables
    titles = [model.source.title(index) for index in range(len(variables))]
    sites = model.samples.sites
    page = Page(title or f"{'Map' if finished else 'spvine model'} of {', '.join(titles)}", progress)
    add_data_summary(page, model.samples, model.source, account, warnings)
    add_suspects(page, suspects)
    if finished:
        add_maps(page, finished)
    if finished and finished.overview.chances:
        page.heading("Area above each threshold")
        add_areas(page, finished.overview)
        add_open_areas(page, finished.overview)
    if sites.height is not None:
        add_sections(page, model, finished.overview.mapping.area if finished else None)
    page.heading("Verdict")
    for index in range(len(variables)):
        add_verdict(page, validation, index, None if alone is validation else alone)
    add_reach(page, model, finished.reach if finished else None)
    page.paragraph(
        "CRPS judges the whole predicted distribution, MAE its median, and RMSE and bias its mean, all in the units of "
        f"the values; nearer 0 is better. {validation.folds.describe()}"
    )
    if finished:
        add_method(page, validation, finished)
    page.heading("What was fitted", on_new_page=bool(finished))
    page.table([], [("Samples", f"{len(model.samples):,}"), *model.describe()])
    names = titles
    if isinstance(model, FactorModel):
        names = [f"factor {number + 1}" for number in range(len(model.fields))]
    for field, name in zip(model.fields, names):
        add_margin(page, field, name)
        add_margin_test(page, field)
        add_dependence(page, field, name)
        add_class_tests(page, field, model.settings, page.waiting)
    if isinstance(model, MultivariateModel):
        add_relation(page, model)
    if sites.domain is not None:
        add_domains(page, validation)
    if sites.covariates is not None:
        add_covariates(page, validation)
    if sites.height is not None:
        add_heights(page, validation)
    if sites.time is not None:
        add_time(page, validation)
    page.heading("Held-out predictions")
    for index in range(len(variables)):
        add_errors(page, validation, index)
    return page.html()
