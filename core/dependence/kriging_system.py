"""Many small kriging systems at once.

The batch is the last axis throughout, so each step of the Cholesky factorisation is one vector operation. That is
several times faster than a LAPACK call per matrix, and starts no BLAS threads.
"""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from ..support.arrays import Array
from ..support.work import batch_property, slices
from .correlation import BATCH_PAIRS, LEAST_NUGGET, Correlation


@dataclass(frozen=True, eq=False)
class KrigingSystem:
    """The lower Cholesky factors (k + 1, k + 1, m) of k neighbours followed by their target.

    With the neighbours' correlations C = L L' and their correlations c with the target, the factor's last row is
    l = L^-1 c and then sqrt(1 - l'l). Entries above the diagonal are never written or read.
    """

    factor: Array

    @staticmethod
    def between(correlation: Correlation, targets: Array, neighbours: Array) -> KrigingSystem:
        """The systems of targets (m, d) and their neighbours (k, m, d), in the precision of those."""
        count = len(neighbours) + 1
        points = np.empty((targets.shape[1], count, len(targets)), neighbours.dtype)
        points[:, :-1] = neighbours.transpose(2, 0, 1)
        points[:, -1] = targets.T
        matrix = np.empty((count, count, len(targets)), neighbours.dtype)
        rows, columns = np.tril_indices(count, -1)
        for part in slices(len(rows), BATCH_PAIRS // (len(targets) + 1) + 1):
            lags = points.take(rows[part], axis=1)
            lags -= points.take(columns[part], axis=1)
            matrix[rows[part], columns[part]] = correlation.of_lags(lags)
        return KrigingSystem.factorise(matrix)

    @staticmethod
    def quickly_between(correlation: Correlation, targets: Array, neighbours: Array) -> KrigingSystem:
        """The same in the correlation's own `precision`. Measured from its target, a neighbour keeps its digits."""
        lags: Array = (neighbours - targets).astype(correlation.precision)
        return KrigingSystem.between(correlation, np.zeros(targets.shape), lags)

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

    @batch_property
    def sd(self) -> Array:
        """The simple kriging standard deviation (m,)."""
        return self.factor[-1, -1]

    @property
    def root_correlations(self) -> tuple[Array, Array]:
        """The correlations of the first neighbour with the other neighbours (k - 1, m), and with the target (m,)."""
        return self.factor[1:-1, 0], self.factor[-1, 0]

    def solved(self) -> SolvedSystem:
        """The same systems, to be used a few at a time."""
        return SolvedSystem(self.factor, self.weights)

    def at_targets(self, of_neighbourhoods: Array) -> Array:
        """Values (r, m) of each neighbourhood, as the r * m values of their targets."""
        return of_neighbourhoods.ravel()

    @batch_property
    def weights(self) -> Array:
        """The simple kriging weights (k, m): C^-1 c = L'^-1 l."""
        return self.back_solve(self.factor[-1, :-1])

    def estimate(self, values: Array) -> Array:
        """The r * m simple kriging estimates, which are weighted sums, from r sets of neighbours' values (k, r, m)."""
        return np.einsum("km,krm->rm", self.weights, values.astype(self.factor.dtype, copy=False)).ravel()

    def whiten(self, values: Array) -> Array:
        """The independent innovations (j, r, m) of values (j, r, m) at the first j points: L^-1 values.

        Each is the error of kriging a point from those before it, in standard deviations.
        """
        innovations = np.empty(values.shape, self.factor.dtype)
        for row in range(len(values)):
            explained = np.einsum("jm,jrm->rm", self.factor[row, :row], innovations[:row])
            innovations[row] = (values[row] - explained) / self.factor[row, row]
        return innovations

    def back_solve(self, innovations: Array) -> Array:
        """L'^-1 innovations, by back substitution: (k, m) to (k, m)."""
        count = len(innovations)
        solution = np.empty(innovations.shape, self.factor.dtype)
        for row in reversed(range(count)):
            later = np.einsum("jm,jm->m", self.factor[row + 1 : count, row], solution[row + 1 :])
            solution[row] = (innovations[row] - later) / self.factor[row, row]
        return solution


@dataclass(frozen=True, eq=False)
class SolvedSystem(KrigingSystem):
    """Systems with their weights (k, m), which any part of them keeps."""

    known_weights: Array

    @batch_property
    def weights(self) -> Array:
        return self.known_weights

    def of_some(self, targets: slice) -> SolvedSystem:
        """The systems of a run of the targets."""
        return SolvedSystem(self.factor[..., targets], self.known_weights[:, targets])
