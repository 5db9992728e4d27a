"""The Tawn copula."""

from __future__ import annotations

from dataclasses import dataclass
from typing import Any

import numpy as np

from ..support.arrays import Array
from .base import Parametric


@dataclass(frozen=True)
class Tawn(Parametric):
    """An asymmetric Gumbel, of which U takes part with the share `psi_u` and V with `psi_v`.

    With x = -log u and y = -log v,
    -log C = (1 - psi_u) x + (1 - psi_v) y + ((psi_u x)^theta + (psi_v y)^theta)^(1/theta).
    """

    psi_u: float
    psi_v: float
    theta: float
    bounds = ((1e-6, 1.0), (1e-6, 1.0), (1.0, 60.0))

    def _exponent(self, x: Array, y: Array) -> tuple[Array, Array, Array, Array]:
        """-log C, its slopes in x and in y, and minus its mixed derivative."""
        log_x, log_y = np.log(self.psi_u * x), np.log(self.psi_v * y)
        log_norm = np.logaddexp(self.theta * log_x, self.theta * log_y) / self.theta
        pull_x = self.psi_u * np.exp((self.theta - 1) * (log_x - log_norm))
        pull_y = self.psi_v * np.exp((self.theta - 1) * (log_y - log_norm))
        value = (1 - self.psi_u) * x + (1 - self.psi_v) * y + np.exp(log_norm)
        slope_x = 1 - self.psi_u + pull_x
        slope_y = 1 - self.psi_v + pull_y
        twist = (self.theta - 1) * pull_x * pull_y * np.exp(-log_norm)
        return value, slope_x, slope_y, twist

    def _log_density(self, u: Array, v: Array) -> Array:
        x, y = -np.log(u), -np.log(v)
        value, slope_x, slope_y, twist = self._exponent(x, y)
        return x + y - value + np.log(np.maximum(slope_x * slope_y + twist, 1e-300))

    def _cdf(self, u: Array, v: Array) -> Array:
        value, _, _, _ = self._exponent(-np.log(u), -np.log(v))
        return np.exp(-value)

    def _h(self, u: Array, v: Array) -> Array:
        value, slope_x, _, _ = self._exponent(-np.log(u), -np.log(v))
        return np.exp(-np.log(u) - value) * slope_x

    def transposed(self) -> Tawn:
        return Tawn(self.psi_v, self.psi_u, self.theta)

    def tau(self) -> Any:
        """The integral of t (1 - t) A''(t) / A(t) over (0, 1), where A(t) is -log C at x = 1 - t and y = t."""
        share = (np.arange(20_000) + 0.5) / 20_000
        value, _, _, twist = self._exponent(1 - share, share)
        return float(np.mean(twist / value))
