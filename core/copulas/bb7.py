"""The BB7 copula."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np
from scipy.special import expit

from ..support.arrays import Array
from .archimedean import Archimedean, log1mexp, log_expm1


@dataclass(frozen=True)
class BB7(Archimedean):
    """phi(u) = (1 - (1 - u)^theta)^-delta - 1: Clayton in the lower tail and Joe in the upper."""

    theta: float
    delta: float
    bounds = ((1.0, 6.0), (0.01, 25.0))

    def _log_generator(self, u: Array) -> Array:
        return log_expm1(-self.delta * log1mexp(self.theta * np.log1p(-u)))

    def _psi(self, s: Array) -> Array:
        """psi(t) = 1 - (1 - (1 + t)^(-1/delta))^(1/theta)."""
        return -np.expm1(log1mexp(-np.logaddexp(0, s) / self.delta) / self.theta)

    def _log_slope(self, s: Array) -> Array:
        decay = np.logaddexp(0, s) / self.delta
        return (1 / self.theta - 1) * log1mexp(-decay) - (1 + self.delta) * decay - np.log(self.theta * self.delta)

    def _curvature(self, s: Array) -> Array:
        decay = np.logaddexp(0, s) / self.delta
        return expit(s) * (((1 - 1 / self.theta) / np.expm1(decay) + 1) / self.delta + 1)
