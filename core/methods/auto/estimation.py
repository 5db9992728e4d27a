"""The steps that fit `auto` and `gaussian`: margin, geometry, neighbourhood, members."""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from ...dependence.fitter import GeometryFitter
from ...dependence.geometry import Geometry
from ...geometry.sites import Samples, Source
from ...geometry.space import Space
from ...margins.base import MarginModel
from ...margins.released.shifted import ShiftedMargin
from ...model.field import Field
from ...model.settings import Settings
from ...support.work import Progress
from ..groundwork import field_of, fitting_space, plain_margin, sample_weights
from .choices import enough_neighbours, most_neighbours, with_best_mixture
from .forms import Forms
from .trial import Trial


def fit_mixed_field(samples: Samples, source: Source, settings: Settings, progress: Progress) -> Field:
    """Fit clean samples with values (n,)."""
    of_classes = settings.classes, settings.cutoff, settings.class_edges, settings.merge_classes
    if any(of_classes) or settings.families or settings.spatial_trees or settings.trend_form != "auto":
        progress.warn(f"METHOD={settings.method} has no lag classes, so it ignores the published methods' settings.")
    space = fitting_space(samples, source, settings)
    fitter = GeometryFitter(space, samples.sites, settings.anisotropy == "auto", settings.seed)
    field, trial = _gaussian_field(samples, source, space, fitter, settings, progress.part(0, 0.6))
    if (
        isinstance(field.margin, ShiftedMargin)
        and field.margin.lower is None
        and samples.values.min() >= 0
        and settings.lower_bound is None
    ):
        progress.warn(
            "The values lie far above 0 and follow their covariates in a straight line, so the map may fall below 0 "
            "where a covariate passes its sampled range. If that cannot happen, set LOWER_BOUND to 0."
        )
    count = settings.neighbours or enough_neighbours(field, trial)
    field = replace(field, neighbourhood=field.neighbourhood.resized(count))
    if settings.method == "gaussian":
        return field
    return with_best_mixture(field, trial.of_size(count).without_leaks(field), fitter, progress.part(0.6, 1))


def _gaussian_field(
    samples: Samples, source: Source, space: Space, fitter: GeometryFitter, settings: Settings, progress: Progress
) -> tuple[Field, Trial]:
    """The field with the best form of margin, its geometry and the all-Gaussian vine; and the trial that chose it."""
    plain = plain_margin(samples, source, space, settings)
    forms = Forms(samples, source, space, sample_weights(samples, space, settings), plain, settings)
    count = settings.neighbours or most_neighbours(samples)

    def with_geometry(margin: MarginModel, step: Progress) -> Field:
        geometry = fitter.fit_censored(margin.at(samples.sites).to_scores(samples.values), samples.sides, step)
        return field_of(samples, geometry, margin, count, settings)

    def with_effects(degree: int, link: MarginModel, step: Progress) -> Field:
        # The effects and the residuals' correlation each need the other, so they are estimated in turn.
        field = start
        for turn in range(2):
            margin = forms.fit(degree, link, field.drawn_samples(), Geometry(field.space, field.vine.correlation))
            field = with_geometry(margin, step.step(turn, 2))
        return field

    start = with_geometry(plain, progress.part(0, 0.3))
    trends = forms.trends()
    by_trend = []
    for index, degree in enumerate(trends):
        step = progress.part(0.3, 0.8).step(index, len(trends))
        links = forms.links(degree)
        fields = [with_effects(degree, link, step.step(each, len(links))) for each, link in enumerate(links)]
        by_trend.append(fields or [start])
    trial = Trial.of(by_trend[0][0], settings.seed, progress.part(0.8, 1))
    best = [forms.best_link(fields, trial.crps) for fields in by_trend]
    if len(best) == 1:
        return best[0], trial
    handicapped = [trial.crps(field) / preference for field, preference in zip(best, trends.values())]
    return best[int(np.argmin(handicapped))], trial
