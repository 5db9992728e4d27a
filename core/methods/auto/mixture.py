"""METHOD=auto's members and their weights."""

from __future__ import annotations

from dataclasses import dataclass, replace
from functools import cached_property
from typing import NamedTuple

import numpy as np

from ...dependence.fitter import LIGHT_TAILS, GeometryFitter
from ...dependence.kriging_system import KrigingSystem
from ...geometry.crowding import AreaRanks
from ...model.distribution import MixedScores
from ...model.field import Field
from ...support.arrays import Array
from ...support.work import Progress, slices
from .calibration import calibrated
from .members import COPULA_MEMBERS
from .mixed_vine import Member, MixedVine
from .scaled import SCORE_AXIS, Scale
from .tuning_set import TuningSet


class EntryRule(NamedTuple):
    """To enter, a member must cut the tuning set's CRPS by the share `gain`, and by `evidence` standard errors."""

    gain: float
    evidence: float


FOR_A_COPULA = EntryRule(0.003, 2.0)
# A second geometry nearly doubles the cost of a map. Its gain lies in a few extremes, and so has no standard error.
FOR_A_SCALE = EntryRule(0.02, 0.0)
# The weights are pulled towards the first member as if by a penalty of this, over n, on the relative CRPS.
SHRINKAGE = 0.5
LEAST_WEIGHT = 0.06
# A skewed margin stretches the tails of the scores' errors, so those are lighter than the values'.
SCORES_PRIOR_DF = 8.0
# The CRPS of skewed values is all about their peak. That of their ranks counts a low limit as much as a high one.
SHARE_OF_RANKS = 0.25


def with_best_mixture(field: Field, tuning: TuningSet, fitter: GeometryFitter, progress: Progress) -> Field:
    """The field with kriging of its scores, and with those other members that the tuning set shows a real gain for."""
    members = _possible_members(field, tuning, fitter, progress.part(0, 0.8))
    errors = _TuningErrors.of(field, members, tuning, progress.part(0.8, 1))
    weights = _forward_selection(errors, [FOR_A_SCALE if member.scale else FOR_A_COPULA for member in members])
    chosen = tuple(replace(member, weight=float(weight)) for member, weight in zip(members, weights) if weight)
    return replace(field, vine=calibrated(field, MixedVine(field.vine.correlation, chosen), tuning))


def _possible_members(field: Field, tuning: TuningSet, fitter: GeometryFitter, progress: Progress) -> list[Member]:
    rows, found = tuning.rows, tuning.found
    targets, neighbours = field.points[rows], field.points[found]
    scales = {
        "score_scale": Scale(SCORE_AXIS.nodes(), prior_df=SCORES_PRIOR_DF),
        "value_scale_with_own_geometry": _value_scale(field, rows, fitter, progress),
    }
    members = []
    for name, scale in scales.items():
        system = scale.own_system(targets, neighbours)
        system = system or KrigingSystem.between(field.vine.correlation, targets, neighbours)
        members.append(Member(name, scale=scale.calibrated(system, field.scores[found][:, None], field.scores[rows])))
    return [*members, *map(Member, COPULA_MEMBERS)]


