"""The Joe copula."""

from __future__ import annotations

from dataclasses import dataclass
from functools import cache
from typing import Any

import numpy as np
from scipy.interpolate import CubicSpline
from scipy.special import digamma, polygamma

from ..support.arrays import Array
from .base import Parametric


@dataclass(frozen=True)
class Joe(Parametric):
    """C(u, v) = 1 - (a + b - a b)^(1/theta) with a = (1 - u)^theta, b = (1 - v)^theta: only high values cling."""

    theta: float
    bounds = ((1.0, 700.0),)

    @classmethod
    def from_tau(cls, tau: Any) -> Joe:
        """The member with this Kendall's tau, or the nearest."""
        stretched_tau = -np.log1p(-np.clip(tau, 0, 0.999))
        theta = np.exp(_theta_of_tau()(stretched_tau))
        return cls(np.clip(theta, *cls.bounds[0]))

    def _logs(self, u: Array, v: Array) -> tuple[Array, Array, Array]:
        """The logs of a, b and a + b - a b."""
        log_a, log_b = self.theta * np.log1p(-u), self.theta * np.log1p(-v)
        return log_a, log_b, np.logaddexp(log_a, log_b + np.log(-np.expm1(log_a)))

    def _log_density(self, u: Array, v: Array) -> Array:
        log_a, log_b, log_sum = self._logs(u, v)
        power = 1 - 1 / self.theta
        return power * (log_a + log_b) - (1 + power) * log_sum + np.log(self.theta - 1 + np.exp(log_sum))

    def _cdf(self, u: Array, v: Array) -> Array:
        _, _, log_sum = self._logs(u, v)
        return -np.expm1(log_sum / self.theta)

    def _h(self, u: Array, v: Array) -> Array:
        log_a, log_b, log_sum = self._logs(u, v)
        return -np.expm1(log_b) * np.exp((1 - 1 / self.theta) * (log_a - log_sum))

    def tau(self) -> Any:
        """1 - (2 / theta) (digamma(2 + gap) - digamma(2)) / gap. Near gap = 0 the quotient becomes a derivative."""
        gap = 2 / self.theta - 1
        near = np.abs(gap) < 1e-4
        slope = (digamma(2 + gap) - digamma(2)) / np.where(near, 1, gap)
        return 1 - 2 / self.theta * np.where(near, polygamma(1, 2 + gap / 2), slope)


@cache
def _theta_of_tau() -> CubicSpline:
    """log(theta) as a function of -log(1 - tau)."""
    theta: Any = np.geomspace(*Joe.bounds[0], 700)
    return CubicSpline(-np.log1p(-Joe(theta).tau()), np.log(theta))
