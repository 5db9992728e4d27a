"""Margins that only shift and scale."""

from __future__ import annotations

from dataclasses import dataclass

from ..geometry.sites import Samples
from ..support.arrays import Array
from ..support.errors import require
from ..support.storage import stored
from .base import Margin, StationaryMargin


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


@dataclass(frozen=True, eq=False)
class LocalMargin(Margin):
    """link(value) = shift + spread * residual, with a `shift` and a `spread` (m,) for each site."""

    link: Margin
    shift: Array
    spread: Array
    residual: Margin

    def to_scores(self, values: Array) -> Array:
        return self.residual.to_scores((self.link.to_scores(values) - self.shift) / self.spread)

    def to_values(self, scores: Array) -> Array:
        return self.link.to_values(self.shift + self.spread * self.residual.to_values(scores))

    def score_range(self, values: Array) -> tuple[Array, Array]:
        below, up_to = ((linked - self.shift) / self.spread for linked in self.link.score_range(values))
        return self.residual.score_range(below)[0], self.residual.score_range(up_to)[1]
