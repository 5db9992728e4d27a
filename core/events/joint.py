"""The joint distribution of two or three event variables."""

from __future__ import annotations

from dataclasses import dataclass
from itertools import combinations

import numpy as np
from scipy.special import ndtr, ndtri

from ..copulas.base import Copula, inside
from ..copulas.selection import COPULA_FAMILIES, Choice, maximum_likelihood, sample_tau, select_copula, uniform_ranks
from ..margins.parametric import ParametricMargin
from ..support.arrays import Array
from .tails import EventMargin

_NODES, _WEIGHTS = np.polynomial.legendre.leggauss(40)
# The integral over the root's score covers this stretch beside its limit.
ROOT_REACH = 5.0


@dataclass(frozen=True, eq=False)
class EventCopula:
    """A copula, or in 3D a vine whose root is the first of `order`.

    `choices` are the edges from the root to each other variable and, in 3D, between those two given the root.
    """

    order: tuple[int, ...]
    choices: tuple[Choice, ...]

    @property
    def _edges(self) -> list[Copula]:
        return [choice.copula() for choice in self.choices]

    def log_density(self, uniforms: Array) -> Array:
        """At points (d, n). In 3D, c = c(root, v) c(root, w) c(h(v | root), h(w | root)) (Gräler's eq. 2.2)."""
        root, *leaves = uniforms[list(self.order)]
        edges = self._edges
        total = sum(edge.log_density(root, leaf) for edge, leaf in zip(edges, leaves))
        if len(leaves) == 2:
            first = edges[0].h(root, leaves[0])
            second = edges[1].h(root, leaves[1])
            total = total + edges[2].log_density(first, second)
        return np.asarray(total)

    def likelihood(self, values: Array) -> tuple[float, float]:
        """The log-likelihood and the AIC, on the ranks of events (n, d)."""
        log_likelihood = float(self.log_density(uniform_ranks(values).T).sum())
        return log_likelihood, 2 * sum(len(choice.parameters) for choice in self.choices) - 2 * log_likelihood

    def any_exceeds(self, uniforms: Array) -> Array:
        """1 - C at points (d, n): the probability that at least one variable is higher."""
        root, *leaves = uniforms[list(self.order)]
        if len(leaves) == 1:
            return 1 - self._edges[0].cdf(root, leaves[0])
        weights, first, second = self._along_root(root, leaves, side=-1)
        either_leaf_higher = 1 - self._edges[2].cdf(first, second)
        # The root is higher, or else it is lower and a leaf is higher.
        return 1 - root + (weights * either_leaf_higher).sum(axis=0)

    def all_exceed(self, uniforms: Array) -> Array:
        """The probability that every variable is higher than points (d, n)."""
        root, *leaves = uniforms[list(self.order)]
        if len(leaves) == 1:
            return 1 - root - leaves[0] + self._edges[0].cdf(root, leaves[0])
        weights, first, second = self._along_root(root, leaves, side=1)
        both_leaves_higher = 1 - first - second + self._edges[2].cdf(first, second)
        return (weights * both_leaves_higher).sum(axis=0)

    def _along_root(self, root: Array, leaves: list[Array], side: int) -> tuple[Array, Array, Array]:
        """Quadrature weights (g, n) below (`side` -1) or above (1) the root's value, and the leaves' h-functions."""
        limit = ndtri(inside(root))
        span = np.maximum(ROOT_REACH - side * limit, 2)
        # Squaring crowds the nodes at the limit, where strong dependence makes the integrand turn.
        share = (_NODES[:, None] + 1) / 2
        scores = limit + side * span * share**2
        weights = _WEIGHTS[:, None] * share * span * np.exp(-(scores**2) / 2) / np.sqrt(2 * np.pi)
        first, second = (edge.h(ndtr(scores), leaf) for edge, leaf in zip(self._edges, leaves))
        return weights, first, second

    def sample_above(self, floor: float, cube: Array) -> tuple[Array, Array]:
        """Points (d, n) with every variable above `floor`, from points of the unit cube, and each one's probability."""
        edges = self._edges
        count = cube.shape[1]
        floors = np.full(count, floor)
        root = floor + (1 - floor) * cube[0]

        # Each leaf is drawn from the part above the floor of its distribution given the variables before it.
        first_floor = edges[0].h(root, floors)
        first_given_root = first_floor + (1 - first_floor) * cube[1]
        points = [root, edges[0].h_inverse(root, first_given_root)]
        weights = (1 - floor) * (1 - first_floor) / count
        if len(self.order) == 3:
            floor_given_root = edges[1].h(root, floors)
            second_floor = edges[2].h(first_given_root, floor_given_root)
            second_given_both = second_floor + (1 - second_floor) * cube[2]
            second_given_root = edges[2].h_inverse(first_given_root, second_given_both)
            points.append(edges[1].h_inverse(root, second_given_root))
            weights = weights * (1 - second_floor)
        return np.array(points)[np.argsort(self.order)], weights


