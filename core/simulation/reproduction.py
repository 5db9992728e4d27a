"""How well the realisations reproduce the samples' histogram and correlogram."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np
from scipy.spatial import cKDTree

from ..dependence.pairs import LEAST_PAIRS, Pairs, class_edges, correlogram, pairs_at_lag, split
from ..mapping.store import RasterStore
from ..support.arrays import Array
from ..support.work import Progress
from .stack import Simulation

LEVELS = np.array([0.01, 0.025, 0.05, *np.arange(1, 10) / 10, 0.95, 0.975, 0.99])
MOST_REALISATIONS = 20
LAG_CLASSES = 10
PAIRS_PER_CLASS = 3000


class Reproduction(NamedTuple):
    """The quantiles at `LEVELS` of the samples and of r realisations (r, levels); and Kendall's tau at the model's
    distances, of the samples (2, classes) with their distances first, and of the realisations (r, 2, classes)."""

    sample_quantiles: Array
    quantiles: Array
    sample_taus: Array
    taus: Array


def reproduction(simulation: Simulation, store: RasterStore, variable: int, progress: Progress) -> Reproduction:
    """The histogram is that of all the grid's times, and the correlogram that of its first."""
    area, space = simulation.area, simulation.model.fields[0].space
    samples = simulation.model.samples.variable(variable)
    points = space.embed(samples.sites)
    sample_pairs = pairs_at_lag(samples.sites, points, simulation.seed)
    edges = class_edges(sample_pairs, float(sample_pairs.distance.max(initial=0)), LAG_CLASSES)
    sample_classes = split(sample_pairs, edges)
    sample_taus = np.array(correlogram(sample_classes, samples.values))

    cells, sites = simulation.all_sites()
    of_first_time = cells < len(area.layers_by_time()[0]) * area.grid.cells
    tree = cKDTree(space.embed(sites[of_first_time]), balanced_tree=False)
    generator = np.random.default_rng(simulation.seed)
    alike = [
        _like_pairs(tree, points[each.second] - points[each.first], generator) for each in sample_classes if tree.n
    ]
    classes = [pairs for pairs in alike if len(pairs) >= LEAST_PAIRS]
    count = min(simulation.realisations, MOST_REALISATIONS)
    quantiles, taus = [], []
    for realisation in range(count):
        progress.report(realisation / count)
        values = simulation.read(store, realisation, variable, range(len(area.layers))).ravel()[cells]
        quantiles.append(np.quantile(values, LEVELS))
        taus.append(correlogram(classes, values))
    return Reproduction(np.quantile(samples.values, LEVELS), np.array(quantiles), sample_taus, np.array(taus))


def _like_pairs(tree: cKDTree, lags: Array, generator: np.random.Generator) -> Pairs:
    """Pairs of the tree's cells about these lags (p, d) apart. Holes and tracks see some directions and not others."""
    first = generator.integers(tree.n, size=PAIRS_PER_CLASS)
    wanted = generator.choice(lags, PAIRS_PER_CLASS)
    miss, second = tree.query(tree.data[first] + wanted)
    distance = np.linalg.norm(tree.data[first] - tree.data[second], axis=1)
    return Pairs(first, second, distance)[miss < distance / 2]
