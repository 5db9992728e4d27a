"""Lookup tables in normal-score space, which replace the special functions of the members' edges."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass
from functools import cache
from typing import Any

import numpy as np
from scipy.special import ndtr, ndtri, stdtr

from ..copulas.base import Copula
from ..copulas.clayton import Clayton
from ..copulas.elliptical import tau_of_correlation
from ..copulas.frank import Frank
from ..copulas.gumbel import Gumbel
from ..copulas.rotation import Rotated
from ..copulas.student import t_quantile
from ..support.arrays import Array
from ..support.lookup import Axis, Curve

EDGE_FAMILIES: dict[str, Callable[[Any], Copula]] = {
    "gumbel": Gumbel.from_tau,
    "survival_gumbel": lambda tau: Rotated(Gumbel.from_tau(tau), 180),
    "frank": Frank.from_tau,
    "clayton": Clayton.from_tau,
    "survival_clayton": lambda tau: Rotated(Clayton.from_tau(tau), 180),
}


TAU_AXIS = Axis(0.0, 0.99, 34)
ROOT_AXIS = Axis(-4.5, 4.5, 37)
RESIDUAL_AXIS = Axis(-12.0, 12.0, 161)


class EdgePlace:
    """Where edges fall in a flat table over (strength, root's score, leaf's residual). Every family shares it.

    `strength` is located on the table's first axis; a share of None means exactly on a node.
    """

    def __init__(self, strength: tuple[Array, Array | None], root: Array) -> None:
        strength_node, self._strength_share = strength
        root_node, self._root_share = ROOT_AXIS.locate(root)
        self._row = (strength_node * ROOT_AXIS.count + root_node) * RESIDUAL_AXIS.count

    @staticmethod
    def of_correlation(rho: Array, root: Array) -> EdgePlace:
        """The place in an `EdgeTable` of edges as strong as a Gaussian one with correlation `rho`."""
        return EdgePlace(TAU_AXIS.locate(tau_of_correlation(rho)), root)

    def read(self, table: Array, located: tuple[Array, Array]) -> Array:
        """Interpolate a flat table between the eight nodes around each located residual."""
        index, share = self._row + located[0], located[1]

        def along(offset: int) -> Array:
            return _blend(table[offset:].take(index), table[offset + 1 :].take(index), share)

        def across(offset: int) -> Array:
            return _blend(along(offset), along(offset + RESIDUAL_AXIS.count), self._root_share)

        if self._strength_share is None:
            return across(0)
        return _blend(across(0), across(ROOT_AXIS.count * RESIDUAL_AXIS.count), self._strength_share)


def _blend(start: Array, end: Array, share: Array) -> Array:
    end -= start
    end *= share
    end += start
    return end


@dataclass(frozen=True, eq=False)
class EdgeTable:
    """A family's h-function as a probit, and its inverse, over tau, the root's score and the leaf's residual.

    The residual is (leaf - rho root) / sqrt(1 - rho^2), which a Gaussian edge would return unchanged. Over it the
    tables stay smooth as the dependence nears 1.
    """

    forward: Array
    inverse: Array


@cache
def edge_table(family: str) -> EdgeTable:
    """The table of one of `EDGE_FAMILIES`."""
    tau, root, residual = TAU_AXIS.nodes()[:, None, None], ROOT_AXIS.nodes()[:, None], RESIDUAL_AXIS.nodes()
    leaf = np.sin(np.pi / 2 * tau) * root + np.cos(np.pi / 2 * tau) * residual
    probits = ndtri(np.clip(EDGE_FAMILIES[family](tau).h(ndtr(root), ndtr(leaf)), 1e-13, 1 - 1e-13))
    # The faint slope keeps each row invertible where the h-function has run into 0 or 1.
    rows = np.maximum.accumulate(probits, axis=-1).reshape(-1, len(residual)) + 1e-5 * residual
    inverse = np.array([np.interp(np.clip(residual, -6.5, 6.5), row, residual) for row in rows])
    return EdgeTable(rows.astype(np.float32).ravel(), inverse.astype(np.float32).ravel())


@cache
def t_of_score(df: float) -> Curve:
    """The t quantile at the probability of a normal score."""
    return Curve.of(Axis(-7.0, 7.0, 4097), lambda score: -np.sign(score) * t_quantile(df, ndtr(-np.abs(score))))


@cache
def _score_of_stretched_t(df: float) -> Curve:
    return Curve.of(
        Axis(-8.0, 8.0, 4097), lambda x: -np.sign(x) * ndtri(np.maximum(stdtr(df, -np.sinh(np.abs(x))), 1e-300))
    )


def score_of_t(df: float, t: Array) -> Array:
    """The inverse of `t_of_score`."""
    return _score_of_stretched_t(df)(np.arcsinh(t))
