"""The BB8 copula."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from ..support.arrays import Array
from .archimedean import Archimedean, log1mexp


@dataclass(frozen=True)
class BB8(Archimedean):
    """phi(u) = -log((1 - (1 - delta u)^theta) / (1 - (1 - delta)^theta)): between Joe and Frank."""

    theta: float
    delta: float
    bounds = ((1.0, 8.0), (1e-4, 1.0))

    def _log_generator(self, u: Array) -> Array:
        return np.log(np.maximum(self._exponent(-np.inf) - log1mexp(self.theta * np.log1p(-self.delta * u)), 1e-300))

    def _psi(self, s: Array) -> Array:
        return -np.expm1(log1mexp(self._exponent(s)) / self.theta) / self.delta

    def _log_slope(self, s: Array) -> Array:
        exponent = self._exponent(s)
        return (1 / self.theta - 1) * log1mexp(exponent) + exponent - np.log(self.theta * self.delta)

    def _curvature(self, s: Array) -> Array:
        return np.exp(s) * ((1 - 1 / self.theta) / np.expm1(-self._exponent(s)) + 1)

    def _exponent(self, s: Array | float) -> Array:
        """log(1 - (1 - delta)^theta) - t."""
        return log1mexp(self.theta * np.log(np.maximum(1 - self.delta, 1e-300))) - np.exp(s)
