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
    draws = np.repeat(scores[:, None], count, axis=1)
    censored = np.flatnonzero(sides)
    if not len(censored):
        return draws
    whitening = _whitening(points, correlation)
    precision = (whitening[:, censored].T @ whitening).tocsr()
    among_censored = precision[:, censored]
    variances = 1 / among_censored.diagonal()[:, None]
    # Scores that do not depend on each other given the rest are drawn together.
    groups = [(group, precision[group]) for group in _independent_groups(among_censored)]

    def next_uniforms() -> Array:
        shape = len(censored), count
        return _even_uniforms(shape, generator) if even else generator.random(shape)

    uniforms = next_uniforms()
    draws[censored] = _cut_normal(0.0, 1.0, scores[censored], sides[censored], uniforms)
    for _ in range(SWEEPS):
        uniforms = next_uniforms()
        for group, rows_of_precision in groups:
            rows, variance = censored[group], variances[group]
            mean = draws[rows] - variance * (rows_of_precision @ draws)
            draws[rows] = _cut_normal(mean, np.sqrt(variance), scores[rows], sides[rows], uniforms[group])
    return draws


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


def _whitening(points: Array, correlation: Correlation) -> csr_matrix:
    """The sparse matrix W (n, n) that turns scores into independent innovations, so that Q = W'W."""
    order = np.random.default_rng(0).permutation(len(points))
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
