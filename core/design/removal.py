"""What kriging loses when stations are taken out, in closed form (Dubrule 1983).

With the samples' precision matrix Q = C^-1, the kriging weights W = Q c and the scores' own weights a = Q z, taking out
the samples S adds W_S' Q_SS^-1 W_S to a target's variance, and moves its estimate by -W_S' Q_SS^-1 a_S. What is left of
Q, W and a is their Schur complement.
"""

from __future__ import annotations

import numpy as np
from scipy.linalg import solve_triangular

from ..dependence.posterior import Posterior
from ..geometry.sites import Sites
from ..model.field import Field
from ..support.arrays import Array, squared_lengths
from ..support.blas import products


class Removal:
    """A field at the cells of one layer, as seen from the k samples of each of s stations that are nearest to it.

    `variances` (m,) are those with every station. `added` and `shift` (m,) are what the variances have grown by and the
    estimates have moved by, through the stations that were dropped so far.
    """

    def __init__(self, field: Field, stations: Array, count: int, per_station: int, cells: Sites) -> None:
        """`stations` (n,) numbers those of the field's samples, from 0 to `count` - 1."""
        rows, slots, self._size = _nearest_of_each(field, stations, per_station, cells)
        posterior = Posterior.of(field.vine.correlation, field.points[rows], field.space.embed(cells))
        self.variances = posterior.variances + field.margin.effects_sd(cells) ** 2
        self.added, self.shift = np.zeros(len(cells)), np.zeros(len(cells))

        whitening = solve_triangular(posterior.factor, np.eye(len(rows)), lower=True)
        precision = products(whitening, whitening)
        # A slot that a station leaves empty is a sample that is correlated with nothing.
        self._precision = np.eye(count * self._size)
        self._precision[np.ix_(slots, slots)] = precision
        # The scores' own weights are the last column.
        self._weights = np.zeros((count * self._size, len(cells) + 1))
        self._weights[slots, :-1] = products(whitening, posterior.loadings)
        self._weights[slots, -1] = precision @ field.imputed.draws[rows].mean(axis=1)

    def without(self, stations: Array) -> tuple[Array, Array]:
        """`added` and `shift` (c, m) if each of these stations (c,) alone were dropped next."""
        slots, whitening = self._whitening(stations)
        whitened = np.einsum("cij,cjm->icm", whitening, self._weights[slots])
        of_cells, of_scores = whitened[:, :, :-1], whitened[:, :, -1]
        return self.added + squared_lengths(of_cells), self.shift - np.einsum("icm,ic->cm", of_cells, of_scores)

    def drop(self, station: int) -> None:
        stations = np.array([station])
        self.added, self.shift = (each[0] for each in self.without(stations))
        slots, whitening = (each[0] for each in self._whitening(stations))
        loadings = products(whitening.T, self._precision[slots])
        self._weights -= products(loadings, products(whitening.T, self._weights[slots]))
        self._precision -= products(loadings, loadings)

    def _whitening(self, stations: Array) -> tuple[Array, Array]:
        """The stations' slots (c, k), and L^-1 (c, k, k) for each one's Q_SS = L L'."""
        slots = stations[:, None] * self._size + np.arange(self._size)
        return slots, np.linalg.inv(np.linalg.cholesky(self._precision[slots[:, :, None], slots[:, None]]))


def _nearest_of_each(field: Field, stations: Array, most: int, cells: Sites) -> tuple[Array, Array, int]:
    """The rows of each station's samples that are nearest to the cells' height and time, their slots, and k."""
    sites, space = field.samples.sites, field.space
    squares = np.zeros(len(sites))
    for own, wanted, scale in (
        (sites.height, cells.height, space.height_scale),
        (sites.time, cells.time, space.time_scale),
    ):
        if own is not None and wanted is not None:
            squares += ((own - wanted[0]) * scale) ** 2
    order = np.lexsort([squares, stations])
    rank = np.arange(len(order)) - np.searchsorted(stations[order], stations[order])
    rows, rank = order[rank < most], rank[rank < most]
    size = int(rank.max()) + 1
    return rows, stations[rows] * size + rank, size
