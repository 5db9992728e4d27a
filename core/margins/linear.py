"""The margin that only shifts and scales."""

from __future__ import annotations

from dataclasses import dataclass

from ..geometry.sites import Samples
from ..support.arrays import Array
from ..support.errors import require
from ..support.storage import stored
from .base import StationaryMargin


@stored("linear_margin")
@dataclass(frozen=True)
class LinearMargin(StationaryMargin):
    """An unbounded normal distribution, as kriging assumes."""

    mean: float
    sd: float

    def __post_init__(self) -> None:
        require(self.sd > 0, "a margin has no spread")

    @staticmethod
    def of(values: Array) -> LinearMargin:
        """The margin with the values' own mean and spread."""
        return LinearMargin(float(values.mean()), float(values.std()) or 1.0)

    def to_scores(self, values: Array) -> Array:
        return (values - self.mean) / self.sd

    def to_values(self, scores: Array) -> Array:
        return self.mean + self.sd * scores

    def refit(self, samples: Samples, weights: Array) -> LinearMargin:
        return LinearMargin.of(samples.values)

    def describe(self) -> str:
        return "normal"
