"""Anchors: fixed points whose neighbourhoods serve all the targets around them.

A neighbourhood that moves with its target changes in steps, and each step is a seam in the map. An anchor's
neighbourhood is fixed, so its predictions are smooth, and blending those of the anchors around a target keeps them
so. A neighbourhood is also found and factorised once for many cells.

Anchors are the nodes of nested square lattices in the model's space, so they do not depend on the map's grid.
"""

from __future__ import annotations

from dataclasses import dataclass, replace

import numpy as np

from ..support.arrays import Array

# Over this share of each doubling of the spacing, two lattices are blended.
OVERLAP = 0.2
# Every share is lowered by this much, which saves the work of negligible ones without making a step.
NEGLIGIBLE_SHARE = 0.04
# Four corners of a cube, whose mean of a quadratic function is that over all eight.
TETRAHEDRON = np.array([[-1, -1, -1], [-1, 1, 1], [1, -1, 1], [1, 1, -1]])


@dataclass(frozen=True, eq=False)
class Anchors:
    """Anchors at `points` (a, d), and p links in the order of their `anchor`, each with its `target` and `share`.

    The shares of each of the m targets sum to 1.
    """

    points: Array
    anchor: Array
    target: Array
    share: Array

    @staticmethod
    def around(targets: Array, spacing: Array, unit: float, axes: int) -> Anchors:
        """The anchors of targets (m, d), on lattices of `unit` times a power of two, at most about `spacing` (m,).

        The lattices span the first `axes` coordinates. In the others, such as height, an anchor lies at its target.
        """
        exponent = np.log2(spacing / unit)
        level = np.floor(exponent)
        coarser_share = np.clip((exponent - level - 1) / OVERLAP + 1, 0, 1)
        overlapping = np.flatnonzero(coarser_share > 0)
        target = np.append(np.arange(len(targets)), overlapping)
        step = np.exp2(np.append(level, level[overlapping] + 1))
        corners, share = _simplex_around(targets.T[:axes].take(target, axis=1) / unit / step)
        share = share * np.append(1 - coarser_share, coarser_share[overlapping]) - NEGLIGIBLE_SHARE

        linked = np.flatnonzero(share > 0)
        target = np.tile(target, len(share))[linked]
        share = share.ravel()[linked]
        share /= np.bincount(target, share)[target]
        # Adding 0 turns -0 into 0.
        on_lattice = (corners * step).reshape(axes, -1).take(linked, axis=1) * unit + 0.0
        points = np.vstack([on_lattice, targets.T[axes:].take(target, axis=1)])
        order = np.lexsort(points)
        points = points.take(order, axis=1)
        is_new = np.append(True, (points[:, 1:] != points[:, :-1]).any(axis=0))
        return Anchors(points.T[is_new], np.cumsum(is_new) - 1, target[order], share[order])

    @staticmethod
    def at(points: Array) -> Anchors:
        """One anchor for each run of equal points (m, d), which has all the share in the targets of that run."""
        is_new = np.append(True, (points[1:] != points[:-1]).any(axis=1))
        return Anchors(points[is_new], np.cumsum(is_new) - 1, np.arange(len(points)), np.ones(len(points)))

    def spread(self, targets: Array) -> Array:
        """Four offsets (4, a, d) from each anchor, which lie as far out along every axis as its targets (m, d)."""
        squares = (targets[self.target] - self.points[self.anchor]) ** 2
        mean_squares = np.array([np.bincount(self.anchor, axis) for axis in squares.T]) / np.bincount(self.anchor)
        signs = TETRAHEDRON[:, np.minimum(np.arange(len(mean_squares)), 2)]
        return np.asarray(signs[:, None] * np.sqrt(mean_squares.T))

    def reweighted(self, factors: Array) -> Anchors:
        """With the links' shares in proportion to their old ones times these factors (p,)."""
        share = self.share * factors
        return replace(self, share=share / np.bincount(self.target, share)[self.target])

    def blend(self, of_links: Array) -> Array:
        """Each target's weighted mean (r * m,) of r sets of its links' values (r * p,)."""
        sets = of_links.reshape(-1, len(self.share))
        means = [np.bincount(self.target, self.share * values) for values in sets]
        return np.concatenate(means).astype(of_links.dtype, copy=False)

    def heaviest(self) -> Array:
        """The anchor (m,) with the largest share in each target."""
        order = np.lexsort([self.share, self.target])
        is_last_of_target = np.append(np.diff(self.target[order]) > 0, True)
        return self.anchor[order[is_last_of_target]]


def _simplex_around(positions: Array) -> tuple[Array, Array]:
    """The corners (d, d + 1, m) of the simplex of whole numbers around positions (d, m), and their shares (d + 1, m).

    From the lowest corner, each next one steps along the axis with the next largest fraction (Kuhn's triangulation).
    The shares are the differences of the sorted fractions, which makes them linear within a simplex.
    """
    lowest = np.floor(positions)
    fractions = positions - lowest
    # An axis waits for those with a larger fraction, and among equal ones for the earlier.
    turns = np.array(
        [
            (fractions[:axis] >= own).sum(axis=0) + (fractions[axis:] > own).sum(axis=0)
            for axis, own in enumerate(fractions)
        ]
    )
    corners = lowest[:, None] + (turns[:, None] < np.arange(len(positions) + 1)[:, None])
    largest_first = np.empty(fractions.shape)
    np.put_along_axis(largest_first, turns, fractions, axis=0)
    return corners, -np.diff(largest_first, axis=0, prepend=1, append=0)
