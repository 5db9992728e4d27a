"""Valid correlation models: nested Matern structures and a nugget."""

from __future__ import annotations

from dataclasses import dataclass, replace

import numpy as np

from ..geometry.domains import DOMAIN_GAP
from ..support.arrays import Array, squared_lengths
from ..support.errors import require
from ..support.storage import stored
from ..support.text import number_text

# Keeps every neighbourhood's matrix positive definite, however close its samples are.
LEAST_NUGGET = 1e-6
# Correlations are computed about this many at a time: few enough for the processor's cache, and enough that threads
# seldom wait for each other.
BATCH_PAIRS = 131_072
# From this nugget on, single precision solves a kriging system to a thousandth of its standard deviation.
SINGLE_PRECISION_NUGGET = 2e-3


@stored("structure")
@dataclass(frozen=True)
class Structure:
    """A share of the variance that decays with distance over `scale`, and with time over `duration` if given.

    With r = distance / scale and s = smoothness, its part of the correlation is

        share * (1 + a r + b r^2) * exp(-r - delay / duration),  where a = s (2 - s) and b = s^2 / 3.

    That blends the Matern functions of order 1/2, 3/2 and 5/2 with the weights (1 - s)^2, 2 s (1 - s) and s^2, so it
    is valid in any dimension and costs one exponential.

    In 3D, the last spatial axis is height, and it counts `layering` times as much in this structure's distance.
    """

    share: float
    scale: float
    smoothness: float = 0.0
    duration: float | None = None
    layering: float = 1.0

    def __post_init__(self) -> None:
        positive = (
            self.share >= 0 and min(self.scale, self.layering) > 0 and (self.duration is None or self.duration > 0)
        )
        require(positive and 0 <= self.smoothness <= 1, "a correlation structure is out of range")

    @property
    def _polynomial(self) -> tuple[float, float]:
        """The coefficients a and b."""
        return self.smoothness * (2 - self.smoothness), self.smoothness**2 / 3

    def at(self, distance: Array, delay: Array | None) -> Array:
        """This structure's part of the correlation."""
        minus_r = distance * (-1 / self.scale)
        exponent = minus_r
        if delay is not None and self.duration is not None:
            exponent = minus_r - delay / self.duration
        part = np.exp(exponent)
        if self.smoothness:
            a, b = self._polynomial
            # Horner's form of share * (1 + a r + b r^2), in place: maps spend much of their time here.
            polynomial = minus_r * (b * self.share)
            polynomial -= a * self.share
            polynomial *= minus_r
            polynomial += self.share
            part *= polynomial
        else:
            part *= self.share
        return part

    def slopes(self, distance: Array, delay: Array | None, weights: Array) -> tuple[list[float], Array]:
        """The slopes of the weighted sum of `at` in each of `sizes`, and each term's slope in the log scale."""
        r = distance / self.scale
        fading = np.zeros(1) if delay is None or self.duration is None else delay / self.duration
        a, b = self._polynomial
        decay = weights * np.exp(-r - fading)
        polynomial = 1 + (a + b * r) * r
        of_share = decay * polynomial
        of_scale = self.share * decay * r * (polynomial - a - 2 * b * r)
        of_smoothness = self.share * decay * r * (2 - 2 * self.smoothness + 2 * self.smoothness / 3 * r)
        of_duration = self.share * decay * polynomial * fading
        return [float(terms.sum()) for terms in (of_share, of_scale, of_smoothness, of_duration)], of_scale

    @property
    def sizes(self) -> list[float]:
        """The share, log scale, smoothness and log duration."""
        return [self.share, np.log(self.scale), self.smoothness, np.log(self.duration or 1.0)]


@stored("correlation")
@dataclass(frozen=True)
class Correlation:
    """The correlation of the scores at two distinct points of a `Space`.

    `level` is the share of the variance that all places have in common, because the margin's level is not known
    exactly. If it is `by_domain`, each domain has its own. What it and the structures leave is the nugget.
    """

    structures: tuple[Structure, ...]
    level: float = 0.0
    by_domain: bool = False

    def __post_init__(self) -> None:
        require(self.structures and self.nugget >= LEAST_NUGGET / 2, "the correlation structures leave no nugget")
        require(self.level >= 0, "the level's share of the variance is negative")

    def with_open_level(self, variance: float, by_domain: bool = False) -> Correlation:
        """That of this field plus a level with this variance."""
        structured = 1 - self.nugget
        # The nugget shrinks with the rest, but not below its least.
        level = min(variance / (1 + variance), 1 - LEAST_NUGGET - structured / (1 + variance))
        structures = tuple(replace(each, share=each.share / (1 + variance)) for each in self.structures)
        return Correlation(structures, max(level, 0.0), by_domain)

    def with_known_level(self) -> Correlation:
        """The inverse of `with_open_level`."""
        return Correlation(tuple(replace(each, share=each.share / (1 - self.level)) for each in self.structures))

    @property
    def nugget(self) -> float:
        """The share of the variance that no neighbour, however near, explains."""
        return 1 - self.level - sum(structure.share for structure in self.structures)

    @property
    def precision(self) -> type:
        """The shortest kind of float that its kriging systems can bear."""
        return np.float32 if self.nugget >= SINGLE_PRECISION_NUGGET else np.float64

    def at(self, distance: Array, delay: Array | None = None) -> Array:
        """The correlation at these distances and, in space-time, these delays on the scaled time axis."""
        total = self.structures[0].at(distance, delay)
        for structure in self.structures[1:]:
            total += structure.at(distance, delay)
        total += self.level
        return total

    def separations(self, lags: Array) -> tuple[list[Array], Array | None]:
        """Each structure's distances, and any delays, of lag vectors (d, ...) between embedded points."""
        delay = None
        if self.structures[0].duration is not None:
            lags, delay = lags[:-1], np.abs(lags[-1])
        if all(structure.layering == 1 for structure in self.structures):
            return [np.sqrt(squared_lengths(lags))] * len(self.structures), delay
        horizontal, vertical = squared_lengths(lags[:-1]), lags[-1] ** 2
        return [np.sqrt(horizontal + each.layering**2 * vertical) for each in self.structures], delay

    def of_lags(self, lags: Array) -> Array:
        """The correlation across lag vectors (d, ...) between embedded points."""
        distances, delay = self.separations(lags)
        total = self.structures[0].at(distances[0], delay)
        for structure, distance in zip(self.structures[1:], distances[1:]):
            total += structure.at(distance, delay)
        total += self.level * (distances[0] < DOMAIN_GAP / 2) if self.by_domain else self.level
        return total

    def practical_range(self) -> float:
        """The distance at which 5% of the structured variance is left."""
        distances = max(structure.scale for structure in self.structures) * np.geomspace(1e-4, 10, 500)
        return float(distances[np.argmax(self.at(distances) <= self.faded_to(0.05))])

    def faded_to(self, share: float) -> float:
        """The correlation at which this share of the structured variance is left."""
        return self.level + share * (1 - self.nugget - self.level)

    def describe(self) -> list[tuple[str, str]]:
        """Labelled facts for the log and the report."""
        return [
            ("Nugget", f"{self.nugget:.0%} of the variance"),
            ("Practical range", number_text(self.practical_range())),
        ]
