"""A margin that varies with covariates: their smooth effects shift its normal scores."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np
from scipy.special import ndtr

from ..arrays import Array
from ..dependence.geometry import Geometry
from ..dependence.vecchia import Vecchia
from ..sites import Samples, Sites
from ..storage import require, stored
from .base import Margin, MarginModel
from .empirical import EmpiricalMargin, fit_empirical

BUMPS = np.linspace(0, 1, 7)
TERMS = 2 + len(BUMPS)
# Effects are level beyond this score of a covariate, so that a wild raster value cannot run away with the map.
MOST_COVARIATE_SCORE = 3.5


@stored("covariate_margin")
@dataclass(frozen=True, eq=False)
class CovariateMargin(MarginModel):
    """The scores of `base` are `intercept` plus the covariates' effects, plus `spread` times the field.

    Each covariate, through its own margin, gives `TERMS` terms: its normal score, its standardised value and smooth
    bumps over its rank. `coefficients` is (covariates, TERMS). `geometry` and `seed` say how they were estimated.
    """

    base: MarginModel
    covariates: tuple[EmpiricalMargin, ...]
    coefficients: Array
    intercept: float
    spread: float
    geometry: Geometry
    seed: int

    def __post_init__(self) -> None:
        require(
            self.coefficients.shape == (len(self.covariates), TERMS) and self.spread > 0,
            "the covariates' effects are malformed",
        )

    def effects(self, covariates: Array) -> Array:
        """Each covariate's shift of the score (m, c), for covariates (m, c)."""
        return np.einsum("mct,ct->mc", _terms(self.covariates, covariates), self.coefficients)

    def at(self, sites: Sites) -> Margin:
        require(sites.covariates is not None, "the model needs its covariates at every location")
        return _LocalMargin(
            self.base.at(sites), self.intercept + self.effects(np.asarray(sites.covariates)).sum(axis=1), self.spread
        )

    def refit(self, samples: Samples, weights: Array) -> CovariateMargin:
        return fit_covariates(self.base.refit(samples, weights), samples, self.geometry, self.seed)

    def describe(self) -> str:
        return f"{self.base.describe()}, shifted by covariates that explain {max(1 - self.spread**2, 0):.0%} of the scores' variance"


@dataclass(frozen=True, eq=False)
class _LocalMargin(Margin):
    base: Margin
    shift: Array
    spread: float

    def to_scores(self, values: Array) -> Array:
        return (self.base.to_scores(values) - self.shift) / self.spread

    def to_values(self, scores: Array) -> Array:
        return self.base.to_values(self.shift + self.spread * scores)

    def score_range(self, values: Array) -> tuple[Array, Array]:
        below, up_to = self.base.score_range(values)
        return (below - self.shift) / self.spread, (up_to - self.shift) / self.spread


def _terms(margins: tuple[EmpiricalMargin, ...], covariates: Array) -> Array:
    terms = np.empty((len(covariates), len(margins), TERMS))
    for index, margin in enumerate(margins):
        scores = np.clip(margin.to_scores(covariates[:, index]), -MOST_COVARIATE_SCORE, MOST_COVARIATE_SCORE)
        least, low, middle, high, most = margin.to_values(np.array([-2.5, -1.5, 0, 1.5, 2.5]))
        terms[:, index, 0] = scores
        terms[:, index, 1] = (
            3 * (np.clip(covariates[:, index], least, most) - middle) / (high - low or most - least or 1.0)
        )
        terms[:, index, 2:] = np.exp(-(((ndtr(scores)[:, None] - BUMPS) / BUMPS[1]) ** 2) / 2)
    return terms


def fit_covariates(base: MarginModel, samples: Samples, geometry: Geometry, seed: int) -> CovariateMargin:
    """Estimate the effects by generalised least squares, with the residuals correlated as in `geometry`."""
    covariates = np.asarray(samples.sites.covariates)
    margins = tuple(fit_empirical(column, np.ones(len(column)), smooth=True) for column in covariates.T)
    design = _terms(margins, covariates).reshape(len(samples), -1)
    scores = base.at(samples.sites).to_scores(samples.values)
    vecchia = Vecchia(geometry.space, samples.sites, seed)
    system = vecchia.system(vecchia.pair_correlations(geometry.space, geometry.correlation))
    whitened = vecchia.innovations(system, np.column_stack([np.ones(len(samples)), design, scores]))
    groups = np.repeat(np.arange(3 * len(margins)), [1, 1, len(BUMPS)] * len(margins))
    coefficients = _relevance_regression(whitened[:, :-1], whitened[:, -1], np.append(0, groups + 1))[1:]
    residuals = scores - design @ coefficients
    spread = max(float(residuals.std()), 1e-3)
    return CovariateMargin(
        base, margins, coefficients.reshape(-1, TERMS), float(residuals.mean()), spread, geometry, seed
    )


def _relevance_regression(design: Array, response: Array, groups: Array) -> Array:
    """Ridge regression whose penalty per group of columns maximises the evidence (MacKay's updates).

    A group that explains nothing is shrunk to nothing, so a useless covariate or a needless bend does no harm.
    """
    gram, cross = design.T @ design, design.T @ response
    precision, noise = np.full(groups.max() + 1, 4.0), float(np.mean(response**2))
    for _ in range(60):
        covariance = np.linalg.inv(gram / noise + np.diag(precision[groups]))
        coefficients = covariance @ cross / noise
        determined = np.bincount(groups, 1 - precision[groups] * np.diag(covariance))
        precision = np.clip(determined / (np.bincount(groups, coefficients**2) + 1e-12), 0.1, 1e6)
        noise = max(
            float(np.sum((response - design @ coefficients) ** 2) / max(len(response) - determined.sum(), 1)), 1e-6
        )
    return coefficients
