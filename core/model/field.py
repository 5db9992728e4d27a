"""One random field: samples, their margin and their vine."""

from __future__ import annotations

import math
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from scipy.spatial import cKDTree
from scipy.special import ndtri

from ..dependence.anchored_search import AnchoredSearch
from ..dependence.anchors import Anchors
from ..dependence.imputation import impute, impute_without
from ..dependence.informative import InformativeSearch
from ..dependence.neighbours import Neighbourhood, NeighbourSearch, rough_spacing
from ..geometry.sites import MEASURED, Samples, Sites
from ..geometry.space import Space
from ..margins.base import MarginModel
from ..support.arrays import Array, squared_lengths
from ..support.errors import require
from ..support.storage import stored
from .distribution import ScoreDistribution, StretchedScores
from .prediction import Prediction
from .surroundings import Surroundings
from .vine import Vine

# A target within this share of the spacing lies on the sample.
SAME_PLACE = 1e-7
CENSORED_DRAWS = 16
# Censored scores are drawn without at most this share of the samples at a time.
MOST_HELD_OUT = 0.2


def plausible_score(count: int) -> float:
    """The score that the largest of `count` values, or of 100, passes only one time in twenty."""
    return float(-ndtri(0.05 / max(count, 100)))


@stored("field")
@dataclass(frozen=True, eq=False)
class Field:
    """Answers, for one scalar quantity: given these samples, what is the distribution at those sites?

    With `robust`, a sample that the margin finds wildly improbable conditions its neighbours as a plausible extreme.
    With `exact_cells`, as in files before version 3, a cell whose centre lies on a sample gets that sample's value.
    """

    samples: Samples
    space: Space
    neighbourhood: Neighbourhood
    margin: MarginModel
    vine: Vine
    robust: bool = True
    exact_cells: bool = True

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
    def observed_scores(self) -> Array:
        """The scores (n,) of the samples' values, or where those are censored of their limits."""
        return self.scores_of(self.samples.sites, self.samples.values)

    @cached_property
    def score_draws(self) -> Array:
        """The samples' scores (n, s), with s draws of the censored ones. If there are none, s is 1."""
        return self.draw_scores(CENSORED_DRAWS if self.samples.any_censored else 1, np.random.default_rng(0))

    @cached_property
    def scores(self) -> Array:
        """The samples' scores (n,), with one draw of the censored ones: their means would be too smooth to fit."""
        return self.score_draws[:, 0]

    def draw_scores(self, count: int, generator: np.random.Generator, even: bool = True) -> Array:
        """Joint draws (n, count) of the samples' scores, which are spread evenly, or else independent."""
        scores, sides = self.observed_scores, self.samples.sides
        return impute(self.points, self.vine.correlation, scores, sides, count, generator, even)

    def drawn_samples(self) -> Samples:
        """The samples, with one joint draw in place of the censored values."""
        samples = self.samples
        if not samples.any_censored:
            return samples
        drawn = self.margin.at(samples.sites).to_values(self.draw_scores(1, np.random.default_rng(0))[:, 0])
        return samples.as_measured(np.where(samples.sides == MEASURED, samples.values, drawn))

    def draws_at(self, found: Array, held_out: Array | None = None) -> Array:
        """The draws (k, s, m) at the neighbours `found` (k, m). No sample of `held_out` (m,) informs its own ones."""
        if held_out is not None and self.samples.any_censored:
            draws = self._draws_without(found, held_out)
        else:
            draws = self.score_draws[found]
        return np.ascontiguousarray(draws.transpose(0, 2, 1))

    def _draws_without(self, found: Array, held_out: Array) -> Array:
        draws = np.empty((*found.shape, CENSORED_DRAWS))
        distinct, number = np.unique(held_out, return_inverse=True)
        parts = math.ceil(len(distinct) / (MOST_HELD_OUT * len(self.samples)))
        scores, sides = self.observed_scores, self.samples.sides
        for part in range(parts):
            rows = distinct[part::parts]
            # A target that is no sample of this field is numbered -1.
            rows = rows[rows >= 0]
            without = impute_without(self.points, self.vine.correlation, scores, sides, rows, CENSORED_DRAWS, part)
            in_part = number % parts == part
            draws[:, in_part] = without[found[:, in_part]]
        return draws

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
            rule = self.neighbourhood
            return InformativeSearch(self.points, rule.count, self.vine.correlation, rule.thinning_unit)
        closeness = None if self.space.time_scale is None else self.vine.closeness
        return NeighbourSearch(self.points, self.neighbourhood, self.samples.stations, closeness)

    @cached_property
    def _anchored(self) -> AnchoredSearch:
        unit = self.neighbourhood.lattice_unit or rough_spacing(self.points)
        return AnchoredSearch(self._tree, unit, self.space, self.search.find)

    def neighbours(self, targets: Array) -> Array:
        """The samples (k, m) that condition embedded targets (m, d), best first.

        Where a prediction blends several neighbourhoods, this is the one that counts most.
        """
        if not self.neighbourhood.blended:
            return self.search.find(targets)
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
            found = self.search.find(targets, own)
        elif centres is not None and isinstance(self.search, InformativeSearch):
            anchors = Anchors.at(self.space.embed(centres))
            found = self.search.find(anchors.points, spread=anchors.spread(targets))
        else:
            anchors, found, gaps = self._anchored.around(targets)
        return Surroundings(sites, targets, found, self.points.take(found, axis=0), anchors, gaps)

    def predict(self, sites: Sites, own: Array | None = None, centres: Sites | None = None) -> Prediction:
        """The distributions at m sites, from their `surroundings`."""
        surroundings = self.surroundings(sites, own, centres)
        scores = surroundings.condition(self.vine, self.draws_at(surroundings.found, own)[:, :, None])
        return self.prediction(sites, scores).on_samples(self.samples, self._sample_under(surroundings, own))

    def predict_beside(self, sites: Sites, centres: Sites | None = None) -> Prediction:
        """The distributions right beside m sites. A sample on one is its closest neighbour, and the nugget remains."""
        surroundings = self.surroundings(sites, centres=centres)
        return self.prediction(sites, surroundings.condition(self.vine, self.draws_at(surroundings.found)[:, :, None]))

    def prediction(self, sites: Sites, scores: ScoreDistribution) -> Prediction:
        """The distributions at m sites that lie on no sample, from those of their scores."""
        doubtful = StretchedScores.with_doubt(scores, self.margin.doubt(sites))
        return Prediction(doubtful, self.margin.at(sites), np.full(len(sites), np.nan))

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

    def _sample_under(self, surroundings: Surroundings, own: Array | None) -> Array:
        """The sample (m,) on which each target lies, other than its `own`; else -1."""
        rows = np.arange(len(surroundings.targets))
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
