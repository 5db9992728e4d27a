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
# Solving for more quantiles than this takes longer than making the spline.
MOST_SOLVED = 100


@lru_cache(maxsize=64)
def _quantile_spline(df: float) -> CubicSpline:
    """For long arrays: asinh of the t quantile is a gentle function of the normal score."""
    lowest = t_quantile(df, ndtr(-8.2))
    stretched = np.linspace(np.arcsinh(lowest), 0, SPLINE_KNOTS)
    scores = ndtri(stdtr(df, np.sinh(stretched)))
    # The upper half mirrors the lower.
    all_scores = np.append(scores, -scores[-2::-1])
    all_stretched = np.append(stretched, -stretched[-2::-1])
    return CubicSpline(all_scores, all_stretched)


def t_quantile(df: Any, p: Array) -> Array:
    """The t distribution's quantile, through the beta function: `stdtrit` stops at eight digits in older scipy."""
    if np.ndim(df) == 0 and np.size(p) > MOST_SOLVED:
        return np.sinh(_quantile_spline(float(df))(ndtri(p)))
    tail = 2 * np.minimum(p, 1 - p)
    # P(|T| > t) is the Beta(df / 2, 1 / 2) distribution function at df / (df + t^2). In the centre that share is
    # near 1, so its complement t^2 / (df + t^2) is solved for instead.
    central = tail > 0.5
    a = np.where(central, 0.5, df / 2)
    b = np.where(central, df / 2, 0.5)
    share = betaincinv(a, b, np.where(central, 1 - tail, tail))
    share_of_t = np.where(central, share, 1 - share)
    share_of_df = np.where(central, 1 - share, share)
    return np.sign(p - 0.5) * np.sqrt(df * share_of_t / share_of_df)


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
        """c is the bivariate t density at the quantiles (x, y), over the two univariate ones."""
        df = self.df
        spread = 1 - self.rho**2
        x, y = t_quantile(df, u), t_quantile(df, v)
        form = x**2 + (y - self.rho * x) ** 2 / spread
        constant = gammaln(df / 2 + 1) + gammaln(df / 2) - 2 * gammaln((df + 1) / 2) - np.log(spread) / 2
        joint = (df / 2 + 1) * np.log1p(form / df)
        margins = (df + 1) / 2 * (np.log1p(x**2 / df) + np.log1p(y**2 / df))
        return constant - joint + margins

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
