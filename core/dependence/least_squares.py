"""Generalised least squares: plain least squares on the innovations of correlated samples."""

from __future__ import annotations

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from ..geometry.sites import Sites
from ..support.arrays import Array
from ..support.blas import products
from ..support.work import slices
from .geometry import Geometry
from .kriging_system import KrigingSystem
from .vecchia import Vecchia

# A free term's coefficient has a normal prior, which is this many times as wide as the field's standard deviation.
FREE_SPREAD = 4.0


@dataclass(frozen=True, eq=False)
class Whitening:
    """Turns columns that are correlated as the `system` of a `vecchia` says into independent innovations."""

    vecchia: Vecchia
    system: KrigingSystem

    @staticmethod
    def of(geometry: Geometry, sites: Sites, seed: int) -> Whitening:
        return Whitening.under(geometry, Vecchia(geometry.space, sites, seed))

    @staticmethod
    def under(geometry: Geometry, vecchia: Vecchia) -> Whitening:
        """With neighbours that have been found already."""
        return Whitening(vecchia, vecchia.system(vecchia.pair_correlations(geometry.space, geometry.correlation)))

    def __call__(self, columns: Array) -> Array:
        """The innovations (terms, p) of columns (n, p)."""
        innovations = np.empty((len(self.vecchia), columns.shape[1]))
        for part in slices(columns.shape[1], 32):
            innovations[:, part] = self.vecchia.innovations(self.system, columns[:, part])
        return innovations


@dataclass(frozen=True, eq=False)
class FreeTerms:
    """Terms of a field's mean whose coefficients are integrated out, as in restricted maximum likelihood (REML).

    `innovations` (terms, q) are the terms', and `spreads` the standard deviations of the coefficients' priors, in
    units of the field's own.
    """

    innovations: Array
    spreads: Array | float = FREE_SPREAD

    @cached_property
    def covariance(self) -> Array:
        """That (q, q) of the coefficients, in units of the field's variance."""
        prior = np.eye(self.innovations.shape[1]) / self.spreads**2
        return np.linalg.inv(products(self.innovations, self.innovations) + prior)

    def coefficients(self, responses: Array) -> Array:
        """The most probable ones (q, r) for the innovations (terms, r) of some responses."""
        return self.covariance @ products(self.innovations, responses)

    def residual_products(self, responses: Array) -> Array:
        """The sums of squares and products (r, r) that the terms leave of those, with the priors' share."""
        explained = products(responses, self.innovations) @ self.coefficients(responses)
        return products(responses, responses) - explained
