"""The seam's answer: the predictive distributions of one variable at a batch of locations."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from scipy.special import ndtri

from ..margins.base import Margin
from ..support.arrays import Array
from .distribution import ScoreDistribution

CRPS_LEVELS = (np.arange(200) + 0.5) / 200


@dataclass(frozen=True, eq=False)
class Prediction:
    """Distributions at m locations. `known` (m,) holds the value where a location lies on a sample, else NaN."""

    scores: ScoreDistribution
    margin: Margin
    known: Array

    def _unless_known(self, predicted: Array, exact: Array | float) -> Array:
        return np.where(np.isnan(self.known), predicted, exact)

    def moments(self) -> tuple[Array, Array]:
        """The means and standard deviations (m,)."""
        scores, weights = self.scores.quadrature()
        values = self.margin.to_values(scores)
        mean = (weights * values).sum(axis=0)
        sd = np.sqrt((weights * (values - mean) ** 2).sum(axis=0))
        return self._unless_known(mean, self.known), self._unless_known(sd, 0.0)

    def quantiles(self, levels: Sequence[float] | Array) -> Array:
        """The quantiles (len(levels), m)."""
        return self._unless_known(self.margin.to_values(self.scores.quantiles(ndtri(levels)[:, None])), self.known)

    def probability_range(self, values: Array) -> tuple[Array, Array]:
        """P(X < values) and P(X <= values), for values (j, m) or (j, 1)."""
        below, up_to = (
            np.where(np.isinf(scores), scores > 0, self.scores.cdf(np.clip(scores, -40, 40)))
            for scores in self.margin.score_range(values)
        )
        return self._unless_known(below, self.known < values), self._unless_known(up_to, self.known <= values)

    def exceedance(self, thresholds: Sequence[float] | Array) -> Array:
        """P(X > threshold), as (len(thresholds), m)."""
        return np.clip(1 - self.probability_range(np.asarray(thresholds, float)[:, None])[1], 0, 1)

    def draw(self, noise: Array) -> Array:
        """Turn independent standard normal noise (j, m) into values, each location on its own."""
        return self._unless_known(self.margin.to_values(self.scores.draw(noise)), self.known)

    def crps(self, observed: Array) -> Array:
        """The continuous ranked probability score (m,) of each observed value."""
        error = observed - self.quantiles(CRPS_LEVELS)
        return 2 * (error * (CRPS_LEVELS[:, None] - (error < 0))).mean(axis=0)
