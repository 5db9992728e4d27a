"""Which samples condition a location."""

from __future__ import annotations

import math
from collections.abc import Callable, Iterator
from dataclasses import dataclass, replace

import numpy as np
from scipy.spatial import cKDTree

from ..geometry.domains import domain_axes, total_variance
from ..support.arrays import Array
from ..support.errors import require
from ..support.limits import MOST_NEIGHBOURS
from ..support.storage import stored
from ..support.work import slices

# Quotas are met from at most this many candidates; any places left go to the nearest.
LARGEST_POOL = 512
# Distances that differ by less than this share of the spacing count as tied.
TIE_BREAK = 1e-5


@stored("neighbourhood")
@dataclass(frozen=True)
class Neighbourhood:
    """The `count` nearest samples, spread over 4 or 8 `sectors` and with at most `per_station` from one drill
    hole or station, as far as the samples allow. Zero turns a quota off.

    With `informative` there are no quotas, and the samples are those of an `InformativeSearch`. With `blended`,
    neighbourhoods belong to `Anchors`, and each target blends those around it. The anchors are `lattice_unit` times a
    power of two apart, and the search thins in cells of `thinning_unit` times one. Both are fixed by the fit, so a
    sample that is added or held out changes only the neighbourhoods around it. Without them, they follow the samples.
    """

    count: int
    sectors: int = 0
    per_station: int = 0
    informative: bool = False
    blended: bool = False
    lattice_unit: float | None = None
    thinning_unit: float | None = None

    def __post_init__(self) -> None:
        require(1 <= self.count <= MOST_NEIGHBOURS, f"NEIGHBOURS must be between 1 and {MOST_NEIGHBOURS}")
        require(self.sectors in (0, 4, 8), "SECTORS must be 0, 4 or 8")
        require(self.per_station >= 0, "the limit per station cannot be negative")
        units = self.lattice_unit, self.thinning_unit
        require(all(unit is None or unit >= 0 for unit in units), "a neighbourhood's unit is negative")

    def resized(self, count: int) -> Neighbourhood:
        """The same rule for another count. A quarter of it at most comes from one hole or station."""
        return replace(self, count=count, per_station=math.ceil(count / 4) if self.per_station else 0)


class NeighbourSearch:
    """Finds neighbourhoods among points (n, d). It is safe to share between threads.

    With `closeness`, a function of lags (d, ...), the nearest points are only candidates, and it ranks them.
    """

    def __init__(
        self,
        points: Array,
        rule: Neighbourhood,
        stations: Array | None = None,
        closeness: Callable[[Array], Array] | None = None,
    ) -> None:
        self._points = points
        self._tree = cKDTree(untied(points))
        self._rule = rule
        self._stations = stations if rule.per_station else None
        self._closeness = closeness
        self._domain_axes = domain_axes(points)

    def find(self, targets: Array, own: Array | None = None, other_stations: bool = False) -> Array:
        """Indices (k, m) of the neighbours of targets (m, d), best first; k is less than the rule's count only when
        points run out. `own` (m,) names the point that each target is, which then stays out of its neighbourhood,
        as with `other_stations` does the rest of its station."""
        available = len(self._points) - (own is not None)
        count = min(self._rule.count, available)
        if not self._rule.sectors and self._stations is None and self._closeness is None:
            return np.ascontiguousarray(self._candidates(targets, count, own).T)
        found = np.empty((len(targets), count), np.intp)
        largest_pool = min(available, LARGEST_POOL)
        # Targets whose quotas cannot be met from a pool of candidates try again with a larger one.
        unmet = np.arange(len(targets))
        pool = 4 * count
        while len(unmet):
            pool = min(pool, largest_pool)
            candidates = self._candidates(targets[unmet], pool, None if own is None else own[unmet])
            over_quota = self._over_quota(targets[unmet], candidates)
            if other_stations and own is not None and self._stations is not None:
                over_quota |= self._stations[candidates] == self._stations[own[unmet], None]
            chosen = np.sort(_first_false(over_quota, count), axis=1)
            found[unmet] = np.take_along_axis(candidates, chosen, axis=1)
            if pool == largest_pool:
                break
            unmet = unmet[(~over_quota).sum(axis=1) < count]
            pool *= 3
        return np.ascontiguousarray(found.T)

    def _candidates(self, targets: Array, count: int, own: Array | None) -> Array:
        """The nearest points (m, count), best first, with no regard to quotas."""
        wanted = count if own is None else count + 1
        found = self._tree.query(targets, wanted)[1].reshape(len(targets), wanted)
        if own is not None:
            found = np.take_along_axis(found, _first_false(found == own[:, None], count), axis=1)
        if self._closeness is not None:
            lags = (self._points[found] - targets[:, None]).transpose(2, 0, 1)
            closest_first = np.argsort(-self._closeness(lags).round(9), axis=1, kind="stable")
            found = np.take_along_axis(found, closest_first, axis=1)
        return found

    def _over_quota(self, targets: Array, candidates: Array) -> Array:
        """Which candidates (m, pool) come after their station or sector is full, or lie in another domain."""
        over: Array = np.zeros(candidates.shape, bool)
        if self._stations is not None:
            over = _earlier_in_group(self._stations[candidates]) >= self._rule.per_station
        for axis in self._domain_axes:
            over |= self._points[candidates, axis] != targets[:, axis, None]
        sectors = self._rule.sectors
        if sectors:
            east, north = (self._points[candidates, axis] - targets[:, axis, None] for axis in (0, 1))
            sector = np.floor(np.arctan2(east, north) / (2 * np.pi) * sectors) % sectors
            # A candidate that is ruled out already takes up no room in its sector.
            sector = np.where(over, -1, sector)
            over |= _earlier_in_group(sector) >= math.ceil(self._rule.count / sectors)
        return over


