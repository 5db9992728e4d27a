"""The canonical vine rooted at the target (Gräler's eq. 5.2 and 6.2), as a model file holds it."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from ...copulas.selection import Choice
from ...dependence.correlation import Correlation
from ...geometry.sites import Sites
from ...margins.base import MarginModel
from ...model.vine import Vine
from ...support.arrays import Array
from ...support.errors import require
from ...support.storage import stored
from ..auto.mixed_vine import Member, MixedVine
from ..auto.tail_asymmetry import with_asymmetry_of
from .edges import Edge, EdgeTables, SpatialTables
from .nodes import TARGET, Node
from .rooted_layout import RootedLayout
from .spatial_copula import SpatialCopula


def tables_of(choices: tuple[Choice, ...]) -> EdgeTables:
    copulas = [choice.copula() for choice in choices]
    return EdgeTables(copulas, np.array([copula.tau() for copula in copulas]))


@stored("covariate_edge")
@dataclass(frozen=True, eq=False)
class CovariateEdge:
    """The first tree's edge to covariate number `column`: a copula for each period, which `breaks` divide."""

    column: int
    margin: MarginModel
    choices: tuple[Choice, ...]
    breaks: tuple[float, ...] = ()

    def __post_init__(self) -> None:
        require(len(self.choices) == len(self.breaks) + 1, "a covariate's periods are malformed")

    @cached_property
    def _tables(self) -> EdgeTables:
        return tables_of(self.choices)

    def scores(self, sites: Sites) -> Array:
        values = np.asarray(sites.covariates)[:, self.column]
        scores = self.margin.at(sites).to_scores(values)
        return np.clip(scores, -4, 4)

    def edge(self, sites: Sites) -> Edge:
        if sites.time is None:
            return self._tables.edge()
        periods = np.searchsorted(self.breaks, sites.time, "right")
        return self._tables.edge(periods)


@stored("fixed_edge")
@dataclass(frozen=True, eq=False)
class FixedEdge:
    """An upper edge that is the same for every neighbourhood. `root` and `leaf` are nodes in their stored form."""

    root: int
    leaf: int
    choice: Choice

    @staticmethod
    def between(root: Node, leaf: Node, choice: Choice) -> FixedEdge:
        return FixedEdge(root.to_stored(), leaf.to_stored(), choice)

    @property
    def nodes(self) -> tuple[Node, Node]:
        """The root and the leaf."""
        return Node.from_stored(self.root), Node.from_stored(self.leaf)

    @cached_property
    def edge(self) -> Edge:
        return tables_of((self.choice,)).edge()


