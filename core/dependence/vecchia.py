"""The nearest-neighbour (Vecchia) likelihood of a Gaussian field, which needs no n-by-n matrix."""

from __future__ import annotations

import numpy as np

from ..geometry.sites import Sites
from ..geometry.space import Space
from ..support.arrays import Array, pair_keys
from .correlation import Correlation
from .kriging_system import KrigingSystem
from .neighbours import earlier_neighbours

CONDITIONING_SIZE = 24
# Beyond this many samples the likelihood takes a random subset as terms. Their neighbours come from all samples.
MOST_TERMS = 4000


class Vecchia:
    """Each sample, in a random order, conditioned on its nearest predecessors (Vecchia 1988).

    A term's negative log likelihood is log(sd) + e^2 / 2, where sd is its kriging standard deviation and e its
    kriging error over that.
    """

    def __init__(self, space: Space, sites: Sites, seed: int, most_terms: int = MOST_TERMS) -> None:
        generator = np.random.default_rng(seed)
        order = generator.permutation(len(sites))
        priority = generator.random(len(sites))
        # Early in the order samples are far apart. Taking each with a chance that falls as 1 / position gives every
        # scale of distance about equally many terms, where an even choice would see little but the finest. Station
        # series have no such fine scale, and are predicted better after an even choice.
        if sites.time is None:
            priority *= np.arange(1, len(sites) + 1)
        terms = np.sort(np.argsort(priority)[:most_terms])
        count = min(CONDITIONING_SIZE, len(sites) - 1)
        blocks = earlier_neighbours(space.embed(sites)[order], terms, count)
        earlier = np.hstack([found for _, found in blocks])
        # The samples (k + 1, terms) of each term: its neighbours, with -1 for a missing one, and then itself.
        self._members = np.vstack([np.where(earlier >= 0, order[earlier], -1), order[terms]])
        self._below_diagonal = np.tril_indices(len(self._members), -1)

        # Neighbourhoods overlap, so the correlation is evaluated once per distinct pair.
        first, second = (self._members[side] for side in self._below_diagonal)
        is_missing = (first < 0) | (second < 0)
        entry_keys = np.where(is_missing, -1, pair_keys(first, second, len(sites)))
        keys, pair_of_entry = np.unique(entry_keys, return_inverse=True)
        self._pair_of_entry = pair_of_entry.reshape(first.shape)
        self._is_real_pair = keys >= 0
        low, high = np.divmod(keys, len(sites))
        points = space.unscaled(sites)
        self._lags = points[low] - points[high]

    def __len__(self) -> int:
        return self._members.shape[1]

    @property
    def rows(self) -> Array:
        """The sample (terms,) that each term predicts."""
        return self._members[-1]

    def pair_correlations(self, space: Space, correlation: Correlation) -> Array:
        """The correlation of each distinct pair. A missing neighbour is independent of everything."""
        return correlation.of_lags(space.scale(self._lags).T) * self._is_real_pair

    def geometry_slopes(self, space: Space, correlation: Correlation, of_pairs: Array) -> Array:
        """Turn a slope in each pair's correlation into slopes (structures, 4 + d * d) in `sizes` and the metric."""
        distances, delay = correlation.separations(space.scale(self._lags).T)
        slopes = []
        for structure, distance in zip(correlation.structures, distances):
            of_sizes, of_scale = structure.slopes(distance, delay, of_pairs * self._is_real_pair)
            # Stretching a distance is shrinking the scale: d/d(distance^2) = -d/d(log scale) / (2 distance^2).
            of_squares = -of_scale / np.maximum(2 * distance**2, 1e-300)
            # A lag h has the squared distance h'Mh, whose slope in the metric M is hh'.
            of_metric = np.einsum("pd,pe->de", self._lags * of_squares[:, None], self._lags)
            slopes.append(np.append(of_sizes, of_metric))
        return np.array(slopes)

    def system(self, pair_correlations: Array) -> KrigingSystem:
        """The kriging system of every term."""
        matrix = np.empty((len(self._members), *self._members.shape))
        matrix[self._below_diagonal] = pair_correlations[self._pair_of_entry]
        return KrigingSystem.factorise(matrix)

    def _gather(self, columns: Array) -> Array:
        """The rows (k + 1, terms, p) of columns (n, p) at each term's samples, with 0 for a missing one."""
        return columns[self._members] * (self._members >= 0)[..., None]

    def innovations(self, system: KrigingSystem, columns: Array) -> Array:
        """The standardised kriging errors (terms, p) of columns (n, p)."""
        gathered = self._gather(columns)
        estimates = np.einsum("km,kmp->mp", system.weights, gathered[:-1])
        return (gathered[-1] - estimates) / system.sd[:, None]

    def gradient(self, system: KrigingSystem, residuals: Array) -> Array:
        """The slope, in each pair's correlation, of sum log(sd) + sum e^2 / 2, for all the residuals z (n, r).

        With the contrast u = (-weights, 1) and the dual weights v = (C^-1 z, 0), a term's slope in the correlation
        of its samples i and j is g_i u_j + g_j u_i, where g = u (1 - sum e^2) / (2 sd^2) - sum v e / sd.
        """
        errors = self.innovations(system, residuals)
        # v is linear in z, so one solution gives the sum of v e.
        summed = np.einsum("kmr,mr->km", self._gather(residuals)[:-1], errors)
        contrast = np.vstack([-system.weights, np.ones(len(self))])
        dual = np.vstack([system.back_solve(system.whiten(summed[:, None])[:, 0]), np.zeros(len(self))])
        g = contrast * ((1 - (errors**2).sum(axis=1)) / (2 * system.sd**2)) - dual / system.sd
        i, j = self._below_diagonal
        of_entries = g[i] * contrast[j] + g[j] * contrast[i]
        return np.bincount(self._pair_of_entry.ravel(), of_entries.ravel(), len(self._is_real_pair))
