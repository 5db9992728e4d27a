"""The Student t copula."""

from __future__ import annotations

from dataclasses import dataclass
from functools import lru_cache
from typing import Any

import numpy as np
from scipy.interpolate import CubicSpline
from scipy.special import betaincinv, gammaln, ndtr, ndtri, stdtr

from ..support.arrays import Array
from .base import Parametric
from .elliptical import MOST_CORRELATION, correlation_of_tau, elliptical_cdf, tau_of_correlation

SPLINE_KNOTS = 600


@lru_cache(maxsize=64)
def _quantile_spline(df: float) -> CubicSpline:
    """For long arrays: asinh of the t quantile is a gentle function of the normal score."""
    scores = np.linspace(-8.2, 0, SPLINE_KNOTS)
    stretched = np.arcsinh(t_quantile(df, ndtr(scores)))
    return CubicSpline(np.append(scores, -scores[-2::-1]), np.append(stretched, -stretched[-2::-1]))


def t_quantile(df: Any, p: Array) -> Array:
    """The t distribution's quantile, through the beta function: `stdtrit` stops at eight digits in older scipy."""
    if np.ndim(df) == 0 and np.size(p) > SPLINE_KNOTS:
        return np.sinh(_quantile_spline(float(df))(ndtri(p)))
    tail = 2 * np.minimum(p, 1 - p)
    central = tail > 0.5
    share = betaincinv(
        np.where(central, 0.5, df / 2), np.where(central, df / 2, 0.5), np.where(central, 1 - tail, tail)
    )
    return np.sign(p - 0.5) * np.sqrt(df * np.where(central, share, 1 - share) / np.where(central, 1 - share, share))


@dataclass(frozen=True)
class Student(Parametric):
    """Symmetric, with dependence in both tails that grows as `df` falls."""

    rho: float
    df: float
    bounds = ((-MOST_CORRELATION, MOST_CORRELATION), (2.0, 50.0))

    @classmethod
    def from_tau(cls, tau: Any, df: float = 4.0) -> Student:
        """The member with this Kendall's tau."""
        return cls(correlation_of_tau(tau), df)

    def _log_density(self, u: Array, v: Array) -> Array:
        df, spread = self.df, 1 - self.rho**2
        x, y = t_quantile(df, u), t_quantile(df, v)
        form = x**2 + (y - self.rho * x) ** 2 / spread
        constant = gammaln(df / 2 + 1) + gammaln(df / 2) - 2 * gammaln((df + 1) / 2) - np.log(spread) / 2
        return (
            constant - (df / 2 + 1) * np.log1p(form / df) + (df + 1) / 2 * (np.log1p(x**2 / df) + np.log1p(y**2 / df))
        )

    def _cdf(self, u: Array, v: Array) -> Array:
        x, y = t_quantile(self.df, u), t_quantile(self.df, v)
        return elliptical_cdf(u, v, x, y, self.rho, lambda form: (1 + form / self.df) ** (-self.df / 2))

    def _conditional_scale(self, x: Array) -> Array:
        return np.sqrt((self.df + x**2) * (1 - self.rho**2) / (self.df + 1))

    def _h(self, u: Array, v: Array) -> Array:
        x = t_quantile(self.df, u)
        return stdtr(self.df + 1, (t_quantile(self.df, v) - self.rho * x) / self._conditional_scale(x))

    def _h_inverse(self, u: Array, p: Array) -> Array:
        x = t_quantile(self.df, u)
        return stdtr(self.df, self.rho * x + self._conditional_scale(x) * t_quantile(self.df + 1, p))

    def tau(self) -> Any:
        return tau_of_correlation(self.rho)
