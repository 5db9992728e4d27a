"""The order in which cells are drawn."""

from __future__ import annotations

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


def waves(found: Array, first: int) -> Array:
    """The wave (m,) in which each of a run of cells can be drawn, which is the one after the last of its neighbours'.

    `found` (k, m) are each cell's neighbours. The run's own cells are numbered from `first`.
    """
    slots, cells = np.nonzero(found >= first)
    awaited = found[slots, cells] - first
    wave = np.zeros(found.shape[1], np.intp)
    number = 0
    while len(cells):
        number += 1
        wave[cells] = number
        # A cell waits for longer if a neighbour of it is still waiting too.
        still = wave[awaited] == number
        cells, awaited = cells[still], awaited[still]
    return wave
