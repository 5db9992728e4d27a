"""What the two-parameter Archimedean families share."""

from __future__ import annotations

from abc import abstractmethod
from typing import Any

import numpy as np

from ..support.arrays import Array
from .base import Parametric


def log_expm1(x: Array) -> Array:
    """log(exp(x) - 1) for x > 0."""
    return x + np.log(-np.expm1(-x))


def log1mexp(x: Any) -> Array:
    """log(1 - exp(x)) for x < 0."""
    x = np.minimum(x, -1e-300)
    return np.where(x > -0.7, np.log(-np.expm1(x)), np.log1p(-np.exp(np.minimum(x, -0.5))))


class Archimedean(Parametric):
    """C(u, v) = psi(phi(u) + phi(v)). Everything works on s = log t, where t is psi's argument, to avoid overflow."""

    @abstractmethod
    def _log_generator(self, u: Array) -> Array:
        """log phi(u)."""

    @abstractmethod
    def _psi(self, s: Array) -> Array: ...

    @abstractmethod
    def _log_slope(self, s: Array) -> Array:
        """log(-psi'(t))."""

    @abstractmethod
    def _curvature(self, s: Array) -> Array:
        """-t psi''(t) / psi'(t)."""

    def _log_density(self, u: Array, v: Array) -> Array:
        """c = psi''(t) / (psi'(phi(u)) psi'(phi(v))), at t = phi(u) + phi(v)."""
        s_u = self._log_generator(u)
        s_v = self._log_generator(v)
        s = np.logaddexp(s_u, s_v)
        log_second_derivative = self._log_slope(s) + np.log(self._curvature(s)) - s
        return log_second_derivative - self._log_slope(s_u) - self._log_slope(s_v)

    def _cdf(self, u: Array, v: Array) -> Array:
        return self._psi(np.logaddexp(self._log_generator(u), self._log_generator(v)))

    def _h(self, u: Array, v: Array) -> Array:
        """h = psi'(phi(u) + phi(v)) / psi'(phi(u))."""
        s_u = self._log_generator(u)
        s = np.logaddexp(s_u, self._log_generator(v))
        return np.exp(self._log_slope(s) - self._log_slope(s_u))

    def tau(self) -> Any:
        """1 + 4 times the integral of phi(u) / phi'(u) over (0, 1), where phi / phi' = t psi'(t) at t = phi(u)."""
        nodes, weights = np.polynomial.legendre.leggauss(200)
        s = self._log_generator((nodes + 1) / 2)
        # The weights sum to 2, and the exponential is -t psi'(t).
        return float(1 - 2 * weights @ np.exp(s + self._log_slope(s)))
