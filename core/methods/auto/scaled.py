"""Members that krige the scores or the values, with errors that follow the local roughness.

Normal scores squeeze the extremes together. The values keep them apart, as a plume or an ore shoot needs.
"""

from __future__ import annotations

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from ...dependence.anchors import Anchors
from ...dependence.correlation import Correlation
from ...dependence.kriging_system import KrigingSystem
from ...dependence.shared_system import SharedSystem
from ...margins.base import SCORE_LIMIT
from ...model.distribution import Averaging, BlendableScores
from ...support.arrays import Array
from ...support.errors import require
from ...support.lookup import Axis, Curve
from ...support.storage import stored
from .tables import cdf_of_t, score_of_t, t_of_score

SCORE_AXIS = Axis(-SCORE_LIMIT, SCORE_LIMIT, 241)
_DENSITY = np.exp(-(SCORE_AXIS.nodes() ** 2) / 2)
# How much each neighbour's surprise, nearest first, says about the local roughness.
ROUGHNESS_WEIGHTS = np.append(0.0, 0.8 ** np.arange(1, 12))
# The copula members by their tail asymmetry, and the ratios of a scale's upper tail to its lower one that part them.
BY_ASYMMETRY = ("clayton", "survival_gumbel", "gaussian", "gumbel", "survival_clayton")
ASYMMETRY_RATIOS = (1 / 2.5, 1 / 1.5, 1.5, 2.5)


@stored("scale")
@dataclass(frozen=True, eq=False)
class Scale:
    """An increasing map, with `values` on `SCORE_AXIS`, from scores to a variable with mean 0 and variance near 1.

    `calm` is the usual squared surprise on this scale, and counts as `prior_df` neighbours. With a `correlation`, the
    scale has a geometry of its own, whose points are the field's times `stretch` (d, d).
    """

    values: Array
    calm: float = 1.0
    correlation: Correlation | None = None
    stretch: Array | None = None
    prior_df: float = 4.0

    def __post_init__(self) -> None:
        rising = self.values.shape == (SCORE_AXIS.count,) and (np.diff(self.values) > 0).all()
        is_whole = (self.correlation is None) == (self.stretch is None)
        require(rising and min(self.calm, self.prior_df) > 0 and is_whole, "a scale is malformed")

    @staticmethod
    def of(quantiles: Array) -> Scale:
        """The scale of a variable with these quantiles on `SCORE_AXIS`."""
        centred = quantiles - np.average(quantiles, weights=_DENSITY)
        sd = np.sqrt(np.average(centred**2, weights=_DENSITY)) or 1.0
        # The added slope keeps the map invertible across point masses.
        return Scale(centred / sd + 0.05 * SCORE_AXIS.nodes())

    @cached_property
    def of_scores(self) -> Curve:
        return Curve(SCORE_AXIS, self.values)

    def to_scores(self, values: Array) -> Array:
        """The inverse of `of_scores`."""
        scores = SCORE_AXIS.nodes()
        if np.array_equal(self.values, scores):
            # Most models have only this scale, and interpolating would take a sixth of their maps' time.
            return np.clip(values, scores[0], scores[-1]).astype(float)
        return np.interp(values, self.values, scores)

    @property
    def like_copula(self) -> str:
        """The copula member of like asymmetry. Even errors on this scale are small scores where it is steep."""
        lower, upper = np.diff(self.of_scores(np.array([-1.5, 0.0, 1.5])))
        return BY_ASYMMETRY[int(np.searchsorted(ASYMMETRY_RATIOS, upper / lower))]

    def own_system(self, targets: Array, neighbours: Array) -> KrigingSystem | None:
        """The kriging systems in the scale's own geometry, if it has one."""
        if self.correlation is None:
            return None
        return KrigingSystem.between(self.correlation, self._stretched(targets), self._stretched(neighbours))

    def own_shared_system(self, targets: Array, anchors: Anchors, neighbours: Array) -> SharedSystem | None:
        """The same for targets that share their anchors' neighbours."""
        if self.correlation is None:
            return None
        return SharedSystem.around(self.correlation, self._stretched(targets), anchors, self._stretched(neighbours))

    def _stretched(self, points: Array) -> Array:
        return np.einsum("...d,de->...e", points, np.asarray(self.stretch))

    def condition(self, system: KrigingSystem, scores: Array) -> ScaledScores:
        """The r * m conditionals, given r sets of neighbours' scores (k, r, m).

        The local variance is unknown. Its estimate pools `calm` with the neighbours' squared innovations e_j^2:
        (prior_df calm + sum of w_j e_j^2) / df, where df = prior_df + sum of w_j. The error is then a t with df,
        as in the Student t process of Shah et al. (2014).
        """
        values = self.of_scores(scores)
        weights = ROUGHNESS_WEIGHTS[: len(values)]
        roughness = np.einsum("k,krm->rm", weights, system.whiten(values[: len(weights)]) ** 2)
        df = self.prior_df + float(weights.sum())
        local_sd = system.at_targets(np.sqrt((self.prior_df * self.calm + roughness) / df))
        spread = np.tile(system.sd, scores.shape[1]) * local_sd
        return ScaledScores(self, df, system.estimate(values).astype(np.float32), spread.astype(np.float32))

    def calibrated(self, system: KrigingSystem, scores: Array, observed: Array) -> Scale:
        """The scale whose `calm` makes held-out scores (m,) most likely, given their neighbours' (k, 1, m)."""

        def surprise(scale: Scale) -> float:
            fitted = scale.condition(system, scores)
            errors = (self.of_scores(observed) - fitted.centre) / fitted.spread
            return float(np.sum(np.log(fitted.spread) + (fitted.df + 1) / 2 * np.log1p(errors**2 / fitted.df)))

        return min((replace(self, calm=float(calm)) for calm in np.geomspace(1e-3, 2, 23)), key=surprise)


@dataclass(frozen=True, eq=False)
class ScaledScores(BlendableScores):
    """t distributions with `centre` and `spread` (m,) on another scale."""

    scale: Scale
    df: float
    centre: Array
    spread: Array

    def _standardised(self, scores: Array) -> Array:
        return (self.scale.of_scores(scores) - self.centre) / self.spread

    def probits(self, scores: Array) -> Array:
        return score_of_t(self.df, self._standardised(scores))

    def cdf(self, scores: Array) -> Array:
        return cdf_of_t(self.df, self._standardised(scores))

    def quantiles(self, probits: Array) -> Array:
        return self.scale.to_scores(self.centre + self.spread * t_of_score(self.df)(probits))

    def blended(self, averaging: Averaging) -> ScaledScores:
        return replace(self, centre=averaging.blend(self.centre), spread=averaging.blend(self.spread))

    def widened(self, factor: Array) -> ScaledScores:
        return replace(self, spread=self.spread * factor)

    def centre_and_spread(self) -> tuple[Array, Array]:
        return self.centre, self.spread
