"""The members of the default mixture: canonical vines with the unknown location as the last leaf.

Edge strengths are the partial correlations of the actual layout. Gaussian trees collapse into one linear map,
so each member needs only the simple kriging system.
"""

from __future__ import annotations

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from ...dependence.kriging_system import KrigingSystem
from ...model.distribution import NormalScores, ScoreDistribution
from ...support.arrays import Array
from ..edge_place import RESIDUAL_AXIS, EdgePlace
from .tables import EDGE_FAMILIES, EdgeTable, edge_table, score_of_t, t_of_score

STUDENT_DF = 6.0
COPULA_MEMBERS = ("gaussian", "student", *EDGE_FAMILIES)
# A neighbour that a family finds all but impossible counts as this many standard deviations at most.
MOST_SURPRISE = 5.0


@dataclass(frozen=True, eq=False)
class StudentScores(ScoreDistribution):
    """The conditional of a multivariate t copula with `df`, after `given` neighbours: `centre` and `scale` (m,)."""

    df: float
    given: float
    centre: Array
    scale: Array

    def probits(self, scores: Array) -> Array:
        return score_of_t(self.df + self.given, (t_of_score(self.df)(scores) - self.centre) / self.scale)

    def quantiles(self, probits: Array) -> Array:
        return score_of_t(self.df, self.centre + self.scale * t_of_score(self.df + self.given)(probits))


@dataclass(frozen=True, eq=False)
class FirstTreeScores(ScoreDistribution):
    """The conditional of a vine with one family in the first tree: that tree's h-function, then the Gaussian rest.

    `gaussian_edge` is the target's distribution given the root alone if their edge were Gaussian.
    """

    table: EdgeTable
    place: EdgePlace
    gaussian_edge: NormalScores
    upper_trees: NormalScores

    def probits(self, scores: Array) -> Array:
        located = RESIDUAL_AXIS.locate(self.gaussian_edge.probits(scores))
        return self.upper_trees.probits(self.place.read(self.table.forward, located))

    def quantiles(self, probits: Array) -> Array:
        located = RESIDUAL_AXIS.locate(self.upper_trees.quantiles(probits))
        return self.gaussian_edge.quantiles(self.place.read(self.table.inverse, located))


class CopulaMembers:
    """Each member's r * m conditionals, given kriging systems and r sets of neighbours' scores (k, r, m)."""

    def __init__(self, system: KrigingSystem, scores: Array) -> None:
        self._system = system
        self._scores = scores

    def __getitem__(self, name: str) -> ScoreDistribution:
        if name == "gaussian":
            return NormalScores.kriged(self._system, self._scores)
        return self._student() if name == "student" else self._first_tree(edge_table(name))

    def _each(self, per_target: Array) -> Array:
        """Values (m,), repeated for each of the r sets."""
        return np.tile(per_target, self._scores.shape[1])

    def _student(self) -> StudentScores:
        """Given k values x of a multivariate t, the next is a t with df + k degrees of freedom. Its centre is the
        kriging estimate, and its squared scale is the kriging variance times (df + x'C^-1 x) / (df + k)."""
        values = t_of_score(STUDENT_DF)(self._scores)
        roughness = (self._system.whiten(values) ** 2).sum(axis=0).ravel()
        centre = self._system.estimate(values)
        scale = self._each(self._system.sd) * np.sqrt((STUDENT_DF + roughness) / (STUDENT_DF + len(values)))
        return StudentScores(STUDENT_DF, len(values), centre.astype(np.float32), scale.astype(np.float32))

    @cached_property
    def _rho(self) -> Array:
        """The correlations (k, m) of the root, which is the nearest neighbour, with the others and then the target."""
        return self._system.factor[1:, 0]

    @cached_property
    def _spread(self) -> Array:
        """Their standard deviations (k, m) given the root, across Gaussian edges."""
        return np.sqrt(1 - self._rho**2)

    @cached_property
    def _leaves(self) -> tuple[EdgePlace, tuple[Array, Array]]:
        """Where the edges to the other neighbours, and those neighbours' residuals, fall in the tables."""
        root = self._scores[0]
        rho = self._rho[:-1, None]
        residuals = (self._scores[1:] - rho * root) / self._spread[:-1, None]
        return EdgePlace.of_correlation(rho, root), RESIDUAL_AXIS.locate(residuals)

    @cached_property
    def _target(self) -> tuple[EdgePlace, NormalScores]:
        """Where the edge to the target falls in the tables, and the target given the root across a Gaussian edge."""
        root = self._scores[0].ravel()
        rho = self._each(self._rho[-1])
        return EdgePlace.of_correlation(rho, root), NormalScores(rho * root, self._each(self._spread[-1]))

    def _first_tree(self, table: EdgeTable) -> FirstTreeScores:
        place, located = self._leaves
        given_root = np.clip(place.read(table.forward, located), -MOST_SURPRISE, MOST_SURPRISE)
        # The Gaussian upper trees krige these probits. Each has unit variance, which rescales the weights and the sd.
        weights = self._system.weights[1:] * self._spread[:-1] / self._spread[-1]
        mean = np.einsum("km,krm->rm", weights, given_root).ravel()
        sd = self._each(self._system.sd / self._spread[-1])
        upper_trees = NormalScores(np.clip(mean, -MOST_SURPRISE, MOST_SURPRISE), sd)
        return FirstTreeScores(table, *self._target, upper_trees)