def _first_false(flags: Array, count: int) -> Array:
    """The columns (m, count) of the first false flags in each row, and then of true ones if those are too few."""
    return np.argsort(flags, axis=1, kind="stable")[:, :count]


def _earlier_in_group(groups: Array) -> Array:
    """For each entry of groups (m, pool), how many entries to its left are of the same group."""
    order = np.argsort(groups, axis=1, kind="stable")
    ordered = np.take_along_axis(groups, order, axis=1)
    position = np.arange(groups.shape[1])
    starts_group = np.diff(ordered, axis=1, prepend=ordered[:, :1]) != 0
    group_start = np.maximum.accumulate(np.where(starts_group, position, 0), axis=1)
    earlier = np.empty(groups.shape, np.intp)
    np.put_along_axis(earlier, order, position - group_start, axis=1)
    return earlier


def rough_spacing(points: Array) -> float:
    """The spacing that the points (n, d) would have if they covered a square evenly."""
    return float(np.sqrt(total_variance(points) * 6 / len(points)))


def untied(points: Array) -> Array:
    """The points nudged by a fixed pattern, so that rounding never decides between equally distant ones."""
    pattern = np.asarray(np.random.default_rng(0).uniform(-1, 1, points.shape))
    pattern[:, domain_axes(points)] = 0
    return points + pattern * TIE_BREAK * rough_spacing(points)


def earlier_neighbours(points: Array, rows: Array, count: int, block: int = 8192) -> Iterator[tuple[Array, Array]]:
    """For each of the rising `rows`, the nearest `count` points that come before it in points (n, d).

    Yields blocks of rows (m,) with their neighbours (count, m), nearest first, and -1 where there are too few.
    """
    if not len(points):
        return
    points = untied(points)
    start = 0
    while start < len(points):
        # Two thirds or more of a tree this size come before each row, so a small pool nearly always suffices.
        end = min(max(3 * start // 2, 2 * count, block // 8), len(points))
        served = rows[(rows >= start) & (rows < end)]
        if len(served):
            tree = cKDTree(points[:end], balanced_tree=False)
            for part in slices(len(served), block):
                yield served[part], _earlier_in_tree(tree, served[part], count)
        start = end


def _earlier_in_tree(tree: cKDTree, rows: Array, count: int) -> Array:
    """The nearest `count` of the tree's points that come before each row, as (count, m)."""
    found = np.full((len(rows), count), -1, np.intp)
    unmet = np.arange(len(rows) if count else 0)
    # Only a share of the tree's points are earlier, so the pool is that much larger than the count.
    pool = int(count * tree.n / max(rows[0], tree.n / 2) * 1.15) + 3
    while len(unmet):
        candidates = tree.query(tree.data[rows[unmet]], min(pool, tree.n))[1].reshape(len(unmet), -1)
        late = candidates >= rows[unmet, None]
        chosen = _first_false(late, count)
        found[unmet, : chosen.shape[1]] = np.take_along_axis(np.where(late, -1, candidates), chosen, axis=1)
        unmet = unmet[(~late).sum(axis=1) < np.minimum(count, rows[unmet])]
        pool *= 2
    return np.ascontiguousarray(found.T)
