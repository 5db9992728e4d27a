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

    With the neighbours' correlations C = L L' and their correlations c with the target, the factor's last row is
    l = L^-1 c and then sqrt(1 - l'l). Entries above the diagonal are never written or read.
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
                # L_ij = (C_ij - sum over p < j of L_ip L_jp) / L_jj, for all the rows i of column j at once.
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
        """The simple kriging weights (k, m): C^-1 c = L'^-1 l."""
        return self.back_solve(self.factor[-1, :-1])

    def estimate(self, values: Array) -> Array:
        """The r * m simple kriging estimates, which are weighted sums, from r sets of neighbours' values (k, r, m)."""
        return np.einsum("km,krm->rm", self.weights, values).ravel()

    def whiten(self, values: Array) -> Array:
        """The independent innovations (j, r, m) of values (j, r, m) at the first j points: L^-1 values.

        Each is the error of kriging a point from those before it, in standard deviations.
        """
        innovations = np.empty(values.shape)
        for row in range(len(values)):
            explained = np.einsum("jm,jrm->rm", self.factor[row, :row], innovations[:row])
            innovations[row] = (values[row] - explained) / self.factor[row, row]
        return innovations

    def back_solve(self, innovations: Array) -> Array:
        """L'^-1 innovations, by back substitution: (k, m) to (k, m)."""
        count = len(innovations)
        solution = np.empty(innovations.shape)
        for row in reversed(range(count)):
            later = np.einsum("jm,jm->m", self.factor[row + 1 : count, row], solution[row + 1 :])
            solution[row] = (innovations[row] - later) / self.factor[row, row]
        return solution
