"""The margin with covariates of format version 1. New fits make a `ShiftedMargin`; this one keeps old predictions."""

from __future__ import annotations

from dataclasses import dataclass, replace

import numpy as np

from ...dependence.geometry import Geometry
from ...geometry.sites import Samples, Sites
from ...support.arrays import Array
from ...support.errors import require
from ...support.storage import stored
from ...support.work import slices
from ..base import Margin, MarginModel
from ..drivers import Drivers
from ..empirical import EmpiricalMargin
from ..linear import LinearMargin, LocalMargin
from ..terms import BASIS_CENTRES, BASIS_WIDTH, bumps
from .paired_terms import tensor_terms
from .shifted import fit_shifted

# Effects are level beyond this score of a covariate, so that a wild raster value cannot run away with the map.
MOST_COVARIATE_SCORE = 3.5


@stored("covariate_margin")
@dataclass(frozen=True, eq=False)
class CovariateMargin(MarginModel):
    """The scores of `base` are a shift, plus the field times `spread` * exp(`widening` * shift).

    The shift is `coefficients` times the terms of `_design`. `geometry` and `seed` say how they were estimated.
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
        spread = self.spread * np.exp(self.widening * np.clip(shift, -2, 2))
        return LocalMargin(self.base.at(sites), shift, spread, LinearMargin(0.0, 1.0))

    def refit(self, samples: Samples, weights: Array) -> MarginModel:
        drivers = Drivers.of(replace(samples.sites, height=None), (0,) * len(self.covariates), 0, self.geometry.space)
        link = self.base.refit(samples, weights)
        return fit_shifted(link, drivers, samples, weights, (None, None), self.geometry, self.seed)

    def describe(self) -> str:
        explained = max(1 - self.spread**2, 0)
        return f"{self.base.describe()}, shifted by covariates that explain {explained:.0%} of the scores' variance"


def _design(margins: tuple[EmpiricalMargin, ...], covariates: Array) -> Array:
    """The terms (m, p): a constant; each covariate's normal score, its standardised value and smooth term; and
    tensor terms of each pair."""
    terms: list[Array] = [np.ones(len(covariates))]
    joint = []
    for margin, values in zip(margins, covariates.T):
        scores = np.clip(margin.to_scores(values), -MOST_COVARIATE_SCORE, MOST_COVARIATE_SCORE)
        least, low, middle, high, most = margin.to_values(np.array([-2.5, -1.5, 0, 1.5, 2.5]))
        standard = 3 * (np.clip(values, least, most) - middle) / (high - low or most - least or 1.0)
        terms += [scores, standard, bumps(scores, BASIS_CENTRES, BASIS_WIDTH)]
        joint.append(scores)
    return np.column_stack([*terms, *tensor_terms(joint)])


def _shift(margins: tuple[EmpiricalMargin, ...], covariates: Array, coefficients: Array) -> Array:
    parts = slices(len(covariates), 8192)
    return np.concatenate([np.einsum("mp,p->m", _design(margins, covariates[part]), coefficients) for part in parts])
