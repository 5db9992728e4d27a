"""The steps that fit `auto` and `gaussian`: margin, geometry, neighbourhood, members."""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from ...dependence.fitter import GeometryFitter
from ...geometry.sites import Samples, Source
from ...geometry.space import Space
from ...input.conversion import is_concentration
from ...margins.joint_fit import MarginEstimator
from ...model.field import Field
from ...model.settings import Settings
from ...support.work import Progress
from ..groundwork import field_of, fitting_space, plain_margin
from .forms import margin_form, trends_to_try
from .mixed_vine import MixedVine
from .mixture import with_best_mixture
from .neighbour_count import enough_neighbours, most_neighbours
from .tuning_set import TuningSet
from .turns import fit_jointly


def fit_mixed_field(samples: Samples, source: Source, settings: Settings, progress: Progress) -> Field:
    """Fit clean samples with values (n,)."""
    of_classes = settings.classes, settings.cutoff, settings.class_edges, settings.merge_classes
    if any(of_classes) or settings.families or settings.spatial_trees or settings.trend_form != "auto":
        progress.warn(f"METHOD={settings.method} has no lag classes, so it ignores the published methods' settings.")
    if settings.lower_bound is None and is_concentration(source.unit(0)) and samples.values.min() >= 0:
        # The bound of 0 is then known, and not just assumed.
        settings = replace(settings, lower_bound=0.0)
    space = fitting_space(samples, source, settings)
    fitter = GeometryFitter(space, samples.sites, settings.anisotropy == "auto", settings.seed)
    field, tuning = _gaussian_field(samples, source, space, fitter, settings, progress.part(0, 0.6))
    count = settings.neighbours or enough_neighbours(field, tuning)
    field = replace(field, neighbourhood=field.neighbourhood.resized(count))
    if settings.method == "gaussian":
        return replace(field, vine=MixedVine(field.vine.correlation, widenings=(field.margin.optimism,)))
    return with_best_mixture(field, tuning.of_size(count), fitter, progress.part(0.6, 1))


def _gaussian_field(
    samples: Samples, source: Source, space: Space, fitter: GeometryFitter, settings: Settings, progress: Progress
) -> tuple[Field, TuningSet]:
    """The field with the best form of margin, its geometry and the all-Gaussian vine; and its tuning set."""
    plain = plain_margin(samples, source, space, settings)
    count = settings.neighbours or most_neighbours(samples)
    trends = trends_to_try(samples, space, plain, settings)
    fields = []
    for index, degree in enumerate(trends):
        step = progress.part(0, 0.8).step(index, len(trends))
        form = margin_form(samples, source, space, degree, settings)
        if form is None:
            geometry = fitter.fit_censored(plain.at(samples.sites).to_scores(samples.values), samples.sides, step)
            fields.append(field_of(samples, geometry, plain, count, settings))
        else:
            margin = fit_jointly(MarginEstimator(form, samples, plain), fitter, settings, step)
            fields.append(field_of(samples, margin.score_geometry, margin, count, settings))
    tuning = TuningSet.of(fields[0], settings.seed, progress.part(0.8, 1))
    if len(fields) == 1:
        return fields[0], tuning
    handicapped = [tuning.crps(field) / preference for field, preference in zip(fields, trends.values())]
    return fields[int(np.argmin(handicapped))], tuning
