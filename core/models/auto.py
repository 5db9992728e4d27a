"""METHOD=auto and gaussian: a convex combination of vines whose last leaf is the unknown location."""

from __future__ import annotations

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
from scipy.optimize import minimize

from ..arrays import Array
from ..dependence.correlation import Correlation
from ..dependence.kriging_system import KrigingSystem
from ..distribution import MixedScores, ScoreDistribution
from ..field import Field
from ..sites import Sites
from ..storage import require, stored
from ..work import Progress, slices
from .members import MEMBERS, SHAPE_AXIS, Members, Scale, scales_of
from .vine import Layout, Vine

NEIGHBOURHOOD_SIZES = (16, 24, 32)
# The smallest size is taken whose kriging variance comes this close to the largest one's.
TOLERATED_VARIANCE = 1.002
MOST_SCORED_SAMPLES = 4000
# The weights are pulled towards equal ones as if by a penalty of this, over n, on the relative CRPS.
SHRINKAGE = 2.0
LEAST_WEIGHT = 0.06


@stored("mixed_vine")
@dataclass(frozen=True, eq=False)
class MixedVine(Vine):
    """Named `members` with their `weights`. `shape` holds the margin's standardised quantiles on `SHAPE_AXIS`."""

    correlation: Correlation
    members: tuple[str, ...] = ("gaussian",)
    weights: tuple[float, ...] = (1.0,)
    shape: Array | None = None

    def __post_init__(self) -> None:
        require(self.members and set(self.members) <= set(MEMBERS), "the vine has an unknown member")
        convex = len(self.weights) == len(self.members) and min(self.weights) >= 0 and abs(sum(self.weights) - 1) < 1e-6
        require(convex, "the members' weights do not sum to 1")
        rising = self.shape is None or (self.shape.shape == (SHAPE_AXIS.count,) and (np.diff(self.shape) >= 0).all())
        require(rising, "the margin's shape is malformed")

    @cached_property
    def scales(self) -> dict[str, Scale]:
        return scales_of(SHAPE_AXIS.nodes() if self.shape is None else self.shape)

    def layout(self, sites: Sites, targets: Array, neighbours: Array) -> MixedLayout:
        return MixedLayout(self, KrigingSystem.between(self.correlation, targets, neighbours))

    def closeness(self, lags: Array) -> Array:
        return self.correlation.of_lags(lags)

    def describe(self) -> list[tuple[str, str]]:
        ranked = sorted(zip(self.weights, self.members), reverse=True)
        return [*self.correlation.describe(), ("Members", ", ".join(f"{name} {weight:.0%}" for weight, name in ranked))]

    def family_weights(self) -> dict[str, float]:
        return dict(zip(self.members, self.weights))


@dataclass(frozen=True, eq=False)
class MixedLayout(Layout):
    """The members share one kriging system per target."""

    vine: MixedVine
    system: KrigingSystem

    def condition(self, scores: Array) -> ScoreDistribution:
        members = Members(self.system, scores, self.vine.scales)
        chosen = [members[name] for name in self.vine.members]
        return chosen[0] if len(chosen) == 1 else MixedScores(chosen, self.vine.weights)


def scored_rows(field: Field, seed: int) -> Array:
    """The samples whose leave-one-out predictions judge a choice."""
    return np.sort(np.random.default_rng(seed).permutation(len(field.samples))[:MOST_SCORED_SAMPLES])


def with_enough_neighbours(field: Field, correlation: Correlation, seed: int) -> Field:
    """The field with the smallest neighbourhood that loses next to nothing. A large nugget calls for a larger one."""
    rows = scored_rows(field, seed)[::4]
    widest = replace(field, neighbourhood=replace(field.neighbourhood, count=NEIGHBOURHOOD_SIZES[-1]))
    found = widest.search.find(field.points[rows], rows)
    last_row = KrigingSystem.between(correlation, field.points[rows], field.points[found]).factor[-1]
    variances = [np.mean(np.sum(last_row[min(size, len(found)) :] ** 2, axis=0)) for size in NEIGHBOURHOOD_SIZES]
    count = next(
        size for size, variance in zip(NEIGHBOURHOOD_SIZES, variances) if variance <= TOLERATED_VARIANCE * variances[-1]
    )
    return replace(field, neighbourhood=replace(field.neighbourhood, count=count))


def with_best_mixture(field: Field, correlation: Correlation, seed: int, progress: Progress) -> Field:
    """The field with the members and weights that minimise the leave-one-out CRPS."""
    rows = scored_rows(field, seed)
    quantiles = field.margin.at(field.samples.sites[rows[:200]]).to_values(SHAPE_AXIS.nodes()[:, None])
    shape = np.maximum.accumulate(np.median(quantiles, axis=1))
    vine = MixedVine(correlation, shape=(shape - shape[0]) / (shape[-1] - shape[0] or 1.0))
    products = np.zeros((len(MEMBERS), len(MEMBERS)))
    for part in slices(len(rows), 500):
        progress.report(part.start / len(rows))
        products += _error_products(field, vine, rows[part])
    names, weights = _sparse_weights(products / (products.diagonal().min() or 1.0), SHRINKAGE / len(rows))
    return replace(field, vine=replace(vine, members=names, weights=weights))


def _error_products(field: Field, vine: MixedVine, rows: Array) -> Array:
    """The matrix Q for which the summed CRPS of a mixture with weights w is w'Qw."""
    sites, targets, observed = field.samples.sites[rows], field.points[rows], field.scores[rows]
    found = field.search.find(targets, rows)
    members = Members(
        vine.layout(sites, targets, field.points[found]).system, field.scores[found][:, None], vine.scales
    )
    mixture = MixedScores([members[name] for name in MEMBERS], [1 / len(MEMBERS)] * len(MEMBERS))
    nodes = np.sort(np.vstack([mixture.nodes(64), observed]), axis=0)
    middles = (nodes[1:] + nodes[:-1]) / 2
    errors = np.array([member.cdf(middles) - (middles > observed) for member in mixture.members], float)
    return np.einsum("agn,bgn->ab", errors * np.diff(field.margin.at(sites).to_values(nodes), axis=0), errors)


def _sparse_weights(products: Array, penalty: float) -> tuple[tuple[str, ...], tuple[float, ...]]:
    """Minimise over the simplex, dropping the lightest member until none is negligible."""
    kept = list(range(len(MEMBERS)))
    while True:
        weights = _simplex_minimum(products[np.ix_(kept, kept)] + penalty * np.eye(len(kept)))
        if weights.min() >= LEAST_WEIGHT:
            return tuple(MEMBERS[index] for index in kept), tuple((weights / weights.sum()).tolist())
        del kept[int(np.argmin(weights))]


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
