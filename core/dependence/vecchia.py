"""The nearest-neighbour (Vecchia) likelihood of a Gaussian field, which needs no n-by-n matrix."""

from __future__ import annotations

import numpy as np

from ..geometry.sites import Sites
from ..geometry.space import Space
from ..support.arrays import Array
from .correlation import Correlation
from .kriging_system import KrigingSystem
from .neighbours import earlier_neighbours

CONDITIONING_SIZE = 24
# Beyond this many samples the likelihood takes a random subset as terms. Their neighbours come from all samples.
MOST_TERMS = 4000


class Vecchia:
    """Each sample, in a random order, conditioned on its nearest predecessors."""

    def __init__(self, space: Space, sites: Sites, seed: int) -> None:
        generator = np.random.default_rng(seed)
        order = generator.permutation(len(sites))
        terms = np.sort(generator.permutation(len(sites))[:MOST_TERMS])
        blocks = earlier_neighbours(space.embed(sites)[order], terms, min(CONDITIONING_SIZE, len(sites) - 1))
        earlier = np.hstack([found for _, found in blocks])
        self._members = np.vstack([np.where(earlier >= 0, order[earlier], -1), order[terms]])
        self._below = np.tril_indices(len(self._members), -1)
        # Neighbourhoods overlap, so the correlation is evaluated once per distinct pair.
        first, second = (self._members[side] for side in self._below)
        low, high = np.minimum(first, second), np.maximum(first, second)
        keys, pair_of_entry = np.unique(np.where(low < 0, -1, low * len(sites) + high), return_inverse=True)
        self._pair_of_entry = pair_of_entry.reshape(first.shape)
        self._real = keys >= 0
        points = space.unscaled(sites)
        self._lags = points[keys // len(sites)] - points[keys % len(sites)]

    def __len__(self) -> int:
        return self._members.shape[1]

    def pair_correlations(self, space: Space, correlation: Correlation) -> Array:
        """The correlation of each distinct pair. A missing neighbour is independent of everything."""
        return correlation.of_lags(space.scale(self._lags).T) * self._real

    def geometry_slopes(self, space: Space, correlation: Correlation, of_pairs: Array) -> Array:
        """Turn a slope in each pair's correlation into slopes in each structure's `sizes` and then in the metric."""
        distance, delay = correlation.separation(space.scale(self._lags).T)
        slopes, of_scales = zip(
            *(structure.slopes(distance, delay, of_pairs * self._real) for structure in correlation.structures)
        )
        # Stretching a distance is shrinking every scale.
        of_squares = -sum(of_scales) / np.maximum(2 * distance**2, 1e-300)
        return np.append(slopes, np.einsum("pd,pe->de", self._lags * of_squares[:, None], self._lags))

    def system(self, pair_correlations: Array) -> KrigingSystem:
        """The kriging system of every term."""
        matrix = np.empty((len(self._members), *self._members.shape))
        matrix[self._below] = pair_correlations[self._pair_of_entry]
        return KrigingSystem.factorise(matrix)

    def _gather(self, columns: Array) -> Array:
        return columns[self._members] * (self._members >= 0)[..., None]

    def innovations(self, system: KrigingSystem, columns: Array) -> Array:
        """The standardised kriging errors (terms, p) of columns (n, p)."""
        gathered = self._gather(columns)
        return (gathered[-1] - np.einsum("km,kmp->mp", system.weights, gathered[:-1])) / system.sd[:, None]

    def gradient(self, system: KrigingSystem, residuals: Array) -> Array:
        """The slope, in each pair's correlation, of the negative log likelihood of residuals (n,)."""
        innovations = system.whiten(self._gather(residuals[:, None]).transpose(0, 2, 1))[:, 0]
        contrast = np.vstack([-system.weights, np.ones(len(self))])
        dual = np.vstack([system.back_solve(innovations[:-1]), np.zeros(len(self))])
        half = contrast * ((1 - innovations[-1] ** 2) / (2 * system.sd**2)) - dual * (innovations[-1] / system.sd)
        row, column = self._below
        entries = half[row] * contrast[column] + half[column] * contrast[row]
        return np.bincount(self._pair_of_entry.ravel(), entries.ravel(), len(self._real))
