"""The Frank copula."""

from __future__ import annotations

from dataclasses import dataclass
from functools import cache
from typing import Any

import numpy as np
from scipy.interpolate import CubicSpline
from scipy.special import expit, spence

from ..support.arrays import Array
from .base import Parametric


@dataclass(frozen=True)
class Frank(Parametric):
    """Symmetric, strongest in the middle and weak in both tails. A negative `theta` is negative dependence.

    C(u, v) = -log(1 + step) / theta, with step = (exp(-theta u) - 1)(exp(-theta v) - 1) / (exp(-theta) - 1).
    """

    theta: float
    bounds = ((-600.0, 600.0),)

    @classmethod
    def from_tau(cls, tau: Any) -> Frank:
        """The member with this Kendall's tau, or the nearest."""
        stretched_tau = np.arctanh(np.clip(tau, -0.9999, 0.9999))
        theta = np.sinh(_theta_of_tau()(stretched_tau))
        return cls(np.clip(theta, *cls.bounds[0]))

    @property
    def _theta(self) -> Array:
        """Theta, off the removable singularity at independence."""
        return np.where(np.abs(self.theta) < 1e-30, 1e-30, self.theta)

    def _log_odds_terms(self, u: Array, v: Array) -> tuple[Array, Array]:
        """Two logs whose difference is the log odds of h, and whose exponentials sum to the density's root."""
        theta = self._theta
        return -theta * u + _log_rise(theta, v), -theta * v + _log_rise(theta, 1 - v)

    def _log_density(self, u: Array, v: Array) -> Array:
        theta = self._theta
        below, above = self._log_odds_terms(u, v)
        return _log_rise(theta, 1.0) - theta * (u + v) - 2 * np.logaddexp(below, above)

    def _cdf(self, u: Array, v: Array) -> Array:
        theta = self._theta
        step = np.expm1(-theta * u) * (np.expm1(-theta * v) / np.expm1(-theta))
        below, above = self._log_odds_terms(u, v)
        far = np.logaddexp(below, above) - _log_rise(theta, 1.0)
        return -_log_one_plus(step, far) / theta

    def _h(self, u: Array, v: Array) -> Array:
        below, above = self._log_odds_terms(u, v)
        return expit(below - above)

    def _h_inverse(self, u: Array, p: Array) -> Array:
        theta = self._theta
        rest = (1 - p) * np.exp(-theta * u)
        step = p * np.expm1(-theta) / (p + rest)
        far = np.log((p * np.exp(-theta) + rest) / (p + rest))
        return -_log_one_plus(step, far) / theta

    def tau(self) -> Any:
        """1 - 4 (1 - D(theta)) / theta, with D the first Debye function; its series near independence."""
        size = np.maximum(np.abs(self.theta), 1e-2)
        # The Debye integral of t / (exp(t) - 1) is the dilogarithm of 1 - exp(-size).
        debye = spence(np.exp(-size)) / size
        series = self.theta / 9 - self.theta**3 / 900
        exact = np.sign(self.theta) * (1 - 4 * (1 - debye) / size)
        # Indexing by () turns an array of no dimensions into a scalar.
        return np.where(size > 1e-2, exact, series)[()]


def _log_one_plus(step: Array, far: Array) -> Array:
    """log(1 + step). Towards -1 that sum cancels, and `far`, the same log computed another way, takes over."""
    return np.where(step > -0.5, np.log1p(np.maximum(step, -0.5)), far)


def _log_rise(theta: Array, x: Any) -> Array:
    """log((1 - exp(-theta x)) / theta)."""
    return np.log(-np.expm1(-theta * x) / theta)


@cache
def _theta_of_tau() -> CubicSpline:
    """asinh(theta) as a function of atanh(tau)."""
    theta: Any = np.sinh(np.linspace(-7.09, 7.09, 1419))
    return CubicSpline(np.arctanh(Frank(theta).tau()), np.arcsinh(theta))
