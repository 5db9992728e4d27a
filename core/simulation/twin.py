"""The Gaussian twin, by which a simulation steadies itself.

A vine's conditionals on different neighbourhoods do not belong to one joint distribution, so left alone the variance
drifts along the path and extremes stray. A Gaussian field has no such fault. One is therefore simulated alongside
from the same noise, and after each block the draws keep their order but take that field's spread of probits.
"""

from __future__ import annotations

import numpy as np

from ..model.distribution import ScoreDistribution
from ..support.arrays import Array

# Draws are steadied in groups of this many cells with like predictions, so that hot spots keep their own level.
GROUP = 32


def steadied(draws: Array, expected: ScoreDistribution, twin_draws: Array, twin_expected: ScoreDistribution) -> Array:
    """The model's draws (r, m) of a block, moved to the twin's probits.

    A probit is taken under what is expected at the cell from the samples alone.
    """
    groups = _groups_of_like_cells(expected, draws.shape[1])
    probits = _in_order_of(expected.probits(draws), twin_expected.probits(twin_draws), groups)
    return expected.quantiles(probits)


def _groups_of_like_cells(expected: ScoreDistribution, count: int) -> Array:
    """A group (m,) for each cell, by the upper end of its expected range; one group if all share a distribution."""
    highs = expected.quantiles(np.array([[1.5]]))[0]
    if len(highs) < count:
        return np.zeros(count, int)
    highest_first = np.argsort(-highs, kind="stable")
    ranks = np.argsort(highest_first)
    return ranks // GROUP


def _in_order_of(ranked: Array, values: Array, groups: Array) -> Array:
    """The values (r, m), rearranged within each group of columns to rise and fall as `ranked` does."""
    group_of_entry = np.broadcast_to(groups, ranked.shape).ravel()
    places = np.lexsort([ranked.ravel(), group_of_entry])
    sources = np.lexsort([values.ravel(), group_of_entry])
    arranged = np.empty(ranked.size)
    arranged[places] = values.ravel()[sources]
    return arranged.reshape(ranked.shape)
