"""Neighbourhoods of the samples that say most about a target.

The nearest samples of a target beside a track, a cluster or a gap's edge all lie on one side, and repeat each other.
So candidates also come from ever coarser thinnings of the survey, and are picked one by one for the kriging variance
that each removes. That draws on all sides, and comes close to kriging from every sample. Where the nearest
samples surround the target anyway, they are taken as they are, which is far cheaper.
"""

from __future__ import annotations

from functools import cached_property
from typing import Any

import numpy as np
from scipy.spatial import cKDTree

from ..support.arrays import Array, squared_lengths
from ..support.work import slices
from .correlation import Correlation
from .neighbours import untied

# This many of the nearest samples are always taken, or a third of a small neighbourhood.
NEAREST = 8
COARSEST_GROUP = 12
# A thinning counts once it keeps no more than this share of the one before.
THINNING = 0.6
# Targets times neighbours in a batch whose arrays stay in the processor's cache.
BATCH_ENTRIES = 24576
# Blocks are many and each has its own search, which is therefore among this many of the nearest candidates per place.
CANDIDATES_FOR_A_MEAN = 3
# Single precision tells no smaller variance from 0.
LEAST_VARIANCE = 1e-5
# Samples surround a target if their mean direction is shorter than this, and they spread over every axis by at least
# this share of an even spread.
MOST_IMBALANCE, LEAST_SPREAD = 0.3, 0.6
# Some rows of the points, their tree, and how many of the nearest are taken from it.
Pool = tuple[Array, Any, int]


