"""One random field: samples, their margin and their vine."""

from __future__ import annotations

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
from scipy.spatial import cKDTree
from scipy.special import ndtri

from ..dependence.anchored_search import AnchoredSearch
from ..dependence.informative import InformativeSearch
from ..dependence.neighbours import Neighbourhood, NeighbourSearch, rough_spacing
from ..geometry.sites import Samples, Sites
from ..geometry.space import Space
from ..margins.base import MarginModel
from ..support.arrays import Array, squared_lengths
from ..support.errors import require
from ..support.storage import stored
from .distribution import ScoreDistribution, StretchedScores
from .prediction import Prediction
from .vine import Vine

# A target within this share of the spacing lies on the sample.
SAME_PLACE = 1e-7


def plausible_score(count: int) -> float:
    """The score that the largest of `count` values, or of 100, passes only one time in twenty."""
    return float(-ndtri(0.05 / max(count, 100)))


@stored("field")
@dataclass(frozen=True, eq=False)
class Field:
    """Answers, for one scalar quantity: given these samples, what is the distribution at those sites?

    With `robust`, a sample that the margin finds wildly improbable conditions its neighbours as a plausible extreme.
    """

    samples: Samples
    space: Space
    neighbourhood: Neighbourhood
    margin: MarginModel
    vine: Vine
    robust: bool = True

    def __post_init__(self) -> None:
        sites = self.samples.sites
        require(len(sites) > 1 and self.samples.values.ndim == 1, "a field needs at least two samples of one quantity")
        require(sites.complete().all() and np.isfinite(self.samples.values).all(), "a sample is incomplete")
        heights_agree = (sites.height is None) == (self.space.height_scale is None)
        times_agree = (sites.time is None) == (self.space.time_scale is None)
        require(heights_agree and times_agree, "the samples lack an axis")

    @cached_property
    def points(self) -> Array:
        """The samples' embedded positions (n, d)."""
        return self.space.embed(self.samples.sites)

    @cached_property
    def scores(self) -> Array:
        """The samples' normal scores (n,)."""
        return self.scores_of(self.samples.sites, self.samples.values)

    def scores_of(self, sites: Sites, values: Array) -> Array:
        """The scores with which values (..., m) at these sites would condition their neighbours."""
        limit = plausible_score(len(self.samples)) if self.robust else np.inf
        return np.clip(self.margin.at(sites).to_scores(values), -limit, limit)

    def remoteness(self, lags: Array) -> Array:
        """What the search ranks neighbours by, at lags (d, ...) from their target: the lower, the better."""
        if self.space.time_scale is None:
            return squared_lengths(lags)
        return -self.vine.closeness(lags)

    @cached_property
    def search(self) -> NeighbourSearch | InformativeSearch:
        """Finds the neighbourhood of an embedded point."""
        if self.neighbourhood.informative:
            return InformativeSearch(self.points, self.neighbourhood.count, self.vine.correlation)
        closeness = None if self.space.time_scale is None else self.vine.closeness
        return NeighbourSearch(self.points, self.neighbourhood, self.samples.stations, closeness)

    @cached_property
    def _anchored(self) -> AnchoredSearch:
        return AnchoredSearch(self._tree, self.space.horizontal_axes, self.search.find)

    def neighbours(self, targets: Array) -> Array:
        """The samples (k, m) that condition embedded targets (m, d), best first.

        Where a prediction blends several neighbourhoods, this is the one that counts most.
        """
        if not self.neighbourhood.blended:
            return self.search.find(targets)
        anchors, of_anchors = self._anchored.around(targets)
        found = of_anchors[:, anchors.heaviest()]
        remoteness = self.remoteness((self.points[found] - targets).transpose(2, 0, 1))
        # Single precision makes equal distances on a lattice compare as equal.
        return np.take_along_axis(found, np.argsort(remoteness.astype(np.float32), axis=0, kind="stable"), axis=0)

    @cached_property
    def tolerance(self) -> float:
        """The distance within which a target lies on a sample."""
        return SAME_PLACE * rough_spacing(self.points)

    def predict(self, sites: Sites, own: Array | None = None) -> Prediction:
        """The distributions at m sites. With `own` (m,), each site is that sample, and is predicted without it."""
        targets = self.space.embed(sites)
        if self.neighbourhood.blended and own is None:
            anchors, found = self._anchored.around(targets)
            scores = self.vine.blend(targets, anchors, self.points.take(found, axis=0), self.scores.take(found))
        else:
            found = self.search.find(targets, own)
            layout = self.vine.layout(sites, targets, self.points.take(found, axis=0))
            scores = layout.condition(self.scores.take(found)[:, None])
        return replace(self.prediction(sites, scores), known=self._known_values(targets, own))

    def prediction(self, sites: Sites, scores: ScoreDistribution) -> Prediction:
        """The distributions at m sites that lie on no sample, from those of their scores."""
        doubtful = StretchedScores.with_doubt(scores, self.margin.doubt(sites))
        return Prediction(doubtful, self.margin.at(sites), np.full(len(sites), np.nan))

    @cached_property
    def _tree(self) -> cKDTree:
        return cKDTree(self.points, balanced_tree=False)

    def lags_to_nearest(self, targets: Array) -> Array:
        """The lags (d, m) from embedded targets (m, d) to their nearest samples."""
        return (self.points[self._tree.query(targets)[1]] - targets).T

    def _known_values(self, targets: Array, own: Array | None) -> Array:
        """The value (m,) of the sample on which each target lies, other than its `own`; else NaN."""
        distances, nearest = self._tree.query(targets, 2, p=np.inf, distance_upper_bound=self.tolerance)
        known = np.full(len(targets), np.nan)
        for rank in (1, 0):
            on_sample = np.isfinite(distances[:, rank])
            if own is not None:
                on_sample &= nearest[:, rank] != own
            known[on_sample] = self.samples.values[nearest[on_sample, rank]]
        return known
