"""The canonical vine rooted at the target (Gräler's eq. 5.2 and 6.2), and its conditional by quadrature."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property, partial

import numpy as np

from ...copulas.selection import Choice
from ...dependence.correlation import Correlation
from ...dependence.kriging_system import KrigingSystem
from ...geometry.sites import Sites
from ...margins.base import MarginModel
from ...model.distribution import NormalScores, ScoreDistribution, TabulatedScores
from ...model.vine import Layout, Vine
from ...support.arrays import Array
from ...support.errors import require
from ...support.limits import MOST_NEIGHBOURS
from ...support.storage import stored
from .edges import Edge, EdgeTables, SpatialTables
from .spatial_copula import SpatialCopula

QUADRATURE_NODES = 48
SCORE_REACH = 5.5
TARGET = -1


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
        return np.clip(self.margin.at(sites).to_scores(np.asarray(sites.covariates)[:, self.column]), -4, 4)

    def edge(self, sites: Sites) -> Edge:
        return self._tables.edge(0 if sites.time is None else np.searchsorted(self.breaks, sites.time, "right"))


@stored("fixed_edge")
@dataclass(frozen=True, eq=False)
class FixedEdge:
    """An upper edge that is the same for every neighbourhood, between two nodes of the vine."""

    root: int
    leaf: int
    choice: Choice

    @cached_property
    def edge(self) -> Edge:
        return tables_of((self.choice,)).edge()


@stored("rooted_vine")
@dataclass(frozen=True, eq=False)
class RootedVine(Vine):
    """Neighbours are nodes 0, 1, ... and covariates nodes from `MOST_NEIGHBOURS` on.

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

    def __post_init__(self) -> None:
        require(
            self.first_tree and (self.time_step is None or self.time_step > 0), "the vine's first tree is malformed"
        )

    @cached_property
    def spatial_tables(self) -> list[SpatialTables]:
        return [SpatialTables(self.first_tree), *(SpatialTables([tree]) for tree in self.upper_trees)]

    def separation(self, lags: Array) -> tuple[Array, Array | None]:
        """The distances and the time steps back, for lags (d, ...) from a root to its leaves."""
        if self.time_step is None:
            return np.linalg.norm(lags, axis=0), None
        return np.linalg.norm(lags[:-1], axis=0), np.rint(-lags[-1] / self.time_step).astype(np.intp)

    def node_order(self, neighbours: int) -> list[int]:
        """The order in which nodes become roots: those of the spatial trees, the covariates, the other neighbours."""
        spatial = min(len(self.upper_trees), neighbours)
        return [
            *range(spatial),
            *range(MOST_NEIGHBOURS, MOST_NEIGHBOURS + len(self.covariates)),
            *range(spatial, neighbours),
        ]

    def layout(self, sites: Sites, targets: Array, neighbours: Array) -> RootedLayout:
        edges = {(fixed.root, fixed.leaf): fixed.edge for fixed in self.fixed}
        for root, tables in enumerate(self.spatial_tables[: len(neighbours)], TARGET):
            origin = targets if root == TARGET else neighbours[root]
            for leaf in range(root + 1, len(neighbours)):
                edges[root, leaf] = tables.edge(*self.separation((neighbours[leaf] - origin).T))
        for node, covariate in enumerate(self.covariates, MOST_NEIGHBOURS):
            edges[TARGET, node] = covariate.edge(sites)
        covariates = [covariate.scores(sites) for covariate in self.covariates]
        return RootedLayout(
            self.node_order(len(neighbours)),
            edges,
            covariates,
            partial(KrigingSystem.between, self.correlation, targets, neighbours),
        )

    def closeness(self, lags: Array) -> Array:
        distance, steps = self.separation(lags)
        # Among equal taus the nearer wins; times after the target's come last, as published.
        closeness = -1e-3 * distance / self.first_tree[0].cutoff - (
            0 if steps is None else np.abs(steps) * 1e-3 + (steps < 0)
        )
        for lag, copula in enumerate(self.first_tree):
            closeness = closeness + copula.tau(distance) * (True if steps is None else steps == lag)
        return closeness

    def family_weights(self) -> dict[str, float]:
        return self.first_tree[0].family_weights()

    def describe(self) -> list[tuple[str, str]]:
        facts = [
            ("Tree 1" + f", time lag {lag}" * (self.time_step is not None), tree.describe())
            for lag, tree in enumerate(self.first_tree)
        ]
        facts += [(f"Tree {number}", tree.describe()) for number, tree in enumerate(self.upper_trees, 2)]
        named = {f"Covariate {each.column + 1}": each.choices for each in self.covariates}
        for label, choices in (named | {"Fixed edges": tuple(fixed.choice for fixed in self.fixed)}).items():
            names = [choice.name for choice in choices]
            facts.append((label, ", ".join(f"{names.count(name)} {name}" for name in sorted(set(names))) or "none"))
        return facts


@dataclass(frozen=True, eq=False)
class RootedLayout(Layout):
    """The edges by (root, leaf), and the scores (m,) of each covariate."""

    order: list[int]
    edges: dict[tuple[int, int], Edge]
    covariates: list[Array]
    gaussian_system: Callable[[], KrigingSystem]

    def observed(self, scores: Array) -> dict[int, Array]:
        """Each node's scores (r, m), given the neighbours' (k, r, m)."""
        nodes = dict(enumerate(scores)) | dict(enumerate(self.covariates, MOST_NEIGHBOURS))
        return {node: np.broadcast_to(values, scores.shape[1:]).astype(np.float32) for node, values in nodes.items()}

    def log_density(self, target: Array, observed: dict[int, Array]) -> Array:
        """The vine's log density at scores (g, r, m) of the target."""
        current, total = {TARGET: target, **observed}, np.zeros(target.shape, np.float32)
        order = [TARGET, *self.order]
        for position, root in enumerate(order):
            for leaf in order[position + 1 :]:
                if (root, leaf) in self.edges:
                    term, current[leaf] = self.edges[root, leaf].apply(
                        current[root], current[leaf], position < len(order) - 2
                    )
                    total += term
        return total

    def condition_as_gaussian(self, scores: Array) -> ScoreDistribution:
        return NormalScores.kriged(self.gaussian_system(), scores)

    def condition(self, scores: Array) -> ScoreDistribution:
        observed = self.observed(scores)
        # The nodes crowd where the first tree alone would put the target.
        rhos = {node: self.edges[TARGET, node].rho for node in self.order}
        precision = 1 + sum(rho**2 / (1 - rho**2) for rho in rhos.values())
        centre = np.clip(sum(rho / (1 - rho**2) * observed[node] for node, rho in rhos.items()) / precision, -4, 4)
        width = 1.5 / np.sqrt(precision)
        low, high = np.arcsinh((-SCORE_REACH - centre) / width), np.arcsinh((SCORE_REACH - centre) / width)
        stretched = low + (high - low) * np.linspace(0, 1, QUADRATURE_NODES, dtype=np.float32)[:, None, None]
        nodes = centre + width * np.sinh(stretched)
        log_density = self.log_density(nodes, observed) - nodes**2 / 2
        density = np.exp(log_density - log_density.max(axis=0)) * np.cosh(stretched)
        return TabulatedScores.from_density(
            nodes.reshape(len(nodes), -1).astype(float), density.reshape(len(nodes), -1)
        )
