"""Evenly spread points, which integrate with far fewer draws than random ones. They are the same in every run."""

from __future__ import annotations

from functools import cache

import numpy as np
from scipy.special import ndtri

from .arrays import Array


@cache
def uniform_points(dimensions: int, count: int) -> Array:
    """A lattice (dimensions, count) in the unit cube, with one point in each of `count` slices of every axis.

    Its generator is chosen axis by axis to minimise the worst-case integration error.
    """
    index = np.arange(count)
    multipliers = np.array([each for each in range(1, max(count // 2, 2)) if np.gcd(each, count) == 1])
    axes = multipliers[:: len(multipliers) // 200 + 1, None] * index % count / count
    kernels = 1 + 6 * (axes**2 - axes + 1 / 6)
    chosen, product = [], np.ones(count)
    for _ in range(dimensions):
        chosen.append(int(np.argmin((kernels * product).sum(axis=1).round(6))))
        product = product * kernels[chosen[-1]]
    # The shift keeps the first point out of the corner where every axis has its lowest value.
    return (axes[chosen] + (np.arange(dimensions)[:, None] * int(0.382 * count) + 0.5) / count) % 1


def normal_points(dimensions: int, count: int) -> Array:
    """The lattice as standard normal values."""
    return ndtri(uniform_points(dimensions, count))
