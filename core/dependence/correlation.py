"""Valid correlation models: nested Matern structures and a nugget."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from ..support.arrays import Array
from ..support.errors import require
from ..support.storage import stored
from ..support.text import number_text

# Keeps every neighbourhood's matrix positive definite, however close its samples are.
LEAST_NUGGET = 1e-6


@stored("structure")
@dataclass(frozen=True)
class Structure:
    """A share of the variance that decays with distance over `scale`, and with time over `duration` if given.

    `smoothness` blends the Matern functions of order 1/2 (at 0), 3/2 and 5/2 (at 1), which costs one exponential.
    """

    share: float
    scale: float
    smoothness: float = 0.0
    duration: float | None = None

    def __post_init__(self) -> None:
        positive = self.share >= 0 and self.scale > 0 and (self.duration is None or self.duration > 0)
        require(positive and 0 <= self.smoothness <= 1, "a correlation structure is out of range")

    def at(self, distance: Array, delay: Array | None) -> Array:
        """This structure's part of the correlation."""
        reach = distance * (-1 / self.scale)
        part = np.exp(reach if delay is None or self.duration is None else reach - delay / self.duration)
        if self.smoothness:
            linear, square = self.smoothness * (2 - self.smoothness), self.smoothness**2 / 3
            part *= (reach * (square * self.share) - linear * self.share) * reach + self.share
        else:
            part *= self.share
        return part

    def slopes(self, distance: Array, delay: Array | None, weights: Array) -> tuple[list[float], Array]:
        """The slopes of the weighted sum of `at` in each of `sizes`, and each term's slope in the log scale."""
        reach = distance / self.scale
        fading = np.zeros(1) if delay is None or self.duration is None else delay / self.duration
        linear, square = self.smoothness * (2 - self.smoothness), self.smoothness**2 / 3
        decay, bend = weights * np.exp(-reach - fading), 1 + (linear + square * reach) * reach
        of_scale = self.share * decay * reach * (bend - linear - 2 * square * reach)
        of_smoothness = self.share * decay * reach * (2 - 2 * self.smoothness + 2 * self.smoothness / 3 * reach)
        terms = (decay * bend, of_scale, of_smoothness, self.share * decay * bend * fading)
        return [float(term.sum()) for term in terms], of_scale

    @property
    def sizes(self) -> list[float]:
        """The share, log scale, smoothness and log duration."""
        return [self.share, np.log(self.scale), self.smoothness, np.log(self.duration or 1.0)]


@stored("correlation")
@dataclass(frozen=True)
class Correlation:
    """The correlation of the scores at two distinct points of a `Space`. What the structures leave is the nugget."""

    structures: tuple[Structure, ...]

    def __post_init__(self) -> None:
        require(self.structures and self.nugget >= LEAST_NUGGET / 2, "the correlation structures leave no nugget")

    @property
    def nugget(self) -> float:
        """The share of the variance that no neighbour, however near, explains."""
        return 1 - sum(structure.share for structure in self.structures)

    def at(self, distance: Array, delay: Array | None = None) -> Array:
        """The correlation at these distances and, in space-time, these delays on the scaled time axis."""
        total = self.structures[0].at(distance, delay)
        for structure in self.structures[1:]:
            total += structure.at(distance, delay)
        return total

    def separation(self, lags: Array) -> tuple[Array, Array | None]:
        """The distances and any delays of lag vectors (d, ...) between embedded points."""
        timed = self.structures[0].duration is not None
        spatial = lags[:-1] if timed else lags
        return np.sqrt(np.einsum("d...,d...->...", spatial, spatial)), np.abs(lags[-1]) if timed else None

    def of_lags(self, lags: Array) -> Array:
        """The correlation across lag vectors (d, ...) between embedded points."""
        return self.at(*self.separation(lags))

    def practical_range(self) -> float:
        """The distance at which 5% of the structured variance is left."""
        distances = max(structure.scale for structure in self.structures) * np.geomspace(1e-4, 10, 500)
        return float(distances[np.argmax(self.at(distances) <= 0.05 * (1 - self.nugget))])

    def describe(self) -> list[tuple[str, str]]:
        """Labelled facts for the log and the report."""
        return [
            ("Nugget", f"{self.nugget:.0%} of the variance"),
            ("Practical range", number_text(self.practical_range())),
        ]
