"""The samples of a field that lie around some targets."""

from __future__ import annotations

from dataclasses import dataclass
from functools import cached_property

import numpy as np
from scipy.spatial import cKDTree

from ..dependence.anchored_search import AnchoredSearch
from ..dependence.anchors import Anchors
from ..dependence.informative import InformativeSearch
from ..dependence.neighbours import Neighbourhood, NeighbourSearch, rough_spacing
from ..geometry.sites import Sites
from ..geometry.space import Space
from ..support.arrays import Array, squared_lengths
from .surroundings import Surroundings
from .vine import Vine

# A target within this share of the spacing lies on the sample.
SAME_PLACE = 1e-7


@dataclass(frozen=True, eq=False)
class SampleSearch:
    """Searches samples at embedded `points` (n, d), with any `stations` (n,), by the rule of a `neighbourhood`."""

    points: Array
    stations: Array | None
    space: Space
    neighbourhood: Neighbourhood
    vine: Vine

    def remoteness(self, lags: Array) -> Array:
        """What the search ranks neighbours by, at lags (d, ...) from their target: the lower, the better."""
        if self.space.time_scale is None:
            return squared_lengths(lags)
        return -self.vine.closeness(lags)

    @cached_property
    def _by_rule(self) -> NeighbourSearch | InformativeSearch:
        if self.neighbourhood.informative:
            rule = self.neighbourhood
            return InformativeSearch(self.points, rule.count, self.vine.correlation, rule.thinning_unit)
        closeness = None if self.space.time_scale is None else self.vine.closeness
        return NeighbourSearch(self.points, self.neighbourhood, self.stations, closeness)

    def find(self, targets: Array, own: Array | None = None) -> Array:
        """The neighbourhoods (k, m) of embedded targets (m, d) themselves, each without the sample `own` (m,)."""
        return self._by_rule.find(targets, own)

    @cached_property
    def _anchored(self) -> AnchoredSearch:
        unit = self.neighbourhood.lattice_unit or rough_spacing(self.points)
        return AnchoredSearch(self._tree, unit, self.space, self._by_rule.find)

    def neighbours(self, targets: Array) -> Array:
        """The samples (k, m) that condition embedded targets (m, d), best first.

        Where a prediction blends several neighbourhoods, this is the one that counts most.
        """
        if not self.neighbourhood.blended:
            return self._by_rule.find(targets)
        anchors, of_anchors, _ = self._anchored.around(targets)
        found = of_anchors[:, anchors.heaviest()]
        remoteness = self.remoteness((self.points[found] - targets).transpose(2, 0, 1))
        # Single precision makes equal distances on a lattice compare as equal.
        return np.take_along_axis(found, np.argsort(remoteness.astype(np.float32), axis=0, kind="stable"), axis=0)

    @cached_property
    def tolerance(self) -> float:
        """The distance within which a target lies on a sample."""
        return SAME_PLACE * rough_spacing(self.points)

    def surroundings(self, sites: Sites, own: Array | None = None, centres: Sites | None = None) -> Surroundings:
        """The samples that condition m sites. With `own` (m,), each site is that sample, which is left out.

        With m `centres`, a run of sites with the same centre may share the samples that say most about their mean.
        """
        targets = self.space.embed(sites)
        anchors = gaps = None
        if own is not None or not self.neighbourhood.blended:
            found = self._by_rule.find(targets, own)
        elif centres is not None and isinstance(self._by_rule, InformativeSearch):
            anchors = Anchors.at(self.space.embed(centres))
            found = self._by_rule.find(anchors.points, spread=anchors.spread(targets))
        else:
            anchors, found, gaps = self._anchored.around(targets)
        return Surroundings(sites, targets, found, self.points.take(found, axis=0), anchors, gaps)

    @cached_property
    def _tree(self) -> cKDTree:
        return cKDTree(self.points, balanced_tree=False)

    def distances(self, targets: Array, rank: int) -> Array:
        """Those (m,) from embedded targets (m, d) to their nearest samples of this rank, counted from 1."""
        return np.asarray(self._tree.query(targets, [min(rank, self._tree.n)])[0][:, 0])

    def nearest(self, targets: Array, count: int, within: float) -> tuple[Array, Array]:
        """The distances and rows (k, m) of the samples nearest to embedded targets (m, d). Those that are not
        `within` reach are infinitely far."""
        distances, rows = self._tree.query(
            targets, np.arange(min(count, self._tree.n)) + 1, distance_upper_bound=within
        )
        return distances.T, rows.T

    def lags_to_nearest(self, targets: Array) -> Array:
        """The lags (d, m) from embedded targets (m, d) to their nearest samples."""
        return (self.points[self._tree.query(targets)[1]] - targets).T

    def sample_under(self, surroundings: Surroundings, own: Array | None) -> Array:
        """The sample (m,) on which each target lies, other than its `own`; else -1."""
        rows: Array = np.arange(len(surroundings.targets))
        if surroundings.gaps is not None:
            # The tolerance holds on each axis, so a sample within it is less than three times as far away.
            rows = rows[surroundings.gaps < 3 * self.tolerance]
        targets = surroundings.targets[rows]
        distances, nearest = self._tree.query(targets, 2, p=np.inf, distance_upper_bound=self.tolerance)
        nearest[np.isinf(distances)] = -1
        first, second = nearest.T
        under = np.full(len(surroundings.targets), -1)
        under[rows] = first if own is None else np.where(first == own[rows], second, first)
        return under
