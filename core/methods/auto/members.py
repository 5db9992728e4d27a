"""The members of the default mixture: canonical vines (Aas et al. 2009) with the unknown location as the last leaf.

Edge strengths are the partial correlations of the actual layout. Gaussian trees collapse into one linear map,
so each member needs only the simple kriging system.
"""

from __future__ import annotations

from dataclasses import dataclass, replace

import numpy as np

from ...dependence.kriging_system import KrigingSystem
from ...model.distribution import Averaging, BlendableScores, NormalScores
from ...support.arrays import Array
from ...support.work import batch_property
from ..edge_place import RESIDUAL_AXIS, EdgePlace
from .tables import EDGE_FAMILIES, EdgeTable, cdf_of_t, edge_table, score_of_t, t_of_score

STUDENT_DF = 6.0
COPULA_MEMBERS = ("gaussian", "student", *EDGE_FAMILIES)
# A neighbour that a family finds all but impossible counts as this many standard deviations at most.
MOST_SURPRISE = 5.0


@dataclass(frozen=True, eq=False)
class StudentScores(BlendableScores):
    """The conditional of a multivariate t copula with `df`, after `given` neighbours: `centre` and `scale` (m,)."""

    df: float
    given: float
    centre: Array
    scale: Array

    def _standardised(self, scores: Array) -> Array:
        return (t_of_score(self.df)(scores) - self.centre) / self.scale

    def probits(self, scores: Array) -> Array:
        return score_of_t(self.df + self.given, self._standardised(scores))

    def cdf(self, scores: Array) -> Array:
        return cdf_of_t(self.df + self.given, self._standardised(scores))

    def quantiles(self, probits: Array) -> Array:
        return score_of_t(self.df, self.centre + self.scale * t_of_score(self.df + self.given)(probits))

    def blended(self, averaging: Averaging) -> StudentScores:
        return replace(self, centre=averaging.blend(self.centre), scale=averaging.blend(self.scale))

    def widened(self, factor: Array) -> StudentScores:
        return replace(self, scale=self.scale * factor)

    def centre_and_spread(self) -> tuple[Array, Array]:
        return self.centre, self.scale


@dataclass(frozen=True, eq=False)
class FirstTreeScores(BlendableScores):
    """The conditional of a vine with one family in the first tree: that tree's h-function, then the Gaussian rest.

    The target's edge has the correlation `rho` with a root whose score is `root`.
    `gaussian_edge` is the target's distribution given the root alone if their edge were Gaussian.
    """

    table: EdgeTable
    rho: Array
    root: Array
    gaussian_edge: NormalScores
    upper_trees: NormalScores

    @batch_property
    def place(self) -> EdgePlace:
        return EdgePlace.of_correlation(self.rho, self.root)

    def probits(self, scores: Array) -> Array:
        located = RESIDUAL_AXIS.locate(self.gaussian_edge.probits(scores))
        return self.upper_trees.probits(self.place.read(self.table.forward, located))

    def quantiles(self, probits: Array) -> Array:
        located = RESIDUAL_AXIS.locate(self.upper_trees.quantiles(probits))
        return self.gaussian_edge.quantiles(self.place.read(self.table.inverse, located))

    def blended(self, averaging: Averaging) -> FirstTreeScores:
        edge = self.gaussian_edge.blended(averaging)
        rho, root = averaging.blend(self.rho), averaging.blend(self.root)
        blend = FirstTreeScores(self.table, rho, root, edge, self.upper_trees.blended(averaging))
        # The roots differ, so the blend is moved until its median is the blend of theirs.
        middle = np.zeros((1, 1))
        shift = averaging.blend(self.quantiles(middle)[0]) - blend.quantiles(middle)[0]
        return replace(blend, gaussian_edge=NormalScores(edge.mean + shift, edge.sd))

    def widened(self, factor: Array) -> FirstTreeScores:
        return replace(self, upper_trees=self.upper_trees.widened(factor))

    def centre_and_spread(self) -> tuple[Array, Array]:
        return self.quantiles(np.zeros((1, 1)))[0], self.gaussian_edge.sd * self.upper_trees.sd


class CopulaMembers:
    """Each member's r * m conditionals, given kriging systems and r sets of neighbours' scores (k, r, m)."""

    def __init__(self, system: KrigingSystem, scores: Array) -> None:
        self._system = system
        self._scores = scores

    def __getitem__(self, name: str) -> BlendableScores:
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
        roughness = self._system.at_targets((self._system.whiten(values) ** 2).sum(axis=0))
        centre = self._system.estimate(values)
        scale = self._each(self._system.sd) * np.sqrt((STUDENT_DF + roughness) / (STUDENT_DF + len(values)))
        return StudentScores(STUDENT_DF, len(values), centre.astype(np.float32), scale.astype(np.float32))

    @batch_property
    def _leaves(self) -> tuple[EdgePlace, tuple[Array, Array], Array]:
        """Where the edges from the root, which is the nearest neighbour, to the other neighbours fall in the tables;
        where those neighbours' residuals do; and their standard deviations given the root across Gaussian edges."""
        root = self._scores[0]
        rho = self._system.root_correlations[0][:, None]
        spread = np.sqrt(1 - rho**2)
        residuals = (self._scores[1:] - rho * root) / spread
        return EdgePlace.of_correlation(rho, root), RESIDUAL_AXIS.locate(residuals), spread

    def _first_tree(self, table: EdgeTable) -> FirstTreeScores:
        place, located, leaf_spread = self._leaves
        given_root = np.clip(place.read(table.forward, located), -MOST_SURPRISE, MOST_SURPRISE)
        root = self._system.at_targets(self._scores[0])
        rho = self._each(self._system.root_correlations[1])
        spread = np.sqrt(1 - rho**2)
        # The Gaussian upper trees krige these probits as residuals from the root, whose own residual is 0.
        residuals = np.zeros(self._scores.shape, self._system.factor.dtype)
        residuals[1:] = given_root * leaf_spread
        mean = np.clip(self._system.estimate(residuals) / spread, -MOST_SURPRISE, MOST_SURPRISE)
        upper_trees = NormalScores(mean, self._each(self._system.sd) / spread)
        return FirstTreeScores(table, rho, root, NormalScores(rho * root, spread), upper_trees)
