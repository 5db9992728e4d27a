"""How well the realisations reproduce the samples' histogram and correlogram."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np
from scipy.spatial import cKDTree

from ..dependence.pairs import Pairs, class_edges, correlogram, pairs_at_lag, split
from ..geometry.sites import Sites
from ..mapping.store import RasterStore
from ..support.arrays import Array
from ..support.work import Progress
from .stack import Simulation

LEVELS = np.array([0.01, 0.025, 0.05, *np.arange(1, 10) / 10, 0.95, 0.975, 0.99])
MOST_REALISATIONS = 20
LAG_CLASSES = 10
# Pairs of cells at random are seldom close, so some cells are also paired with their nearest, among ever fewer.
RANDOM_PAIRS, PAIRED_CELLS, PARTNERS = 100_000, 500, 4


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
    sample_pairs = pairs_at_lag(samples.sites, space.embed(samples.sites), simulation.seed)
    edges = class_edges(sample_pairs, float(sample_pairs.distance.max(initial=0)), LAG_CLASSES)
    sample_taus = np.array(correlogram(split(sample_pairs, edges), samples.values))

    cells, sites = area.all_sites()
    of_first_time = cells < len(area.layers_by_time()[0]) * area.grid.cells
    classes = split(_pairs_of_cells(simulation, sites[of_first_time]), edges)
    count = min(simulation.realisations, MOST_REALISATIONS)
    quantiles, taus = [], []
    for realisation in range(count):
        progress.report(realisation / count)
        values = simulation.read(store, realisation, variable, range(len(area.layers))).ravel()[cells]
        quantiles.append(np.quantile(values, LEVELS))
        taus.append(correlogram(classes, values))
    return Reproduction(np.quantile(samples.values, LEVELS), np.array(quantiles), sample_taus, np.array(taus))


def _pairs_of_cells(simulation: Simulation, sites: Sites) -> Pairs:
    generator = np.random.default_rng(simulation.seed)
    points = simulation.model.fields[0].space.embed(sites)
    pairs = [generator.integers(len(points), size=(2, RANDOM_PAIRS))]
    subset = generator.permutation(len(points))
    while len(subset) > PAIRED_CELLS:
        centres = subset[:PAIRED_CELLS]
        _, found = cKDTree(points[subset], balanced_tree=False).query(points[centres], PARTNERS + 1)
        pairs.append(np.array([np.repeat(centres, PARTNERS), subset[found[:, 1:]].ravel()]))
        subset = subset[: len(subset) // 4]
    first, second = np.hstack(pairs)
    return Pairs(first, second, np.linalg.norm(points[first] - points[second], axis=1))
