"""How far a margin that was estimated from correlated samples may lie from the true one.

This is a spatial bootstrap in closed form. The error of an empirical distribution, in scores, is a series of Hermite
polynomials He_(j-1)(z), whose independent coefficients have the variances mean(rho^j) / j! over the pairs of samples.
"""

from __future__ import annotations

import math
from dataclasses import dataclass

import numpy as np
from numpy.polynomial.hermite_e import hermeval

from ..margins.joint import JointMargin
from ..support.arrays import Array
from .distribution import ScoreDistribution
from .field import Field

MOST_PAIRED_SAMPLES = 300
ORDERS = np.arange(1, 5)
# Beyond this score, the error of the shape stays as it is there.
OUTERMOST_SCORE = 3.0
# However smooth a field is, its samples' differences show the margin's slopes as well as this many independent values.
LEAST_COUNT = 30
# Three probits and weights that give the mean of a cubic.
_PROBITS, _WEIGHTS = np.sqrt(3) * np.array([[-1.0], [0.0], [1.0]]), np.array([1, 4, 1]) / 6


@dataclass(frozen=True, eq=False)
class MarginError:
    """The standard errors of the margin's `level`, and of the coefficients (3,) of its spread, skew and tails."""

    level: float
    shape: Array

    @staticmethod
    def of(field: Field) -> MarginError:
        count = len(field.points)
        some = field.points[np.random.default_rng(0).permutation(count)[:MOST_PAIRED_SAMPLES]]
        first, second = np.triu_indices(len(some), 1)
        between_others = field.vine.correlation.with_known_level().of_lags((some[first] - some[second]).T)
        means = np.array([(1 + (count - 1) * np.mean(between_others**order)) / count for order in ORDERS])
        factorials = np.array([math.factorial(order) for order in ORDERS[1:]])
        # A joint fit leaves the level's error in the correlation, where the map has it too.
        level = 0.0 if isinstance(field.margin, JointMargin) else math.sqrt(means[0])
        return MarginError(level, np.sqrt(np.minimum(means[1:], 1 / LEAST_COUNT) / factorials))


def with_shape_error(scores: Array, predicted: ScoreDistribution, coefficients: Array) -> Array:
    """Scores (r, m) that were drawn from predictions, under r errors (r, 3) of the margin's shape.

    The samples' scores share the error, so only the part that they do not predict moves a cell.
    """
    by_order = np.pad(coefficients.T, ((1, 0), (0, 0)))[:, :, None]

    def error(at: Array) -> Array:
        return np.asarray(hermeval(np.clip(at, -OUTERMOST_SCORE, OUTERMOST_SCORE), by_order, tensor=False))

    expected = sum(weight * error(node) for weight, node in zip(_WEIGHTS, predicted.quantiles(_PROBITS)))
    return np.asarray(scores + error(scores) - expected)
