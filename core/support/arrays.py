"""The array type of the numerics. Docstrings give the shapes."""

from __future__ import annotations

from collections.abc import Mapping
from typing import TYPE_CHECKING, Any

import numpy as np

if TYPE_CHECKING:
    Array = np.ndarray[Any, np.dtype[Any]]
else:
    Array = np.ndarray


def squared_lengths(vectors: Array) -> Array:
    """The sum of squares over the first axis of vectors (d, ...), without an array of the squares."""
    return np.einsum("d...,d...->...", vectors, vectors)


def pair_keys(first: Array, second: Array, count: int) -> Array:
    """One number for each pair of indices below `count`, whichever comes first. Its `divmod` by `count` is the pair."""
    # On Windows, numpy 1 counts in 32 bits, which this product overflows from 46,341 on.
    low = np.minimum(first, second).astype(np.int64)
    return low * count + np.maximum(first, second)


def without_faults(count: int, faults: Mapping[str, Array | np.bool_]) -> tuple[Array, dict[str, int]]:
    """Which rows (count,) have none of the named faults, and how many each fault is the first to rule out."""
    usable = np.ones(count, bool)
    ruled_out = {}
    for name, faulty in faults.items():
        if (usable & faulty).any():
            ruled_out[name] = int(np.sum(usable & faulty))
        usable &= ~faulty
    return usable, ruled_out
