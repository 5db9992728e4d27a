"""Hot spots: ground around the high samples that stands above the rest, and from which the map falls away.

A stationary field that has one plume expects others wherever nobody has looked. Taking the known ones out of the field
leaves it to describe the ground between them. They are a sum of round bumps in the model's space, so they can be
many, and follow a plume of any shape.
"""

from __future__ import annotations

from dataclasses import dataclass, replace

import numpy as np

from ..geometry.domains import total_variance
from ..geometry.sites import Sites
from ..geometry.space import Space
from ..support.arrays import Array, squared_lengths
from ..support.errors import require
from ..support.storage import stored

# Bumps lie on the samples above this quantile. The widths that are tried are these shares of the survey's radius.
HIGH = 0.75
WIDTHS = (0.25, 0.5, 1.0)
MOST_BUMPS = 32
MOST_OVER_OTHERS = 2.0


@stored("hot_spots")
@dataclass(frozen=True, eq=False)
class HotSpots:
    """Bumps with these `heights` (b,) and one `width`, at `centres` (b, d) in a `space` without time.

    They were placed by `sample_count` samples.
    """

    space: Space
    centres: Array
    heights: Array
    width: float
    sample_count: int

    def __post_init__(self) -> None:
        paired = self.heights.ndim == 1 and self.centres.shape == (len(self.heights), self.space.dimensions)
        require(paired and min(self.width, self.sample_count) > 0, "the hot spots are malformed")

    def at(self, sites: Sites) -> Array:
        """Their sum (m,)."""
        by_axis = np.ascontiguousarray(self.space.embed(sites).T) / self.width
        total = np.zeros(len(sites))
        for centre, height in zip(self.centres / self.width, self.heights):
            total += height * _bump(squared_lengths(by_axis - centre[:, None]))
        return total

    @property
    def count(self) -> float:
        """The number of bumps, in which low ones count for less."""
        return float(self.heights.sum() ** 2 / ((self.heights**2).sum() or 1.0))

    @property
    def spent(self) -> float:
        """The share of the samples' freedom that went into the bumps."""
        return self.count / self.sample_count

    def times(self, factor: float) -> HotSpots:
        return replace(self, heights=self.heights * factor)


def possible_hot_spots(space: Space, sites: Sites, scores: Array, level: float | None) -> list[HotSpots]:
    """Those of each width on the high ones of scores (n,), scaled so that they sum to 1 at their peak.

    Above a known `level` the whole survey may be one hot spot, so wide bumps on all that lies above it are tried too.
    """
    space = replace(space, time_scale=None)
    points = space.embed(sites)
    radius = float(np.sqrt(total_variance(points))) or 1.0
    tried = [(float(np.quantile(scores, HIGH)), share * radius) for share in WIDTHS]
    if level is not None:
        tried += [(level, radius), (level, 2 * radius)]
    possible = []
    for ground, width in tried:
        hot_spots = HotSpots(space, *_bumps(points, scores - ground, width), width, len(sites))
        possible.append(hot_spots.times(1 / (hot_spots.at(sites).max() or 1.0)))
    return possible


def _bump(squares: Array) -> Array:
    """The share of a bump's height at these squared distances, in widths."""
    return 1 / (1 + squares / 2) ** 2


def _bumps(points: Array, excess: Array, width: float) -> tuple[Array, Array]:
    """Centres (b, d) and heights (b,). Each of the highest points (n, d) takes in those within half a width."""
    is_high = excess > 0
    if not is_high.any():
        return points[:1], np.zeros(1)
    points, excess = points[is_high], excess[is_high]
    is_left = np.ones(len(points), bool)
    centres: list[Array] = []
    heights = []
    while is_left.any() and len(centres) < MOST_BUMPS:
        highest = np.argmax(np.where(is_left, excess, 0))
        squares = squared_lengths((points - points[highest]).T) / width**2
        members = is_left & (squares < 0.25)
        # A lone high value says nothing of its hot spot's extent, so a bump is no higher than other places bear out.
        borne_out = np.sum(excess * _bump(squares) * (squares > 0))
        centres.append(np.average(points[members], axis=0, weights=excess[members]))
        heights.append(min(excess[members].sum(), MOST_OVER_OTHERS * borne_out))
        is_left &= ~members
    return np.array(centres), np.array(heights)
