"""How much of the area each sample stands for."""

from __future__ import annotations

import math
from typing import NamedTuple

import numpy as np
from scipy.spatial import cKDTree

from ..support.arrays import Array

# The area of a place is taken as the square of the distance to its neighbour of this rank.
RANK = 4
# Scattered places nearly all have this much, so their weights stay even.
ENOUGH_AREA = 0.25
# A place that is nearest to no part of a map still counts for this much of an even share.
LEAST_SHARE = 0.02


def area_weights(places: Array, enough: float = ENOUGH_AREA) -> Array:
    """Weights (n,) up to 1 for horizontal places (n, d), which in a cluster are in proportion to each one's area.

    A place counts in full from `enough` of the area that the most isolated tenth have.
    """
    distinct, place = np.unique(places, axis=0, return_inverse=True)
    if len(distinct) <= RANK:
        return np.ones(len(places))
    area = cKDTree(distinct, balanced_tree=False).query(distinct, [RANK + 1])[0][:, 0] ** 2
    return np.minimum(area / (enough * np.quantile(area, 0.9)), 1)[place.ravel()]


def shares_of_map(places: Array, targets: Array) -> Array:
    """The share (n,) of a map's targets (t, d) that is nearest to each of some places (n, d), as Thiessen's polygons.

    These follow a map more closely than `area_weights` do, and are less even.
    """
    # With fewer targets than places, each is shared among several, which evens out the luck of their positions.
    ranks = np.arange(min(math.ceil(len(places) / len(targets)), 64, len(places))) + 1
    _, nearest = cKDTree(places, balanced_tree=False).query(targets, ranks)
    shares = np.bincount(nearest.ravel(), minlength=len(places)) / nearest.size
    return (shares + LEAST_SHARE / len(places)) / (1 + LEAST_SHARE)


class AreaRanks(NamedTuple):
    """The `shares` (g,) of the area that lie below some rising `values` (g,)."""

    values: Array
    shares: Array

    @staticmethod
    def of(values: Array, weights: Array) -> AreaRanks:
        """As samples with these values and weights (n,) tell it. Missing values have no part."""
        present = ~np.isnan(values)
        distinct, which = np.unique(values[present], return_inverse=True)
        masses = np.bincount(which, weights[present]) / weights[present].sum()
        return AreaRanks(distinct, np.cumsum(masses) - masses / 2)

    def __call__(self, values: Array) -> Array:
        return np.interp(values, self.values, self.shares)

    def quantiles(self, levels: Array) -> Array:
        """The values with these shares of the area below them."""
        return np.interp(levels, self.shares, self.values)


def effective_count(weights: Array) -> float:
    """The number of equally weighted samples whose mean is as steady as one with these weights (Kish)."""
    return float(weights.sum() ** 2 / np.sum(weights**2))
