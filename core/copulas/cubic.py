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

# The coefficients of x (1 - x), x (1 - x)^2 and x^2 (1 - x).
_ARCH, _EARLY, _LATE = np.array([[0.0, 1, -1, 0], [0, 1, -2, 1], [0, 0, 1, -1]])
# The integrals over (0, 1) of x^i, and of x^i times the derivative of x^j.
_POWERS = np.arange(4)
_AREAS, _TWISTS = 1 / (_POWERS + 1), _POWERS / np.maximum(_POWERS[:, None] + _POWERS, 1)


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
        ends = least_a(b), 1.0
        low, high = (cls(a, b).tau() for a in ends)
        return cls(float(np.clip(ends[0] + (tau - low) / (high - low) * (ends[1] - ends[0]), *ends)), b)

    def tau(self) -> Any:
        weights, f, g = zip(*self._terms())
        first = sum(weight * (_AREAS @ in_u) * (_AREAS @ in_v) for weight, in_u, in_v in self._terms())
        twist = (f[0] @ _TWISTS @ f[1]) * (g[0] @ _TWISTS @ g[1])
        return float(8 * first + 8 * weights[0] * weights[1] * twist)

    @abstractmethod
    def _terms(self) -> list[tuple[float, Array, Array]]: ...

    def _departure(self, u: Array, v: Array, in_u: int, in_v: int) -> Array:
        """A derivative of C(u, v) - u v."""
        return np.asarray(
            sum(weight * polyval(u, polyder(f, in_u)) * polyval(v, polyder(g, in_v)) for weight, f, g in self._terms())
        )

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
