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
        log_numerator = log1mexp(self.theta * np.log1p(-self.delta * u))
        phi = self._log_denominator() - log_numerator
        return np.log(np.maximum(phi, 1e-300))

    def _psi(self, s: Array) -> Array:
        """psi(t) = (1 - (1 - (1 - (1 - delta)^theta) exp(-t))^(1/theta)) / delta."""
        return -np.expm1(log1mexp(self._exponent(s)) / self.theta) / self.delta

    def _log_slope(self, s: Array) -> Array:
        exponent = self._exponent(s)
        return (1 / self.theta - 1) * log1mexp(exponent) + exponent - np.log(self.theta * self.delta)

    def _curvature(self, s: Array) -> Array:
        return np.exp(s) * ((1 - 1 / self.theta) / np.expm1(-self._exponent(s)) + 1)

    def _log_denominator(self) -> Array:
        """log(1 - (1 - delta)^theta)."""
        return log1mexp(self.theta * np.log(np.maximum(1 - self.delta, 1e-300)))

    def _exponent(self, s: Array) -> Array:
        """log(1 - (1 - delta)^theta) - t."""
        return self._log_denominator() - np.exp(s)
