"""Estimate a rooted vine tree by tree (Gräler 5.3 and 6.3)."""

from __future__ import annotations

from dataclasses import replace

import numpy as np
from scipy.special import ndtr

from ...copulas.selection import USUAL_FAMILIES, select_copula, uniform_ranks
from ...dependence.geometry import time_step
from ...dependence.pairs import LEAST_PAIRS, Pairs, filled_edges, pairs_at_lag
from ...model.field import Field
from ...model.settings import Settings
from ...support.arrays import Array
from ...support.errors import require
from ...support.work import Progress
from .archimedean import ARCHIMEDEAN_FAMILIES, fit_archimedean
from .classes import LaggedPairs, classify, classify_in_neighbourhoods, fit_class_copulas
from .covariate_edges import fit_covariate_edges
from .edges import SpatialTables
from .likelihood import SampleNeighbourhoods
from .merging import WildBootstrap, merge_equal_classes
from .nodes import TARGET, Node
from .rooted_vine import FixedEdge, RootedVine, root_order
from .spatial_copula import SpatialCopula

SPATIAL_TREES = 4
TRUNCATION = 10
LEAST_FOR_UPPER_TREES = 9


def usual_neighbours(timed: bool) -> int:
    """The neighbourhood sizes of the papers."""
    return 9 if timed else 4


def _spatial_copula(lagged: LaggedPairs, settings: Settings, progress: Progress) -> SpatialCopula:
    if settings.method == "archimedean":
        return fit_archimedean(lagged, settings, progress)
    return fit_class_copulas(lagged, settings, progress)


def first_tree_pairs(field: Field, settings: Settings, lag: int = 0) -> LaggedPairs:
    """The samples' ranks in pairs `lag` time steps apart, in the given classes or else in equal ones."""
    pairs = pairs_at_lag(field.samples.sites, field.points, settings.seed, lag)
    name, cutoff = ("CLASS_EDGES", settings.class_edges[-1]) if settings.class_edges else ("CUTOFF", settings.cutoff)
    if cutoff and lag == 0:
        count = int(np.sum(pairs.distance <= cutoff))
        require(
            count >= LEAST_PAIRS,
            f"Only {count} pairs of samples lie within {name} {cutoff:g}. Raise it, or leave it at its default.",
        )
    uniforms = uniform_ranks(field.scores)
    if settings.class_edges:
        return LaggedPairs(pairs, uniforms, lag == 0, filled_edges(pairs, _given_edges(settings)))
    return classify(pairs, uniforms, both_ways=lag == 0, count=settings.classes, cutoff=cutoff)


def _given_edges(settings: Settings) -> Array:
    return np.union1d(0.0, settings.class_edges)


def fit_first_tree(field: Field, settings: Settings, progress: Progress) -> tuple[SpatialCopula, ...]:
    """A spatial copula for each time lag."""
    lags = 1 if field.samples.sites.time is None else settings.time_lags + 1
    copulas = []
    for lag in range(lags):
        step = progress.step(lag, lags)
        lagged = first_tree_pairs(field, settings, lag)
        if settings.class_edges and lag == 0 and len(lagged.edges) < len(_given_edges(settings)):
            progress.warn(
                f"Some of the classes of CLASS_EDGES hold fewer than {LEAST_PAIRS} pairs, and were joined to their "
                f"neighbours. The edges are {', '.join(f'{edge:g}' for edge in lagged.edges)}."
            )
        if settings.merge_classes and lag == 0:
            bootstrap = WildBootstrap.of(field, settings.seed)
            merged = merge_equal_classes(lagged, bootstrap, step.part(0, 0.3))
            progress.info(
                f"The test of equal copulas leaves {len(merged.classes())} of {len(lagged.classes())} lag classes."
            )
            lagged = merged
        copulas.append(_spatial_copula(lagged, settings, step.part(0.3, 1)))
    return tuple(copulas)


