"""Conditional distributions of the normal score, for a batch of m locations.

Probabilities travel as probits (normal quantiles), in which every distribution here is close to a straight line.
Arguments have shape (j, m), or (j, 1) for the same ones everywhere.
"""

from __future__ import annotations

from abc import ABC, abstractmethod
from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple, Protocol

import numpy as np
from scipy.special import ndtr, ndtri

from ..dependence.kriging_system import KrigingSystem
from ..support.arrays import Array
from ..support.lookup import Axis, Curve
from ..support.work import batch_property

MIXTURE_NODES = 35
# A mixture's table reaches this probit of every member.
TABLE_REACH = 4.2
_NORMAL_CDF = Curve.of(Axis(-8.5, 8.5, 8193), ndtr)
_EVEN_PROBITS = np.linspace(-5, 5, 41)[:, None]
_EVEN_DENSITY = np.exp(-(_EVEN_PROBITS**2) / 2)
_EVEN_WEIGHTS = _EVEN_DENSITY / _EVEN_DENSITY.sum()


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


class Averaging(Protocol):
    """Averages the parameters of several distributions for each target, as `Anchors` do."""

    def blend(self, values: Array, /) -> Array: ...


@dataclass(frozen=True)
class _OverSets:
    count: int

    def blend(self, values: Array, /) -> Array:
        return values.reshape(self.count, -1).mean(axis=0)


class BlendableScores(ScoreDistribution):
    """Distributions with few parameters, which can be averaged."""

    @abstractmethod
    def blended(self, averaging: Averaging) -> BlendableScores:
        """The distributions with the averaged parameters."""

    @abstractmethod
    def widened(self, factor: Array) -> BlendableScores:
        """The same with each spread multiplied by its factor (m,)."""

    @abstractmethod
    def centre_and_spread(self) -> tuple[Array, Array]:
        """Both (m,), on any one scale."""

    def pooled(self, sets: int) -> BlendableScores:
        """One distribution for each target, from those given each of several draws of the censored neighbours.

        The pooled variance is the mean of the sets' variances, plus the variance of their centres.
        """
        if sets == 1:
            return self
        centre, spread = (each.reshape(sets, -1) for each in self.centre_and_spread())
        pooled_spread = np.sqrt((spread**2).mean(axis=0) + centre.var(axis=0, ddof=1))
        return self.blended(_OverSets(sets)).widened(pooled_spread / spread.mean(axis=0))


@dataclass(frozen=True, eq=False)
class NormalScores(BlendableScores):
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

    def blended(self, averaging: Averaging) -> NormalScores:
        return NormalScores(averaging.blend(self.mean), averaging.blend(self.sd))

    def widened(self, factor: Array) -> NormalScores:
        return NormalScores(self.mean, self.sd * factor)

    def centre_and_spread(self) -> tuple[Array, Array]:
        return self.mean, self.sd


@dataclass(frozen=True, eq=False)
class StretchedScores(ScoreDistribution):
    """The `inner` distributions, stretched by `factor` (m,) about `centre` (m,)."""

    inner: ScoreDistribution
    centre: Array
    factor: Array

    @staticmethod
    def with_error(inner: ScoreDistribution, error_sd: Array) -> ScoreDistribution:
        """About the distributions of the score plus an independent error with `error_sd` (m,)."""
        if not error_sd.any():
            return inner
        low, centre, high = inner.quantiles(np.array([[-1.5], [0.0], [1.5]])).astype(float)
        sd = np.maximum((high - low) / 3, 1e-6)
        return StretchedScores(inner, centre, np.hypot(1, error_sd / sd))

    def _stretched(self, scores: Array) -> Array:
        return self.centre + self.factor * (scores - self.centre)

    def probits(self, scores: Array) -> Array:
        return self.inner.probits(self.centre + (scores - self.centre) / self.factor)

    def quantiles(self, probits: Array) -> Array:
        return self._stretched(self.inner.quantiles(probits))

    def quadrature(self) -> tuple[Array, Array]:
        scores, weights = self.inner.quadrature()
        return self._stretched(scores), weights


class _Steps(NamedTuple):
    """Steps of a table, by the score and the probit at each of their ends."""

    low_score: Array
    high_score: Array
    low_probit: Array
    high_probit: Array


