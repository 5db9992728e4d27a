"""From several variables' normal scores to factors that are unrelated at lag zero, and back."""

from __future__ import annotations

from abc import ABC, abstractmethod
from dataclasses import dataclass

import numpy as np

from ...support.arrays import Array
from ...support.errors import require
from ...support.storage import stored


class Decorrelation(ABC):
    """Variables and factors are the first axis."""

    @abstractmethod
    def forward(self, scores: Array) -> Array:
        """The factors (f, n) of scores (v, n); NaN where a score that a factor needs is NaN."""

    @abstractmethod
    def backward(self, factors: Array) -> Array:
        """The scores (v, n) of factors (f, n)."""


def complete_columns(scores: Array) -> Array:
    """The samples (v, n) that have every variable."""
    return scores[:, ~np.isnan(scores).any(axis=0)]


def signed(vectors: Array) -> Array:
    """Eigenvectors, as columns, with the sign that makes their first entry positive, whatever LAPACK chose."""
    return vectors * np.where(vectors[0] < 0, -1, 1)


@stored("principal_components")
@dataclass(frozen=True, eq=False)
class PrincipalComponents(Decorrelation):
    """The columns of `loadings` (v, v), strongest first."""

    loadings: Array

    def __post_init__(self) -> None:
        require(self.loadings.ndim == 2 and len(self.loadings) == self.loadings.shape[1], "the loadings are not square")

    @staticmethod
    def fit(scores: Array) -> PrincipalComponents:
        covariance = np.cov(complete_columns(scores))
        _, weakest_first = np.linalg.eigh(covariance)
        return PrincipalComponents(signed(weakest_first[:, ::-1]))

    def forward(self, scores: Array) -> Array:
        # loadings.T @ scores
        return np.einsum("vf,vn->fn", self.loadings, scores)

    def backward(self, factors: Array) -> Array:
        # loadings @ factors: the loadings are orthogonal, so this inverts `forward`.
        return np.einsum("vf,fn->vn", self.loadings, factors)
