"""Many small kriging systems at once.

The batch is the last axis throughout, so each step of the Cholesky factorisation is one vector operation. That is
several times faster than a LAPACK call per matrix, and starts no BLAS threads.
"""

from __future__ import annotations

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from ..support.arrays import Array
from .correlation import LEAST_NUGGET, Correlation


@dataclass(frozen=True, eq=False)
class KrigingSystem:
    """The lower Cholesky factors (k + 1, k + 1, m) of k neighbours followed by their target.

    Entries above the diagonal are never written or read.
    """

    factor: Array

    @staticmethod
    def between(correlation: Correlation, targets: Array, neighbours: Array) -> KrigingSystem:
        """The systems of targets (m, d) and their neighbours (k, m, d)."""
        count = len(neighbours)
        points = np.empty((targets.shape[1], count + 1, len(targets)))
        points[:, :count] = neighbours.transpose(2, 0, 1)
        points[:, count] = targets.T
        matrix = np.empty((count + 1, count + 1, len(targets)))
        for column in range(count):
            matrix[column + 1 :, column] = correlation.of_lags(points[:, column + 1 :] - points[:, column, None])
        return KrigingSystem.factorise(matrix)

    @staticmethod
    def factorise(matrix: Array) -> KrigingSystem:
        """Factorise, in place, correlation matrices of which the part below the diagonal is given."""
        for column in range(len(matrix)):
            rest = matrix[column:, column]
            rest[0] = 1
            if column:
                rest -= np.einsum("ijm,jm->im", matrix[column:, :column], matrix[column, :column])
            rest[0] = np.maximum(rest[0], LEAST_NUGGET / 10)
            rest *= 1 / np.sqrt(rest[0])
        return KrigingSystem(matrix)

    @property
    def sd(self) -> Array:
        """The simple kriging standard deviation (m,)."""
        return self.factor[-1, -1]

    @cached_property
    def weights(self) -> Array:
        """The simple kriging weights (k, m)."""
        return self.back_solve(self.factor[-1, :-1])

    def estimate(self, values: Array) -> Array:
        """The r * m simple kriging estimates from r sets of neighbours' values (k, r, m)."""
        return np.einsum("km,krm->rm", self.weights, values).ravel()

    def whiten(self, values: Array) -> Array:
        """The independent innovations (j, r, m) of values (j, r, m) at the first j points."""
        innovations = np.empty(values.shape)
        for row in range(len(values)):
            explained = np.einsum("jm,jrm->rm", self.factor[row, :row], innovations[:row])
            innovations[row] = (values[row] - explained) / self.factor[row, row]
        return innovations

    def back_solve(self, innovations: Array) -> Array:
        """Solve with the transposed factor of the neighbours: (k, m) to (k, m)."""
        count = len(innovations)
        solution = np.empty(innovations.shape)
        for row in reversed(range(count)):
            later = np.einsum("jm,jm->m", self.factor[row + 1 : count, row], solution[row + 1 :])
            solution[row] = (innovations[row] - later) / self.factor[row, row]
        return solution