def _value_scale(field: Field, rows: Array, fitter: GeometryFitter, progress: Progress) -> Scale:
    """The scale of the values under the typical margin at some rows, with a geometry that is fitted on that scale."""
    local = field.margin.at(field.samples.sites[rows[:: len(rows) // 200 + 1]]).to_values(SCORE_AXIS.nodes()[:, None])
    scale = Scale.of(np.maximum.accumulate(np.median(local, axis=1)))
    values = scale.of_scores(field.scores)
    own = fitter.fit((values - values.mean()) / values.std(), progress, LIGHT_TAILS)
    axes = np.eye(field.space.dimensions)
    stretch = np.linalg.solve(field.space.scale(axes), own.space.scale(axes))
    return replace(scale, correlation=own.correlation, stretch=stretch)


@dataclass(frozen=True, eq=False)
class _TuningErrors:
    """For each row of `tuning`, the matrix Q (m, a, a) for which its part of the CRPS under the weights w is w'Qw.

    The best single member's CRPS is about 1.
    """

    tuning: TuningSet
    products: Array

    @staticmethod
    def of(field: Field, members: list[Member], tuning: TuningSet, progress: Progress) -> _TuningErrors:
        vine = MixedVine(field.vine.correlation, tuple(replace(each, weight=1 / len(members)) for each in members))
        rank_of = AreaRanks.of(field.samples.values[tuning.rows], tuning.importance)
        parts = []
        for part in slices(len(tuning), 500):
            progress.report(part.start / len(tuning))
            parts.append(_error_products(field, vine, tuning[part], rank_of))
        of_values, of_ranks = (each / (np.einsum("maa->a", each).min() or 1.0) for each in np.hstack(parts))
        return _TuningErrors(tuning, (1 - SHARE_OF_RANKS) * of_values + SHARE_OF_RANKS * of_ranks)

    @cached_property
    def penalised(self) -> Array:
        """The matrix (a, a) of the whole CRPS, with the pull towards the first member."""
        from_first = np.eye(self.products.shape[1])
        from_first[0] -= 1
        pull = SHRINKAGE / self.tuning.effective_count * from_first.T @ from_first
        return np.asarray(self.products.sum(axis=0) + pull)

    def loss(self, weights: Array) -> float:
        return float(weights @ self.penalised @ weights)

    def evidence(self, old: Array, new: Array) -> float:
        """The gain in CRPS from old weights to new ones, in its standard errors."""
        gains = np.einsum("mab,ab->m", self.products, np.outer(old, old) - np.outer(new, new))
        return float(gains.sum() / (np.linalg.norm(gains - gains.sum() * self.tuning.importance) or 1.0))

    def best_weights(self, kept: Array) -> Array:
        """The weights (a,) of the `kept` members with the least loss. Negligible ones are dropped in turn."""
        weights = np.zeros(len(kept))
        weights[kept] = np.linalg.solve(self.penalised[np.ix_(kept, kept)] + 1e-9 * np.eye(kept.sum()), kept[kept])
        weights /= weights.sum()
        lightest = np.argmin(np.where(kept, weights, np.inf))
        if weights[lightest] >= LEAST_WEIGHT:
            return weights
        return self.best_weights(kept & (np.arange(len(kept)) != lightest))


def _error_products(field: Field, vine: MixedVine, tuning: TuningSet, rank_of: AreaRanks) -> Array:
    """The matrices Q (2, m, a, a) of the values, and of their ranks.

    The CRPS is the integral of (F(x) - [x > observed])^2, so Q_ab integrates the product of two members' errors.
    """
    rows, found = tuning.rows, tuning.found
    sites, observed = field.samples.sites[rows], field.observed_scores[rows]
    conditionals = vine.layout(sites, field.points[rows], field.points[found]).each_pooled(
        tuning.neighbour_draws(field)
    )
    mixture = MixedScores(conditionals, [member.weight for member in vine.members])
    nodes = np.sort(np.vstack([mixture.nodes(64), observed]), axis=0)
    middles = (nodes[1:] + nodes[:-1]) / 2
    errors = np.array([conditional.cdf(middles) - (middles > observed) for conditional in conditionals], float)
    values = field.margin.at(sites).to_values(nodes)
    widths = np.diff([values, rank_of(values)], axis=1)
    # Beyond a limit, the outcome is not known.
    widths[:, field.samples.sides[rows] * (middles - observed) > 0] = 0
    return np.array([np.einsum("agm,bgm->mab", errors * (each * tuning.importance), errors) for each in widths])


def _forward_selection(errors: _TuningErrors, rules: list[EntryRule]) -> Array:
    """The weights (a,). From the first member alone, the best of those with a real gain enters, until none is left."""
    each_alone = np.eye(len(rules), dtype=bool)
    weights = each_alone[0].astype(float)
    while True:
        better = []
        for entering, rule in zip(each_alone, rules):
            tried = errors.best_weights((weights > 0) | entering)
            gains_enough = errors.loss(tried) < (1 - rule.gain) * errors.loss(weights)
            if gains_enough and errors.evidence(weights, tried) >= rule.evidence:
                better.append(tried)
        if not better:
            return weights.round(4) / weights.round(4).sum()
        weights = min(better, key=errors.loss)
