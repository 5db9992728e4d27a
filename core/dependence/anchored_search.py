"""The anchors of targets, and their neighbourhoods."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import replace

import numpy as np
from scipy.spatial import cKDTree

from ..geometry.domains import DOMAIN_GAP
from ..geometry.space import Space
from ..support.arrays import Array, squared_lengths
from .anchors import Anchors

# Anchors are at most this share of the distance to a target's eighth nearest sample apart, and at least half of that.
SPACING = 0.8
RANK = 8
# Distances below this share of that one count as equally close.
CLOSE = 0.15
MOST_REMEMBERED = 100_000


class AnchoredSearch:
    """Anchors among a tree's points, on lattices of `unit` over each level of the `space`. Threads may share it.

    `find` gives the neighbours (k, a) of anchors (a, d). They are remembered, because tiles, the points of a block
    and the steps of a simulation all come back to the same anchors.
    """

    def __init__(self, tree: cKDTree, unit: float, space: Space, find: Callable[[Array], Array]) -> None:
        self._tree = tree
        self._unit = unit
        self._axes = space.horizontal_axes
        self._frame = space.level_frame
        self._has_domains = space.domains
        self._find = find
        self._remembered: dict[bytes, Array] = {}

    def around(self, targets: Array) -> tuple[Anchors, Array, Array]:
        """The anchors of targets (m, d), their neighbours' indices (k, a), and each target's distance to a sample."""
        gaps, reach = self._tree.query(targets, [1, min(RANK, self._tree.n)])[0].T
        if self._has_domains:
            # In a domain with too few samples, anchors lie as they do among evenly spread ones.
            reach = np.where(reach < DOMAIN_GAP / 2, reach, 2 * self._unit)
        anchors = self._anchors(targets, SPACING * reach)
        found = self._neighbours_of(anchors.points)
        # A vine leans on its first neighbour, so an anchor counts more where that one is close to the target.
        lags = self._tree.data[found[0]].take(anchors.anchor, axis=0) - targets.take(anchors.target, axis=0)
        squares = squared_lengths(lags.T) + (CLOSE * reach[anchors.target]) ** 2
        return anchors.reweighted(1 / squares), found, gaps

    def _anchors(self, targets: Array, spacing: Array) -> Anchors:
        if self._frame is None:
            return Anchors.around(targets, spacing, self._unit, self._axes)
        turned = np.einsum("md,de->me", targets, self._frame)
        # Rounding undoes the last digits' differences within a level, whose targets could otherwise share no anchor.
        step = self._unit * 2.0**-16
        turned[:, self._axes :] = np.rint(turned[:, self._axes :] / step) * step
        anchors = Anchors.around(turned, spacing, self._unit, self._axes)
        return replace(anchors, points=np.einsum("ae,de->ad", anchors.points, self._frame))

    def _neighbours_of(self, anchors: Array) -> Array:
        if len(self._remembered) > MOST_REMEMBERED:
            self._remembered = {}
        remembered = self._remembered
        keys = [anchor.tobytes() for anchor in anchors]
        new = [index for index, key in enumerate(keys) if key not in remembered]
        if new:
            found = self._find(anchors[new]).T.astype(np.int32, order="C")
            remembered.update(zip([keys[index] for index in new], found))
        return np.array([remembered[key] for key in keys], np.intp).T
