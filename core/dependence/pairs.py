"""Pairs of samples, their lag classes, and Kendall's tau per class."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np
from scipy.spatial import cKDTree

from ..copulas.selection import sample_tau
from ..geometry.domains import total_variance
from ..geometry.sites import Sites
from ..support.arrays import Array, pair_keys
from .geometry import time_step
from .neighbours import untied

MOST_CENTRES = 1500
PARTNERS = 150
LEAST_PAIRS = 15
MOST_PAIRS = 3000


@dataclass(frozen=True, eq=False)
class Pairs:
    """Indices `first` and `second` (p,) into some values, and the `distance` between the two."""

    first: Array
    second: Array
    distance: Array

    def __len__(self) -> int:
        return len(self.distance)

    def __getitem__(self, rows: Array | slice) -> Pairs:
        return Pairs(self.first[rows], self.second[rows], self.distance[rows])

    def between(self, low: float, high: float) -> Pairs:
        """A lag class, evenly thinned to `MOST_PAIRS`. The slack keeps rounding from moving a lattice's pairs."""
        slack = 1 + 1e-7
        rows = np.flatnonzero((self.distance > low * slack) & (self.distance <= high * slack))
        thinned = np.linspace(0, len(rows), min(len(rows), MOST_PAIRS), endpoint=False).astype(int)
        return self[rows[thinned]]

    def of(self, values: Array, both_ways: bool = True) -> tuple[Array, Array]:
        """The values at the two ends. Pairs at one time have no direction, so each then counts both ways."""
        first, second = values[self.first], values[self.second]
        return (np.append(first, second), np.append(second, first)) if both_ways else (first, second)


def near_pairs(points: Array, seed: int, steps: Array | None = None, lag: int = 0) -> Pairs:
    """Pairs of points (n, d) up to a third of the survey's diagonal apart, or as far as `PARTNERS` usually reach.

    With whole time `steps` (n,), the second of each pair is `lag` steps before the first, and at another place.
    """
    diagonal = 3.5 * float(np.sqrt(total_variance(points))) or 1.0
    # Time becomes one more axis, on which a step is longer than any distance. Partners then share a time step.
    step_length = 4 * diagonal
    clock = np.zeros(len(points)) if steps is None else steps * step_length
    centres = np.sort(np.random.default_rng(seed).permutation(len(points))[:MOST_CENTRES])
    nudged = untied(points)
    tree = cKDTree(np.column_stack([nudged, clock]))
    lagged_centres = np.column_stack([nudged, clock - lag * step_length])[centres]
    reach, partners = tree.query(lagged_centres, min(PARTNERS + 1, len(points)))
    at_the_lag = reach < step_length / 2
    first = np.broadcast_to(centres[:, None], partners.shape)[at_the_lag]
    second = partners[at_the_lag]
    if not lag:
        # A pair of two centres was found from both ends.
        keys = pair_keys(first, second, len(points))
        first, second = np.divmod(np.unique(keys), len(points))
    distance = np.linalg.norm(points[first] - points[second], axis=1)
    furthest = diagonal / 3 if len(points) > 50 else diagonal
    limit = min(furthest, float(np.median(reach[:, -1])))
    return Pairs(first, second, distance)[(distance > 0) & (distance <= limit)]


def pairs_at_lag(sites: Sites, points: Array, seed: int, lag: int = 0) -> Pairs:
    """`near_pairs` of the sites, `lag` time steps apart, at positions (n, d) whose last column is any time."""
    if sites.time is None:
        return near_pairs(points, seed)
    steps = np.rint((sites.time - sites.time.min()) / time_step(sites))
    return near_pairs(points[:, :-1], seed, steps, lag)


def class_edges(pairs: Pairs, cutoff: float, count: int, least: int = LEAST_PAIRS) -> Array:
    """The `filled_edges` of `count` equal classes up to the cutoff."""
    return filled_edges(pairs, np.linspace(0, cutoff, count + 1), least)


def filled_edges(pairs: Pairs, wanted: Array, least: int = LEAST_PAIRS) -> Array:
    """These edges of classes from 0 on, where one with fewer than `least` pairs is joined to the next."""
    edges = [0.0]
    for edge in wanted[1:]:
        if len(pairs.between(edges[-1], edge)) >= least:
            edges.append(edge)
    # The last class runs on to the cutoff.
    return np.array([0.0, *edges[1:-1], wanted[-1]])


def split(pairs: Pairs, edges: Array) -> list[Pairs]:
    """The pairs of each class that has any."""
    return [members for members in map(pairs.between, edges[:-1], edges[1:]) if len(members)]


def correlogram(classes: list[Pairs], values: Array, both_ways: bool = True) -> tuple[Array, Array]:
    """Each class's mean distance and Kendall's tau."""
    distances = np.array([members.distance.mean() for members in classes])
    return distances, np.array([sample_tau(*members.of(values, both_ways)) for members in classes])
