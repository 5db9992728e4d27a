"""Evenly spread points, which integrate with far fewer draws than random ones. They are the same in every run."""

from __future__ import annotations

from functools import cache

import numpy as np
from scipy.special import ndtri

from .arrays import Array

MOST_MULTIPLIERS = 200


@cache
def uniform_points(dimensions: int, count: int) -> Array:
    """A lattice (dimensions, count) in the unit cube, with one point in each of `count` slices of every axis.

    Point i has the coordinate x = (i g mod count) / count on an axis with the multiplier g. The multipliers are chosen
    axis by axis to minimise the worst-case integration error. That grows with the sum over the points of the product
    over the axes of 1 + 6 B2(x), where B2(x) = x^2 - x + 1/6 is the second Bernoulli polynomial.
    """
    index = np.arange(count, dtype=np.int64)
    coprime = np.array([each for each in range(1, max(count // 2, 2)) if np.gcd(each, count) == 1])
    multipliers = coprime[:: len(coprime) // MOST_MULTIPLIERS + 1]
    axes = (multipliers[:, None] * index % count) / count
    kernels = 1 + 6 * (axes**2 - axes + 1 / 6)
    chosen = []
    product = np.ones(count)
    for _ in range(dimensions):
        errors = (kernels * product).sum(axis=1)
        best = int(np.argmin(errors.round(6)))
        chosen.append(best)
        product = product * kernels[best]
    # The shift keeps the first point out of the corner where every axis has its lowest value.
    shifts = (np.arange(dimensions)[:, None] * int(0.382 * count) + 0.5) / count
    return (axes[chosen] + shifts) % 1


def normal_points(dimensions: int, count: int) -> Array:
    """The lattice as standard normal values."""
    return ndtri(uniform_points(dimensions, count))
