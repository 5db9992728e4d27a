"""The seam's answer: the predictive distributions of one variable at a batch of locations."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np
from scipy.special import ndtr, ndtri

from ..geometry.sites import ABOVE, BELOW, MEASURED, Samples
from ..margins.base import Margin
from ..support.arrays import Array
from ..support.work import batch_property
from .distribution import ScoreDistribution

CRPS_LEVELS = (np.arange(200) + 0.5) / 200


@dataclass(frozen=True, eq=False)
class Prediction:
    """Distributions at m locations. `known` (m,) holds the value where a location lies on a sample, else NaN.

    Where `sides` (m,) says that this sample is censored, `known` is its limit, and cuts the distribution off.
    """

    scores: ScoreDistribution
    margin: Margin
    known: Array
    sides: Array | None = None

    def on_samples(self, samples: Samples, rows: Array) -> Prediction:
        """With what is known where the locations lie on these rows (m,) of samples with values (n,); -1 is none."""
        known = np.where(rows >= 0, samples.values[rows], np.nan)
        sides = None if samples.censored is None else np.where(rows >= 0, samples.censored[rows], MEASURED)
        return replace(self, known=known, sides=sides)

    @batch_property
    def _on_limit(self) -> Array:
        return np.zeros(len(self.known), bool) if self.sides is None else self.sides != MEASURED

    @batch_property
    def _allowed_levels(self) -> tuple[Array, Array]:
        """The probabilities (m,) of the uncut distributions between which the limits allow the value to lie."""
        low, high = self._levels_of(np.nan_to_num(self.known)[None], self.sides)
        low = np.where(self._on_limit, np.minimum(low[0], 1 - 1e-6), 0.0)
        return low, np.where(self._on_limit, np.maximum(high[0], 1e-6), 1.0)

    def _unless_known(self, predicted: Array, exact: Array | float) -> Array:
        return np.where(np.isnan(self.known) | self._on_limit, predicted, exact)

    def moments(self) -> tuple[Array, Array]:
        """The means and standard deviations (m,)."""
        scores, weights = self.scores.quadrature()
        values = self.margin.to_values(scores)
        weights = np.broadcast_to(weights, values.shape)
        mean = np.einsum("gm,gm->m", weights, values)
        deviations = values - mean
        sd = np.sqrt(np.einsum("gm,gm,gm->m", weights, deviations, deviations))
        if self._on_limit.any():
            cut = self.quantiles(CRPS_LEVELS)
            mean, sd = np.where(self._on_limit, [cut.mean(axis=0), cut.std(axis=0)], [mean, sd])
        return self._unless_known(mean, self.known), self._unless_known(sd, 0.0)

    def quantiles(self, levels: Sequence[float] | Array) -> Array:
        """The quantiles (len(levels), m)."""
        return self.draw(ndtri(levels)[:, None])

    def draw(self, noise: Array) -> Array:
        """Turn independent standard normal noise (j, m) or (j, 1) into values, each location on its own."""
        if not self._on_limit.any():
            return self._unless_known(self.margin.to_values(self.scores.quantiles(noise)), self.known)
        low, high = self._allowed_levels
        probits = np.where(self._on_limit, ndtri(low + (high - low) * ndtr(noise)), noise)
        values = self.margin.to_values(self.scores.quantiles(probits))
        # Far in a tail the tables are too coarse to keep to the limit on their own.
        crossed = np.asarray(self.sides) * (values - self.known) < 0
        return self._unless_known(np.where(crossed, self.known, values), self.known)

    def probability_range(self, values: Array, sides: Array | None = None) -> tuple[Array, Array]:
        """P(X < values) and P(X <= values), for values (j, m) or (j, 1).

        For a value that `sides` (m,) marks as censored, they span all the probabilities that its limit allows.
        """
        below, up_to = self._levels_of(values, sides)
        if self._on_limit.any():
            low, high = self._allowed_levels
            below, up_to = (np.clip((levels - low) / (high - low), 0, 1) for levels in (below, up_to))
        return self._unless_known(below, self.known < values), self._unless_known(up_to, self.known <= values)

    def _levels_of(self, values: Array, sides: Array | None) -> tuple[Array, Array]:
        """`probability_range` with no regard to what is known."""
        below, up_to = (self._cdf(scores) for scores in self.margin.score_range(values))
        if sides is None:
            return below, up_to
        return np.where(sides == BELOW, 0, below), np.where(sides == ABOVE, 1, up_to)

    def _cdf(self, scores: Array) -> Array:
        """The scores' distribution function, exactly 0 or 1 at the infinite scores beyond a bound."""
        return np.where(np.isinf(scores), scores > 0, self.scores.cdf(np.clip(scores, -40, 40)))

    def exceedance(self, thresholds: Sequence[float] | Array) -> Array:
        """P(X > threshold), as (len(thresholds), m)."""
        _, up_to = self.probability_range(np.asarray(thresholds, float)[:, None])
        return np.clip(1 - up_to, 0, 1)

    def crps(self, observed: Array, sides: Array | None = None) -> Array:
        """The continuous ranked probability score (m,) of each observed value, which `sides` may mark as censored."""
        return crps_of_quantiles(self.quantiles(CRPS_LEVELS), observed, sides)


def known_errors(predicted: Array, observed: Array, sides: Array | None) -> Array:
    """Predicted minus observed. A prediction on the censored side of a limit is not known to be wrong."""
    errors = predicted - observed
    return errors if sides is None else np.where(sides * errors > 0, 0, errors)


def crps_of_quantiles(quantiles: Array, observed: Array, sides: Array | None) -> Array:
    """The CRPS (m,) of observed values y, from quantiles (len(CRPS_LEVELS), m).

    It is twice the quantile loss (y - q_p) (p - [y < q_p]), averaged over the levels p.
    """
    error = -known_errors(quantiles, observed, sides)
    quantile_loss = error * (CRPS_LEVELS[:, None] - (error < 0))
    return 2 * quantile_loss.mean(axis=0)
