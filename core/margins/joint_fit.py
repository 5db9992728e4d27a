"""Estimate a `JointMargin` under a given geometry: its warp, then its effects, then its level, hot spots and spread.

A censored value takes part through draws of how far it lies beyond its limit (Monte Carlo EM; Wei and Tanner 1990).
That excess is one more curve of the warp, whose weight lets the spread beyond the limits settle in a few turns
(parameter expansion).
"""

from __future__ import annotations

from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np

from ..dependence.geometry import Geometry
from ..dependence.imputation import impute
from ..dependence.least_squares import FREE_SPREAD, FreeTerms, Whitening
from ..geometry.sites import MEASURED, Samples
from ..support.arrays import Array
from .base import SCORE_LIMIT, MarginModel
from .censoring import completed
from .effects import SampledTerms, fit_effects
from .empirical import EmpiricalMargin
from .ground import fit_ground
from .hot_spots import possible_hot_spots
from .joint import JointMargin, MarginForm, fit_widening, relative_spread
from .warp import WarpCurves, is_straight, likeliest_weights, with_tails

DRAWS = 8
# The turns in which a margin settles under a fixed geometry, if some values are censored.
CENSORED_REFITS = 4
# A background on the lower bound, such as 0, is infinitely low on the link's scale. It counts as this far below the
# lowest sample.
DEEPEST_BACKGROUND = 3.0


class Estimate(NamedTuple):
    """A `margin`, and what the next fit of the geometry needs: draws (n, s) of the `scores`, which still hold the
    `free` terms (n, q). `Ground` explains the hot spots' `prominence`."""

    margin: JointMargin
    scores: Array
    free: Array
    prominence: float


