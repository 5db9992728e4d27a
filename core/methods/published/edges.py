"""Edges tabulated in normal scores, so that quadrature costs the same for every family."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass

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


class EdgeTables:
    """A row of copulas with their taus. An edge picks one, or a blend of two next to each other."""

    def __init__(self, copulas: Sequence[Copula], taus: Array) -> None:
        self._rho = correlation_of_tau(taus)
        root = ROOT_AXIS.nodes()[:, None]
        densities, probits = [], []
        for copula, rho in zip(copulas, self._rho):
            leaf = rho * root + np.sqrt(1 - rho**2) * RESIDUAL_AXIS.nodes()
            # With the leaf's own density in it, the table is smooth however strong the edge is.
            densities.append(np.maximum(copula.log_density(ndtr(root), ndtr(leaf)), -200) - leaf**2 / 2)
            probits.append(np.clip(ndtri(copula.h(ndtr(root), ndtr(leaf))), -8, 8))
        self.log_density, self.probit = (
            np.array([*rows, rows[-1]], np.float32).ravel() for rows in (densities, probits)
        )

    def edge(self, row: Array | int = 0, share: Array | None = None) -> Edge:
        """The edges at these rows, each `share` of the way to the next."""
        rho = self._rho[row]
        if share is not None:
            rho = rho + share * (self._rho[np.minimum(row + 1, len(self._rho) - 1)] - rho)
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
        located = RESIDUAL_AXIS.locate((leaf - self.rho * root) * (1 / np.sqrt(1 - self.rho**2)))
        log_density = place.read(self.tables.log_density, located) + leaf**2 / 2
        if not conditional:
            return log_density, leaf
        return log_density, np.clip(
            place.read(self.tables.probit, located), -MOST_CONDITIONAL_SCORE, MOST_CONDITIONAL_SCORE
        )


class SpatialTables:
    """One tree's spatial copulas, one per time lag from 0 up. A leaf later than its root uses the transpose."""

    def __init__(self, lags: Sequence[SpatialCopula]) -> None:
        self._cutoffs = np.array([lag.cutoff for lag in lags])
        distances = [DISTANCE_AXIS.nodes() ** 2 * lag.cutoff for lag in lags]
        earlier = [[lag.at(distance) for distance in nodes.tolist()] for lag, nodes in zip(lags, distances)]
        later = [[copula.transposed() for copula in row] for row in earlier[1:]]
        taus = [lag.tau(nodes) for lag, nodes in zip(lags, distances)]
        self._tables = EdgeTables(
            [copula for row in earlier + later for copula in row], np.concatenate(taus + taus[1:])
        )

    def edge(self, distance: Array, steps_back: Array | None = None) -> Edge:
        """The edges to leaves this far from their roots, and this many time steps before them."""
        steps = np.zeros(distance.shape, np.intp) if steps_back is None else steps_back
        lag = np.minimum(np.abs(steps), len(self._cutoffs) - 1)
        reach = np.where(np.abs(steps) > lag, 1.0, distance / self._cutoffs[lag])
        node, share = DISTANCE_AXIS.locate(np.sqrt(reach))
        block = np.where((steps < 0) & (lag > 0), lag + len(self._cutoffs) - 1, lag)
        return self._tables.edge(block * DISTANCE_AXIS.count + node, share)
