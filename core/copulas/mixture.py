"""Convex combinations of copulas."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from ..support.arrays import Array
from ..support.errors import require
from .base import Copula


@dataclass(frozen=True)
class Mixture(Copula):
    """Members with weights that sum to 1. Its tau is integrated: it is not the mixture of the members' taus."""

    members: tuple[Copula, ...]
    weights: tuple[float, ...]

    def __post_init__(self) -> None:
        convex = all(np.all(weight >= 0) for weight in self.weights) and np.allclose(sum(self.weights), 1)
        require(convex and len(self.members) == len(self.weights), "a mixture needs weights that sum to 1")

    def _mix(self, evaluate: Callable[[Copula], Array]) -> Array:
        return np.asarray(sum(weight * evaluate(member) for member, weight in zip(self.members, self.weights)))

    def _log_density(self, u: Array, v: Array) -> Array:
        return np.log(np.maximum(self._mix(lambda member: member.density(u, v)), 1e-300))

    def _cdf(self, u: Array, v: Array) -> Array:
        return self._mix(lambda member: member.cdf(u, v))

    def _h(self, u: Array, v: Array) -> Array:
        return self._mix(lambda member: member.h(u, v))

    def transposed(self) -> Copula:
        return Mixture(tuple(member.transposed() for member in self.members), self.weights)


def best_weights(densities: Array) -> Array:
    """The weights (members,) that maximise the likelihood, given each member's densities (members, n), by EM."""
    weights = np.full(len(densities), 1 / len(densities))
    for _ in range(300):
        shares = weights[:, None] * np.maximum(densities, 1e-300)
        weights = (shares / shares.sum(axis=0)).mean(axis=1)
    return weights
