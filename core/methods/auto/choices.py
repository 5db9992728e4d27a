"""METHOD=auto's choices: the size of the neighbourhood, and the members and their weights."""

from __future__ import annotations

from dataclasses import replace

import numpy as np
from scipy.optimize import minimize

from ...dependence.fitter import LIGHT_TAILS, GeometryFitter
from ...dependence.kriging_system import KrigingSystem
from ...geometry.crowding import AreaRanks
from ...geometry.sites import Samples
from ...model.distribution import MixedScores
from ...model.field import Field
from ...support.arrays import Array
from ...support.work import Progress, slices
from .calibration import calibrated
from .members import COPULA_MEMBERS
from .mixed_vine import Member, MixedVine
from .scaled import SCORE_AXIS, Scale
from .trial import Trial

NEIGHBOURHOOD_SIZES = (16, 24, 32, 64)
# The smallest size is taken whose kriging variance comes this close to the largest one's.
TOLERATED_VARIANCE = 1.002
# Only a survey this large has gaps so many samples wide that their edges need 64 neighbours.
LARGE_SURVEY = 5000
# The weights are pulled towards equal ones as if by a penalty of this, over n, on the relative CRPS.
SHRINKAGE = 2.0
# The CRPS of skewed values is all about their peak. That of their ranks counts a low limit as much as a high one.
SHARE_OF_RANKS = 0.25
LEAST_WEIGHT = 0.06
# A second geometry nearly doubles the cost of a map, so it must cut the CRPS to this ratio.
WORTHWHILE_GEOMETRY = 0.995


def most_neighbours(samples: Samples) -> int:
    """The largest neighbourhood worth trying."""
    on_a_map = samples.sites.height is None and samples.sites.time is None
    return 64 if on_a_map and len(samples) >= LARGE_SURVEY else 32


def enough_neighbours(field: Field, trial: Trial) -> int:
    """The smallest neighbourhood that loses next to nothing. A large nugget or a wide gap calls for a larger one."""
    some = trial[::2]
    system = KrigingSystem.between(field.vine.correlation, field.points[some.rows], field.points[some.found])
    # Each entry of the factor's last row, squared, is the variance that one more neighbour takes away.
    taken = system.factor[-1] ** 2 @ some.importance
    left = np.array([taken[min(size, len(some.found)) :].sum() for size in NEIGHBOURHOOD_SIZES])
    return NEIGHBOURHOOD_SIZES[np.argmax(left <= TOLERATED_VARIANCE * left[-1])]


def with_best_mixture(field: Field, trial: Trial, fitter: GeometryFitter, progress: Progress) -> Field:
    """The field with the members and weights that minimise the trial's CRPS."""
    members = [*map(Member, COPULA_MEMBERS), *_scaled_members(field, trial, fitter, progress.part(0, 0.8))]
    vine = MixedVine(field.vine.correlation, tuple(replace(member, weight=1 / len(members)) for member in members))
    rank_of = AreaRanks.of(field.samples.values[trial.rows], trial.importance)
    by_scale = np.zeros((2, len(members), len(members)))
    for part in slices(len(trial), 500):
        progress.part(0.8, 1).report(part.start / len(trial))
        by_scale += _error_products(field, vine, trial[part], rank_of)
    of_values, of_ranks = (each / (each.diagonal().min() or 1.0) for each in by_scale)
    products = (1 - SHARE_OF_RANKS) * of_values + SHARE_OF_RANKS * of_ranks
    # The last two members are the value scale in the shared geometry and in its own.
    penalty = SHRINKAGE / trial.effective_count
    shared = _sparse_weights(products, len(members) - 1, penalty)
    own = _sparse_weights(products, len(members) - 2, penalty)
    weights = own if own @ products @ own < WORTHWHILE_GEOMETRY * (shared @ products @ shared) else shared
    chosen = tuple(replace(member, weight=float(weight)) for member, weight in zip(members, weights) if weight)
    return replace(field, vine=calibrated(field, MixedVine(field.vine.correlation, chosen), trial))


def _scaled_members(field: Field, trial: Trial, fitter: GeometryFitter, progress: Progress) -> list[Member]:
    rows, found = trial.rows, trial.found
    local = field.margin.at(field.samples.sites[rows[:: len(rows) // 200 + 1]]).to_values(SCORE_AXIS.nodes()[:, None])
    quantiles = np.maximum.accumulate(np.median(local, axis=1))
    linear = Scale.of(quantiles)
    values = linear.of_scores(field.scores)
    values = (values - values.mean()) / values.std()
    own = fitter.fit(values, progress, LIGHT_TAILS)
    axes = np.eye(field.space.dimensions)
    stretch = np.linalg.solve(field.space.scale(axes), own.space.scale(axes))
    scales = {
        "log_scale": Scale.of_logarithm(quantiles),
        "value_scale": linear,
        "value_scale_with_own_geometry": replace(linear, correlation=own.correlation, stretch=stretch),
    }
    targets, neighbours = field.points[rows], field.points[found]
    shared = KrigingSystem.between(field.vine.correlation, targets, neighbours)
    members = []
    for name, scale in scales.items():
        system = scale.own_system(targets, neighbours) or shared
        members.append(Member(name, scale=scale.calibrated(system, field.scores[found][:, None], field.scores[rows])))
    return members


def _error_products(field: Field, vine: MixedVine, trial: Trial, rank_of: AreaRanks) -> Array:
    """The matrices Q for which the summed CRPS of a mixture with weights w is w'Qw: of the values, and of their ranks.

    The CRPS is the integral of (F(x) - [x > observed])^2, so Q_ab integrates the product of two members' errors.
    """
    rows, found = trial.rows, trial.found
    sites, observed = field.samples.sites[rows], field.observed_scores[rows]
    conditionals = vine.layout(sites, field.points[rows], field.points[found]).each_pooled(trial.neighbour_draws(field))
    mixture = MixedScores(conditionals, [member.weight for member in vine.members])
    nodes = np.sort(np.vstack([mixture.nodes(64), observed]), axis=0)
    middles = (nodes[1:] + nodes[:-1]) / 2
    errors = np.array([conditional.cdf(middles) - (middles > observed) for conditional in conditionals], float)
    values = field.margin.at(sites).to_values(nodes)
    widths = np.diff([values, rank_of(values)], axis=1)
    # Beyond a limit, the outcome is not known.
    widths[:, field.samples.sides[rows] * (middles - observed) > 0] = 0
    return np.array([np.einsum("agn,bgn->ab", errors * (each * trial.importance), errors) for each in widths])


def _sparse_weights(products: Array, dropped: int, penalty: float) -> Array:
    """Minimise over the simplex without one member, dropping the lightest until none is negligible."""
    kept = np.arange(len(products)) != dropped
    while True:
        weights = np.zeros(len(products))
        weights[kept] = _simplex_minimum(products[np.ix_(kept, kept)] + penalty * np.eye(kept.sum()))
        if weights[kept].min() >= LEAST_WEIGHT:
            return weights.round(4) / weights.round(4).sum()
        kept[np.argmin(np.where(kept, weights, np.inf))] = False


def _simplex_minimum(form: Array) -> Array:
    count = len(form)
    return minimize(
        lambda weights: (weights @ form @ weights, 2 * form @ weights),
        np.full(count, 1 / count),
        jac=True,
        method="SLSQP",
        bounds=[(0, 1)] * count,
        constraints={"type": "eq", "fun": lambda weights: weights.sum() - 1, "jac": np.ones_like},
        options={"ftol": 1e-14},
    ).x
