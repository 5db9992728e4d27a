"""Kriging systems that are factorised once for an anchor, and serve all the targets that are linked to it."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from ..support.arrays import Array, squared_lengths
from ..support.work import batch_property, slices
from .anchors import Anchors
from .correlation import BATCH_PAIRS, LEAST_NUGGET, Correlation
from .kriging_system import KrigingSystem

# An anchor's links are packed into groups of this many, which share a copy of its factor.
GROUP = 16


@dataclass(frozen=True, eq=False)
class SharedSystem(KrigingSystem):
    """The systems of a anchors. Results run over the p links, each of which belongs to an `anchor` (p,).

    `loadings` (k, `GROUP`, g) are l = L^-1 c for the targets of g groups, each of one anchor: `anchor_of_group` (g,).
    `places` (p,) say where each link lies among the (`GROUP`, g) places, some of which are empty.
    """

    anchor: Array
    loadings: Array
    anchor_of_group: Array
    places: Array

    @staticmethod
    def around(correlation: Correlation, targets: Array, anchors: Anchors, neighbours: Array) -> SharedSystem:
        """The systems of targets (m, d), from their anchors' neighbours (k, a, d)."""
        anchor_of_group, places = _grouped(anchors.anchor)
        # Measured from their anchor, points keep their digits in single precision.
        sources: Array = (neighbours - anchors.points).astype(correlation.precision)
        linked = np.zeros((targets.shape[1], GROUP * len(anchor_of_group)), sources.dtype)
        linked[:, places] = (targets.take(anchors.target, axis=0) - anchors.points.take(anchors.anchor, axis=0)).T
        linked = linked.reshape(len(linked), 1, GROUP, -1)
        by_axis = np.ascontiguousarray(sources.transpose(2, 0, 1))[:, :, None]

        system = KrigingSystem.between(correlation, np.zeros(anchors.points.shape), sources)
        loadings = np.empty((len(sources), GROUP, len(anchor_of_group)), sources.dtype)
        for part in slices(len(anchor_of_group), 2 * BATCH_PAIRS // (len(sources) * GROUP)):
            own = anchor_of_group[part]
            correlations = correlation.of_lags(by_axis.take(own, axis=3) - linked[..., part])
            loadings[..., part] = KrigingSystem(system.factor.take(own, axis=2)).whiten(correlations)
        return SharedSystem(system.factor, anchors.anchor, loadings, anchor_of_group, places)

    @batch_property
    def sd(self) -> Array:
        explained = squared_lengths(self.loadings).take(self.places)
        return np.sqrt(np.maximum(1 - explained, LEAST_NUGGET / 10))

    @batch_property
    def root_correlations(self) -> tuple[Array, Array]:
        return self.factor[1:-1, 0], self.loadings[0].take(self.places)

    def at_targets(self, of_neighbourhoods: Array) -> Array:
        return of_neighbourhoods.take(self.anchor, axis=1).ravel()

    def estimate(self, values: Array) -> Array:
        # c'C^-1 z = l'L^-1 z, whose second factor belongs to the anchor.
        innovations = self.whiten(values).take(self.anchor_of_group, axis=2)
        by_set = np.einsum("krg,kpg->rpg", innovations, self.loadings).reshape(values.shape[1], -1)
        return by_set.take(self.places, axis=1).ravel()


def _grouped(anchor: Array) -> tuple[Array, Array]:
    """For links with these rising anchors (p,), the anchor of each group (g,) and the place of each link (p,)."""
    links = np.bincount(anchor)
    groups = -(-links // GROUP)
    empty = groups * GROUP - links
    empty_before = np.cumsum(empty) - empty
    group, slot = np.divmod(np.arange(len(anchor)) + empty_before[anchor], GROUP)
    return np.repeat(np.arange(len(links)), groups), slot * groups.sum() + group
