"""Interpolation on even axes, which needs no search and is far cheaper than a special function."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from .arrays import Array


@dataclass(frozen=True)
class Axis:
    """Evenly spaced nodes."""

    low: float
    high: float
    count: int

    def nodes(self) -> Array:
        return np.linspace(self.low, self.high, self.count)

    def locate(self, values: Array) -> tuple[Array, Array]:
        """The node below each value, and the share of the way to the next. Values beyond the ends stay at them."""
        position = np.subtract(values, self.low, dtype=np.float32)
        position *= np.float32((self.count - 1) / (self.high - self.low))
        # Unlike clip, these also turn NaN into a valid position.
        np.fmax(position, np.float32(0), out=position)
        np.fmin(position, np.float32(self.count - 1.001), out=position)
        below = np.floor(position)
        position -= below
        return below.astype(np.intp), position


class Curve:
    """A function with these values at the nodes of an axis, and linear between them, in single precision."""

    def __init__(self, axis: Axis, values: Array) -> None:
        self._axis = axis
        self._values = values.astype(np.float32)
        self._rises = np.diff(values).astype(np.float32)

    @staticmethod
    def of(axis: Axis, function: Callable[[Array], Array]) -> Curve:
        """Tabulate a function."""
        return Curve(axis, function(axis.nodes()))

    def __call__(self, x: Array) -> Array:
        below, share = self._axis.locate(x)
        values = self._rises.take(below)
        values *= share
        values += self._values.take(below)
        return values
