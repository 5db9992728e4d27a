"""Sequential draws from a vine along a path (Gräler 6.4).

Several realisations share the path, so neighbours are found and systems solved once for all of them. Cells whose
neighbours are all known do not depend on each other, and are drawn together.
"""

from __future__ import annotations

from collections.abc import Iterator
from threading import Lock

import numpy as np

from ..dependence.informative import NEAREST
from ..dependence.kriging_system import KrigingSystem
from ..dependence.neighbours import earlier_neighbours
from ..model.field import Field
from ..model.statistics import MATRIX_ENTRIES
from ..model.vine import Vine
from ..support.arrays import Array, squared_lengths
from ..support.work import Progress, runs_of_sizes
from .path import waves

BLOCK = 16_384
# The first cells lay down the large features, and take a whole neighbourhood.
COARSE_CELLS = 2048
# The others take the fewest neighbours whose kriging weights sum to within this of a whole neighbourhood's. What the
# weights lack would fade from the large features at every finer level.
LEAST_NEIGHBOURS, MOST_FADING, PROBES = 10, 0.015, 64
# A wave's steps are so short that two threads at them would mostly be handing the interpreter lock back and forth.
_DRAWING_WAVES = Lock()


class Walk:
    """A vine's draws at embedded `cells` (c, d) in their order, among a field's samples with the scores `given` (n, r).

    With n = 0 the samples are ignored. Points are numbered with the samples first, and then the cells.
    """

    def __init__(self, field: Field, vine: Vine, cells: Array, given: Array, most_simulated: int) -> None:
        self._field = field
        self._vine = vine
        self._cells = cells
        self._first_cell = len(given)
        self._most_simulated = most_simulated if len(given) else field.neighbourhood.count
        self._points = np.vstack([field.points[: len(given)], cells])
        self._scores = np.empty((len(self._points), given.shape[1]), np.float32)
        self._scores[: len(given)] = given

    def scores(self, noise: Array, generator: np.random.Generator, progress: Progress) -> Array:
        """The cells' scores (r, c), driven by noise (r, c). The generator picks a mixture's member for each cell."""
        picks = generator.random(len(self._cells))
        for cells, found in self._neighbourhoods():
            counts = np.sum(found >= 0, axis=0)
            # Only the first few cells of a path lack some of their neighbours.
            for run in np.split(np.arange(len(cells)), np.flatnonzero(np.diff(counts)) + 1):
                neighbours = found[: counts[run[0]]].take(run, axis=1)
                self._draw(cells[run], neighbours, noise, picks)
            progress.report((cells[-1] + 1) / len(self._cells))
        return self._scores[self._first_cell :].T

    def _neighbourhoods(self) -> Iterator[tuple[Array, Array]]:
        """Runs of cells (m,), with the nearest samples and earlier cells (k, m), where -1 is none."""
        coarse, fine = np.split(np.arange(len(self._cells)), [COARSE_CELLS])
        for stretch, count in ((coarse, self._field.neighbourhood.count), (fine, self._fine_count())):
            block = min(BLOCK, MATRIX_ENTRIES // (count + 1) ** 2)
            for cells, earlier in earlier_neighbours(self._cells, stretch, min(self._most_simulated, count), block):
                found = np.where(earlier < 0, -1, earlier + self._first_cell)
                yield cells, self._with_samples(cells, found, count) if self._first_cell else found

    def _fine_count(self) -> int:
        """The size of the later neighbourhoods, judged half way along the path."""
        count = self._field.neighbourhood.count
        if len(self._cells) <= COARSE_CELLS or min(count, self._most_simulated) <= LEAST_NEIGHBOURS:
            return count
        probes, earlier = next(earlier_neighbours(self._cells, len(self._cells) // 2 + np.arange(PROBES), count))
        system = KrigingSystem.between(self._vine.correlation, self._cells[probes], self._cells[earlier])
        # Kriging a field of ones from the first j neighbours sums the first j of these terms.
        terms = system.factor[-1, :-1] * system.whiten(np.ones((count, 1, len(probes))))[:, 0]
        sums = np.cumsum(terms.mean(axis=1))
        return max(int(np.argmax(sums >= sums[-1] - MOST_FADING)) + 1, LEAST_NEIGHBOURS)

    def _with_samples(self, cells: Array, simulated: Array, count: int) -> Array:
        """The nearest `count` (k, m) of the cells' `simulated` neighbours and those among the samples."""
        targets = self._cells[cells]
        radius = np.full(len(cells), np.inf)
        if len(simulated) == count:
            radius = np.sqrt(self._squared_distances(simulated[-1:], targets)[0])
        # Late on the path few samples are as close as the simulated cells, and then the nearest few are enough.
        distances, samples = self._field.search.nearest(targets, NEAREST, float(radius.max()))
        crowded = distances[-1] < radius
        some = np.flatnonzero((distances[0] < radius) & ~crowded)
        found = np.full((min(count, len(simulated) + len(self._field.samples)), len(cells)), -1)
        found[: len(simulated)] = simulated
        near = np.where(distances[:, some] < radius[some], samples[:, some], -1)
        self._merge(found, some, np.vstack([near, simulated[:, some]]), targets)
        if crowded.any():
            candidates = np.vstack([self._field.search.neighbours(targets[crowded]), simulated[:, crowded]])
            self._merge(found, np.flatnonzero(crowded), candidates, targets)
        return found

    def _merge(self, found: Array, columns: Array, candidates: Array, targets: Array) -> None:
        """Put the nearest of the candidates (c, j) in these columns (j,) of `found`."""
        # Single precision makes equal distances on a lattice compare as equal.
        distances = self._squared_distances(candidates, targets[columns]).astype(np.float32)
        nearest_first = np.argsort(distances, axis=0, kind="stable")[: len(found)]
        found[: len(nearest_first), columns] = np.take_along_axis(candidates, nearest_first, axis=0)

    def _squared_distances(self, found: Array, targets: Array) -> Array:
        lags = self._points.take(found, axis=0) - targets
        return np.where(found < 0, np.inf, squared_lengths(lags.transpose(2, 0, 1)))

    def _draw(self, cells: Array, neighbours: Array, noise: Array, picks: Array) -> None:
        """Draw a run of cells (m,) from their neighbours (k, m), given the whole path's noise and picks."""
        if not len(neighbours):
            self._scores[cells + self._first_cell] = noise[:, cells].T
            return
        wave_of_cell = waves(neighbours, cells[0] + self._first_cell)
        order = np.lexsort([picks[cells], wave_of_cell])
        cells, neighbours = cells[order], neighbours.take(order, axis=1)
        # Systems follow from positions alone, so they are solved in one go, which is far quicker than wave by wave.
        around = self._points.take(neighbours, axis=0)
        system = KrigingSystem.quickly_between(self._vine.correlation, self._cells[cells], around).solved()
        noise, picks = noise.take(cells, axis=1), picks[cells]
        with _DRAWING_WAVES:
            for wave in runs_of_sizes(np.bincount(wave_of_cell)):
                given = self._scores.take(neighbours[:, wave], axis=0).transpose(0, 2, 1)
                drawn = self._vine.draw(system.of_some(wave), given, noise[:, wave], picks[wave])
                self._scores[cells[wave] + self._first_cell] = drawn.T
