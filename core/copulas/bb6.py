"""The BB6 copula."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from ..support.arrays import Array
from .archimedean import Archimedean, log1mexp


@dataclass(frozen=True)
class BB6(Archimedean):
    """phi(u) = (-log(1 - (1 - u)^theta))^delta: between Joe and Gumbel."""

    theta: float
    delta: float
    bounds = ((1.0, 6.0), (1.0, 8.0))

    def _log_generator(self, u: Array) -> Array:
        return self.delta * np.log(-log1mexp(self.theta * np.log1p(-u)))

    def _psi(self, s: Array) -> Array:
        """psi(t) = 1 - (1 - exp(-t^(1/delta)))^(1/theta)."""
        return -np.expm1(log1mexp(-np.exp(s / self.delta)) / self.theta)

    def _log_slope(self, s: Array) -> Array:
        root = np.exp(s / self.delta)
        return (1 / self.theta - 1) * log1mexp(-root) - root + s / self.delta - s - np.log(self.theta * self.delta)

    def _curvature(self, s: Array) -> Array:
        root = np.exp(s / self.delta)
        return ((1 - 1 / self.theta) * root / np.expm1(root) + root) / self.delta + (1 - 1 / self.delta)
