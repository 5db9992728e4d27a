"""Weights that undo preferential sampling."""

from __future__ import annotations

import numpy as np
from scipy.spatial import cKDTree

from ..support.arrays import Array

CROWD = 32


def declustering_weights(points: Array) -> Array:
    """Weights (n,) with mean 1 that share one vote among samples closer than the survey's usual spacing.

    A Gaussian kernel gives the density of samples at each one, so the weights depend on no grid's origin or direction.
    """
    distances = cKDTree(points).query(points, min(CROWD, len(points)))[0]
    # The eighth neighbour lies beyond a small cluster, at about 1.6 spacings of an even survey.
    spacing = np.quantile(distances[:, min(8, len(points) - 1)], 0.75) / 1.6
    # w_i = 1 / sum_j exp(-2 (d_ij / spacing)^2), over the nearest samples j, including i itself.
    relative_distances = distances / max(spacing, 1e-300)
    density = np.exp(-(relative_distances**2) * 2).sum(axis=1)
    weights = 1 / density
    return weights / weights.mean()