@stored("rooted_vine")
@dataclass(frozen=True, eq=False)
class RootedVine(Vine):
    """Each tree joins one node, its root, to all the later nodes, its leaves. The first root is the target.

    `first_tree` has a spatial copula per time lag, each `time_step` long on the scaled time axis. `upper_trees` are
    the further spatial trees. Every other edge is in `fixed`, or else is independence. `correlation` is that of the
    nearest Gaussian field, and has no part in a prediction.
    """

    correlation: Correlation
    first_tree: tuple[SpatialCopula, ...]
    upper_trees: tuple[SpatialCopula, ...] = ()
    fixed: tuple[FixedEdge, ...] = ()
    covariates: tuple[CovariateEdge, ...] = ()
    time_step: float | None = None

    kriges = False

    def __post_init__(self) -> None:
        valid_step = self.time_step is None or self.time_step > 0
        require(self.first_tree and valid_step, "the vine's first tree is malformed")

    @cached_property
    def spatial_tables(self) -> list[SpatialTables]:
        first = SpatialTables(self.first_tree)
        upper = [SpatialTables([tree]) for tree in self.upper_trees]
        return [first, *upper]

    def separation(self, lags: Array) -> tuple[Array, Array | None]:
        """The distances and the time steps back, for lags (d, ...) from a root to its leaves."""
        if self.time_step is None:
            return np.linalg.norm(lags, axis=0), None
        distance = np.linalg.norm(lags[:-1], axis=0)
        steps_back = np.rint(-lags[-1] / self.time_step).astype(np.intp)
        return distance, steps_back

    def layout(self, sites: Sites, targets: Array, neighbours: Array) -> RootedLayout:
        count = len(neighbours)
        edges = {fixed.nodes: fixed.edge for fixed in self.fixed}
        # The spatial trees are rooted at the target, then at the nearest neighbour, and so on.
        nodes = [TARGET] + [Node.neighbour(number) for number in range(count)]
        points = [targets, *neighbours]
        for tree, tables in enumerate(self.spatial_tables[:count]):
            root = nodes[tree]
            for leaf, leaf_points in zip(nodes[tree + 1 :], points[tree + 1 :]):
                lags = (leaf_points - points[tree]).T
                distance, steps_back = self.separation(lags)
                edges[root, leaf] = tables.edge(distance, steps_back)
        for number, covariate in enumerate(self.covariates):
            edges[TARGET, Node.covariate(number)] = covariate.edge(sites)

        order = root_order(count, len(self.covariates), len(self.upper_trees))
        covariate_scores = [covariate.scores(sites) for covariate in self.covariates]
        return RootedLayout(order, edges, covariate_scores)

    def for_walks(self, correlation: Correlation, conditional: bool) -> Vine:
        # This vine counts close neighbours twice, so a chain of its own draws would spread without bound.
        return MixedVine(correlation, self._asymmetric_members)

    @cached_property
    def _asymmetric_members(self) -> tuple[Member, ...]:
        tree = self.first_tree[0]
        return with_asymmetry_of([tree.at(share * tree.cutoff) for share in (0.1, 0.2, 0.4)])

    def closeness(self, lags: Array) -> Array:
        """Kendall's tau in the first tree, less a little for distance so that the nearer wins among equal taus."""
        distance, steps_back = self.separation(lags)
        closeness = -1e-3 * distance / self.first_tree[0].cutoff
        if steps_back is None:
            for copula in self.first_tree:
                closeness = closeness + copula.tau(distance)
            return closeness
        # Times after the target's come last, as published.
        penalty_if_later = np.where(steps_back < 0, 1.0, 0.0)
        time_penalty = np.abs(steps_back) * 1e-3 + penalty_if_later
        closeness = closeness - time_penalty
        for lag, copula in enumerate(self.first_tree):
            closeness = closeness + np.where(steps_back == lag, copula.tau(distance), 0.0)
        return closeness

    @property
    def parameter_count(self) -> int:
        """How many numbers were fitted, not counting the choice of families."""
        choices = [edge.choice for edge in self.fixed] + [choice for edge in self.covariates for choice in edge.choices]
        of_trees = sum(tree.parameter_count for tree in (*self.first_tree, *self.upper_trees))
        return of_trees + sum(len(choice.parameters) for choice in choices)

    def family_weights(self) -> dict[str, float]:
        return self.first_tree[0].family_weights()

    def describe(self) -> list[tuple[str, str]]:
        facts = []
        for lag, tree in enumerate(self.first_tree):
            label = "Tree 1" if self.time_step is None else f"Tree 1, time lag {lag}"
            facts.append((label, tree.describe()))
        for number, tree in enumerate(self.upper_trees, 2):
            facts.append((f"Tree {number}", tree.describe()))
        for covariate in self.covariates:
            facts.append((f"Covariate {covariate.column + 1}", _tally(covariate.choices)))
        facts.append(("Fixed edges", _tally([fixed.choice for fixed in self.fixed])))
        return facts


def root_order(neighbours: int, covariates: int, upper_trees: int) -> list[Node]:
    """The roots after the target: those of the upper spatial trees, the covariates, then the other neighbours."""
    neighbour_nodes = [Node.neighbour(number) for number in range(neighbours)]
    covariate_nodes = [Node.covariate(number) for number in range(covariates)]
    return neighbour_nodes[:upper_trees] + covariate_nodes + neighbour_nodes[upper_trees:]


def _tally(choices: Sequence[Choice]) -> str:
    """Such as "2 frank, 1 gumbel"."""
    if not choices:
        return "none"
    names = [choice.name for choice in choices]
    return ", ".join(f"{names.count(name)} {name}" for name in sorted(set(names)))