def fit_rooted_vine(
    field: Field, first_tree: tuple[SpatialCopula, ...], settings: Settings, progress: Progress
) -> Field:
    """The field with this first tree, and with the upper trees estimated from the samples' own neighbourhoods."""
    count = min(field.neighbourhood.count, len(field.samples) - 1)
    trees, spatial_trees = _tree_counts(field, count, settings)
    step = None
    if field.space.time_scale:
        step = time_step(field.samples.sites) * field.space.time_scale
    covariates = fit_covariate_edges(field, _families(settings), settings.selection, progress.part(0, 0.2))
    vine = RootedVine(field.vine.correlation, first_tree, covariates=covariates, time_step=step)

    # Further neighbours add pairs to the classes of the upper spatial trees.
    enlarged_count = max(count, LEAST_FOR_UPPER_TREES) if spatial_trees > 1 else count
    neighbours, scores = _after_first_tree(field, vine, enlarged_count, settings.seed)

    upper_trees: list[SpatialCopula] = []
    fixed_edges: list[FixedEdge] = []
    order = root_order(count, len(covariates), spatial_trees - 1)
    roots = order[: trees - 1]
    for position, root in enumerate(roots):
        part = progress.part(0.2, 1).step(position, len(roots))
        leaves = order[position + 1 :]
        if position < spatial_trees - 1:
            copula, given_root = _upper_tree(root, scores, neighbours, settings, part)
            upper_trees.append(copula)
            scores.update(given_root)
            # A covariate lies at no distance, so its edge is fixed even in a spatial tree.
            leaves = [leaf for leaf in leaves if leaf.role == "covariate"]
        for leaf in leaves:
            part.report(0)
            u = ndtr(scores[root].astype(float))
            v = ndtr(scores[leaf].astype(float))
            choice = select_copula(u, v, _families(settings), settings.selection)
            if choice.family == "independence":
                continue
            fixed = FixedEdge.between(root, leaf, choice)
            fixed_edges.append(fixed)
            scores[leaf] = fixed.edge.leaf_given_root(scores[root], scores[leaf])
    vine = replace(vine, upper_trees=tuple(upper_trees), fixed=tuple(fixed_edges))
    return replace(field, vine=vine)


def _tree_counts(field: Field, neighbours: int, settings: Settings) -> tuple[int, int]:
    """The most trees that the vine may have, and how many of them vary with distance."""
    timed = field.space.time_scale is not None
    require(
        not timed or settings.spatial_trees <= 1,
        "SPATIAL_TREES must be 0 or 1 in space-time, where only the first tree varies with distance.",
    )
    trees = settings.truncation or max(TRUNCATION, settings.spatial_trees)
    usual_spatial = 1 if timed else SPATIAL_TREES
    wanted_spatial = settings.spatial_trees or usual_spatial
    return trees, min(wanted_spatial, neighbours, trees)


def _after_first_tree(field: Field, vine: RootedVine, count: int, seed: int) -> tuple[Array, dict[Node, Array]]:
    """With m of the samples as targets: their neighbours' points (k, m, d), and each node's scores (m,) given the
    target's (Gräler's eq. 5.3)."""
    around = SampleNeighbourhoods.of(field, vine, count, seed)
    given_target = {}
    # A layout takes r sets of scores, and here r is 1.
    for node, sets in around.layout.observed(around.scores[:, None]).items():
        given_target[node] = around.layout.edges[TARGET, node].leaf_given_root(around.own_scores, sets[0])
    return around.neighbours, given_target


def _upper_tree(
    root: Node, scores: dict[Node, Array], neighbours: Array, settings: Settings, progress: Progress
) -> tuple[SpatialCopula, dict[Node, Array]]:
    """The spatial copula between a neighbour and those after it, and their scores given that neighbour's."""
    count, targets = neighbours.shape[:2]
    leaves = [Node.neighbour(number) for number in range(root.number + 1, count)]
    distances = np.linalg.norm(neighbours[root.number + 1 :] - neighbours[root.number], axis=2)

    # The pairs index one long array: the root's ranks, followed by each leaf's.
    uniforms = np.concatenate([uniform_ranks(scores[node]) for node in (root, *leaves)])
    root_rows = np.tile(np.arange(targets), len(leaves))
    leaf_rows = targets + np.arange(distances.size)
    pairs = Pairs(root_rows, leaf_rows, distances.ravel())
    lagged = classify_in_neighbourhoods(pairs, uniforms)
    copula = _spatial_copula(lagged, settings, progress)

    tables = SpatialTables([copula])
    given_root = {}
    for leaf, distance in zip(leaves, distances):
        given_root[leaf] = tables.edge(distance).leaf_given_root(scores[root], scores[leaf])
    return copula, given_root


def _families(settings: Settings) -> tuple[str, ...]:
    if settings.method == "archimedean":
        return ARCHIMEDEAN_FAMILIES
    return settings.families or USUAL_FAMILIES
