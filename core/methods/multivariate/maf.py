"""Minimum/maximum autocorrelation factors: the rotation that removes cross-correlation at short lags."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np
from scipy.linalg import eigh
from scipy.spatial import cKDTree

from ...dependence.neighbours import untied
from ...margins.empirical import EmpiricalMargin, fit_empirical
from ...support.arrays import Array
from ...support.storage import stored
from .decorrelation import Decorrelation, signed

NEAREST = 4


@stored("maf_rotation")
@dataclass(frozen=True, eq=False)
class MafRotation(Decorrelation):
    """The factors of `inner`, as normal scores through their `margins`, times `rotation` (f, f)."""

    inner: Decorrelation
    margins: tuple[EmpiricalMargin, ...]
    rotation: Array

    def forward(self, scores: Array) -> Array:
        factors = self.inner.forward(scores)
        normal = np.array([margin.to_scores(factor) for margin, factor in zip(self.margins, factors)])
        normal = np.where(np.isnan(factors), np.nan, normal)
        # rotation.T @ normal
        return np.einsum("fg,fn->gn", self.rotation, normal)

    def backward(self, factors: Array) -> Array:
        # inv(rotation).T @ factors
        normal = np.einsum("gf,gn->fn", np.linalg.inv(self.rotation), factors)
        inner_factors = np.array([margin.to_values(row) for margin, row in zip(self.margins, normal)])
        return self.inner.backward(inner_factors)


def with_maf(inner: Decorrelation, scores: Array, points: Array) -> Decorrelation:
    """The decorrelation followed by the rotation, if near samples (n, d) still have cross-correlated factors.

    The rotation's columns a solve L a = lambda C a, where C is the covariance of the factors' scores and L their
    covariance between near samples (Musafer 5.2.3). The most continuous factor comes first.
    """
    factors = inner.forward(scores)
    complete = ~np.isnan(factors).any(axis=0)
    factors = factors[:, complete]
    points = untied(points[complete])
    margins = tuple(fit_empirical(factor, np.ones(len(factor)), smooth=True) for factor in factors)
    normal = np.array([margin.to_scores(factor) for margin, factor in zip(margins, factors)])
    lagged = _covariance_with_nearest(normal, points)
    cross_terms = lagged - np.diag(np.diag(lagged))
    if np.abs(cross_terms).max() < 1.5 / np.sqrt(len(points)):
        return inner
    covariance = np.cov(normal) + 1e-9 * np.eye(len(normal))
    _, roughest_first = eigh(lagged, covariance)
    return MafRotation(inner, margins, signed(roughest_first[:, ::-1]))


def _covariance_with_nearest(scores: Array, points: Array) -> Array:
    """The covariance (f, f), made symmetric, of a sample's scores (f, n) with the mean of its neighbours'."""
    centred = scores - scores.mean(axis=1, keepdims=True)
    _, self_and_nearest = cKDTree(points).query(points, NEAREST + 1)
    nearest = self_and_nearest[:, 1:]
    mean_of_nearest = centred[:, nearest].mean(axis=2)
    covariance = centred @ mean_of_nearest.T / len(points)
    return (covariance + covariance.T) / 2
