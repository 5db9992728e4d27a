"""Many small kriging systems at once.

The batch is the last axis throughout, so each step of the Cholesky factorisation is one vector operation. That is
several times faster than a LAPACK call per matrix, and starts no BLAS threads.
"""

from __future__ import annotations

from dataclasses import dataclass
from functools import cached_property

import numpy as np
from scipy.linalg.blas import dtrsm

from ..support.arrays import Array, squared_lengths
from .anchors import Anchors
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

    @cached_property
    def sd(self) -> Array:
        """The simple kriging standard deviation (m,)."""
        return self.factor[-1, -1]

    @property
    def root_correlations(self) -> tuple[Array, Array]:
        """The correlations of the first neighbour with the other neighbours (k - 1, m), and with the target (m,)."""
        return self.factor[1:-1, 0], self.factor[-1, 0]

    def at_targets(self, of_neighbourhoods: Array) -> Array:
        """Values (r, m) of each neighbourhood, as the r * m values of their targets."""
        return of_neighbourhoods.ravel()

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


@dataclass(frozen=True, eq=False)
class SharedSystem(KrigingSystem):
    """The systems of a anchors, each of which serves the targets of several links. Results run over the p links.

    `loadings` (p, k) are l = L^-1 c for each link's target, and `anchor` (p,) is its anchor.
    """

    loadings: Array
    anchor: Array

    @staticmethod
    def around(correlation: Correlation, targets: Array, anchors: Anchors, neighbours: Array) -> SharedSystem:
        """The systems of targets (m, d), from their anchors' neighbours (k, a, d)."""
        factor = KrigingSystem.between(correlation, anchors.points, neighbours).factor
        lags = np.ascontiguousarray(neighbours.T).take(anchors.anchor, axis=1)
        lags -= targets.T[:, anchors.target, None]
        loadings = correlation.of_lags(lags)
        triangles = np.ascontiguousarray(factor[:-1, :-1].T)
        starts = list(map(int, np.searchsorted(anchors.anchor, np.arange(len(triangles) + 1))))
        for triangle, start, end in zip(triangles, starts, starts[1:]):
            # The transposes are in Fortran's order, so nothing is copied for BLAS.
            loadings[start:end] = dtrsm(1.0, triangle.T, loadings[start:end].T, lower=True).T
        return SharedSystem(factor, loadings, anchors.anchor)

    @cached_property
    def sd(self) -> Array:
        return np.sqrt(np.maximum(1 - squared_lengths(self.loadings.T), LEAST_NUGGET / 10))

    @property
    def root_correlations(self) -> tuple[Array, Array]:
        return self.factor[1:-1, 0], self.loadings[:, 0]

    def at_targets(self, of_neighbourhoods: Array) -> Array:
        return of_neighbourhoods.take(self.anchor, axis=1).ravel()

    def estimate(self, values: Array) -> Array:
        # c'C^-1 z = l'L^-1 z, whose second factor belongs to the anchor.
        innovations = np.ascontiguousarray(self.whiten(values).transpose(1, 2, 0))
        return np.einsum("pk,rpk->rp", self.loadings, innovations.take(self.anchor, axis=1)).ravel()
