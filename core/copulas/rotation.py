"""Any copula turned by a multiple of 90 degrees."""

from __future__ import annotations

from dataclasses import dataclass
from typing import Any

from ..support.arrays import Array
from ..support.errors import require
from .base import Copula


@dataclass(frozen=True)
class Rotated(Copula):
    """`base` with its density turned anticlockwise: c(v, 1 - u) at 90 degrees, c(1 - u, 1 - v) at 180 (the survival
    copula) and c(1 - v, u) at 270."""

    base: Copula
    degrees: int

    def __post_init__(self) -> None:
        require(self.degrees in (90, 180, 270), "a rotation must be 90, 180 or 270 degrees")

    @property
    def _mirrored(self) -> Copula:
        """The copula that only has to be mirrored: a quarter turn also swaps the arguments."""
        return self.base if self.degrees == 180 else self.base.transposed()

    def _flip_u(self, u: Array) -> Array:
        return u if self.degrees == 270 else 1 - u

    def _flip_v(self, v: Array) -> Array:
        return v if self.degrees == 90 else 1 - v

    def _log_density(self, u: Array, v: Array) -> Array:
        return self._mirrored.log_density(self._flip_u(u), self._flip_v(v))

    def _cdf(self, u: Array, v: Array) -> Array:
        corner = self._mirrored.cdf(self._flip_u(u), self._flip_v(v))
        if self.degrees == 180:
            return u + v - 1 + corner
        if self.degrees == 90:
            return v - corner
        return u - corner

    def _h(self, u: Array, v: Array) -> Array:
        return self._flip_v(self._mirrored.h(self._flip_u(u), self._flip_v(v)))

    def _h_inverse(self, u: Array, p: Array) -> Array:
        return self._flip_v(self._mirrored.h_inverse(self._flip_u(u), self._flip_v(p)))

    def transposed(self) -> Copula:
        return Rotated(self.base.transposed(), 360 - self.degrees)

    def tau(self) -> Any:
        return self.base.tau() if self.degrees == 180 else -self.base.tau()
