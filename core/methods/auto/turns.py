"""The margin and the geometry each need the other, so they are estimated in turn."""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from ...dependence.fitter import FIRST_TURNS, MOST_STEPS, STEPS_PER_TURN, GeometryFitter
from ...margins.ground import level_freedom
from ...margins.joint import JointMargin
from ...margins.joint_fit import MarginEstimator
from ...margins.linear import LinearMargin
from ...margins.warp import is_straight
from ...model.settings import Settings
from ...support.work import Progress

TURNS = 2
# Scores that have moved less than this need no new geometry.
SETTLED = 0.03
# Hot spots are kept if their peak stands this many of the field's standard deviations above the ground. Any field has
# lower ones, and would then be expected to have them only where it was sampled. Less will do where the samples are
# not fair: they then crowd on hot spots that were known for what they are.
UNFAIR_PROMINENCE, FAIR_PROMINENCE = 2.5, 4.25
# From this many of its standard deviations above the lower bound, a margin shows no sign of that bound.
FAR_FROM_FLOOR = 6.0


def fit_jointly(
    estimator: MarginEstimator, fitter: GeometryFitter, settings: Settings, progress: Progress
) -> JointMargin:
    """The margin, which holds its geometry."""
    samples = estimator.samples
    turns, steps = (FIRST_TURNS, STEPS_PER_TURN) if samples.any_censored else (TURNS, MOST_STEPS)
    fitted_scores = estimator.plain_scores[:, None]
    if not samples.any_censored:
        level = np.full((len(samples), 1), level_freedom(estimator.form.fairness))
        fitter.fit(fitted_scores, progress.part(0, 0.4), free=level)
        progress = progress.part(0.4, 1)
    least_prominence = np.interp(estimator.form.fairness, [0, 1], [UNFAIR_PROMINENCE, FAIR_PROMINENCE])
    margin = None
    for turn in range(turns):
        whitening = fitter.whitening()
        estimate = estimator.estimate(margin, fitter.geometry, whitening, turn)
        # Until the geometry has let go of the hot spots, they look lower than they are.
        wanted = least_prominence * min((turn + 1) / (turns / 2 + 1), 1)
        if estimator.form.hot_spots and settings.background is None and estimate.prominence < wanted:
            estimator = replace(estimator, form=replace(estimator.form, hot_spots=False))
            estimate = estimator.estimate(margin, fitter.geometry, whitening, turn)
        margin = estimate.margin
        is_settled = not samples.any_censored and np.std(estimate.scores - fitted_scores) < SETTLED
        if is_settled and margin.hot_spots is None:
            break
        fitter.fit(estimate.scores, progress.step(turn, turns), most_steps=steps, free=estimate.free)
        fitted_scores = estimate.scores
    if margin is not None and _is_far_from_floor(margin, estimator):
        estimator = _without_floor(estimator, settings)
    return estimator.estimate(margin, fitter.geometry, fitter.whitening(), turns).margin


def _is_far_from_floor(margin: JointMargin, estimator: MarginEstimator) -> bool:
    """Whether effects move the values in a straight line, and never near their lower bound."""
    lower, samples = margin.form.lower, estimator.samples
    if lower is None or margin.effects is None or not margin.form.warped or samples.any_censored:
        return False
    low, median, high = margin.at(samples.sites).to_values(np.array([[-1.0], [0.0], [1.0]]))
    linked = margin.link.at(samples.sites).to_scores(samples.values)
    has_room = bool(np.all(median - lower > FAR_FROM_FLOOR * (high - low) / 2))
    return has_room and is_straight(linked, samples.values, lower)


def _without_floor(estimator: MarginEstimator, settings: Settings) -> MarginEstimator:
    """With the values themselves as the link, on which effects carry on straight, as far as a bound that is certain."""
    form = replace(estimator.form, warped=False)
    # Temperatures that happen to be positive in the valley must be free to fall below 0 on the summit.
    if settings.lower_bound is None and estimator.samples.sites.covariates is not None:
        form = replace(form, lower=None)
    return replace(estimator, form=form, plain=LinearMargin.of(estimator.samples.values))
