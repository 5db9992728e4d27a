"""The BB1 copula."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np
from scipy.special import expit

from ..support.arrays import Array
from .archimedean import Archimedean, log_expm1


@dataclass(frozen=True)
class BB1(Archimedean):
    """phi(u) = (u^-theta - 1)^delta: Clayton in the lower tail and Gumbel in the upper."""

    theta: float
    delta: float
    bounds = ((1e-6, 7.0), (1.0, 7.0))

    def _log_generator(self, u: Array) -> Array:
        return self.delta * log_expm1(-self.theta * np.log(u))

    def _psi(self, s: Array) -> Array:
        """psi(t) = (1 + t^(1/delta))^(-1/theta)."""
        return np.exp(-np.logaddexp(0, s / self.delta) / self.theta)

    def _log_slope(self, s: Array) -> Array:
        log_root = s / self.delta
        return log_root - s - (1 / self.theta + 1) * np.logaddexp(0, log_root) - np.log(self.theta * self.delta)

    def _curvature(self, s: Array) -> Array:
        return (1 / self.theta + 1) * expit(s / self.delta) / self.delta + (1 - 1 / self.delta)
