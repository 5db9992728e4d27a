"""Draws of censored scores, given all the other samples and their own limits.

Under a Gaussian field with precision matrix Q, score i given the rest is normal with the variance 1 / Q_ii and the
mean z_i - (Q z)_i / Q_ii. The Gibbs sampler draws each censored score in turn from that normal, cut off at its limit.
Q is sparse, because each sample is conditioned only on its nearest predecessors.
"""

from __future__ import annotations

import numpy as np
from scipy.sparse import csr_matrix
from scipy.spatial import cKDTree
from scipy.special import ndtr, ndtri

from ..support.arrays import Array
from ..support.work import slices
from .correlation import Correlation
from .kriging_system import KrigingSystem
from .neighbours import earlier_neighbours

NEIGHBOURS = 12
SWEEPS = 30
# A limit counts as this many standard deviations into the tail at most, where the normal's digits run out.
DEEPEST_TAIL = 8.0


def impute(
    points: Array,
    correlation: Correlation,
    scores: Array,
    sides: Array,
    count: int,
    generator: np.random.Generator,
    even: bool = True,
) -> Array:
    """`count` joint draws (n, count) of the scores at points (n, d).

    Where `sides` (n,) is not 0, `scores` holds a limit, and the draws lie on that side of it. Elsewhere they are it.
    With `even` the draws share out the random numbers, and otherwise they are independent.
    """
    if not sides.any():
        return np.repeat(scores[:, None], count, axis=1)

    def next_uniforms() -> Array:
        shape = int(np.count_nonzero(sides)), count
        return _even_uniforms(shape, generator) if even else generator.random(shape)

    order = np.random.default_rng(0).permutation(len(points))
    chains = GibbsChains(whitening_of(points, correlation, order), scores, sides, next_uniforms())
    for _ in range(SWEEPS):
        chains.sweep(next_uniforms())
    return chains.draws


class GibbsChains:
    """r chains of `draws` (n, r) of scores (n,) with their `sides`, which the `whitening` (n, n) makes independent.

    Each sweep takes uniform numbers (c, r) for the c censored scores, and so does the start.
    """

    def __init__(self, whitening: csr_matrix, scores: Array, sides: Array, uniforms: Array) -> None:
        self._scores = scores
        self._sides = sides
        self._censored = censored = np.flatnonzero(sides)
        self._of_censored = whitening[:, censored].T
        precision = (self._of_censored @ whitening).tocsr()
        among_censored = precision[:, censored]
        self._variances = 1 / among_censored.diagonal()[:, None]
        # Scores that do not depend on each other given the rest are drawn together.
        self._groups = [(group, precision[group]) for group in _independent_groups(among_censored)]
        self.draws = np.repeat(scores[:, None], uniforms.shape[1], axis=1)
        self.draws[censored] = _cut_normal(0.0, 1.0, scores[censored], sides[censored], uniforms)

    def sweep(self, uniforms: Array, expected: Array | None = None) -> None:
        """Draw every censored score again. The whitened scores have the means `expected` (n, r), or else 0."""
        pull = np.zeros(uniforms.shape) if expected is None else self._of_censored @ expected
        for group, rows_of_precision in self._groups:
            rows, variance = self._censored[group], self._variances[group]
            mean = self.draws[rows] - variance * (rows_of_precision @ self.draws - pull[group])
            limits, sides = self._scores[rows], self._sides[rows]
            self.draws[rows] = _cut_normal(mean, np.sqrt(variance), limits, sides, uniforms[group])


def impute_without(
    points: Array, correlation: Correlation, scores: Array, sides: Array, rows: Array, count: int, seed: int
) -> Array:
    """`impute`, but so that none of the `rows` has a part in another sample's draws."""
    rest = np.setdiff1d(np.arange(len(points)), rows)
    draws = np.repeat(scores[:, None], count, axis=1)
    generator = np.random.default_rng(seed)
    uniforms = _even_uniforms(draws.shape, generator)
    draws[rest] = impute(points[rest], correlation, scores[rest], sides[rest], count, generator)
    rows = rows[sides[rows] != 0]
    ranks = np.arange(1, min(NEIGHBOURS, len(rest)) + 1)
    found = rest[cKDTree(points[rest], balanced_tree=False).query(points[rows], ranks)[1].T]
    system = KrigingSystem.between(correlation, points[rows], points[found])
    mean = np.einsum("km,kmr->mr", system.weights, draws[found])
    draws[rows] = _cut_normal(mean, system.sd[:, None], scores[rows], sides[rows], uniforms[rows])
    return draws


def _even_uniforms(shape: tuple[int, ...], generator: np.random.Generator) -> Array:
    """Uniform numbers (m, r) with one in each r-th of the range in every row, so that few draws have a steady mean."""
    strata = np.argsort(generator.random(shape), axis=1)
    return (strata + generator.random(shape)) / shape[1]


def _cut_normal(mean: Array | float, sd: Array | float, limits: Array, sides: Array, uniforms: Array) -> Array:
    """Normal draws (m, r) on one side (m,) of the limits (m,), by inverting the distribution function."""
    # Mirroring those that lie above their limit makes every one lie below it.
    sign = -sides[:, None]
    room = np.maximum(sign * (limits[:, None] - mean) / sd, -DEEPEST_TAIL)
    shortfall = room - ndtri(np.maximum(uniforms, 1e-12) * ndtr(room))
    unbounded = mean + sign * sd * (room - shortfall)
    # Measured from the limit, a draw stays on its side also where the room was clipped.
    return np.where(room > 0, unbounded, limits[:, None] - sign * sd * shortfall)


def whitening_of(points: Array, correlation: Correlation, order: Array) -> csr_matrix:
    """The sparse matrix W (n, n) that turns scores into independent innovations in this order, so that Q = W'W."""
    ordered = points[order]
    count = min(NEIGHBOURS, len(points) - 1)
    # The first samples lack predecessors. Points far from everything stand in for those, and get no weight.
    beyond_range = 1e3 * max(structure.scale / min(structure.layering, 1) for structure in correlation.structures)
    far = points.max(axis=0) + beyond_range * np.arange(1, count + 1)[:, None, None]
    columns, entries = [], []
    for rows, found in earlier_neighbours(ordered, np.arange(len(points)), count):
        for part in slices(len(rows), 2048):
            missing = found[:, part] < 0
            neighbours = np.where(missing[..., None], far, ordered[found[:, part]])
            system = KrigingSystem.between(correlation, ordered[rows[part]], neighbours)
            columns.append(order[np.vstack([found[:, part], rows[part]])].T)
            entries.append((np.vstack([-system.weights * ~missing, np.ones(missing.shape[1])]) / system.sd).T)
    starts = np.arange(len(points) + 1) * (count + 1)
    return csr_matrix((np.vstack(entries).ravel(), np.vstack(columns).ravel(), starts), (len(points),) * 2)


def _independent_groups(links: csr_matrix) -> list[Array]:
    """The rows of a symmetric matrix, in groups within which no two are linked (greedy colouring)."""
    colours = np.full(links.shape[0], -1)
    for row, linked in enumerate(np.split(links.indices, links.indptr[1:-1])):
        taken = set(colours[linked].tolist())
        colours[row] = next(colour for colour in range(len(taken) + 1) if colour not in taken)
    return [np.flatnonzero(colours == colour) for colour in range(colours.max() + 1)]
