"""The order in which cells are drawn."""

from __future__ import annotations

from collections.abc import Iterator

import numpy as np

from ..support.arrays import Array

MULTIGRID_LEVELS = 12


def multigrid_path(lattice: Array, generator: np.random.Generator) -> Array:
    """An order (n,) of cells at (row, column): the coarsest sub-grid first, and at random within each."""
    coarsest = 2**MULTIGRID_LEVELS
    rows, columns = (lattice + generator.integers(coarsest, size=2)).T
    # A cell's sub-grid is spaced by the largest power of two that divides its row and its column.
    spacing = np.gcd(np.gcd(rows, columns), coarsest)
    shuffled = generator.permutation(len(lattice))
    return shuffled[np.argsort(-spacing[shuffled], kind="stable")]


def waves(found: Array, first: int) -> Iterator[Array]:
    """Groups of a block's cells that can be drawn together: with equally many neighbours, all drawn by then.

    `found` (k, m) are each cell's neighbours, with -1 for none. The block's own cells are numbered from `first`.
    """
    counts = (found >= 0).sum(axis=0)
    in_block = found >= first
    position_in_block = np.where(in_block, found - first, 0)
    drawn = np.zeros(found.shape[1], bool)
    waiting = np.arange(found.shape[1])
    while len(waiting):
        awaited = in_block[:, waiting] & ~drawn[position_in_block[:, waiting]]
        ready = waiting[~awaited.any(axis=0)]
        for count in np.unique(counts[ready]):
            yield ready[counts[ready] == count]
        drawn[ready] = True
        waiting = waiting[~drawn[waiting]]