@dataclass(frozen=True, eq=False)
class TabulatedScores(ScoreDistribution):
    """Distribution functions `levels` (g, m) at smoothly spaced, increasing `nodes` (g, m).

    Between two nodes the probit is linear in the score.
    """

    nodes: Array
    levels: Array

    @staticmethod
    def from_density(nodes: Array, density: Array) -> TabulatedScores:
        """From a density (g, m) per step between the nodes, of any scale, that dies away at both ends."""
        padded = np.pad(density.astype(float), ((1, 1), (0, 0)))
        before, start, end, after = padded[:-3], padded[1:-2], padded[2:-1], padded[3:]
        # The cubic through four nodes gives the middle step the mass (13 (f0 + f1) - (f-1 + f2)) / 24.
        trapezoid = (start + end) / 2
        mass = trapezoid * 13 / 12 - (before + after) / 24
        # Where the density turns sharply, the cubic could make a mass negative.
        mass = np.maximum(mass, trapezoid / 2)
        levels = np.pad(mass.cumsum(axis=0), ((1, 0), (0, 0)))
        return TabulatedScores(nodes, levels / levels[-1])

    def _steps_holding(self, keys: Array, table: Array) -> _Steps:
        """The step in which each key (j, m) falls. `table` is the nodes or the levels."""
        batch = table.shape[1]
        step = np.array([(table[1:-1] < row).sum(axis=0, dtype=np.int8) for row in keys])
        # Indices into the flattened tables, where the next node lies one batch further on.
        start = step.astype(np.intp) * batch + np.arange(batch)
        end = start + batch
        # With few keys it is cheaper to convert only the levels that are needed.
        if 2 * len(keys) < len(table):
            low_probit = _probit(self.levels.take(start))
            high_probit = _probit(self.levels.take(end))
        else:
            probits = _probit(self.levels)
            low_probit = probits.take(start)
            high_probit = probits.take(end)
        return _Steps(self.nodes.take(start), self.nodes.take(end), low_probit, high_probit)

    def probits(self, scores: Array) -> Array:
        steps = self._steps_holding(scores, self.nodes)
        probits = _interpolate(scores, steps.low_score, steps.high_score, steps.low_probit, steps.high_probit)
        probits = np.where(scores > self.nodes[-1], np.inf, probits)
        return np.where(scores < self.nodes[0], -np.inf, probits)

    def quantiles(self, probits: Array) -> Array:
        levels = ndtr(probits).astype(self.levels.dtype)
        steps = self._steps_holding(levels, self.levels)
        return _interpolate(probits, steps.low_probit, steps.high_probit, steps.low_score, steps.high_score)

    def quadrature(self) -> tuple[Array, Array]:
        zeros = np.zeros((2, self.levels.shape[1]), self.levels.dtype)
        padded = np.concatenate([zeros, self.levels, zeros + 1])
        # A node's weight is the slope of the levels F by node: 8 (F+1 - F-1) - (F+2 - F-2), over 12.
        near_rise = padded[3:-1] - padded[1:-3]
        far_rise = padded[4:] - padded[:-4]
        weights = np.maximum(8 * near_rise - far_rise, 0)
        return self.nodes, weights / weights.sum(axis=0, dtype=float)


@dataclass(frozen=True, eq=False)
class MixedScores(ScoreDistribution):
    """A convex combination of the members' distribution functions: F = sum of w_i F_i."""

    members: Sequence[ScoreDistribution]
    weights: Sequence[float]

    def nodes(self, count: int = MIXTURE_NODES) -> Array:
        """Scores (count, m) that span every member, closest together where the mixture has its bulk.

        They are centre + width * sinh(t), for evenly spaced t.
        """
        landmarks = np.array([[-TABLE_REACH], [-1.0], [1.0], [TABLE_REACH]])
        quantiles = np.array([member.quantiles(landmarks) for member in self.members])
        # The bulk lies between the members' weighted mean quantiles at the probits -1 and 1.
        below, above = np.einsum("w,wjm->jm", self.weights, quantiles[:, 1:3])
        centre = (below + above) / 2
        width = np.maximum((above - below) / 2, 1e-9)
        first_t = np.arcsinh((quantiles[:, 0].min(axis=0) - centre) / width).astype(np.float32)
        last_t = np.arcsinh((quantiles[:, 3].max(axis=0) - centre) / width).astype(np.float32)
        t = first_t + (last_t - first_t) * np.linspace(0, 1, count, dtype=np.float32)[:, None]
        return centre.astype(np.float32) + width.astype(np.float32) * np.sinh(t)

    @batch_property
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


def _probit(levels: Array) -> Array:
    """The normal quantile, kept finite."""
    above_zero = np.maximum(levels, 1e-15, dtype=float)
    return ndtri(np.minimum(above_zero, 1 - 1e-15))


def _interpolate(x: Array, x0: Array, x1: Array, y0: Array, y1: Array) -> Array:
    """The straight line from (x0, y0) to (x1, y1), level beyond its ends."""
    share = (x - x0) / np.maximum(x1 - x0, 1e-30)
    share = np.minimum(np.maximum(share, 0), 1)
    return y0 + share * (y1 - y0)
