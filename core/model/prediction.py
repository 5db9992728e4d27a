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
        scores = self.scores.quantiles(ndtri(levels)[:, None])
        return self._unless_known(self.margin.to_values(scores), self.known)

    def probability_range(self, values: Array) -> tuple[Array, Array]:
        """P(X < values) and P(X <= values), for values (j, m) or (j, 1)."""
        low_scores, high_scores = self.margin.score_range(values)
        below = self._unless_known(self._cdf(low_scores), self.known < values)
        up_to = self._unless_known(self._cdf(high_scores), self.known <= values)
        return below, up_to

    def _cdf(self, scores: Array) -> Array:
        """The scores' distribution function, exactly 0 or 1 at the infinite scores beyond a bound."""
        return np.where(np.isinf(scores), scores > 0, self.scores.cdf(np.clip(scores, -40, 40)))

    def exceedance(self, thresholds: Sequence[float] | Array) -> Array:
        """P(X > threshold), as (len(thresholds), m)."""
        _, up_to = self.probability_range(np.asarray(thresholds, float)[:, None])
        return np.clip(1 - up_to, 0, 1)

    def draw(self, noise: Array) -> Array:
        """Turn independent standard normal noise (j, m) into values, each location on its own."""
        return self._unless_known(self.margin.to_values(self.scores.quantiles(noise)), self.known)

    def crps(self, observed: Array) -> Array:
        """The continuous ranked probability score (m,) of each observed value y.

        It is twice the quantile loss (y - q_p) (p - [y < q_p]), averaged over the levels p.
        """
        error = observed - self.quantiles(CRPS_LEVELS)
        quantile_loss = error * (CRPS_LEVELS[:, None] - (error < 0))
        return 2 * quantile_loss.mean(axis=0)
