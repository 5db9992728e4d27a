"""Correlations that the samples cannot tell from the fitted one."""

from __future__ import annotations

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
from scipy.special import expit, logit, softmax

from ..geometry.sites import Sites
from ..geometry.space import Space
from ..support.arrays import Array
from .correlation import LEAST_NUGGET, Correlation
from .vecchia import MOST_TERMS, Vecchia

# The likelihood's curvature is measured on this many of its terms.
CURVATURE_TERMS = 500
STEP = 1e-3
# The priors' spreads in the fit: of the log variance, the smoothness's logit, a share's logit and a log scale.
VARIANCE_SPREAD, SMOOTHNESS_SPREAD, SHARE_SPREAD, SCALE_SPREAD = 0.3, 1.5, 1.5, 1.0
MOST_RETREATS = 4


@dataclass(frozen=True, eq=False)
class PlausibleCorrelations:
    """The posterior around the correlation that was `fitted` to scores (n,), as its likelihood's curvature tells it.

    Offsets from the fit are those of the scores' log variance, and then those of `_moved`.
    """

    fitted: Correlation
    space: Space
    scores: Array
    vecchia: Vecchia

    @staticmethod
    def around(fitted: Correlation, space: Space, sites: Sites, scores: Array) -> PlausibleCorrelations:
        return PlausibleCorrelations(fitted, space, scores, Vecchia(space, sites, 0, CURVATURE_TERMS))

    @cached_property
    def _spreads(self) -> Array:
        return np.array(
            [VARIANCE_SPREAD, SMOOTHNESS_SPREAD, *[SHARE_SPREAD, SCALE_SPREAD] * len(self.fitted.structures)]
        )

    def _errors_and_sds(self, offsets: Array) -> tuple[Array, Array]:
        """The kriging error and standard deviation of each of the likelihood's terms."""
        system = self.vecchia.system(self.vecchia.pair_correlations(self.space, _moved(self.fitted, offsets[1:])))
        errors = self.vecchia.innovations(system, self.scores[:, None])[:, 0] * system.sd
        return errors, system.sd * np.exp(offsets[0] / 2)

    @cached_property
    def _at_fit(self) -> tuple[Array, Array]:
        return self._errors_and_sds(np.zeros(len(self._spreads)))

    def _misfits(self, offsets: Array) -> Array:
        """Numbers whose squares sum to twice the log posterior that these offsets are expected to lose.

        A term loses about (move of its mean / sd)^2 / 2 + (move of its log sd)^2.
        """
        (fitted_errors, fitted_sds), (errors, sds) = self._at_fit, self._errors_and_sds(offsets)
        of_terms = np.append((errors - fitted_errors) / sds, np.sqrt(2) * np.log(sds / fitted_sds))
        terms_in_fit = min(len(self.scores), MOST_TERMS)
        return np.append(of_terms * np.sqrt(terms_in_fit / len(sds)), offsets / self._spreads)

    @cached_property
    def _root(self) -> Array:
        """The Cholesky factor of the offsets' covariance, which is the inverse of the information."""
        slopes = np.array([self._misfits(offsets) / STEP for offsets in STEP * np.eye(len(self._spreads))])
        return np.linalg.cholesky(np.linalg.inv(slopes @ slopes.T))

    def draw(self, generator: np.random.Generator) -> Correlation:
        """One of them."""
        noise = generator.standard_normal(len(self._spreads))
        offsets = self._root @ noise
        # The likelihood's ridges bend, so a straight step leaves them. It retreats until it loses what it should.
        for _ in range(MOST_RETREATS):
            excess = np.linalg.norm(self._misfits(offsets)) / np.linalg.norm(noise)
            if excess < 1.05:
                break
            offsets = offsets / excess**0.7
        return _moved(self.fitted, offsets[1:])


def _moved(correlation: Correlation, offsets: Array) -> Correlation:
    """With these offsets to the logit of the smoothness, and to each structure's logit of its share and log scale."""
    structures = correlation.structures
    shares = np.array([correlation.nugget, *(each.share for each in structures)])
    logits = np.log(np.maximum(shares, 1e-12)) + np.append(0, offsets[1::2])
    shares = softmax(logits)[1:] * (1 - correlation.level - LEAST_NUGGET)
    moved = []
    for each, share, stretch in zip(structures, shares, np.exp(offsets[2::2])):
        smoothness = float(expit(logit(each.smoothness) + offsets[0]))
        moved.append(replace(each, share=float(share), scale=each.scale * float(stretch), smoothness=smoothness))
    return Correlation(tuple(moved), correlation.level)
