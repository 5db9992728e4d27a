"""Edges tabulated in normal scores, so that quadrature costs the same for every family."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from functools import lru_cache

import numpy as np
from scipy.special import ndtr, ndtri

from ...copulas.base import Copula
from ...copulas.elliptical import correlation_of_tau
from ...support.arrays import Array
from ...support.lookup import Axis
from ..edge_place import RESIDUAL_AXIS, ROOT_AXIS, EdgePlace
from .spatial_copula import SpatialCopula

# Distances are tabulated evenly in the root of their share of the cutoff: near ones matter most.
DISTANCE_AXIS = Axis(0.0, 1.0, 33)
MOST_CONDITIONAL_SCORE = 5.5


# A model is opened again by each algorithm, and tabulating its copulas can take longer than the rest of the work.
@lru_cache(maxsize=512)
def _tabulated(copula: Copula, rho: float) -> tuple[Array, Array]:
    """One copula's rows of the `EdgeTables`."""
    root = ROOT_AXIS.nodes()[:, None]
    leaf = rho * root + np.sqrt(1 - rho**2) * RESIDUAL_AXIS.nodes()
    u, v = ndtr(root), ndtr(leaf)
    # With the leaf's own density in it, the table is smooth however strong the edge is.
    log_density = np.maximum(copula.log_density(u, v), -200) - leaf**2 / 2
    probit = np.clip(ndtri(copula.h(u, v)), -8, 8)
    return log_density.astype(np.float32), probit.astype(np.float32)


def _flat_table(rows: Sequence[Array]) -> Array:
    """The last row is repeated, so that a blend always finds a next one."""
    return np.array([*rows, rows[-1]]).ravel()


class EdgeTables:
    """A row of copulas with their taus. An edge picks one, or a blend of two next to each other.

    Each copula is tabulated over the root's score and the residual (leaf - rho root) / sqrt(1 - rho^2), where rho is
    the Gaussian copula's correlation at the same tau. `log_density` holds log c(u, v) - leaf^2 / 2, and `probit` the
    probit of h(u, v) = P(V <= v | U = u).
    """

    def __init__(self, copulas: Sequence[Copula], taus: Array) -> None:
        self._rho = correlation_of_tau(taus)
        log_densities, probits = zip(*map(_tabulated, copulas, self._rho.tolist()))
        self.log_density = _flat_table(log_densities)
        self.probit = _flat_table(probits)

    def edge(self, row: Array | int = 0, share: Array | None = None) -> Edge:
        """The edges at these rows, each `share` of the way to the next."""
        rho = self._rho[row]
        if share is not None:
            next_row = np.minimum(row + 1, len(self._rho) - 1)
            rho = rho + share * (self._rho[next_row] - rho)
        return Edge(self, np.asarray(row), share, np.asarray(rho, np.float32))


@dataclass(frozen=True, eq=False)
class Edge:
    """One edge of a batch of vines. Its arrays run over the batch, the last axis of the scores."""

    tables: EdgeTables
    row: Array
    share: Array | None
    rho: Array

    def apply(self, root: Array, leaf: Array, conditional: bool = True) -> tuple[Array, Array]:
        """The log density at these scores and, if asked, the leaf's score given the root (else the leaf)."""
        root = np.clip(root, ROOT_AXIS.low, ROOT_AXIS.high)
        place = EdgePlace((self.row, self.share), root)
        inverse_sd = 1 / np.sqrt(1 - self.rho**2)
        located = RESIDUAL_AXIS.locate((leaf - self.rho * root) * inverse_sd)
        log_density = place.read(self.tables.log_density, located) + leaf**2 / 2
        if not conditional:
            return log_density, leaf
        given_root = place.read(self.tables.probit, located)
        return log_density, np.clip(given_root, -MOST_CONDITIONAL_SCORE, MOST_CONDITIONAL_SCORE)

    def leaf_given_root(self, root: Array, leaf: Array) -> Array:
        """The leaf's score given the root's, which the next tree takes in."""
        _, given_root = self.apply(root, leaf)
        return given_root


class SpatialTables:
    """One tree's spatial copulas, one per time lag from 0 up. A leaf later than its root uses the transpose."""

    def __init__(self, lags: Sequence[SpatialCopula]) -> None:
        self._cutoffs = np.array([lag.cutoff for lag in lags])
        # The tables hold a block of distances for each lag 0, 1, ..., and then a transposed block for each lag 1, ...
        copulas: list[Copula] = []
        taus = []
        for spatial_copula in lags:
            distances = DISTANCE_AXIS.nodes() ** 2 * spatial_copula.cutoff
            copulas += [spatial_copula.at(distance) for distance in distances.tolist()]
            taus.append(spatial_copula.tau(distances))
        transposed = [copula.transposed() for copula in copulas[DISTANCE_AXIS.count :]]
        self._tables = EdgeTables(copulas + transposed, np.concatenate(taus + taus[1:]))

    def edge(self, distance: Array, steps_back: Array | None = None) -> Edge:
        """The edges to leaves this far from their roots, and this many time steps before them."""
        steps = np.zeros(distance.shape, np.intp) if steps_back is None else steps_back
        last_lag = len(self._cutoffs) - 1
        lag = np.minimum(np.abs(steps), last_lag)
        # Beyond the last time lag an edge is independence, as it is at the cutoff.
        share_of_cutoff = np.where(np.abs(steps) > last_lag, 1.0, distance / self._cutoffs[lag])
        row_in_block, share = DISTANCE_AXIS.locate(np.sqrt(share_of_cutoff))
        transposed = (steps < 0) & (lag > 0)
        block = np.where(transposed, last_lag + lag, lag)
        return self._tables.edge(block * DISTANCE_AXIS.count + row_in_block, share)
