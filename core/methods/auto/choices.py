"""METHOD=auto's choices: the size of the neighbourhood, and the members and their weights."""

from __future__ import annotations

from dataclasses import replace

import numpy as np
from scipy.optimize import minimize

from ...dependence.geometry import LIGHT_TAILS, GeometryFitter
from ...dependence.kriging_system import KrigingSystem
from ...model.distribution import MixedScores
from ...model.field import Field
from ...support.arrays import Array
from ...support.work import Progress, slices
from .members import COPULA_MEMBERS
from .mixed_vine import Member, MixedVine
from .scaled import SCORE_AXIS, Scale

NEIGHBOURHOOD_SIZES = (16, 24, 32)
# The smallest size is taken whose kriging variance comes this close to the largest one's.
TOLERATED_VARIANCE = 1.002
MOST_SCORED_SAMPLES = 4000
# The weights are pulled towards equal ones as if by a penalty of this, over n, on the relative CRPS.
SHRINKAGE = 2.0
LEAST_WEIGHT = 0.06
# A second geometry nearly doubles the cost of a map, so it must cut the CRPS to this ratio.
WORTHWHILE_GEOMETRY = 0.995


def scored_rows(field: Field, seed: int) -> Array:
    """The samples whose leave-one-out predictions judge a choice."""
    return np.sort(np.random.default_rng(seed).permutation(len(field.samples))[:MOST_SCORED_SAMPLES])


def with_enough_neighbours(field: Field, seed: int) -> Field:
    """The field with the smallest neighbourhood that loses next to nothing. A large nugget calls for a larger one."""
    rows = scored_rows(field, seed)[::4]
    widest = replace(field, neighbourhood=field.neighbourhood.resized(NEIGHBOURHOOD_SIZES[-1]))
    found = widest.neighbours_as_if_unsampled(rows)
    last_row = KrigingSystem.between(field.vine.correlation, field.points[rows], field.points[found]).factor[-1]
    # Each entry of the factor's last row, squared, is the variance that one more neighbour takes away.
    left = [np.sum(last_row[min(size, len(found)) :] ** 2, axis=0) for size in NEIGHBOURHOOD_SIZES]
    variances = np.mean(left, axis=1)
    count = NEIGHBOURHOOD_SIZES[np.argmax(variances <= TOLERATED_VARIANCE * variances[-1])]
    return replace(field, neighbourhood=field.neighbourhood.resized(count))


def with_best_mixture(field: Field, fitter: GeometryFitter, seed: int, progress: Progress) -> Field:
    """The field with the members and weights that minimise the leave-one-out CRPS."""
    rows = scored_rows(field, seed)
    found = field.neighbours_as_if_unsampled(rows)
    members = [
        *map(Member, COPULA_MEMBERS),
        *_scaled_members(field, rows, found, fitter, progress.part(0, 0.8)),
    ]
    vine = MixedVine(field.vine.correlation, tuple(replace(member, weight=1 / len(members)) for member in members))
    products = np.zeros((len(members), len(members)))
    for part in slices(len(rows), 500):
        progress.part(0.8, 1).report(part.start / len(rows))
        products += _error_products(field, vine, rows[part], found[:, part])
    products /= products.diagonal().min() or 1.0
    # The last two members are the value scale in the shared geometry and in its own.
    penalty = SHRINKAGE / len(rows)
    shared = _sparse_weights(products, len(members) - 1, penalty)
    own = _sparse_weights(products, len(members) - 2, penalty)
    weights = own if own @ products @ own < WORTHWHILE_GEOMETRY * (shared @ products @ shared) else shared
    chosen = tuple(replace(member, weight=float(weight)) for member, weight in zip(members, weights) if weight)
    return replace(field, vine=MixedVine(field.vine.correlation, chosen))


def _scaled_members(
    field: Field,
    rows: Array,
    found: Array,
    fitter: GeometryFitter,
    progress: Progress,
) -> list[Member]:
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


def _error_products(field: Field, vine: MixedVine, rows: Array, found: Array) -> Array:
    """The matrix Q for which the summed CRPS of a mixture with weights w is w'Qw.

    The CRPS is the integral of (F(x) - [x > observed])^2, so Q_ab integrates the product of two members' errors.
    """
    sites, observed = field.samples.sites[rows], field.scores[rows]
    conditionals = vine.layout(sites, field.points[rows], field.points[found]).each_member(field.scores[found][:, None])
    mixture = MixedScores(conditionals, [member.weight for member in vine.members])
    nodes = np.sort(np.vstack([mixture.nodes(64), observed]), axis=0)
    middles = (nodes[1:] + nodes[:-1]) / 2
    errors = np.array([conditional.cdf(middles) - (middles > observed) for conditional in conditionals], float)
    widths = np.diff(field.margin.at(sites).to_values(nodes), axis=0)
    return np.einsum("agn,bgn->ab", errors * widths, errors)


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
