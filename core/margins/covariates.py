"""A margin that varies with covariates: their smooth effects shift and stretch its normal scores."""

from __future__ import annotations

from dataclasses import dataclass
from itertools import combinations

import numpy as np

from ..dependence.geometry import Geometry
from ..dependence.vecchia import Vecchia
from ..geometry.sites import Samples, Sites
from ..support.arrays import Array
from ..support.errors import require
from ..support.storage import stored
from ..support.work import slices
from .base import Margin, MarginModel
from .empirical import EmpiricalMargin, fit_empirical

# Effects are level beyond this score of a covariate, so that a wild raster value cannot run away with the map.
MOST_COVARIATE_SCORE = 3.5
BENDS, BEND_WIDTH = np.linspace(-2.4, 2.4, 7), 0.9
JOINT_BENDS, JOINT_WIDTH = np.linspace(-2.1, 2.1, 4), 1.1
MOST_INTERACTING = 5
# Errors are weighted as by a t distribution with these degrees of freedom.
ROBUST_DF = 10
# How firmly each group's penalty is held near its prior one, in degrees of freedom.
PRIOR_FIRMNESS = 0.5


@stored("covariate_margin")
@dataclass(frozen=True, eq=False)
class CovariateMargin(MarginModel):
    """The scores of `base` are a shift, plus the field times `spread` * exp(`widening` * shift).

    The shift is `coefficients` times the terms of `_groups`. `geometry` and `seed` say how they were estimated.
    """

    base: MarginModel
    covariates: tuple[EmpiricalMargin, ...]
    coefficients: Array
    spread: float
    widening: float
    geometry: Geometry
    seed: int

    def __post_init__(self) -> None:
        require(self.coefficients.ndim == 1 and self.spread > 0, "the covariates' effects are malformed")

    def at(self, sites: Sites) -> Margin:
        require(sites.covariates is not None, "the model needs its covariates at every location")
        shift = _shift(self.covariates, np.asarray(sites.covariates), self.coefficients)
        return _LocalMargin(self.base.at(sites), shift, self.spread * np.exp(self.widening * np.clip(shift, -2, 2)))

    def refit(self, samples: Samples, weights: Array) -> CovariateMargin:
        return fit_covariates(self.base.refit(samples, weights), samples, self.geometry, self.seed)

    def describe(self) -> str:
        explained = max(1 - self.spread**2, 0)
        return f"{self.base.describe()}, shifted by covariates that explain {explained:.0%} of the scores' variance"


@dataclass(frozen=True, eq=False)
class _LocalMargin(Margin):
    base: Margin
    shift: Array
    spread: Array

    def to_scores(self, values: Array) -> Array:
        return (self.base.to_scores(values) - self.shift) / self.spread

    def to_values(self, scores: Array) -> Array:
        return self.base.to_values(self.shift + self.spread * scores)

    def score_range(self, values: Array) -> tuple[Array, Array]:
        below, up_to = self.base.score_range(values)
        return (below - self.shift) / self.spread, (up_to - self.shift) / self.spread


def _bumps(scores: Array, centres: Array, width: float) -> Array:
    return np.exp(-(((scores[:, None] - centres) / width) ** 2) / 2)


def _groups(margins: tuple[EmpiricalMargin, ...], covariates: Array) -> list[tuple[Array, float]]:
    """Groups of terms (m, p) with their prior penalties: a constant; each covariate's normal score, its standardised
    value and smooth bends; and joint bends of each pair."""
    groups: list[tuple[Array, float]] = [(np.ones((len(covariates), 1)), 1.0)]
    joint = []
    for margin, values in zip(margins, covariates.T):
        scores = np.clip(margin.to_scores(values), -MOST_COVARIATE_SCORE, MOST_COVARIATE_SCORE)
        least, low, middle, high, most = margin.to_values(np.array([-2.5, -1.5, 0, 1.5, 2.5]))
        standard = 3 * (np.clip(values, least, most) - middle) / (high - low or most - least or 1.0)
        groups += [(scores[:, None], 10.0), (standard[:, None], 100.0), (_bumps(scores, BENDS, BEND_WIDTH), 20.0)]
        joint.append(_bumps(scores, JOINT_BENDS, JOINT_WIDTH))
    for first, second in combinations(joint if len(joint) <= MOST_INTERACTING else [], 2):
        groups.append(((first[:, :, None] * second[:, None]).reshape(len(covariates), len(JOINT_BENDS) ** 2), 20.0))
    return groups


def _design(margins: tuple[EmpiricalMargin, ...], covariates: Array) -> Array:
    return np.hstack([terms for terms, _ in _groups(margins, covariates)])


def _shift(margins: tuple[EmpiricalMargin, ...], covariates: Array, coefficients: Array) -> Array:
    parts = slices(len(covariates), 8192)
    return np.concatenate([np.einsum("mp,p->m", _design(margins, covariates[part]), coefficients) for part in parts])


def fit_covariates(base: MarginModel, samples: Samples, geometry: Geometry, seed: int) -> CovariateMargin:
    """Estimate the effects by generalised least squares, with the residuals correlated as in `geometry`."""
    covariates = np.asarray(samples.sites.covariates)
    margins = tuple(fit_empirical(column, np.ones(len(column)), smooth=True) for column in covariates.T)
    scores = base.at(samples.sites).to_scores(samples.values)
    vecchia = Vecchia(geometry.space, samples.sites, seed)
    system = vecchia.system(vecchia.pair_correlations(geometry.space, geometry.correlation))
    groups = _groups(margins, covariates)
    coefficients = _relevance_regression(
        np.hstack([vecchia.innovations(system, terms) for terms, _ in groups]),
        vecchia.innovations(system, scores[:, None])[:, 0],
        np.repeat(np.arange(len(groups)), [terms.shape[1] for terms, _ in groups]),
        np.array([penalty for _, penalty in groups]),
    )
    coefficients[0] += np.mean(scores - _shift(margins, covariates, coefficients))
    shift = _shift(margins, covariates, coefficients)
    residuals, level = scores - shift, np.clip(shift, -2, 2)
    # One scoring step, lightly shrunk, for the slope of the log spread.
    widening = float(np.sum(level * (residuals**2 / max(residuals.var(), 1e-6) - 1)) / (2 * np.sum(level**2) + 100))
    spread = max(float(np.std(residuals * np.exp(-widening * level))), 1e-3)
    return CovariateMargin(base, margins, coefficients, spread, widening, geometry, seed)


def _relevance_regression(design: Array, response: Array, group: Array, prior: Array) -> Array:
    """Robust ridge regression whose penalty per group of columns follows the evidence (MacKay's updates).

    A group that explains nothing is shrunk hard, so a useless covariate or a needless bend does no harm.
    """
    penalty, noise, weights = prior, float(np.mean(response**2)), np.ones(len(response))
    for _ in range(25):
        covariance = np.linalg.inv((design.T * weights) @ design / noise + np.diag(penalty[group]))
        coefficients = covariance @ (design.T @ (weights * response)) / noise
        determined = np.bincount(group, 1 - penalty[group] * np.diag(covariance))
        penalty = (determined + PRIOR_FIRMNESS) / (np.bincount(group, coefficients**2) + PRIOR_FIRMNESS / prior)
        errors = response - design @ coefficients
        noise = max(float(np.sum(weights * errors**2) / max(len(response) - determined.sum(), 1)), 1e-6)
        weights = (ROBUST_DF + 1) / (ROBUST_DF + errors**2 / noise)
    return coefficients
