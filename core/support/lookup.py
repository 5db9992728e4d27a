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
        # Unlike clip, these also turn NaN into a valid position. They are twice as fast against a row as a number.
        row = position.shape[-1:]
        np.fmax(position, np.zeros(row, np.float32), out=position)
        np.fmin(position, np.full(row, self.count - 1.001, np.float32), out=position)
        below = np.floor(position)
        position -= below
        # Only the step through 32 bits is vectorised.
        return below.astype(np.int32).astype(np.intp), position


def read(table: Array, indices: Array) -> Array:
    """The entries at indices that are known to be valid, which wrapping reads faster than checking would."""
    return table.take(indices, mode="wrap")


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
        values = read(self._rises, below)
        values *= share
        values += read(self._values, below)
        return values
