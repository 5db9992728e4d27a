"""The two families with cubic and quadratic sections (Nelsen, example 3.16). They hold only weak dependence."""

from __future__ import annotations

from abc import abstractmethod
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.polynomial.polynomial import polyder, polyval

from ..support.arrays import Array
from ..support.errors import require
from .base import Parametric

# Polynomials, as the coefficients of 1, x, x^2 and x^3.
_ARCH = np.array([0.0, 1, -1, 0])  # x (1 - x)
_EARLY = np.array([0.0, 1, -2, 1])  # x (1 - x)^2
_LATE = np.array([0.0, 0, 1, -1])  # x^2 (1 - x)
_POWERS = np.arange(4)
# Over (0, 1), the integral of a polynomial f is _AREAS @ f, and that of f g' is f @ _TWISTS @ g.
_AREAS = 1 / (_POWERS + 1)
_TWISTS = _POWERS / np.maximum(_POWERS[:, None] + _POWERS, 1)


def least_a(b: float) -> float:
    """The smallest `a` that keeps the density from going negative."""
    return float(b - 3 - np.sqrt(9 + 6 * b - 3 * b**2)) / 2


@dataclass(frozen=True)
class _Sections(Parametric):
    """C(u, v) = u v plus weighted products f(u) g(v)."""

    a: float
    b: float
    bounds = ((-3.0, 1.0), (-1.0, 1.0))

    def __post_init__(self) -> None:
        super().__post_init__()
        require(self.a >= least_a(self.b) - 1e-12, "a cubic copula's parameter a is too low for its b")

    @classmethod
    def from_tau(cls, tau: float, b: float) -> _Sections:
        """The member with this b whose Kendall's tau is nearest. Tau is linear in a."""
        lowest_a = least_a(b)
        lowest_tau = cls(lowest_a, b).tau()
        highest_tau = cls(1.0, b).tau()
        share = (tau - lowest_tau) / (highest_tau - lowest_tau)
        a = lowest_a + share * (1.0 - lowest_a)
        return cls(float(np.clip(a, lowest_a, 1.0)), b)

    def tau(self) -> Any:
        """With I the integral over (0, 1), tau = 8 sum w I(f) I(g) + 8 w1 w2 I(f1 f2') I(g1 g2')."""
        terms = self._terms()
        (w1, f1, g1), (w2, f2, g2) = terms
        volume = sum(w * (_AREAS @ f) * (_AREAS @ g) for w, f, g in terms)
        twist = (f1 @ _TWISTS @ f2) * (g1 @ _TWISTS @ g2)
        return float(8 * volume + 8 * w1 * w2 * twist)

    @abstractmethod
    def _terms(self) -> list[tuple[float, Array, Array]]:
        """The two products, each as its weight w and its polynomials f and g."""

    def _departure(self, u: Array, v: Array, in_u: int, in_v: int) -> Array:
        """C(u, v) - u v, differentiated `in_u` times in u and `in_v` times in v."""
        products = [w * polyval(u, polyder(f, in_u)) * polyval(v, polyder(g, in_v)) for w, f, g in self._terms()]
        return np.asarray(sum(products))

    def _log_density(self, u: Array, v: Array) -> Array:
        return np.log(np.maximum(1 + self._departure(u, v, 1, 1), 1e-300))

    def _cdf(self, u: Array, v: Array) -> Array:
        return u * v + self._departure(u, v, 0, 0)

    def _h(self, u: Array, v: Array) -> Array:
        return v + self._departure(u, v, 1, 0)


@dataclass(frozen=True)
class CubicQuadratic(_Sections):
    """C(u, v) = u v (1 - b (1 - u)(1 - v) + (b - a)(1 - u)^2 (1 - v)^2)."""

    def _terms(self) -> list[tuple[float, Array, Array]]:
        return [(-self.b, _ARCH, _ARCH), (self.b - self.a, _EARLY, _EARLY)]


@dataclass(frozen=True)
class AsymmetricCubic(_Sections):
    """C(u, v) = u v + u v (1 - u)(1 - v)((a - b) v (1 - u) + b), or with u and v `swapped`."""

    swapped: bool = False

    def _terms(self) -> list[tuple[float, Array, Array]]:
        f, g = (_LATE, _EARLY) if self.swapped else (_EARLY, _LATE)
        return [(self.b, _ARCH, _ARCH), (self.a - self.b, f, g)]

    def transposed(self) -> AsymmetricCubic:
        return AsymmetricCubic(self.a, self.b, not self.swapped)
