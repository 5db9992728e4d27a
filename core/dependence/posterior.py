"""What is left of a Gaussian field's covariance once some points are known."""

from __future__ import annotations

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
from scipy.linalg import solve_triangular

from ..support.arrays import Array, squared_lengths
from ..support.blas import products
from ..support.work import slices
from .correlation import BATCH_PAIRS, Correlation


@dataclass(frozen=True, eq=False)
class Posterior:
    """A field that is known at the points `known` (n, d), as seen at the `targets` (m, d).

    With the known points' correlations C = L L', `factor` is L, and a place with the correlations c has the loadings
    l = L^-1 c. The covariance left between two places is their correlation less the product of their loadings.
    `loadings` (n, m) are those of the targets.
    """

    correlation: Correlation
    known: Array
    factor: Array
    targets: Array
    loadings: Array

    @staticmethod
    def of(correlation: Correlation, known: Array, targets: Array) -> Posterior:
        """Condition on the known points."""
        factor = np.linalg.cholesky(_among(correlation, known))
        loadings = _forward(factor, _between(correlation, known, targets))
        return Posterior(correlation, known, factor, targets, loadings)

    @cached_property
    def variances(self) -> Array:
        """Those (m,) left at the targets."""
        return np.maximum(1 - squared_lengths(self.loadings), self.correlation.nugget)

    def _loadings_of(self, points: Array) -> Array:
        return _forward(self.factor, _between(self.correlation, self.known, points))

    def covariance(self, points: Array) -> Array:
        """That (p, p) left among new samples at points (p, d)."""
        loadings = self._loadings_of(points)
        return _among(self.correlation, points) - products(loadings, loadings)

    def shortfalls(self) -> Array:
        """By how much (m,) the targets' kriging weights fall short of 1, which is the prior mean's share in them."""
        return np.asarray(1 - _forward(self.factor, np.ones(len(self.known))) @ self.loadings)

    def explained(self, points: Array, starts: Array) -> Array:
        """The variance (g, m) that each group of new samples would remove at the targets, on its own.

        The groups begin at the rows `starts` (g,) of the points (p, d).
        """
        loadings = self._loadings_of(points)
        left = _between(self.correlation, points, self.targets)
        left -= products(loadings, self.loadings)
        if len(starts) == len(points):
            return left**2 / (1 - squared_lengths(loadings))[:, None]
        explained = []
        for start, end in zip(starts, [*starts[1:], len(points)]):
            own = loadings[:, start:end]
            factor = np.linalg.cholesky(_among(self.correlation, points[start:end]) - products(own, own))
            explained.append(squared_lengths(_forward(factor, left[start:end])))
        return np.array(explained)

    def also_known(self, points: Array) -> Posterior:
        """With new samples at points (p, d), which add p rows to the factor and to the loadings."""
        loadings = self._loadings_of(points)
        corner = np.linalg.cholesky(_among(self.correlation, points) - products(loadings, loadings))
        factor = np.block([[self.factor, np.zeros(loadings.shape)], [loadings.T, corner]])
        left: Array = _between(self.correlation, points, self.targets) - products(loadings, self.loadings)
        of_targets = np.asfortranarray(np.vstack([self.loadings, _forward(corner, left)]))
        return replace(self, known=np.vstack([self.known, points]), factor=factor, loadings=of_targets)


def _forward(factor: Array, columns: Array) -> Array:
    return solve_triangular(factor, columns, lower=True, check_finite=False)


def _between(correlation: Correlation, rows: Array, columns: Array) -> Array:
    """The correlations (a, b) of points (a, d) with other points (b, d)."""
    matrix = np.empty((len(rows), len(columns)))
    by_axis = np.ascontiguousarray(columns.T)[:, None]
    for part in slices(len(rows), BATCH_PAIRS // (len(columns) + 1) + 1):
        matrix[part] = correlation.of_lags(rows[part].T[:, :, None] - by_axis)
    return matrix


def _among(correlation: Correlation, points: Array) -> Array:
    """The correlation matrix of points (p, d)."""
    matrix = _between(correlation, points, points)
    np.fill_diagonal(matrix, 1)
    return matrix
