"""Realisations along a random multigrid path (Gräler 6.4).

A batch of realisations shares its path, so neighbours are found and systems solved once for all of them. Cells
whose neighbours are all known do not depend on each other, and are drawn together.

A vine's conditionals on different neighbourhoods do not belong to one joint distribution, so left alone the variance
drifts along the path and extremes stray. A Gaussian field has no such fault. One is therefore simulated alongside
from the same noise, and after each block the draws keep their order but take that field's spread of probits.
"""

from __future__ import annotations

from collections.abc import Callable, Iterator
from dataclasses import dataclass

import numpy as np

from ..dependence.neighbours import earlier_neighbours
from ..geometry.sites import Sites
from ..model.distribution import NormalScores, ScoreDistribution
from ..model.field import Field
from ..model.model import Model
from ..support.arrays import Array
from ..support.work import slices

MULTIGRID_LEVELS = 12
BLOCK = 2048
# Draws are steadied in groups of this many cells with like predictions, so that hot spots keep their own level.
GROUP = 32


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
        path = multigrid_path(self.lattice, np.random.default_rng([self.seed, 0, realisations.start]))
        sites, fields = self.sites[path], self.model.fields
        latent = np.empty((len(fields), len(realisations), len(path)))
        for column, realisation in enumerate(realisations):
            latent[:, column] = self.model.couple(
                np.random.default_rng([self.seed, 1, realisation]).standard_normal(latent[:, 0].shape)
            )
        for index, field in enumerate(fields):
            for done in self._replace_noise(field, sites, latent[index]):
                report((index + done) / len(fields))
        values = np.empty((len(self.model.source.variables), *latent.shape[1:]))
        for part in slices(len(path), 8 * BLOCK):
            values[:, :, path[part]] = self.model.values(latent[:, :, part])
        return values

    def _replace_noise(self, field: Field, sites: Sites, noise: Array) -> Iterator[float]:
        """Turn noise (r, n) into the field's values, in place and in the sites' order. Yields the fraction done."""
        known = len(field.samples) if self.conditional else 0
        points = np.vstack([field.points[:known], field.space.embed(sites)])
        # The model's scores, and the Gaussian field's.
        scores = np.empty((2, len(points), len(noise)), np.float32)
        scores[:, :known] = field.scores[:known, None]
        count = field.neighbourhood.count
        simulated = min(self.most_simulated, count) if self.conditional else count
        for block, earlier in earlier_neighbours(points[known:], np.arange(len(sites)), simulated, BLOCK):
            found, rows = np.where(earlier < 0, -1, earlier + known), block + known
            expected: tuple[ScoreDistribution, ...] = (NormalScores(np.zeros(1), np.ones(1)),) * 2
            if self.conditional:
                samples = field.search.find(points[rows])
                layout, given = (
                    field.vine.layout(sites[block], points[rows], points.take(samples, axis=0)),
                    field.scores.take(samples)[:, None],
                )
                expected = layout.condition(given), layout.condition_as_gaussian(given)
                found = _nearest(np.vstack([samples, found]), points, rows, count)
            for wave in _waves(found, rows[0]):
                neighbours = found[: np.sum(found[:, wave[0]] >= 0), wave]
                scores[:, rows[wave]] = _draw(
                    field, sites[block[wave]], points, rows[wave], neighbours, scores, noise[:, block[wave]]
                )
            drawn, gaussian = (each.probits(values.T) for each, values in zip(expected, scores[:, rows]))
            steadied = expected[0].quantiles(_in_order_of(drawn, gaussian, _alike(expected[0], len(block))))
            scores[0, rows] = steadied.T
            noise[:, block] = field.margin.at(sites[block]).to_values(steadied)
            yield (block[-1] + 1) / len(sites)


def _draw(
    field: Field, sites: Sites, points: Array, rows: Array, neighbours: Array, scores: Array, noise: Array
) -> Array:
    """The model's and the Gaussian field's draws (2, m, r) at rows (m,) of the points, from noise (r, m)."""
    if not len(neighbours):
        return np.array([noise.T] * 2)
    layout = field.vine.layout(sites, points[rows], points.take(neighbours, axis=0))
    own, gaussian = (np.ascontiguousarray(each.take(neighbours, axis=0).transpose(0, 2, 1)) for each in scores)
    conditionals = layout.condition(own), layout.condition_as_gaussian(gaussian)
    return np.array([each.draw(noise.reshape(1, -1)).reshape(noise.shape).T for each in conditionals])


def _alike(expected: ScoreDistribution, count: int) -> Array:
    """A group (m,) for each cell, by the upper end of its expected range; one group if all are the same."""
    highs = expected.quantiles(np.array([[1.5]]))[0]
    return np.zeros(count, int) if len(highs) < count else np.argsort(np.argsort(-highs, kind="stable")) // GROUP


def _in_order_of(ranked: Array, values: Array, groups: Array) -> Array:
    """The values (r, m), rearranged within each group of columns to rise and fall as `ranked` does."""
    places, sources = (np.argsort((np.clip(each, -20, 20) + 50.0 * groups).ravel()) for each in (ranked, values))
    arranged = np.empty(ranked.size)
    arranged[places] = values.ravel()[sources]
    return arranged.reshape(ranked.shape)


def multigrid_path(lattice: Array, generator: np.random.Generator) -> Array:
    """An order (n,) of cells at (row, column): the coarsest sub-grid first, and at random within each."""
    bits = np.bitwise_or.reduce(lattice + generator.integers(2**MULTIGRID_LEVELS, size=2), axis=1) | 2**MULTIGRID_LEVELS
    shuffled = generator.permutation(len(lattice))
    return shuffled[np.argsort(-(bits & -bits)[shuffled], kind="stable")]


def _nearest(candidates: Array, points: Array, targets: Array, count: int) -> Array:
    """The nearest `count` of each target's candidates (c, m), where -1 is none."""
    lags = points.take(candidates, axis=0) - points[targets]
    # Single precision makes equal distances on a lattice compare as equal.
    distances = np.where(candidates < 0, np.inf, np.einsum("cmd,cmd->cm", lags, lags)).astype(np.float32)
    return np.take_along_axis(candidates, np.argsort(distances, axis=0, kind="stable")[:count], axis=0)


def _waves(found: Array, first: int) -> Iterator[Array]:
    """Groups of a block's cells that can be drawn together: with equally many neighbours (k, m), all drawn by then.

    The block's own cells are numbered from `first`.
    """
    counts = (found >= 0).sum(axis=0)
    awaited = np.maximum(found - first + 1, 0)
    # Entry 0 stands for everything before the block.
    drawn = np.arange(found.shape[1] + 1) == 0
    waiting = np.arange(found.shape[1])
    while len(waiting):
        ready = drawn[awaited[:, waiting]].all(axis=0)
        for count in np.unique(counts[waiting[ready]]):
            yield waiting[ready & (counts[waiting] == count)]
        drawn[waiting[ready] + 1] = True
        waiting = waiting[~ready]
