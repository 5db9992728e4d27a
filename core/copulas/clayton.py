"""The Clayton copula."""

from __future__ import annotations

from dataclasses import dataclass
from typing import Any

import numpy as np

from ..support.arrays import Array
from .archimedean import log_expm1
from .base import Parametric


@dataclass(frozen=True)
class Clayton(Parametric):
    """C(u, v) = (u^-theta + v^-theta - 1)^(-1/theta): low values cling together."""

    theta: float
    bounds = ((1e-10, 700.0),)

    @classmethod
    def from_tau(cls, tau: Any) -> Clayton:
        """The member with this Kendall's tau, or the nearest."""
        return cls(np.clip(2 * tau / np.maximum(1 - tau, 1e-9), *cls.bounds[0]))

    def _excess(self, u: Array, v: Array) -> Array:
        """log(1 + u^theta (v^-theta - 1)), which neither overflows nor cancels."""
        return np.logaddexp(0, self.theta * np.log(u) + log_expm1(-self.theta * np.log(v)))

    def _log_density(self, u: Array, v: Array) -> Array:
        theta = self.theta
        return np.log1p(theta) + theta * np.log(u) - (1 + theta) * np.log(v) - (2 + 1 / theta) * self._excess(u, v)

    def _cdf(self, u: Array, v: Array) -> Array:
        return u * np.exp(-self._excess(u, v) / self.theta)

    def _h(self, u: Array, v: Array) -> Array:
        return np.exp(-(1 + 1 / self.theta) * self._excess(u, v))

    def _h_inverse(self, u: Array, p: Array) -> Array:
        excess = -np.log(p) / (1 + 1 / self.theta)
        # v^-theta = 1 + (exp(excess) - 1) u^-theta
        log_power = np.logaddexp(0, log_expm1(excess) - self.theta * np.log(u))
        return np.exp(-log_power / self.theta)

    def tau(self) -> Any:
        return self.theta / (self.theta + 2)
