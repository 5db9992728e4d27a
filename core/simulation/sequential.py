"""Realisations along a random multigrid path (Gräler 6.4).

A batch of realisations shares its path, so neighbours are found and systems solved once for all of them. Cells
whose neighbours are all known do not depend on each other, and are drawn together.
"""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from ..dependence.neighbours import earlier_neighbours
from ..geometry.sites import Sites
from ..model.distribution import NormalScores, ScoreDistribution
from ..model.field import Field
from ..model.model import Model
from ..support.arrays import Array, squared_lengths
from ..support.work import Progress, slices
from .path import multigrid_path, waves
from .twin import steadied

BLOCK = 2048
# The seed's independent random streams.
PATH_STREAM, NOISE_STREAM, WALK_STREAM, HELD_STREAM = 0, 1, 2, 3


@dataclass(frozen=True, eq=False)
class Simulator:
    """Draws at `sites`, whose grid rows and columns are `lattice` (n, 2). At most `most_simulated` neighbours are
    simulated cells, as long as there are samples to take their place."""

    model: Model
    sites: Sites
    lattice: Array
    conditional: bool
    most_simulated: int
    seed: int

    def __call__(self, realisations: range, report: Callable[[float], None] = lambda _: None) -> Array:
        """The variables' values (v, r, n) in these realisations. `report` is told the fraction done."""
        path = multigrid_path(self.lattice, np.random.default_rng([self.seed, PATH_STREAM, realisations.start]))
        sites = self.sites[path]
        noise = np.stack([self._noise(realisation) for realisation in realisations], axis=1)
        latent = np.empty(noise.shape)
        for index, field in enumerate(self.model.fields):
            generators = [np.random.default_rng([self.seed, WALK_STREAM, each, index]) for each in realisations]
            walk = _Walk(field, sites, noise[index], generators, self.conditional, self.most_simulated)
            latent[index] = walk.values(Progress(report).step(index, len(latent)))
        values = np.empty((len(self.model.source.variables), len(realisations), len(path)))
        for part in slices(len(path), 8 * BLOCK):
            values[:, :, path[part]] = self.model.values(latent[:, :, part])
        return values

    def _noise(self, realisation: int) -> Array:
        """The noise (f, n) that drives each field along the path."""
        generator = np.random.default_rng([self.seed, NOISE_STREAM, realisation])
        return self.model.couple(generator.standard_normal((len(self.model.fields), len(self.sites))))


class _Walk:
    """One field's walk over sites in their order, driven by noise (r, n) and a generator for each realisation.

    Points are numbered with any samples first, and then the cells.
    """

    def __init__(
        self,
        field: Field,
        sites: Sites,
        noise: Array,
        generators: list[np.random.Generator],
        conditional: bool,
        most_simulated: int,
    ) -> None:
        self._field = field
        self._sites = sites
        self._noise = noise
        self._generators = generators
        self._conditional = conditional
        count = field.neighbourhood.count
        self._simulated_count = min(most_simulated, count) if conditional else count
        self._first_cell = len(field.samples) if conditional else 0
        self._points = np.vstack([field.points[: self._first_cell], field.space.embed(sites)])
        self._scores = np.empty((len(self._points), len(noise)), np.float32)
        if conditional:
            # Each realisation has its own draw of the censored samples.
            self._scores[: self._first_cell] = field.draw_scores(len(noise), generators[0])
        self._twin_scores = self._scores.copy()

    def values(self, progress: Progress) -> Array:
        """Walk the whole path, and return the field's values (r, n)."""
        values = np.empty(self._noise.shape)
        # An error in the margin's effects is the same all over a realisation.
        margin_error = np.array([generator.standard_normal(1) for generator in self._generators])
        cell_points = self._points[self._first_cell :]
        for cells, earlier in earlier_neighbours(
            cell_points, np.arange(len(cell_points)), self._simulated_count, BLOCK
        ):
            scores = self._draw_block(cells, np.where(earlier < 0, -1, earlier + self._first_cell))
            sites, margin = self._sites[cells], self._field.margin
            values[:, cells] = margin.at(sites).to_values(scores + margin_error * margin.doubt(sites))
            progress.report((cells[-1] + 1) / len(cell_points))
        return values

    def _draw_block(self, cells: Array, simulated: Array) -> Array:
        """Draw and keep the scores (r, m) of consecutive cells, whose nearest earlier cells are `simulated` (k, m)."""
        field = self._field
        rows = cells + self._first_cell
        found = simulated
        expected: ScoreDistribution = NormalScores(np.zeros(1), np.ones(1))
        twin_expected = expected
        if self._conditional:
            samples = field.neighbours(self._points[rows])
            layout = field.vine.layout(self._sites[cells], self._points[rows], self._points.take(samples, axis=0))
            given = field.draws_at(samples)
            expected = layout.condition_on_draws(given[:, :, None])
            twin_expected = layout.condition_as_gaussian(given).pooled(given.shape[1])
            found = self._nearest(np.vstack([samples, simulated]), rows)
        picks = np.array([generator.random(len(cells)) for generator in self._generators])
        for wave in waves(found, rows[0]):
            count = np.sum(found[:, wave[0]] >= 0)
            self._draw_wave(cells[wave], found[:count, wave], picks[:, wave])
        scores = steadied(self._scores[rows].T, expected, self._twin_scores[rows].T, twin_expected)
        self._scores[rows] = scores.T
        return scores

    def _draw_wave(self, cells: Array, neighbours: Array, picks: Array) -> None:
        """Draw the model and its twin at cells (m,) whose neighbours (k, m) are all known."""
        rows = cells + self._first_cell
        noise = self._noise[:, cells]
        if not len(neighbours):
            self._scores[rows] = self._twin_scores[rows] = noise.T
            return
        layout = self._field.vine.layout(self._sites[cells], self._points[rows], self._points.take(neighbours, axis=0))
        conditionals = layout.condition(_sets_of(self._scores, neighbours))
        twin_conditionals = layout.condition_as_gaussian(_sets_of(self._twin_scores, neighbours))
        # The r * m distributions come set after set, and so does the flattened noise.
        flat_noise = noise.reshape(1, -1)
        self._scores[rows] = conditionals.draw(flat_noise, picks.reshape(1, -1)).reshape(noise.shape).T
        self._twin_scores[rows] = twin_conditionals.quantiles(flat_noise).reshape(noise.shape).T

    def _nearest(self, candidates: Array, rows: Array) -> Array:
        """A neighbourhood's worth of the nearest candidates (c, m) of each row, where -1 is none."""
        lags = self._points.take(candidates, axis=0) - self._points[rows]
        distances = np.where(candidates < 0, np.inf, squared_lengths(lags.transpose(2, 0, 1)))
        # Single precision makes equal distances on a lattice compare as equal.
        nearest_first = np.argsort(distances.astype(np.float32), axis=0, kind="stable")
        return np.take_along_axis(candidates, nearest_first[: self._field.neighbourhood.count], axis=0)


def _sets_of(scores: Array, neighbours: Array) -> Array:
    """The neighbours' scores (k, r, m), from all points' scores (n, r)."""
    return np.ascontiguousarray(scores.take(neighbours, axis=0).transpose(0, 2, 1))
