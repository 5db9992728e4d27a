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
        return np.einsum("fg,fn->gn", self.rotation, np.where(np.isnan(factors), np.nan, normal))

    def backward(self, factors: Array) -> Array:
        normal = np.einsum("gf,gn->fn", np.linalg.inv(self.rotation), factors)
        return self.inner.backward(np.array([margin.to_values(factor) for margin, factor in zip(self.margins, normal)]))


def with_maf(inner: Decorrelation, scores: Array, points: Array) -> Decorrelation:
    """The decorrelation followed by the rotation, if near samples (n, d) still have cross-correlated factors."""
    factors = inner.forward(scores)
    complete = ~np.isnan(factors).any(axis=0)
    factors, points = factors[:, complete], untied(points[complete])
    margins = tuple(fit_empirical(factor, np.ones(len(factor)), smooth=True) for factor in factors)
    normal = np.array([margin.to_scores(factor) for margin, factor in zip(margins, factors)])
    centred = normal - normal.mean(axis=1, keepdims=True)
    lagged = centred @ centred[:, cKDTree(points).query(points, NEAREST + 1)[1][:, 1:]].mean(axis=2).T / len(points)
    lagged = (lagged + lagged.T) / 2
    if np.abs(lagged - np.diag(np.diag(lagged))).max() < 1.5 / np.sqrt(len(points)):
        return inner
    return MafRotation(inner, margins, signed(eigh(lagged, np.cov(normal) + 1e-9 * np.eye(len(normal)))[1][:, ::-1]))
