"""Peaks over threshold: an empirical body with a generalised Pareto tail."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np
from scipy.special import ndtr

from ..geometry.sites import Samples
from ..support.arrays import Array
from ..support.errors import require
from ..support.storage import stored
from ..support.text import number_text
from .base import SCORE_LIMIT
from .empirical import EmpiricalMargin, fit_empirical
from .parametric import PARETO, TabulatedMargin, maximum_likelihood, tail_shape

TAIL_SHARE = 0.1
LEAST_PEAKS = 5


@stored("pot_margin")
@dataclass(frozen=True, eq=False)
class PotMargin(TabulatedMargin):
    """The knots of the whole margin, and the `threshold`, `shape` and `scale` of its tail."""

    knots: EmpiricalMargin
    threshold: float
    shape: float
    scale: float

    @property
    def table(self) -> EmpiricalMargin:
        return self.knots

    def refit(self, samples: Samples, weights: Array) -> PotMargin:
        return fit_pot(samples.values, weights, self.knots.lower, self.knots.upper)

    def describe(self) -> str:
        threshold, scale = number_text(self.threshold), number_text(self.scale)
        return f"empirical, with a Pareto tail above {threshold} (shape {self.shape:.3g}, scale {scale})"


def fit_pot(values: Array, weights: Array, lower: float | None, upper: float | None) -> PotMargin:
    """Fit the tail to the top tenth of the values, or to the top `LEAST_PEAKS` if those are more."""
    distinct = np.unique(values)
    require(
        len(distinct) > LEAST_PEAKS,
        f"MARGIN=pot needs more than {LEAST_PEAKS} different values. Choose another MARGIN.",
    )
    below_top_share = np.sort(values)[int((1 - TAIL_SHARE) * (len(values) - 1))]
    below_least_peaks = distinct[-LEAST_PEAKS - 1]
    threshold = float(min(below_top_share, below_least_peaks))
    is_peak = values > threshold
    excess = values[is_peak] - threshold
    (free_shape, log_scale), _ = maximum_likelihood(PARETO, excess / excess.mean(), weights[is_peak])
    shape = float(tail_shape(free_shape))
    scale = float(np.exp(log_scale) * excess.mean())

    body = fit_empirical(values, weights, lower, upper)
    threshold_score = float(body.score_range(np.array(threshold))[1])
    tail_scores = np.linspace(threshold_score, SCORE_LIMIT, 300)
    # Above the threshold u, P(X > x) / P(X > u) = (1 + shape (x - u) / scale)^(-1 / shape).
    exceedance = ndtr(-tail_scores) / ndtr(-threshold_score)
    tail_values = threshold + PARETO.distribution.isf(exceedance, shape, 0, scale)

    in_body = body.scores < threshold_score - 1e-9
    scores = np.append(body.scores[in_body], tail_scores)
    quantiles = np.append(body.values[in_body], tail_values)
    if upper is not None:
        quantiles = np.minimum(quantiles, upper)
    knots = EmpiricalMargin(scores, np.maximum.accumulate(quantiles), lower, upper)
    return PotMargin(knots, threshold, shape, scale)
