"""The Gaussian copula."""

from __future__ import annotations

from dataclasses import dataclass
from typing import Any

import numpy as np
from scipy.special import ndtr, ndtri

from ..support.arrays import Array
from .base import Parametric
from .elliptical import MOST_CORRELATION, correlation_of_tau, elliptical_cdf, tau_of_correlation


@dataclass(frozen=True)
class Gaussian(Parametric):
    """Symmetric, with no tail dependence."""

    rho: float
    bounds = ((-MOST_CORRELATION, MOST_CORRELATION),)

    @classmethod
    def from_tau(cls, tau: Any) -> Gaussian:
        """The member with this Kendall's tau."""
        return cls(correlation_of_tau(tau))

    def _log_density(self, u: Array, v: Array) -> Array:
        """c is the normal density of y given x, over that of y alone."""
        x, y = ndtri(u), ndtri(v)
        spread = 1 - self.rho**2
        return (y**2 - (y - self.rho * x) ** 2 / spread - np.log(spread)) / 2

    def _cdf(self, u: Array, v: Array) -> Array:
        return elliptical_cdf(u, v, ndtri(u), ndtri(v), self.rho, lambda form: np.exp(-form / 2))

    def _h(self, u: Array, v: Array) -> Array:
        return ndtr((ndtri(v) - self.rho * ndtri(u)) / np.sqrt(1 - self.rho**2))

    def _h_inverse(self, u: Array, p: Array) -> Array:
        return ndtr(self.rho * ndtri(u) + np.sqrt(1 - self.rho**2) * ndtri(p))

    def tau(self) -> Any:
        return tau_of_correlation(self.rho)
