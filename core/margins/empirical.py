"""The empirical margin: the samples' own distribution, with point masses, tails and bounds."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np
from scipy.special import ndtri

from ..geometry.sites import Samples
from ..support.arrays import Array
from ..support.errors import require
from ..support.storage import stored
from .base import SCORE_LIMIT, StationaryMargin, mean_score

MOST_KNOTS = 600
TAIL_KNOTS = 12
# Each tail continues the slope of the samples over this stretch of scores.
TAIL_BASE = 1.0
# The smoothing bandwidth, in scores, is this times n^(-1/5). Lighter ties than this share are taken for rounding.
SMOOTHING = 0.8
LEAST_POINT_MASS = 0.05


@stored("empirical_margin")
@dataclass(frozen=True, eq=False)
class EmpiricalMargin(StationaryMargin):
    """Values linear in the score between knots. A run of equal `values` is a point mass."""

    scores: Array
    values: Array
    lower: float | None = None
    upper: float | None = None
    smooth: bool = False

    def __post_init__(self) -> None:
        require(self.scores.ndim == 1 and self.scores.shape == self.values.shape, "the margin's knots do not pair up")
        rising = len(self.scores) > 1 and (np.diff(self.scores) > 0).all() and (np.diff(self.values) >= 0).all()
        require(rising, "the margin's knots do not increase")

    def to_values(self, scores: Array) -> Array:
        return np.interp(scores, self.scores, self.values)

    def score_range(self, values: Array) -> tuple[Array, Array]:
        below = np.searchsorted(self.values, values, "left")
        up_to = np.searchsorted(self.values, values, "right")
        return self._score(values, below), self._score(values, up_to)

    def _score(self, values: Array, knots_below: Array) -> Array:
        """The score on the segment that follows so many knots; infinite before the first and after the last."""
        left = np.minimum(np.maximum(knots_below - 1, 0), len(self.values) - 2)
        rise = self.values[left + 1] - self.values[left]
        share = (values - self.values[left]) / np.where(rise > 0, rise, 1)
        scores = self.scores[left] + share * (self.scores[left + 1] - self.scores[left])
        scores = np.where(knots_below == len(self.values), np.inf, scores)
        return np.where(knots_below == 0, -np.inf, scores)

    def to_scores(self, values: Array) -> Array:
        return mean_score(*self.score_range(values))

    def refit(self, samples: Samples, weights: Array) -> EmpiricalMargin:
        return fit_empirical(samples.values, weights, self.lower, self.upper, self.smooth)

    def describe(self) -> str:
        return "smoothed empirical" if self.smooth else "empirical"


def fit_empirical(
    values: Array, weights: Array, lower: float | None = None, upper: float | None = None, smooth: bool = False
) -> EmpiricalMargin:
    """The margin of weighted values (n,), which lie within the bounds."""
    distinct, group, counts = np.unique(values, return_inverse=True, return_counts=True)
    mass = np.bincount(group, weights) / weights.sum()
    scores, knots = _thinned(*_knots(distinct, mass, counts))
    # The lower tail is the upper tail of the mirror image.
    mirrored_bound = None if lower is None else -lower
    low_scores, low_values = _upper_tail(-scores[::-1], -knots[::-1], mirrored_bound)
    high_scores, high_values = _upper_tail(scores, knots, upper)
    margin = EmpiricalMargin(
        np.concatenate([-low_scores[::-1], scores, high_scores]),
        np.concatenate([-low_values[::-1], knots, high_values]) + 0.0,  # Turns -0.0 into 0.0.
        lower,
        upper,
    )
    if not smooth:
        return margin
    at_end = np.isin(np.arange(len(counts)), [0, len(counts) - 1])
    heavy_tie = (counts > 2) & (mass >= LEAST_POINT_MASS)
    tie_at_end = at_end & (counts > 1)
    on_bound = (distinct == lower) | (distinct == upper)
    bandwidth = min(SMOOTHING * len(values) ** -0.2, 0.5)
    return _smoothed(margin, distinct[heavy_tie | tie_at_end | on_bound], bandwidth)


def _knots(distinct: Array, mass: Array, counts: Array) -> tuple[Array, Array]:
    """The scores and values of the knots: one for a value that occurs once, and two for a tie.

    A tie runs from its first sample's plotting position to its last one's. With equal weights, sample i of n has the
    position (i - 1/2) / n.
    """
    cumulative = np.cumsum(mass)
    inset = mass / counts / 2
    first = cumulative - mass + inset
    last = cumulative - inset
    positions = np.column_stack([first, last]).ravel()
    keep = np.column_stack([np.ones(len(counts), bool), counts > 1]).ravel()
    return ndtri(positions[keep]), np.repeat(distinct, 2)[keep]


def _smoothed(margin: EmpiricalMargin, point_masses: Array, bandwidth: float) -> EmpiricalMargin:
    """Average the quantile function over nearby scores, in a way that keeps the mean.

    With the bandwidth h and a standard normal e, Q(z) becomes the mean of Q(z sqrt(1 - h^2) + h e). That argument is
    standard normal whenever z is, which is why the mean stays.
    The bandwidth shrinks to nothing towards each point mass, which therefore stays exact.
    """
    # Knots that differ only in their last digit would become one under a warp, so they are rounded first.
    starts, ends = np.clip(margin.score_range(point_masses), margin.scores[0], margin.scores[-1]).round(9)
    even_scores = np.linspace(margin.scores[0], margin.scores[-1], 241).round(9)
    scores = np.unique(np.concatenate([even_scores, starts, ends]))
    to_each_mass = np.maximum(starts[:, None] - scores, scores - ends[:, None])
    to_nearest_mass = to_each_mass.min(axis=0, initial=np.inf)
    widths = np.clip(to_nearest_mass / 4, 0, bandwidth)
    offsets = np.linspace(-3, 3, 61)
    kernel = np.exp(-(offsets**2) / 2)
    nearby_scores = scores * np.sqrt(1 - widths**2) + widths * offsets[:, None]
    values = np.average(margin.to_values(nearby_scores), axis=0, weights=kernel)
    for value, start, end in zip(point_masses, starts, ends):
        values = np.where(scores <= end, np.minimum(values, value), values)
        values = np.where(scores >= start, np.maximum(values, value), values)
    values = np.clip(np.maximum.accumulate(values), margin.values[0], margin.values[-1])
    return EmpiricalMargin(scores, values, margin.lower, margin.upper, smooth=True)


def _thinned(scores: Array, values: Array) -> tuple[Array, Array]:
    """Drop knots that crowd their neighbours, so that the margin's size is flat in the number of samples."""
    if len(scores) <= MOST_KNOTS:
        return scores, values
    steps = np.floor((scores - scores[0]) / (scores[-1] - scores[0]) * MOST_KNOTS)
    crossing = np.diff(steps) > 0
    tie = crossing & (np.diff(values) == 0)
    # Keep the first knot in each step, the start of a tie that crosses into another step, and the last knot.
    keep = np.append(True, crossing) | np.append(tie, True)
    return scores[keep], values[keep]


def _upper_tail(scores: Array, values: Array, bound: float | None) -> tuple[Array, Array]:
    """Knots beyond the largest sample: the slope below it carries on, and bends to stay under the bound."""
    slope = (values[-1] - np.interp(scores[-1] - TAIL_BASE, scores, values)) / TAIL_BASE
    beyond = np.linspace(0, 1, TAIL_KNOTS + 1)[1:] ** 1.5 * max(SCORE_LIMIT - scores[-1], 0.5)
    if bound is None:
        return scores[-1] + beyond, values[-1] + slope * beyond
    room = bound - values[-1]
    # room * (1 - exp(-slope * beyond / room)) starts at that slope and levels off at the bound.
    rise = -room * np.expm1(-slope * beyond / room) if room > 0 else np.zeros(TAIL_KNOTS)
    return scores[-1] + beyond, np.minimum(values[-1] + rise, bound)
