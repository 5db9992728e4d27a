"""Sequential draws from a vine along a path (Gräler 6.4).

Several realisations share the path, so neighbours are found and systems solved once for all of them. Cells whose
neighbours are all known do not depend on each other, and are drawn together.
"""

from __future__ import annotations

from collections.abc import Iterator, Sequence

import numpy as np

from ..dependence.neighbours import earlier_neighbours
from ..geometry.sites import Sites
from ..model.field import Field
from ..model.vine import Vine
from ..support.arrays import Array, squared_lengths
from .path import waves

BLOCK = 4096


class Walk:
    """r realisations of a vine at sites in their order, among a field's samples, which have the scores `given` (n, r).

    With n = 0 the samples are ignored. Points are numbered with the samples first, and then the cells.
    """

    def __init__(self, field: Field, vine: Vine, sites: Sites, given: Array, most_simulated: int) -> None:
        self._field = field
        self._vine = vine
        self._sites = sites
        self._first_cell = len(given)
        count = field.neighbourhood.count
        self._simulated_count = min(most_simulated, count) if len(given) else count
        self._points = np.vstack([field.points[: len(given)], field.space.embed(sites)])
        self._scores = np.empty((len(self._points), given.shape[1]), np.float32)
        self._scores[: len(given)] = given

    def blocks(self, noise: Array, generators: Sequence[np.random.Generator]) -> Iterator[tuple[Array, Array]]:
        """Runs of cells (m,) and their scores (r, m), driven by noise (r, cells) and a generator per realisation."""
        cell_points = self._points[self._first_cell :]
        every_cell = np.arange(len(cell_points))
        for cells, earlier in earlier_neighbours(cell_points, every_cell, self._simulated_count, BLOCK):
            rows = cells + self._first_cell
            found = np.where(earlier < 0, -1, earlier + self._first_cell)
            if self._first_cell:
                found = self._nearest(np.vstack([self._field.neighbours(self._points[rows]), found]), rows)
            picks = np.array([generator.random(len(cells)) for generator in generators])
            for wave in waves(found, rows[0]):
                count = np.sum(found[:, wave[0]] >= 0)
                drawn = self._draw(cells[wave], found[:count, wave], noise[:, cells[wave]], picks[:, wave])
                self._scores[rows[wave]] = drawn.T
            yield cells, self._scores[rows].T

    def _draw(self, cells: Array, neighbours: Array, noise: Array, picks: Array) -> Array:
        """The scores (r, m) of cells (m,) whose neighbours (k, m) are all known."""
        if not len(neighbours):
            return noise
        targets = self._points[cells + self._first_cell]
        layout = self._vine.layout(self._sites[cells], targets, self._points.take(neighbours, axis=0))
        given = np.ascontiguousarray(self._scores.take(neighbours, axis=0).transpose(0, 2, 1))
        # The r * m distributions come set after set, and so does the flattened noise.
        return layout.condition(given).draw(noise.reshape(1, -1), picks.reshape(1, -1)).reshape(noise.shape)

    def _nearest(self, candidates: Array, rows: Array) -> Array:
        """A neighbourhood's worth of the nearest candidates (c, m) of each row, where -1 is none."""
        lags = self._points.take(candidates, axis=0) - self._points[rows]
        distances = np.where(candidates < 0, np.inf, squared_lengths(lags.transpose(2, 0, 1)))
        # Single precision makes equal distances on a lattice compare as equal.
        nearest_first = np.argsort(distances.astype(np.float32), axis=0, kind="stable")
        return np.take_along_axis(candidates, nearest_first[: self._field.neighbourhood.count], axis=0)
