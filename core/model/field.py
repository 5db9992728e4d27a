"""One random field: samples, their margin and their vine."""

from __future__ import annotations

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
from scipy.spatial import cKDTree
from scipy.special import ndtri

from ..dependence.neighbours import Neighbourhood
from ..geometry.sites import MEASURED, Samples, Sites
from ..geometry.space import Space
from ..margins.base import MarginModel
from ..support.arrays import Array
from ..support.errors import require
from ..support.storage import stored
from .distribution import ScoreDistribution, StretchedScores
from .imputed import ImputedScores
from .prediction import Prediction
from .search import SampleSearch
from .vine import Vine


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
        require((sites.domain is not None) == self.space.domains, "the samples and their space differ in domains")

    @cached_property
    def points(self) -> Array:
        """The samples' embedded positions (n, d)."""
        return self.space.embed(self.samples.sites)

    @cached_property
    def search(self) -> SampleSearch:
        """Finds the samples around targets."""
        return SampleSearch(self.points, self.samples.stations, self.space, self.neighbourhood, self.vine)

    @cached_property
    def _undivided(self) -> tuple[Space, cKDTree]:
        """The space without domains and time, and the samples in it."""
        space = replace(self.space, domains=False, time_scale=None)
        return space, cKDTree(space.embed(self.samples.sites), balanced_tree=False)

    def nearest_samples(self, sites: Sites, own: Array | None = None) -> Array:
        """The sample (m,) of any domain and time that is nearest to each site, other than its `own` (m,)."""
        space, tree = self._undivided
        points = np.nan_to_num(space.embed(sites))
        if own is None:
            return np.asarray(tree.query(points)[1])
        first, second = tree.query(points, 2)[1].T
        return np.where(first == own, second, first)

    @cached_property
    def observed_scores(self) -> Array:
        """The scores (n,) of the samples' values, or where those are censored of their limits."""
        return self.scores_of(self.samples.sites, self.samples.values)

    @cached_property
    def imputed(self) -> ImputedScores:
        """The samples' scores, with draws of the censored ones."""
        return ImputedScores(self.points, self.vine.correlation, self.observed_scores, self.samples.sides)

    @cached_property
    def scores(self) -> Array:
        """The samples' scores (n,), with one draw of the censored ones: their means would be too smooth to fit."""
        return self.imputed.draws[:, 0]

    def drawn_samples(self) -> Samples:
        """The samples, with one joint draw in place of the censored values."""
        samples = self.samples
        if not samples.any_censored:
            return samples
        drawn = self.margin.at(samples.sites).to_values(self.imputed.draw(1, np.random.default_rng(0))[:, 0])
        return samples.as_measured(np.where(samples.sides == MEASURED, samples.values, drawn))

    def scores_of(self, sites: Sites, values: Array) -> Array:
        """The scores with which values (..., m) at these sites would condition their neighbours."""
        limit = plausible_score(len(self.samples)) if self.robust else np.inf
        return np.clip(self.margin.at(sites).to_scores(values), -limit, limit)

    def predict(self, sites: Sites, own: Array | None = None, centres: Sites | None = None) -> Prediction:
        """The distributions at m sites, from their `SampleSearch.surroundings`."""
        surroundings = self.search.surroundings(sites, own, centres)
        scores = surroundings.condition(self.vine, self.imputed.at(surroundings.found, own)[:, :, None])
        return self.prediction(sites, scores).on_samples(self.samples, self.search.sample_under(surroundings, own))

    def predict_beside(self, sites: Sites, centres: Sites | None = None) -> Prediction:
        """The distributions right beside m sites. A sample on one is its closest neighbour, and the nugget remains."""
        surroundings = self.search.surroundings(sites, centres=centres)
        return self.prediction(
            sites, surroundings.condition(self.vine, self.imputed.at(surroundings.found)[:, :, None])
        )

    def prediction(self, sites: Sites, scores: ScoreDistribution) -> Prediction:
        """The distributions at m sites that lie on no sample, from those of their scores."""
        widened = StretchedScores.with_error(scores, self.margin.effects_sd(sites))
        return Prediction(widened, self.margin.at(sites), np.full(len(sites), np.nan))
