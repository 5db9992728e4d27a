"""On which sides the samples above a threshold have no other sample beyond them."""

from __future__ import annotations

import numpy as np
from scipy.spatial import cKDTree

from ..geometry.sites import ABOVE, BELOW, Samples
from ..support.arrays import Array

COMPASS = ("north", "north-east", "east", "south-east", "south", "south-west", "west", "north-west")
AZIMUTHS = 45.0 * np.arange(len(COMPASS))
# Seen from a sample, a gap is open if it is wider than this many degrees, and empty for this many spacings.
WIDEST_CLOSED_GAP, SPACINGS = 120.0, 4
# A gap is named after the sides that lie this far inside it, so the narrowest open one has a name too.
INSET = (WIDEST_CLOSED_GAP - 45) / 2
# So many nearest samples surround most samples, which spares a search among all.
NEAREST = 24
# A larger survey is thinned to a sample of each kind in each cell of a lattice.
MOST_SAMPLES, LATTICE = 5000, 100


def above_and_clean(samples: Samples, threshold: float) -> tuple[Array, Array]:
    """Which samples (n,) are known to exceed a threshold, and which are known not to. A limit may leave that open."""
    values, sides = samples.values, samples.sides
    is_above = np.where(sides == ABOVE, values >= threshold, (sides != BELOW) & (values > threshold))
    return is_above, (sides != ABOVE) & (values <= threshold)


def sides_towards(offsets: Array) -> Array:
    """Which sides (8,) lie within 45 degrees of any of the offsets (k, 2) to the east and north."""
    turns = (_azimuths(offsets)[:, None] - AZIMUTHS + 180) % 360 - 180
    return np.asarray((np.abs(turns) <= 45).any(axis=0))


def open_sides(points: Array, is_above: Array, is_clean: Array) -> Array:
    """The sides (n, 8) of the points (n, 2) above a threshold that look into a wide gap among the points of both kinds.

    A further point above the threshold only passes the question on, so an area without an open side ends at clean
    points all round, whatever its shape.
    """
    is_open = np.zeros((len(points), len(COMPASS)), bool)
    above, clean = np.flatnonzero(is_above), np.flatnonzero(is_clean)
    if not len(above):
        return is_open
    if len(points) > MOST_SAMPLES:
        above, clean = _thinned(points, above), _thinned(points, clean)
    radius = SPACINGS * _spacing(points[above], points[clean])
    known = points[np.concatenate([above, clean])]
    tree = cKDTree(known)
    distances, nearest = tree.query(points[above], list(range(1, min(NEAREST, len(known)) + 1)))
    offsets = (known[nearest] - points[above, None]) * (distances <= radius)[..., None]
    for row in above[_gap_sides(offsets).any(axis=1)]:
        near = known[tree.query_ball_point(points[row], radius)]
        is_open[row] = _gap_sides((near - points[row])[None])[0]
    return is_open


def _azimuths(offsets: Array) -> Array:
    return np.degrees(np.arctan2(offsets[..., 0], offsets[..., 1]))


def _gap_sides(offsets: Array) -> Array:
    """The sides (m, 8) in open gaps among the offsets (m, k, 2). An offset of 0 stands for no point."""
    clockwise = (_azimuths(offsets)[..., None] - AZIMUTHS) % 360
    is_point = offsets.any(axis=2, keepdims=True)
    to_right = np.where(is_point, clockwise, 360).min(axis=1)
    to_left = np.where(is_point, 360 - clockwise, 360).min(axis=1)
    return (to_left + to_right > WIDEST_CLOSED_GAP) & (np.minimum(to_left, to_right) >= INSET)


def _spacing(above: Array, clean: Array) -> float:
    """The distance within which nine in ten points of either kind have a clean neighbour."""
    if len(clean) < 2:
        return np.inf
    tree = cKDTree(clean)
    from_above, from_clean = tree.query(above)[0], tree.query(clean, 2)[0][:, 1]
    return float(max(np.quantile(from_above, 0.9), np.quantile(from_clean, 0.9)))


def _thinned(points: Array, rows: Array) -> Array:
    size = np.ptp(points, axis=0).max() / LATTICE
    east, north = ((points[rows] - points.min(axis=0)) // size).T
    return rows[np.unique(east * (LATTICE + 1) + north, return_index=True)[1]]
