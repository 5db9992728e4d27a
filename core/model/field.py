"""One random field: samples, their margin and their vine."""

from __future__ import annotations

from dataclasses import dataclass
from functools import cached_property

import numpy as np
from scipy.special import ndtri

from ..dependence.neighbours import Neighbourhood, NeighbourSearch, rough_spacing
from ..geometry.sites import Samples, Sites
from ..geometry.space import Space
from ..margins.base import MarginModel
from ..support.arrays import Array, squared_lengths
from ..support.errors import require
from ..support.storage import stored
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
    def search(self) -> NeighbourSearch:
        """Finds the samples that condition embedded targets."""
        closeness = None if self.space.time_scale is None else self.vine.closeness
        return NeighbourSearch(self.points, self.neighbourhood, self.samples.stations, closeness)

    @cached_property
    def tolerance(self) -> float:
        """The distance within which a target lies on a sample."""
        return SAME_PLACE * rough_spacing(self.points)

    def neighbours_as_if_unsampled(self, rows: Array) -> Array:
        """The neighbours (k, m) of these samples, without their own station or hole: maps are made between those."""
        return self.search.find(self.points[rows], rows, other_stations=True)

    def predict(self, sites: Sites, own: Array | None = None) -> Prediction:
        """The distributions at m sites. With `own` (m,), each site is that sample, and is predicted without it."""
        targets = self.space.embed(sites)
        found = self.search.find(targets, own)
        neighbours = self.points.take(found, axis=0)
        scores = self.vine.layout(sites, targets, neighbours).condition(self.scores.take(found)[:, None])
        known = np.full(len(sites), np.nan)
        # The search's tie-break can put a sample second to one that almost coincides with it.
        for rank in reversed(range(min(2, len(found)))):
            on_sample = np.abs(neighbours[rank] - targets).max(axis=1) <= self.tolerance
            known[on_sample] = self.samples.values[found[rank, on_sample]]
        return Prediction(scores, self.margin.at(sites), known)