def _vine_order(ranks: Array) -> tuple[int, ...]:
    """The variables (d, n), root first. The weakest pair of three is left to the second tree."""
    variables = tuple(range(len(ranks)))
    if len(variables) != 3:
        return variables

    def strength(pair: tuple[int, int]) -> float:
        return abs(sample_tau(ranks[pair[0]], ranks[pair[1]]))

    weakest = min(combinations(variables, 2), key=strength)
    root = next(variable for variable in variables if variable not in weakest)
    return (root, *weakest)


def fit_event_copula(values: Array, like: EventCopula | None = None) -> EventCopula:
    """Fit the ranks of events (n, d) by AIC among all families, or keep the structure and families of `like`."""
    ranks = uniform_ranks(values).T

    def fit(edge: int, u: Array, v: Array) -> Choice:
        if like is None:
            return select_copula(u, v, tuple(COPULA_FAMILIES))
        start = like.choices[edge]
        if start.family == "independence":
            return start
        return maximum_likelihood(start, u, v)

    order = _vine_order(ranks) if like is None else like.order
    root, *leaves = ranks[list(order)]
    choices = [fit(edge, root, leaf) for edge, leaf in enumerate(leaves)]
    if len(leaves) == 2:
        # The leaves given the root (Gräler's eq. 2.1).
        first = choices[0].copula().h(root, leaves[0])
        second = choices[1].copula().h(root, leaves[1])
        choices.append(fit(2, first, second))
    return EventCopula(order, tuple(choices))


@dataclass(frozen=True, eq=False)
class Joint:
    """Margins and a copula for the events `values` (n, d)."""

    values: Array
    fits: tuple[EventMargin, ...]
    copula: EventCopula

    @property
    def margins(self) -> list[ParametricMargin]:
        return [fit.margin for fit in self.fits]

    def refit(self, values: Array) -> Joint:
        """The same kinds of margin and the same copula families, for other events."""
        fits = tuple(fit.refit(column) for fit, column in zip(self.fits, values.T))
        return Joint(values, fits, fit_event_copula(values, like=self.copula))

    def to_uniforms(self, values: Array) -> Array:
        """(d, n) from (d, n)."""
        return ndtr([margin.to_scores(row) for margin, row in zip(self.margins, values)])

    def to_values(self, uniforms: Array) -> Array:
        """(d, n) from (d, n)."""
        return np.array([margin.to_values(ndtri(row)) for margin, row in zip(self.margins, uniforms)])

    def log_density(self, uniforms: Array) -> Array:
        """The joint density of the values at these points (d, n)."""
        values = self.to_values(uniforms)
        of_margins = sum(margin.distribution.logpdf(row) for margin, row in zip(self.margins, values))
        total = self.copula.log_density(uniforms) + of_margins
        return np.nan_to_num(total, nan=-np.inf, posinf=-np.inf, neginf=-np.inf)
