"""Large matrix products. Inside QGIS on Debian, numpy's own are bound to GSL's plain loops, and scipy's are not."""

from __future__ import annotations

import numpy as np
from scipy.linalg.blas import dgemm

from .arrays import Array


def products(first: Array, second: Array) -> Array:
    """first' second, for matrices (n, a) and (n, b)."""
    if not first.size or not second.size:
        return np.zeros((first.shape[1], second.shape[1]))
    return np.asarray(dgemm(1.0, second, first, trans_a=True).T)
