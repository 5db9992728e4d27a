"""Conditional distributions of the normal score, for a batch of m locations.

Probabilities travel as probits (normal quantiles), in which every distribution here is close to a straight line.
Arguments have shape (j, m), or (j, 1) for the same ones everywhere.
"""

from __future__ import annotations

from abc import ABC, abstractmethod
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from scipy.special import ndtr, ndtri

from ..dependence.kriging_system import KrigingSystem
from ..support.arrays import Array
from ..support.lookup import Axis, Curve

NODES = 35
_NORMAL_CDF = Curve.of(Axis(-8.5, 8.5, 8193), ndtr)
_EVEN_PROBITS = np.linspace(-5, 5, 41)[:, None]
_EVEN_WEIGHTS = np.exp(-(_EVEN_PROBITS**2) / 2) / np.exp(-(_EVEN_PROBITS**2) / 2).sum()
_LANDMARKS = np.array([[-4.2], [-1.0], [1.0], [4.2]])


class ScoreDistribution(ABC):
    """The distributions of the score at m locations."""

    @abstractmethod
    def probits(self, scores: Array) -> Array:
        """The probit of P(score <= scores)."""

    @abstractmethod
    def quantiles(self, probits: Array) -> Array:
        """The inverse of `probits`."""

    def cdf(self, scores: Array) -> Array:
        """P(score <= scores)."""
        return _NORMAL_CDF(self.probits(scores))

    def quadrature(self) -> tuple[Array, Array]:
        """Scores (g, m) and weights, broadcastable to them, whose weighted sums are expectations."""
        return self.quantiles(_EVEN_PROBITS), _EVEN_WEIGHTS

    def draw(self, noise: Array) -> Array:
        """Turn independent standard normal noise (j, m) into draws."""
        return self.quantiles(noise)


@dataclass(frozen=True, eq=False)
class NormalScores(ScoreDistribution):
    """Normal distributions with `mean` and `sd` (m,)."""

    mean: Array
    sd: Array

    @staticmethod
    def kriged(system: KrigingSystem, scores: Array) -> NormalScores:
        """The r * m simple kriging distributions, from r sets of neighbours' scores (k, r, m)."""
        return NormalScores(system.estimate(scores), np.tile(system.sd, scores.shape[1]))

    def probits(self, scores: Array) -> Array:
        # Tables of scores come in single precision, which halves the cost of a mixture.
        kind = np.float32 if scores.dtype == np.float32 else float
        return (scores - self.mean.astype(kind, copy=False)) / self.sd.astype(kind, copy=False)

    def quantiles(self, probits: Array) -> Array:
        return self.mean + self.sd * probits


@dataclass(frozen=True, eq=False)
class TabulatedScores(ScoreDistribution):
    """Distribution functions `levels` (g, m) at smoothly spaced, increasing `nodes` (g, m)."""

    nodes: Array
    levels: Array

    @staticmethod
    def from_density(nodes: Array, density: Array) -> TabulatedScores:
        """From a density (g, m) per step between the nodes, of any scale, that dies away at both ends."""
        padded = np.pad(density.astype(float), ((1, 1), (0, 0)))
        # Each step's mass by the four-point rule, held near the trapezoid's where the density turns too sharply.
        trapezoid = (padded[1:-2] + padded[2:-1]) / 2
        mass = np.maximum(trapezoid * 13 / 12 - (padded[:-3] + padded[3:]) / 24, trapezoid / 2)
        levels = np.pad(mass.cumsum(axis=0), ((1, 0), (0, 0)))
        return TabulatedScores(nodes, levels / levels[-1])

    def _segments(self, table: Array, keys: Array) -> tuple[Array, Array, Array, Array]:
        """The nodes and the probits at both ends of the step of `table` (g, m) that holds each key."""
        batch = table.shape[1]
        below = np.array([(table[1:-1] < row).sum(axis=0, dtype=np.int8) for row in keys]).astype(np.intp)
        start = below * batch + np.arange(batch)
        # With few keys it is cheaper to convert only the levels that are needed.
        if 2 * len(keys) < len(table):
            low, high = (_probit(self.levels.take(index)) for index in (start, start + batch))
        else:
            low, high = map(_probit(self.levels).take, (start, start + batch))
        return self.nodes.take(start), self.nodes.take(start + batch), low, high

    def probits(self, scores: Array) -> Array:
        inner = _between(scores, *self._segments(self.nodes, scores))
        return np.where(scores < self.nodes[0], -np.inf, np.where(scores > self.nodes[-1], np.inf, inner))

    def quantiles(self, probits: Array) -> Array:
        left, right, low, high = self._segments(self.levels, ndtr(probits).astype(self.levels.dtype))
        return _between(probits, low, high, left, right)

    def quadrature(self) -> tuple[Array, Array]:
        # A fourth-order difference of the levels is the density times the node's share of the axis.
        zeros = np.zeros((2, self.levels.shape[1]), self.levels.dtype)
        padded = np.concatenate([zeros, self.levels, zeros + 1])
        weights = np.maximum(8 * (padded[3:-1] - padded[1:-3]) - (padded[4:] - padded[:-4]), 0)
        return self.nodes, weights / weights.sum(axis=0, dtype=float)


@dataclass(frozen=True, eq=False)
class MixedScores(ScoreDistribution):
    """A convex combination of the members' distribution functions."""

    members: Sequence[ScoreDistribution]
    weights: Sequence[float]

    def nodes(self, count: int = NODES) -> Array:
        """Scores (count, m) that span every member, closest together where the mixture has its bulk."""
        marks = np.array([member.quantiles(_LANDMARKS) for member in self.members])
        below, above = np.einsum("w,wjm->jm", self.weights, marks[:, 1:3])
        centre, width = (below + above) / 2, np.maximum((above - below) / 2, 1e-9)
        low, high = (
            np.arcsinh((marks[:, 0].min(axis=0) - centre) / width),
            np.arcsinh((marks[:, 3].max(axis=0) - centre) / width),
        )
        centre, width, low, high = np.array([centre, width, low, high], np.float32)
        return centre + width * np.sinh(low + (high - low) * np.linspace(0, 1, count, dtype=np.float32)[:, None])

    @cached_property
    def _table(self) -> TabulatedScores:
        nodes = self.nodes()
        return TabulatedScores(nodes, self.cdf(nodes))

    def cdf(self, scores: Array) -> Array:
        return np.asarray(sum(weight * member.cdf(scores) for member, weight in zip(self.members, self.weights)))

    def probits(self, scores: Array) -> Array:
        return _probit(self.cdf(scores))

    def quantiles(self, probits: Array) -> Array:
        return self._table.quantiles(probits)

    def quadrature(self) -> tuple[Array, Array]:
        return self._table.quadrature()

    def draw(self, noise: Array) -> Array:
        # The noise's low digits are a second, independent uniform, which picks the member.
        chosen = np.searchsorted(np.cumsum(self.weights[:-1]), noise * 2**20 % 1)
        return np.choose(chosen, [member.draw(noise) for member in self.members])


def _probit(levels: Array) -> Array:
    return ndtri(np.minimum(np.maximum(levels, 1e-15, dtype=float), 1 - 1e-15))


def _between(x: Array, x0: Array, x1: Array, y0: Array, y1: Array) -> Array:
    """Linear interpolation, level beyond the ends."""
    return y0 + np.minimum(np.maximum((x - x0) / np.maximum(x1 - x0, 1e-30), 0), 1) * (y1 - y0)