@dataclass(frozen=True, eq=False)
class MarginEstimator:
    """Estimates margins of a `form` from samples, starting from their `plain` margin."""

    form: MarginForm
    samples: Samples
    plain: MarginModel

    @cached_property
    def plain_scores(self) -> Array:
        """The scores (n,) of the samples' values or limits under the plain margin."""
        return self.plain.at(self.samples.sites).to_scores(self.samples.values)

    @cached_property
    def _curves(self) -> WarpCurves | None:
        form = self.form
        if not form.warped or not isinstance(self.plain, EmpiricalMargin):
            return None
        # Effects add up on a scale that the values' histogram does not show, however fair it is.
        fairness = form.fairness if form.drivers is None else 0.0
        return WarpCurves.of(self.plain, self.samples.values, self.plain_scores, fairness)

    @cached_property
    def _terms(self) -> SampledTerms | None:
        if self.form.drivers is None:
            return None
        # Effects on values that are not skewed tend to be straight lines in their drivers, as a lapse rate is.
        straight = is_straight(self.plain_scores, self.samples.values, self.form.lower)
        return SampledTerms.of(self.form.drivers, self.samples.sites, self.plain_scores, straight)

    def estimate(self, last: JointMargin | None, geometry: Geometry, whitening: Whitening, turn: int) -> Estimate:
        """The margin that follows the `last` one, or else the plain one, under a geometry and its whitening."""
        form, sites = self.form, self.samples.sites
        raised = np.zeros(len(sites))
        if last and last.hot_spots and form.hot_spots:
            raised = last.hot_spots.at(sites)
        of_terms = whitening(np.empty((len(sites), 0)) if self._terms is None else self._terms.design)
        free = self._free_in_warp(raised, last.sd if last else 1.0, of_terms, whitening)
        link, linked = self._linked(self._excess(last, geometry, turn), free, whitening)

        effects, shift, widening = None, np.zeros(len(sites)), 0.0
        if self._terms is not None:
            effects = fit_effects(self._terms, of_terms, linked.mean(axis=1) - raised, whitening)
            shift = self._terms.times(effects.coefficients)
            widening = fit_widening(shift, linked - (shift + raised)[:, None])

        residuals = linked - shift[:, None]
        level = None if form.background is None else self._background_on(link) - float(shift.mean())
        possible = possible_hot_spots(geometry.space, sites, residuals.mean(axis=1), level) if form.hot_spots else []
        spread = relative_spread(widening, shift)
        ground = fit_ground(residuals, spread, level, form.fairness, possible, sites, whitening)
        level_variance = ground.level_variance
        if effects is not None and sites.domain is not None:
            # All the neighbours share their domain's error, so unlike that of another class they can remove it.
            effects, of_domains = effects.without_usual_domain_error(sites)
            level_variance += of_domains / ground.sd**2
        margin = JointMargin(
            form, link, ground.level, effects, ground.hot_spots, ground.sd, widening, level_variance, geometry
        )
        return Estimate(margin, ground.scores, ground.free, ground.prominence)

    def _excess(self, last: JointMargin | None, geometry: Geometry, turn: int) -> Array:
        """Draws (n, s) of how far each sample lies beyond its limit, on the link's scale. A measured one has 0."""
        samples = self.samples
        if not samples.any_censored:
            return np.zeros((len(samples), 1))
        limits, sd = self.plain_scores, np.ones(len(samples))
        if last:
            shift, sd = last.shift_and_sd(samples.sites)
            limits = (last.link.at(samples.sites).to_scores(samples.values) - shift) / sd
        points = geometry.space.embed(samples.sites)
        generator = np.random.default_rng([self.form.seed, turn])
        drawn = impute(points, geometry.correlation, limits, samples.sides, DRAWS, generator)
        return (drawn - limits[:, None]) * sd[:, None]

    def _linked(self, excess: Array, free: FreeTerms, whitening: Whitening) -> tuple[MarginModel, Array]:
        """The link, and draws (n, s) of the samples on its scale. A warp gives those the mean 0 and the variance 1."""
        curves = self._curves
        if curves is None:
            return self.plain, self.plain_scores[:, None] + excess
        count = curves.heights.shape[1]
        squares = free.residual_products(whitening(np.hstack([curves.heights, excess - excess.mean()])))
        of_curves, slopes = squares[:count, :count], curves.slopes
        if self.samples.any_censored:
            # The draws of the excess share one weight, and their squares are averaged.
            across = squares[:count, count:].mean(axis=1, keepdims=True)
            of_curves = np.block([[of_curves, across], [across.T, squares.diagonal()[count:].mean()]])
            is_censored = (self.samples.sides != MEASURED)[:, None]
            slopes = np.hstack([slopes * ~is_censored, is_censored])
        weights = likeliest_weights(of_curves, slopes[whitening.vecchia.rows])
        linked = np.einsum("nk,k->n", curves.heights, weights[:count])[:, None] + weights[-1] * excess
        mean, spread = linked.mean(), linked.std()
        scores = (curves.curves @ weights[:count] - mean) / spread
        return with_tails(scores, curves.values, curves.lower, curves.upper), (linked - mean) / spread

    def _free_in_warp(self, raised: Array, sd: float, of_terms: Array, whitening: Whitening) -> FreeTerms:
        """The level, the hot spots and the effects' terms. The warp is fitted to what they cannot explain."""
        of_ground = whitening(np.column_stack([np.ones(len(raised)), raised / sd]))
        spreads: Array = np.full(2, FREE_SPREAD)
        if self._terms is not None:
            spreads = np.append(spreads, np.sqrt(self._terms.variances[self._terms.group]) / sd)
        return FreeTerms(np.hstack([of_ground, of_terms]), spreads)

    def _background_on(self, link: MarginModel) -> float:
        """The background on the link's scale. On a point mass, such as 0, that is the middle of its stretch."""
        samples = self.samples
        local = link.at(samples.sites)
        _, up_to_samples = local.score_range(samples.values)
        stretch = local.score_range(np.full(len(samples), self.form.background))
        deepest = float(up_to_samples.min()) - DEEPEST_BACKGROUND
        return float(np.nan_to_num(stretch, neginf=deepest, posinf=SCORE_LIMIT).mean())


def refit_joint(margin: JointMargin, samples: Samples, weights: Array) -> JointMargin:
    """A margin of the same form and geometry from other samples. It owes nothing else to the first one's samples."""
    form = margin.form
    plain = margin.link.refit(completed(samples, weights, form.lower, form.upper), weights)
    estimator = MarginEstimator(form, samples, plain)
    whitening = Whitening.of(margin.geometry, samples.sites, form.seed)
    turns = 2 if form.hot_spots or form.drivers else 1
    refitted = estimator.estimate(None, margin.geometry, whitening, 0).margin
    for turn in range(1, CENSORED_REFITS if samples.any_censored else turns):
        refitted = estimator.estimate(refitted, margin.geometry, whitening, turn).margin
    return refitted
