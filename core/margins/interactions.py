"""What several numbers do together: a Gaussian process over all of them, in Nyström's approximation.

The source is Williams and Seeger (2001).
"""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np
from scipy.linalg import solve_triangular
from scipy.spatial.distance import cdist

from ..support.arrays import Array
from ..support.errors import require
from ..support.storage import stored

# The scale of the Matérn correlation, among points whose total variance is 1.
SCALE = 0.6
MOST_CENTRES = 64
# Centres are picked among at most this many samples, until they leave none with this much of the variance.
MOST_CANDIDATES = 1000
LEAST_VARIANCE = 0.01


@stored("interactions")
@dataclass(frozen=True, eq=False)
class Interactions:
    """The process as far as its values at some `centres` (b, c) tell it. `factor` (b, b) is the Cholesky factor of
    their correlations."""

    centres: Array
    factor: Array

    def __post_init__(self) -> None:
        is_square = self.centres.ndim == 2 and self.factor.shape == (len(self.centres),) * 2
        require(is_square and (self.factor.diagonal() > 0).all(), "the covariates' interactions are malformed")

    @staticmethod
    def of(points: Array) -> Interactions:
        """With centres among the points (n, c). Each is the one that says most about all the others."""
        points = points[:: len(points) // MOST_CANDIDATES + 1]
        correlations = _correlations(points, points)
        # A pivoted Cholesky factorisation. Of the covariances that it leaves, each point needs only its own variance
        # and the sum of its squares.
        factor = np.empty((0, len(points)))
        variances, squares = np.ones(len(points)), np.einsum("ij,ij->i", correlations, correlations)
        chosen: list[int] = []
        while len(chosen) < MOST_CENTRES and variances.max() > LEAST_VARIANCE:
            best = int(np.argmax(squares / np.maximum(variances, LEAST_VARIANCE) * (variances > LEAST_VARIANCE)))
            row = (correlations[best] - factor[:, best] @ factor) / np.sqrt(variances[best])
            left_times_row = np.einsum("ij,j->i", correlations, row) - (factor @ row) @ factor
            squares -= row * (2 * left_times_row - row * (row @ row))
            variances -= row**2
            factor = np.vstack([factor, row])
            chosen.append(best)
        centres = points[chosen]
        return Interactions(centres, np.linalg.cholesky(_correlations(centres, centres)))

    def terms(self, points: Array) -> Array:
        """Terms (m, b) at points (m, c). With independent standard normal coefficients, they sum to the process."""
        return np.asarray(solve_triangular(self.factor, _correlations(self.centres, points), lower=True).T)


def _correlations(first: Array, second: Array) -> Array:
    distances = cdist(first, second) / SCALE
    return np.asarray((1 + distances) * np.exp(-distances))