class InformativeSearch:
    """Finds neighbourhoods of `count` among points (n, d). It is safe to share between threads.

    The first thinning has cells of `unit`, by default the points' own `thinning_unit`.
    """

    def __init__(self, points: Array, count: int, correlation: Correlation, unit: float | None = None) -> None:
        self._unit = unit or thinning_unit(points)
        self._points = untied(points)
        self._count = count
        self._correlation = correlation
        self._tree = cKDTree(self._points, balanced_tree=False)

    def find(self, targets: Array, own: Array | None = None, spread: Array | None = None) -> Array:
        """Indices (k, m) of the neighbours of targets (m, d): the nearest first, and then the most informative.

        `own` (m,) names the point that each target is, which then stays out of its neighbourhood. A target may stand
        for the mean over several points, at the offsets `spread` (j, m, d).
        """
        count = min(self._count, len(self._points) - (own is not None))
        nearest = _nearest_among([(np.arange(len(self._points)), self._tree, count + 1)], targets, own)[:, :count]
        found = np.ascontiguousarray(nearest.T)
        most_candidates = None if spread is None else CANDIDATES_FOR_A_MEAN * count
        spread = np.zeros((1, *targets.shape)) if spread is None else spread
        one_sided = np.flatnonzero(~_surround(self._points[nearest] - targets[:, None]))
        for part in slices(len(one_sided), BATCH_ENTRIES // count):
            rows = one_sided[part]
            candidates = _nearest_among(self._pools, targets[rows], None if own is None else own[rows])
            found[:, rows] = self._most_informative(
                targets[rows], spread[:, rows], candidates[:, :most_candidates], count
            )
        return found

    @cached_property
    def _pools(self) -> list[Pool]:
        pools = []
        wanted = self._count + 1
        for rows in coarseness_groups(self._points, self._unit):
            # What a small group cannot supply is asked of the next, so that there are always enough candidates.
            taken = min(max(wanted, self._count * 3 // 4, 1), len(rows))
            wanted -= taken
            pools.append((rows, cKDTree(self._points[rows], balanced_tree=False), taken))
        return pools

    def _most_informative(self, targets: Array, spread: Array, candidates: Array, count: int) -> Array:
        """The `count` (k, m) of the candidates (m, c) that a pivoted Cholesky factorisation picks.

        Given those picked so far, a candidate with variance v and covariance c with the target removes c^2 / v of
        the target's variance.
        """
        each = np.arange(len(targets))
        # Single precision is enough to rank them, and twice as fast.
        points = (self._points[candidates] - targets[:, None]).transpose(2, 0, 1).astype(np.float32, order="C")
        offsets = spread.transpose(0, 2, 1)[..., None].astype(np.float32)
        covariance = np.mean([self._correlation.of_lags(points - offset) for offset in offsets], axis=0)
        variance = np.ones(candidates.shape, np.float32)
        free = np.ones(candidates.shape, bool)
        factor = np.empty((len(targets), count, candidates.shape[1]), np.float32)
        picks = np.empty((count, len(targets)), np.intp)
        least_variance = max(self._correlation.nugget, LEAST_VARIANCE)
        for step in range(count):
            if step < min(NEAREST, (count + 2) // 3):
                pick = np.full(len(targets), step)
            else:
                pick = np.argmax(np.where(free, covariance**2 / variance, -1), axis=1)
            picks[step] = candidates[each, pick]
            free[each, pick] = False
            # The factor's next column: each candidate's covariance with the pick, less what earlier picks explain.
            column = self._correlation.of_lags(points - points[:, each, pick, None])
            column -= np.einsum("mj,mjc->mc", factor[each, :step, pick], factor[:, :step])
            sd = np.sqrt(variance[each, pick, None])
            column /= sd
            factor[:, step] = column
            covariance -= column * (covariance[each, pick, None] / sd)
            variance = np.maximum(variance - column**2, least_variance)
        return picks


def _nearest_among(pools: list[Pool], targets: Array, own: Array | None) -> Array:
    """The points (m, c) that the pools supply, nearest first. With `own`, that point or else the last is left out."""
    distances, found = [], []
    for rows, tree, count in pools:
        distance, nearest = tree.query(targets, np.arange(1, min(count, len(rows)) + 1))
        distances.append(distance)
        found.append(rows[nearest])
    pooled, distance = np.hstack(found), np.hstack(distances)
    if own is None:
        return np.take_along_axis(pooled, np.argsort(distance, axis=1), axis=1)
    distance[pooled == own[:, None]] = np.inf
    return np.take_along_axis(pooled, np.argsort(distance, axis=1)[:, :-1], axis=1)


def _surround(lags: Array) -> Array:
    """Whether (m,) the samples at these lags (m, k, d) lie on all sides of their target, as seen from above."""
    length = np.sqrt(squared_lengths(lags.T)).T
    # A direction is a complex number, which is shorter than 1 if it is steep.
    direction = (lags[..., 0] + 1j * lags[..., 1]) / np.maximum(length, 1e-300)
    imbalance = np.abs(direction.mean(axis=1))
    # Twice the least mean square along any horizontal axis. It is 1 for an even spread, and 0 along a track or a hole.
    spread = (np.abs(direction) ** 2).mean(axis=1) - np.abs((direction**2).mean(axis=1))
    return (imbalance < MOST_IMBALANCE) & (spread > LEAST_SPREAD)


def thinning_unit(points: Array) -> float:
    """Twice the usual distance from one of the points (n, d) to the next."""
    points = untied(points)
    some = points[:: len(points) // 2000 + 1]
    return 2 * float(np.median(cKDTree(points).query(some, 2)[0][:, -1]))


def coarseness_groups(points: Array, size: float) -> list[Array]:
    """The rows of distinct points (n, d), from the finest group to the coarsest.

    A thinning keeps the point nearest to the centre of each cell. Cells start at this size, and double each time.
    A group holds the points that a thinning drops.
    """
    groups = []
    kept = ungrouped = np.arange(len(points))
    while len(kept) > COARSEST_GROUP and size > 0:
        # Centring a cell on the origin lets the last one hold a whole survey, and a flat one lie in a single layer.
        position = points[kept] / size
        cell = np.rint(position)
        by_cell = np.lexsort([squared_lengths((position - cell).T), *cell.T])
        starts_cell = np.append(True, (np.diff(cell[by_cell], axis=0) != 0).any(axis=1))
        kept = kept[by_cell[starts_cell]]
        if len(kept) <= THINNING * len(ungrouped):
            groups.append(np.setdiff1d(ungrouped, kept))
            ungrouped = kept
        size *= 2
    return [*groups, ungrouped]
