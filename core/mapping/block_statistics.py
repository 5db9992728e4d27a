"""The distribution of a block's mean, by the discrete Gaussian model (Rivoirard 1990), applied to the predictions.

A point's value is its quantile function at a standard normal probit. Averaging the points' functions gives Q, which
would be the block's if all its points erred alike. They do not, so the block's function is the mean of
Q(r u + sqrt(1 - r^2) e) over a standard normal e. With Q's Hermite coefficients a_j, that has the variance
sum of a_j^2 r^(2j). The true one is sum of a_j^2 mean(rho^j) over the pairs of points, which sets r.
"""

from __future__ import annotations

import math

import numpy as np
from numpy.polynomial.hermite_e import hermegauss, hermevander
from scipy.special import ndtr, ndtri

from ..copulas.base import bisect
from ..dependence.kriging_system import KrigingSystem
from ..dependence.posterior import Posterior
from ..model.distribution import TabulatedScores
from ..model.field import Field
from ..model.margin_error import MarginError
from ..model.model import Model
from ..model.prediction import Prediction
from ..model.statistics import Statistics
from ..support.arrays import Array
from ..support.lookup import Axis
from ..support.work import slices
from .blocks import Blocks, radii

PROBITS = Axis(-4.0, 4.0, 33)
_DENSITY = np.exp(-(PROBITS.nodes() ** 2) / 2)
WEIGHTS = _DENSITY / _DENSITY.sum()
ORDERS = np.arange(1, 5)
_HERMITE = hermevander(PROBITS.nodes(), ORDERS[-1])[:, 1:] / np.sqrt([math.factorial(order) for order in ORDERS])
# A block is wide if it may hold this many samples, and then takes its points' neighbours, up to the second number.
WIDE_RANK, MOST_KNOWN = 4, 1000
BATCH_PAIRS = 200_000
# Two places in a square or a cube lie about this share of its diagonal apart.
MEAN_LAG = 0.37


def block_statistics(model: Model, statistics: Statistics, predicted: Blocks, whole: Blocks) -> Array:
    """The statistics (variables * s, m) of blocks' means. `predicted` has all the points of `whole`, or its few."""

    def summary(prediction: Prediction) -> Array:
        return np.vstack([*prediction.moments(), prediction.draw(PROBITS.nodes()[:, None])])

    of_points = predicted.at_points(model, summary)
    # A point counts in its block's error by its own standard deviation.
    sds = of_points[:, 1] if predicted.size == whole.size else np.ones((len(of_points), *whole.complete.shape))
    by_field = np.array([_mean_powers(field, whole, sds) for field in model.fields])
    # Of variable v, order j and block m: the powers of the fields f, weighted by their shares.
    powers = np.einsum("vfm,fvjm->vjm", model.variance_shares(whole.centres), by_field)
    tables = []
    for averages, own_powers in zip(predicted.averaged(of_points), powers):
        mean, quantiles = averages[0], averages[2:]
        tables.append(_statistics(statistics, mean, _narrowed(quantiles, own_powers, whole.size)))
    return np.concatenate(tables)


