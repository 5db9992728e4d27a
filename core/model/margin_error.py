"""How far a margin that was estimated from correlated samples may lie from the true one.

This is a spatial bootstrap in closed form. The error of an empirical distribution, in scores, is a series of Hermite
polynomials He_(j-1)(z), whose independent coefficients have the variances mean(rho^j) / j! over the pairs of samples.
"""

from __future__ import annotations

import math

import numpy as np
from numpy.polynomial.hermite_e import hermeval

from ..support.arrays import Array
from .field import Field

MOST_PAIRED_SAMPLES = 300
ORDERS = np.arange(2, 5)
# Beyond this probit, the error of the shape stays as it is there.
LAST_BENT_PROBIT = 2.5
# With fewer samples than this, a bend could fold the probits over.
LEAST_COUNT = 30


def level_error(field: Field) -> float:
    """The standard error of the scores' mean, which is the first coefficient."""
    count = len(field.points)
    some = field.points[np.random.default_rng(0).permutation(count)[:MOST_PAIRED_SAMPLES]]
    first, second = np.triu_indices(len(some), 1)
    between_others = field.vine.correlation.of_lags((some[first] - some[second]).T).mean()
    return math.sqrt((1 + (count - 1) * between_others) / count)


def bend(sample_count: int, generator: np.random.Generator) -> Array:
    """One draw of the coefficients of the error in the predictions' spread, skew and tails.

    Each sample has one independent prediction error to show these, so only its pair with itself counts.
    """
    variances = 1 / (max(sample_count, LEAST_COUNT) * np.array([math.factorial(order) for order in ORDERS]))
    return np.append(0, np.sqrt(variances) * generator.standard_normal(len(ORDERS)))


def bent(probits: Array, bends: Array) -> Array:
    """Probits (r, m) under the predictions, each row moved by its `bend` (r, j)."""
    within = np.clip(probits, -LAST_BENT_PROBIT, LAST_BENT_PROBIT)
    return probits + hermeval(within, bends.T[:, :, None], tensor=False)
