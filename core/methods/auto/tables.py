"""Lookup tables in normal-score space, which replace the special functions of the members' edges."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass
from functools import cache
from typing import Any

import numpy as np
from scipy.special import ndtr, ndtri, stdtr

from ...copulas.base import Copula
from ...copulas.clayton import Clayton
from ...copulas.frank import Frank
from ...copulas.gumbel import Gumbel
from ...copulas.rotation import Rotated
from ...copulas.student import t_quantile
from ...support.arrays import Array
from ...support.lookup import Axis, Curve
from ..edge_place import RESIDUAL_AXIS, ROOT_AXIS, TAU_AXIS

EDGE_FAMILIES: dict[str, Callable[[Any], Copula]] = {
    "gumbel": Gumbel.from_tau,
    "survival_gumbel": lambda tau: Rotated(Gumbel.from_tau(tau), 180),
    "frank": Frank.from_tau,
    "clayton": Clayton.from_tau,
    "survival_clayton": lambda tau: Rotated(Clayton.from_tau(tau), 180),
}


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
    tau = TAU_AXIS.nodes()[:, None, None]
    root = ROOT_AXIS.nodes()[:, None]
    residual = RESIDUAL_AXIS.nodes()
    # A Gaussian edge has rho = sin(pi tau / 2).
    leaf = np.sin(np.pi / 2 * tau) * root + np.cos(np.pi / 2 * tau) * residual
    levels = EDGE_FAMILIES[family](tau).h(ndtr(root), ndtr(leaf))
    probits = np.maximum.accumulate(ndtri(np.clip(levels, 1e-13, 1 - 1e-13)), axis=-1)
    # The faint slope keeps each row invertible where the h-function has run into 0 or 1.
    rows = probits.reshape(-1, len(residual)) + 1e-5 * residual
    inverse = np.array([np.interp(np.clip(residual, -6.5, 6.5), row, residual) for row in rows])
    return EdgeTable(rows.astype(np.float32).ravel(), inverse.astype(np.float32).ravel())


@cache
def t_of_score(df: float) -> Curve:
    """The t quantile at the probability of a normal score."""

    def quantile(scores: Array) -> Array:
        # Both halves come from the lower tail, where probabilities keep their digits.
        return -np.sign(scores) * t_quantile(df, ndtr(-np.abs(scores)))

    return Curve.of(Axis(-7.0, 7.0, 4097), quantile)


@cache
def _score_of_stretched_t(df: float) -> Curve:
    """The normal score of t, over arcsinh(t), which brings the far tails into a short table."""

    def score(stretched: Array) -> Array:
        tail = stdtr(df, -np.sinh(np.abs(stretched)))
        return -np.sign(stretched) * ndtri(np.maximum(tail, 1e-300))

    return Curve.of(Axis(-8.0, 8.0, 4097), score)


@cache
def _cdf_of_stretched_t(df: float) -> Curve:
    return Curve.of(Axis(-8.0, 8.0, 16_385), lambda stretched: stdtr(df, np.sinh(stretched)))


def cdf_of_t(df: float, t: Array) -> Array:
    """The t distribution function."""
    return _cdf_of_stretched_t(df)(np.arcsinh(t))


def score_of_t(df: float, t: Array) -> Array:
    """The inverse of `t_of_score`."""
    return _score_of_stretched_t(df)(np.arcsinh(t))