def _mean_powers(field: Field, blocks: Blocks, weights: Array) -> Array:
    """The means (v, j, m) over each block's pairs of points of their errors' correlation to the `ORDERS`.

    Each variable has its own weights (v, b, m) of the points.
    """
    centres = field.space.embed(blocks.centres)
    embedded = field.space.embed(blocks.points).reshape(blocks.size, len(centres), -1)
    points = np.where(np.isnan(embedded).any(axis=2, keepdims=True), centres, embedded)
    effect_sds: Array = np.zeros(len(blocks.points))
    effect_sds[blocks.points.complete()] = field.margin.effects_sd(blocks.points[blocks.points.complete()])
    effect_sds = effect_sds.reshape(blocks.size, -1).T
    shares = (weights / np.maximum(weights.sum(axis=1, keepdims=True), 1e-300)).transpose(2, 0, 1)
    is_wide = radii(field, blocks) > field.search.distances(centres, WIDE_RANK)
    level = MarginError.of(field).level
    within_parts = _variance_within_parts(field, blocks, points)
    narrow = np.flatnonzero(~is_wide)
    groups = [narrow[part] for part in slices(len(narrow), BATCH_PAIRS // blocks.size**2 + 1)]
    powers = np.empty((len(centres), len(weights), len(ORDERS)))
    for rows in [*groups, *np.flatnonzero(is_wide)[:, None]]:
        if is_wide[rows[0]]:
            covariance, shortfall = _errors_in_wide_block(field, points[:, rows[0]])
        else:
            covariance, shortfall = _errors_in_blocks(field, centres[rows], points[:, rows])
        for common in (level * shortfall, effect_sds[rows]):
            covariance += common[:, :, None] * common[:, None, :]
        sd = np.sqrt(np.einsum("mpp->mp", covariance))
        correlation = covariance / sd[:, :, None] / sd[:, None, :]
        correlation -= np.eye(blocks.size) * np.minimum(within_parts[rows, None] / sd**2, 1)[:, :, None]
        power = np.ones(correlation.shape)
        for index in range(len(ORDERS)):
            power *= correlation
            powers[rows, :, index] = (shares[rows] @ power * shares[rows]).sum(axis=2)
    # The shape of the predictions is known no better than its samples show it, however large the block.
    powers[:, :, 1:] += (1 - powers[:, :, 1:]) / len(field.samples)
    return powers.transpose(1, 2, 0)


def _variance_within_parts(field: Field, blocks: Blocks, points: Array) -> Array:
    """The variance (m,) that averages out within the part of its block that one of the points (b, m, d) stands for.

    That leaves the nugget, of which the samples cannot tell how fine it is.
    """
    per_side = blocks.size ** (1 / (2 if blocks.centres.height is None else 3))
    diagonals = (points[-1] - points[0]) / max(per_side - 1, 1)
    correlation = field.vine.correlation
    return np.asarray(1 - correlation.nugget - correlation.of_lags(MEAN_LAG * diagonals.T))


def _errors_in_blocks(field: Field, centres: Array, points: Array) -> tuple[Array, Array]:
    """For kriging points (b, m, d) from their centre's neighbours: the errors' covariances (m, b, b), and by how much
    the weights (m, b) fall short of 1."""
    correlation = field.vine.correlation
    neighbours = field.points[field.search.neighbours(centres)]
    system = KrigingSystem.between(correlation, centres, neighbours)
    loadings = system.whiten(correlation.of_lags(np.moveaxis(neighbours[:, None] - points, -1, 0))).transpose(2, 1, 0)
    ones = system.whiten(np.ones((len(neighbours), 1, len(centres)))).transpose(2, 0, 1)
    by_axis = np.ascontiguousarray(points.T)
    prior = correlation.of_lags(by_axis[..., :, None] - by_axis[..., None, :])
    prior += correlation.nugget * np.eye(len(points))
    return prior - loadings @ loadings.swapaxes(1, 2), 1 - (loadings @ ones)[..., 0]


def _errors_in_wide_block(field: Field, points: Array) -> tuple[Array, Array]:
    """The same, with m = 1, for the points (b, d) of one block and all their neighbours."""
    nearest_first = field.search.neighbours(points).ravel()
    _, first_seen = np.unique(nearest_first, return_index=True)
    known = field.points[nearest_first[np.sort(first_seen)[:MOST_KNOWN]]]
    posterior = Posterior.of(field.vine.correlation, known, points)
    return posterior.covariance(points)[None], posterior.shortfalls()[None]


def _narrowed(quantiles: Array, powers: Array, points: int) -> Array:
    """The blocks' quantiles (g, m) at the `PROBITS`, from the mean of their points' and the mean powers (j, m)."""
    squares = np.einsum("g,gj,gm->jm", WEIGHTS, _HERMITE, quantiles - WEIGHTS @ quantiles) ** 2
    variance = (squares * powers).sum(axis=0)
    r = bisect(lambda each: (squares * each ** (2 * ORDERS[:, None])).sum(axis=0), variance, 0.0, 1.0, 24)
    each_block = np.arange(len(r))

    def of_point(own_noise: float) -> Array:
        below, share = PROBITS.locate(r * PROBITS.nodes()[:, None] + np.sqrt(1 - r**2) * own_noise)
        low, high = quantiles[below, each_block], quantiles[below + 1, each_block]
        return np.asarray(low + share * (high - low))

    nodes, weights = hermegauss(15)
    narrowed = np.average([of_point(node) for node in nodes], axis=0, weights=weights)
    # A block lies between its lowest point and its highest, so it can lie exactly on a point mass such as 0.
    furthest = -float(ndtri(0.5 / points))
    return np.clip(narrowed, of_point(-furthest), of_point(furthest))


def _statistics(statistics: Statistics, mean: Array, quantiles: Array) -> Array:
    """The statistics (s, m) of distributions with these means (m,), and about these quantiles (g, m)."""
    rough_mean = WEIGHTS @ quantiles
    sd = np.sqrt(WEIGHTS @ (quantiles - rough_mean) ** 2)
    # The table's own mean is a little off, which would show in a narrow interval. Its ends stay, and so any bound.
    room = np.minimum(quantiles - quantiles[0], quantiles[-1] - quantiles)
    quantiles = quantiles + np.clip(mean - rough_mean, -room, room)
    levels = np.broadcast_to(ndtr(PROBITS.nodes())[:, None], quantiles.shape)
    table = TabulatedScores(quantiles, np.ascontiguousarray(levels))
    rows: list[Array] = [mean, sd]
    if statistics.quantiles:
        rows.extend(table.quantiles(ndtri(statistics.quantiles)[:, None]))
    if statistics.thresholds:
        # A block that is surely on the threshold does not exceed it.
        rows.extend(ndtr(-table.probits(np.nextafter(statistics.thresholds, np.inf)[:, None])))
    return np.array(rows)
