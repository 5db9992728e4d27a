"""The independence copula."""

from __future__ import annotations

from dataclasses import dataclass
from typing import Any

import numpy as np

from ..support.arrays import Array
from .base import Parametric


@dataclass(frozen=True)
class Independence(Parametric):
    """C(u, v) = u v."""

    bounds = ()

    def _log_density(self, u: Array, v: Array) -> Array:
        return np.zeros(np.broadcast(u, v).shape)

    def _cdf(self, u: Array, v: Array) -> Array:
        return u * v

    def _h(self, u: Array, v: Array) -> Array:
        return v + np.zeros_like(u)

    def _h_inverse(self, u: Array, p: Array) -> Array:
        return self._h(u, p)

    def tau(self) -> Any:
        return 0.0
