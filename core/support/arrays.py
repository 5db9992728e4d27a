"""The array type of the numerics. Docstrings give the shapes."""

from typing import TYPE_CHECKING, Any

import numpy as np

if TYPE_CHECKING:
    Array = np.ndarray[Any, np.dtype[Any]]
else:
    Array = np.ndarray


def squared_lengths(vectors: Array) -> Array:
    """The sum of squares over the first axis of vectors (d, ...), without an array of the squares."""
    return np.einsum("d...,d...->...", vectors, vectors)
