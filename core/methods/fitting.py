"""Fit one field by its method, or its margin alone."""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from ..dependence.vecchia import MOST_TERMS
from ..geometry.sites import Samples, Source
from ..margins.base import StationaryMargin
from ..margins.empirical import fit_empirical
from ..margins.joint import JointMargin
from ..model.field import Field
from ..model.settings import Settings
from ..support.errors import require
from ..support.work import Progress
from .auto.estimation import fit_mixed_field
from .groundwork import sample_weights, with_stand_ins
from .published.estimation import fit_first_tree, fit_rooted_vine
from .published.margin import field_without_vine


def fit_field(samples: Samples, source: Source, settings: Settings, progress: Progress) -> Field:
    """Fit clean samples with values (n,)."""
    require(samples.varies, "All the samples of a fit have the same value, so there is nothing to map.")
    if len(samples) > MOST_TERMS:
        progress.info(
            f"The dependence is estimated around {MOST_TERMS:,} samples of {len(samples):,}. "
            "Every sample shapes the margin and conditions the map."
        )
    if settings.published:
        field = field_without_vine(samples, source, settings, progress.part(0, 0.2))
        first_tree = fit_first_tree(field, settings, progress.part(0.2, 0.5))
        return fit_rooted_vine(field, first_tree, settings, progress.part(0.5, 1))
    return fit_mixed_field(samples, source, settings, progress)


def refit_margin(field: Field, samples: Samples, settings: Settings) -> Field:
    """The field on other samples, with its margin estimated from them and its vine kept."""
    if not samples.varies:
        # A fold can hold the only sample that differs. What is left then predicts its one value.
        return replace(field, samples=samples, margin=fit_empirical(samples.values, np.ones(len(samples))))
    weights = sample_weights(samples, field.space, settings)
    if isinstance(field.margin, JointMargin):
        return replace(field, samples=samples, margin=field.margin.refit(samples, weights))
    field = replace(
        field, samples=samples, margin=field.margin.refit(with_stand_ins(samples, weights, settings), weights)
    )
    if samples.any_censored and not isinstance(field.margin, StationaryMargin):
        # Stand-ins ignore their sites, which weakens the effects. Draws given the neighbours restore them.
        for _ in range(2):
            field = replace(field, margin=field.margin.refit(field.drawn_samples(), weights))
    return field
