"""What every pair copula offers."""

from __future__ import annotations

from abc import ABC, abstractmethod
from collections.abc import Callable
from typing import Any, ClassVar

import numpy as np
from scipy.special import ndtr

from ..support.arrays import Array
from ..support.errors import require

# Arguments are kept this far inside the unit square, where every density is finite.
EDGE = 1e-15


def inside(u: Array) -> Array:
    """Move probabilities off 0 and 1."""
    # Before numpy 1.25, clip takes several times as long on short arrays.
    return np.minimum(np.maximum(u, EDGE), 1 - EDGE)


class Copula(ABC):
    """A copula of (U, V). Arguments broadcast against each other and against array parameters.

    A family writes the underscored methods, whose arguments are strictly inside (0, 1). The defaults suit an
    exchangeable family; an asymmetric one also overrides `transposed`.
    """

    @abstractmethod
    def _log_density(self, u: Array, v: Array) -> Array: ...

    @abstractmethod
    def _cdf(self, u: Array, v: Array) -> Array: ...

    @abstractmethod
    def _h(self, u: Array, v: Array) -> Array: ...

    def _h_inverse(self, u: Array, p: Array) -> Array:
        # Bisecting the normal score resolves both tails.
        return ndtr(bisect(lambda score: self._h(u, inside(ndtr(score))), p, -8.0, 8.0))

    def log_density(self, u: Array, v: Array) -> Array:
        """log c(u, v)."""
        return self._log_density(inside(u), inside(v))

    def density(self, u: Array, v: Array) -> Array:
        """c(u, v)."""
        return np.exp(self.log_density(u, v))

    def cdf(self, u: Array, v: Array) -> Array:
        """P(U <= u, V <= v)."""
        lowest = np.maximum(u + v - 1, 0)
        highest = np.minimum(u, v)
        return np.clip(self._cdf(inside(u), inside(v)), lowest, highest)

    def h(self, u: Array, v: Array) -> Array:
        """The h-function P(V <= v | U = u). For U given V, use `transposed()`."""
        return np.clip(self._h(inside(u), inside(v)), 0, 1)

    def h_inverse(self, u: Array, p: Array) -> Array:
        """The v at which `h(u, v)` is p."""
        return np.clip(self._h_inverse(inside(u), inside(p)), 0, 1)

    def transposed(self) -> Copula:
        """The copula of (V, U)."""
        return self

    def tau(self) -> Any:
        """Kendall's tau. The default, for scalar parameters, is 4 E[C(U, V)] - 1 by quadrature."""
        nodes, weights = np.polynomial.legendre.leggauss(96)
        u, p = np.meshgrid((nodes + 1) / 2, (nodes + 1) / 2, indexing="ij")
        v = self.h_inverse(u, p)
        # The weights sum to 2 on each axis, which supplies the factor 4.
        return float(weights @ self.cdf(u, v) @ weights - 1)


class Parametric(Copula):
    """A family whose dataclass fields are its parameters, within `bounds`. They may be arrays, one per edge."""

    bounds: ClassVar[tuple[tuple[float, float], ...]]

    def __post_init__(self) -> None:
        for value, (low, high) in zip(vars(self).values(), self.bounds):
            require(
                np.all((low <= value) & (value <= high)),
                f"a {type(self).__name__} parameter is outside [{low}, {high}]",
            )


def bisect(increasing: Callable[[Array], Array], goal: Any, low: float, high: float, steps: int = 52) -> Array:
    """Where an increasing function reaches `goal`, elementwise, within [low, high]."""
    middle = np.full(np.shape(goal), (low + high) / 2)
    for step in range(steps):
        move = (high - low) / 2 ** (step + 2)
        too_low = increasing(middle) < goal
        middle = middle + np.where(too_low, move, -move)
    return middle
