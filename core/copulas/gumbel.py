"""The Gumbel copula."""

from __future__ import annotations

from dataclasses import dataclass
from typing import Any

import numpy as np

from ..support.arrays import Array
from .base import Parametric


@dataclass(frozen=True)
class Gumbel(Parametric):
    """C(u, v) = exp(-(x^theta + y^theta)^(1/theta)) with x = -log u, y = -log v: high values cling together."""

    theta: float
    bounds = ((1.0, 350.0),)

    @classmethod
    def from_tau(cls, tau: Any) -> Gumbel:
        """The member with this Kendall's tau, or the nearest."""
        return cls(np.clip(1 / np.maximum(1 - tau, 1e-9), *cls.bounds[0]))

    def _growth(self, x: Array, y: Array) -> Array:
        """log(norm / x), where norm = (x^theta + y^theta)^(1/theta)."""
        return np.logaddexp(0, self.theta * np.log(y / x)) / self.theta

    def _log_density(self, u: Array, v: Array) -> Array:
        x, y = -np.log(u), -np.log(v)
        growth = self._growth(x, y)
        norm = x * np.exp(growth)
        return x + y - norm + (self.theta - 1) * (np.log(y / x) - 2 * growth) + np.log1p((self.theta - 1) / norm)

    def _cdf(self, u: Array, v: Array) -> Array:
        x = -np.log(u)
        return np.exp(-x * np.exp(self._growth(x, -np.log(v))))

    def _h(self, u: Array, v: Array) -> Array:
        x = -np.log(u)
        growth = self._growth(x, -np.log(v))
        return np.exp(-x * np.expm1(growth) - (self.theta - 1) * growth)

    def _h_inverse(self, u: Array, p: Array) -> Array:
        """Solve -log h = x (exp(growth) - 1) + (theta - 1) growth for the growth, which then gives y."""
        x = -np.log(u)
        goal = -np.log(p)
        slack = self.theta - 1
        # -log h is convex in the growth, so Newton's steps from this upper bound fall straight to the root.
        growth = np.minimum(np.log1p(goal / x), goal / (x + slack))
        for _ in range(12):
            miss = x * np.expm1(growth) + slack * growth - goal
            slope = x * np.exp(growth) + slack
            growth = growth - miss / slope
        norm = x * np.exp(growth)
        y = norm * (-np.expm1(-self.theta * growth)) ** (1 / self.theta)
        return np.exp(-y)

    def tau(self) -> Any:
        return 1 - 1 / self.theta
