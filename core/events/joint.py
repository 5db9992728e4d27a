"""The joint distribution of two or three event variables."""

from __future__ import annotations

from dataclasses import dataclass, replace
from itertools import combinations

import numpy as np
from scipy.special import ndtr, ndtri

from ..copulas.base import Copula, inside
from ..copulas.selection import COPULA_FAMILIES, Choice, maximum_likelihood, sample_tau, select_copula, uniform_ranks
from ..margins.parametric import ParametricMargin, fit_best_parametric, fit_parametric
from ..support.arrays import Array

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
        """At points (d, n)."""
        root, *leaves = uniforms[list(self.order)]
        edges = self._edges
        total = sum(edge.log_density(root, leaf) for edge, leaf in zip(edges, leaves))
        return np.asarray(
            total
            if len(leaves) == 1
            else total + edges[2].log_density(*(edge.h(root, leaf) for edge, leaf in zip(edges, leaves)))
        )

    def any_exceeds(self, uniforms: Array) -> Array:
        """1 - C at points (d, n): the probability that at least one variable is higher."""
        root, *leaves = uniforms[list(self.order)]
        if len(leaves) == 1:
            return 1 - self._edges[0].cdf(root, leaves[0])
        weights, first, second = self._along_root(root, leaves, -1)
        return 1 - root + (weights * (1 - self._edges[2].cdf(first, second))).sum(axis=0)

    def all_exceed(self, uniforms: Array) -> Array:
        """The probability that every variable is higher than points (d, n)."""
        root, *leaves = uniforms[list(self.order)]
        if len(leaves) == 1:
            return 1 - root - leaves[0] + self._edges[0].cdf(root, leaves[0])
        weights, first, second = self._along_root(root, leaves, 1)
        return (weights * (1 - first - second + self._edges[2].cdf(first, second))).sum(axis=0)

    def _along_root(self, root: Array, leaves: list[Array], side: int) -> tuple[Array, Array, Array]:
        """Quadrature weights (g, n) below or above the root's value, and the leaves' h-functions at the nodes."""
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
        edges, floors = self._edges, np.full(cube.shape[1], floor)
        root = floor + (1 - floor) * cube[0]
        lowest = edges[0].h(root, floors)
        given_root = lowest + (1 - lowest) * cube[1]
        points, weights = [root, edges[0].h_inverse(root, given_root)], (1 - floor) * (1 - lowest) / cube.shape[1]
        if len(self.order) == 3:
            lowest = edges[2].h(given_root, edges[1].h(root, floors))
            points.append(edges[1].h_inverse(root, edges[2].h_inverse(given_root, lowest + (1 - lowest) * cube[2])))
            weights = weights * (1 - lowest)
        return np.array(points)[np.argsort(self.order)], weights


def fit_event_copula(values: Array, like: EventCopula | None = None) -> EventCopula:
    """Fit the ranks of events (n, d) by AIC among all families, or keep the structure and families of `like`."""
    ranks = uniform_ranks(values).T

    def fit(edge: int, u: Array, v: Array) -> Choice:
        if like is None:
            return select_copula(u, v, tuple(COPULA_FAMILIES))
        return maximum_likelihood(like.choices[edge], u, v) if like.choices[edge].parameters else like.choices[edge]

    order = like.order if like else tuple(range(len(ranks)))
    if like is None and len(ranks) == 3:
        # The weakest pair is left to the second tree.
        weakest = min(combinations(order, 2), key=lambda pair: abs(sample_tau(*ranks[list(pair)])))
        order = (3 - sum(weakest), *weakest)
    root, *leaves = ranks[list(order)]
    choices = [fit(edge, root, leaf) for edge, leaf in enumerate(leaves)]
    if len(leaves) == 2:
        choices.append(fit(2, *(choice.copula().h(root, leaf) for choice, leaf in zip(choices, leaves))))
    return EventCopula(order, tuple(choices))


@dataclass(frozen=True, eq=False)
class Joint:
    """Margins and a copula for the events `values` (n, d)."""

    values: Array
    margins: tuple[ParametricMargin, ...]
    copula: EventCopula

    @staticmethod
    def fit(values: Array, margin: str) -> Joint:
        """With the named family for every margin, or `best_parametric` for each one's best."""
        margins = []
        for column in values.T:
            arguments = column, np.ones(len(column)), 0.0 if column.min() >= 0 else None, None
            margins.append(
                fit_best_parametric(*arguments)
                if margin == "best_parametric"
                else fit_parametric(margin, *arguments)[0]
            )
        return Joint(values, tuple(margins), fit_event_copula(values))

    def refit(self, values: Array) -> Joint:
        """The same families for other events."""
        ones = np.ones(len(values))
        margins = tuple(
            fit_parametric(each.family, column, ones, each.lower, None)[0]
            for each, column in zip(self.margins, values.T)
        )
        return replace(self, values=values, margins=margins, copula=fit_event_copula(values, self.copula))

    def to_uniforms(self, values: Array) -> Array:
        """(d, n) from (d, n)."""
        return ndtr([margin.to_scores(row) for margin, row in zip(self.margins, values)])

    def to_values(self, uniforms: Array) -> Array:
        """(d, n) from (d, n)."""
        return np.array([margin.to_values(ndtri(row)) for margin, row in zip(self.margins, uniforms)])

    def log_density(self, uniforms: Array) -> Array:
        """The joint density of the values at these points (d, n)."""
        margins = sum(margin.distribution.logpdf(row) for margin, row in zip(self.margins, self.to_values(uniforms)))
        return np.nan_to_num(self.copula.log_density(uniforms) + margins, nan=-np.inf, posinf=-np.inf, neginf=-np.inf)
