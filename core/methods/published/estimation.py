"""Estimate a rooted vine tree by tree (Gräler 5.3 and 6.3)."""

from __future__ import annotations

from dataclasses import replace

import numpy as np
from scipy.special import ndtr

from ...copulas.selection import USUAL_FAMILIES, select_copula, uniform_ranks
from ...dependence.geometry import time_step
from ...dependence.neighbours import NeighbourSearch
from ...dependence.pairs import LEAST_PAIRS, Pairs, pairs_at_lag
from ...margins.base import MarginModel
from ...margins.empirical import fit_empirical
from ...margins.stations import StationMargins, fit_station_margins
from ...model.field import Field
from ...model.settings import Settings
from ...support.arrays import Array
from ...support.errors import require
from ...support.limits import MOST_NEIGHBOURS
from ...support.work import Progress
from .archimedean import ARCHIMEDEAN_FAMILIES, fit_archimedean
from .classes import LaggedPairs, classify, fit_class_copulas
from .edges import SpatialTables
from .merging import WildBootstrap, merge_equal_classes
from .rooted_vine import TARGET, CovariateEdge, FixedEdge, RootedVine
from .spatial_copula import SpatialCopula

SPATIAL_TREES = 4
TRUNCATION = 10
MOST_NEIGHBOURHOODS = 2000
STEPS_PER_PERIOD = 7
MOST_PERIODS = 60
LEAST_PER_PERIOD = 200


def usual_neighbours(timed: bool) -> int:
    """The neighbourhood sizes of the papers."""
    return 9 if timed else 4


def _spatial_copula(lagged: LaggedPairs, settings: Settings, progress: Progress) -> SpatialCopula:
    return (fit_archimedean if settings.method == "archimedean" else fit_class_copulas)(lagged, settings, progress)


def first_tree_pairs(field: Field, settings: Settings, lag: int = 0) -> LaggedPairs:
    """The samples' ranks in pairs `lag` time steps apart, in equal classes."""
    pairs = pairs_at_lag(field.samples.sites, field.points, settings.seed, lag)
    if settings.cutoff and not lag:
        count = int(np.sum(pairs.distance <= settings.cutoff))
        require(
            count >= LEAST_PAIRS,
            f"Only {count} pairs of samples lie within CUTOFF {settings.cutoff:g}. Raise it, or leave it at 0.",
        )
    return classify(pairs, uniform_ranks(field.scores), not lag, settings.classes, settings.cutoff)


def fit_first_tree(field: Field, settings: Settings, progress: Progress) -> tuple[SpatialCopula, ...]:
    """A spatial copula for each time lag."""
    lags = 1 if field.samples.sites.time is None else settings.time_lags + 1
    copulas = []
    for lag in range(lags):
        step, lagged = progress.step(lag, lags), first_tree_pairs(field, settings, lag)
        if settings.merge_classes and not lag:
            neighbours = NeighbourSearch(field.points, field.neighbourhood).find(
                field.points, np.arange(len(field.points))
            )
            merged = merge_equal_classes(lagged, WildBootstrap(neighbours, settings.seed), step.part(0, 0.3))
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
    sites, count = field.samples.sites, min(field.neighbourhood.count, len(field.samples) - 1)
    timed = field.space.time_scale is not None
    require(
        not timed or settings.spatial_trees <= 1,
        "In space-time only the first tree varies with distance. Leave SPATIAL_TREES at 0 or 1.",
    )
    trees = settings.truncation or max(TRUNCATION, settings.spatial_trees)
    spatial = min(settings.spatial_trees or (1 if timed else SPATIAL_TREES), count, trees)
    step = time_step(sites) * field.space.time_scale if field.space.time_scale else None
    vine = RootedVine(
        field.vine.correlation,
        first_tree,
        covariates=_covariate_edges(field, settings, progress.part(0, 0.2)),
        time_step=step,
    )

    # Further neighbours add pairs to the classes of the upper spatial trees.
    enlarged = field.neighbourhood.resized(min(2 * count + 1, MOST_NEIGHBOURS) if spatial > 1 else count)
    rows = np.sort(np.random.default_rng(settings.seed).permutation(len(sites))[:MOST_NEIGHBOURHOODS])
    found = replace(field, vine=vine, neighbourhood=enlarged).neighbours_as_if_unsampled(rows)
    layout = vine.layout(sites[rows], field.points[rows], field.points[found])
    scores = {node: values[0] for node, values in layout.observed(field.scores[found][:, None]).items()}
    scores = {node: layout.edges[TARGET, node].apply(field.scores[rows], values)[1] for node, values in scores.items()}

    upper_trees: list[SpatialCopula] = []
    fixed: list[FixedEdge] = []
    order = replace(vine, upper_trees=first_tree[:1] * (spatial - 1)).node_order(count)
    for position, root in enumerate(order[: trees - 1]):
        part, leaves = progress.part(0.2, 1).step(position, min(len(order), trees - 1)), order[position + 1 :]
        if position < spatial - 1:
            upper_trees.append(_upper_tree(root, scores, field.points[found], settings, part))
            leaves = [leaf for leaf in leaves if leaf >= MOST_NEIGHBOURS]
        for leaf in leaves:
            part.report(0)
            fixed += _fixed_edge(root, leaf, scores, settings)
    return replace(field, vine=replace(vine, upper_trees=tuple(upper_trees), fixed=tuple(fixed)))


def _upper_tree(
    root: int, scores: dict[int, Array], neighbours: Array, settings: Settings, progress: Progress
) -> SpatialCopula:
    """The spatial copula between a neighbour and those after it, whose `scores` it then conditions in place."""
    leaves, batch = range(root + 1, len(neighbours)), neighbours.shape[1]
    distances = np.linalg.norm(neighbours[root + 1 :] - neighbours[root], axis=2)
    pairs = Pairs(np.tile(np.arange(batch), len(leaves)), batch + np.arange(distances.size), distances.ravel())
    uniforms = np.concatenate([uniform_ranks(scores[node]) for node in (root, *leaves)])
    copula = _spatial_copula(classify(pairs, uniforms, True, 0, 0.0), settings, progress)
    tables = SpatialTables([copula])
    for leaf, distance in zip(leaves, distances):
        scores[leaf] = tables.edge(distance).apply(scores[root], scores[leaf])[1]
    return copula


def _families(settings: Settings) -> tuple[str, ...]:
    return ARCHIMEDEAN_FAMILIES if settings.method == "archimedean" else settings.families or USUAL_FAMILIES


def _fixed_edge(root: int, leaf: int, scores: dict[int, Array], settings: Settings) -> list[FixedEdge]:
    """The edge, unless it is independence. It conditions the leaf's `scores` in place."""
    u, v = (ndtr(scores[node].astype(float)) for node in (root, leaf))
    fixed = FixedEdge(root, leaf, select_copula(u, v, _families(settings), settings.selection))
    if not fixed.choice.parameters:
        return []
    scores[leaf] = fixed.edge.apply(scores[root], scores[leaf])[1]
    return [fixed]


def _covariate_edges(field: Field, settings: Settings, progress: Progress) -> tuple[CovariateEdge, ...]:
    """An edge for each covariate that the margins have not used up. In space-time it changes from period to period."""
    samples, sites = field.samples, field.samples.sites
    stationwise = field.margin if isinstance(field.margin, StationMargins) else None
    time = np.zeros(len(sites)) if sites.time is None else sites.time
    steps = np.unique(time)
    periods = max(min(len(steps) // STEPS_PER_PERIOD, len(sites) // LEAST_PER_PERIOD, MOST_PERIODS), 1)
    breaks = tuple(float(part[0]) for part in np.array_split(steps, periods)[1:])
    period_of, edges = np.searchsorted(breaks, time, "right"), []
    for column, values in enumerate([] if sites.covariates is None else sites.covariates.T):
        if stationwise and column in stationwise.lasting:
            continue
        margin: MarginModel = fit_empirical(values, np.ones(len(values)))
        if stationwise:
            margin = fit_station_margins(replace(samples, values=values), stationwise.space, None, None)
        u, v, choices = uniform_ranks(field.scores), ndtr(margin.at(sites).to_scores(values)), []
        for period in range(periods):
            progress.report(period / periods)
            rows = np.flatnonzero(period_of == period)
            rows = rows[:: -(-len(rows) // MOST_NEIGHBOURHOODS)]
            choices.append(select_copula(u[rows], v[rows], _families(settings), settings.selection))
        edges.append(CovariateEdge(column, margin, tuple(choices), breaks))
    return tuple(edges)
